"""The job that ranks the fleet's removals: by group, in a Pareto, and by serial."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import merged
from fleetlife.model.record import COUNTED, removals
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables

MEASURES = ("failures", "man_hours", "downtime")
FEWEST_REPEAT_REMOVALS = 3
"""A unit is listed from so many removals, since any may come off twice by chance."""


def parents_of(components: Iterable[str], config: Config) -> dict[str, str]:
    """Returns the group of each component that is in one."""
    prefix = config.outlook.prefix
    parents = {name: config.component(name).parent or name[: prefix or 0] for name in components}
    return {name: parent for name, parent in parents.items() if parent}


def pareto(totals: "pd.Series[float]", level: str, measure: str) -> pd.DataFrame:
    """Returns the rows of a Pareto chart: the positive totals, greatest first, with their shares."""
    totals = totals[totals > 0].sort_values(ascending=False, kind="stable")
    shares = (totals / totals.sum()).to_numpy(float)
    rows = {"name": totals.index, "value": totals.to_numpy(float), "share": shares}
    return pd.DataFrame(rows).assign(
        cumulative_share=shares.cumsum().clip(max=1), level=level, measure=measure, rank=range(1, len(totals) + 1)
    )


@dataclass(frozen=True)
class RankingsJob:
    """Writes the groups, the Pareto and the repeated serials.

    `events` are as `removals` gives them, with each one's `parent`. `lives` has the usage of each life with a serial.
    """

    events: pd.DataFrame
    lives: pd.DataFrame

    key = JobKey("rankings of removals")

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config) -> "RankingsJob":
        events = removals(snapshot)
        parents = parents_of(set(events["component"]), config)
        lives = snapshot.own_lives()
        lives = lives[lives["logged"] & lives["serial"].notna()]
        used = lives.assign(usage=lives["duration"] - lives["entry"])[["component", "serial", "usage"]]
        grouped = events.assign(parent=events["component"].map(parents))
        return cls(grouped[["component", "parent", "serial", "asset", "time", "month", *COUNTED]], used)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        events = self.events
        year = events[events["month"] > events["month"].max() - pd.DateOffset(months=MONTHS_A_YEAR)]
        parts = [{"removal_groups": events.groupby(["parent", "month"])[COUNTED].sum(min_count=1).reset_index()}]
        for level in ("component", "parent"):
            for measure in MEASURES:
                parts.append({"removal_pareto": pareto(year.groupby(level)[measure].sum(), level, measure)})
        return merged([*parts, {"repeat_serials": self._serials()}])

    def _serials(self) -> pd.DataFrame:
        """Returns the units that came off repeatedly, and not after more usage than is usual for their component."""
        by_serial = self.events[self.events["removals"] > 0].groupby(["component", "serial"])
        rows = by_serial.agg(
            removals=("removals", "size"),
            no_fault_found=("no_fault_found", "sum"),
            assets=("asset", "nunique"),
            last_removed=("time", "max"),
        )
        rows = rows.join(self.lives.groupby(["component", "serial"])["usage"].sum()).reset_index()
        fleet = self.lives.groupby("component")["usage"].sum() / rows.groupby("component")["removals"].sum()
        rows = rows.assign(
            mtbur=rows.pop("usage") / rows["removals"], fleet_mtbur=rows["component"].map(fleet).astype(float)
        )
        return rows[(rows["removals"] >= FEWEST_REPEAT_REMOVALS) & ~(rows["mtbur"] >= rows["fleet_mtbur"])]
