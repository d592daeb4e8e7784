"""What a system asks of its maintainers: failures and spares over the horizon, and hours in each recovery period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream, stratified_uniforms
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import Band, band, limit_rank, tails
from fleetlife.positions.counts import failures_within
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import FEW_RENEWALS, cycle_moments, rough_renewals
from fleetlife.systems.mfop.alike import one_of_each
from fleetlife.systems.mfop.system import Policy, System

SPARES_LEVEL = 0.95
"""The level of the column `spares_p95`."""
Renewed = Literal["at_once", "at_recovery", "when_due"]
Samples = np.typing.NDArray[np.float32]


@dataclass(frozen=True)
class Failures:
    """Names by assets. `variance` holds both chance and parameter uncertainty.

    `draws` has the mean count under each parameter draw as a third axis, or under the estimate if there are none.
    """

    count: Band
    variance: FloatArray
    draws: FloatArray


@dataclass(frozen=True)
class _Spell:
    """A stretch between scheduled replacements. By asset: its `cycles`, and how many `times` it comes."""

    installed: bool
    cycles: IntArray
    times: IntArray

    def start(self, part: Part) -> tuple[Life, FloatArray]:
        """The life and the age with which it begins."""
        return (part.life, part.age) if self.installed else (part.spare, np.zeros((1, 1)))


@dataclass(frozen=True)
class _Position:
    """One part's place in a system: its spells, its `wear` in a cycle, and what is done when it fails."""

    spells: tuple[_Spell, ...]
    wear: float
    renewed: Renewed
    fineness: int

    def moments(self, part: Part) -> tuple[FloatArray, FloatArray]:
        """The mean and variance of the failures, under each of the part's draws."""
        means, variances = np.zeros((2, 1, 1))
        for spell in self.spells:
            life, age = spell.start(part)
            if self.renewed == "at_once":
                mean, variance = failures_within(part, spell.installed, spell.cycles * self.wear, self.fineness)
            elif self.renewed == "at_recovery":
                mean, variance = cycle_moments(life, age, part.repaired, self.wear, spell.cycles)
            else:
                mean = -np.expm1(-life.hazard_over(age, spell.cycles * self.wear))
                variance = mean * (1 - mean)
            means = means + spell.times * mean
            variances = variances + spell.times * variance
        return means, variances

    def rough_count(self, part: Part) -> FloatArray:
        """Returns each draw's exact chance of a first failure, times one plus the renewals in the usage left."""
        longest = self.wear * max(spell.cycles.max() for spell in self.spells)
        # Only a part that may well fail more than once needs its moments, which can take a quadrature.
        moments = part.repaired.moments() if part.repaired.cumulative_hazard(longest).mean() > FEW_RENEWALS else None
        count = np.zeros((1, 1))
        for spell in self.spells:
            life, age = spell.start(part)
            usage = spell.cycles * self.wear
            halfway, first = (-np.expm1(-life.hazard_over(age, each)) for each in (usage / 2, usage))
            left = usage * (4 * _ratio(halfway, first) + 1) / 6  # The mean, by Simpson's rule.
            later = rough_renewals(part.repaired, left, moments)
            if self.renewed != "at_once":
                later = np.minimum(later, spell.cycles - 1 if self.renewed == "at_recovery" else 0)
            count = count + spell.times * first * (1 + later)
        return count


