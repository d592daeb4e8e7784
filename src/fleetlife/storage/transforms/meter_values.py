"""Following one asset's meter through slips of the pen, replacements and roll-overs.

The values that are kept are those that explain the record at the least cost. Passing over a value costs 1. A change of
meter costs more, so it takes two or three values to show one. A leap that no later value contradicts costs less, since
an asset may really have had a busy spell.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

Floats = np.typing.NDArray[np.float64]
Flags = np.typing.NDArray[np.bool_]
Places = np.typing.NDArray[np.int64]

FASTEST = 6
"""A step leaps if it is this many times the asset's usual gain, and a tenth of its record."""
IMPOSSIBLE = 10
"""A leap at this many times the asset's fastest other pace is another meter, unless it could be hours."""
NOTABLE = 3
"""A leap that is kept is warned of from this many times that pace."""
NEAR = 0.2
"""A logbook value within this share of the clock at its date is no slip of a digit."""
REACH = 8
"""So many values in a row can be passed over."""
FEWEST_SOUND_STEPS = 10
"""With fewer ordinary steps, the asset's fastest pace is too little known to call a leap another meter."""
NEAREST_STEPS = 12
"""The usage across a change of meter is estimated from so many ordinary steps round it."""
HOURS_A_DAY = 24

# The cost of each way to explain a step that does not fit. The rarer the cause, the more it costs.
_LEAP = 0.5
_ROLL_OVER = 0.7
_FRESH_METER = 1.6
_OTHER_METER = 2.5
# The cost of passing over a value. Of two that clash, that of the logbook is the likelier slip.
_READING = 1.0
_LOGGED = 0.95
_MISDATED = 0.2


@dataclass(frozen=True)
class Verdicts:
    """What is made of each value.

    `verdict` is None if it is simply kept. `before` is the last kept value before it, and `used` the clock that stands
    for it, or NaN if it is passed over.
    """

    verdict: np.typing.NDArray[np.object_]
    before: Floats
    used: Floats

    @property
    def faults(self) -> Places:
        """How much each value counts against there being one meter at all."""
        return np.asarray(np.isnan(self.used) + 2 * (self.verdict == "new_meter"))


