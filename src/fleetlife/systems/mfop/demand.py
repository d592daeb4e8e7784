"""What a system asks of its maintainers: failures and spares over the horizon, and hours in each recovery period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.numerics.fits import Band, tails
from fleetlife.positions.counts import failures_within
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import FEW_RENEWALS, cycle_moments
from fleetlife.systems.mfop.alike import one_of_each
from fleetlife.systems.mfop.system import Policy, System

SPARES_LEVEL = 0.95
Samples = np.typing.NDArray[np.float32]


@dataclass(frozen=True)
class Failures:
    """Names by assets. `variance` holds both chance and parameter uncertainty."""

    count: Band
    variance: FloatArray


def expected_failures(system: System, policy: Policy, confidence: float) -> Failures:
    """Worked out at three draws of each part: those that a rough count ranks at each limit and in the middle.

    A part that stops the system is renewed at once. A redundant one waits for the recovery period or, where failed
    parts are left in place, for its scheduled replacement.
    """
    outer = min(0.5 / special.ndtri(tails(confidence)[1]) ** 2, 0.5)
    weights = np.array([outer, 1 - 2 * outer, outer])  # Right for the mean and variance of a normal.
    fineness = 8 if system.shape[0] > 1 else 32
    system, policy, places = one_of_each(system, policy)
    means, variances = np.zeros((2, len(system.parts), system.shape[0], 3))
    for number, part in enumerate(system.parts):
        spells, wear = list(_spells(system, policy, number)), float(system.cycle_wear[number])
        ranked = _ranked(part.counted, spells, wear, confidence)
        for installed, cycles, repeats in spells:
            life, age = (ranked.life, ranked.age) if installed else (ranked.spare, np.zeros((1, 1)))
            if not system.redundant[number]:
                mean, variance = failures_within(ranked, installed, cycles * wear, fineness)
            elif policy.repair_failed:
                mean, variance = cycle_moments(life, age, ranked.repaired, wear, cycles)
            else:
                mean = -np.expm1(-life.hazard_over(age, cycles * wear))
                variance = mean * (1 - mean)
            means[number] += repeats * mean
            variances[number] += repeats * variance
    totals = system.by_name(means)[:, places]
    centre = totals @ weights
    variance = system.by_name(variances)[:, places] @ weights + (totals - centre[..., None]) ** 2 @ weights
    return Failures(
        Band(centre, np.minimum(totals.min(axis=-1), centre), np.maximum(totals.max(axis=-1), centre)), variance
    )


def _spells(system: System, policy: Policy, part: int) -> Iterator[tuple[bool, IntArray, IntArray]]:
    """Stretches between scheduled replacements, by asset: if it is the installed part's, its cycles, and how many."""
    if system.cycle_wear[part] == 0:
        return
    since = system.since(policy, part)
    if (first := (since[:-1] < 0).sum(axis=0)[:, None]).any():
        yield True, first, np.ones_like(first)
    lengths = np.where((since[1:] == 0) | (np.arange(system.cycles) == system.cycles - 1)[:, None], since[:-1] + 1, 0)
    for length in np.unique(lengths[lengths > 0]):
        yield False, np.array([[length]]), (lengths == length).sum(axis=0)[:, None]


