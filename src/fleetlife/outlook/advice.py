"""What the systems advise, in the form in which a plan can follow it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.records.installed import Installed
from fleetlife.systems.advice import ListedPositions
from fleetlife.systems.structure import split_name

_FIGURES = ["every", "first", "period"]


@dataclass(frozen=True)
class Advice:
    """`policies` has each named policy's intervals, by component. `lists` has the replacement lists, by component.

    Usage is on each part's own clock. A part that is in two systems comes off at the sooner of their times.
    """

    policies: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    lists: Mapping[str, ListedPositions] = field(default_factory=dict)

    @classmethod
    def of(cls, intervals: pd.DataFrame, lists: Sequence[ListedPositions]) -> "Advice":
        """`intervals` has the rows of `policy_intervals` for the systems as new."""
        return cls(_by_policy(intervals), _by_component(lists))

    def listed(self, parts: Installed) -> tuple[FloatArray, FloatArray, FloatArray] | None:
        """The `every`, `first` and `period` of each of these positions; NaN for one that is on no list."""
        if (listed := self.lists.get(parts.component)) is None:
            return None
        places = pd.MultiIndex.from_arrays([listed.asset, listed.position])
        rows = places.get_indexer(pd.MultiIndex.from_arrays([parts.asset, parts.position]))
        every, first, period = (np.append(getattr(listed, name), np.nan)[rows] for name in _FIGURES)
        return every, first, period


def _by_policy(intervals: pd.DataFrame) -> dict[str, dict[str, float]]:
    policies: dict[str, dict[str, float]] = {}
    for row in intervals.to_dict("records"):
        if row["scenario"] == "current" and pd.notna(row["every"]):
            # Where a goal is out of reach, `best_effort` stands for `optimal`.
            policy = policies.setdefault("optimal" if row["policy"] == "best_effort" else row["policy"], {})
            component = split_name(row["component"])[0]
            policy[component] = min(policy.get(component, np.inf), row["usage"])
    return policies


def _by_component(lists: Sequence[ListedPositions]) -> dict[str, ListedPositions]:
    if not lists:
        return {}
    rows = pd.concat(pd.DataFrame(vars(listed)) for listed in lists)
    soonest = rows.groupby(["component", "asset", "position"], as_index=False)[_FIGURES].min()
    return {
        str(name): ListedPositions(
            *(np.array(positions[column].tolist(), str) for column in ("component", "asset", "position")),
            *(positions[column].to_numpy(float) for column in _FIGURES),
        )
        for name, positions in soonest.groupby("component")
    }
