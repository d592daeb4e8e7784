"""Decision diagrams, against closed forms, states and simulation."""

import numpy as np
import pytest
from marks import first_quick
from scipy import integrate, stats
from systems import part, phased, random_part, random_tree

from fleetlife.systems.mfop import diagram, modules, trees
from fleetlife.systems.mfop.endurance import endurance
from fleetlife.systems.mfop.forecast import Engine, MfopForecast, cycles_of
from fleetlife.systems.mfop.simulation import Effort
from fleetlife.systems.mfop.system import NEVER, Policy


@pytest.fixture
def tuned(monkeypatch):
    """Sets limits, and forgets the diagrams that were made under others."""

    def forget():
        for cached in (modules._modules, diagram.stopped, diagram.cause_diagram):
            cached.cache_clear()

    def tune(module, name, value):
        monkeypatch.setattr(module, name, value)
        forget()

    yield tune
    forget()


def tangled(seed):
    rng, names = np.random.default_rng(seed), [f"p{number}" for number in range(7)]
    phases = [
        (rng.uniform(0.5, 2), f"({random_tree(rng, names)}) & ({random_tree(rng, names)})") for _ in range(seed % 3)
    ]
    phases.append((1, f"atleast(4, {', '.join(names)})"))
    return phased(
        [random_part(rng, name, 12) for name in names], phases, 2, 3, rng.choice([0, 1, 1, 2], (7, len(phases)))
    )


def figures(system, policy, engine):
    found, lasting = MfopForecast(system, policy, engine), endurance(system, np.array([0.5, 0.8]), engine)
    chances = np.concatenate([found.cycles.mfops.estimate, found.phases[0].estimate, found.causes.probability.estimate])
    return found.causes.method, chances[:, 0], lasting.usage.estimate[:, 0]


@pytest.mark.parametrize("every", [1, NEVER])
@pytest.mark.parametrize("seed", first_quick(3, range(6)))
def test_diagrams_states_and_simulation_agree(seed, every, tuned):
    system, policy = tangled(seed), Policy.of([every] * 7, repair_failed=False)
    _, simulated, lives = figures(system, policy, Engine("simulate", effort=Effort(least_blocks=8)))
    method, by_states, exact_lives = figures(system, policy, Engine())
    assert (method, by_states, exact_lives) == (
        "exact",
        pytest.approx(simulated, abs=0.006),
        pytest.approx(lives, rel=0.02),
    )
    tuned(modules, "FEW_STATES", 0)
    assert all(each.diagrams for each in modules.modules(system))
    assert figures(system, policy, Engine()) == (
        "exact",
        pytest.approx(by_states, abs=2e-4),
        pytest.approx(exact_lives),
    )
    tuned(diagram, "MOST_PAIR_WORK", 0)
    assert figures(system, policy, Engine())[:2] == ("simulated", pytest.approx(by_states, abs=0.015))


def test_a_rare_failure_of_hundreds_of_parts_has_its_binomial_figures():
    names = [f"p{number}" for number in range(200)]
    system = phased(
        [part(name, "exponential", 1e-5) for name in names], [(10, f"atleast(8, {', '.join(names)})")], cycles=3
    )

    def stopped(usage):
        return stats.binom(200, -np.expm1(-1e-5 * usage)).sf(7)

    found, lasting = MfopForecast(system, system.never(), Engine()), endurance(system, np.array([1 - 1e-9]), Engine())
    assert (found.cycles.method, lasting.method) == ("exact", "exact")
    assert found.cycles.risk[:, 0] == pytest.approx([stopped(10)] * 3, rel=1e-9, abs=0)
    assert found.causes.probability.estimate.sum() == pytest.approx(8 * 3 * stopped(10), rel=0.01, abs=0)
    assert lasting.usage.estimate[0, 0] == pytest.approx(sum(1e5 / working for working in range(193, 201)))
    assert stopped(lasting.usage.estimate[1, 0]) == pytest.approx(1e-9, rel=1e-5, abs=0)


def test_causes_in_a_large_rare_tree_match_quadrature():
    spares = [f"s{number}" for number in range(30)]
    parts = [
        part("a", "weibull", 1e4, 2),
        *(part(name, "exponential", 1e-5 * (1 + n)) for n, name in enumerate(spares)),
    ]
    system = phased(parts, [(10, f"a & ({' | '.join(spares)})")])
    rate, others = 1e-5, 1e-5 * (465 - 1)

    def flow(t):
        last = 2 * t / 1e8 * np.exp(-((t / 1e4) ** 2)) * -np.expm1(-rate * t) * np.exp(-others * t)
        return last + rate * np.exp(-(rate + others) * t) * -np.expm1(-((t / 1e4) ** 2))

    found = MfopForecast(system, system.never(), Engine())
    assert found.causes.method == "exact"
    wanted = [found.cycles.risk.item(), integrate.quad(flow, 0, 10)[0]]
    assert found.causes.probability.estimate[:2, 0] == pytest.approx(wanted, rel=1e-3, abs=0)


def test_a_diagram_past_the_limit_gives_way_to_simulation(tuned):
    names = [f"p{number}" for number in range(40)]
    system = phased([part(name, "exponential", 0.1) for name in names], [(1, f"atleast(6, {', '.join(names)})")])
    tuned(diagram, "WORKING_NODES", 100)
    found = cycles_of(system, system.never(), Engine())
    assert (found.method, found.mfops.estimate.item()) == (
        "simulated",
        pytest.approx(stats.binom(40, 1 - np.exp(-0.1)).cdf(5), abs=0.004),
    )


def test_a_sub_tree_that_is_used_again_and_again_is_worked_out_once():
    subtrees = {f"t{n}": f"t{n + 1} & a | t{n + 1} & b" for n in range(40)}
    assert sorted(trees.events(trees.parse("t0", subtrees))) == ["a", "b", "t40"]
