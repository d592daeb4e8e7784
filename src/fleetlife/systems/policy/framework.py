"""The dissertation's policies: by availability (section 5.3), by lifing age, and its control loop (section 6.2)."""

import numpy as np

from fleetlife.numerics.arrays import IntArray
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.burden import best_interval
from fleetlife.systems.policy.goal import LONGEST_INTERVAL, longest_cycles, policy_from_age
from fleetlife.systems.policy.optimal import PolicySolver


def availability_multipliers(system: System) -> IntArray:
    """Equation 69: the most cycles that stay within each part's own best interval."""
    groups = (system.parts_of(name) for name in range(len(system.names)))
    cycles = np.array([best_interval(system, parts).interval / system.mfop for parts in groups])
    return np.asarray(np.clip(np.floor(cycles + 1e-3), 1, NEVER).astype(np.int64), np.int64)


def lifing_cycles(system: System, reliability: float) -> np.typing.NDArray[np.float64]:
    """Equations 88 to 91: by name, the cycles at which a part has used its equal share of the unreliability."""
    ages = np.array([part.spare.age_at(-np.log(reliability) / len(system.parts))[0, 0] for part in system.parts])
    cycles = np.divide(ages, system.cycle_wear, out=np.full(len(ages), float(NEVER)), where=system.cycle_wear > 0)
    return np.array([cycles[system.name_of == name].min() for name in range(len(system.names))])


def lifing_multipliers(system: System, reliability: float) -> IntArray:
    """Equation 92."""
    return np.clip(np.floor(lifing_cycles(system, reliability)), 1, NEVER).astype(np.int64)


def control_loop(solver: PolicySolver, start: IntArray) -> Policy:
    """Lower the multiplier of the worst cycle's greatest cause until the goal is met, or none can help.

    It comes down by one cycle at a time, or by a twentieth where that is more.
    """
    problem = solver.problem
    every = np.minimum(start, longest_cycles(problem.system))
    while (open_to_change := problem.ageing & (every > 1)).any() and solver.risk(
        problem.place(every)
    ) > problem.goal.budget:
        worst = np.where(open_to_change, solver.causes(problem.place(every)), -np.inf).argmax()
        every[worst] = min(every[worst] - 1, int(0.95 * min(every[worst], LONGEST_INTERVAL))) or 1
    return policy_from_age(problem.system, every, problem.goal.repair_failed)