def expected_failures(system: System, policy: Policy, confidence: float) -> Failures:
    """The failures in all the cycles, averaged over the parameter draws.

    A part that stops the system is renewed at once. A redundant one waits for the recovery period or, where failed
    parts are left in place, for its scheduled replacement.
    """
    fineness = 8 if system.shape[0] > 1 else 32
    system, policy, places = one_of_each(system, policy)
    means = np.zeros((len(system.names), system.shape[0], max(system.shape[1] - 1, 1)))
    chance = np.zeros(means.shape[:2])
    for number, (part, name) in enumerate(zip(system.parts, system.name_of, strict=True)):
        if wear := float(system.cycle_wear[number]):
            position = _Position(
                tuple(_spells(system, policy, number)), wear, _renewed(system, policy, number), fineness
            )
            mean, variance = _by_draw(position, part.with_all_failures, confidence)
            means[name] += mean
            chance[name] += variance.mean(axis=-1)
    count = band(means.mean(axis=-1), means, confidence)
    return Failures(
        Band(count.estimate[:, places], count.lower[:, places], count.upper[:, places]),
        (chance + means.var(axis=-1))[:, places],
        means[:, places],
    )


def _renewed(system: System, policy: Policy, part: int) -> Renewed:
    if not system.redundant[part]:
        return "at_once"
    return "at_recovery" if policy.repair_failed else "when_due"


def _spells(system: System, policy: Policy, part: int) -> Iterator[_Spell]:
    """An empty position stops a system as a failed part does, but has nothing to fail until a part is fitted."""
    since = system.since(policy, part)
    if (first := (since[:-1] < 0).sum(axis=0)[:, None]).any():
        yield _Spell(True, first, np.where(system.parts[part].empty > 0, 0, 1))
    lengths = np.where((since[1:] == 0) | (np.arange(system.cycles) == system.cycles - 1)[:, None], since[:-1] + 1, 0)
    for length in np.unique(lengths[lengths > 0]):
        yield _Spell(False, np.array([[length]]), (lengths == length).sum(axis=0)[:, None])


def _by_draw(position: _Position, part: Part, confidence: float) -> tuple[FloatArray, FloatArray]:
    """Assets by draws, less the estimate: the mean and variance of the failures.

    The renewal equation is too slow for every draw, and no few draws can stand for a long tail. So each draw has its
    own rough count, scaled to agree with the equation at four.
    """
    shape = np.broadcast_shapes(
        part.age.shape, part.life.array_shape, part.spare.array_shape, part.repaired.array_shape
    )
    if shape[1] == 1:
        return position.moments(part)
    rough = (position.rough_count(part) + np.zeros(shape))[:, 1:]
    chosen = _telling_draws(rough, confidence)
    assets = np.arange(len(rough))[:, None]
    knots = rough[assets, chosen]

    def exact(columns: IntArray) -> FloatArray:
        return np.array(
            position.moments(part.map_arrays(lambda array: array[assets % len(array), columns % array.shape[1]]))
        )

    # The highest is worked out apart, since it can call for far finer steps than the others need.
    mean, variance = np.concatenate([exact(1 + chosen[:, :-1]), exact(1 + chosen[:, -1:])], axis=-1)
    means = rough * _between(rough, knots, _ratio(mean, knots))
    return means, means * _between(rough, knots, _ratio(variance, mean))


def _telling_draws(counts: FloatArray, confidence: float) -> IntArray:
    """Picks four draws for each asset: each limit's, the highest, and one with a third of the failures below it."""
    order = np.argsort(counts, axis=1)
    last = counts.shape[1] - 1
    low = limit_rank(counts.shape[1], confidence)
    so_far = np.take_along_axis(counts, order, axis=1).cumsum(axis=1)
    between = np.clip((so_far < so_far[:, -1:] / 3).sum(axis=1), low, last - low)
    return np.take_along_axis(order, np.column_stack(np.broadcast_arrays(low, between, last - low, last)), axis=1)


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """Returns the ratio of two arrays, which is 1 where there is nothing below."""
    return np.where(below > 0, above, 1) / np.where(below > 0, below, 1)


def _between(points: FloatArray, knots: FloatArray, values: FloatArray) -> FloatArray:
    """`np.interp`, with each row's own knots."""
    interpolated = values[:, :1]
    for place in range(knots.shape[1] - 1):
        start = knots[:, [place]]
        end = knots[:, [place + 1]]
        share = _ratio(np.minimum(points, end) - start, end - start)
        interpolated = np.where(
            points > start, values[:, [place]] * (1 - share) + values[:, [place + 1]] * share, interpolated
        )
    return interpolated


