"""Assets of one kind are worked out once, and each must still get its own answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special
from systems import part

from fleetlife.numerics.distributions import Weibull
from fleetlife.systems.mfop import demand
from fleetlife.systems.mfop.alike import one_of_each
from fleetlife.systems.mfop.endurance import endurance
from fleetlife.systems.mfop.forecast import Engine
from fleetlife.systems.mfop.system import Policy, System

ASSETS, CYCLES, MFOP, SHAPE = 60, 4, 5.0, 2.0


@pytest.fixture(params=range(3))
def fleet(request):
    """Assets may differ in a first part's age, a second part's scale, and when the first is replaced."""
    rng = np.random.default_rng(request.param)
    age, scale, first = (rng.choice(options, (ASSETS, 1)) for options in ([0.0, 30.0, 80.0], [400.0, 900.0], [1, 3]))
    ageing, steady = Weibull(np.array([[500.0]]), np.array([[SHAPE]])), Weibull(scale, np.ones((1, 1)))
    parts = (
        replace(part("a", "exponential", 1), life=ageing, spare=ageing, age=age),
        replace(part("b", "exponential", 1), life=steady, spare=steady),
    )
    policy = Policy(np.array([99, 99]), np.hstack([first, np.full_like(first, 99)]))
    return System.series(parts, MFOP, CYCLES), policy, (age[:, 0], scale[:, 0], first[:, 0])


def test_assets_are_of_one_kind_only_if_their_parts_and_schedules_are_all_the_same(fleet):
    system, policy, columns = fleet
    few, _, places = one_of_each(system, policy)
    table = np.column_stack(columns)
    assert few.shape[0] == len(np.unique(table, axis=0))
    assert ((places[:, None] == places) == (table[:, None] == table).all(axis=-1)).all()


def test_each_asset_has_the_failures_and_mean_life_of_its_own_parts(fleet):
    system, policy, (age, scale, first) = fleet
    # A second failure is so rare that the count is nearly the hazard.
    hazard = ((age + first * MFOP) ** SHAPE - age**SHAPE + ((CYCLES - first) * MFOP) ** SHAPE) / 500**SHAPE
    failures = demand.expected_failures(system, policy, 0.95).count.estimate
    assert failures == pytest.approx(np.array([hazard, CYCLES * MFOP / scale]), rel=0.01)
    mean = 500 * np.sqrt(np.pi) / 2 * special.erfcx(age / 500 + 250 / scale)
    assert endurance(system, np.array([0.5]), Engine()).usage.estimate[0] == pytest.approx(mean, rel=1e-4)
