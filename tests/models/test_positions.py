"""Repairs that leave some age, failures that stop nothing, and the policies that rest on them. All is simulated."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from futures import counted, positions_of
from scipy import stats
from systems import part, phased

from fleetlife.positions.counts import failure_rate, failures_within, rates_by_age
from fleetlife.positions.observed_policy import Intervals, ObservedPolicy
from fleetlife.positions.part import Limit, Repair
from fleetlife.positions.stops import stopping_only
from fleetlife.positions.upkeep import PartsUsed, Upkeep
from fleetlife.survival.predict.distributions import BaselineLife
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.system import NEVER, System
from fleetlife.systems.policy import listing, next_list
from fleetlife.systems.policy.burden import burden
from fleetlife.systems.policy.following import list_burden
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem
from fleetlife.systems.policy.optimal import optimise, solver_for
from fleetlife.systems.policy.uniform import best_interval
from fleetlife.systems.policy.weighted import weighted_policy

KEPT = {"minimal": (1.0, 1.0), "virtual age": (0.5, 0.5), "lasting wear": (1.0, 0.3)}


def cell(value):
    return np.full((1, 1), float(value))


def repairable(of_start, of_usage, **times):
    life = BaselineLife(cell(100), cell(2.5), (), (cell(1), cell(1), cell(0)), WeibullBaseline())
    return replace(part("a", "weibull", 100, 2.5, **times), after_failure=Repair(life, cell(of_start), cell(of_usage)))


def walked(of_start, of_usage, usage, interval=np.inf, paths=6000):
    """In steps of half a unit: each path's failures and replacements."""
    rng, (start, age, failures, replacements) = np.random.default_rng(1), np.zeros((4, paths))
    for _ in range(2 * usage):
        due = start + age >= interval
        start, age, replacements = start * ~due, age * ~due, replacements + due
        failed = rng.random(paths) < ((start + age + 0.5) / 100) ** 2.5 - ((start + age) / 100) ** 2.5
        start, age = np.where(failed, of_start * start + of_usage * (age + 0.5), start), (age + 0.5) * ~failed
        failures += failed
    return failures, replacements


@pytest.mark.parametrize("kept", KEPT.values(), ids=KEPT)
def test_the_policies_and_the_outlook_count_the_failures_of_a_repaired_part_as_a_walk_does(kept):
    own, (truth, _) = repairable(*kept), walked(*kept, 300)
    mean, variance = failures_within(own, False, 300.0)
    assert mean.item() == pytest.approx(truth.mean(), rel=0.025)
    assert variance.item() == pytest.approx(truth.var(), rel=0.2)
    assert counted(positions_of(own), [300]).failures.mean() == pytest.approx(truth.mean(), rel=0.025)


@pytest.mark.parametrize("kept", KEPT.values(), ids=KEPT)
def test_an_interval_counts_the_age_that_repairs_leave(kept):
    own, truth = repairable(*kept), np.mean(walked(*kept, 6000, interval=120, paths=300), axis=1)
    counts = counted(positions_of(own, intervals=Intervals.of(120, 1)), [6000], 300)
    assert 6000 * np.ravel(rates_by_age(own, cell(120))) == pytest.approx(truth, rel=0.06)
    assert [counts.failures.mean(), counts.replacements.mean()] == pytest.approx(truth, rel=0.04)


def test_minimal_repair_has_barlow_and_hunters_interval_and_never_settles():
    own = repairable(1, 1, repair=10, replace=10)
    system = System.series((own,), 10, 3)
    assert best_interval(system, [0]).interval == pytest.approx(100 / 1.5**0.4, rel=0.03)
    assert burden(system, np.array([[12]])).failures.item() == pytest.approx(1.2**2.5 / 12)
    assert failure_rate(own).item() > 10 * failure_rate(part("a", "weibull", 100, 2.5)).item()


def test_following_the_list_under_minimal_repair_gives_the_burden_that_is_published():
    """The goal is tight, so the list takes the part before its interval."""
    system, goal = System.series((repairable(1, 1, repair=10, replace=10),), 10, 3), PolicyGoal(0.93)
    found = list_burden(listing.ListRule.of(system, np.array([20]), np.array([100.0]), goal), Engine())
    cycles = (np.diff((np.arange(20) / 10) ** 2.5) <= goal.budget).sum()
    assert found.failures.item() == pytest.approx((cycles / 10) ** 2.5 / cycles, rel=0.03)
    assert found.replacements.item() == pytest.approx(1 / cycles, rel=0.03)


@pytest.mark.parametrize(
    ("shape", "age", "share"), [(3, 0, 0.25), (3, 120, 0.6), (0.6, 40, 0.1), (1, 0, 0.3), (6, 60, 0.97)]
)
def test_minor_failures_renew_a_part_and_stop_nothing(shape, age, share):
    rng, life = np.random.default_rng(1), stats.weibull_min(shape, scale=100)
    first = life.isf(life.sf(age) * rng.random(200_000)) - age
    ends = np.column_stack([first, life.rvs((200_000, 60), random_state=rng)]).cumsum(axis=1)
    stops = np.take_along_axis(ends, np.minimum(rng.geometric(share, (200_000, 1)) - 1, 60), axis=1)
    system = System.series((stopping_only(part("a", "weibull", 100, shape, age=age), cell(share), 30),), 30, 20)
    found = cycles_of(system, system.never(), Engine()).reliability.estimate[:, 0]
    assert found == pytest.approx((stops > 30 * np.arange(1, 21)).mean(axis=0), abs=0.006)
    assert burden(system, np.array([[NEVER]])).failures.item() == pytest.approx(30 / life.mean())


