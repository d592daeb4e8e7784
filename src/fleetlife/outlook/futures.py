"""One component's simulated futures, summed up as they come. Every table of the outlook is read from these sums."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.jobs.fingerprint import content_hash
from fleetlife.model.installation import Installation
from fleetlife.model.level import Level
from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.outlook.demand import Demand, in_leads, lead_edges, lead_starts
from fleetlife.outlook.timeline import YEAR_DAYS, Timeline
from fleetlife.records.clocks.service import month_starts
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.simulation.engine import MOST_STAYS_A_DAY, TooOftenError, simulate
from fleetlife.simulation.events import KINDS, Events
from fleetlife.simulation.positions import Paths
from fleetlife.simulation.spans import Spans
from fleetlife.simulation.stays import StaySampler
from fleetlife.simulation.store import Stock

KEPT_STOCKS = 4
"""The futures of so many stocks are kept, for a search or for later what-ifs to come back to."""


@dataclass(frozen=True)
class Futures:
    """`parts` come off and `hours` are worked, both in kinds by paths by the timeline's periods. Hours may be NaN.

    `events` is kinds by paths, in the timeline's span. `empty` has the spans for which positions wait for a spare.
    `backorders` is the mean number of parts that are owed, in the year from when an order can first arrive.
    """

    parts: FloatArray
    hours: FloatArray
    events: FloatArray
    empty: Spans
    backorders: float


def mixed_parts(futures: Sequence[Futures], picks: IntArray) -> FloatArray:
    """As `Futures.parts`, with each path taken from the one of these that it picks."""
    return np.array([each.parts for each in futures])[picks, :, np.arange(len(picks))].swapaxes(0, 1)


@dataclass(frozen=True)
class ComponentSimulation:
    """The `installation` has the positions that are in use. A `level` is what the months do to them all."""

    installation: Installation
    level: Level
    timeline: Timeline
    lead_days: float
    paths: int
    seed: int
    is_small: bool = False
    """Whether the whole fleet is so small that its parts' first stays can be kept from one stock to the next."""

    @cached_property
    def key(self) -> str:
        """Of one model, two simulations that have the same are the same. A plan changes a kind only in its times."""
        planned = [value for name, value in vars(self.installation).items() if name != "kind"]
        return content_hash(planned, self.timeline.ends, self.lead_days)

    @property
    def ample(self) -> Futures:
        """If a spare is always there."""
        return self._with_ample_stock[0]

    @property
    def demand(self) -> Demand:
        return self._with_ample_stock[1]

    def with_stock(self, stock: Stock | None) -> Futures:
        return self.ample if stock is None else self._kept(stock)

    def demand_from_today(self) -> FloatArray:
        """By path, in one lead time. It is the first of `demand`, without the rest of the year."""
        parts = np.zeros(self.paths)
        for each in self.events(self.lead_days):
            parts += np.bincount(each.path, each.quantity, self.paths)
        return parts

    def events(self, days: float, stock: Stock | None = None) -> Iterator[Events]:
        own = self.installation
        try:
            yield from simulate(
                self._kept_samplers if self.is_small and days == self._days else self._samplers(days), stock
            )
        except TooOftenError:
            raise FleetlifeError(
                f"One position would need over {MOST_STAYS_A_DAY} of {own.component} a day. Check the tempo, and the "
                f"life, life_limit and replace_at of components.{own.component}."
            ) from None

    def summed(self, batches: Iterable[Events]) -> Futures:
        ends, paths = self.timeline.ends, self.paths
        hours = np.zeros((len(KINDS), paths, len(ends)), np.float32)
        removed = np.stack([hours, hours])
        arrived, owed, empty = self.lead_days + np.array([0, YEAR_DAYS]), 0.0, []
        last_day = np.minimum(self.installation.service.leaves, self._days)
        for each in batches:
            removed += each.sums([each.quantity, None], each.removed, ends, paths)
            hours += each.sums([each.hours], each.fitted, ends, paths)[0]
            waits = np.flatnonzero(each.needed < each.fitted)
            position, until = each.position[waits], np.minimum(each.fitted[waits], last_day[each.position[waits]])
            owed += each.quantity[waits] @ (np.clip(until, *arrived) - np.clip(each.needed[waits], *arrived))
            spans = Spans(each.path[waits], position, each.removed[waits], until)
            empty.append(spans.where(spans.start < spans.end))
        parts, events = removed
        return Futures(
            parts.copy(), hours, self.timeline.in_span(events), Spans.joined(empty), float(owed) / YEAR_DAYS / paths
        )

    @property
    def _days(self) -> float:
        return max(float(self.timeline.ends[-1]), YEAR_DAYS + self.lead_days)

    def _samplers(self, days: float) -> Iterator[StaySampler]:
        own = self.installation
        starts, months = month_starts(own.service.start, days)
        rng = random_stream(self.seed, "outlook", own.component)
        paths = Paths(self.paths, days, self.seed, self.level.factors(months[starts < days], self.paths, rng))
        return (StaySampler(each, paths) for each in own.positions())

    @cached_property
    def _kept_samplers(self) -> list[StaySampler]:
        return list(self._samplers(self._days))

    @cached_property
    def _kept(self) -> Callable[[Stock], Futures]:
        return lru_cache(KEPT_STOCKS)(lambda stock: self.summed(self.events(self._days, stock)))

    @cached_property
    def _with_ample_stock(self) -> tuple[Futures, Demand]:
        edges = lead_edges(self.lead_days)
        by_period = np.zeros((2, self.paths, len(edges)))

        def counted() -> Iterator[Events]:
            for each in self.events(self._days):
                weights = [each.quantity, each.quantity * each.is_urgent]
                by_period[:] += each.sums(weights, each.needed, edges, self.paths).sum(axis=1)
                yield each

        futures = self.summed(counted())
        parts, urgent = by_period
        needed = in_leads(parts, self.lead_days)
        share = in_leads(urgent.sum(axis=0), self.lead_days) / np.maximum(needed.sum(axis=0), 1)
        return futures, Demand(lead_starts(self.lead_days), needed.astype(np.float32), share)
