import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize
from systems import part, phased, random_part

from fleetlife.numerics.distributions import Weibull
from fleetlife.positions.part import Limit
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy import framework, listing, next_list, review
from fleetlife.systems.policy.additions import added_in_series
from fleetlife.systems.policy.burden import burden
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem
from fleetlife.systems.policy.optimal import optimise, shortfall, solver_for
from fleetlife.systems.policy.uniform import best_interval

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
        hazards.append((item.life.cumulative_hazard(age + mfop) - item.life.cumulative_hazard(age)).item())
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


def judged(system, *goal, **settings):
    return solver_for(PolicyProblem(system, PolicyGoal(*goal, **settings), Engine()))


def cost_of(system, every, objective):
    return burden(system, np.array(every)[:, None]).of(objective).sum()


@pytest.mark.parametrize("service", [7, None])
@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_that_of_trying_every_policy(seed, service):
    """Limits of six cycles keep the policies few, and 61 cycles hold every combination of their ages."""
    rng, objective = np.random.default_rng(seed), ["downtime", "cost", "replacements"][seed % 3]
    priced = {
        "failure_cost": rng.uniform(0, 9),
        "replace_cost": rng.uniform(1, 3),
        "limit": Limit.of(18),
        "age": np.zeros((1, 1)),
    }
    parts = [replace(random_part(rng, name, 20), **priced) for name in "abc"]
    system, choices = System.series(tuple(parts), 3, 2), range(1, 7)
    hazards = [{each: hazards_by_hand(item, service or 61, 3, each, each) for each in choices} for item in parts]
    worst = {policy: sum(map(dict.get, hazards, policy)).max() for policy in itertools.product(choices, repeat=3)}
    allowed = rng.uniform(0.9 * min(worst.values()), max(worst.values()))
    judge = judged(system, np.exp(-allowed), objective, service_cycles=service)
    each = burden(system, np.tile(choices, (3, 1))).of(objective)[..., 0]
    costs = [each[[0, 1, 2], np.array(policy) - 1].sum() for policy, hazard in worst.items() if hazard <= allowed]
    found = optimise(judge)
    assert (found.met, found.proven) == (bool(costs), True)
    if costs:
        assert cost_of(system, found.policy.every, objective) == pytest.approx(min(costs), rel=1e-3)
        assert worst[tuple(found.policy.every)] <= allowed
    else:
        assert shortfall(judge).best_mfops == pytest.approx(np.exp(-min(worst.values())), rel=1e-3)


@pytest.mark.parametrize("objective", ["downtime", "replacements"])
@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_ignores_the_cycles_published_and_holds_long_after_them(seed, objective):
    rng = np.random.default_rng(seed)
    parts = tuple(random_part(rng, name, 40) for name in "abcd")
    goal = np.exp(-rng.uniform(1.5, 4) * -np.log(mfops(System.series(parts, 1, 1), Policy.of([1] * 4))[0]) - 0.01)
    short, long = (optimise(judged(System.series(parts, 1, cycles), goal, objective)) for cycles in (2, 50))
    assert (short.met, short.policy.every.tolist()) == (long.met, long.policy.every.tolist())
    assert (mfops(System.series(parts, 1, 20_000), short.policy).min() >= goal) == short.met


def test_an_interval_counts_from_the_configured_age():
    system = System.series((part("a", "weibull", 1000, 3, age=700),), 50, 30)
    policy = optimise(judged(system, 0.9, "replacements")).policy
    assert (policy.every.item(), policy.first.item()) == (17, 3)


def test_staggering_removes_hunting_saves_replacements_and_holds_for_ever():
    system = System.series(tuple(part(name, "weibull", 10, 5) for name in "abcd"), 1, 16)
    together = Policy.of([6] * 4)
    assert review.hunting_cycles(system, together, mfops(system, together)).tolist() == [6, 12]
    plain, staggered = (optimise(judged(system, 0.93, "replacements", stagger)).policy for stagger in (False, True))
    assert (1 / staggered.every).sum() < 0.9 * (1 / plain.every).sum()
    assert mfops(replace(system, cycles=12_000), staggered).min() >= 0.93


def test_an_impossible_goal_names_the_part_and_the_longest_mfop():
    system = System.series((part("sound", "weibull", 100, 3), part("weak", "exponential", 0.02)), 10, 6)
    judge = judged(system, 0.95, "replacements")
    found = shortfall(judge)
    assert not optimise(judge).met
    assert (found.limiting_part, found.best_mfops) == ("weak", pytest.approx(np.exp(-0.201)))
    assert 0.02 * found.longest_mfop + (found.longest_mfop / 100) ** 3 == pytest.approx(-np.log(0.95), rel=1e-4)


@pytest.mark.parametrize("service", [30, None])
def test_a_solver_that_fails_proves_nothing_and_loses_no_goal(monkeypatch, service):
    system = System.series(tuple(part(name, "weibull", 20 + 3 * n, 3) for n, name in enumerate("abcde")), 1, 30)
    monkeypatch.setattr(optimize, "milp", lambda *_, **__: optimize.OptimizeResult(x=None, status=4))
    found = optimise(judged(system, 0.93, "replacements", service_cycles=service))
    assert (found.met, found.proven) == (True, False)
    assert mfops(system, found.policy).min() >= 0.93


def test_the_goal_can_be_held_at_the_lower_limit():
    life = Weibull(np.append(10, np.random.default_rng(1).lognormal(np.log(10), 0.2, 200))[None], np.full((1, 1), 3.0))
    system = System.series((replace(part("a", "exponential", 1), life=life, spare=life),), 1, 12)
    on_average, surely = (
        optimise(judged(system, 0.9, "replacements", at_lower_limit=strict)).policy for strict in (False, True)
    )
    assert (
        cycles_of(system, on_average, Engine()).mfops.lower.min()
        < 0.9
        <= cycles_of(system, surely, Engine()).mfops.lower.min()
    )


