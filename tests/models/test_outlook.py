"""The fleet's coming failures, and the choice of assets to send."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from futures import counted, positions_of, weibull_part
from scipy import stats
from systems import part, phased

from fleetlife.backtests.outlook import caught
from fleetlife.decisions.deployment import choose
from fleetlife.decisions.sorties import Sortie
from fleetlife.numerics.distributions import Weibull
from fleetlife.outlook.demand import Demand, count_quantiles
from fleetlife.positions.renewal import failure_moments


def counts_of(scales, shape, ages, days, paths=4000, limit=np.inf):
    return counted(positions_of(weibull_part(scales, shape, ages, limit), tempo=2), days, paths)


def test_rare_failures_of_many_positions_are_a_poisson_count():
    failures = counts_of([1000], 1, np.zeros(2000), [1], paths=4000).failures[:, 0]
    assert np.bincount(failures.astype(int))[:9] / 4000 == pytest.approx(stats.poisson.pmf(range(9), 4), abs=0.02)


def test_the_mean_and_variance_are_those_of_the_renewal_equation():
    ages, life = np.linspace(0, 150, 20), Weibull(np.array([100.0]), np.array([2.5]))
    failures = counts_of([100], 2.5, ages, [15, 120], paths=16_000).failures
    for column, usage in enumerate((30.0, 240.0)):
        mean, variance = failure_moments(life, ages, life, usage, fineness=32)
        assert (failures[:, column].mean(), failures[:, column].var()) == pytest.approx(
            (mean.sum(), variance.sum()), rel=0.05
        )


def test_doubt_that_all_assets_share_gives_a_negative_binomial():
    rates = stats.gamma.ppf((np.arange(200) + 0.5) / 200, 4, scale=0.001)
    failures = counts_of([1, *1 / rates], 1, np.zeros(50), [100]).failures[:, 0]
    assert count_quantiles(failures, (0.1, 0.5, 0.9)) == pytest.approx(
        stats.nbinom.ppf([0.1, 0.5, 0.9], 4, 1 / 11), abs=2
    )


def test_replacement_at_an_age_gives_the_classical_rates():
    counts, life = counts_of([100], 3, [0] * 10, [5000], paths=200, limit=60), stats.weibull_min(3, scale=100)
    cycles = 100_000 / life.expect(lambda age: min(age, 60))
    found = counts.failures.mean(), counts.replacements.mean()
    assert found == pytest.approx((cycles * life.cdf(60), cycles * life.sf(60)), rel=0.02)
    assert counts_of([1e6], 3, [70, 10], [1], limit=60).replacements.mean() == 1


def test_a_part_that_fails_very_often_is_not_cut_off():
    assert counts_of([1], 1, [0], [1000, 2500], paths=200).failures.mean(axis=0) == pytest.approx(
        [2000, 5000], rel=0.01
    )


@pytest.mark.parametrize("tree", ["a | b | c", "a | b & c", "atleast(2, a, b, c)"])
@pytest.mark.parametrize("seed", range(10))
def test_the_plan_is_the_best_of_all_by_the_systems_tree(seed, tree):
    rng = np.random.default_rng(seed)
    ages, shapes, hours = rng.uniform(0, 150, (5, 3)), rng.uniform(0.7, 4, 3), rng.uniform(1, 6, 3)
    forced, budget, need = rng.random((5, 3)) < 0.05, rng.uniform(4, 12), int(rng.integers(1, 3))
    lives, states = stats.weibull_min(shapes, scale=100), np.array(list(product((False, True), repeat=3)))
    scopes = (dict(zip("abc", state, strict=True)) for state in states)
    works = np.array([not eval(tree, {"atleast": lambda k, *parts: sum(parts) >= k}, scope) for scope in scopes])

    @cache
    def finishes(asset, replaced):
        age = np.where(replaced, 0, ages[asset])
        lasting = lives.sf(age + 25) / lives.sf(age)
        return np.where(states, 1 - lasting, lasting).prod(axis=1) @ works

    def chance(assets, replaced):
        one, other = (finishes(asset, tuple(own)) for asset, own in zip(assets, replaced, strict=True))
        return one * other if need == 2 else 1 - (1 - one) * (1 - other)

    best = max(
        chance(assets, replaced)
        for assets in combinations(range(5), 2)
        for replaced in map(np.array, product(states, repeat=2))
        if (replaced @ hours).sum() <= budget and (replaced >= forced[list(assets)]).all()
    )
    parts = [
        replace(part(name, "weibull", 100, shapes[at], replace=hours[at]), age=ages[:, [at]])
        for at, name in enumerate("abc")
    ]
    sortie = Sortie(phased(parts, [(10, tree)]), 25)
    options = [sortie.options(at, forced[at], budget) for at in range(5)]
    choice = choose(options, 2, need, budget)
    replaced = np.array([options[asset].replaced[option] for asset, option in choice.picks.items()])
    assert (chance(choice.picks, replaced), choice.proven) == (pytest.approx(best), True)
    assert (replaced @ hours).sum() <= budget
    assert sortie.success(0, states[3]).item() == pytest.approx(finishes(0, tuple(states[3])))


def test_a_deployment_that_ends_within_a_mission_is_not_judged_by_the_phases_that_it_never_reaches():
    parts = [part(name, "exponential", 0.1) for name in "ab"]
    system, none = phased(parts, [(3, "a & b"), (1, "a | b")]), np.zeros(2, bool)
    found = [Sortie(system, usage).success(0, none).item() for usage in (3, 4, 6)]
    assert found == pytest.approx([1 - np.expm1(-0.3) ** 2, np.exp(-0.8), np.exp(-0.8) * (1 - np.expm1(-0.2) ** 2)])


def test_parts_with_equal_scores_share_their_places():
    assert caught(np.array([5.0, *[1] * 19]), np.array([1, 1, *[0] * 18])) == pytest.approx((1 + 1 / 19) / 2)


@pytest.mark.parametrize(("fill", "day"), [(0.6, 10), (0.99, 20)])
def test_the_peak_is_the_hardest_lead_time_at_the_fill_that_is_asked_for(fill, day):
    """One lead time has the highest mean, and another the widest spread."""
    parts = np.random.default_rng(1).normal([5, 30, 22], [1, 1, 6], (4000, 3)).round()
    found, level = Demand(np.array([0, 10, 20.0]), parts, np.ones(3)).at_peak(fill)
    assert (found, level.stock) == (day, np.quantile(parts, fill, axis=0, method="inverted_cdf").max())
