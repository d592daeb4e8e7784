import itertools
from dataclasses import replace

import numpy as np
import pytest
from systems import part, phased, random_part

from fleetlife.models.policy import framework, next_recovery, review
from fleetlife.models.policy.burden import best_interval, burden
from fleetlife.models.policy.goal import Goal, Problem
from fleetlife.models.policy.optimal import optimise, shortfall
from fleetlife.models.system.distributions import Weibull
from fleetlife.models.system.forecast import Engine, cycles_of
from fleetlife.models.system.system import NEVER, Policy, System

TIMES = {"repair": 0.07, "replace": 0.035}
THREE = System.series(
    (
        part("p1", "weibull", 3, 3.9, **TIMES),
        part("p2", "normal", 3.6, 0.3, **TIMES),
        part("p3", "weibull", 5.5, 8, **TIMES),
    ),
    1,
    12,
)


def mfops(system, policy):
    return cycles_of(system, policy, Engine()).mfops.estimate[:, 0]


def hazards_by_hand(item, cycles, mfop, every, first):
    age, hazards = item.age.item(), []
    for cycle in range(1, cycles + 1):
        hazards.append((item.life.hazard(age + mfop) - item.life.hazard(age)).item())
        age = 0 if cycle >= first and (cycle - first) % every == 0 else age + mfop
    return np.array(hazards)


def test_the_dissertations_downtimes_and_success_are_reproduced():
    single = System.series((part("one", "normal", 5, 1, **TIMES),), 1, 6)
    assert burden(single, np.arange(1, 7)[None]).downtime(1)[:, 0] == pytest.approx(
        [0.03382, 0.01724, 0.01205, 0.0114, 0.01381, 0.01543], abs=2e-5
    )
    assert [mfops(THREE, Policy.of(every)).min() for every in ([1, 3, 3], [2, 3, 4])] == pytest.approx(
        [0.9567, 0.7518], abs=2e-4
    )
    best = best_interval(single, [0])
    assert (best.interval, best.downtime) == (pytest.approx(3.65, abs=0.06), pytest.approx(0.0112, abs=1e-4))


def test_a_part_that_does_not_wear_has_no_best_interval():
    for shape in (0.7, 1):
        assert best_interval(System.series((part("a", "weibull", 5, shape, **TIMES),), 1, 6), [0]).interval == np.inf


