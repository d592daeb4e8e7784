"""Backorders against Poisson's law, purchases against brute force, and grounding against enumeration."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from fleetlife.decisions.grounding import Branch, Grounding, branches_of
from fleetlife.decisions.marginal_analysis import MarginalAnalysis, Shelf, losses_with
from fleetlife.decisions.pipeline import Pipeline, expected_backorders, tails_of
from fleetlife.systems.mfop import trees


def poisson(mean, most):
    tails = np.append(stats.poisson.sf(np.arange(most), mean), 0)
    return Pipeline(expected_backorders(tails[None]), np.ones(1), np.array([20.0]))


def test_what_is_owed_is_the_mean_excess_over_the_stock():
    away = np.random.default_rng(1).poisson(3, (500, 2))
    found = expected_backorders(tails_of(away))
    for stock in (0, 2, 5, away.max()):
        assert found[:, stock] == pytest.approx(np.maximum(away - stock, 0).mean(axis=0))


@pytest.mark.parametrize("seed", range(8))
def test_no_other_purchase_does_better_for_a_budget_or_costs_less_for_a_goal(seed):
    rng = np.random.default_rng(seed)
    prices, per_job = np.round(100 * rng.lognormal(0, 1.2, 4)), [1, 1, 1, 2]
    shelves = [
        Shelf(poisson(rng.uniform(0.2, 2.5), most=5), size, int(rng.integers(2)), price)
        for price, size in zip(prices, per_job, strict=True)
    ]
    grounding = Grounding.of([Branch((each,)) for each in range(4)], np.tile([1, 2, 1, 1], (20, 1)))
    every = np.array(list(product(range(6), range(6), range(6), range(11))))
    empty = np.array([[shelf.empty(count)[0] for count in range(11)] for shelf in shelves])
    ups = ((1 - empty[np.arange(4), every]) ** [1, 2, 1, 1]).prod(axis=1)
    trade, costs = MarginalAnalysis.of(shelves, grounding), every @ prices
    budget, goal = rng.uniform(0.1, 0.6) * costs.max(), rng.uniform(0.85, 0.98)
    bought = trade.bought(trade.within(budget), 4)
    assert bought @ prices <= budget
    assert grounding.up(losses_with(shelves, grounding, bought)) == pytest.approx(ups[costs <= budget].max())
    assert trade.bought(trade.reaching(goal), 4) @ prices == costs[ups >= goal].min()
    assert trade.curve[1] == pytest.approx([ups[costs <= each].max() for each in trade.curve[0]])


def test_redundant_parts_ground_an_asset_only_together():
    names = ["rotor", "a", "b", "pump", "lamp", "mirror"]
    phases = [trees.parse("rotor | a & b | unlogged & a"), trees.parse("pump@left & pump@right | a & rotor")]
    branches = branches_of(names, [None] * 5 + [False], np.array([1, 1, 1, 2, 3, 1.0]), phases)
    grounding, empty = Grounding.of(branches, np.array([[1, 1, 1, 2, 3, 1]])), [0.1, 0.2, 0.3, 0.4, 0.05, 0.9]
    found = grounding.up(grounding.losses([np.array([each]) for each in empty]))
    assert found == pytest.approx([0.9 * (1 - 0.2 * 0.3) * (1 - 0.4**2) * 0.95**3])
