"""The hours of work that each recovery period takes."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, random_stream, stratified_uniforms
from fleetlife.systems.mfop.system import Policy, System

FLEET_RECOVERY_SAMPLES = 400
"""The samples of a recovery period's hours for each of many assets. A single asset can afford more."""
Samples = np.typing.NDArray[np.float32]


@dataclass(frozen=True)
class Recovery:
    """The hours of work in each recovery period.

    `hours` is the mean, names by cycles by assets. `samples` of the total is cycles by assets by samples.
    """

    hours: FloatArray
    samples: Samples


def recovery_hours(system: System, policy: Policy, part_failure: FloatArray, seed: int) -> Recovery:
    """Returns the hours of work in each recovery period.

    A part takes its repair time if it failed in the cycle, and else its replacement time if it is due. Where failed
    parts are left in place, only those that stop the system alone are repaired. Unknown times give NaN.

    `part_failure` has the failures that could stop the system, and any others come in proportion.
    """
    count = FLEET_RECOVERY_SAMPLES if system.shape[0] > 1 else int(np.clip(200_000 // system.cycles, 1000, 20_000))
    due = system.replaced(policy)[1:]
    hours = np.zeros(part_failure.shape)
    samples = np.zeros((*part_failure.shape[1:], count), np.float32)
    for number, part in enumerate(system.parts):
        is_repaired = policy.repair_failed or system.stops_alone[:, number].any()
        repaired = part_failure[number] * is_repaired
        scheduled = due[:, :, number]
        hours[number] = np.where(repaired > 0, repaired * part.repair.mean, 0)
        hours[number] += np.where(scheduled, (1 - repaired) * part.replacement.mean, 0)
        minor_failures = part_failure[number] * (1 / part.stopping - 1)
        hours[number] += np.where(minor_failures > 0, minor_failures * part.repair.mean, 0)
        if np.isnan(hours[number]).all():
            continue
        rng = random_stream(seed, "recovery", number)
        uniform = stratified_uniforms(count, rng)
        level = stratified_uniforms(count, rng)
        repair, planned = (time.quantiles(level).astype(np.float32) for time in (part.repair, part.replacement))
        if_sound = np.where(scheduled[..., None], planned, 0) if scheduled.any() else np.float32(0)
        samples += np.where(uniform.astype(np.float32) < repaired[..., None].astype(np.float32), repair, if_sound)
        if minor_failures.any():
            samples += rng.poisson(minor_failures[..., None], samples.shape).astype(np.float32) * rng.permutation(
                repair
            )
    samples[np.isnan(hours).any(axis=0)] = np.nan
    return Recovery(system.by_name(hours), samples)


def hours_within(samples: Samples, level: float | FloatArray) -> FloatArray:
    """Returns quantiles over the last axis, rounded to the six digits that the samples are summed to."""
    places = np.ceil(np.multiply(level, samples.shape[-1])).astype(int) - 1
    hours = np.sort(samples)[..., places].astype(float)  # Partitioning is slower where many are equal.
    power = 10 ** (5 - np.floor(np.log10(np.where(hours > 0, hours, 1))))
    rounded: FloatArray = np.round(hours * power) / power
    return rounded
