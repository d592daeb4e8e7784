from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats
from systems import first_cycle_by_enumeration, part, phased, random_part, random_system, random_tree

from fleetlife.numerics.distributions import MaintenanceTime, Weibull, distribution
from fleetlife.positions.equilibrium import EquilibriumLife
from fleetlife.positions.renewal import failure_moments
from fleetlife.systems.mfop import demand, trees
from fleetlife.systems.mfop.endurance import endurance
from fleetlife.systems.mfop.forecast import Engine, MfopForecast, NoExactAnswerError, cycles_of
from fleetlife.systems.mfop.recovery import hours_within, recovery_hours
from fleetlife.systems.mfop.simulation import Effort
from fleetlife.systems.mfop.system import NEVER, Policy, System

EXACT, SIMULATED = Engine("exact"), Engine("simulate", effort=Effort(std_error=0.002))
FOUR_PARTS = [
    part(name, "exponential", rate) for name, rate in zip("ABCD", (0.0045, 0.013, 0.0081, 0.0011), strict=True)
]
FOUR_PHASES = [(0.5, "A | (B & D)"), (2.5, "B | (A & C)"), (4, "B | (C & D)"), (1.25, "A & C")]


def test_the_dissertations_phased_mission_is_reproduced():
    found = MfopForecast(phased(FOUR_PARTS, FOUR_PHASES, 3, 6), Policy.of([1, 1, 3, 3], repair_failed=False), EXACT)
    assert found.phases[0].estimate[[0, 1, 2, 3, 11], 0] == pytest.approx(
        [0.002251, 0.038504, 0.051071, 0.001936, 0.004509], abs=1e-6
    )
    assert found.cycles.mfops.estimate[:, 0] == pytest.approx([0.67533, 0.66686, 0.66059] * 2, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_engine_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    names = list("abcd")
    texts = [random_tree(rng, names), random_tree(rng, names), "a & b & c & d"]
    system = phased(
        [random_part(rng, name, 8) for name in names],
        [(1, text) for text in texts],
        2,
        wear=rng.choice([0, 1, 2], (4, 3)),
    )
    found = MfopForecast(system, system.never(), EXACT)
    assert found.cycles.mfops.estimate.item() == pytest.approx(first_cycle_by_enumeration(system, texts))
    assert (1 - found.phases[0].estimate).prod() == pytest.approx(found.cycles.mfops.estimate.item())


@pytest.mark.parametrize("seed", range(12))
def test_the_two_engines_agree(seed):
    rng = np.random.default_rng(seed)
    system = random_system(rng)
    policy = Policy(rng.choice([1, 2, 3, NEVER], 4), rng.choice([0, 1, 2, NEVER], (1, 4)), repair_failed=False)
    exact, simulated = (MfopForecast(system, policy, engine) for engine in (EXACT, SIMULATED))
    assert simulated.cycles.std_error.max() <= 0.002
    assert (
        np.abs(exact.cycles.mfops.estimate - simulated.cycles.mfops.estimate) < 4.5 * simulated.cycles.std_error
    ).all()
    assert (np.abs(exact.phases[0].estimate - simulated.phases[0].estimate) < 4.5 * simulated.phases[1] + 1e-4).all()


def test_simulation_places_stops_rightly_among_hundreds_of_missions():
    system = phased(FOUR_PARTS, [(duration / 100, tree) for duration, tree in FOUR_PHASES], missions=300)
    assert cycles_of(system, system.never(), SIMULATED).mfops.estimate == pytest.approx(
        cycles_of(system, system.never(), EXACT).mfops.estimate, abs=0.008
    )


def test_renewing_failed_parts_matches_a_hand_calculation():
    system = phased([part(name, "weibull", 3, 2) for name in "ab"], [(2, "a & b")], cycles=2)
    new, old = 1 - np.exp(-4 / 9), 1 - np.exp(4 / 9 - 16 / 9)
    second = ((1 - new) ** 2 * (1 - old**2) + 2 * new * (1 - new) * (1 - new * old)) / (1 - new**2)
    found = cycles_of(system, system.never(), Engine())
    assert found.method == "simulated"
    assert found.mfops.estimate[:, 0] == pytest.approx([1 - new**2, second], abs=0.004)
    with pytest.raises(NoExactAnswerError, match="renewed whenever it fails"):
        cycles_of(system, system.never(), EXACT)


def test_simulation_does_not_depend_on_the_number_of_workers():
    system = random_system(np.random.default_rng(1))
    one, three = (
        cycles_of(system, system.never(), Engine("simulate", effort=Effort(workers=count))) for count in (1, 3)
    )
    assert np.array_equal(one.mfops.estimate, three.mfops.estimate)


def test_twenty_tied_parts_are_solved_exactly():
    names = [f"p{number}" for number in range(20)]
    system = phased(
        [part(name, "weibull", 10, 2) for name in names], [(3, f"atleast(6, {', '.join(names)})")], cycles=2
    )
    found = cycles_of(system, Policy.of([NEVER] * 20, repair_failed=False), Engine())
    assert found.method == "exact"
    assert found.reliability.estimate[:, 0] == pytest.approx(stats.binom(20, 1 - np.exp([-0.09, -0.36])).cdf(5))


@pytest.mark.parametrize("engine", [EXACT, SIMULATED])
def test_limits_carry_the_parameter_draws(engine):
    scales = np.append(10, 10 * np.exp(0.3 * special.ndtri((np.random.default_rng(1).permutation(100) + 0.5) / 100)))
    life = Weibull(scales[None], np.ones((1, 1)))
    system = phased([replace(part(name, "exponential", 1), life=life, spare=life) for name in "ab"], [(8, "a & b")])
    truth = np.sort(1 - (1 - np.exp(-8 / scales[1:])) ** 2)
    found = cycles_of(system, system.never(), engine).mfops
    assert np.ravel([found.estimate, found.lower, found.upper]) == pytest.approx(
        [truth.mean(), truth[2], truth[-3]], abs=0.03
    )


@pytest.mark.parametrize("engine", [Engine(), Engine("simulate")])
def test_failure_causes_match_quadrature(engine):
    system = System.series((part("a", "exponential", 0.013), part("c", "weibull", 55, 9)), 24.75, 3)

    def weighted(power):
        return integrate.quad(
            lambda t: stats.weibull_min.pdf(t, 9, scale=55) * np.exp(-0.013 * t) * (74.25 - t) ** power, 0, 74.25
        )[0]

    found = MfopForecast(system, system.never(), engine).causes
    assert [found.probability.estimate[1, 0], found.area[1, 0], found.metric[1, 0]] == pytest.approx(
        [weighted(0), weighted(1), weighted(3) / 6], rel=0.015
    )


def test_both_parts_of_a_pair_are_causes_and_a_bystander_is_none():
    system = phased([part(name, "exponential", 0.1) for name in "abc"], [(5, "a & b"), (1e-9, "a & b & c")])
    found = MfopForecast(system, system.never(), Engine()).causes.probability.estimate[:, 0]
    assert found == pytest.approx([(1 - np.exp(-0.5)) ** 2] * 2 + [0], abs=0.004)


def test_mean_life_and_longest_mfop_have_their_closed_forms():
    series = System.series((part("a", "weibull", 100, 0.6), part("b", "weibull", 100, 0.6)), 1, 1)
    scale = 100 / 2 ** (1 / 0.6)
    found = endurance(series, np.array([0.9]), Engine()).usage.estimate[:, 0]
    assert found == pytest.approx([scale * special.gamma(1 + 1 / 0.6), scale * (-np.log(0.9)) ** (1 / 0.6)], rel=1e-6)
    pair = phased([part(name, "exponential", 0.1) for name in "ab"], [(1, "a & b")])
    assert endurance(pair, np.array([0.75]), Engine()).usage.estimate[:, 0] == pytest.approx(
        [15, 10 * np.log(2)], rel=0.01
    )


def test_limits_of_mean_life_and_failures_follow_the_draws():
    rng = np.random.default_rng(1)
    life = Weibull(
        np.append(100, rng.lognormal(np.log(100), 0.2, 399))[None],
        np.append(2, rng.lognormal(np.log(2), 0.15, 399))[None],
    )
    system = System.series((replace(part("a", "exponential", 1), life=life, spare=life),), 30, 5)
    means = np.sort(life.moments()[0][0, 1:])[[9, -10]]
    found = endurance(system, np.array([0.5]), Engine()).usage
    assert [found.lower[0, 0], found.upper[0, 0]] == pytest.approx(means, rel=0.02)
    counts = np.sort(failure_moments(life, 0.0, life, 150.0, fineness=64)[0][0, 1:])
    failures = demand.expected_failures(system, system.never(), 0.95).count
    assert np.ravel([failures.estimate, failures.lower, failures.upper]) == pytest.approx(
        [counts.mean(), *counts[[9, -10]]], rel=0.04
    )


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (distribution("weibull", 10, 0.5), stats.weibull_min(0.5, scale=10)),
        (distribution("weibull", 10, 6), stats.weibull_min(6, scale=10)),
        (distribution("exponential", 0.1), stats.expon(scale=10)),
        (distribution("normal", 8, 5), stats.truncnorm(-1.6, np.inf, 8, 5)),
        (distribution("lognormal", 2, 0.8), stats.lognorm(0.8, scale=np.exp(2))),
    ],
)
def test_renewal_counts_match_brute_force(life, peer):
    assert np.ravel(life.moments()) == pytest.approx([peer.mean(), peer.std()])
    assert life.age_at(life.cumulative_hazard(7.0)) == pytest.approx(7)
    rng = np.random.default_rng(1)
    lives = peer.ppf(rng.random((60_000, 40)))
    lives[:, 0] = peer.isf(peer.sf(4) * rng.random(60_000)) - 4
    counts = (lives.cumsum(axis=1) <= 33).sum(axis=1)
    mean, variance = failure_moments(life, 4.0, life, 33.0, fineness=32)
    assert mean == pytest.approx(counts.mean(), rel=0.01)
    assert variance == pytest.approx(counts.var(), rel=0.04)
    assert np.quantile(counts, 0.93) <= demand.spares(mean, variance) <= np.quantile(counts, 0.97)


