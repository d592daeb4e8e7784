"""Every number and date of the settings, at its extremes, gives results or a message that names its key.

The keys come from the schema, so a new one is tried with no change here.
"""

import os
import random
import resource
import signal
import tomllib
import traceback
from collections import defaultdict
from contextlib import closing, contextmanager
from datetime import date
from functools import partial, reduce
from operator import getitem

import numpy as np
import pandas as pd
import psutil
import pytest
import tomlkit
from aircraft import aircraft
from extremes import settings
from workspaces import SOURCES, copied, refreshed, rows, write

import fleetlife
from fleetlife.checks.settings import model_problems
from fleetlife.reading.configuration import require_none, validated
from fleetlife.schemas.config.scopes import PLAN, RECORDS, covers
from fleetlife.tasks.pool import Pool

SECONDS, BYTES = 60, 2**31
"""The processor time and the further memory that one refresh or what-if may take. A usual one takes a tenth."""
AT_ONCE = int(os.environ.get("EXTREMES_AT_ONCE", 30))
"""A refresh takes seconds, so it tries so many keys together. Set this to 1 to find which of them is at fault."""
SEED = int(os.environ.get("EXTREMES_SEED", 1))
EVERY_END = "EXTREMES_ALL" in os.environ
"""That takes many minutes. Otherwise the seed chooses one extreme of each key."""

SETTINGS = f"""
[fleet]
unit = "hours"
clocks = ["landings"]
[alerts]
stale_days = 0
[backtest]
dates = 0
[outlook]
months = 2
{SOURCES["usage"]}columns.amount = "hours"
{SOURCES["logbook"]}{SOURCES["tests"]}{SOURCES["logbook"].replace("logbook", "readings")}
[stress]
bins = [{{ name = "light", when = [{{ load = [0, 5] }}] }}, {{ name = "heavy", when = [{{ load = [5, inf] }}] }}]
[scenarios.surge]
tempo = 1.5
[components.pump]
models = ["weibull"]
on_hand = 2
price = 100
repair_time = 8
failure_cost = 500
[components.tyre]
models = ["weibull"]
clock = "landings"
wear = {{ reading = "tread", limit = 2 }}
[components.seal]
models = ["weibull"]
[trends.all]
[products.flare]
covariates = ["load"]
stockpile = [{{ delivered = 2020-01-01, units = 50 }}]
[systems.aircraft]
series = ["pump", "seal"]
mfop = 20
cycles = 2
goal = {{ mfops = 0.8 }}
[systems.sortie]
phases = [{{ name = "flight", duration = 2, fails_when = "pump" }}]
missions_per_mfop = 1
cycles = 2
std_error = 0.02
assets = []
[plans.visit]
system = "aircraft"
send = 2
usage = 30
"""
NAMES = dict.fromkeys(("life_limit", "replace_at", "tempo"), "landings")
NAMES |= {"bins": "light", "retire": "N00", "limits": "amount", "defaults": "load", "set": "load", "values": "asset"}
NAMES |= dict.fromkeys(("when", "unless", "fitted_to"), "asset") | {"covariates": "load"}
"""What a new entry in such a table is called. In any other it is the pump."""
DISTRIBUTIONS = [
    {"distribution": "weibull", "scale": 400, "shape": 2},
    {"distribution": "exponential", "rate": 0.002},
    {"distribution": "normal", "mean": 400, "sd": 50},
    {"distribution": "lognormal", "mu": 6, "sigma": 0.5},
]
TABLES = dict.fromkeys(("life", "repair_time", "replace_time"), DISTRIBUTIONS)
TABLES |= {"rules": [[{"when": {"asset": "none"}, "set": {"load": 1}}]], "shape_range": [[0.5, 4]]}
"""Starting points, for tables whose keys depend on each other."""
MOST_WORK = {"add_assets": 100, "tempo": 10, "cycles": 100, "months": 24, "dates": 2}
"""These ask for work in proportion to their values, up to limits that the manual states. Only so much is run here."""
NAMED = {str(each).split(".")[0] for each in settings() if str(each).split(".")[1] == "*"}
"""The sections in which a name comes before the key."""
UNFORESEEN = ("see .fleetlife/log", "failed their check", "split the workspace")
BASE = tomllib.loads(SETTINGS)


