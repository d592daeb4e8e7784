"""From wear readings to tracks that a path can follow: a slip is set aside, and a jump back starts another part."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.condition.series import ReadingSeries

LEAST_READINGS = 4
"""Fewer cannot tell a start, a rate and the noise apart."""
MOST_TRACK_POINTS = 30
"""Longer tracks are averaged down to this, since the filter takes a step for each point."""
LEAST_LEAP = 0.3
"""A step between readings is a leap only if it is this share of the way to the limit, which steady wear seldom is."""
LEAST_DEVIATIONS = 6.0
"""It must also be so many deviations of a reading, which noise never is."""
NO_WEAR = "Its readings do not move towards the limit. Check wear.reading and wear.limit, or add later readings."
FEWEST_COMPARED_READINGS = 3
"""A reading can be called a slip only against two others."""


@dataclass(frozen=True)
class Tracks:
    """Each part's readings, as a share `worn` of the way from `start` to the `limit`.

    `age`, `worn` and `count` are points by tracks, and end in NaN. The part was new at its life's age `origin`, unless
    its age is not `known`. `outliers` and `jumps` mark the readings that were set aside, and those that began a track.
    """

    start: float
    limit: float
    life: IntArray
    origin: FloatArray
    known: BoolArray
    age: FloatArray
    worn: FloatArray
    count: FloatArray
    outliers: BoolArray
    jumps: BoolArray

    def reading(self, worn: FloatArray) -> FloatArray:
        """Returns the reading at a share worn."""
        return self.start + worn * (self.limit - self.start)

    @property
    def last_age(self) -> FloatArray:
        return np.asarray(np.nanmax(self.age, axis=0))

    def take(self, rows: IntArray) -> "Tracks":
        points = {"age": self.age[:, rows], "worn": self.worn[:, rows], "count": self.count[:, rows]}
        return replace(self, life=self.life[rows], origin=self.origin[rows], known=self.known[rows], **points)  # type: ignore[arg-type]

    def last_of(self, lives: IntArray) -> IntArray:
        """Returns the last track of each of these lives, or -1."""
        places = np.searchsorted(self.life, lives, side="right") - 1
        return np.where((places >= 0) & (self.life[places] == lives), places, -1)


class _Track(NamedTuple):
    """One track. The rows of `points` are the ages, the shares worn and the counts of readings."""

    life: int
    origin: float
    is_known: bool
    points: FloatArray


def tracks_of(series: ReadingSeries, limit: float, known: BoolArray, ended_at: FloatArray) -> Tracks:
    """Cuts the readings into tracks.

    By life, `known` says whether its age is, and `ended_at` is its last age; NaN while it runs.
    """
    spans = series.by_life()
    if len(series) < LEAST_READINGS or len(spans) == len(series):
        raise NotFittedError(f"It needs {LEAST_READINGS} readings, and two on one part.")
    start = _start(series, spans, limit)
    if start == limit:
        raise NotFittedError(NO_WEAR)
    worn = (series.value - start) / (limit - start)
    outliers = np.zeros(len(series), bool)
    jumps = np.zeros(len(series), bool)
    leap = max(LEAST_LEAP, LEAST_DEVIATIONS * _noise(worn, spans))
    tracks = []
    for span in spans:
        life = int(series.life[span.start])
        rows = np.arange(span.start, span.stop)
        # A reading on the day of a replacement may be of the part that went on.
        is_next_part = (series.age[rows] >= ended_at[life]) & (worn[rows] < worn[rows].max() - leap)
        rows = rows[~is_next_part]
        outliers[rows] = _outliers(worn[rows], leap)
        rows = rows[~outliers[rows]]
        jumps[rows[1:]] = np.diff(worn[rows]) < -leap
        if not len(rows):
            continue
        origin = 0.0
        for number, of_track in enumerate(np.split(rows, np.flatnonzero(jumps[rows]))):
            if number:  # The part was changed midway between the reading before the jump and the one after it.
                before_jump = rows[rows < of_track[0]][-1]
                origin = float(series.age[before_jump] + series.age[of_track[0]]) / 2
            points = _thinned(series.age[of_track] - origin, worn[of_track], series.count[of_track])
            tracks.append(_Track(life, origin, bool(known[life]) and number == 0, points))
    table = np.full((3, max(track.points.shape[1] for track in tracks), len(tracks)), np.nan)
    for number, track in enumerate(tracks):
        table[:, : track.points.shape[1], number] = track.points
    lives = np.array([track.life for track in tracks])
    origins = np.array([track.origin for track in tracks])
    are_known = np.array([track.is_known for track in tracks])
    return Tracks(start, limit, lives, origins, are_known, table[0], table[1], table[2], outliers, jumps)


def _start(series: ReadingSeries, spans: list[slice], limit: float) -> float:
    """Returns about the reading of a new part: the quartile of the first readings that is further from the limit."""
    firsts = series.value[[span.start for span in spans]]
    return float(np.quantile(firsts, 0.25 if np.median(firsts) < limit else 0.75))


def _noise(worn: FloatArray, spans: list[slice]) -> float:
    """Returns the deviation of a reading, from the median size of the second differences."""
    bends = np.concatenate([np.diff(worn[span], 2) for span in spans])
    return float(1.483 * np.median(np.abs(bends)) / np.sqrt(6)) if len(bends) >= LEAST_READINGS else 0.0


def _outliers(worn: FloatArray, leap: float) -> BoolArray:
    """Marks the slips among one life's readings.

    They are one that leaps from neighbours that agree, a first that the next falls from, and a last that falls or is
    far past the limit.
    """
    if len(worn) < FEWEST_COMPARED_READINGS:
        return np.zeros(len(worn), bool)
    before = worn[1:-1] - worn[:-2]
    after = worn[1:-1] - worn[2:]
    lone = (np.minimum(before, after) > leap) | ((np.maximum(before, after) < -leap) & (worn[2:] > worn[:-2] - leap))
    first = worn[0] > worn[1] + leap and not lone[0]
    last = (worn[-1] < worn[-2] - leap or worn[-1] > max(worn[-2], 1) + 1) and not lone[-1]
    return np.array([first, *lone, last])


def _thinned(age: FloatArray, worn: FloatArray, count: FloatArray) -> FloatArray:
    """Returns the ages, shares worn and counts, with neighbours averaged if there are many, the latest least."""
    share = np.arange(len(age))[::-1] / len(age)
    groups = np.arange(len(age)) if len(age) <= MOST_TRACK_POINTS else (MOST_TRACK_POINTS * share**0.7).astype(np.int64)
    groups = np.cumsum(np.diff(groups, prepend=groups[0]) != 0)
    counts = np.bincount(groups, count)
    return np.array([np.bincount(groups, count * age) / counts, np.bincount(groups, count * worn) / counts, counts])