def test_renewal_and_spares_are_exact_for_a_constant_rate():
    horizons = np.array([0.01, 3, 70, 5000])
    mean, variance = failure_moments(distribution("exponential", 1), 0.0, distribution("exponential", 1), horizons, 64)
    assert mean == pytest.approx(horizons, rel=1e-4)
    assert np.array_equal(demand.spares(mean, variance), stats.poisson(horizons).ppf(0.95))


def test_recovery_hours_add_repairs_to_scheduled_work():
    slow = replace(
        part("b", "exponential", 1e-9, repair=0),
        replacement=MaintenanceTime.following(distribution("lognormal", 1, 0.5)),
    )
    system = System.series((part("a", "exponential", 0.5, repair=4), slow), 1, 2)
    policy = Policy.of([NEVER, 2])
    found = recovery_hours(system, policy, MfopForecast(system, policy, EXACT).part_failure, 1)
    failing, planned = 1 - np.exp(-0.5), stats.lognorm(0.5, scale=np.e)
    assert found.hours.sum(axis=0)[:, 0] == pytest.approx([4 * failing, 4 * failing + planned.mean()])
    first, second = hours_within(found.samples, 0.9)[:, 0]
    assert first == 4
    assert failing * planned.cdf(second - 4) + (1 - failing) * planned.cdf(second) == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(
    ("life", "peer"),
    [
        (distribution("weibull", 100, 0.6), stats.weibull_min(0.6, scale=100)),
        (distribution("weibull", 100, 4), stats.weibull_min(4, scale=100)),
        (distribution("normal", 100, 12), stats.norm(100, 12)),
        (distribution("lognormal", 4, 0.8), stats.lognorm(0.8, scale=np.exp(4))),
    ],
)
@pytest.mark.parametrize("engine", [Engine(), Engine("simulate")])
def test_an_unknown_age_averages_reliability_over_the_ages_of_long_service(life, peer, engine):
    def lasting(usage):
        return integrate.quad(peer.sf, 30 + usage, np.inf)[0] / integrate.quad(peer.sf, 30, np.inf)[0]

    known = life.map_arrays(lambda array: array[None])
    item = replace(part("a", "exponential", 1, age=30), life=EquilibriumLife.of(known, np.array([True])), spare=known)
    system, slack = System.series((item,), 9, 8), 1 if engine.method == "auto" else 8
    through = np.array([lasting(9 * cycle) for cycle in range(9)])
    assert cycles_of(system, system.never(), engine).mfops.estimate[:, 0] == pytest.approx(
        through[1:] / through[:-1], abs=1e-3 * slack
    )
    assert lasting(endurance(system, np.array([0.9]), engine).usage.estimate[1, 0]) == pytest.approx(
        0.9, abs=3e-4 * slack
    )


