"""Every position of one component in the fleet, under one plan and one scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import BoolArray, IntArray
from fleetlife.positions.kinds import PartKind
from fleetlife.positions.observed_policy import Intervals
from fleetlife.positions.placing import placed
from fleetlife.records.clocks.service import Service
from fleetlife.records.installed import Installed, place_names
from fleetlife.simulation.positions import Positions
from fleetlife.simulation.work import JobTimes
from fleetlife.survival.lives.conditions import Conditions

POSITIONS_AT_ONCE = 2000
"""So many positions are simulated together, which keeps their draws in memory."""


@dataclass(frozen=True)
class Installation:
    """One component's positions, with all that decides their future.

    An asset with several positions has a row of the `parts` for each. `asset_rows` has its place in the fleet.

    A part is `coming` if its asset is yet to enter service. With no `intervals`, work goes on as the logbook shows.
    With no `conditions`, each asset goes on as it was recently used.
    """

    kind: PartKind
    parts: Installed
    asset_rows: IntArray
    service: Service
    coming: BoolArray
    times: JobTimes
    intervals: Intervals | None = None
    conditions: Conditions | None = None

    @property
    def component(self) -> str:
        return self.parts.component

    @property
    def is_installed(self) -> BoolArray:
        """Whether each position has a part today, on an asset that has not left."""
        return ~self.coming & ~self.parts.empty & (self.service.leaves > 0)

    def where(self, keep: BoolArray) -> "Installation":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return replace(
            self,
            parts=self.parts.take(rows),
            asset_rows=self.asset_rows[rows],
            service=self.service.take(rows),
            coming=self.coming[rows],
            intervals=self.intervals and self.intervals.take(rows),
        )

    def in_use(self) -> "Installation":
        return self.where(self.service.in_use)

    def in_batches(self) -> Iterator["Installation"]:
        batch = np.arange(len(self.parts)) // POSITIONS_AT_ONCE
        return (self.where(batch == number) for number in np.unique(batch))

    def positions(self) -> Iterator[Positions]:
        """Yields the positions for the simulator, a batch at a time. They must all be in use."""
        for number, batch in enumerate(self.in_batches()):
            parts = batch.parts
            places = place_names(parts.asset, parts.position)
            yield Positions(
                part=placed(self.component, self.kind.as_kept(), parts, self.conditions),
                used=parts.age,
                service=batch.service,
                keys=pd.util.hash_array(places.astype(object), categorize=False),
                observed_policy=self.kind.maintenance.observed_policy,
                intervals=batch._with_wear(),
                times=self.times,
                offset=number * POSITIONS_AT_ONCE,
            )

    def _with_wear(self) -> Intervals | None:
        """A part that is measured comes off when it is as worn as others were, unless its interval ends sooner."""
        if self.parts.condition is None or np.isnan(self.parts.condition.changed).all():
            return self.intervals
        intervals = self.intervals or Intervals.of(np.nan, len(self.parts))
        # Inspections go on under a policy of no scheduled work too.
        every, first = (np.where(np.isinf(usage), np.nan, usage) for usage in (intervals.every, intervals.first))
        return Intervals(every, np.fmin(first, self.parts.condition.changed - self.parts.age))

    def flags(self, *others: str | None) -> str | None:
        notes = {
            "constant_rate": "it has no fit, so a constant rate is assumed",
            "borrowed_shape": "its shape rests on a prior",
        }
        return "; ".join(filter(None, [notes.get(self.kind.model), *others])) or None
