"""Lives on several clocks, however the counters are exported. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from aircraft import PARTS, START, aircraft
from marks import first_quick
from workspaces import SOURCES, accounts, transformed, write

from fleetlife.reading.configuration import parse_config
from fleetlife.schemas.errors import ConfigError

FLEET = aircraft(assets=4, days=500)
HEAD = f"""[fleet]
unit = "hours"
clocks = ["landings"]
[components]
tyre = {{ clock = "landings" }}
seal = {{ clock = "days" }}
{SOURCES["logbook"]}"""


def source(name, more=""):
    return f'[sources.{name}]\nkind = "usage"\nfiles = "inbox/{name}/*"\n{more}\n'


def from_zero(meters):
    first = meters.drop_duplicates("asset").assign(time=START, hours=0.0, landings=0)
    return pd.concat([first, meters]).sort_values(["asset", "time"])


def in_the_logbook():
    meters = from_zero(FLEET.meters())
    last = meters.drop_duplicates("asset", keep="last").assign(component="pump", action="inspection")
    return pd.concat([FLEET.log.merge(meters), last]).rename(columns={"hours": "meter"})


HOURS, LANDINGS = (FLEET.flights[["asset", "time", name]] for name in ("hours", "landings"))
BY_HOURS = 'columns = { amount = "hours" }'
EXPORTS = {
    "one file": (source("flights", BY_HOURS), {"flights": FLEET.flights}),
    "a mapped column": (
        source("flights", 'columns = { amount = "hours", landings = "LDG" }'),
        {"flights": FLEET.flights.rename(columns={"landings": "LDG"})},
    ),
    "two meters": (source("flights", 'columns = { meter = "hours" }'), {"flights": from_zero(FLEET.meters())}),
    "amounts and a meter": (
        source("flights", BY_HOURS) + source("cycles", 'clock = "landings"\ncolumns = { meter = "Total" }'),
        {"flights": HOURS, "cycles": from_zero(FLEET.meters()).rename(columns={"landings": "Total"})},
    ),
    "two files": (
        source("flights", BY_HOURS) + source("cycles", 'columns = { amount = "landings" }'),
        {"flights": HOURS, "cycles": LANDINGS},
    ),
    "a row for each landing": (
        source("flights", BY_HOURS) + source("cycles", 'clock = "landings"\nas_written = ["duplicates"]'),
        {"flights": HOURS, "cycles": LANDINGS.loc[LANDINGS.index.repeat(LANDINGS["landings"]), ["asset", "time"]]},
    ),
    "meters in the logbook": ("", {"logbook": in_the_logbook()}),
}


@pytest.mark.parametrize("export", first_quick(1, EXPORTS))
def test_each_part_has_its_true_lives_on_its_own_clock(tmp_path, export):
    settings, files = EXPORTS[export]
    found = accounts(write(tmp_path, HEAD + settings, **{"logbook": FLEET.log} | files))
    for part, (clock, _, _) in PARTS.items():
        lives, true = found.intervals.query("component == @part"), FLEET.own(part)
        assert np.sort(lives["duration"]) == pytest.approx(np.sort(true[clock]))
        steps = found.reconciliation.query("component == @part").set_index("step")["failures"].to_dict()
        assert steps == dict.fromkeys(("logged", "fitted"), true["failed"].sum())
    assert set(found.warnings["kind"]) <= {"cumulative_amount"}


def kinds(root):
    return transformed(root, "warnings").groupby("kind")["message"].first().to_dict()


@pytest.mark.parametrize(
    ("second", "said", "is_warned"),
    first_quick(
        1,
        [
            (LANDINGS, "", True),
            (LANDINGS, 'clock = "hours"\n', False),
            (LANDINGS.assign(asset=LANDINGS["asset"] + "B"), "", False),
            (LANDINGS.assign(time=LANDINGS["time"] + pd.Timedelta(days=500)), "", False),
        ],
    ),
)
def test_usage_of_the_same_days_is_not_added_without_a_word(tmp_path, second, said, is_warned):
    sources = source("a", said + BY_HOURS) + source("b", said + 'columns = { amount = "landings" }')
    root = write(
        tmp_path, f'[fleet]\nunit = "hours"\n{SOURCES["logbook"]}{sources}', logbook=FLEET.log, a=HOURS, b=second
    )
    assert ("usage_overlaps" in kinds(root)) == is_warned


@pytest.mark.parametrize(("assets", "is_warned"), first_quick(1, [(["N00"], True), (["truck"], False)]))
def test_a_unit_is_only_a_label_where_one_clock_would_need_two(tmp_path, assets, is_warned):
    log = pd.DataFrame({"asset": assets[0], "component": "axle", "time": START, "action": ["install"], "meter": 0})
    config = f'[fleet]\nunit = "hours"\n[components.axle]\nunit = "km"\n{SOURCES["logbook"]}{source("a", BY_HOURS)}'
    assert ("unit_label" in kinds(write(tmp_path, config, logbook=FLEET.log, logbook_axle=log, a=HOURS))) == is_warned


@pytest.mark.slow
def test_a_counter_that_is_missing_is_warned_of(tmp_path):
    gaps = FLEET.flights.assign(landings=FLEET.flights["landings"].mask(FLEET.flights.index.isin([4, 9])))
    config = HEAD + source("flights", BY_HOURS)
    said = kinds(write(tmp_path, config, logbook=FLEET.log, flights=gaps))["uncounted_clock"]
    assert said.startswith("Of landings: It is empty or negative in 2 of 2000 rows")
    assert "No record counts the clock landings" in kinds(write(tmp_path, flights=HOURS))["uncounted_clock"]


@pytest.mark.slow
def test_days_from_new_are_unknown_where_only_a_meter_says_that_the_asset_was_new(tmp_path):
    config = HEAD.replace('"days" }', '"days", new_at_start = true }') + source(
        "flights", 'columns = { meter = "hours" }'
    )
    log, meters = FLEET.log.query("action == 'failure'"), FLEET.meters()
    lives = transformed(write(tmp_path, config, logbook=log, flights=meters), "intervals").query("component == 'seal'")
    assert lives["excluded"].notna().sum() == 4
    register = pd.DataFrame({"asset": meters["asset"].unique(), "in_service": START})
    lives = transformed(write(tmp_path, config + SOURCES["assets"], assets=register), "intervals")
    assert np.sort(lives.query("component == 'seal'")["duration"]) == pytest.approx(np.sort(FLEET.own("seal")["days"]))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('[components.a]\nclock = "landing gear"', 'there is no clock "landing gear"'),
        (
            "[components.a]\nlife_limit = { cycles = 5 }",
            'there is no clock "cycles"; the fleet has hours, landings, days',
        ),
        ("[scenarios.a]\ntempo = { days = 2 }", "the calendar runs by itself"),
        ('[sources.a]\nkind = "lives"\nfiles = "a"\nclock = "landings"', "only usage and logbooks"),
    ],
)
def test_a_clock_that_cannot_be_is_refused(settings, said):
    with pytest.raises(ConfigError, match=said):
        parse_config(f'[fleet]\nunit = "hours"\nclocks = ["landings"]\n{settings}')
