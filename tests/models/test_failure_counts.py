"""A system's expected failures are the mean over all the draws, and their limits over scenarios are a mixture's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from systems import part, phased

from fleetlife.numerics.distributions import Weibull
from fleetlife.positions.placing import failed_where_empty
from fleetlife.reading.configuration import validated
from fleetlife.records.scenarios import Scenario
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.systems.mfop.demand import expected_failures, mixture_limits
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.plan import given_system_job

LEVELS = (np.arange(200) + 0.5) / 200
FACTORS = {
    "long tail": stats.gamma.ppf(LEVELS, 0.05, scale=20) + 1e-6,
    "a few bad assets": np.where(LEVELS > 0.96, 20, 0.2),
    "very few bad assets": np.where(LEVELS > 0.985, 20, 0.2),
}
STRESS = {"bins": [{"name": "light"}, {"name": "heavy"}]}


def with_factors(factors, scale, shape=1.0):
    """A Weibull part whose hazard is multiplied by each factor in turn, after an estimate of 1."""
    sizes = scale * np.append(1, factors)[None] ** (-1 / shape)
    life = Weibull(sizes, np.full(sizes.shape, shape))
    return replace(part("pipe", "exponential", 1), life=life, spare=life)


@pytest.mark.parametrize("factors", FACTORS.values(), ids=FACTORS)
@pytest.mark.parametrize("usual", [0.02, 1.0])
def test_the_count_is_that_of_a_mixed_poisson_however_skewed_the_asset_factor(factors, usual):
    system = System.series((with_factors(factors, 100 / usual),), 100, 1)
    found, means = expected_failures(system, system.never(), 0.95), usual * factors
    assert found.count.estimate.item() == pytest.approx(means.mean(), rel=0.03)
    assert found.variance.item() == pytest.approx(means.mean() + means.var(), rel=0.05)
    assert found.count.upper.item() == pytest.approx(max(means[-5], means.mean()), rel=0.01)


def test_a_wearing_part_with_a_long_tailed_factor_fails_as_often_as_it_does_in_simulation():
    factors, rng = FACTORS["long tail"], np.random.default_rng(1)
    lives = 150 * (rng.exponential(size=(40, 300, len(factors))) / factors) ** (1 / 2)
    counts = (lives.cumsum(axis=0) < 100).sum(axis=0)
    system = System.series((with_factors(factors, 150, shape=2),), 100, 1)
    assert expected_failures(system, system.never(), 0.95).count.estimate.item() == pytest.approx(counts.mean(), 0.05)


@pytest.mark.parametrize("repair_failed", [True, False])
def test_a_redundant_part_fails_at_most_once_before_it_is_renewed(repair_failed):
    factors = FACTORS["long tail"]
    system = phased([with_factors(factors, 100), part("spare", "exponential", 0.01)], [(50, "pipe & spare")], cycles=4)
    found = expected_failures(system, Policy.of([NEVER, NEVER], repair_failed), 0.95)
    counts = 4 * -np.expm1(-0.5 * factors) if repair_failed else -np.expm1(-2 * factors)
    assert found.count.estimate[0, 0] == pytest.approx(counts.mean(), rel=0.08)
    assert found.draws[0].max() <= (4 if repair_failed else 1) * 1.01


def test_an_empty_position_has_no_failures_until_a_part_is_fitted():
    pump = replace(part("pump", "exponential", 0.01), age=np.zeros((2, 1)), empty=np.array([[0.0], [1.0]]))
    system = System.series((failed_where_empty(pump),), 50, 4)
    fitted_after_one_cycle = Policy(np.array([NEVER]), np.array([[1]]))
    assert expected_failures(system, system.never(), 0.95).count.estimate[0] == pytest.approx([2, 0], 1e-3)
    assert expected_failures(system, fitted_after_one_cycle, 0.95).count.estimate[0] == pytest.approx([2, 1.5], 1e-3)


def test_the_limits_of_a_mixture_are_its_quantiles():
    levels, weights = (np.arange(1000) + 0.5) / 1000, np.array([0.8, 0.2])
    members = [stats.norm(10, 1), stats.norm(20, 3)]
    quantiles = [
        optimize.brentq(lambda x, share=share: weights @ [each.cdf(x) for each in members] - share, 0, 50)
        for share in (0.025, 0.975)
    ]
    found = mixture_limits([each.ppf(levels)[None] for each in members], weights, 0.95)
    assert found[:, 0] == pytest.approx(quantiles, rel=0.005)


def test_the_limits_of_scenario_expected_reach_each_likely_scenario():
    life = {"distribution": "weibull", "scale": 100, "shape": 1, "bins": {"heavy": -np.log(4)}}
    settings = {
        "components": {"pump": {"life": life}},
        "systems": {"s": {"series": ["pump"], "mfop": 100, "cycles": 1}},
    }
    job = given_system_job("s", validated({**settings, "stress": STRESS}))
    light, heavy = (Conditions(shares={"heavy": share}) for share in (0.0, 1.0))
    scenarios = (*job.scenarios, Scenario("light", 0.75, light), Scenario("heavy", 0.25, heavy))
    rows = replace(job, scenarios=scenarios).run({"failure_forecast"}).tables["failure_forecast"]
    expected = rows.query("scenario == 'expected'")[["lower", "failures", "upper"]]
    assert expected.to_numpy()[0] == pytest.approx([1, 0.75 * 1 + 0.25 * 4, 4], rel=1e-3)
    assert "draws" not in rows