def test_a_part_that_fails_early_does_not_cost_the_others_their_intervals():
    """Its worst cycle is the first, in which the worn part is new: the two never coincide."""

    def drawn(name, scale, shape):
        life = Weibull(scale * np.array([[1.0, 0.99, 1.01]]), np.full((1, 3), shape))
        return replace(part(name, "weibull", scale, shape, **TIMES), life=life, spare=life)

    system = System.series((drawn("early", 40, 0.5), drawn("worn", 20, 4)), 1, 400)
    found = optimise(solver_for(PolicyProblem(system, PolicyGoal(0.84, "replacements"), Engine())))
    holds = [
        every
        for every in range(1, 40)
        if mfops(system, Policy(np.array([NEVER, every]), np.array([[NEVER, every]]))).min() >= 0.84
    ]
    assert found.proven
    assert found.policy.every.tolist() == [NEVER, max(holds)]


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
def test_on_a_tree_the_search_holds_the_goal_and_beats_the_control_loop(repair_failed):
    parts = [part(name, "weibull", scale, 4) for name, scale in zip("abc", (9, 5, 6), strict=True)]
    system = phased(parts, [(1, "a | b & c")], cycles=2)
    judge = judged(system, 0.95, "replacements", repair_failed=repair_failed)
    loop, found = framework.control_loop(judge, framework.lifing_multipliers(system, 0.95)), optimise(judge)
    assert (found.met, found.proven) == (True, False)
    assert min(mfops(replace(system, cycles=150), each).min() for each in (loop, found.policy)) >= 0.95
    assert (1 / found.policy.every).sum() < (1 / loop.every).sum()


def listed(system, every, goal):
    rule = listing.ListRule.of(
        system, np.array(every), np.array([each.spare.scale[0, 0] for each in system.parts]), goal
    )
    return rule, next_list.advise(rule, Engine())


def aged(system, *ages):
    parts = (replace(each, age=np.array([[float(age)]])) for each, age in zip(system.parts, ages, strict=True))
    return replace(system, parts=tuple(parts))


def test_the_list_has_what_is_due_and_what_the_goal_needs_and_no_more():
    assert listed(aged(THREE, 0, 7, 2), [1, 3, 3], PolicyGoal(0.9))[1].reasons[:, 0].tolist() == [
        0,
        listing.INTERVAL,
        0,
    ]
    worn = aged(THREE, 0, 3, 1)
    rule, advice = listed(worn, [9, 9, 9], PolicyGoal(0.9))
    assert advice.reasons[:, 0].tolist() == [0, listing.GOAL, 0]
    assert mfops(worn, advice.policy).min() >= 0.9
    assert next_list.gains(rule, advice.reasons > 0)[1, 0] == pytest.approx(
        mfops(aged(THREE, 0, 0, 1), worn.never())[0] - mfops(worn, worn.never())[0]
    )


def test_on_a_tree_the_cheaper_of_two_worn_parts_is_replaced():
    system = phased(
        [part(name, "weibull", 5, 4, age=6, replace=hours) for name, hours in (("a", 9), ("b", 1))], [(1, "a & b")]
    )
    assert listed(system, [NEVER, NEVER], PolicyGoal(0.99))[1].reasons[:, 0].tolist() == [0, listing.GOAL]


def test_a_redundant_part_is_repaired_at_most_once_a_cycle_and_is_not_changed_twice():
    system = phased([part(name, "exponential", 0.6, repair=10, replace=2) for name in "ab"], [(1, "a & b")])
    failing = 1 - np.exp(-0.6)
    hours = burden(system, np.array([[NEVER], [4]])).of("downtime").ravel()
    assert hours == pytest.approx([10 * failing, 10 * failing + 2 * (1 - failing) / 4])


def test_sensitivity_matches_a_change_of_the_inputs():
    def downtime(system, every):
        return burden(system, np.array(every)[:, None]).downtime(1).item()

    found = review.sensitivity(THREE, Policy.of([2, 3, 4]))
    slower = replace(THREE, parts=(part("p1", "weibull", 3, 3.9, repair=0.07 + 1e-6, replace=0.035), *THREE.parts[1:]))
    assert found.per_repair_hour[0] == pytest.approx(
        (downtime(slower, [2, 3, 4]) - downtime(THREE, [2, 3, 4])) / 1e-6, rel=1e-3
    )
    assert found.one_cycle_later[2] == pytest.approx(downtime(THREE, [2, 3, 5]), rel=1e-4)


def added_one_at_a_time(gains, waste, gap):
    """The most of the gap for its waste comes first. Then any part that the later ones made needless is left in."""
    chosen = []
    while (left := gap - gains[chosen].sum()) > 0 and len(chosen) < np.count_nonzero(gains):
        worth = np.minimum(gains, left) / waste
        worth[chosen] = 0
        chosen.append(int(worth.argmax()))
    for number in chosen[::-1]:
        if gains[chosen].sum() - gains[number] >= gap:
            chosen.remove(number)
    return sorted(chosen)


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_added_for_a_goal_in_series_are_those_of_one_step_at_a_time(seed):
    rng = np.random.default_rng(seed)
    gains = np.maximum(rng.exponential(0.01, (40, 100)) - rng.exponential(0.003, (40, 100)), 0)
    waste = rng.uniform(0.1, 1, gains.shape)
    gaps = gains.sum(axis=0) * rng.uniform(0, 1.2, 100)
    found = [np.flatnonzero(added).tolist() for added in added_in_series(gains, waste, gaps).T]
    assert found == list(map(added_one_at_a_time, gains.T, waste.T, gaps))
