"""The intervals that the outlook's positions have under a system's policy, or under its replacement list."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.outlook.stock import Installation
from fleetlife.positions.placing import placed
from fleetlife.positions.practice import Intervals
from fleetlife.schemas.config import Config
from fleetlife.systems.structure import split_name

LIST = "list"
LISTED = ["every", "first", "period"]


@dataclass(frozen=True)
class Schedules:
    """`named` has the intervals of `outlook.policy` in usage, by component. `listed` has `LISTED` for each position.

    `written` is as `named`, for the systems that have just one policy of their own. Usage is on each part's clock.
    """

    named: Mapping[str, float] | None
    listed: Mapping[str, Mapping[tuple[str, str], FloatArray]]
    follows_list: bool
    written: Mapping[str, float]

    @classmethod
    def of(cls, config: Config, policies: pd.DataFrame, listed: pd.DataFrame) -> "Schedules":
        """`policies` has the rows of `policy_intervals` for the systems as new."""
        name = config.outlook.policy
        follows_list = name == LIST and not any(LIST in each.policies for each in config.systems.values())
        # Where a goal is out of reach, `best_effort` stands for `optimal`.
        wanted = {
            (system, each) for system in config.systems for each in (name, *["best_effort"] * (name == "optimal"))
        }
        named = None if name is None or follows_list else _shortest(policies, wanted)
        only = {(system, *each.policies) for system, each in config.systems.items() if len(each.policies) == 1}
        return cls(named, _by_place(listed), follows_list, _shortest(policies, only))

    def of_list(self, own: Installation) -> Intervals | None:
        if (found := self._on_list(own)) is None:
            return None
        return Intervals(*found[:2])

    def of_policy(self, own: Installation) -> Intervals | None:
        return None if self.named is None else Intervals.of(self.named.get(own.component, np.inf), len(own.parts))

    def left(self, own: Installation) -> FloatArray:
        """The usage until each part's interval ends: by `outlook.policy`, or else its list, or else the written one.

        A list takes a part off in the last period before its limit too, which is no interval.
        """
        found = self._on_list(own) if self.named is None else None
        if found is not None:
            first, period = found[1:]
            _, allowed, is_known = own.parts.clocks.limit()
            return np.where(is_known & (first + period <= allowed), first, np.inf)
        if (every := (self.written if self.named is None else self.named).get(own.component)) is None:
            return np.full(len(own.parts), np.inf)
        likely = placed(own.component, own.kind.thinned(0), own.parts, None).likely_age
        return every - np.where(own.parts.is_measured, own.parts.age, likely)

    def _on_list(self, own: Installation) -> FloatArray | None:
        """`LISTED` by positions; NaN for one that is on no list."""
        if (rows := self.listed.get(own.component)) is None:
            return None
        places = zip(own.parts.asset.tolist(), own.parts.position.tolist(), strict=True)
        none = np.full(len(LISTED), np.nan)
        return np.array([rows.get(place, none) for place in places]).reshape(-1, len(LISTED)).T


def _by_place(listed: pd.DataFrame) -> dict[str, dict[tuple[str, str], FloatArray]]:
    """A position that is on two systems' lists comes off at the sooner."""
    found: dict[str, dict[tuple[str, str], FloatArray]] = {}
    if len(listed):
        soonest = listed.groupby(["component", "asset", "position"])[LISTED].min()
        for (component, asset, position), row in zip(soonest.index, soonest.to_numpy(float), strict=True):
            found.setdefault(component, {})[asset, position] = row
    return found


def _shortest(policies: pd.DataFrame, wanted: Collection[tuple[str | None, ...]]) -> dict[str, float]:
    """By component, of the intervals of the `wanted` systems and policies."""
    found: dict[str, float] = {}
    for row in policies.to_dict("records") if wanted else ():
        if (row["system"], row["policy"]) in wanted and row["scenario"] == "current" and pd.notna(row["every"]):
            name = split_name(row["component"])[0]
            found[name] = min(found.get(name, np.inf), row["usage"])
    return found
