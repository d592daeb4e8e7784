"""The mathematics of money, beside closed forms, textbooks and brute force."""

from dataclasses import dataclass

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize, stats

from fleetlife.decisions.age_replacement import renewal_cycles, repair_cycles
from fleetlife.decisions.economic_life import Ownership, equivalent_costs
from fleetlife.money.actions import Saving, are_discoveries
from fleetlife.numerics.distributions import Life, Lognormal, Weibull
from fleetlife.numerics.panel import Panel, fit_panel
from fleetlife.numerics.shrinkage import shrunk
from fleetlife.positions.part import Repair

ONE = np.ones((1, 1))


def cost_rate(cycles, ages, shares=None):
    """With a failure at five times a replacement."""
    failures, replacements = cycles.rates(np.array(ages, float)[:, None], shares)[..., 0, 0]
    return 5 * failures + replacements


def test_the_best_age_is_that_of_barlow_and_proschan():
    cycles = renewal_cycles(Weibull(1000 * ONE, 2.5 * ONE), 4000)
    best = optimize.minimize_scalar(lambda age: cost_rate(cycles, [age])[0], bounds=(100, 2000))
    assert best.x == pytest.approx(493.05, rel=0.002)


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (Weibull(300 * ONE, 0.6 * ONE), stats.weibull_min(0.6, scale=300)),
        (Weibull(300 * ONE, 25 * ONE), stats.weibull_min(25, scale=300)),
        (Lognormal(300 * ONE, 1.1 * ONE), stats.lognorm(1.1, scale=300)),
    ],
)
def test_the_cost_of_an_age_a_mixture_and_running_to_failure_are_those_of_quadrature(life, peer):
    cycles, ages = renewal_cycles(life, life.age_at(15.0).item()), np.array([20, 280, 310])
    costs = 1 + 4 * peer.cdf(ages)
    usage = np.array([integrate.quad(peer.sf, 0, age)[0] for age in ages])
    assert cost_rate(cycles, [*ages, np.inf]) == pytest.approx([*(costs / usage), 5 / peer.mean()], rel=0.003)
    shares = np.array([0.5, 0.3, 0.2])
    assert cost_rate(cycles, ages, shares)[0] == pytest.approx(shares @ costs / (shares @ usage), rel=0.003)


@dataclass(frozen=True)
class MinimalRepair(Life):
    """A Weibull with a shape of 2 that begins at the age `start`."""

    start: np.ndarray

    def cumulative_hazard(self, age):
        return ((self.start + age) ** 2 - self.start**2) / self.scale**2

    def age_at(self, hazard):
        return np.sqrt(self.start**2 + hazard * self.scale**2) - self.start

    def starting_at(self, age):
        return MinimalRepair(self.scale, age)


def test_repairs_that_leave_a_part_as_old_give_the_failures_of_its_cumulative_hazard():
    life, ages = MinimalRepair(100 * ONE, 0 * ONE), np.array([100.0, 300])
    cycles = repair_cycles(life, Repair(life, ONE, ONE), 500, np.random.default_rng(1))
    assert cost_rate(cycles, ages) == pytest.approx((5 * (ages / 100) ** 2 + 1) / ages, rel=0.1)


def test_the_equivalent_annual_costs_are_those_of_sullivan():
    resale, upkeep = np.array([22500, 16875, 12750, 9750, 7125]), np.array([3000, 4500, 7000, 10000, 13000])
    costs = 30000 * equivalent_costs(resale / 30000, upkeep / 30000, 0.1)
    assert costs == pytest.approx([13500, 12964, 12918, 13211, 13766], abs=1)


def test_upkeep_that_rises_as_a_line_gives_the_square_root_life_and_a_dearer_asset_goes_sooner():
    ownership = Ownership(np.arange(0.5, 240)[None] / 12, 1 / 12, 0, 1)
    lives = ownership.lives(np.array([1 / 45, 1 / 45, 1 / 5000]), np.array([1.0, 2, 1]))
    assert lives[:2] == pytest.approx([90**0.5, 90**0.5 / 2], abs=0.1)
    assert np.isnan(lives[2])


@pytest.mark.parametrize(("rate", "depreciation"), [(0.1, 1), (0.08, 0.2)])
def test_a_typical_asset_goes_at_the_age_whose_equivalent_cost_is_least(rate, depreciation):
    ownership = Ownership(np.arange(0.5, 360)[None] / 12, 1 / 12, rate, depreciation)

    def yearly(life):
        upkeep = integrate.quad(lambda age: age / 45 * (1 + rate) ** -age, 0, life)[0]
        return (1 - ((1 - depreciation) / (1 + rate)) ** life + upkeep) / (1 - (1 + rate) ** -life)

    best = optimize.minimize_scalar(yearly, bounds=(1, 30)).x
    assert ownership.lives(np.array([1 / 45]), np.ones(1))[0] == pytest.approx(best, abs=0.15)