def test_thousands_of_unlike_parts_of_unknown_age_share_a_small_table():
    rng = np.random.default_rng(1)
    shapes, unknown = rng.uniform(0.7, 4, (6000, 200)), np.arange(6000) % 2 == 0
    life = EquilibriumLife.of(Weibull(np.full((1, 1), 100.0), shapes), unknown)
    assert life.table.values.nbytes < 20e6
    # A Weibull's R integrates to an incomplete gamma function.
    expected = np.where(unknown[:, None], -np.log(special.gammaincc(1 / shapes, 0.3**shapes)), 0.3**shapes)
    np.testing.assert_allclose(life.cumulative_hazard(30.0), expected, rtol=2e-3)


def test_reliability_and_the_longest_mfop_average_over_the_draws():
    rates = stats.gamma(2, scale=0.05).ppf((np.arange(400) + 0.5) / 400)
    life = Weibull(1 / np.append(0.1, rates)[None], np.ones((1, 1)))
    system = System.series((replace(part("a", "exponential", 1), life=life, spare=life),), 5, 8)
    found = cycles_of(system, system.never(), Engine())
    assert found.reliability.estimate[:, 0] == pytest.approx((1 + 0.25 * np.arange(1, 9)) ** -2, rel=0.003)
    assert found.mfops.estimate[:, 0] == pytest.approx([1.25**-2] * 8, rel=0.003)
    assert endurance(system, np.array([0.5]), Engine()).usage.estimate[1, 0] == pytest.approx(
        20 * (2**0.5 - 1), rel=0.01
    )