@pytest.mark.parametrize("stagger", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_that_of_trying_every_policy(seed, stagger):
    rng = np.random.default_rng(seed)
    parts = [
        replace(random_part(rng, name, 20), failure_cost=rng.uniform(0, 9), replace_cost=rng.uniform(1, 3))
        for name in "abc"
    ]
    system = System.series(tuple(parts), 3, 5)
    choices = [(NEVER, NEVER)] + [
        (every, first) for every in range(1, 6) for first in (range(1, every + 1) if stagger else [every])
    ]
    hazards = [{choice: hazards_by_hand(item, 5, 3, *choice) for choice in choices} for item in parts]
    worst = {policy: sum(map(dict.get, hazards, policy)).max() for policy in itertools.product(choices, repeat=3)}
    allowed = rng.uniform(0.9 * min(worst.values()), max(worst.values()))
    problem = Problem(system, Goal(np.exp(-allowed), ["downtime", "cost", "replacements"][seed % 3], stagger), Engine())
    costs = [problem.cost(np.array(policy)[:, 0]) for policy, hazard in worst.items() if hazard <= allowed]
    found = optimise(problem)
    assert (found.met, found.proven) == (bool(costs), True)
    if costs:
        assert problem.cost(found.policy.every) == pytest.approx(min(costs), rel=1e-5)
        assert mfops(system, found.policy).min() >= problem.goal.mfops
    else:
        assert shortfall(problem).best_mfops == pytest.approx(np.exp(-min(worst.values())), rel=1e-3)


def test_staggering_removes_hunting_and_saves_replacements():
    system = System.series(tuple(part(name, "weibull", 10, 5) for name in "abcd"), 1, 16)
    together = Policy.of([6] * 4)
    assert review.hunting_cycles(together, mfops(system, together)).tolist() == [6, 12]
    plain, staggered = (
        optimise(Problem(system, Goal(0.93, "replacements", stagger), Engine())).policy for stagger in (False, True)
    )
    assert (1 / staggered.every).sum() < (1 / plain.every).sum()


def test_an_impossible_goal_names_the_part_and_the_longest_mfop():
    system = System.series((part("sound", "weibull", 100, 3), part("weak", "exponential", 0.02)), 10, 6)
    problem = Problem(system, Goal(0.95, "replacements"), Engine())
    found = shortfall(problem)
    assert not optimise(problem).met
    assert (found.limiting_part, found.best_mfops) == ("weak", pytest.approx(np.exp(-0.201)))
    assert 0.02 * found.longest_mfop + (found.longest_mfop / 100) ** 3 == pytest.approx(-np.log(0.95), rel=1e-4)


def test_the_goal_can_be_held_at_the_lower_limit():
    life = Weibull(np.append(10, np.random.default_rng(1).lognormal(np.log(10), 0.2, 200))[None], np.full((1, 1), 3.0))
    system = System.series((replace(part("a", "exponential", 1), life=life, spare=life),), 1, 12)
    on_average, surely = (
        optimise(Problem(system, Goal(0.9, "replacements", at_lower_limit=strict), Engine())).policy
        for strict in (False, True)
    )
    assert (
        cycles_of(system, on_average, Engine()).mfops.lower.min()
        < 0.9
        <= cycles_of(system, surely, Engine()).mfops.lower.min()
    )


def test_lifing_ages_are_those_of_the_dissertations_table_37():
    parts = (
        part("1", "normal", 593.42, 155.76),
        part("2", "weibull", 523.18, 8.79),
        part("3", "exponential", 1 / 433.35),
        part("5", "weibull", 862.27, 7.08),
    )
    assert framework.lifing_cycles(System.series(parts, 64, 30), 0.9) == pytest.approx(
        [4.543, 5.405, 0.178, 8.072], rel=0.003
    )


@pytest.mark.parametrize("repair_failed", [False, True])
def test_on_a_tree_the_search_meets_the_goal_and_beats_the_control_loop(repair_failed):
    system = phased(
        [part(name, "weibull", scale, 4) for name, scale in zip("abc", (9, 5, 6), strict=True)],
        [(1, "a | b & c")],
        cycles=8,
    )
    problem = Problem(system, Goal(0.95, "replacements", repair_failed=repair_failed), Engine())
    loop = framework.control_loop(problem, framework.lifing_multipliers(system, 0.95))
    found = optimise(problem, [loop], trials=60)
    assert (found.met, found.proven) == (True, False)
    assert min(mfops(system, loop).min(), mfops(system, found.policy).min()) >= 0.95
    assert problem.cost(found.policy.every) < problem.cost(loop.every)


def test_the_next_recovery_replaces_only_what_the_goal_needs():
    worn = replace(
        THREE,
        parts=(
            THREE.parts[0],
            replace(THREE.parts[1], age=np.array([[3.0]])),
            replace(THREE.parts[2], age=np.array([[1.0]])),
        ),
    )
    advice = next_recovery.advise(Problem(worn, Goal(0.9), Engine()), np.array([1, 3, 3]))
    assert advice.replace_now.tolist() == [False, True, False]
    assert mfops(worn, Policy(np.array([1, 3, 3]), advice.first[None])).min() >= 0.9
    renewed = replace(worn, parts=(*THREE.parts[:2], worn.parts[2]))
    assert next_recovery.gains(worn, Engine())[1, 0] == pytest.approx(
        mfops(renewed, worn.never())[0] - mfops(worn, worn.never())[0]
    )


def test_on_a_tree_the_cheaper_of_two_worn_parts_is_replaced():
    system = phased(
        [part(name, "weibull", 5, 4, age=6, replace=hours) for name, hours in (("a", 9), ("b", 1))], [(1, "a & b")]
    )
    assert next_recovery.advise(Problem(system, Goal(0.99), Engine()), None).replace_now.tolist() == [False, True]


def test_sensitivity_matches_a_change_of_the_inputs():
    def downtime(system, every):
        return burden(system, np.array(every)[:, None]).downtime(1).item()

    found = review.sensitivity(THREE, Policy.of([2, 3, 4]))
    slower = replace(THREE, parts=(part("p1", "weibull", 3, 3.9, repair=0.07 + 1e-6, replace=0.035), *THREE.parts[1:]))
    assert found.per_repair_hour[0] == pytest.approx(
        (downtime(slower, [2, 3, 4]) - downtime(THREE, [2, 3, 4])) / 1e-6, rel=1e-3
    )
    assert found.one_cycle_later[2] == pytest.approx(downtime(THREE, [2, 3, 5]), rel=1e-4)
