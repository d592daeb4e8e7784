"""A part that gains nothing from scheduled replacement has no interval, rather than a very long one."""

from dataclasses import replace

import numpy as np
import pytest
from systems import part, phased

import fleetlife
from fleetlife.positions.counts import failure_curve
from fleetlife.positions.part import Repair
from fleetlife.survival.predict.distributions import BaselineLife
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.systems.mfop.forecast import Engine
from fleetlife.systems.mfop.system import NEVER, System
from fleetlife.systems.policy.burden import burden
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem
from fleetlife.systems.policy.optimal import optimise, solver_for
from fleetlife.systems.policy_rows import held_back


def repaired_part(scale, shapes, of_start, of_usage):
    """A Weibull part with a draw for each shape, which a repair leaves with these shares of its age."""
    ones = np.ones((1, len(shapes)))
    life = BaselineLife(scale * ones, np.array([shapes]), (), (ones, ones, 0 * ones), WeibullBaseline())
    repair = Repair(life, of_start * ones, of_usage * ones)
    return replace(part("pump", "weibull", 1, 1, repair=10, replace=1), life=life, spare=life, after_failure=repair)


@pytest.mark.parametrize(("scale", "shape", "of_usage"), [(30, 0.6, 0.3), (300, 0.7, 0.001), (300, 0.8, 1)])
def test_a_part_whose_hazard_falls_is_never_replaced_and_draws_no_warning(scale, shape, of_usage):
    # A new part is the worst there is, so no interval can gain. One draw wears out, so that intervals are tried.
    system = System.series((repaired_part(scale, [shape, shape, 1.2], 0, of_usage),), 1, 3)
    policy = optimise(solver_for(PolicyProblem(system, PolicyGoal(0.5), Engine()))).policy
    assert policy.every.tolist() == [NEVER]
    assert not list(held_back(system, policy, PolicyGoal(0.5)))


def test_a_part_that_repairs_leave_worn_keeps_its_interval():
    # Under minimal repair the best interval is scale x (replacement / (repair x (shape - 1))) ^ (1 / shape).
    system = System.series((repaired_part(300, [2.0], 1, 1),), 1, 3)
    policy = optimise(solver_for(PolicyProblem(system, PolicyGoal(0.5), Engine()))).policy
    assert policy.every[0] == pytest.approx(300 * 0.1**0.5, rel=0.03)


def test_failures_over_a_very_long_usage_come_at_the_rate_of_renewal_theory():
    # Repairs leave almost no age, and the mean of Weibull(30, 0.5) is 60.
    pump = repaired_part(30, [0.5], 0, 1e-9)
    assert failure_curve(pump, np.array([1, 1e6]))[1] / 1e6 == pytest.approx(1 / 60, rel=0.01)


def test_a_very_long_interval_costs_a_redundant_part_what_leaving_it_in_does():
    pump = repaired_part(3000, [0.7], 0, 1)
    system = phased([pump, replace(pump, name="standby")], [(1, "pump & standby")])
    long, never = burden(system, np.array([[NEVER - 1, NEVER]] * 2)).failures[0, :, 0]
    assert long == pytest.approx(never, rel=1e-3)


def test_the_longest_interval_that_is_tried_is_not_published_as_the_best():
    # Its best interval is about 3e6 x (1 / 20) ^ (1 / 3) = 1.1 million cycles, which is past "for ever".
    life = {"distribution": "weibull", "scale": 3e6, "shape": 3}
    tables = fleetlife.forecast_system(
        {"series": ["frame"], "mfop": 1, "cycles": 2, "goal": {"mfops": 0.9}},
        {"frame": {"life": life, "repair_time": 10, "replace_time": 1}},
    )
    optimal = tables["policy_intervals"].query("policy == 'optimal'")
    assert optimal[["every", "first_cycle", "usage"]].isna().all(axis=None)