def write_records(root):
    parts = {"pump": ("hours", 500, 2), "tyre": ("landings", 600, 4), "seal": ("hours", 700, 3)}
    fleet, rng = aircraft(assets=3, days=400, parts=parts), np.random.default_rng(1)
    usage = fleet.flights.assign(load=rng.integers(0, 10, len(fleet.flights)))
    changes = fleet.log[fleet.log["component"] == "tyre"].assign(fitted=lambda rows: rows["time"]).sort_values("time")
    checks = pd.merge_asof(usage[::9].sort_values("time"), changes, "time", by="asset", allow_exact_matches=False)
    tread = 10 - (checks["time"] - checks["fitted"]).dt.days / 15 + rng.normal(0, 0.1, len(checks))
    ages = rng.integers(1, 200, 80)
    tests = pd.DataFrame(
        {"product_name": "flare", "age": ages, "load": ages % 7, "result": rng.random(80) > ages / 400}
    )
    readings = checks[["asset", "time"]].assign(tread=tread.round(2))
    return write(root, SETTINGS, usage=usage, logbook=fleet.log, tests=tests, readings=readings)


class OverTime(BaseException):
    """Not an Exception, which a refresh would take for a failed job."""


@contextmanager
def capped():
    def stop(*_):
        raise OverTime

    limits, handler = resource.getrlimit(resource.RLIMIT_DATA), signal.signal(signal.SIGPROF, stop)
    resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + BYTES, limits[1]))
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_DATA, limits)


def with_value(setting, value, document=BASE):
    return setting.put(value, document, NAMES, TABLES)


def refusal(document):
    try:
        require_none(model_problems(validated(document)))
    except fleetlife.FleetlifeError as error:
        return str(error)
    return None


def setting_of(path):
    """The keys as far as the one that the manual lists under a section."""
    return path[: 3 if path[0] in NAMED else 2]


def names_its_key(message, path):
    return all(word in message for word in setting_of(path)[-1].split("_"))


def accepted_ends(setting):
    """The least and the greatest of its extremes that the schema takes, and the least that is above 0."""
    most = MOST_WORK.get(setting_of(str(setting).split("."))[-1])
    values = [value for value in setting.values if isinstance(value, date) or not most or value <= most]
    values = [value for value in values if not refusal(with_value(setting, value)[0])]
    positive = [value for value in values if isinstance(value, float) and value > 0]
    return list(dict.fromkeys([*values[:1], *positive[:1], *values[-1:]]))


def trials(wanted):
    """Lists of changes that the schema takes together. Each wanted key is in one, at one of its extremes."""
    rng, by_key = random.Random(SEED), defaultdict(list)
    for setting in filter(wanted, settings()):
        for value in accepted_ends(setting):
            by_key[setting_of(str(setting).split("."))[-1], setting.steps[0][0]].append((setting, value))
    changes = [each for own in by_key.values() for each in (own if EVERY_END else [rng.choice(own)])]
    rng.shuffle(changes)
    groups = []
    for change in changes:
        fitting = next((group for group in groups if len(group) < AT_ONCE and _go_together([*group, change])), None)
        fitting.append(change) if fitting else groups.append([change])
    return groups


def applied(changes):
    """The settings with these changes, and the value at each one's keys."""
    document, values = BASE, {}
    for setting, value in changes:
        document, path = with_value(setting, value, document)
        values[path] = value
    return document, values


def _go_together(changes):
    """A tiny interval at a tiny tempo is no extreme: it is an interval of hours, and asks for that much work."""
    document, values = applied(changes)
    keys = {setting_of(path) for path in values}
    cancel_out = ("outlook", "tempo") in keys and any(key[-1] in ("replace_at", "life_limit") for key in keys)
    return len(keys) == len(changes) and not cancel_out and not refusal(document)


