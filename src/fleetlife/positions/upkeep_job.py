"""The job that publishes how each component is kept, and how many of its repairs come back."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import finite
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.proportions import wilson
from fleetlife.positions.kinds import PartKind, part_kind
from fleetlife.records.columns import LifeColumns, components
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.predict.fitted import FittedLife

LEAST_REPAIRS = 8
"""With fewer, the share that come back would have limits too wide to be of use."""
ENOUGH_NEW = 15
"""With so many new parts on record, the fit can tell repeat visits from weak new parts."""
SOON_SHARE = 1 / 20
"""Where no model says how soon a repair comes back, it is within this share of the mean usage between failures."""
LEAST_COMEBACK_SHARE = 0.05
"""Early failures are worth a warning only if they are this share of the repairs."""
LATER_SPANS = 3
"""They are compared with the failures in so many further spans of the same length."""
COMEBACK_SIGNIFICANCE = 0.001
"""The test is made for every component, so it is strict."""


@dataclass(frozen=True)
class WholeLives:
    """The lives that were watched from their start."""

    duration: FloatArray
    failed: FloatArray

    @classmethod
    def of(cls, lives: LifeColumns, repaired: bool) -> "WholeLives":
        rows = lives.logged & lives.usable & (lives.entry == 0) & (lives.history.any(axis=1) == repaired)
        return cls(lives.duration[rows], lives.failed[rows].astype(float))

    def failing_by(self, usage: float) -> tuple[int, int]:
        """Returns how many failed within this usage, and the number of lives of which that is known."""
        early = int(self.failed @ (self.duration <= usage))
        return early, early + int((self.duration > usage).sum())


@dataclass(frozen=True)
class ComponentUpkeep:
    """One component, with its lives that followed a repair and those of new parts."""

    component: str
    kind: PartKind
    repaired: WholeLives
    new: WholeLives

    @property
    def fitted(self) -> Mapping[str, float]:
        """The estimates of the life's parameters, by name. A given life has none."""
        life = self.kind.source
        if not isinstance(life, FittedLife):
            return {}
        return {name: float(values[0]) for name, values in life.spec.published(life.samples[0].values).items()}

    def soon(self, fitted: Mapping[str, float]) -> float:
        """Returns the usage within which a failure counts as a repair that came back, to two digits.

        Where the model has relapses, nineteen of twenty come within it.
        """
        if "relapse_fade" in fitted:
            usage = fitted["relapse_fade"] * 3 ** (1 / fitted["relapse_shape"])
        else:
            usage = SOON_SHARE * self.repaired.duration.sum() / max(self.repaired.failed.sum(), 1)
        return float(f"{usage:.2g}")


@dataclass(frozen=True)
class UpkeepJob:
    """Writes the table `upkeep`, and the warning `repeat_visits`."""

    components: tuple[ComponentUpkeep, ...]
    confidence: float

    key = JobKey("upkeep")

    @classmethod
    def of(cls, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> "UpkeepJob":
        upkeeps = []
        for name, lives in components(snapshot).items():
            try:
                kind = part_kind(name, snapshot, config, fitted).thinned(0)
            except FleetlifeError:  # It has neither a life nor any usage.
                continue
            repaired = WholeLives.of(lives, repaired=True)
            new = WholeLives.of(lives, repaired=False)
            upkeeps.append(ComponentUpkeep(name, kind, repaired, new))
        return cls(tuple(upkeeps), config.fleet.confidence)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        rows = []
        warnings = []
        for component in self.components:
            fitted = component.fitted
            soon = component.soon(fitted)
            rows.append(self._row(component, fitted) | self._comebacks(component, soon))
            if message := _repeat_visits(component, soon, is_modelled="relapse_share" in fitted):
                warnings.append({"kind": "repeat_visits", "subject": component.component, "message": message})
        return {"upkeep": pd.DataFrame(rows), "warnings": pd.DataFrame(warnings)}

    def _row(self, kept: ComponentUpkeep, fitted: Mapping[str, float]) -> dict[str, object]:
        upkeep = kept.kind.maintenance.upkeep
        return {
            "component": kept.component,
            "parts_per_failure": upkeep.at_failure.mean / upkeep.at_failure.jobs,
            "parts_per_replacement": upkeep.on_schedule.mean / upkeep.on_schedule.jobs,
            "other_removals": 1000 * upkeep.others / upkeep.watched,
            "age_kept": fitted.get("age_kept", np.nan),
            "oldest_seen": float(finite(upkeep.oldest)),
            "longest_interval": float(finite(upkeep.longest)),
            "on_condition": kept.kind.maintenance.observed_policy.on_condition,
        }

    def _comebacks(self, kept: ComponentUpkeep, soon: float) -> dict[str, object]:
        back, repairs = kept.repaired.failing_by(soon)
        early, new = kept.new.failing_by(soon)
        if repairs < LEAST_REPAIRS:
            return {}
        share = wilson(np.array(back / repairs), np.array(float(repairs)), self.confidence)
        return {
            "come_back": float(share.estimate),
            "lower": float(share.lower),
            "upper": float(share.upper),
            "within": soon,
            "new_fail": early / new if new else np.nan,
        }


def _repeat_visits(kept: ComponentUpkeep, soon: float, is_modelled: bool) -> str | None:
    """Returns a warning if more repairs come back soon than an even rate of failures would explain."""
    back, repairs = kept.repaired.failing_by(soon)
    early, new = kept.new.failing_by(soon)
    with_later = kept.repaired.failing_by(soon * (1 + LATER_SPANS))[0]
    if back < max(LEAST_COMEBACK_SHARE * repairs, 1):
        return None
    if special.bdtrc(back - 1, with_later, 1 / (1 + LATER_SPANS)) > COMEBACK_SIGNIFICANCE:
        return None
    finding = f"{back} of {repairs} repairs of {kept.component} came back within {soon:g} of usage"
    if is_modelled:
        return (
            f"{finding}, and {early} of {new} new parts failed so soon. They are taken for repeat visits, and not for "
            "weak new parts. Each still counts as a failure and takes a spare. If they are lines of one job, raise "
            "job_days."
        )
    if new >= ENOUGH_NEW:
        return None
    return (
        f"{finding}. With only {new} new parts on record, repeat visits cannot be told from weak new parts, and the "
        "latter are assumed. Log installs and scheduled replacements too."
    )