def panel(observed, *columns):
    period = np.zeros(observed.shape, int) + np.arange(observed.shape[1])
    years = period - observed.shape[1] + 0.5
    return Panel(observed, np.ones(observed.shape), period, years, np.array(columns), np.full(len(columns), 10.0))


def test_on_like_assets_the_panel_is_a_poisson_regression():
    rng = np.random.default_rng(1)
    column = rng.normal(size=(400, 4))
    observed = rng.poisson(3 * np.exp(0.4 * column)).astype(float)
    fit = fit_panel(panel(observed, column))
    peer = sm.GLM(observed.ravel(), sm.add_constant(column.ravel()), sm.families.Poisson()).fit()
    assert fit.coefficients[0] == pytest.approx(peer.params[1], abs=0.005)
    assert fit.covariance[0, 0] ** 0.5 == pytest.approx(peer.bse[1], rel=0.1)


def test_the_panel_finds_how_far_assets_differ_for_good():
    rng = np.random.default_rng(2)
    observed = rng.poisson(4 * rng.gamma(2.5, 0.4, (1500, 1)), (1500, 5)).astype(float)
    assert fit_panel(panel(observed, rng.normal(size=observed.shape))).variances == pytest.approx(
        [0, 0.4, 0, 0], abs=0.06
    )


@pytest.mark.parametrize("ratio", [1, 0.5])
def test_a_change_to_the_worst_assets_is_not_credited_with_their_return_to_the_mean(ratio):
    rng, errors = np.random.default_rng(3), []
    for _ in range(40):
        rates = 2 * rng.gamma(4, 0.25, (100, 1)) * np.ones(5)
        before = rng.poisson(rates[:, :3])
        has_it = (before[:, 2:] >= np.quantile(before[:, 2], 0.85)) & (np.arange(5) > 2)
        observed = np.hstack([before, rng.poisson(rates * np.where(has_it, ratio, 1))[:, 3:]])
        fit = fit_panel(panel(observed.astype(float), has_it.astype(float)))
        errors.append((fit.coefficients[0] - np.log(ratio)) / fit.covariance[0, 0] ** 0.5)
    assert abs(np.mean(errors)) < 0.4
    assert 0.6 < np.std(errors) < 1.25


def test_the_worst_of_many_like_assets_is_pulled_back_and_a_true_outlier_is_not():
    observed = np.random.default_rng(4).poisson(2, (500, 5)).astype(float)
    expected = np.full(observed.shape, 2.0)
    assert shrunk(observed, expected, 1, 1.25, 0.95).chance_over.max() < 0.5
    observed[0] = 8
    found = shrunk(observed, expected, 1, 1.25, 0.95)
    assert found.lower[0] < 4 < found.upper[0]
    assert np.flatnonzero(found.chance_over > 0.8).tolist() == [0]


def test_the_limits_of_the_ratios_hold_and_a_short_record_is_shrunk_more():
    rng = np.random.default_rng(5)
    ratios, expected = rng.gamma(5, 0.2, 2000), np.repeat([[0.3], [10.0]], 1000, axis=0) * np.ones(5)
    found = shrunk(rng.poisson(ratios[:, None] * expected).astype(float), expected, 1, 1.25, 0.9)
    assert np.mean((found.lower < ratios) & (ratios < found.upper)) == pytest.approx(0.9, abs=0.035)
    assert found.mean[:1000].std() < 0.6 * found.mean[1000:].std()


def test_an_asset_that_was_put_right_is_no_longer_bad():
    observed = np.full((40, 6), 10.0)
    observed[:2] = 35
    observed[1, 4:] = 10
    chances = shrunk(observed, np.full(observed.shape, 10.0), 1, 1.25, 0.95).chance_over
    assert chances[0] > 0.99
    assert chances[1] < 0.2


def test_among_many_findings_with_nothing_behind_them_any_is_believed_one_time_in_ten():
    rng = np.random.default_rng(6)

    def any_believed():
        draws = rng.normal(size=(30, 1)) + rng.normal(size=(30, 400))
        return are_discoveries([Saving.of(each, 0.95).chance_of_none for each in draws]).any()

    assert np.mean([any_believed() for _ in range(150)]) == pytest.approx(0.1, abs=0.06)


def test_a_sure_loss_is_not_believed():
    losses = [Saving.of(np.full(400, -1.0), 0.95).chance_of_none] * 2
    assert not are_discoveries(losses).any()