def faults(attempt, changes):
    """What went wrong without naming a key. Keys that are named may hide others, so the rest are tried again."""
    document, values = applied(changes)
    try:
        with capped():
            messages = attempt(document, values)
    except fleetlife.FleetlifeError as error:
        messages = [str(error)]
    except (Exception, OverTime):
        return [f"{values}\n{traceback.format_exc(-8)}"]
    named = [any(names_its_key(each, path) for each in messages) for path in values]
    unforeseen = [each for each in messages if any(words in each for words in UNFORESEEN)]
    if unforeseen or (messages and not any(named)):
        return [f"{values}\n{(unforeseen or messages)[0]}"]
    rest = [change for change, is_named in zip(changes, named, strict=True) if not is_named]
    return faults(attempt, rest) if messages and rest else []


def is_in(scope):
    return lambda setting: covers(scope, str(setting).split("."))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return refreshed(write_records(tmp_path_factory.mktemp("extremes")))


def test_the_schema_takes_each_extreme_or_names_its_key_and_nearly_every_key_can_be_tried():
    untried = []
    for setting in settings():
        refusals = {}
        for value in [*setting.values, *[float("nan")] * isinstance(setting.values[0], float)]:
            document, path = with_value(setting, value)
            refusals[value] = message = refusal(document)
            assert message is None or path[0] in message or names_its_key(message, path), (path, value, message)
        untried += [str(setting)] * all(refusals.values())
    assert len(untried) < 0.05 * len(list(settings())), f"Add what these need to SETTINGS or TABLES: {untried}"


@pytest.mark.slow
def test_a_what_if_at_the_extremes_gives_every_table_or_names_its_key(root):
    fleet = fleetlife.load(root)

    def ask(part, document, values):
        keys = map(setting_of, values)
        changes = {".".join(key).replace(".pump.", f".{part}."): reduce(getitem, key, document) for key in keys}
        dict(fleet.what_if(changes).tables)
        return []

    found = []
    for part in ("pump", "tyre"):  # The tyre is in no system, which would refuse some values first.
        found += [fault for changes in trials(is_in(PLAN)) for fault in faults(partial(ask, part), changes)]
    assert not found, "\n\n".join(found)


@pytest.mark.slow
@pytest.mark.parametrize("of_records", [False, True])
def test_a_refresh_at_the_extremes_gives_results_or_names_its_key(root, tmp_path, of_records):
    """Keys that choose the records may leave none, so they are tried apart. No cap here would hold further workers."""

    def refresh(document, _):
        return fleetlife.refresh(write(copy, tomlkit.dumps(document))).problems

    copy = copied(root, tmp_path / "fleet")
    groups = trials(lambda setting: is_in(RECORDS)(setting) == of_records and not is_in(["compute"])(setting))
    found = [fault for changes in groups for fault in faults(refresh, changes)]
    assert not found, "\n\n".join(found)


@pytest.mark.slow
def test_a_look_back_to_before_the_first_record_says_that_there_is_nothing_to_fit(root, tmp_path):
    outcome = fleetlife.refresh(copied(root, tmp_path / "fleet"), as_of=date(2000, 1, 1))
    assert rows(tmp_path / "fleet", "SELECT count(*) FROM intervals", as_of=date(2000, 1, 1)) == [(0,)]
    assert not [each for each in outcome.problems if "see .fleetlife/log" in each]


@pytest.mark.slow
def test_a_life_limit_on_another_clock_that_ends_within_one_mfop_is_named(root, tmp_path):
    settings = SETTINGS.replace("[components.seal]", "[components.seal]\nlife_limit = { landings = 1e-9 }")
    problems = fleetlife.refresh(write(copied(root, tmp_path / "fleet"), settings)).problems
    assert problems and all("life_limit" in each for each in problems)


def test_half_of_a_character_is_refused_in_any_text():
    for document in (
        {"fleet": {"name": "\ud800"}},
        {"components": {"\udcff": {}}},
        {"outlook": {"retire": ["\ud800"]}},
    ):
        assert "half of a character" in refusal(document)


def test_no_more_workers_are_started_than_could_help():
    with closing(Pool(1024)) as pool:
        assert pool.size <= max(os.cpu_count(), 8)
