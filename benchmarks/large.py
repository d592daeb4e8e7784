"""Fleets of very many assets, beside the demo, each other and a release."""

import shutil
import tempfile
from pathlib import Path

from commands import FLEETLIFE, measure, rebuild
from large_data import PIPE_SHAPE, write_pipes, write_sockets
from timing import report
from wide import PYTHON, scratch_and_release

import fleetlife


def checked(root):
    """The back-tests' counts against those that came, and the shape against the truth."""
    predicted, seen = fleetlife.query(root, "SELECT sum(failures), sum(observed) FROM backtest_months").iloc[0]
    [shape] = fleetlife.query(root, "SELECT estimate FROM parameters WHERE is_selected AND parameter = 'shape'").iloc[0]
    assert abs(predicted - seen) < 0.1 * seen + 3 * seen**0.5, (predicted, seen)
    assert abs(shape / PIPE_SHAPE - 1) < 0.2, shape
    return f"back-tests gave {predicted:.0f} failures for {seen:.0f}"


def pipes_in(scratch):
    demo, served = (measure(FLEETLIFE, "demo", scratch / f"demo{len(how)}", *how) for how in (["--direct"], []))
    detail = f"{served.seconds:.0f} s against {demo.seconds:.0f} s"
    report("The demo on the embedded server, times --direct", served.seconds / demo.seconds, 2, detail, at_most=True)
    write_pipes(few := scratch / "few", 10_000)
    write_pipes(many := scratch / "many", 100_000)
    small = rebuild(few)
    detail = f"{small.seconds:.0f} s; {checked(few)}"
    report("10,000 pipes, times the demo", small.seconds / demo.seconds, 3, detail, at_most=True)
    large = rebuild(many)
    detail = f"{large.seconds:.0f} s; {checked(many)}"
    report("100,000 pipes, times 10,000", large.seconds / small.seconds, 12, detail, at_most=True)
    report("100,000 pipes, peak GB", large.gigabytes, 4, "all processes together", at_most=True)


def sockets_beside(scratch, release):
    came = write_sockets(root := scratch / "sockets", 20_000)
    old = shutil.copytree(root, scratch / "old")
    ours, theirs = rebuild(root), rebuild(old, *PYTHON, env=release)
    query = "SELECT sum(1 - mfops) FROM mfop_cycles WHERE policy = 'none' AND asset IS NOT NULL"
    failing = [fleetlife.query(each, query).iloc[0, 0] for each in (root, old)]
    lower, upper = fleetlife.query(root, "SELECT next_year_lower, next_year_upper FROM component_summary").iloc[0]
    assert lower <= came <= upper, (lower, came, upper)
    counts = f"ours {failing[0]:.0f} ({lower} to {upper}), the release's {failing[1]:.0f}, and {came} did"
    report("20,000 sockets, error of a year's forecast", abs(failing[0] / came - 1), 0.5, counts, at_most=True)
    detail = f"{ours.seconds:.0f} s against {theirs.seconds:.0f} s"
    report("20,000 sockets, share of the release's time", ours.seconds / theirs.seconds, 0.2, detail, at_most=True)


def pipes():
    with tempfile.TemporaryDirectory() as folder:
        pipes_in(Path(folder))


def sockets():
    with scratch_and_release() as (scratch, release):
        sockets_beside(scratch, release)


def main():
    pipes()
    sockets()