def test_other_removals_and_the_parts_of_each_job_go_on_under_any_intervals():
    upkeep = Upkeep(PartsUsed((4.0,)), PartsUsed((2.0,)), PartsUsed((1.0, 3.0), (0.5, 0.5)), others=1e4, watched=1e6)
    own = replace(part("a", "exponential", 0.02), upkeep=upkeep)
    counts = counted(positions_of(own, 10, intervals=Intervals.of(50, 10)), [1000], 300)
    stays = 10_000 * 0.03 / -np.expm1(-1.5)
    found = [counts.failures.mean(), counts.replacements.mean(), counts.others.mean()]
    assert found == pytest.approx([4 * 200, 2 * stays * np.exp(-1.5), 2 * 100], rel=0.04)


@pytest.mark.parametrize(("on_condition", "replacements"), [(False, 2), (True, 7)])
def test_only_work_on_condition_goes_on_beside_an_interval(on_condition, replacements):
    observed_policy = ObservedPolicy(np.array([30.0]), np.zeros(1), on_condition=on_condition)
    future = positions_of(
        part("a", "exponential", 1e-9), observed_policy=observed_policy, intervals=Intervals.of(100, 1)
    )
    counts = counted(future, [220], 10)
    assert counts.replacements.mean() == replacements


def listed(own, every, goal):
    system = System.series((own,), 10, 2)
    return next_list.advise(
        listing.ListRule.of(system, np.array([every]), own.spare.scale[0], goal), Engine()
    ).reasons.item()


def test_only_a_limit_lists_a_replacement_that_lowers_the_chance():
    falling, goal = part("a", "weibull", 1000, 0.7, age=300), PolicyGoal(0.5, "replacements")
    seen_young = replace(falling, upkeep=Upkeep(oldest=200, cut_short=True))
    found = [listed(each, 10, goal) for each in (falling, replace(falling, limit=Limit.of(305, 300)), seen_young)]
    assert found == [listing.KEPT, listing.LIMIT, listing.UNTRIED]
    assert listed(part("a", "weibull", 1000, 2, age=300), 10, goal) == listing.INTERVAL


@pytest.mark.parametrize(("cut_short", "every"), [(True, 25), (False, NEVER)])
def test_an_interval_is_extended_only_a_quarter_past_the_ages_that_scheduled_work_let_parts_reach(cut_short, every):
    own = replace(part("a", "weibull", 1000, 0.9, repair=40, replace=4), upkeep=Upkeep(oldest=200, cut_short=cut_short))
    system = System.series((own,), 10, 2)
    assert optimise(solver_for(PolicyProblem(system, PolicyGoal(0.5), Engine()))).policy.every.tolist() == [every]
    assert best_interval(system, [0]).interval == (250 if cut_short else np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_the_weighted_policy_is_the_cheapest_whose_mean_chance_holds_the_goal(seed):
    rng = np.random.default_rng(seed)
    scales, shapes = rng.uniform(10, 25, 2) * rng.uniform(0.4, 1, (3, 2)), rng.uniform(2, 4, 2)
    weights, goal = rng.dirichlet([2] * 3), PolicyGoal(rng.uniform(0.75, 0.9), "replacements")
    systems = [System.series(tuple(map(part, "ab", ["weibull"] * 2, own, shapes)), 1, 2) for own in scales]

    def holds(every):
        hazards = (np.array(every) / scales) ** shapes - ((np.array(every) - 1) / scales) ** shapes
        return weights @ np.exp(-hazards.sum(axis=1)) >= goal.mfops

    every = weighted_policy([solver_for(PolicyProblem(each, goal, Engine())) for each in systems], weights).every
    assert holds(every)
    assert (1 / every).sum() <= 1.02 * min(1 / a + 1 / b for a, b in product(range(1, 60), repeat=2) if holds((a, b)))


def test_the_weighted_policy_holds_the_goal_on_a_tree_and_is_none_where_nothing_does():
    def judges(goal):
        parts = ([part(name, "weibull", scale, 3) for name in "abc"] for scale in (20, 9))
        return [solver_for(PolicyProblem(phased(own, [(1, "a | b & c")], cycles=40), goal, Engine())) for own in parts]

    weights, found = np.array([0.7, 0.3]), judges(PolicyGoal(0.96, "replacements", repair_failed=False))
    policy = weighted_policy(found, weights)
    chances = np.array([cycles_of(each.problem.system, policy, Engine()).mfops.estimate[:, 0] for each in found])
    assert chances[1].min() < 0.96 <= (weights @ chances).min() < 0.975
    assert weighted_policy(judges(PolicyGoal(0.9999, "replacements")), weights) is None
