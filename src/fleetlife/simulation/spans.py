"""Spans of time, such as those for which positions are empty: their sums by period, and when several hold at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, edges_below


@dataclass(frozen=True)
class Spans:
    """Each span is of one `owner`, which is a position or an asset, in one path."""

    path: IntArray
    owner: IntArray
    start: FloatArray
    end: FloatArray

    @classmethod
    def joined(cls, parts: Sequence["Spans"]) -> "Spans":
        none = cls(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))
        return cls(*map(np.concatenate, zip(*(vars(spans).values() for spans in (none, *parts)), strict=True)))

    def __len__(self) -> int:
        return len(self.path)

    def where(self, keep: BoolArray) -> "Spans":
        return Spans(*(column[keep] for column in vars(self).values()))

    def moved(self, days: float) -> "Spans":
        """Returns the spans so many days later. What would then lie before day 0 is left out."""
        moved = replace(self, start=np.maximum(self.start + days, 0), end=self.end + days)
        return moved.where(moved.end > 0)

    def union(self) -> "Spans":
        """Returns the time in which an owner has any span, as spans that do not overlap. No day may be negative."""
        if not len(self):
            return self
        owners = self.owner.max() + 1
        width = self.end.max() + 1
        offset = (self.path * owners + self.owner) * width
        # Which start goes with which end makes no difference to the time that is covered.
        starts = np.sort(offset + self.start)
        ends = np.sort(offset + self.end)
        group = (starts / width + 0.5 / width).astype(np.int64)
        starts[1:] = np.maximum(starts[1:], ends[:-1])
        return Spans(group // owners, group % owners, starts - group * width, ends - group * width)

    def days(self, ends: FloatArray, paths: int) -> FloatArray:
        """Paths by the periods from day 0 that have these ends: the days that the spans have in each."""
        return time_within(self.start, self.end, np.append(0, ends), self.path, paths)


def time_within(
    starts: FloatArray, ends: FloatArray, edges: FloatArray, group: IntArray | int = 0, groups: int = 1
) -> FloatArray:
    """Groups by periods: the time that each group's spans have between one edge and the next."""
    marks = edges - edges[0]

    def time_since(times: FloatArray) -> FloatArray:
        """At each edge, the sum over the earlier times of how long ago they were."""
        times = np.clip(times - edges[0], 0, marks[-1])
        cells = group * len(marks) + edges_below(marks, times)
        counts, totals = (
            np.bincount(cells, weights, groups * len(marks)).reshape(groups, -1).cumsum(axis=1)
            for weights in (None, times)
        )
        return np.asarray(counts * marks - totals)

    return np.maximum(np.diff(time_since(starts) - time_since(np.maximum(ends, starts))), 0)


def while_true(conditions: Sequence[Spans], holds: Callable[[list[BoolArray]], BoolArray]) -> Spans:
    """Returns the spans in which a rule `holds` of an owner. They never overlap.

    The rule is told whether each of the `conditions` is true, and must be false where none is.
    """
    spans = Spans.joined(conditions)
    if not len(spans):
        return spans
    path = np.tile(spans.path, 2)
    owner = np.tile(spans.owner, 2)
    times = np.concatenate([spans.start, spans.end])
    order = np.argsort((path * (owner.max() + 1) + owner) * (np.ptp(times) + 1) + times)
    steps = np.where(order < len(spans), 1, -1)
    condition = np.repeat(np.arange(len(conditions)), list(map(len, conditions)))[order % len(spans)]
    # Every span of one owner has ended before the first of the next, so the counts need no resetting.
    is_true = holds([np.cumsum(steps * (condition == number)) > 0 for number in range(len(conditions))])
    first = order[:-1][is_true[:-1]]
    following = order[1:][is_true[:-1]]
    return Spans(path[first], owner[first], times[first], times[following])
