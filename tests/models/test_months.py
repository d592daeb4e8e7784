"""Futures that carry seasons, scatter and yearly work. All the months are simulated."""

import numpy as np
import pytest
from futures import counted, positions_of, weibull_part
from scipy import stats

from fleetlife.model.level import Level
from fleetlife.positions.observed_policy import ObservedPolicy
from fleetlife.records.clocks.service import Service, on_work_dates, tempo_seasons, work_dates

NUMBERS = np.arange(72) % 12
WINTER = 1 + 0.7 * np.cos(2 * np.pi * np.arange(12) / 12)


def test_a_factor_on_each_month_gives_what_a_walk_day_by_day_gives():
    rng, ages, factors = np.random.default_rng(1), np.linspace(0, 150, 20), np.array([3.0, 0.2, 1.0, 0.0, 2.0])
    ends = [31, 59, 90, 120, 151]
    found = counted(positions_of(weibull_part(100, 2.5, ages)), ends, 2000, factors=np.tile(factors, (2000, 1)))
    age, failures = np.tile(ages, (2000, 1)), np.zeros((2000, 5))
    for day in np.arange(0, 151, 0.5):
        month = np.searchsorted(ends, day, side="right")
        hazard = factors[month] * (((age + 0.5) / 100) ** 2.5 - (age / 100) ** 2.5)
        failed = rng.exponential(size=age.shape) < hazard
        age = np.where(failed, 0.25, age + 0.5)
        failures[:, month] += failed.sum(axis=1)
    assert np.diff(found.failures, prepend=0).mean(axis=0) == pytest.approx(failures.mean(axis=0), rel=0.03, abs=0.06)


def test_scatter_gives_a_negative_binomial():
    rng = np.random.default_rng(1)
    factors = Level(overdispersion=0.5).factors(np.arange(2), 4000, rng)
    failures = counted(positions_of(weibull_part(100, 1, np.zeros(40))), [30, 59], factors=factors).failures[:, 0]
    assert np.quantile(failures, [0.1, 0.5, 0.95]) == pytest.approx(
        stats.nbinom.ppf([0.1, 0.5, 0.95], 2, 1 / 7), abs=1.5
    )


def test_usage_follows_the_months_between_entry_and_exit():
    seasons = np.tile(np.arange(1.0, 13), (2, 1))
    service = Service(10.0, np.array([2.0, 1.0]), np.array([0.0, 30.0]), np.array([np.inf, 60.0]), seasons)
    # From 11 January 1970: 21 days of January, 28 of February, and then March.
    assert service.usage_by(np.array([21.0, 70.0])).tolist() == [[42, 2 * (21 + 56 + 63)], [0, 19 * 2 + 11 * 3]]


def test_each_kind_of_asset_has_its_own_season_and_a_growing_fleet_has_none():
    noise = np.random.default_rng(1).lognormal(0, 0.05, (3, 36))
    daily = np.array([WINTER[NUMBERS[:36]], WINTER[::-1][(NUMBERS[:36] + 6) % 12], np.linspace(1, 4, 36)]) * noise
    found = tempo_seasons(daily[:2], NUMBERS[:36])
    assert found == pytest.approx(daily[:2, :12] / noise[:2, :12], abs=0.15)
    assert (tempo_seasons(daily[2:], NUMBERS[:36]) == 1).all()


def test_tempo_that_only_scatters_seldom_has_a_season():
    fleets = (np.random.default_rng(seed).lognormal(0, 0.4, (5, 36)) for seed in range(200))
    assert np.mean([(tempo_seasons(daily, NUMBERS[:36]) != 1).any() for daily in fleets]) <= 0.04


def test_work_is_yearly_only_if_it_recurs():
    rng = np.random.default_rng(1)
    assert not len(work_dates(rng.uniform(0, 1500, 200)))
    assert not len(work_dates(rng.uniform(350, 380, 60)))
    dates = work_dates(np.repeat([160, 525, 890], 20) + rng.uniform(0, 4, 60))
    assert dates == pytest.approx(162, abs=3)
    assert on_work_dates(np.array([30.0, 300, 400, 100]), np.array([0.0, 0, 0, 200]), dates) == pytest.approx(
        [162, 162, 527, 527], abs=3
    )


def test_yearly_work_comes_at_its_date_but_never_past_a_limit():
    yearly = ObservedPolicy(np.array([365.0]), np.zeros(1), np.array([100.0]))
    for limit, expected in ((np.inf, [0, 0, 2]), (400, [0, 1, 2])):
        parts = positions_of(weibull_part(1e9, 2, [340, 200], limit), observed_policy=yearly)
        assert counted(parts, [50, 90, 110], 10).replacements.mean(axis=0).tolist() == expected