def test_redundant_failures_are_counted_as_cycle_by_cycle_simulation_counts_them():
    system = phased([part(name, "weibull", 3, 2, age=1) for name in "ab"], [(2, "a & b")], cycles=9)
    rng, ages, counts = np.random.default_rng(1), np.ones(200_000), 0
    for cycle in range(1, 10):
        failed = rng.exponential(size=len(ages)) < ((ages + 2) / 3) ** 2 - (ages / 3) ** 2
        ages, counts = np.where(failed | (cycle % 4 == 0), 0, ages + 2), counts + failed
    found = demand.expected_failures(system, Policy.of([4, NEVER]), 0.95)
    assert (found.count.estimate[0, 0], found.variance[0, 0]) == pytest.approx((counts.mean(), counts.var()), rel=0.01)


def test_a_simulation_that_sees_no_stop_gives_a_bound_and_no_quantile_beyond_its_sample():
    system = phased([part(name, "exponential", 1e-5) for name in "ab"], [(10, "a & b")], cycles=2)
    found = MfopForecast(system, system.never(), Engine("simulate"))
    assert found.cycles.bounded.all()
    assert (found.cycles.mfops.estimate > 0.999).all() and (found.cycles.mfops.estimate < 1 - 1e-8).all()
    assert found.phases[0].upper.item() > 1e-8 < found.causes.probability.upper.min()
    lasting = endurance(system, np.array([0.9, 0.999999]), Engine("simulate"))
    assert lasting.unseen[:, 0].tolist() == [False, False, True]
    assert np.isnan(lasting.usage.estimate[2, 0]) and lasting.usage.upper[2, 0] > -1e5 * np.log(1 - 1e-3)


@pytest.mark.parametrize(
    ("text", "subtrees", "words"),
    [
        ("a | ", {}, "expected a part's name"),
        ("a b", {}, r"expected \| or &"),
        ("(a | b", {}, "found the end"),
        ("__import__('os').system('true')", {}, "expected"),
        ("a + b", {}, "has no meaning"),
        ("atleast(3, a, b)", {}, "from 1 to that"),
        ("x", {"x": "a | y", "y": "x"}, "cycle: x > y > x"),
        ("(" * 5000 + "a" + ")" * 5000, {}, "deeper"),
        ("t0", {f"t{n}": f"a & t{n + 1}" for n in range(400)}, "deeper"),
        (" | ".join(["a"] * 20_001), {}, "20,000 events"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_tree_is_refused_with_its_fault(text, subtrees, words):
    with pytest.raises(trees.TreeError, match=words):
        trees.parse(text, subtrees)


def test_and_binds_tighter_than_or_and_quotes_allow_any_name():
    assert trees.parse('a | b & "oil pump"') == trees.Gate(1, ("a", trees.Gate(2, ("b", "oil pump"))))
