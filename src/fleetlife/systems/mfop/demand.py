"""The failures of a system within the horizon, and the spares that cover them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import Band, band, limit_rank, tails
from fleetlife.positions.counts import failures_within
from fleetlife.positions.part import Part
from fleetlife.positions.renewal import FEW_RENEWALS, cycle_moments, rough_renewals
from fleetlife.systems.mfop.alike import one_of_each
from fleetlife.systems.mfop.system import Policy, System

SPARES_LEVEL = 0.95
"""The level of the column `spares_p95`."""
FLEET_FINENESS = 8
"""How fine the renewal equation's lattice is for many assets, each of which needs one."""
ONE_ASSET_FINENESS = 32
"""A single asset can afford a finer lattice."""
Renewed = Literal["at_once", "at_recovery", "when_due"]


@dataclass(frozen=True)
class Failures:
    """The failures within the horizon, as names by assets. `variance` holds both chance and parameter uncertainty.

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
        """Returns the life and the age with which the spell begins."""
        return (part.life, part.age) if self.installed else (part.spare, np.zeros((1, 1)))


@dataclass(frozen=True)
class _Position:
    """One part's place in a system: its spells, its `wear` in a cycle, and what is done when it fails."""

    spells: tuple[_Spell, ...]
    wear: float
    renewed: Renewed
    fineness: int

    def moments(self, part: Part) -> tuple[FloatArray, FloatArray]:
        """Returns the mean and variance of the failures, under each of the part's draws."""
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
        may_fail_again = part.repaired.cumulative_hazard(longest).mean() > FEW_RENEWALS
        moments = part.repaired.moments() if may_fail_again else None
        count = np.zeros((1, 1))
        for spell in self.spells:
            life, age = spell.start(part)
            usage = spell.cycles * self.wear
            halfway = -np.expm1(-life.hazard_over(age, usage / 2))
            first = -np.expm1(-life.hazard_over(age, usage))
            usage_left = usage * (4 * _ratio(halfway, first) + 1) / 6  # The mean, by Simpson's rule.
            later = rough_renewals(part.repaired, usage_left, moments)
            if self.renewed == "at_recovery":
                later = np.minimum(later, spell.cycles - 1)
            elif self.renewed == "when_due":
                later = np.minimum(later, 0)
            count = count + spell.times * first * (1 + later)
        return count


def expected_failures(system: System, policy: Policy, confidence: float) -> Failures:
    """Returns the failures in all the cycles, averaged over the parameter draws.

    A part that stops the system is renewed at once. A redundant one waits for the recovery period or, where failed
    parts are left in place, for its scheduled replacement.
    """
    fineness = FLEET_FINENESS if system.shape[0] > 1 else ONE_ASSET_FINENESS
    system, policy, kind_of = one_of_each(system, policy)
    means = np.zeros((len(system.names), system.shape[0], max(system.shape[1] - 1, 1)))
    chance_variance = np.zeros(means.shape[:2])
    for number, (part, name) in enumerate(zip(system.parts, system.name_of, strict=True)):
        wear = float(system.cycle_wear[number])
        if not wear:
            continue
        spells = tuple(_spells(system, policy, number))
        position = _Position(spells, wear, _renewed(system, policy, number), fineness)
        mean, variance = _by_draw(position, part.with_all_failures, confidence)
        means[name] += mean
        chance_variance[name] += variance.mean(axis=-1)
    count = band(means.mean(axis=-1), means, confidence)
    return Failures(
        Band(count.estimate[:, kind_of], count.lower[:, kind_of], count.upper[:, kind_of]),
        (chance_variance + means.var(axis=-1))[:, kind_of],
        means[:, kind_of],
    )


def _renewed(system: System, policy: Policy, part: int) -> Renewed:
    """Returns when a part that has failed is renewed."""
    if not system.redundant[part]:
        return "at_once"
    return "at_recovery" if policy.repair_failed else "when_due"


