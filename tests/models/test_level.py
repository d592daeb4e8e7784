"""The level model, the assets' own rates and the levelling of a hazard. All the counts are simulated."""

import numpy as np
import pytest
from scipy import integrate, stats

from fleetlife.model.asset_rates import AssetRates
from fleetlife.model.level import Level, LevelFilter
from fleetlife.model.weighing import stacking_weight
from fleetlife.numerics.distributions import Weibull
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season
from fleetlife.survival.predict.levelling import LevellingLife, age_of_change

NUMBERS = np.arange(84) % 12
WINTER = 1 + 0.7 * np.cos(2 * np.pi * np.arange(12) / 12)


def months_of(seed, factors=1.0, mean=8.0, count=72):
    observed = np.random.default_rng(seed).poisson(mean * factors * np.ones(count)).astype(float)
    return MonthlyCounts(NUMBERS[:count], observed, np.full(count, mean))


def level_of(*arguments, **options):
    months = months_of(*arguments, **options)
    return LevelFilter(months, Season.of(months)).likeliest()


@pytest.mark.parametrize("mean", [0.7, 8, 100])
def test_months_that_differ_only_by_chance_seldom_have_a_season_or_wander(mean):
    found = [level_of(seed, mean=mean) for seed in range(150)]
    assert np.mean([bool(each.season) for each in found]) <= 0.04
    assert np.mean([each.variance > 0 for each in found]) <= 0.06


def test_a_steady_level_has_the_gamma_posterior_of_a_poisson_rate():
    months = months_of(1, 2.0)
    level = LevelFilter(months, Season()).steady()
    posterior = stats.gamma(months.observed.sum() + 0.5, scale=1 / months.expected.sum())
    assert (level.mean, level.uncertainty) == pytest.approx((posterior.mean(), 1 / posterior.args[0]), rel=0.002)


def test_a_season_is_recovered_and_is_not_taken_for_scatter():
    found = level_of(1, WINTER[NUMBERS[:72]], mean=30)
    assert found.season.factors()[0] == pytest.approx(WINTER, abs=0.15)
    assert found.overdispersion < 0.01


def test_bursts_are_scatter_of_their_own_variance_and_seldom_a_season():
    found = [level_of(seed, np.random.default_rng(1000 + seed).gamma(4, 0.25, 72), mean=20) for seed in range(60)]
    assert np.mean([each.overdispersion + each.period_effect for each in found]) == pytest.approx(0.25, rel=0.25)
    assert np.mean([bool(each.season) for each in found]) <= 0.07


def test_years_that_differ_give_a_drift():
    found = level_of(1, np.repeat(np.exp([0, 0.4, 0, -0.4, 0, 0.4]), 12), mean=50)
    assert np.sqrt(found.drift) == pytest.approx(0.4, rel=0.3)


def test_months_that_scatter_leave_the_coming_year_in_doubt_before_any_two_years_have_differed():
    found = level_of(1, np.random.default_rng(2).gamma(3, 1 / 3, 14), mean=50, count=14)
    assert 0.1 < np.sqrt(found.drift) < 0.4


def test_a_lasting_step_is_followed_and_a_bad_quarter_among_others_is_not():
    step = level_of(1, np.repeat([1.0, 0.4], [54, 18]), mean=40)
    waves = level_of(1, np.append(np.random.default_rng(1).gamma(8, 1 / 8, 23), 2).repeat(3), mean=40)
    assert step.mean == pytest.approx(0.4, rel=0.2)
    assert waves.mean < 1.35


@pytest.mark.parametrize("step", [0.1, 0.3])
def test_the_limits_hold_the_coming_year_where_the_level_takes_a_random_walk(step):
    rng, held = np.random.default_rng(1), []
    for seed in range(150):
        months = months_of(seed, np.exp(rng.normal(0, step / np.sqrt(12), 84).cumsum()), mean=30, count=84)
        level = LevelFilter(months.where(slice(72)), Season()).wandering()
        today = rng.gamma(1 / level.uncertainty, level.mean * level.uncertainty, 300)
        totals = rng.poisson(30 * today * level.factors(NUMBERS[72:], 300, rng).sum(axis=1))
        held.append(np.quantile(totals, 0.025) <= months.observed[72:].sum() <= np.quantile(totals, 0.975))
    assert np.mean(held) >= 0.9


