"""The simulator: from positions and a stock to events.

A position needs a spare when its part fails or falls due. A failed part, or one at its life limit, comes off at once,
and the empty position neither ages nor fails. A sound part stays in, and may fail, until its spare is there.

All paths advance together. With no limit to the stock, each round takes every position to its next event. With one,
positions compete for spares, so a round takes only the events of one step of time, and the store serves them in
order. Events keep their exact days. A position's second demand within one step is served out of turn, and may wait too
long. So the step is halved or doubled to keep such waits a small share of all the waiting.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, random_stream
from fleetlife.simulation.events import KINDS, SCHEDULED, Events
from fleetlife.simulation.randomness import Keys, Purpose, uniform
from fleetlife.simulation.stays import Stays, StaySampler
from fleetlife.simulation.store import Stock, Store
from fleetlife.simulation.work import QUANTILES

LONGEST_STEP, SHORTEST_STEP = 56.0, 0.25
"""Days."""
FORESIGHT = 14.0
"""The longest step where sound parts fall due, since the store holds spares back for all the failures of a step."""
OUT_OF_TURN_SHARE, NEGLIGIBLE_WAIT = 0.06, 0.001
"""The waiting that may be out of turn: this share of all of it, and these days for each demand."""
CELLS_AT_ONCE = 4_000_000
"""Positions times paths. Their stays take up to 400 MB."""
EVENTS_AT_ONCE = 500_000
MOST_STAYS, MOST_STAYS_A_DAY = 100, 50
"""A position that has had more than the first, and more than the second for each day, would never reach the horizon."""


class TooOftenError(ValueError):
    """A position needs a part so often that its life, limit or interval must be a mistake."""


def simulate(samplers: Iterable[StaySampler], stock: Stock | None = None) -> Iterator[Events]:
    """The events of one component's positions, some at a time. With no stock, a spare is always there."""
    groups = ([each] for each in samplers) if stock is None else filter(None, [list(samplers)])
    waiting, count = list[Events](), 0
    for group in groups:
        paths = group[0].paths
        cells = sum(len(each.positions) for each in group) * paths.count
        for some in np.array_split(np.arange(paths.count), min(cells // CELLS_AT_ONCE + 1, paths.count)):
            states = [_State(each, some) for each in group]
            rounds = _with_ample_stock(states) if stock is None else _with_store(states, Store(stock, some), paths.days)
            for events in rounds:
                waiting.append(events)
                if (count := count + len(events)) > EVENTS_AT_ONCE:
                    yield Events.joined(waiting)
                    waiting, count = [], 0
    if waiting:
        yield Events.joined(waiting)


class _Demands(NamedTuple):
    """Each is for a `quantity` of spares on the day `needed`. The old part can stay in until the day `ends`."""

    path: IntArray
    needed: FloatArray
    ends: FloatArray
    quantity: FloatArray
    is_new: BoolArray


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
        self._hours_vary = any(each.variance > 0 for each in by_kind)
        streams = (random_stream(sampler.paths.seed, "hours", sampler.part.name, kind == SCHEDULED) for kind in KINDS)
        self._hours_errors = np.array([each.errors(count, rng) for each, rng in zip(by_kind, streams, strict=True)])

    def needing(self, by: float) -> IntArray:
        """The cells that need a spare by this day, while their asset is in service."""
        cells = np.flatnonzero(self.stays.needed <= by)
        return cells[self.stays.needed[cells] <= self.last_day[cells]]

    def demands(self, cells: IntArray, store: Store) -> "_Demands":
        """Those that are new are ordered for. A part that falls due and then fails is ordered for once."""
        stays, is_new = self.stays, ~self._is_ordered[cells]
        path, needed, ends, new = stays.path[cells], stays.needed[cells], stays.ends[cells], cells[is_new]
        kind = np.where((needed < ends)[is_new], SCHEDULED, stays.kind[new])
        self.ordered[new], self._is_ordered[new] = self._quantity(stays.key[new], kind), True
        store.order(path[is_new], needed[is_new], self.ordered[new])
        return _Demands(path, needed, ends, self.ordered[cells], is_new)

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
        return Events(
            path=stays.path,
            position=stays.row + self._sampler.positions.offset,
            kind=kind,
            quantity=self._quantity(stays.key, kind),
            hours=self._job_hours(stays, kind),
            needed=stays.needed,
            removed=np.where(removed <= last_day, removed, np.inf),
            fitted=fitted,
            is_urgent=stays.ends <= stays.needed,
        )

    def _job_hours(self, stays: Stays, kind: IntArray) -> FloatArray:
        if not self._hours_vary:
            return self._hours[:, 0].take(kind)
        quantile = (uniform(stays.key, Purpose.HOURS) * QUANTILES).astype(np.int64)
        return np.asarray(self._hours[kind, quantile] * self._hours_errors[kind, stays.path])

    def _quantity(self, key: Keys, kind: IntArray) -> FloatArray:
        if all(len(each.numbers) == 1 for each in self._upkeep.by_kind):
            return np.array([each.numbers[0] for each in self._upkeep.by_kind])[kind]
        chance = uniform(key, Purpose.QUANTITY)
        return np.asarray(np.choose(kind, [each.quantile(chance) for each in self._upkeep.by_kind]))


def _with_ample_stock(states: Sequence[_State]) -> Iterator[Events]:
    for state in states:
        cells = state.needing(np.inf)
        while len(cells):
            yield state.fit(cells, state.stays.needed[cells])
            cells = cells[state.stays.needed[cells] <= state.last_day[cells]]


def _with_store(states: Sequence[_State], store: Store, days: float) -> Iterator[Events]:
    has_due_parts = any((each.stays.needed < np.minimum(each.stays.ends, days)).any() for each in states)
    longest = FORESIGHT if has_due_parts else LONGEST_STEP
    step, last_step = float(np.clip(store.lead_days, SHORTEST_STEP, longest)), np.inf
    begins = 0.0
    while begins < days:
        ends = min(begins + step, days)
        store.shelve(begins - last_step)
        # A demand that comes of a fitting in this step may be served with those of the next, but no later.
        out_of_turn, allowed = yield from _step(states, store, begins, ends, ends if ends == days else begins)
        # That waiting comes of the step before, and grows about as the square of its length.
        next_step = step
        if out_of_turn > allowed:
            next_step = max(min(step, last_step / 2), SHORTEST_STEP)
        elif out_of_turn < allowed / 4 and step == last_step:
            next_step = min(step * 2, longest)
        begins, last_step, step = ends, step, next_step


def _step(
    states: Sequence[_State], store: Store, begins: float, ends: float, settled_by: float
) -> Generator[Events, None, tuple[float, float]]:
    """It returns the days for which demands waited out of turn, and the most that they should."""
    out_of_turn, allowed, served_to, is_behind = 0.0, 0.0, begins, True
    while is_behind and (needing := [(state, cells) for state in states if len(cells := state.needing(ends))]):
        demands = _Demands(
            *map(np.concatenate, zip(*(each.demands(cells, store) for each, cells in needing), strict=True))
        )
        # An empty position goes first. The failure of a part that is due is not foreseen, so it counts a step later.
        is_urgent = demands.ends <= np.maximum(demands.needed, begins)
        met_on = store.issue(demands.path, demands.needed, demands.quantity, is_urgent, ends)

        waits = np.minimum(met_on, ends) - np.where(demands.is_new, demands.needed, served_to)
        out_of_turn += waits[demands.is_new & (demands.needed < served_to)].sum()
        allowed += OUT_OF_TURN_SHARE * np.maximum(waits, 0).sum() + NEGLIGIBLE_WAIT * demands.is_new.sum()
        served_to, is_behind = ends, False
        for state, cells in needing:
            day, met_on = met_on[: len(cells)], met_on[len(cells) :]
            is_met: BoolArray = day <= state.last_day[cells]
            if is_met.any():
                yield state.fit(cells[is_met], day[is_met])
                is_behind |= bool((state.stays.needed[cells[is_met]] <= settled_by).any())
            if (is_over := ~is_met & (state.last_day[cells] <= ends)).any():
                yield state.give_up(cells[is_over])
    return out_of_turn, allowed
