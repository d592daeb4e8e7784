"""The simulator: from positions and a stock to events.

A position needs a spare when its part fails or falls due. A failed part, or one at its life limit, comes off at once,
and the empty position neither ages nor fails. A sound part stays in, and may fail, until its spare is there.

All paths advance together. With no limit to the stock, each round takes every position to its next event. With one,
positions compete for spares, so a round takes only the events of one step of time, and the stores serve them in
order. Events keep their exact days. A position's second demand within one step is served out of turn, and may wait too
long. So the step is halved or doubled to keep such waits a small share of all the waiting.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, random_stream
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.simulation.events import KINDS, SCHEDULED, Events
from fleetlife.simulation.randomness import Keys, Purpose, uniform
from fleetlife.simulation.stays import Stays, StaySampler
from fleetlife.simulation.store import Demands, Stock, Stores
from fleetlife.simulation.work import QUANTILES

LONGEST_STEP = 56.0
"""Days. A year then takes seven rounds, so a longer step would save little."""
SHORTEST_STEP = 0.25
"""Days. It bounds the rounds of a year at about 1,500, however many demands are out of turn."""
LONGEST_STEP_WITH_SCHEDULED = 14.0
"""Days, where sound parts fall due. The store holds spares back from them for all the failures of a step."""
CELLS_AT_ONCE = 4_000_000
"""Positions times paths. Their stays take up to 400 MB."""
EVENTS_AT_ONCE = 500_000
"""A batch of events is handed on at this size, which is about 30 MB."""
MOST_STAYS = 100
"""A position may have so many stays at once by chance, as a life of a low shape gives."""
MOST_STAYS_A_DAY = 50
"""A position that has had `MOST_STAYS`, and this many more for each day, would never reach the horizon."""


class TooOftenError(FleetlifeError):
    """A position needs a part so often that its life, limit or interval must be a mistake."""


def simulate(
    samplers: Iterable[StaySampler], stock: Stock | None = None, sites: IntArray | None = None
) -> Iterator[Events]:
    """Yields the events of one component's positions, in batches. With no stock, a spare is always there.

    `sites` has each position's place in the stock's network. By default all are at the first.
    """
    # Positions that share a stock must be followed together.
    groups = ([sampler] for sampler in samplers) if stock is None else filter(None, [list(samplers)])
    batch = list[Events]()
    batch_size = 0
    for group in groups:
        paths = group[0].paths
        cells = sum(len(sampler.positions) for sampler in group) * paths.count
        for path_numbers in np.array_split(np.arange(paths.count), min(cells // CELLS_AT_ONCE + 1, paths.count)):
            states = [_PositionStates(sampler, path_numbers, sites) for sampler in group]
            if stock is None:
                rounds = _with_ample_stock(states)
            else:
                rounds = _with_stores(states, Stores(stock, path_numbers), paths.days)
            for events in rounds:
                batch.append(events)
                if (batch_size := batch_size + len(events)) > EVENTS_AT_ONCE:
                    yield Events.joined(batch)
                    batch = []
                    batch_size = 0
    if batch:
        yield Events.joined(batch)


class _PositionStates:
    """A cell is one position in one path. Each has its present stay, and the parts that were `ordered` for it."""

    def __init__(self, sampler: StaySampler, paths: IntArray, sites: IntArray | None) -> None:
        self._sampler = sampler
        self._upkeep = sampler.part.upkeep
        self._sites = np.zeros(len(sampler.positions), np.int64) if sites is None else sites[sampler.positions.offset :]
        self.stays = sampler.installed(paths)
        self.last_day = sampler.last_day[self.stays.row]
        self.ordered = np.zeros(len(self.last_day))
        self._is_ordered = np.zeros(len(self.last_day), bool)
        self._fittings = np.zeros(len(self.last_day), np.int64)
        times = sampler.positions.times
        by_kind = [times.scheduled if kind == SCHEDULED else times.unscheduled for kind in KINDS]
        self._hours = np.array([by_kind[kind].quantiles * self._upkeep.by_kind[kind].jobs for kind in KINDS])
        self._hours_vary = any(time.variance > 0 for time in by_kind)
        streams = [random_stream(sampler.paths.seed, "hours", sampler.part.name, kind == SCHEDULED) for kind in KINDS]
        self._hours_errors = np.array([by_kind[kind].errors(sampler.paths.count, streams[kind]) for kind in KINDS])

    def needing(self, by: float) -> IntArray:
        """Returns the cells that need a spare by this day, while their asset is in service."""
        cells = np.flatnonzero(self.stays.needed <= by)
        return cells[self.stays.needed[cells] <= self.last_day[cells]]

    def demands(self, cells: IntArray, today: float, mended_share: float) -> Demands:
        """Returns what these cells ask of the stores. A part that falls due and then fails is ordered only once.

        An empty position is urgent. The failure of a part that is due is not foreseen, so it counts a step later.
        """
        stays = self.stays
        is_new = ~self._is_ordered[cells]
        needed = stays.needed[cells]
        ends = stays.ends[cells]
        new = cells[is_new]
        kind = np.where((needed < ends)[is_new], SCHEDULED, stays.kind[new])
        self.ordered[new] = self._quantity(stays.key[new], kind)
        self._is_ordered[new] = True
        is_mended = np.zeros(len(cells), bool)
        if mended_share:
            is_mended[is_new] = uniform(stays.key[new], Purpose.MENDED) < mended_share
        site = self._sites[stays.row[cells]]
        is_urgent = ends <= np.maximum(needed, today)
        return Demands(stays.path[cells], site, needed, self.ordered[cells], is_urgent, is_new, is_mended)

    def fit_spares(self, cells: IntArray, day: FloatArray) -> Events:
        """Ends the stays of these cells, and begins those of the spares that are fitted on these days."""
        ended = self.stays.take(cells)
        events = self._events(ended, day, self.last_day[cells])
        self.stays.put(cells, self._sampler.following(ended, events.kind, day))
        self._is_ordered[cells] = False
        self._fittings[cells] += 1
        if (self._fittings[cells] > MOST_STAYS + MOST_STAYS_A_DAY * (day - self._entry(ended))).any():
            name = self._sampler.part.name
            raise TooOftenError(
                f"One position would need over {MOST_STAYS_A_DAY} of {name} a day. Check the tempo, and the life, "
                f"life_limit and replace_at of components.{name}."
            )
        return events

    def give_up(self, cells: IntArray) -> Events:
        """Ends the stays of cells whose spare does not come before their asset leaves, or before the horizon."""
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
        quantities = self._upkeep.by_kind
        if all(len(quantity.numbers) == 1 for quantity in quantities):
            return np.array([quantity.numbers[0] for quantity in quantities])[kind]
        uniforms = uniform(key, Purpose.QUANTITY)
        return np.asarray(np.choose(kind, [quantity.quantile(uniforms) for quantity in quantities]))


def _with_ample_stock(states: Sequence[_PositionStates]) -> Iterator[Events]:
    """Each round takes every position to its next event."""
    for state in states:
        cells = state.needing(np.inf)
        while len(cells):
            yield state.fit_spares(cells, state.stays.needed[cells])
            cells = cells[state.stays.needed[cells] <= state.last_day[cells]]


def _with_stores(states: Sequence[_PositionStates], stores: Stores, days: float) -> Iterator[Events]:
    """Each round is one step of time, whose length follows the waiting that the last one put out of turn."""
    has_due_parts = any((state.stays.needed < np.minimum(state.stays.ends, days)).any() for state in states)
    longest = LONGEST_STEP_WITH_SCHEDULED if has_due_parts else LONGEST_STEP
    step = float(np.clip(stores.network.lead_days, SHORTEST_STEP, longest))
    last_step = np.inf
    begins = 0.0
    while begins < days:
        ends = min(begins + step, days)
        stores.shelve(begins - last_step)
        # A demand that comes of a fitting in this step may be served with those of the next, but no later.
        yield from _step(states, stores, begins, ends, ends if ends == days else begins)
        # The waiting that is out of turn comes of the step before, and grows about as the square of its length.
        waits = stores.end_step(ends)
        next_step = step
        if any(wait.out_of_turn > wait.allowed for wait in waits):
            next_step = max(min(step, last_step / 2), SHORTEST_STEP)
        elif all(wait.out_of_turn < wait.allowed / 4 for wait in waits) and step == last_step:
            next_step = min(step * 2, longest)
        begins = ends
        last_step = step
        step = next_step


def _step(
    states: Sequence[_PositionStates], stores: Stores, begins: float, ends: float, settled_by: float
) -> Iterator[Events]:
    """Serves the demands of one step, and again while a part that it has fitted needs a spare by `settled_by`."""
    has_more_demands = True
    mended_share = stores.network.mended_share
    while has_more_demands and (needing := [(state, cells) for state in states if len(cells := state.needing(ends))]):
        demands = Demands.joined(*(state.demands(cells, begins, mended_share) for state, cells in needing))
        met_on = stores.issue(demands, ends)
        has_more_demands = False
        for state, cells in needing:
            day = met_on[: len(cells)]
            met_on = met_on[len(cells) :]
            is_met: BoolArray = day <= state.last_day[cells]
            if is_met.any():
                yield state.fit_spares(cells[is_met], day[is_met])
                has_more_demands |= bool((state.stays.needed[cells[is_met]] <= settled_by).any())
            if (is_over := ~is_met & (state.last_day[cells] <= ends)).any():
                yield state.give_up(cells[is_over])
