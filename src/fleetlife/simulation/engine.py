"""The simulator: from positions and a stock to events.

A position needs a spare when its part fails or falls due. A failed part, or one at its life limit, comes off at once,
and the empty position neither ages nor fails. A sound part stays in, and may fail, until its spare is there.

All paths advance together. With no limit to the stock, each round takes every position to its next event. With one,
positions compete for spares, so a round takes only the events of one step of time, and the store serves them in
order. Events keep their exact days. The step decides only the order of a position's second demand within one, and how
far ahead the store sees a failure for which to hold a spare back. It is halved until second demands are rare.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, random_stream
from fleetlife.simulation.events import KINDS, SCHEDULED, Events
from fleetlife.simulation.positions import Paths, Positions
from fleetlife.simulation.randomness import Purpose, uniform
from fleetlife.simulation.stays import Stays, StaySampler
from fleetlife.simulation.store import Stock, Store
from fleetlife.simulation.work import QUANTILES

LONGEST_STEP, SHORTEST_STEP = 14.0, 0.5
"""Days."""
RARE_SHARE = 0.07
CELLS_AT_ONCE = 4_000_000
"""Positions times paths. Their stays take up to 400 MB."""
EVENTS_AT_ONCE = 500_000
MOST_STAYS, MOST_STAYS_A_DAY = 100, 50
"""A position that has had more than the first, and more than the second for each day, would never reach the horizon."""


class TooOftenError(ValueError):
    """A position needs a part so often that its life, limit or interval must be a mistake."""


def simulate(batches: Iterable[Positions], paths: Paths, stock: Stock | None = None) -> Iterator[Events]:
    """The events of one component's positions, some at a time. With no stock, a spare is always there."""
    samplers = (StaySampler(each, paths) for each in batches)
    groups = ([each] for each in samplers) if stock is None else [list(samplers)]
    waiting, count = list[Events](), 0
    for group in groups:
        cells = sum(len(each.positions) for each in group) * paths.count
        for some in np.array_split(np.arange(paths.count), min(cells // CELLS_AT_ONCE + 1, paths.count)):
            states = [_State(each, some) for each in group]
            for events in (
                _with_ample_stock(states) if stock is None else _with_store(states, Store(stock, some), paths)
            ):
                waiting.append(events)
                if (count := count + len(events)) > EVENTS_AT_ONCE:
                    yield Events.joined(waiting)
                    waiting, count = [], 0
    if waiting:
        yield Events.joined(waiting)


class _State:
    """The present stay of some positions in some paths, and the parts that have been `ordered` for each."""

    def __init__(self, sampler: StaySampler, paths: IntArray) -> None:
        self._sampler, self._upkeep = sampler, sampler.part.upkeep
        self.stays = sampler.installed(paths)
        self.last_day = sampler.last_day[self.stays.row]
        self.ordered = np.zeros(len(self.last_day))
        self._is_ordered = np.zeros(len(self.last_day), bool)
        self._fittings = np.zeros(len(self.last_day), np.int64)
        times, count = sampler.positions.times, sampler.paths.count
        by_kind = [times.scheduled if kind == SCHEDULED else times.unscheduled for kind in KINDS]
        self._hours = np.array(
            [each.quantiles * used.jobs for each, used in zip(by_kind, self._upkeep.by_kind, strict=True)]
        )
        streams = (random_stream(sampler.paths.seed, "hours", sampler.part.name, kind == SCHEDULED) for kind in KINDS)
        self._hours_errors = np.array([each.errors(count, rng) for each, rng in zip(by_kind, streams, strict=True)])

    def needing(self, by: float) -> IntArray:
        """The cells that need a spare by this day, while their asset is in service."""
        cells = np.flatnonzero(self.stays.needed <= by)
        return cells[self.stays.needed[cells] <= self.last_day[cells]]

    def order(self, cells: IntArray, store: Store) -> None:
        """A part that falls due and then fails is ordered for once."""
        new = cells[~self._is_ordered[cells]]
        stays = self.stays.take(new)
        self.ordered[new] = self._quantity(stays, np.where(stays.needed < stays.ends, SCHEDULED, stays.kind))
        self._is_ordered[new] = True
        store.order(stays.path, stays.needed, self.ordered[new])

    def fit(self, cells: IntArray, day: FloatArray) -> Events:
        ended = self.stays.take(cells)
        events = self._events(ended, day, self.last_day[cells])
        self.stays.put(cells, self._sampler.following(ended, events.kind, day))
        self._is_ordered[cells] = False
        self._fittings[cells] += 1
        if (self._fittings[cells] > MOST_STAYS + MOST_STAYS_A_DAY * (day - self._entry(ended))).any():
            raise TooOftenError
        return events

    def give_up(self, cells: IntArray) -> Events:
        """No spare comes for these while their asset is in service, or before the horizon."""
        events = self._events(self.stays.take(cells), np.full(len(cells), np.inf), self.last_day[cells])
        self.stays.needed[cells] = np.inf
        return events

    def _entry(self, stays: Stays) -> FloatArray:
        return self._sampler.positions.service.enters[stays.row]

    def _events(self, stays: Stays, fitted: FloatArray, last_day: FloatArray) -> Events:
        kind = np.where(fitted < stays.ends, SCHEDULED, stays.kind)
        removed = np.minimum(fitted, stays.ends)
        quantile = (uniform(stays.key, Purpose.HOURS) * QUANTILES).astype(np.int64)
        return Events(
            path=stays.path,
            position=stays.row + self._sampler.positions.offset,
            kind=kind,
            quantity=self._quantity(stays, kind),
            hours=self._hours[kind, quantile] * self._hours_errors[kind, stays.path],
            needed=stays.needed,
            removed=np.where(removed <= last_day, removed, np.inf),
            fitted=fitted,
            is_urgent=stays.ends <= stays.needed,
        )

    def _quantity(self, stays: Stays, kind: IntArray) -> FloatArray:
        if all(len(each.numbers) == 1 for each in self._upkeep.by_kind):
            return np.array([each.numbers[0] for each in self._upkeep.by_kind])[kind]
        chance = uniform(stays.key, Purpose.QUANTITY)
        return np.asarray(np.choose(kind, [each.quantile(chance) for each in self._upkeep.by_kind]))


def _with_ample_stock(states: Sequence[_State]) -> Iterator[Events]:
    for state in states:
        cells = state.needing(np.inf)
        while len(cells):
            yield state.fit(cells, state.stays.needed[cells])
            cells = cells[state.stays.needed[cells] <= state.last_day[cells]]


def _with_store(states: Sequence[_State], store: Store, paths: Paths) -> Iterator[Events]:
    step, earlier, begins = LONGEST_STEP, 0.0, 0.0
    while begins < paths.days:
        ends = min(begins + step, paths.days)
        # A demand that comes of a fitting in this step may be served with those of the next, but no later.
        settled_by = ends if ends == paths.days else begins
        store.shelve(earlier)
        fitted, needed_again, is_behind = 0, 0, True
        while is_behind:
            is_behind = False
            demands = [(state, cells) for state in states if len(cells := state.needing(ends))]
            for (state, cells), day in zip(demands, _served(demands, store, begins, ends), strict=True):
                is_met: BoolArray = day <= state.last_day[cells]
                if is_met.any():
                    yield state.fit(cells[is_met], day[is_met])
                    again = state.stays.needed[cells[is_met]]
                    fitted, needed_again = fitted + len(again), needed_again + int((again <= ends).sum())
                    is_behind |= bool((again <= settled_by).any())
                if (is_over := ~is_met & (state.last_day[cells] <= ends)).any():
                    yield state.give_up(cells[is_over])
        earlier, begins = begins, ends
        if needed_again > RARE_SHARE * max(fitted, paths.count):
            step = max(step / 2, SHORTEST_STEP)


def _served(demands: Sequence[tuple[_State, IntArray]], store: Store, since: float, by: float) -> list[FloatArray]:
    """The day on which each of these cells gets its spare. A position that is empty, or is about to be, goes first."""
    if not demands:
        return []
    columns = []
    for state, cells in demands:
        state.order(cells, store)
        needed, ends = state.stays.needed[cells], state.stays.ends[cells]
        # The failure of a part that is due is not foreseen, so it counts only from the step after.
        is_urgent = ends <= np.maximum(needed, since)
        columns.append((state.stays.path[cells], needed, state.ordered[cells], is_urgent))
    path, needed, quantity, is_urgent = map(np.concatenate, zip(*columns, strict=True))
    days = store.issue(path, needed, quantity, is_urgent, by)
    return np.split(days, np.cumsum([len(cells) for _, cells in demands[:-1]], dtype=np.int64))
