"""The dissertation's paired experiment (section 6.3) with the optimal policy added; and a large integer program."""

import time

import numpy as np
from scipy import stats
from timing import report

from fleetlife.models.policy import framework
from fleetlife.models.policy.goal import Goal, Problem
from fleetlife.models.policy.optimal import optimise
from fleetlife.models.system.distributions import Hours, distribution
from fleetlife.models.system.endurance import endurance
from fleetlife.models.system.forecast import Engine, cycles_of
from fleetlife.models.system.simulation import Effort
from fleetlife.models.system.system import NEVER, Part, System
from fleetlife.models.system.trees import Gate

# Table 44 of the dissertation: each part's two parameters and its starting age.
POOL = {
    "weibull": """676.1 8.20 206.3, 212.2 5.44 24.8, 806.3 6.32 25.8, 534.2 6.47 92.1, 93.4 3.10 14.3, 432.6 8.60 122.6,
        88.1 9.72 15.1, 746.5 8.38 33.1, 642.8 6.04 61.8, 147.0 7.49 21.6, 322.9 8.72 59.5, 528.5 5.42 18.1,
        792.4 4.44 151.4, 471.0 2.06 131.0, 917.0 3.93 19.1""",
    "normal": """356.2 57.21 108.6, 322.3 88.58 12.9, 830.1 115.76 273.5, 150.1 36.97 41.9, 306.6 82.61 82.2,
        909.1 85.60 144.4, 238.9 63.62 59.8, 270.9 17.66 17.7, 165.9 37.91 8.0, 134.2 29.85 7.1, 395.5 28.15 33.7,
        750.3 159.50 170.3""",
    "exponential": "1.407e-4 1 42.9, 1.160e-4 1 772.8, 5.943e-5 1 4977.2",
}
PARTS = [(family, *map(float, row.split())) for family, rows in POOL.items() for row in rows.split(",")]
GOAL, CYCLES, TREES = 0.8, 30, 15


def part(name, family, first, second, age, repair=1.0, replacement=1.0):
    life = distribution(family, first, second).each(lambda array: array[None])
    return Part(name, life, np.array([[age]]), life, Hours(repair), Hours(replacement))


def random_system(rng):
    """Ten parts in the 27 slots of three levels of gates. The MFOP is the usage at which a tenth have failed."""
    parts = tuple(part(str(number), *PARTS[number]) for number in rng.choice(len(PARTS), 10, replace=False))
    level = [int(slot) if slot < 10 else None for slot in rng.permutation(27)]
    while len(level) > 1:
        families = [tuple(node for node in level[at : at + 3] if node is not None) for at in range(0, len(level), 3)]
        level = [Gate(int(rng.choice([1, len(nodes)])), nodes) if nodes else None for nodes in families]
    system = System(parts, np.ones(1), (level[0],), np.ones((10, 1)), 1, CYCLES)
    return system.stretched(endurance(system, np.array([0.9]), Engine()).usage.estimate[1, 0])


def paired_experiment():
    results = []
    for seed in range(TREES):
        system = random_system(np.random.default_rng(seed))
        problem = Problem(system, Goal(GOAL, "replacements"), Engine())
        standard = problem.policy(np.ceil(np.minimum(framework.lifing_cycles(system, GOAL), NEVER)).astype(int))
        loop = framework.control_loop(problem, standard.every)
        policies = (standard, loop, optimise(problem, [loop]).policy)
        # Judged on random numbers that none of the three was chosen on.
        judge = Engine(effort=Effort(seed=99))
        results.append(
            [(problem.cost(each.every), cycles_of(system, each, judge).mfops.estimate.min()) for each in policies]
        )
    burden, mps = np.moveaxis(results, 2, 0)
    for number, name in enumerate(("standard", "control loop", "optimal")):
        met = (mps[:, number] >= GOAL - 0.002).sum()
        print(
            f"     {name}: {burden[:, number].mean():.2f} replacements a cycle, lowest MFOPS "
            f"{mps[:, number].mean():.3f}, goal met in {met} of {TREES}"
        )
    assert (burden[:, 2] <= burden[:, 1] + 1e-9).all()
    saving = 100 * (1 - burden[:, 2] / burden[:, 1])
    test = stats.ttest_rel(burden[:, 1], burden[:, 2], alternative="greater")
    report(
        "Optimal policy, mean % fewer replacements than the control loop",
        saving.mean(),
        20,
        f"least {saving.min():.0f}%, paired t-test p = {test.pvalue:.1g}",
    )


def large_program(stagger, seed):
    rng = np.random.default_rng(seed)
    parts = [
        part(
            str(number), "weibull", rng.uniform(15, 90), rng.uniform(1.5, 5), 0, rng.uniform(2, 6), rng.uniform(0.5, 2)
        )
        for number in range(50)
    ]
    began = time.perf_counter()
    problem = Problem(System.series(tuple(parts), 1, 60), Goal(0.9, "downtime", stagger, seconds=9), Engine())
    found = optimise(problem)
    seconds = time.perf_counter() - began
    assert found.met
    assert problem.worst(found.policy) >= 0.9
    return 100 * found.gap, seconds


def main():
    for stagger in (False, True):
        gaps, seconds = np.transpose([large_program(stagger, seed) for seed in range(10, 15)])
        work = f"50 parts over 60 cycles, {'staggered' if stagger else 'not staggered'}, median gap in %"
        report(
            work, np.median(gaps), 1, f"worst of five {gaps.max():.2f}%, longest {seconds.max():.1f} s", at_most=True
        )
    paired_experiment()