def _spells(system: System, policy: Policy, part: int) -> Iterator[_Spell]:
    """Yields the installed part's spell, and then one for each length that the spares serve.

    An empty position stops a system as a failed part does, but has nothing to fail until a part is fitted.
    """
    since = system.since(policy, part)
    installed_cycles = (since[:-1] < 0).sum(axis=0)[:, None]
    if installed_cycles.any():
        yield _Spell(True, installed_cycles, np.where(system.parts[part].empty > 0, 0, 1))
    is_last_cycle = np.arange(system.cycles) == system.cycles - 1
    ends_spell = (since[1:] == 0) | is_last_cycle[:, None]
    lengths = np.where(ends_spell, since[:-1] + 1, 0)
    for length in np.unique(lengths[lengths > 0]):
        yield _Spell(False, np.array([[length]]), (lengths == length).sum(axis=0)[:, None])


def _by_draw(position: _Position, part: Part, confidence: float) -> tuple[FloatArray, FloatArray]:
    """Returns the mean and variance of the failures, as assets by draws, without the estimate.

    The renewal equation is too slow for every draw, and no few draws can stand for a long tail. So each draw has its
    own rough count, scaled to agree with the equation at four.
    """
    shape = np.broadcast_shapes(
        part.age.shape, part.life.array_shape, part.spare.array_shape, part.repaired.array_shape
    )
    if shape[1] == 1:
        return position.moments(part)
    rough = (position.rough_count(part) + np.zeros(shape))[:, 1:]
    chosen = _calibration_draws(rough, confidence)
    assets = np.arange(len(rough))[:, None]
    knots = rough[assets, chosen]

    def exact(columns: IntArray) -> FloatArray:
        at_draws = part.map_arrays(lambda array: array[assets % len(array), columns % array.shape[1]])
        return np.array(position.moments(at_draws))

    # The highest is worked out apart, since it can call for far finer steps than the others need.
    mean, variance = np.concatenate([exact(1 + chosen[:, :-1]), exact(1 + chosen[:, -1:])], axis=-1)
    means = rough * _interpolated(rough, knots, _ratio(mean, knots))
    return means, means * _interpolated(rough, knots, _ratio(variance, mean))


def _calibration_draws(counts: FloatArray, confidence: float) -> IntArray:
    """Picks four draws for each asset: each limit's, the highest, and one with a third of the failures below it."""
    order = np.argsort(counts, axis=1)
    last = counts.shape[1] - 1
    low = limit_rank(counts.shape[1], confidence)
    so_far = np.take_along_axis(counts, order, axis=1).cumsum(axis=1)
    between = np.clip((so_far < so_far[:, -1:] / 3).sum(axis=1), low, last - low)
    return np.take_along_axis(order, np.column_stack(np.broadcast_arrays(low, between, last - low, last)), axis=1)


def _ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """Returns the ratio of two arrays, which is 1 where the denominator is not positive."""
    return np.where(denominator > 0, numerator, 1) / np.where(denominator > 0, denominator, 1)


def _interpolated(points: FloatArray, knots: FloatArray, values: FloatArray) -> FloatArray:
    """Interpolates as `np.interp` does, but each row has its own knots."""
    interpolated = values[:, :1]
    for place in range(knots.shape[1] - 1):
        start = knots[:, [place]]
        end = knots[:, [place + 1]]
        share = _ratio(np.minimum(points, end) - start, end - start)
        on_segment = values[:, [place]] * (1 - share) + values[:, [place + 1]] * share
        interpolated = np.where(points > start, on_segment, interpolated)
    return interpolated


def mixture_limits(draws: Sequence[FloatArray], weights: FloatArray, confidence: float) -> FloatArray:
    """Returns the lower and upper quantiles of a mixture. Each of its members has a weight, and is cases by draws."""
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
    """Returns the spares that cover so many failures.

    The number of parts that one job uses has the mean `size` and the variance `spread`.
    """
    jobs = spares(failures, variance + failures * spread / size**2)
    return np.asarray(np.ceil(size * jobs - 1e-9), np.int64)


def spares(mean: FloatArray, variance: FloatArray) -> IntArray:
    """Returns the 95th percentile of the binomial, Poisson or negative binomial count with this mean and variance."""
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
        negative_binomial = special.betainc(size, middle + 1, 1 / np.maximum(ratio, 1))
        is_enough = np.where(ratio < 1, binomial, negative_binomial) >= SPARES_LEVEL
        low = np.where(is_enough, low, middle)
        high = np.where(is_enough, middle, high)
    return np.asarray(np.minimum(high, 2**31 - 1).astype(np.int64), np.int64)
