"""Time and memory at ten times the assets, components or years; and on one worker, on Prefect and on Dask."""

import shutil
import tempfile
from pathlib import Path

from checks import check_pipes, check_wide_fleet, digests
from commands import FLEETLIFE, measure, rebuild
from large_data import write_pipes, write_sockets
from timing import report
from wide_data import write_wide_fleet

import fleetlife
from fleetlife.demo.workspace import write_demo


def tenfold(what, size, write, check):
    """`write` makes a workspace of a size, and `check` is given that and what `write` returned."""
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        for count in (size, 10 * size):
            root = Path(scratch, str(count))
            truths = write(root, count)
            runs.append(rebuild(root))
            check(root, truths)
    few, many = runs
    name = f"From {size:,} to {10 * size:,} {what}"
    times = f"{few.seconds:.0f} s and {many.seconds:.0f} s"
    report(f"{name}, times as long", many.seconds / few.seconds, 10, times, at_most=True)
    sizes = f"{few.gigabytes:.1f} GB and {many.gigabytes:.1f} GB"
    report(f"{name}, times the memory", many.gigabytes / few.gigabytes, 10, sizes, at_most=True)


def assets():
    tenfold("assets", 10_000, write_pipes, lambda root, _: check_pipes(root))


def components():
    tenfold("components", 30, write_wide_fleet, check_wide_fleet)


def years():
    tenfold("years", 6, lambda root, count: write_wide_fleet(root, 30, count), check_wide_fleet)


def wider():
    tenfold("components", 300, write_wide_fleet, check_wide_fleet)


def runners():
    """The demo's tables must be the same wherever its jobs run."""
    ways = {
        "one worker": ("workers = 1", "--direct"),
        "Prefect's embedded server": ("",),
        "Dask": ('dask = "local"',),
    }
    with tempfile.TemporaryDirectory() as scratch:
        write_demo(blank := Path(scratch, "blank"))
        direct = rebuild(root := shutil.copytree(blank, Path(scratch, "direct")))
        for number, (way, (setting, *flags)) in enumerate(ways.items()):
            other = shutil.copytree(blank, Path(scratch, str(number)))
            with (other / "fleet.toml").open("a") as settings:
                settings.write(f"\n[compute]\n{setting}\n")
            run = measure(FLEETLIFE, "refresh", other, *flags)
            assert digests(other) == digests(root)
            print(f"     The demo on {way} takes {run.seconds:.0f} s, and {direct.seconds:.0f} s with --direct.")


def sockets():
    """Each socket has a history of parts, whose wear-out levels off as that of Titan's GPUs did."""
    with tempfile.TemporaryDirectory() as scratch:
        failed = write_sockets(root := Path(scratch, "sockets"), 20_000)
        run = rebuild(root)
        query = "SELECT sum(1 - mfops) FROM mfop_cycles WHERE policy = 'none' AND asset IS NOT NULL"
        forecast = fleetlife.query(root, query).iloc[0, 0]
        lower, upper = fleetlife.query(root, "SELECT next_year_lower, next_year_upper FROM component_summary").iloc[0]
    assert lower <= failed <= upper, (lower, failed, upper)
    detail = f"{forecast:.0f} ({lower} to {upper}) for {failed}, in {run.seconds:.0f} s and {run.gigabytes:.1f} GB"
    report("20,000 sockets, error of a year's forecast", abs(forecast / failed - 1), 0.5, detail, at_most=True)


def main():
    for benchmark in (assets, components, years, runners, sockets):
        benchmark()
