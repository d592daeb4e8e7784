"""No interval that is called best passes a life limit, or costs more than the figure that it is set beside."""

from dataclasses import replace

import numpy as np
import pytest
from systems import part

from fleetlife.positions.upkeep import Upkeep
from fleetlife.systems.mfop.system import System
from fleetlife.systems.policy.uniform import UniformInterval, best_interval
from fleetlife.systems.policy_rows import interval_tables


def test_a_limited_part_is_set_beside_replacement_at_its_limit():
    seal = part("seal", "exponential", 1 / 2000, limit=600, repair=20, replace=8)
    best = best_interval(System.series((seal,), 30, 2), [0])
    assert best.interval == 600
    assert [best.hours_per_1000, best.unreplaced_per_1000] == pytest.approx([1000 * (20 / 2000 + 8 / 600)] * 2, 1e-3)


@pytest.mark.parametrize("bound", ["life limit", "ages seen"])
def test_one_parts_bound_does_not_make_it_best_to_replace_all_the_others(bound):
    seal = part("seal", "exponential", 1 / 2000, limit=600 if bound == "life limit" else np.inf, repair=20, replace=8)
    if bound == "ages seen":
        seal = replace(seal, upkeep=Upkeep(oldest=480, cut_short=True))
    shaft = part("shaft", "exponential", 1 / 1000, repair=20, replace=8)
    best = best_interval(System.series((seal, shaft), 30, 2), [0, 1])
    open_to_the_user = 1000 * (20 / 2000 + 8 / 600 + 20 / 1000)
    assert best.interval == np.inf
    assert [best.hours_per_1000, best.unreplaced_per_1000] == pytest.approx([open_to_the_user] * 2, 1e-3)


@pytest.mark.parametrize("limit", [200, 5000])
def test_the_best_interval_is_the_least_of_those_within_the_limit(limit):
    parts = (
        part("seal", "weibull", 1000, 4, limit=limit, repair=200, replace=1),
        part("shaft", "weibull", 1000, 4, repair=200, replace=1),
    )
    system = System.series(parts, 10, 2)
    # So early in life, a second failure is too rare to count.
    intervals = np.arange(1, min(limit, 500) + 1)
    hours = 1000 * (2 + 400 * -np.expm1(-((intervals / 1000) ** 4))) / intervals
    best = best_interval(system, [0, 1])
    assert best.interval == pytest.approx(intervals[hours.argmin()], abs=1)
    assert best.hours_per_1000 == pytest.approx(hours.min(), rel=1e-3)
    assert UniformInterval.of(system, [0, 1]).curve[0].max() <= limit


def test_a_limit_binds_a_part_that_does_not_wear():
    seal = part("seal", "weibull", 1000, 3, limit=600, repair=20, replace=8)
    idle = replace(System.series((seal,), 30, 2), wear=np.zeros((1, 1)))
    best = best_interval(idle, [0])
    assert (best.interval, best.hours_per_1000) == (600, pytest.approx(1000 * 8 / 600))


def test_a_limit_on_another_clock_is_published_as_it_was_given():
    seal = part("seal", "exponential", 1 / 2000, limit=730 / 0.7, repair=20, replace=8)
    system = System.series((replace(seal, pace=np.full((1, 1), 0.7)),), 30, 2)
    assert interval_tables(system, with_curves=False)["best_intervals"]["best_interval"][0] == 730
