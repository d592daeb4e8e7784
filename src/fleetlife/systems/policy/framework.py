"""The dissertation's policies: by availability (section 5.3), by lifing age, and its control loop (section 6.2)."""

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.goal import LONGEST_INTERVAL, longest_cycles, policy_from_age
from fleetlife.systems.policy.optimal import PolicySolver
from fleetlife.systems.policy.uniform import best_interval


def availability_multipliers(system: System) -> IntArray:
    """Returns, by name, the most cycles that stay within its own best interval (equation 69)."""
    groups = (system.parts_of(name) for name in range(len(system.names)))
    cycles = np.array([best_interval(system, parts).interval / system.mfop for parts in groups])
    return np.asarray(np.clip(np.floor(cycles + 1e-3), 1, NEVER), np.int64)


def lifing_cycles(system: System, reliability: float) -> FloatArray:
    """Returns, by name, the cycles in which a part uses its equal share of the unreliability (equations 88 to 91)."""
    ages = np.array([part.spare.age_at(-np.log(reliability) / len(system.parts))[0, 0] for part in system.parts])
    cycles = np.divide(ages, system.cycle_wear, out=np.full(len(ages), float(NEVER)), where=system.cycle_wear > 0)
    return np.array([cycles[system.name_of == name].min() for name in range(len(system.names))])


def lifing_multipliers(system: System, reliability: float) -> IntArray:
    """Returns the `lifing_cycles` as whole intervals (equation 92)."""
    return np.clip(np.floor(lifing_cycles(system, reliability)), 1, NEVER).astype(np.int64)


def control_loop(solver: PolicySolver, start: IntArray) -> Policy:
    """Lowers the multiplier of the worst cycle's greatest cause until the goal is met, or none can help.

    It comes down by one cycle at a time, or by a twentieth where that is more.
    """
    problem = solver.problem
    every = np.minimum(start, longest_cycles(problem.system))
    while True:
        can_shorten = problem.ageing & (every > 1)
        choice = problem.place(every)
        if not (can_shorten.any() and solver.risk(choice) > problem.goal.budget):
            break
        worst = np.where(can_shorten, solver.causes(choice), -np.inf).argmax()
        every[worst] = min(every[worst] - 1, int(0.95 * min(every[worst], LONGEST_INTERVAL)))
    return policy_from_age(problem.system, every, problem.goal.repair_failed)