@dataclass(frozen=True)
class MeterValues:
    """One meter's values in order of `days`, with no value twice in a row.

    `rate` is the usual gain a day, or NaN, and `gap` the usual days between values. Those that are `logged` are from
    the logbook, whose dates may be off by `slack` days, or by a reading or two.
    """

    days: Floats
    values: Floats
    logged: Flags
    rate: float
    gap: float
    slack: float

    def verdicts(self) -> Verdicts:
        places = np.arange(len(self.values))
        kept = self._without_excursions(np.flatnonzero(self._kept()))
        misfits = ~self._fits(kept[:-1], kept[1:])
        added = np.zeros(len(kept))
        changes = {}
        for step in np.flatnonzero(misfits).tolist():
            changes[kept[step + 1]], added[step + 1] = self._across(kept, misfits, step)
        earlier = kept[np.maximum(np.searchsorted(kept, places) - 1, 0)]
        used = self._used(kept, added.cumsum())
        verdict = np.where(self._leaps(earlier, places), "too_high", "out_of_order").astype(object)
        verdict[~np.isnan(used)] = "carried"
        verdict[used == self.values] = None
        verdict[np.abs(used - np.interp(self.days, self.days[kept], used[kept])) > self._leeway] = "misdated"
        verdict[self._lone_spurts(kept[1:], np.diff(used[kept]), np.diff(self.days[kept]))] = "leap"
        verdict[list(changes)] = list(changes.values())
        return Verdicts(verdict, self.values[earlier], used)

    @staticmethod
    def _lone_spurts(ends: Places, gains: Floats, days: Floats) -> Places:
        """Returns the values after a step that is far faster than any other. They are only noted.

        A steady meter that is read seldom can hide a change of meter in a step too small to leap.
        """
        paces = gains / np.maximum(days, 1)
        if len(paces) < REACH:
            return ends[:0]
        return ends.compress((paces > NOTABLE * np.sort(paces)[-2]) & (gains > gains.sum() / 10))

    def _used(self, kept: Places, added: Floats) -> Floats:
        """Returns the clock at each value, or NaN. `added` is the offset of each kept value.

        A logbook value that is a little out of order is still its own clock, since its date may be what is wrong.
        """
        clocks = self.values[kept] + added
        expected = np.interp(self.days, self.days[kept], clocks)
        later = np.searchsorted(kept, np.arange(len(self.days)))
        by_old, by_new = (self.values + added.take(neighbour, mode="clip") for neighbour in (later - 1, later))
        used = np.where(np.abs(by_old - expected) < np.abs(by_new - expected), by_old, by_new)
        used[~self.logged | (np.abs(used - expected) > np.maximum(self._leeway, NEAR * expected))] = np.nan
        used[kept] = clocks
        return used

    @cached_property
    def _leeway(self) -> float:
        """The usage by which a logbook's value may be off because its date is."""
        return float(np.nan_to_num(self.rate)) * max(self.slack, 2 * self.gap)

    @cached_property
    def _least(self) -> float:
        return float(self.values.min())

    @cached_property
    def _cost_of_passing(self) -> Floats:
        """The cost of passing over each value."""
        read = np.flatnonzero(~self.logged)
        if not len(read):
            return np.full(len(self.values), _LOGGED)
        later = np.searchsorted(read, np.arange(len(self.values)))
        apart = [
            np.abs(self.values - self.values[read.take(neighbour, mode="clip")]) for neighbour in (later - 1, later)
        ]
        return np.select([~self.logged, np.minimum(*apart) <= self._leeway], [_READING, _MISDATED], _LOGGED)

    def _most_gain(self, first: Places, second: Places) -> Floats:
        """Returns the most that the asset could well gain between two values."""
        days = np.maximum(self.days[second] - self.days[first], self.gap)
        leeway = (self.logged[first] | self.logged[second]) * self._leeway
        return np.asarray(np.nan_to_num(FASTEST * self.rate * days, nan=np.inf) + leeway)

    def _gain(self, first: Places, second: Places) -> Floats:
        return self.values[second] - self.values[first]

    def _leaps(self, first: Places, second: Places) -> Flags:
        record = self.values[first] - self._least
        return self._gain(first, second) > np.maximum(self._most_gain(first, second), record / 10)

    def _fits(self, first: Places, second: Places) -> Flags:
        return (self._gain(first, second) >= 0) & ~self._leaps(first, second)

    def _kept(self) -> Flags:
        """Marks the values to keep. Only those near a step that does not fit are in question."""
        places = np.arange(len(self.values))
        kept = np.ones(len(places), bool)
        misfits = np.flatnonzero(~self._fits(places[:-1], places[1:]))
        if not len(misfits):
            return kept
        for steps in np.split(misfits, np.flatnonzero(np.diff(misfits) > 2 * REACH + 1) + 1):
            near = places[max(steps[0] - REACH, 0) : steps[-1] + REACH + 2]
            kept[near] = np.isin(near, self._cheapest(near))
        return kept

    def _cheapest(self, near: Places) -> Places:
        """Finds the least costly path through these values, by dynamic programming.

        It may start late or end early only at the ends of the record.
        """
        passing = np.append(0, self._cost_of_passing[near].cumsum())
        costs = passing[:-1].copy()
        previous = np.full(len(near), -1)
        if near[0]:
            costs[1:] = np.inf
        sources = np.maximum(np.arange(len(near))[:, None] - np.arange(1, REACH + 2), 0)
        steps = self._costs(near[sources], near[:, None]) + passing[:-1, None] - passing[sources + 1]
        for at in range(1, len(near)):
            options = costs[sources[at]] + steps[at]
            if options.min() < costs[at]:
                costs[at] = options.min()
                previous[at] = sources[at, options.argmin()]
        is_last = near[-1] == len(self.values) - 1
        path = [int((costs + passing[-1] - passing[1:]).argmin()) if is_last else len(near) - 1]
        while previous[path[-1]] >= 0:
            path.append(previous[path[-1]])
        return near[path]

    def _costs(self, first: Places, second: Places) -> Floats:
        """Returns the cost of the cheapest explanation for each step from `first` to `second`."""
        gain = self._gain(first, second)
        usual = np.nan_to_num(self.rate) * (self.days[second] - self.days[first])
        unevenness = 0.02 * np.abs(gain - usual) / (np.abs(gain) + np.abs(usual) + 1e-9)
        later = np.minimum(second[..., None] + np.arange(1, REACH + 1), len(self.values) - 1)
        is_borne_out = (self._gain(second[..., None], later) >= -self._leeway).all(axis=-1)
        # A lone value at either end bears nothing out, but a new asset may well begin at 0.
        is_borne_out = is_borne_out & (second < len(self.values) - 1) & ((first > 0) | (self.values[first] == 0))
        is_fresh = self.values[second] <= self._most_gain(first, second)
        rolls = _rolls_over(self.values[first], self.values[second], usual / 2, 2 * usual)
        cases = [self._fits(first, second), (gain > 0) & is_borne_out, rolls, (gain < 0) & is_fresh]
        return np.select(cases, [unevenness, _LEAP, _ROLL_OVER, _FRESH_METER], _OTHER_METER)

    def _without_excursions(self, kept: Places) -> Places:
        """Drops any run of values after which the old meter goes on, such as a run in another unit."""
        stays = np.ones(len(kept), bool)
        gains = np.diff(self.values[kept])
        for away, back in pairwise(np.flatnonzero(~self._fits(kept[:-1], kept[1:]))):
            if stays[away] and gains[away] * gains[back] < 0 and self._fits(kept[away], kept[back + 1]):
                stays[away + 1 : back + 1] = False
        return kept[stays]

    def _across(self, kept: Places, misfits: Flags, step: int) -> tuple[str, float]:
        """Returns the verdict on a step that does not fit, and what must be added to the values from there on."""
        gains = np.diff(self.values[kept])
        days = np.diff(self.days[kept])
        old = self.values[kept[step]]
        new = self.values[kept[step + 1]]
        sound = np.flatnonzero(~misfits)
        paces = gains / np.maximum(days, 1)
        if new > old:
            times_faster = paces[step] / max(paces[sound].max(initial=0), 1e-9)
            is_pace_known = len(sound) >= FEWEST_SOUND_STEPS and step >= 2
            if not is_pace_known or paces[step] <= HOURS_A_DAY or times_faster < IMPOSSIBLE:
                is_notable = misfits.sum() <= 2 and times_faster > NOTABLE
                return "leap" if is_notable else "kept", 0.0
        elif self.logged[kept[step : step + 2]].all() and old - new <= min(self._leeway, old / 2):
            return "kept", 0.0
        nearest = sound[np.argsort(np.abs(sound - step), kind="stable")[:NEAREST_STEPS]]
        pace = gains[nearest].sum() / days[nearest].sum() if days[nearest].sum() else np.nan_to_num(self.rate)
        expected = max(pace * days[step], 0)
        least, most = days[step] * np.quantile(paces[nearest] if len(nearest) else [pace], [0, 1])
        if _rolls_over(old, new, 0.9 * least, 1.1 * most):
            return "rolled_over", float(_dial(old))
        # A meter that started from 0 has itself seen part of the step.
        is_from_zero = new < min(old, 3 * expected)
        gain = max(expected, new) if is_from_zero else expected
        return "new_meter", float(old - new + gain)


def _dial(value: Floats) -> Floats:
    """Returns the power of ten at which a meter that shows this value could roll over."""
    return np.asarray(10.0 ** np.ceil(np.log10(value + 1)))


def _rolls_over(old: Floats, new: Floats, least: Floats, most: Floats) -> Flags:
    """Says whether usage between these bounds would carry a meter past its last digit to the new value."""
    gain = _dial(old) - old + new
    return np.asarray((new < old) & (least <= gain) & (gain <= most) & (gain < _dial(old) / 4))