def test_a_wave_lasts_a_quarter():
    factors = Level(period_effect=0.2).factors(np.arange(6), 6000, np.random.default_rng(1))
    assert np.cov(factors.T)[0, :4] == pytest.approx(0.2 * np.array([1, 2 / 3, 1 / 3, 0]), abs=0.02)


def test_the_offset_that_made_the_counts_scores_better_after_a_date():
    rising = np.linspace(0.2, 3, 36) ** 2
    months = months_of(1, rising, count=36)
    true = MonthlyCounts(months.number, months.observed, 8 * rising)
    assert LevelFilter(true, Season()).score(24) > LevelFilter(months, Season()).score(24) + 1


def test_the_weight_of_the_life_is_that_of_a_beta_prior_after_outright_wins_and_losses():
    found = [stacking_weight(gains, [1] * len(gains)) for gains in ([], [0, 0], [50, 50, 50], [50, -50], [-50])]
    assert found == pytest.approx([0.2, 0.2, 3.2 / 4, 1.2 / 3, 0.2 / 2], abs=0.01)


def test_a_win_of_a_year_ago_counts_twice_as_much_as_a_loss_of_two():
    wins, losses = 4 / 3, 2 / 3
    assert stacking_weight([50, -50], [1, 2]) == pytest.approx((0.2 + wins) / (1 + wins + losses), abs=0.01)


def test_assets_that_are_alike_are_seldom_told_apart():
    rng, expected = np.random.default_rng(1), np.full((80, 48), 0.1)
    assert np.mean([AssetRates.of(rng.poisson(expected).astype(float), expected) is None for _ in range(60)]) >= 0.93


def test_lasting_differences_give_each_asset_its_gamma_posterior_mean():
    rng, expected = np.random.default_rng(1), np.full((600, 48), 0.05)
    observed = rng.poisson(expected * rng.gamma(1, 1, (600, 1))).astype(float)
    rates = AssetRates.of(observed, expected)
    assert not rates.is_fading
    assert rates.factors == pytest.approx((1 + observed.sum(axis=1)) / (1 + observed.sum() / 600), rel=0.25)


def test_where_assets_change_a_recent_failure_counts_for_more_than_an_old_one():
    rng, expected = np.random.default_rng(1), np.full((300, 96), 0.15)
    observed = rng.poisson(expected * rng.gamma(1, 1, (300, 4)).repeat(24, axis=1)).astype(float)
    observed[:2] = 0
    observed[0, 2], observed[1, -2] = 6, 6
    rates = AssetRates.of(observed, expected)
    assert rates.is_fading
    assert rates.factors[1] > 3 * rates.factors[0]


@pytest.mark.parametrize(("kept", "rate"), [(1.0, 3 * 0.5**2 / 100), (0.0, 0.5**3 / 50)])
def test_a_hazard_levels_off_at_its_peak_or_falls_back_to_its_mean(kept, rate):
    size = np.full((1, 1), 100.0)
    life = LevellingLife(size, np.full((1, 1), 0.5), Weibull(size, np.full((1, 1), 3.0)), np.full((1, 1), kept))
    ages = np.array([[20.0], [50], [80]])
    assert life.cumulative_hazard(ages)[:, 0] == pytest.approx([0.2**3, 0.5**3, 0.5**3 + 30 * rate], rel=0.002)
    assert life.age_at(life.cumulative_hazard(ages)) == pytest.approx(ages)
    assert life.at_pace(np.full((1, 1), 2.0)).cumulative_hazard(ages / 2) == pytest.approx(life.cumulative_hazard(ages))
    mean = integrate.quad(lambda age: np.exp(-life.cumulative_hazard(age)).item(), 0, 8000, points=[50])[0]
    assert life.moments()[0].item() == pytest.approx(mean, rel=0.01)


def test_a_falling_hazard_goes_back_up_to_that_of_its_last_quarter():
    fitted = Weibull(np.array([[100.0]]), np.array([[0.5]]))
    life = LevellingLife(fitted.scale, np.array([[4.0]]), fitted, np.zeros((1, 1)))
    assert life.hazard_over(400.0, 100.0).item() == pytest.approx(4**0.5 - 3**0.5)


def test_the_age_of_a_rise_or_a_fall_is_that_of_the_weibull_rate():
    life = Weibull(np.full((1, 2), 100.0), np.array([[3.0, 0.5]]))
    assert age_of_change(life, 50, np.log([2, 2])) == pytest.approx([50 * 2**0.5, 50 * 2**2], rel=0.12)
