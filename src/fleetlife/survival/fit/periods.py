"""What the evidence for a form gains if whole periods of the record may be better or worse by chance.

Real failures come in waves. With hundreds of them, a form would otherwise win by tracing the waves, as a bathtub can
where all the parts are of one age, and would carry the last wave on into its forecasts. So each period is given a gamma
factor on its hazard, of a variance that may be 0, and the likelihood is averaged over those.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.spells import ages_at
from fleetlife.survival.terms.curves import Curves

LEAST_FAILURES, MOST_PERIODS, LEAST_DAYS = 300, 24, 30.5
VARIANCES = np.geomspace(0.003, 3, 10)
CHANCE_OF_WAVES = 0.3


def period_edges(data: LifeData) -> FloatArray:
    """The dates that part the periods; none where dated failures are few. Undated lives fall in the first."""
    if data.watched is None or data.ranged.any():
        return np.empty(0)
    dated = np.isfinite(data.watched).all(axis=1)
    if data.count @ (data.failed & dated) < LEAST_FAILURES:
        return np.empty(0)
    ends = data.watched[dated, 1]
    span = ends.max() - ends[data.failed[dated]].min()
    periods = min(int(span / LEAST_DAYS), MOST_PERIODS)
    return np.asarray(ends.max() - span * np.arange(periods - 1, 0, -1) / max(periods, 1))


@dataclass(frozen=True)
class Periods:
    """The period that each of the spells `ends_in`; and each `spell` that is under way at an `edge`, with its `age`."""

    spells: LifeData
    count: int
    ends_in: IntArray
    spell: IntArray
    edge: IntArray
    age: FloatArray

    @classmethod
    def of(cls, lives: LifeData, spells: LifeData) -> "Periods | None":
        """They are the same for every form with these spells."""
        if "periods" not in spells.derived:
            edges = period_edges(lives)
            spells.derived["periods"] = cls._between(spells, edges) if len(edges) else None
        found: Periods | None = spells.derived["periods"]
        return found

    @classmethod
    def _between(cls, spells: LifeData, edges: FloatArray) -> "Periods":
        assert spells.watched is not None
        ends_in = np.searchsorted(edges, np.nan_to_num(spells.watched[:, 1], nan=-np.inf))
        spell, edge = np.nonzero((spells.watched[:, :1] < edges) & (edges < spells.watched[:, 1:]))
        return cls(spells, len(edges) + 1, ends_in, spell, edge, ages_at(spells, edges)[spell, edge])

    @property
    def observed(self) -> FloatArray:
        return np.bincount(self.ends_in, self.spells.count * self.spells.failed, self.count).astype(float)

    def expected(self, curves: Curves, factors: FloatArray) -> FloatArray:
        """`factors` has that of each spell's asset."""
        spells, weights = self.spells, factors * self.spells.count
        with np.errstate(all="ignore"):
            at_entry, at_end = (curves.hazard(ages)[0] for ages in (spells.entry, spells.duration))
            at_edge = curves.of(self.spell).hazard(self.age)[0]
        ended = np.bincount(self.ends_in, weights * (at_end - at_entry), self.count)
        under_way = np.bincount(self.edge, weights[self.spell] * (at_edge - at_entry[self.spell]), self.count - 1)
        return np.maximum(ended + np.diff(under_way, prepend=0, append=0), 1e-9)


def gain_from_waves(observed: FloatArray, expected: FloatArray) -> float:
    """In ln evidence."""
    gains = (gamma.evidence(VARIANCES[:, None], observed, expected) + expected).sum(axis=1)
    with_waves = np.logaddexp.reduce(gains) + np.log(CHANCE_OF_WAVES / len(VARIANCES))
    return float(np.nan_to_num(np.logaddexp(np.log1p(-CHANCE_OF_WAVES), with_waves)))
