"""A simulated user does what the list says, cycle after cycle, with SciPy's lives and a tree judged by hand."""

from dataclasses import replace

import numpy as np
import pytest
from marks import first_quick
from scipy import stats
from systems import part, phased

from fleetlife.positions.part import Limit
from fleetlife.systems.mfop.forecast import Engine
from fleetlife.systems.policy import listing, next_list
from fleetlife.systems.policy.following import list_burden
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem
from fleetlife.systems.policy.optimal import optimise, solver_for

SCALES, SHAPES, REPAIR, REPLACE = np.array([[20, 24, 18], [4, 3, 5], [40, 40, 40], [4, 4, 4]], float)
LIVES = stats.weibull_min(SHAPES, scale=SCALES)
TREES = {
    "a | b | c": (lambda q: 1 - (1 - q).prod(axis=1), [False] * 3),
    "a | b & c": (lambda q: 1 - (1 - q[:, 0]) * (1 - q[:, 1] * q[:, 2]), [False, True, True]),
}


@pytest.mark.parametrize(
    ("tree", "goal", "limit"),
    first_quick(
        2,
        [
            ("a | b | c", PolicyGoal(0.85), np.inf),
            ("a | b | c", PolicyGoal(0.985), np.inf),
            ("a | b | c", PolicyGoal(0.85), 6.5),
            ("a | b | c", PolicyGoal(0.9, "replacements", stagger=True), np.inf),
            ("a | b & c", PolicyGoal(0.99), np.inf),
            ("a | b & c", PolicyGoal(0.97, "replacements"), np.inf),
        ],
    ),
)
def test_following_the_list_holds_the_goal_and_gives_the_burden_that_is_published(tree, goal, limit):
    parts = [
        part(name, "weibull", scale, shape, repair=repair, replace=planned, limit=limit)
        for name, scale, shape, repair, planned in zip("abc", SCALES, SHAPES, REPAIR, REPLACE, strict=True)
    ]
    system, (risk_of, waits), rng = phased(parts, [(1, tree)]), TREES[tree], np.random.default_rng(1)
    every = optimise(solver_for(PolicyProblem(system, goal, Engine()))).policy.every
    published = list_burden(listing.ListRule.of(system, every, SCALES, goal), Engine())
    ages, hours, changes = rng.uniform(0, 1.5, (300, 3)) * SCALES, [], []
    for _ in range(160):
        fleet = replace(
            system,
            parts=tuple(
                replace(each, age=age, limit=Limit.of(limit, age))
                for each, age in zip(parts, ages.T[..., None], strict=True)
            ),
        )
        renewed = next_list.advise(listing.ListRule.of(fleet, every, SCALES, goal), Engine()).reasons.T > 0
        ages = np.where(renewed, 0, ages)
        chances = 1 - LIVES.sf(ages + 1) / LIVES.sf(ages)
        assert risk_of(chances).max() <= 1 - goal.mfops + 1e-9
        assert ages.max() + 1 <= limit
        hours.append((renewed @ REPLACE + chances @ REPAIR).mean())
        changes.append((renewed + chances).sum(axis=1).mean())
        fails_at = LIVES.isf(LIVES.sf(ages) * rng.random(ages.shape))
        ages = np.where(fails_at < ages + 1, np.where(waits, 0, ages + 1 - fails_at), ages + 1)
    assert [np.mean(hours[40:]), np.mean(changes[40:])] == pytest.approx(
        [published.of("downtime").sum(), published.changes.sum()], rel=0.03
    )
