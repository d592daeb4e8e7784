"""The fleet's coming failures, and the choice of assets to send."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from fleetlife.analyses.backtests.outlook import caught
from fleetlife.models.distributions import Weibull
from fleetlife.models.outlook.deployment import choose, options_of
from fleetlife.models.outlook.renewals import Positions, Practice, quantiles, simulate
from fleetlife.models.position.renewal import failure_moments

NEVER = Practice(np.empty(0), np.empty(0))


def counted(scales, shape, ages, days, practice=NEVER, paths=4000, factors=None):
    days = np.array(days, float)
    life, ages = Weibull(np.array([scales], float), np.array([[shape]], float)), np.array(ages, float)
    positions = Positions(life, life, life, ages[:, None], ages, np.tile(2 * days, (len(ages), 1)), days, practice)
    return simulate(positions, paths, np.random.default_rng(1), factors)


def test_the_mean_and_variance_are_those_of_the_renewal_equation():
    ages, life = np.linspace(0, 150, 20), Weibull(np.array([100.0]), np.array([2.5]))
    failures = counted([100], 2.5, ages, [15, 120]).failures
    for column, usage in enumerate((30.0, 240.0)):
        mean, variance = failure_moments(life, ages, life, usage, fineness=32)
        assert (failures[:, column].mean(), failures[:, column].var()) == pytest.approx(
            (mean.sum(), variance.sum()), rel=0.05
        )


def test_doubt_that_all_assets_share_gives_a_negative_binomial():
    rates = stats.gamma.ppf((np.arange(200) + 0.5) / 200, 4, scale=0.001)
    failures = counted([1, *1 / rates], 1, np.zeros(50), [100]).failures[:, 0]
    assert quantiles(failures, (0.1, 0.5, 0.9)) == pytest.approx(stats.nbinom.ppf([0.1, 0.5, 0.9], 4, 1 / 11), abs=2)


def test_replacement_at_an_age_gives_the_classical_rates():
    counts, life = counted([100], 3, [0] * 10, [5000], Practice.at(60), 200), stats.weibull_min(3, scale=100)
    cycles = 100_000 / life.expect(lambda age: min(age, 60))
    found = counts.failures.mean(), counts.replacements.mean()
    assert found == pytest.approx((cycles * life.cdf(60), cycles * life.sf(60)), rel=0.02)
    assert counted([1e6], 3, [70, 10], [1], Practice.at(60)).replacements.mean() == 1


def test_a_part_that_fails_very_often_is_not_cut_off():
    assert counted([1], 1, [0], [1000, 2500], paths=200).failures.mean(axis=0) == pytest.approx([2000, 5000], rel=0.01)


@pytest.mark.parametrize("seed", range(25))
def test_the_plan_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    kept, new, hours = rng.gamma(1, 0.3, (6, 2)), rng.gamma(1, 0.05, (6, 2)), rng.uniform(1, 6, 2)
    forced, budget, need = rng.random((6, 2)) < 0.1, rng.uniform(3, 12), int(rng.integers(1, 4))

    def chance(assets, replaced):
        success = np.exp(-np.where(replaced, new[assets], kept[assets]).sum(axis=1))
        outcomes = (np.array(each) for each in product((0, 1), repeat=3) if sum(each) >= need)
        return sum(np.where(each, success, 1 - success).prod() for each in outcomes)

    best = max(
        chance(list(assets), replaced)
        for assets in combinations(range(6), 3)
        for replaced in np.array(list(product((False, True), repeat=6))).reshape(-1, 3, 2)
        if (replaced @ hours).sum() <= budget and (replaced >= forced[list(assets)]).all()
    )
    options = [options_of(kept[at], new[at], hours, forced[at], budget) for at in range(6)]
    choice = choose(options, 3, need, budget)
    replaced = np.array([options[asset].replaced[option] for asset, option in choice.picks.items()])
    assert (chance(list(choice.picks), replaced), choice.proven) == (pytest.approx(best), True)
    assert (replaced @ hours).sum() <= budget


def test_parts_with_equal_scores_share_their_places():
    assert caught(np.array([5.0, *[1] * 19]), np.array([1, 1, *[0] * 18])) == pytest.approx((1 + 1 / 19) / 2)
