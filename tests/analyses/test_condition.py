"""Wear and signals, from the files to the forecasts. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import stats
from wearing import START, warned_fleet, worn_fleet
from workspaces import SOURCES, frame, rows, transformed, value, write

from fleetlife.numerics.distributions import Weibull
from fleetlife.survival.condition.bunching import fit_bunching, grain_of
from fleetlife.survival.condition.features import Features
from fleetlife.survival.condition.lives import SignalledLife
from fleetlife.survival.condition.path import PRIOR, WearPaths
from fleetlife.survival.condition.series import ReadingSeries
from fleetlife.survival.condition.tracks import tracks_of

HEAD = f"""[alerts]\nstale_days = 0\n[compute]\nworkers = 1\n{SOURCES["logbook"]}
[sources.readings]\nkind = "readings"\nfiles = "inbox/readings/*"\n"""
NO_BACKTESTS = "[backtest]\ndates = 0\n"
PAD = '[components.pad]\nwear = { reading = "thickness", limit = 3 }\nreplace_time = 1\nrepair_time = 9\n'
SYSTEM = '[systems.brake]\nseries = ["pad"]\nmfop = 60\ncycles = 3\ngoal = { mfops = 0.9 }\n'
LOG, CHECKS, LEFT = worn_fleet(assets=30, changed_at=0.7)


def by_asset(results, query):
    return frame(results, query).set_index("asset").sort_index()


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    config = f"{HEAD}[backtest]\ndates = 1\nmonths = 6\n{PAD}{SYSTEM}"
    return analysed(write(tmp_path_factory.mktemp("worn"), config, logbook=LOG, readings=CHECKS))


def test_the_limits_on_remaining_life_hold_the_truth_and_are_narrow(worn):
    found = by_asset(worn, "FROM remaining_life WHERE measure = 'mean'")
    assert LEFT.between(found["lower"] - 1, found["upper"] + 1).mean() >= 0.85
    old = found["age"] > 150
    assert np.median(((found["upper"] - found["lower"]) / (found["age"] + LEFT))[old]) < 0.25
    assert rows(worn, "SELECT model FROM fits WHERE selected") == [("wear",)]
    assert value(worn, "SELECT estimate FROM parameters WHERE parameter = 'median_life'") == pytest.approx(400, rel=0.1)


def test_the_risks_the_list_and_the_dates_all_follow_the_wear(worn):
    risk = by_asset(worn, "FROM mfop_cycles WHERE cycle = 1 AND policy = 'none' AND asset IS NOT NULL")["risk"]
    assert risk[LEFT > 200].max() < 0.05
    in_a_year = by_asset(worn, "FROM part_risk WHERE days = 365")
    assert in_a_year["risk"].sum() == pytest.approx((LEFT <= 365).sum(), abs=3)
    assert "its thickness of" in in_a_year["why"][LEFT.idxmin()]
    listed = {asset for (asset,) in rows(worn, "SELECT asset FROM next_recovery")}
    assert set(LEFT.index[LEFT < 60]) <= listed <= set(LEFT.index[LEFT < 260])
    due = by_asset(worn, "SELECT asset, inspect_by - DATE '2020-01-01' - 1200 AS days FROM due")["days"]
    assert due.notna().all()
    assert (due > LEFT).mean() < 0.15
    assert np.median(due.astype(float) / LEFT) > 0.7


def test_the_outlook_expects_the_changes_that_inspections_bring_and_few_failures(worn):
    ends = LOG[LOG["time"] > START + pd.Timedelta(days=1200 - 730)]["action"].value_counts() / 2
    [(changes, failures)] = rows(worn, "SELECT sum(replacements), sum(failures) FROM fleet_forecast")
    assert changes == pytest.approx(ends["preventive"] * 1.04, rel=0.2)
    assert failures < ends.get("failure", 0) + 2
    assert rows(worn, "SELECT kind FROM alerts WHERE kind <> 'below_goal'") == []


@pytest.mark.slow
def test_a_look_back_sees_no_later_reading(worn, tmp_path):
    day, query = (START + pd.Timedelta(days=900)).date(), "FROM remaining_life"
    config = f"[fleet]\nas_of = {day}\n{HEAD}{NO_BACKTESTS}{PAD}"
    later = CHECKS["time"].dt.date > day
    wild = CHECKS.assign(thickness=CHECKS["thickness"].mask(later, 3.5))
    one, other = (
        analysed(write(tmp_path / name, config, logbook=LOG, readings=each))
        for name, each in (("cut", CHECKS[~later]), ("wild", wild))
    )
    pd.testing.assert_frame_equal(frame(one, query), frame(other, query))
    assert value(worn, "SELECT count(*) FROM backtest_months") > 0


@pytest.mark.slow
def test_long_and_rising_readings_in_two_exports_give_the_same_lives(worn, tmp_path):
    long = CHECKS.assign(signal="Pad Wear", value=20 - CHECKS["thickness"])
    long = long.drop(columns="thickness").sort_values("time")
    config = HEAD + NO_BACKTESTS + PAD.replace('"thickness", limit = 3', '"pad_wear", limit = 17')
    results = analysed(write(tmp_path, config, logbook=LOG, readings_a=long[:700], readings_b=long[600:]))
    assert value(results, "SELECT sum(duplicates) FROM files") == 100
    found, expected = (
        by_asset(each, "FROM remaining_life WHERE measure = 'mean'")["estimate"] for each in (results, worn)
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=0.05, abs=2)


@pytest.mark.slow
def test_a_jump_back_is_a_new_part_and_a_slip_is_set_aside(tmp_path):
    change = LOG.query("asset == 'B00' and action == 'preventive'").index[-1]
    slip = CHECKS.query("asset == 'B01'").index[5]
    checks = CHECKS.assign(thickness=CHECKS["thickness"].mask(CHECKS.index == slip, 18))
    results = analysed(write(tmp_path, HEAD + NO_BACKTESTS + PAD, logbook=LOG.drop(change), readings=checks))
    said = dict(rows(results, "SELECT subject, message FROM warnings WHERE kind = 'wear_jump'"))
    assert (len(said), "jumps back" in said["B00"], "18" in said["B01"]) == (2, True, True)
    [(low, high)] = rows(results, "SELECT lower, upper FROM remaining_life WHERE measure = 'mean' AND asset = 'B00'")
    assert low < LEFT["B00"] < high


@pytest.mark.slow
def test_a_part_that_also_fails_in_other_ways_has_both_risks(tmp_path):
    log, checks, left = worn_fleet(2, assets=30, changed_at=2, other_rate=1 / 800)
    results = analysed(write(tmp_path, HEAD + NO_BACKTESTS + PAD + SYSTEM, logbook=log, readings=checks))
    risk = by_asset(results, "FROM mfop_cycles WHERE cycle = 1 AND policy = 'none' AND asset IS NOT NULL")["risk"]
    assert risk[left > 200].mean() == pytest.approx(-np.expm1(-60 / 800), rel=0.4)
    assert risk[left < 30].min() > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wear", "said"),
    [
        ('"thikness", limit = 3', 'No reading of "thikness"'),
        ('"thickness", limit = 30', "do not move towards the limit"),
    ],
)
def test_wear_that_cannot_be_used_says_why(tmp_path, wear, said):
    config = HEAD + NO_BACKTESTS + PAD.replace('"thickness", limit = 3', wear)
    results = analysed(write(tmp_path, config, logbook=LOG, readings=CHECKS))
    assert said in value(results, "SELECT string_agg(message) FROM warnings WHERE kind = 'readings'")
    assert rows(results, "SELECT status FROM fits WHERE model = 'wear'") == [("not_fitted",)]


def test_readings_that_run_on_long_after_the_logbook_are_warned_of(tmp_path):
    root = write(tmp_path, HEAD + NO_BACKTESTS + PAD, logbook=LOG[LOG["time"] < "2022-06-01"], readings=CHECKS)
    [said] = transformed(root, "warnings").query("kind == 'logbook_behind'")["message"]
    assert "the readings on 2023-04-1" in said


def test_a_reading_belongs_to_its_position_and_counts_by_usage(tmp_path):
    days = pd.date_range(START, periods=101)
    usage = pd.DataFrame({"asset": "A", "time": days[1:], "amount": np.where(np.arange(100) < 50, 1, 9)})
    log = pd.DataFrame({"asset": "A", "component": "pad", "position": ["L", "R"], "time": START, "action": "install"})
    used = usage.assign(used=usage["amount"].cumsum())[9::10]
    checks = pd.concat(
        used.assign(position=position, thickness=12 - rate * used["used"])
        for position, rate in (("l", 0.01), ("R", 0.006))
    )
    config = HEAD + SOURCES["usage"] + NO_BACKTESTS + PAD
    results = analysed(write(tmp_path, config, logbook=log, usage=usage, readings=checks.drop(columns="amount")))
    found = rows(results, "SELECT estimate FROM remaining_life WHERE measure = 'mean' ORDER BY position")
    assert np.ravel(found) == pytest.approx([400, 1000], rel=0.06)


def test_signals_that_foretell_are_kept_and_sharpen_the_risks(tmp_path):
    log, readings, left = warned_fleet(assets=60)
    config = (
        f'{HEAD}{NO_BACKTESTS}[components.pump]\nsignals = ["heat", "hum", "E1", "E2"]\n[outlook]\nrisk_days = [20]'
    )
    results = analysed(write(tmp_path, config, logbook=log, readings=readings))
    assert rows(results, "SELECT signal FROM signal_effects WHERE kept ORDER BY 1") == [("E1",), ("heat",)]
    found, fails = by_asset(results, "FROM part_risk"), left <= 20
    score = -np.log(found["risk"].where(fails, 1 - found["risk"])).mean()
    assert score < 0.5 * stats.bernoulli(fails.mean()).entropy()
    assert "its signal" in found["why"][found["risk"].idxmax()]


def test_the_filter_gives_the_normal_likelihood_of_the_readings():
    ages, values = np.array([10.0, 30, 35, 80]), np.array([0.12, 0.31, 0.33, 0.85])
    tracks = tracks_of(
        ReadingSeries(np.zeros(4, int), ages, values, np.ones(4)), 1.0, np.ones(1, bool), np.full(1, np.nan)
    )
    named = dict(zip(PRIOR, [0.02, 0.05, 1.1, 0.3, 0.04, 0.2, 0.03, 1], strict=True))
    working = np.array([[named["start"], *np.log(list(named.values())[1:])]])
    found = WearPaths(np.zeros(1), working, 100.0, -1.0).filtered(tracks)[0]
    at = ages / 100
    early, late = np.minimum.outer(at, at), np.maximum.outer(at, at)
    covariance = 0.05**2 + (1.1 * 0.3) ** 2 * early * late + 0.04**2 * early + 0.03**2 * np.eye(4)
    covariance += 0.2**2 * early**2 * (3 * late - early) / 6
    assert found == pytest.approx(
        [stats.multivariate_normal(0.02 + 1.1 * at, covariance).logpdf(tracks.worn[:, 0])], rel=1e-4
    )


def test_counts_of_events_fade_and_owe_nothing_to_later_ones_or_other_lives():
    rng = np.random.default_rng(1)
    life, age = np.repeat([0, 1, 3], 40), np.sort(rng.uniform(0, 100, (3, 40))).ravel()
    asked_life, asked_age = rng.integers(0, 4, 50), rng.uniform(0, 120, 50)
    found = Features(ReadingSeries(life, age, np.full(120, np.nan), np.ones(120)), 60.0).at(asked_life, asked_age)
    gaps = np.where((life == asked_life[:, None]) & (age <= asked_age[:, None]), asked_age[:, None] - age, np.inf)
    assert found[1] == pytest.approx(-3 * np.expm1(-np.exp(-gaps / 2).sum(axis=1)))


def test_a_signalled_life_is_inverted_exactly():
    one = np.ones((1, 1))
    life = SignalledLife(100 * one, Weibull(100 * one, 2 * one), (0.1 * one, 0.3 * one), (5 * one, 0.5 * one))
    ages = np.linspace(1, 200, 30)[:, None, None]
    assert life.cumulative_hazard(100 * one) == pytest.approx(0.1 + 5 * 0.2 + 0.5 * 0.7)
    assert life.age_at(life.cumulative_hazard(ages)) == pytest.approx(ages)


def test_failures_at_visits_are_forecast_for_the_visits_and_smooth_ones_are_left_alone():
    """At a visit every 25 days, a tenth are found to have failed, and half of the rest are taken off."""
    rng, plain, new = np.random.default_rng(1), Weibull(np.full((1, 1), 250.0), np.ones((1, 1))), np.zeros(4000)
    fails, leaves = (25.0 * rng.geometric(chance, 4000) for chance in (0.1, 0.5))
    found = fit_bunching(fails[fails <= leaves], plain, new, np.minimum(fails, leaves), fails <= leaves)
    life, edges = found.of(plain), np.array([26.0, 49, 51, 74])[:, None, None]
    assert np.diff(life.cumulative_hazard(edges).ravel()) == pytest.approx([0, -np.log(0.9), 0], abs=0.015)
    assert life.age_at(life.cumulative_hazard(edges)) == pytest.approx(edges)
    assert life.at_pace(np.array(2.0)).cumulative_hazard(edges / 2) == pytest.approx(life.cumulative_hazard(edges))
    assert found.of(plain, is_aged=0.0).cumulative_hazard(edges) == pytest.approx(0.004 * edges)
    lives = rng.exponential(250, (100, 300))
    smooth = (fit_bunching(each[each < 200], plain, new[:300], each.clip(max=200), each < 200) for each in lives)
    assert not any(smooth)


@pytest.mark.parametrize("unit", ["D", "W", "M"])
def test_dates_that_are_rounded_are_not_taken_for_visits_and_hide_none_that_are_further_apart(unit):
    plain, new = Weibull(np.full((1, 1), 250.0), np.ones((1, 1))), np.zeros(300)

    def found(rng, lives):
        fitted = rng.uniform(18_000, 19_000, 300)
        days = np.array([fitted, fitted + lives]).astype(int).astype("datetime64[D]")
        start, end = days.astype(f"datetime64[{unit}]").astype("datetime64[D]").astype(float)
        ages, failed = (end - start)[end > start], (end - start)[end > start] < 600
        grain = grain_of(end, np.ones(1))
        return fit_bunching(ages[failed], plain, new[: len(ages)], ages.clip(max=600), failed, grain)

    streams = [np.random.default_rng(seed) for seed in range(20)]
    assert not any(found(rng, rng.exponential(250, 300)) for rng in streams)
    assert all(found(rng, 120.0 * rng.geometric(0.4, 300)) for rng in streams)
