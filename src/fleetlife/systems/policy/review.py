"""Faults of a policy that its averages hide, and how its downtime answers to change."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.burden import burden

HUNTING_RATIO = 1.5
"""A cycle is much riskier than the mean one from this ratio."""
LEAST_HUNTING_RISK = 0.005
"""A smaller risk is not worth a warning, however uneven."""
HARM_RATIO = 1.01
"""A policy raises a part's failures only if it does so by more than their error."""
FEW_REACH = 2.3
"""A cumulative hazard that only one part in ten outlasts."""


def hunting_cycles(system: System, policy: Policy, mfops: FloatArray) -> IntArray:
    """Returns the cycles, from 1, that end with several long-lived parts due and are much riskier than the mean."""
    due = system.by_name(system.replaced(policy)[1:, 0].T) > 0
    aligned = due[policy.every > 1].sum(axis=0) > 1
    risk = 1 - mfops
    is_risky = risk > np.maximum(HUNTING_RATIO * risk.mean(), LEAST_HUNTING_RISK)
    return 1 + np.flatnonzero(aligned & is_risky)


def past_limits(system: System, policy: Policy) -> BoolArray:
    """Returns whether the policy lets a part pass its life limit, as names by assets."""
    excess = [
        np.fmax(
            policy.first[:, name] * system.mfop - part.limit.surely_left,
            policy.every[name] * system.mfop - part.limit.new[:, 0],
        )
        for part, name in zip(system.parts, system.name_of, strict=True)
    ]
    return system.by_name(np.array(np.broadcast_arrays(*excess)) > 1e-9 * system.mfop) > 0


def past_ages_seen(system: System, every: IntArray, cycles: float = np.inf) -> BoolArray:
    """Returns, by name, whether these intervals let many parts pass the ages on record within so many cycles."""
    reach = np.minimum(np.where(every < NEVER, every, np.inf), cycles)[system.name_of]
    parts = zip(system.first_draws(0).parts, reach, system.cycle_wear, strict=True)
    passes = [wear > 0 and passes_ages_seen(part, longest * wear) for part, longest, wear in parts]
    return system.by_name(np.array(passes)) > 0


def passes_ages_seen(part: Part, interval: float) -> bool:
    """Returns whether this interval, in usage, lets many parts reach an age past those on record."""
    position = part.with_all_failures
    tried = float(part.tried.min())
    return bool(interval > tried and (position.keeps_age or position.spare.cumulative_hazard(tried).min() < FEW_REACH))


def raises_failures(with_policy: FloatArray, without: FloatArray) -> IntArray:
    """Returns the names that fail more often for being replaced, as a part does whose hazard falls with age."""
    return np.flatnonzero(with_policy > HARM_RATIO * without + 1e-6)


@dataclass(frozen=True)
class Sensitivity:
    """How downtime changes, by name: for an hour more of each time, and with the interval moved by one cycle."""

    per_repair_hour: FloatArray
    per_replace_hour: FloatArray
    one_cycle_sooner: FloatArray
    one_cycle_later: FloatArray
    sooner_per_1000: FloatArray
    later_per_1000: FloatArray


def sensitivity(system: System, policy: Policy) -> Sensitivity:
    every = policy.every
    planned = every < NEVER
    # The columns are the interval itself, one cycle sooner, and one cycle later.
    intervals = np.where(planned[:, None], np.maximum(every[:, None] + [0, -1, 1], 1), NEVER)
    workload = burden(system, intervals, policy.repair_failed)
    hours = workload.of("downtime")[..., 0]
    moved = hours[:, 0].sum() + hours - hours[:, :1]
    period = system.mfop * system.hours_a_unit
    downtime = moved / (period + moved)
    slope = period / (period + hours[:, 0].sum()) ** 2
    can_shorten = planned & (every > 1)
    return Sensitivity(
        per_repair_hour=slope * workload.failures[:, 0, 0],
        per_replace_hour=slope * (workload.changes - workload.failures)[:, 0, 0],
        one_cycle_sooner=np.where(can_shorten, downtime[:, 1], np.nan),
        one_cycle_later=np.where(planned, downtime[:, 2], np.nan),
        sooner_per_1000=np.where(can_shorten, 1000 * moved[:, 1] / system.mfop, np.nan),
        later_per_1000=np.where(planned, 1000 * moved[:, 2] / system.mfop, np.nan),
    )
