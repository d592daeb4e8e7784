"""What followed each past date, up to the next.

It holds nothing later, so new records leave earlier follow-ups as they were.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.backtests.rows import Window
from fleetlife.jobs.job import JobKey
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.factors import Levels
from fleetlife.records.columns import on_one_clock
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife

MEMORY = 1 / 3
"""The share of an asset's usual record over which the weight of its past falls to 1/e."""


@dataclass(frozen=True)
class FollowedLives:
    """One component's observed stretches of life: each from `start` on its asset's clock, at the age `entry`, to `end`.

    `asset` numbers the assets, and `slots` has how many positions each has. `cases` has what was known of each life
    when it began.
    """

    asset: IntArray
    start: FloatArray
    end: FloatArray
    entry: FloatArray
    failed: BoolArray
    known: BoolArray
    cases: Covariates
    slots: IntArray

    @property
    def rate(self) -> float:
        """The constant failure rate, with half a failure if there was none; NaN with no usage."""
        used = self.end > self.start
        usage = float((self.end - self.start)[used].sum())
        return max(float(self.failed[used].sum()), 0.5) / usage if usage else np.nan

    def own_rates(self) -> FloatArray:
        """Returns each asset's failure rate, with old usage discounted.

        It is shrunk towards the fleet's as far as assets are alike, by a gamma prior fitted to the moments.
        """
        used = self.end > self.start
        asset = self.asset[used]
        start = self.start[used]
        end = self.end[used]
        size = len(self.slots)
        first = np.full(size, np.inf)
        now = np.full(size, -np.inf)
        np.minimum.at(first, asset, start)
        np.maximum.at(now, asset, end)
        memory = MEMORY * float(np.median((now - first)[now > first]))
        at_start, at_end = (np.exp((clock - now[asset]) / memory) for clock in (start, end))
        failures = np.bincount(asset, at_end * self.failed[used], size)
        chance = np.bincount(asset, at_end**2 * self.failed[used], size)  # The variance of those weighted failures.
        usage = np.bincount(asset, memory * (at_end - at_start), size)
        rate = (failures.sum() + 0.5) / usage.sum()
        variance = max(((failures - rate * usage) ** 2 - chance).sum() / ((rate * usage) ** 2).sum(), 0.01)
        return np.asarray(rate * (1 + variance * failures) / (1 + variance * rate * usage))

    def between(self, first: FloatArray, last: FloatArray) -> "FollowedLives":
        """Returns the lives that were in service between two clocks of each asset, cut off at the later."""
        rows = np.flatnonzero((self.end > first[self.asset]) & (self.start < last[self.asset]))
        asset = self.asset[rows]
        end = self.end[rows]
        return FollowedLives(
            asset=asset,
            start=self.start[rows],
            end=np.minimum(end, last[asset]),
            entry=self.entry[rows],
            failed=self.failed[rows] & (end <= last[asset]),
            known=self.known[rows],
            cases=self.cases.take(rows),
            slots=self.slots,
        )


@dataclass(frozen=True)
class FollowUp:
    """What happened in one window.

    `start` and `end` are each asset's `clock` at the two ends of the window. They are NaN unless both are known.
    """

    window: Window
    clock: str
    assets: Levels
    start: FloatArray
    end: FloatArray
    stays: Mapping[str, FollowedLives]

    @property
    def key(self) -> JobKey:
        return JobKey("back-test of the systems", self.clock and f"in {self.clock}").at(self.window.fitted_at)


def follow_ups(
    present: Snapshot,
    clock: str,
    past_assets: Mapping[datetime, pd.DataFrame],
    fitted: Mapping[datetime, Mapping[str, FittedLife]],
    components: Collection[str],
) -> Iterator[FollowUp]:
    """Yields what happened to these components between each past date and the next."""
    last_time = present.assets["last_time"].max().to_pydatetime()
    present = present.on(clock)
    assets = np.array(present.assets["asset"].tolist(), str)
    whole_record = {name: followed for name, followed in stays_of(present, assets).items() if name in components}
    ends = [*list(past_assets.items())[1:], (last_time, present.assets)]
    for (date, before), (end, after) in zip(past_assets.items(), ends, strict=True):
        clocks = np.array(
            [table.set_index("asset")["clock"].reindex(assets).to_numpy(float) for table in (before, after)]
        )
        first, last = np.where(np.isfinite(clocks).all(axis=0), clocks, np.nan)
        stays = {}
        for name, followed in whole_record.items():
            # A life's own stresses would be hindsight.
            reads = set(fitted[date][name].reads if name in fitted[date] else ()) - {"shares"}
            covariates = followed.cases.covariates
            fixed = {key: column for key, column in covariates.items() if key not in present.recent.columns}
            cases = replace(followed.cases, covariates=fixed).only(reads)
            stays[name] = replace(followed, cases=cases).between(first, last)
        yield FollowUp(Window(date, end), clock, assets, first, last, stays)


def stays_of(snapshot: Snapshot, assets: Levels) -> dict[str, FollowedLives]:
    """Returns each component's logged lives on these assets, leaving out those that ended with no usage."""
    by_component = {}
    numbers = {name: number for number, name in enumerate(assets.tolist())}
    for name, lives in on_one_clock(snapshot).items():
        usage = (lives.duration - lives.entry).round(6)
        asset = np.array([numbers.get(label, -1) for label in lives.asset.tolist()])
        is_observed = (usage > 0) | (lives.running & (usage <= 0))
        rows = np.flatnonzero(lives.logged & (asset >= 0) & is_observed)
        if len(rows):
            _, position = np.unique(lives.position, return_inverse=True)
            slots = np.unique(position[rows] * len(assets) + asset[rows])
            by_component[name] = FollowedLives(
                asset=asset[rows],
                start=(lives.end_usage - usage).round(6)[rows],
                end=lives.end_usage[rows],
                entry=lives.entry[rows],
                failed=lives.failed[rows],
                known=lives.known[rows],
                cases=lives.cases().take(rows),
                slots=np.bincount(slots % len(assets), minlength=len(assets)),
            )
    return by_component