def _ranked(part: Part, spells: list[tuple[bool, IntArray, IntArray]], wear: float, confidence: float) -> Part:
    # Only a part that may fail more than once needs its mean life, which can take a quadrature.
    again = part.repaired.hazard(wear * max((cycles.max() for _, cycles, _ in spells), default=0)).mean() > FEW_RENEWALS
    mean_life = part.repaired.moments()[0] if again else np.full((1, 1), 1e300)
    rough: FloatArray = np.zeros(np.broadcast_shapes(part.age.shape, part.life.shape, part.spare.shape))
    for installed, cycles, repeats in spells:
        usage = cycles * wear
        hazard = part.life.hazard_over(part.age, usage) if installed else part.spare.hazard(usage)
        rough = rough + repeats * (-np.expm1(-hazard) + np.maximum(usage - 0.7 * mean_life[:, :1], 0) / mean_life)
    draws = rough.shape[-1] - 1
    if not draws:
        return part
    low = max(round(tails(confidence)[0] * (draws + 1)) - 1, 0)
    chosen = 1 + np.argsort(rough[:, 1:], axis=1)[:, [low, draws // 2, draws - 1 - low]]
    assets = np.arange(len(rough))[:, None]
    return part.each(lambda array: array[assets % len(array), chosen % array.shape[1]])


def parts_for(failures: FloatArray, variance: FloatArray, size: FloatArray, spread: FloatArray) -> IntArray:
    """The spares that cover so many failures, where the parts for a job have this mean `size` and variance."""
    return np.asarray(np.ceil(size * spares(failures, variance + failures * spread / size**2) - 1e-9), np.int64)


def spares(mean: FloatArray, variance: FloatArray) -> IntArray:
    """The 95th percentile of the binomial, Poisson or negative binomial count that has this mean and variance."""
    mean = np.clip(mean, 1e-12, 1e9)
    ratio = np.maximum(variance / mean, 1e-9)
    ratio = np.where(np.abs(ratio - 1) < 1e-6, 1 + 1e-6, ratio)
    size = mean / np.abs(1 - ratio)
    low, high = np.full(mean.shape, -1.0), np.ceil(mean + 5 * np.sqrt(mean * ratio)) + 1
    while (high - low > 1).any():
        middle = np.maximum((low + high) // 2, 0)
        binomial = np.where(
            middle < size, special.betainc(np.maximum(size - middle, 1e-12), middle + 1, np.minimum(ratio, 1)), 1
        )
        enough = (
            np.where(ratio < 1, binomial, special.betainc(size, middle + 1, 1 / np.maximum(ratio, 1))) >= SPARES_LEVEL
        )
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.asarray(np.minimum(high, 2**31 - 1).astype(np.int64), np.int64)


@dataclass(frozen=True)
class Recovery:
    """`hours` is the mean, names by cycles by assets. `samples` of the total is cycles by assets by samples."""

    hours: FloatArray
    samples: Samples


def recovery(system: System, policy: Policy, part_failure: FloatArray, seed: int) -> Recovery:
    """A part takes its repair time if it failed in the cycle, and else its replacement time if it is due.

    Where failed parts are left in place, only those that stop the system alone are repaired. Unknown times give NaN.
    `part_failure` has the failures that could stop it, and any others come in proportion.
    """
    count = 400 if system.shape[0] > 1 else int(np.clip(200_000 // system.cycles, 1000, 20_000))
    due = system.replaced(policy)[1:]
    hours, samples = np.zeros(part_failure.shape), np.zeros((*part_failure.shape[1:], count), np.float32)
    for number, part in enumerate(system.parts):
        repaired = part_failure[number] * (policy.repair_failed or system.stops_alone[:, number].any())
        scheduled = due[:, :, number]
        hours[number] = np.where(repaired > 0, repaired * part.repair.mean, 0)
        hours[number] += np.where(scheduled, (1 - repaired) * part.replacement.mean, 0)
        minor = part_failure[number] * (1 / part.stopping - 1)
        hours[number] += np.where(minor > 0, minor * part.repair.mean, 0)
        if np.isnan(hours[number]).all():
            continue
        rng = random_stream(seed, "recovery", number)
        luck, level = ((rng.permutation(count) + 0.5) / count for _ in range(2))
        repair, planned = (time.quantiles(level).astype(np.float32) for time in (part.repair, part.replacement))
        otherwise = np.where(scheduled[..., None], planned, 0) if scheduled.any() else np.float32(0)
        samples += np.where(luck.astype(np.float32) < repaired[..., None].astype(np.float32), repair, otherwise)
        if minor.any():
            samples += rng.poisson(minor[..., None], samples.shape).astype(np.float32) * rng.permutation(repair)
    samples[np.isnan(hours).any(axis=0)] = np.nan
    return Recovery(system.by_name(hours), samples)


def hours_within(samples: Samples, level: float | FloatArray) -> FloatArray:
    """Quantiles over the last axis, rounded to the six digits that the samples are summed to."""
    places = np.ceil(np.multiply(level, samples.shape[-1])).astype(int) - 1
    hours = np.sort(samples)[..., places].astype(float)  # Partitioning is slower where many are equal.
    power = 10 ** (5 - np.floor(np.log10(np.where(hours > 0, hours, 1))))
    rounded: FloatArray = np.round(hours * power) / power
    return rounded