def mixture_limits(draws: Sequence[FloatArray], weights: FloatArray, confidence: float) -> FloatArray:
    """The lower and upper quantiles of a mixture. Each of its members has a weight, and is cases by draws."""
    count = draws[0].shape[1]
    # At the middle of the draw that `band` takes, so that members that are alike keep their own limits.
    level = (limit_rank(count, confidence) + 0.5) / count if count > 1 else tails(confidence)[0]
    # `np.quantile` takes weights too, but then works through the cases one at a time.
    pooled = np.hstack(draws)
    order = np.argsort(pooled, axis=1)
    reached = np.repeat(weights / weights.sum() / count, count)[order].cumsum(axis=1)
    cases = np.arange(len(pooled))
    return np.array([pooled[cases, order[cases, (reached < share).sum(axis=1)]] for share in (level, 1 - level)])


def parts_for(failures: FloatArray, variance: FloatArray, size: FloatArray, spread: FloatArray) -> IntArray:
    """The spares that cover so many failures, where the parts for a job have this mean `size` and variance."""
    return np.asarray(np.ceil(size * spares(failures, variance + failures * spread / size**2) - 1e-9), np.int64)


def spares(mean: FloatArray, variance: FloatArray) -> IntArray:
    """The 95th percentile of the binomial, Poisson or negative binomial count that has this mean and variance."""
    mean = np.clip(mean, 1e-12, 1e9)
    ratio = np.maximum(variance / mean, 1e-9)
    ratio = np.where(np.abs(ratio - 1) < 1e-6, 1 + 1e-6, ratio)
    size = mean / np.abs(1 - ratio)
    low = np.full(mean.shape, -1.0)
    high = np.ceil(mean + 5 * np.sqrt(mean * ratio)) + 1
    while (high - low > 1).any():
        middle = np.maximum((low + high) // 2, 0)
        binomial = np.where(
            middle < size, special.betainc(np.maximum(size - middle, 1e-12), middle + 1, np.minimum(ratio, 1)), 1
        )
        enough = (
            np.where(ratio < 1, binomial, special.betainc(size, middle + 1, 1 / np.maximum(ratio, 1))) >= SPARES_LEVEL
        )
        low = np.where(enough, low, middle)
        high = np.where(enough, middle, high)
    return np.asarray(np.minimum(high, 2**31 - 1).astype(np.int64), np.int64)


@dataclass(frozen=True)
class Recovery:
    """The hours of work in each recovery period.

    `hours` is the mean, names by cycles by assets. `samples` of the total is cycles by assets by samples.
    """

    hours: FloatArray
    samples: Samples


def recovery(system: System, policy: Policy, part_failure: FloatArray, seed: int) -> Recovery:
    """A part takes its repair time if it failed in the cycle, and else its replacement time if it is due.

    Where failed parts are left in place, only those that stop the system alone are repaired. Unknown times give NaN.
    `part_failure` has the failures that could stop it, and any others come in proportion.
    """
    count = 400 if system.shape[0] > 1 else int(np.clip(200_000 // system.cycles, 1000, 20_000))
    due = system.replaced(policy)[1:]
    hours = np.zeros(part_failure.shape)
    samples = np.zeros((*part_failure.shape[1:], count), np.float32)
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
        uniform = stratified_uniforms(count, rng)
        level = stratified_uniforms(count, rng)
        repair, planned = (time.quantiles(level).astype(np.float32) for time in (part.repair, part.replacement))
        otherwise = np.where(scheduled[..., None], planned, 0) if scheduled.any() else np.float32(0)
        samples += np.where(uniform.astype(np.float32) < repaired[..., None].astype(np.float32), repair, otherwise)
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
