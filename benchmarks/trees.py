"""Benchmark fault trees, exact, beside SCRAM. Debian's package `scram` has the program and the trees."""

import math
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from timing import report, timed

import fleetlife

INPUTS = Path("/usr/share/scram/input")
TREES = ("Baobab/baobab1", "Baobab/baobab2", "Chinese/chinese")


def formula(node):
    if node.tag in ("event", "gate", "basic-event"):
        return node.get("name")
    inputs = [formula(each) for each in node]
    if node.tag == "atleast":
        return f"atleast({node.get('min')}, {', '.join(inputs)})"
    return f"({ {'and': ' & ', 'or': ' | '}[node.tag].join(inputs) })"


def settings(files):
    tree, events = (ElementTree.parse(file) for file in files)
    gates = {gate.get("name"): formula(gate[0]) for gate in tree.iter("define-gate")}
    chances = {event.get("name"): float(event[0].get("value")) for event in events.iter("define-basic-event")}
    parts = {
        name: {"life": {"distribution": "exponential", "rate": -math.log1p(-each)}} for name, each in chances.items()
    }
    top = {"name": "mission", "duration": 1, "fails_when": gates.pop(next(iter(gates)))}
    return {"phases": [top], "subtrees": gates, "cycles": 1, "method": "exact"}, parts


def compare(name):
    files = [INPUTS / f"{name}.xml", INPUTS / f"{name}-basic-events.xml"]
    # Cut sets of one event at most, so that SCRAM too does little but find the probability.
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", *files]
    theirs, answer = timed(lambda: subprocess.check_output(command, text=True))
    ours, risk = timed(lambda: afresh(files))
    assert math.isclose(risk, float(re.search(r'probability="([^"]+)"', answer)[1]), rel_tol=1e-5)
    print(f"     {name}: {1000 * ours:.0f} ms against {1000 * theirs:.0f} ms", flush=True)
    return ours < theirs


def afresh(files):
    """From the same files, and with no diagram kept from the call before."""
    for module in [each for name, each in sys.modules.items() if name.startswith("fleetlife.")]:
        for value in vars(module).values():
            getattr(value, "cache_clear", lambda: None)()
    return fleetlife.forecast_system(*settings(files))["mfop_cycles"]["risk"].item()


def main():
    faster = [compare(name) for name in TREES]
    report("Fault trees, share on which we are faster than SCRAM", sum(faster) / len(faster), 0.51, f"of {len(faster)}")
