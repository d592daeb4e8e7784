"""Each part's risk, the seasons, and forecasts beside the record, from files to tables. All are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import stats
from workspaces import LOGGED, SOURCES, frame, rows, value, write

START, END = pd.Timestamp("2019-01-01"), pd.Timestamp("2023-12-31")
DAYS = (END - START).days
QUIET = "[alerts]\nstale_days = 0\n[compute]\nworkers = 1\n"
NO_BACKTEST = "[backtest]\ndates = 0\n"
OBSERVED = "[fleet]\nobserved = { from = 2019-01-01, to = 2023-12-31 }\n"
YEAR = "SELECT max(cumulative) FROM fleet_forecast WHERE component = 'pump'"


def register(assets, **columns):
    return pd.DataFrame({"asset": [f"A{each:03}" for each in range(assets)], "in_service": START, **columns})


def failures(assets, rate, seed=1, installs=True, component="pump"):
    """`rate` gives each asset's hazard from its part's age and the day."""
    rng, fitted = np.random.default_rng(seed), np.zeros(assets)
    found = [(asset, 0, "install") for asset in range(assets) if installs]
    for day in range(1, DAYS + 1):
        failed = np.flatnonzero(rng.random(assets) < rate(day - fitted, day))
        fitted[failed] = day
        found += [(asset, day, "failure") for asset in failed]
    asset, day, action = zip(*found, strict=True)
    times = START + pd.to_timedelta(day, "D")
    return pd.DataFrame({"asset": [f"A{each:03}" for each in asset], "time": times, "action": action}).assign(
        component=component
    )


def workspace(root, logbook, assets, more="", backtest=NO_BACKTEST, fleet=""):
    config = f"{OBSERVED}{fleet}{QUIET}{backtest}{SOURCES['logbook']}{SOURCES['assets']}{more}"
    return analysed(write(root, config, logbook=logbook, assets=assets))


def alerts(root):
    return {kind for (kind,) in rows(root, "SELECT kind FROM alerts")}


def test_a_parts_risk_agrees_with_its_cycle_and_the_fleet_and_names_its_causes(tmp_path):
    is_hot = np.arange(120) % 4 == 0
    assets = register(120, site=np.where(is_hot, "desert", "coast"), colour=np.arange(120) % 3)
    log = failures(120, lambda age, _: 3 * age**2 / 900**3 * np.where(is_hot, 5, 1))
    system = '[systems.line]\nseries = ["pump"]\nmfop = 31\ncycles = 1\n[outlook]\nrisk_days = [31]\n'
    fleet = workspace(tmp_path, log, assets, system, fleet='candidates = ["colour", "site", "absent"]\n')
    assert rows(fleet, "SELECT candidate, kept FROM candidate_ranks") == [("site", True), ("colour", False)]
    assert value(fleet, "SELECT spread FROM candidate_ranks WHERE kept") == pytest.approx(5, rel=0.35)
    assert '"absent"' in value(fleet, "SELECT message FROM warnings WHERE kind = 'candidate'")
    cycles = "SELECT asset, mfops FROM mfop_cycles"
    both = frame(fleet, f"FROM part_risk JOIN ({cycles}) USING (asset) ORDER BY risk DESC")
    assert len(both) == 120
    assert both["risk"].to_numpy() == pytest.approx(1 - both["mfops"], rel=0.05)
    first_month = value(fleet, "SELECT failures FROM fleet_forecast ORDER BY month LIMIT 1")
    assert both["risk"].sum() == pytest.approx(first_month, rel=0.03)
    assert "site is desert" in both["why"][0]
    assert both["why"].iloc[-1] == "nothing sets it apart"
    assert both["why"].str.contains("its age").any()
    assert "unlike_record" not in alerts(fleet)


@pytest.mark.slow
def test_a_season_is_in_the_months_and_the_risks_and_its_peak_is_no_rise(tmp_path):
    log = failures(150, lambda age, day: (1 + 0.8 * np.cos(2 * np.pi * (day + 20) / 365.25)) / 300)
    fleet = workspace(tmp_path, log, register(150))
    months = dict(rows(fleet, "SELECT month(month), failures FROM fleet_forecast"))
    assert [months[1], months[6]] == pytest.approx([15.5 * 1.65, 15 * 0.21], rel=0.25)
    assert value(fleet, "SELECT factor FROM seasons WHERE month = 12") == pytest.approx(1.79, rel=0.12)
    risk, why = rows(fleet, "SELECT avg(risk), min(why) FROM part_risk WHERE days = 30")[0]
    assert risk == pytest.approx(-np.expm1(-months[1] / 155), rel=0.03)
    assert "the season" in why
    assert not alerts(fleet) & {"failures_rising", "unlike_record"}


@pytest.mark.slow
def test_a_rare_part_that_fails_again_soon_is_forecast_from_all_the_assets(tmp_path):
    rare = failures(300, lambda age, day: 4e-5 + 0.02 * ((age < 40) & (age < day)), installs=False)
    common = failures(300, lambda age, _: 1 / 500, installs=False, component="filter")
    fleet = workspace(tmp_path, pd.concat([rare, common]), register(300), '[components.filter]\nmodels = ["weibull"]')
    assert value(fleet, "SELECT failures FROM fits WHERE subject = 'pump' AND selected") >= 3
    assert value(fleet, YEAR) == pytest.approx(len(rare) / 5, rel=0.6)
    assert value(fleet, "SELECT count(*) FROM part_risk WHERE component = 'pump' AND days = 30") > 290


def test_assets_enter_and_leave_on_their_dates(tmp_path):
    assets = register(30).assign(out_of_service=pd.NaT)
    assets.loc[:9, "out_of_service"] = pd.Timestamp("2024-04-01")
    assets.loc[20:, "in_service"] = pd.Timestamp("2024-07-01")
    life = '[components.pump]\nlife = { distribution = "exponential", rate = 0.01 }'
    fleet = workspace(tmp_path, failures(20, lambda age, _: 0.01), assets, life)
    assert value(fleet, YEAR) == pytest.approx(0.1 * (91 + 366 + 184), rel=0.02)
    assert value(fleet, "SELECT count(*) FROM part_risk WHERE days = 30") == 20


@pytest.mark.slow
def test_mowers_that_stand_still_in_winter_are_forecast_to_work_in_summer(tmp_path):
    days = pd.date_range("2021-01-01", END)
    working = days[days.month.isin([5, 6, 7, 8])]
    usage = pd.MultiIndex.from_product([["A000", "A001"], working], names=["asset", "time"]).to_frame().assign(amount=8)
    log = pd.DataFrame({"asset": ["A000", "A001", "A000"], "time": [days[119], days[119], END], "component": "pump"})
    log["action"] = ["install", "install", "inspection"]
    life = '[components.pump]\nlife = { distribution = "exponential", rate = 0.001 }'
    fleet = analysed(write(tmp_path, f"{QUIET}{NO_BACKTEST}{LOGGED}{life}", usage=usage, logbook=log))
    months = dict(rows(fleet, "SELECT month(month), part_usage FROM fleet_forecast"))
    assert [months[2], months[6]] == pytest.approx([0, 480], abs=15)


@pytest.mark.slow
def test_a_life_that_the_record_belies_raises_an_alert_and_flags_what_rests_on_it(tmp_path):
    given = """
        [components.pump]
        life = { distribution = "exponential", rate = 0.008 }
        [systems.line]
        series = ["pump"]
        mfop = 30
        cycles = 1
    """
    fleet = workspace(tmp_path, failures(40, lambda age, _: 0.002), register(40), given, "[backtest]\ndates = 3\n")
    assert "unlike_record" in alerts(fleet)
    assert value(fleet, "SELECT expected FROM forecast_checks") == pytest.approx(40 * 365 * 0.008, rel=0.01)
    for table in ("fleet_forecast", "spares", "part_risk", "mfop_cycles"):
        assert value(fleet, f"SELECT bool_and(coalesce(contains(flags, 'unlike its recent'), false)) FROM {table}")
    last = "SELECT cumulative_lower, flags FROM fleet_forecast ORDER BY month DESC LIMIT 1"
    [(lower, flags)] = rows(fleet, last)
    assert "lost to a constant rate" in flags
    assert "backtest_lost" in alerts(fleet)
    # A given life is left alone, so its limits are those of chance about its own rate.
    assert lower == pytest.approx(stats.poisson.ppf(0.025, 40 * 366 * 0.008), rel=0.12)


@pytest.mark.slow
def test_each_assets_own_rate_beats_the_fleets_where_assets_differ(tmp_path):
    log = failures(30, lambda age, _: np.where(np.arange(30) < 6, 0.02, 0.002))
    system = '[systems.line]\nseries = ["pump"]\nmfop = 30\ncycles = 1\n'
    fleet = workspace(tmp_path, log, register(30), system, "[backtest]\ndates = 2\n")
    scores = dict(rows(fleet, "SELECT forecaster, log_score FROM backtest_scores"))
    assert scores["own_rate"] < 0.9 * scores["constant_rate"]
    rival, seen = rows(fleet, "SELECT sum(own_rate), sum(observed) FROM backtest_failures")[0]
    assert rival == pytest.approx(seen, rel=0.3)
