"""Forecasts that track the recent record, on simulated fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from workspaces import frame, rows, value, write

from fleetlife.demo.loaders import loaders
from fleetlife.model.record import MonthlyRecord
from fleetlife.survival.fit.sample import AssetRecords, PosteriorSample
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife, constant_rate
from fleetlife.survival.predict.recent import RecentAdjustment
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.assets import AssetSpread
from fleetlife.survival.terms.spec import ModelSpec, Values

START, STEP = pd.Timestamp("2020-01-01"), 5
SETTINGS = """
alerts.stale_days = 0
compute.workers = 1
backtest = {{ {backtest} }}
fleet.observed = {{ from = 2020-01-01, to = {today:%Y-%m-%d} }}
sources.log = {{ kind = "logbook", files = "inbox/logbook/*" }}
"""
SYSTEM = '[systems.unit]\nseries = ["pump"]\nmfop = 365\ncycles = 1\n'
YEAR = "SELECT failures, lower, upper FROM year_forecast WHERE component = '{}'"


def log(component, assets, days, hazard, seed=1, has_installs=True):
    """`hazard` gives each asset's for a day, from its part's age and the day. A part is renewed when it fails."""
    rng, ages = np.random.default_rng(seed), np.zeros(assets)
    events = [(asset, 0.0, "install") for asset in range(assets) if has_installs]
    for day in range(0, days, STEP):
        failed = rng.exponential(size=assets) < STEP * hazard(ages + STEP / 2, day)
        events += [(asset, day + STEP * rng.random(), "failure") for asset in np.flatnonzero(failed)]
        ages = np.where(failed, STEP / 2, ages + STEP)
    asset, day, action = zip(*events, strict=True)
    times = (START + pd.to_timedelta(day, "D")).floor("min")
    return pd.DataFrame(
        {"asset": [f"A{each}" for each in asset], "component": component, "time": times, "action": action}
    )


def fleet(root, days, *logs, more="", backtest="dates = 0", **files):
    settings = SETTINGS.format(today=START + pd.Timedelta(days=days - 1), backtest=backtest)
    return analysed(write(root, settings + more, logbook=pd.concat(logs), **files))


@pytest.fixture(scope="module")
def fallen(tmp_path_factory):
    """Two years ago the rate of two components fell to a third, which is 73 failures a year. One has a given life."""
    logs = (log(name, 100, 1825, lambda _, day: 0.006 if day < 1095 else 0.002) for name in ("pump", "given"))
    steady = log("steady", 100, 1825, lambda age, _: 2 * age / 500**2)
    given = '[components.given]\nlife = { distribution = "exponential", rate = 0.006 }\n'
    return fleet(tmp_path_factory.mktemp("fallen"), 1825, *logs, steady, more=given + SYSTEM)


def test_a_rate_that_has_fallen_is_forecast_at_its_new_level(fallen):
    [(failures, lower, upper)] = rows(fallen, YEAR.format("pump"))
    assert failures == pytest.approx(73, rel=0.3)
    assert lower < 73 < upper


def test_the_stock_the_risks_and_the_systems_all_have_that_level(fallen):
    failures = rows(fallen, YEAR.format("pump"))[0][0]
    of_system = "SELECT sum(failures) FROM failure_forecast WHERE policy = 'none' AND asset IS NOT NULL"
    of_stock = "SELECT demand * 365 / lead_days FROM spares WHERE component = 'pump'"
    assert [value(fallen, each) for each in (of_system, of_stock)] == pytest.approx([failures] * 2, rel=0.15)
    of_risks = "SELECT sum(-ln(1 - risk)) / 30 FROM part_risk WHERE component = 'pump' AND days = 30"
    # The records end on 29 December.
    by_february = "SELECT sum(failures) / 33 FROM fleet_forecast WHERE component = 'pump' AND month < '2025-02-01'"
    assert value(fallen, of_risks) == pytest.approx(value(fallen, by_february), rel=0.1)


def test_a_given_life_is_left_alone(fallen):
    assert rows(fallen, YEAR.format("given"))[0][0] == pytest.approx(100 * 0.006 * 365, rel=0.02)


def test_a_life_that_explains_its_months_stands_alone_and_one_that_does_not_is_weighed(fallen):
    checks = frame(fallen, "FROM forecast_checks").set_index("component")
    assert checks.loc["steady", ["life_weight", "drift", "scatter", "past_error"]].tolist() == [1, 0, 0, 0]
    assert checks.loc["pump", "life_weight"] < 0.9
    assert checks.loc["pump", "drift"] > 0.15


@pytest.mark.parametrize(("later_rate", "is_kept"), [(0.006, True), (0.002, False)])
def test_a_named_model_keeps_its_total_unless_the_record_belies_it(tmp_path, later_rate, is_kept):
    waves = np.resize([0.6, 1.4, 1.3, 0.6, 1.1], 21)
    events = log("pump", 100, 1825, lambda _, day: waves[day // 90] * (0.006 if day < 1095 else later_rate))
    found = fleet(tmp_path, 1825, events, more='[components.pump]\nmodels = ["weibull"]\nshape = 1\n')
    mean_rate = (events["action"] == "failure").sum() / 5
    assert (rows(found, YEAR.format("pump"))[0][0] == pytest.approx(mean_rate, rel=0.02)) == is_kept
    assert value(found, "SELECT scatter FROM forecast_checks") > 0.1


def test_a_time_before_the_parts_were_first_fitted_does_not_unsettle_a_steady_life(tmp_path):
    pumps = log("pump", 60, 1460, lambda age, _: 2 * age / 400**2)
    pumps["time"] += pd.Timedelta(days=365)
    found = fleet(tmp_path, 1825, pumps, log("fan", 60, 1825, lambda *_: 0.001))
    assert rows(found, "SELECT life_weight, drift FROM forecast_checks WHERE component = 'pump'") == [(1, 0)]


def test_years_without_a_failure_count_though_no_age_is_known(tmp_path):
    """Half of the assets never fail, and the others fail once a year."""
    events = log("pump", 120, 1460, lambda *_: (np.arange(120) % 2) / 365, has_installs=False)
    register = pd.DataFrame({"asset": [f"A{each}" for each in range(120)], "in_service": "2010-01-01"})
    source = 'sources.register = { kind = "assets", files = "inbox/assets/*" }\n'
    found = fleet(tmp_path, 1460, events, more=source + SYSTEM, assets=register)
    each = frame(found, "FROM failure_forecast WHERE policy = 'none' AND asset IS NOT NULL").set_index("asset")
    is_sound = each.index.str[1:].astype(int) % 2 == 0
    assert each["failures"][is_sound].mean() < 0.12
    assert each["failures"][~is_sound].mean() == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_late_wave_in_parts_of_one_age_is_not_carried_on_as_wear_out(tmp_path, seed):
    waves = np.exp(np.array([4, 6, 2, -4, -7, -2, 1, -5, -8, -3, 5, 9]) / 10)
    found = fleet(tmp_path, 720, log("pump", 2500, 720, lambda _, day: 2e-4 * waves[day // 60], seed))
    [(failures, lower, _)], truth = rows(found, YEAR.format("pump")), 2500 * 365 * 2e-4 * waves.mean()
    assert lower < truth
    assert failures < 2 * truth


def test_a_young_fleet_that_truly_wears_out_is_not_flattened(tmp_path):
    events = log("pump", 800, 1095, lambda age, _: 3 * age**2 / 1200**3)
    is_past = events["time"] < START + pd.Timedelta(days=730)
    found = fleet(tmp_path, 730, events[is_past])
    assert rows(found, YEAR.format("pump"))[0][0] == pytest.approx((~is_past).sum(), rel=0.2)


@pytest.mark.slow
def test_a_back_test_scores_the_year_after_each_date_beside_the_year_before(tmp_path):
    events = pd.concat(log(name, 40, 1096, lambda *_: 0.004, seed) for seed, name in enumerate(["pump", "fan"]))
    found = fleet(tmp_path, 1096, events, backtest="dates = 5, months = 6")
    times = events.loc[events["action"] == "failure", "time"]
    years = frame(found, "FROM backtest_years WHERE component IS NULL ORDER BY fitted_at")
    assert years["months"].tolist() == [12, 12, 12, 12, 6]
    assert years["last_year"].isna().tolist() == [True, False, False, False, False]
    for row in years.iloc[1:].itertuples():
        start = row.fitted_at.ceil("D")
        span = np.array([start, start + pd.DateOffset(months=row.months)])
        counted = [times.between(*each, inclusive="left").sum() for each in (span, span - pd.DateOffset(years=1))]
        assert [row.observed, row.last_year] == counted
        assert row.failures == pytest.approx(80 * 0.004 * 30.4 * row.months, rel=0.25)


def test_the_few_draws_of_a_large_fleet_are_the_same_at_any_level():
    fitted = constant_rate(30, 1000, 400, np.random.default_rng(1))
    rng = np.random.default_rng(2)

    def kept(level):
        recent = RecentAdjustment(level=level, anchor=np.ones(401), kept=np.ones(401))
        return replace(fitted, recent=recent).thinned(64).as_fitted().at([Conditions()]).scale

    assert kept(rng.lognormal(size=401)) == pytest.approx(kept(np.ones(401)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 8])
def test_a_few_parts_that_failed_young_and_then_stopped_are_forecast_to_fail_seldom(tmp_path, seed):
    failures = log("radiator", 5, 2500, lambda age, day: (day < 1300) * 0.6 / (age + 15), seed=seed)
    past_rate = (failures["action"] == "failure").sum() * 365 / 2500
    [(forecast, lower, _)] = rows(fleet(tmp_path, 2500, failures), YEAR.format("radiator"))
    assert (lower, forecast < past_rate) == (0, True)


@pytest.mark.slow
def test_a_needless_mixture_among_the_rivals_does_not_halve_the_lower_limit(tmp_path):
    files = loaders(np.random.default_rng(1))
    frames = files["orders"].query("component == 'frame'")
    settings = """
    backtest.dates = 0
    fleet.observed = { from = 2020-01-01, to = 2024-12-31 }
    sources.orders = { kind = "logbook", files = "inbox/logbook/*" }
    sources.register = { kind = "assets", files = "inbox/assets/*" }
    """
    found = analysed(write(tmp_path, settings, logbook=frames, assets=files["register"]))
    [(_, lower, _)] = rows(found, YEAR.format("frame"))
    # Their failures have risen in each of five years, to over 350.
    assert lower > 0.7 * (frames["time"] >= "2024").sum()


def test_repeated_failures_are_not_blamed_on_both_the_asset_and_its_repairs(tmp_path):
    """Of 100 pumps, 15 failed in six years. Three of those failed again, and by chance soon."""
    days = {58: [1403, 1613, 2119], 97: [831, 884], 43: [178, 1033]}
    days |= {asset: [day] for asset, day in enumerate([1525, 1629, 1398, 2160, 1802, 2003, 1955, 1215, 1812, 1109])}
    days |= {10: [2171], 11: [1190]}
    events = [(asset, 0, "install") for asset in range(100)]
    events += [(asset, day, "failure") for asset, failed_on in days.items() for day in failed_on]
    logbook = pd.DataFrame(events, columns=["asset", "time", "action"]).assign(component="pump")
    root = fleet(tmp_path, 2192, logbook.assign(time=START + pd.to_timedelta(logbook["time"], "D")))
    assert value(root, "SELECT sum(weight) FROM life_rivals WHERE model = 'repair_count' AND NOT selected") > 0.1
    [(failures, _, upper)] = rows(root, YEAR.format("pump"))
    # Six failed in the last year, and 19 in all six.
    assert 19 / 6 < failures < 7
    assert upper < 25


def test_a_draw_is_set_beside_the_estimate_with_the_factors_of_its_own_assets():
    """A rival has a third of the estimate's rate, and puts factors of (1 + failures) / (1 + 9) on the two assets."""
    one = np.ones((1, 1))
    estimate = PosteriorSample(ModelSpec(WeibullBaseline()), Values(np.log([100]), (one,)), np.array([0]))
    assets = AssetRecords(np.array(["A", "B"]), failures=np.array([19.0, 39]), hazards=np.array([9.0, 9]), salt=1)
    spec = ModelSpec.of([WeibullBaseline(), AssetSpread()])
    rival = PosteriorSample(spec, Values(np.log([300]), (one, np.ones((1, 2)))), np.array([1]), assets)
    record = MonthlyRecord(
        **dict.fromkeys(["months", "counts", "events", "failed", "unaged", "unaged_failed", "kind"]),
        assets=pd.Index(["A", "B"]),
        clocks=np.tile(np.linspace(0, 360, 13), (2, 1)),
        stays=np.array([[0, 1], [0, 0], [0, 0], [360, 360.0]]),
        cases=Covariates.of([Conditions(), Conditions()]),
    )
    assert record.last_year_by_draw(FittedLife("weibull", (estimate, rival))) == pytest.approx([1, (2 + 4) / 2 / 3])


def seasonal(phase, step_on=np.inf):
    """A part lasts 90 days, and fails four times as often in one season as in the other. The rate may also double."""
    return lambda _, day: np.exp(0.7 * np.sin(2 * np.pi * (day / 365.25 + phase))) / 90 * (1 + (day > step_on))


@pytest.mark.slow
def test_a_season_is_not_taken_for_a_change_of_life_nor_forecast_as_one(tmp_path):
    hazards = {f"part {number}": seasonal(number / 12) for number in range(12)}
    logs = [log(name, 50, 1095, hazard, seed) for seed, (name, hazard) in enumerate(hazards.items())]
    root = fleet(tmp_path, 1095, *logs, log("doubled", 50, 1095, seasonal(0, step_on=600)))
    changed = {name for (name,) in rows(root, "SELECT subject FROM life_changes")}
    assert ("doubled" in changed, len(changed - {"doubled"}) <= 2) == (True, True), changed
    truth = 50 * -np.expm1(-STEP * seasonal(0)(0, np.arange(0, 365, STEP))).sum()
    forecast = [rows(root, YEAR.format(name))[0][0] for name in hazards]
    assert forecast == pytest.approx([truth] * len(hazards), rel=0.15)
