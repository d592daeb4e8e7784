"""The dissertation's paired experiment (section 6.3) with the optimal policy added; and a large integer program."""

import time
from dataclasses import replace

import numpy as np
from timing import report

from fleetlife.numerics.distributions import MaintenanceTime, distribution
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.endurance import endurance
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.simulation import Effort
from fleetlife.systems.mfop.system import NEVER, System
from fleetlife.systems.mfop.trees import Gate
from fleetlife.systems.policy import framework
from fleetlife.systems.policy.burden import burden
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem, policy_from_age
from fleetlife.systems.policy.optimal import optimise, solver_for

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
GOAL, CYCLES, TREES = 0.8, 60, 15


def part(name, family, first, second, age, repair=1.0, replacement=1.0):
    life = distribution(family, first, second).map_arrays(lambda array: array[None])
    return Part(name, life, np.array([[age]]), life, MaintenanceTime(repair), MaintenanceTime(replacement))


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
    """Every part changed and the risk of a stop, for each policy, on random numbers that none was chosen on."""
    results, judge = [], Engine(effort=Effort(seed=99))
    for seed in range(TREES):
        system = random_system(np.random.default_rng(seed))

        def figures(policy, system=system):
            found, success = burden(system, policy.every[:, None]), cycles_of(system, policy, judge).mfops.estimate
            return found.replacements.sum(), found.changes.sum(), 1 - success.mean(), 1 - success.min()

        def optimal(goal, system=system):
            return optimise(solver_for(PolicyProblem(system, PolicyGoal(goal, "changes"), Engine()))).policy

        lifing = np.ceil(np.minimum(framework.lifing_cycles(system, GOAL), NEVER)).astype(int)
        loop = figures(
            framework.control_loop(solver_for(PolicyProblem(system, PolicyGoal(GOAL, "changes"), Engine())), lifing)
        )
        results.append(
            [figures(policy_from_age(system, lifing)), loop, figures(optimal(GOAL)), figures(optimal(1 - loop[3]))]
        )
    results = np.array(results)
    names = ("standard", "control loop", "optimal", "optimal at the loop's achieved MFOPS")
    for name, own, saving in zip(
        names, results.swapaxes(0, 1), (1 - results[..., 1] / results[:, 1:2, 1]).T, strict=True
    ):
        scheduled, changes, risk, worst = own.mean(axis=0)
        print(
            f"     {name}: {scheduled:.2f} scheduled and {changes:.2f} in all a cycle; risk {risk:.1%}, at worst "
            f"{worst:.1%}; "
            f"goal met in {(own[:, 3] <= 1.002 - GOAL).sum()} of {TREES}; changes saved {saving.mean():.0%}, "
            f"{saving.min():.0%} to {saving.max():.0%}"
        )


def large_program(stagger, seed):
    rng = np.random.default_rng(seed)
    parts = [
        part(
            str(number), "weibull", rng.uniform(15, 90), rng.uniform(1.5, 5), 0, rng.uniform(2, 6), rng.uniform(0.5, 2)
        )
        for number in range(50)
    ]
    system, began = System.series(tuple(parts), 1, 60), time.perf_counter()
    found = optimise(solver_for(PolicyProblem(system, PolicyGoal(0.9, "downtime", stagger, seconds=9), Engine())))
    seconds = time.perf_counter() - began
    assert found.met
    assert cycles_of(replace(system, cycles=20_000), found.policy, Engine()).mfops.estimate.min() >= 0.9
    return 100 * found.gap, seconds, burden(system, found.policy.every[:, None]).of("downtime").sum()


def main():
    plain, staggered = (
        np.transpose([large_program(stagger, seed) for seed in range(10, 15)]) for stagger in (False, True)
    )
    for name, (gaps, seconds, hours) in (("not staggered", plain), ("staggered", staggered)):
        saved = np.median(1 - hours / plain[2])
        detail = (
            f"worst of five {gaps.max():.2f}%, longest {seconds.max():.1f} s, {saved:.1%} fewer hours than not "
            "staggered"
        )
        report(f"50 parts for ever, {name}, median gap in %", np.median(gaps), 1, detail, at_most=True)
    paired_experiment()
