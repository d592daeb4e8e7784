"""Records what the installed fleetlife promises to later ones: a stored workspace, and its public interface.

Run it once for each release, with that release installed: python tests/releases/record.py COMMIT
The fleet is simulated.
"""

import dataclasses
import inspect
import json
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import fleetlife
import fleetlife.flows
from fleetlife.cli import app
from fleetlife.reading.configuration import sections_in
from fleetlife.schemas.config import Config
from fleetlife.schemas.results import TABLES

SETTINGS = """\
# Simulated records.
[fleet]
unit = "launches"
[backtest]
dates = 0
[sources]
usage = { kind = "usage", files = "inbox/usage/*" }
logbook = { kind = "logbook", files = "inbox/logbook/*", values.action.failure = ["R&R"] }
tests = { kind = "tests", files = "inbox/tests/*" }
lives = { kind = "lives", files = "inbox/lives/*" }
register = { kind = "assets", files = "inbox/register/*" }
parts = { kind = "parts", files = "inbox/parts/*" }
[sites]
north = {}
south = { supplied_by = "north", ship_days = 2 }
[what_ifs.surge]
outlook.tempo = 1.5
[stress]
bins = [{ name = "light", when = [{ weight = [0, 40] }] }, { name = "heavy", when = [{ weight = [40, inf] }] }]
[components]
brake = { models = ["weibull"] }
seal = { covariates = ["load"] }
[trends.stops]
[systems.catapult]
series = ["brake"]
mfop = 5
cycles = 3
"""
METHODS = (fleetlife.Fleet.what_if, fleetlife.Answer.availability, fleetlife.Fits.plot)


def interface():
    """Every public name with its arguments, command with its flags, key, and table with its columns."""
    names = {f"fleetlife.{name}": getattr(fleetlife, name) for name in fleetlife.__all__}
    names |= {f"fleetlife.flows.{name}": getattr(fleetlife.flows, name).fn for name in fleetlife.flows.__all__}
    names |= {f"fleetlife.{method.__qualname__}": method for method in METHODS}
    return {
        "names": {name: _arguments(value) for name, value in names.items()},
        "commands": {
            name: [flag for each in command.params for flag in each.opts]
            for name, command in typer.main.get_command(app).commands.items()
        },
        "keys": dict(_keys(Config)),
        "tables": {name: [f"{each.name} {each.type}" for each in table.columns] for name, table in TABLES.items()},
    }


def _arguments(value):
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        return [field.name for field in fields if not field.name.startswith("_")]
    return [
        f"{'*' * (each.kind == each.KEYWORD_ONLY)}{name}{'' if each.default is each.empty else f'={each.default!r}'}"
        for name, each in inspect.signature(value).parameters.items()
    ]


def _keys(model, path="fleet.toml"):
    yield path, list(model.model_fields)
    for name, field in model.model_fields.items():
        for section in sections_in(field.annotation):
            yield from _keys(section, f"{path}.{name}")


def write_workspace(root):
    """Three runs: on the first exports, with an overlapping one and a bad row, and after the first is deleted."""
    rng, days = np.random.default_rng(1), pd.date_range("2020-01-01 08:00", periods=300)
    usage = pd.concat(pd.DataFrame({"asset": name, "time": days, "weight": rng.integers(10, 70, 300)}) for name in "AB")
    events = [(asset, days[0] - pd.Timedelta(hours=1), "brake", "install") for asset in "AB"]
    for asset in "AB":
        ends = np.ceil(30 * rng.weibull(3, 30)).cumsum().astype(int)
        events += [(asset, days[end] + pd.Timedelta(hours=1), "brake", "R&R") for end in ends[ends < 300]]
    logbook = pd.DataFrame(events, columns=["asset", "time", "component", "action"])
    logbook["cost"] = np.where(logbook["action"] == "R&R", 900 + 10 * (logbook.index % 7), np.nan)
    ages, loads = rng.integers(1, 300, 80), rng.integers(1, 9, 30)
    passed, durations = rng.random(80) < 1 - ages / 500, (900 / loads * rng.weibull(2, 30)).round(1)

    def save(name, rows):
        (root / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        rows.to_csv(root / "inbox" / name, index=False)

    save("usage/all.csv", usage)
    save("logbook/first.csv", logbook[logbook["time"] < "2020-07-01"])
    save("tests/all.csv", pd.DataFrame({"product_name": "flare", "age": ages, "result": passed}))
    save("lives/all.csv", pd.DataFrame({"component": "seal", "duration": durations, "load": loads}))
    save("register/all.csv", pd.DataFrame({"asset": ["A", "B"], "site": ["north", "south"]}))
    save("parts/all.csv", pd.DataFrame({"component": "brake", "site": ["north", "south"], "on_hand": 2, "price": 400}))
    (root / "fleet.toml").write_text(SETTINGS)
    fleetlife.refresh(root)
    logbook.loc[len(logbook)] = ["A", days[-1], "brake", "???", np.nan]
    save("logbook/second.csv", logbook[logbook["time"] >= "2020-05-01"])
    fleetlife.refresh(root)
    (root / "inbox/logbook/first.csv").unlink()
    fleetlife.refresh(root, force=True)


if __name__ == "__main__":
    folder = Path(__file__).with_name(sys.argv[1])
    folder.mkdir(exist_ok=True)
    lines = (
        f' "{group}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in members.items())
        for group, members in interface().items()
    )
    (folder / "interface.json").write_text("{\n" + "\n },\n".join(lines) + "\n }\n}\n")
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(folder / "workspace.tar.xz", "w:xz") as archive:
        write_workspace(Path(scratch))
        (Path(scratch) / "report.html").unlink()
        archive.add(scratch, "fleet")
