"""The intervals that the outlook's positions have under a system's policy, or under its replacement list."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.analyses.outlook.stock import Installation
from fleetlife.analyses.systems.structure import split_name
from fleetlife.models.outlook.practice import Intervals
from fleetlife.schemas.config import Config

LIST = "list"


@dataclass(frozen=True)
class Schedules:
    """`named` has the intervals of `outlook.policy` in usage, by component. `listed` has each position on a list."""

    named: Mapping[str, float] | None
    listed: Mapping[str, pd.DataFrame]
    follows_list: bool

    @classmethod
    def of(cls, config: Config, policies: pd.DataFrame, listed: pd.DataFrame) -> "Schedules":
        """`policies` has the rows of `policy_intervals` for the systems as new."""
        name = config.outlook.policy
        follows_list = name == LIST and not any(LIST in each.policies for each in config.systems.values())
        by_component = {str(key): rows for key, rows in listed.groupby("component")} if len(listed) else {}
        return cls(None if name is None or follows_list else _named(config, policies), by_component, follows_list)

    def of_list(self, own: Installation) -> Intervals | None:
        """A position that is on two systems' lists comes off at the sooner."""
        if (rows := self.listed.get(own.component)) is None:
            return None
        places = pd.MultiIndex.from_arrays([own.parts.asset, own.parts.position])
        found = rows.groupby(["asset", "position"])[["every", "first"]].min().reindex(places)
        return Intervals(found["every"].to_numpy(float), found["first"].to_numpy(float))

    def of_policy(self, own: Installation) -> Intervals | None:
        return None if self.named is None else Intervals.of(self.named.get(own.component, np.inf), len(own.parts))


def _named(config: Config, policies: pd.DataFrame) -> dict[str, float]:
    """For a part of several systems, the shortest. Where a goal is out of reach, `best_effort` stands for `optimal`."""
    names = {config.outlook.policy, *["best_effort"] * (config.outlook.policy == "optimal")}
    found: dict[str, float] = {}
    for row in policies.to_dict("records"):
        if row["policy"] in names and row["scenario"] == "current" and pd.notna(row["every"]):
            name, usage = split_name(row["component"])[0], row["every"] * config.systems[row["system"]].period
            found[name] = min(found.get(name, usage), usage)
    return found
