"""The intervals that the outlook's positions have under a system's policy, or under its replacement list."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.analyses.outlook.stock import Installation
from fleetlife.analyses.positions.placing import placed
from fleetlife.analyses.systems.structure import split_name
from fleetlife.models.arrays import FloatArray
from fleetlife.models.outlook.practice import Intervals
from fleetlife.schemas.config import Config

LIST = "list"


@dataclass(frozen=True)
class Schedules:
    """`named` has the intervals of `outlook.policy` in usage, by component. `listed` has each position on a list.

    `written` is as `named`, for the systems that have just one policy of their own. Usage is on each part's clock.
    """

    named: Mapping[str, float] | None
    listed: Mapping[str, pd.DataFrame]
    follows_list: bool
    written: Mapping[str, float]

    @classmethod
    def of(cls, config: Config, policies: pd.DataFrame, listed: pd.DataFrame) -> "Schedules":
        """`policies` has the rows of `policy_intervals` for the systems as new."""
        name = config.outlook.policy
        follows_list = name == LIST and not any(LIST in each.policies for each in config.systems.values())
        by_component = {str(key): rows for key, rows in listed.groupby("component")} if len(listed) else {}
        # Where a goal is out of reach, `best_effort` stands for `optimal`.
        wanted = {
            (system, each) for system in config.systems for each in (name, *["best_effort"] * (name == "optimal"))
        }
        named = None if name is None or follows_list else _shortest(policies, wanted)
        only = {(system, *each.policies) for system, each in config.systems.items() if len(each.policies) == 1}
        return cls(named, by_component, follows_list, _shortest(policies, only))

    def of_list(self, own: Installation) -> Intervals | None:
        if (found := self._on_list(own)) is None:
            return None
        return Intervals(found["every"].to_numpy(float), found["first"].to_numpy(float))

    def of_policy(self, own: Installation) -> Intervals | None:
        return None if self.named is None else Intervals.of(self.named.get(own.component, np.inf), len(own.parts))

    def left(self, own: Installation) -> FloatArray:
        """The usage until each part's interval ends: by `outlook.policy`, or else its list, or else the written one.

        A list takes a part off in the last period before its limit too, which is no interval.
        """
        found = self._on_list(own) if self.named is None else None
        if found is not None:
            first, period = found["first"].to_numpy(float), found["period"].to_numpy(float)
            _, allowed, is_known = own.parts.clocks.limit()
            return np.where(is_known & (first + period <= allowed), first, np.inf)
        if (every := (self.written if self.named is None else self.named).get(own.component)) is None:
            return np.full(len(own.parts), np.inf)
        likely = placed(own.component, own.kind.thinned(0), own.parts, None).likely_age
        return every - np.where(own.parts.is_measured, own.parts.age, likely)

    def _on_list(self, own: Installation) -> pd.DataFrame | None:
        """A position that is on two systems' lists comes off at the sooner."""
        if (rows := self.listed.get(own.component)) is None:
            return None
        places = pd.MultiIndex.from_arrays([own.parts.asset, own.parts.position])
        return rows.groupby(["asset", "position"])[["every", "first", "period"]].min().reindex(places)


def _shortest(policies: pd.DataFrame, wanted: Collection[tuple[str | None, ...]]) -> dict[str, float]:
    """By component, of the intervals of the `wanted` systems and policies."""
    found: dict[str, float] = {}
    for row in policies.to_dict("records") if wanted else ():
        if (row["system"], row["policy"]) in wanted and row["scenario"] == "current" and pd.notna(row["every"]):
            name = split_name(row["component"])[0]
            found[name] = min(found.get(name, np.inf), row["usage"])
    return found
