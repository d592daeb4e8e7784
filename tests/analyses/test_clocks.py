"""Forecasts, limits and dates for parts on several clocks. The fleets are simulated or invented."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from aircraft import PARTS, aircraft
from analysis import analysed
from icalendar import Calendar
from marks import first_quick
from scipy import stats
from workspaces import SOURCES, cli_here, frame, rows, value, write

import fleetlife
from fleetlife.records.clocks.service import Service
from fleetlife.schemas.units import hours_in
from fleetlife.survival.choose.clocks import clock_scores
from fleetlife.survival.lives.data import LifeData

HEAD = f"""[fleet]
unit = "hours"
clocks = ["landings"]
[alerts]
stale_days = 0
[compute]
workers = 1
{SOURCES["logbook"]}{SOURCES["usage"]}columns = {{ amount = "hours" }}
"""
CLOCKS = ("hours", "landings", "days")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    fleet = aircraft(parts=PARTS | {"brake": ("landings", 700, 3.0)})
    config = f"""{HEAD}[backtest]\ndates = 2\nmonths = 6
[components]
pump = {{ models = ["weibull"] }}
brake = {{ models = ["weibull"] }}
tyre = {{ models = ["weibull"], clock = "landings" }}
seal = {{ models = ["weibull"], clock = "days" }}
[systems.aircraft]
series = ["pump", "tyre", "seal"]
mfop = 40
"""
    return analysed(write(tmp_path_factory.mktemp("fitted"), config, usage=fleet.flights, logbook=fleet.log)), fleet


@pytest.mark.parametrize("part", PARTS)
def test_a_part_is_fitted_rated_and_back_tested_on_its_own_clock(fitted, part):
    results, fleet = fitted
    lives, clock = fleet.own(part), PARTS[part][0]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(lives[clock], ~lives["failed"]), floc=0)
    found = rows(results, f"SELECT estimate FROM parameters WHERE subject = '{part}' ORDER BY parameter")
    assert np.ravel(found) == pytest.approx([scale, shape], rel=1e-3)
    used = value(results, f"SELECT sum(part_usage) FROM removal_rates WHERE component = '{part}'")
    assert used == pytest.approx(lives[clock].sum())
    [(dates, expected, observed)] = rows(
        results, f"SELECT count(*), sum(predicted), sum(observed) FROM backtest_failures WHERE subject = '{part}'"
    )
    assert dates == 2
    assert abs(expected - observed) < 3 * np.sqrt(expected)
    year = value(results, f"SELECT max(cumulative) FROM fleet_forecast WHERE component = '{part}'")
    assert year == pytest.approx(lives[clock].sum() * 0.368 / stats.weibull_min(shape, scale=scale).mean(), rel=0.12)


def test_a_system_of_mixed_clocks_is_back_tested_and_beats_a_constant_rate(fitted):
    scores = dict(rows(fitted[0], "SELECT forecaster, log_score FROM backtest_scores WHERE kind = 'system'"))
    assert scores["fleetlife"] < 0.9 * scores["constant_rate"]


def test_only_the_part_on_the_wrong_clock_is_told_of_a_better(fitted):
    [(subject, message)] = rows(fitted[0], "SELECT subject, message FROM warnings WHERE kind = 'better_clock'")
    assert (subject, 'clock = "landings"' in message) == ("brake", True)
    best = rows(fitted[0], "SELECT component, arg_max(clock, probability) FROM clock_fits GROUP BY 1 ORDER BY 1")
    assert best == [("brake", "landings"), ("pump", "hours"), ("seal", "days"), ("tyre", "landings")]


@pytest.mark.parametrize("options", [{}, {"spread": 0}, {"bursts": True}, {"frailty": 0.4}])
def test_the_true_clock_is_not_clearly_beaten_even_where_clocks_are_alike(options):
    for seed in range(3):
        fleet = aircraft(seed, assets=6, days=700, **options)
        for part, (clock, _, _) in PARTS.items():
            lives = fleet.own(part)
            scores = clock_scores([LifeData.of(lives[each], lives["failed"], asset=lives["asset"]) for each in CLOCKS])
            assert scores.max() - scores[CLOCKS.index(clock)] < np.log(50)


def test_a_clock_that_is_a_multiple_of_another_has_the_same_evidence():
    lives = aircraft().own("pump")
    scores = clock_scores(
        [LifeData.of(lives["hours"] * size, lives["failed"], asset=lives["asset"]) for size in (1, 60)]
    )
    assert scores[0] == pytest.approx(scores[1], abs=0.01)


# Hours and landings a day. All parts were fitted 300 days before the last record, on 28 October 2022.
TEMPOS, LAST = {"A": (8, 2), "B": (4, 8), "C": (1, 1)}, date(2022, 10, 28)
LIMITS = {"hours": 3000, "landings": 2560, "days": 730.5}
EVEN = f"""{HEAD}[backtest]\ndates = 0
[outlook]
months = 24
[scenarios]
circuits = {{ tempo = {{ landings = 2 }} }}
surge = {{ tempo = 2 }}
[components.gear]
life = {{ distribution = "exponential", rate = 1e-9 }}
life_limit = {{ hours = 3000, landings = 2560, years = 2 }}
replace_time = 6
[components.tyre]
clock = "landings"
life = {{ distribution = "weibull", scale = 4000, shape = 3 }}
replace_time = 2
repair_time = 9
[components.seal]
clock = "days"
life = {{ distribution = "weibull", scale = 900, shape = 2 }}
[systems.aircraft]
series = ["gear", "tyre", "seal"]
mfop = 100
cycles = 8
[systems.aircraft.policies.book]
every = {{ tyre = 30 }}
[systems.wheel]
unit = "landings"
series = ["tyre"]
mfop = 50
[plans.away]
system = "aircraft"
send = 3
usage = 450
hours = 12
"""


@pytest.fixture(scope="module")
def even(tmp_path_factory):
    days = pd.date_range(end=LAST, periods=301)
    usage = pd.concat(
        pd.DataFrame({"asset": asset, "time": days, "hours": hours, "landings": landings})
        for asset, (hours, landings) in TEMPOS.items()
    )
    log = [(asset, part, days[0], "install") for asset in TEMPOS for part in ("gear", "tyre", "seal")]
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    return analysed(write(tmp_path_factory.mktemp("even"), EVEN, usage=usage, logbook=log))


def lasting(age, more, scale, shape):
    return np.exp((age / scale) ** shape - ((age + more) / scale) ** shape)


@pytest.mark.parametrize(
    ("scenario", "by_hours", "by_landings"), [("current", 1, 1), ("circuits", 1, 2), ("surge", 2, 2)]
)
def test_an_mfop_in_hours_is_each_assets_own_landings_and_days(even, scenario, by_hours, by_landings):
    query = f"SELECT asset, mfops FROM mfop_cycles WHERE scenario = '{scenario}' AND cycle = 1 AND policy = 'none'"
    found = dict(rows(even, f"{query} AND system = 'aircraft' AND asset IS NOT NULL"))
    for asset, (hours, landings) in TEMPOS.items():
        days = 100 / hours / by_hours
        true = lasting(300 * landings, days * landings * by_landings, 4000, 3) * lasting(300, days, 900, 2)
        assert found[asset] == pytest.approx(true, rel=1e-5)
    in_landings = dict(rows(even, f"{query} AND system = 'wheel'"))
    assert in_landings["B"] == pytest.approx(lasting(2400, 50, 4000, 3))


def test_each_gear_falls_due_on_the_clock_that_runs_out_first(even):
    found = rows(even, "SELECT asset, due_date, reason, clock, remaining, hours FROM due WHERE component = 'gear'")
    assert found == [
        ("A", pd.Timestamp(LAST + timedelta(75)), "life_limit", "hours", 600, 6),
        ("B", pd.Timestamp(LAST + timedelta(20)), "life_limit", "landings", 160, 6),
        ("C", pd.Timestamp(LAST + timedelta(430)), "life_limit", "days", 430.5, 6),
    ]
    assert rows(even, "SELECT count(*), count(reason) FROM due WHERE component = 'seal'") == [(3, 0)]


def test_a_written_interval_is_put_on_the_parts_clock_at_the_fleets_tempo(even):
    assert "book" in value(even, "SELECT message FROM warnings WHERE kind = 'unfollowed_policy'")
    interval = 30 * 100 * 11 / 13
    due = fleetlife.load(even.published()).what_if({"outlook.policy": "book"}).tables["due"]
    due = due.query("component == 'tyre' and asset == 'B'")
    found = list(due[["reason", "clock", "remaining", "due_date"]].itertuples(index=False, name=None))
    day = pd.Timestamp(LAST + timedelta((interval - 2400) // 8))
    assert found == [("interval", "landings", pytest.approx(interval - 2400), day)]


def test_the_list_the_plan_and_the_outlook_all_hold_every_limit(even):
    assert rows(even, "SELECT asset, component, reason FROM next_recovery") == [("B", "gear", "life_limit")]
    # In 450 hours, A stays within its 600; B has 80 left by its landings, and C 430 by its days.
    assert rows(even, "SELECT asset FROM plan_parts WHERE component = 'gear' ORDER BY 1") == [("B",), ("C",)]
    horizon = (date(2024, 10, 31) - LAST).days
    for scenario, factors in {"current": (1, 1, 1), "circuits": (1, 2, 1), "surge": (2, 2, 1)}.items():
        count = 0
        for tempos in TEMPOS.values():
            ages, per_day, limits = 300 * np.array([*tempos, 1]), np.array([*tempos, 1]) * factors, [*LIMITS.values()]
            count += 1 + (horizon - ((limits - ages) / per_day).min()) // (limits / per_day).min()
        query = f"SELECT sum(replacements) FROM fleet_forecast WHERE component = 'gear' AND scenario = '{scenario}'"
        assert value(even, query) == pytest.approx(count, abs=0.01)


@pytest.mark.slow
def test_a_limit_that_is_passed_on_another_clock_raises_the_alert(even, tmp_path):
    config = EVEN.replace("landings = 2560", "landings = 2000").partition("[plans")[0]
    files = {name: (even.root / "inbox" / name / f"{name}.csv").read_text() for name in ("usage", "logbook")}
    results = analysed(write(tmp_path, config, **files))
    found = rows(results, "SELECT subject, message FROM alerts WHERE kind = 'past_life_limit'")
    assert found == [("B", "The gear of B is 400 landings past its life limit of 2000.")]
    assert value(results, "SELECT due_date FROM due WHERE remaining < 0") == pd.Timestamp(LAST)


@pytest.mark.slow
def test_landings_that_are_logged_late_still_count_towards_the_limit(even, tmp_path):
    usage = pd.read_csv(even.root / "inbox/usage/usage.csv")
    late = usage.assign(landings=usage["landings"].mask(usage["time"] > "2022-07-20"))
    results = analysed(write(tmp_path, EVEN, usage=late, logbook=(even.root / "inbox/logbook/logbook.csv").read_text()))
    [(day, left)] = rows(results, "SELECT due_date, remaining FROM due WHERE component = 'gear' AND asset = 'B'")
    assert (abs((day.date() - LAST).days - 20) <= 1, left) == (True, pytest.approx(160, abs=9))
    assert value(results, "SELECT count(*) FROM warnings WHERE message LIKE '%landings end 100 days before%'") == 1
    assert value(results, "SELECT count(DISTINCT month) FROM fleet_forecast") == 25


def test_what_falls_due_is_exported_as_a_calendar(even, tmp_path):
    cli_here("export", even.published(), tmp_path / "a.ics").check_returncode()
    events = Calendar.from_ical((tmp_path / "a.ics").read_bytes()).walk("VEVENT")
    found = {str(each["summary"]): each["dtstart"].dt for each in events}
    assert found["B: gear (life limit)"] == date(2022, 11, 17)
    assert len({str(each["uid"]) for each in events}) == value(even, "SELECT count(due_date) FROM due") == 3


def test_the_days_to_a_usage_follow_the_seasons():
    rng = np.random.default_rng(1)
    seasons = rng.choice([0, 1, 2.0], (20, 12))
    service = Service(19000.0, rng.uniform(1, 5, 20), np.zeros(20), np.full(20, np.inf), seasons)
    usage, days = rng.uniform(1, 2000, 20), np.arange(1, 6000.0)
    walked = (service.usage_by(days) < usage[:, None]).sum(axis=1)
    assert np.abs(service.days_for(usage) - walked).max() < 2


@pytest.mark.parametrize(
    ("unit", "hours"),
    first_quick(
        2,
        [
            ("days", 24),
            ("weeks", 168),
            ("flight hours", 1),
            ("thousand hours", 1000),
            ("time units", 1),
            ("launches", None),
        ],
    ),
)
def test_hours_of_repair_are_set_only_beside_hours_of_usage(tmp_path, unit, hours):
    config = f"""[fleet]\nunit = "{unit}"
[components]
seal = {{ life = {{ distribution = "exponential", rate = 0.025 }}, repair_time = 8 }}
[systems.pump]\nseries = ["seal"]\nmfop = 7"""
    query = "SELECT availability, hours_per_1000 FROM system_summary WHERE policy = 'none'"
    [(availability, per_1000)] = frame(analysed(write(tmp_path, config)), query).to_numpy(float)
    assert per_1000 == pytest.approx(200)
    assert availability == pytest.approx(40 * hours / (40 * hours + 8) if hours else np.nan, nan_ok=True)


@pytest.mark.parametrize("label", ["km", "miles per hour", "cycles", "100 hours"])
def test_a_unit_that_is_not_plainly_a_time_has_no_hours(label):
    assert np.isnan(hours_in(label))
