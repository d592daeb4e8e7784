"""What the evidence for a form gains if whole periods of the record may be better or worse by chance.

Real failures come in waves. With hundreds of them, a form would otherwise win by tracing the waves, as a bathtub can
where all the parts are of one age, and would carry the last wave on into its forecasts. So each period is given a gamma
factor on its hazard, of a variance that may be 0, and the likelihood is averaged over those.
"""

import numpy as np
from scipy import special

from fleetlife.models import gamma
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.lives.spells import ages_at
from fleetlife.models.life.terms.form import Form, Values

LEAST_FAILURES, MOST_PERIODS, LEAST_DAYS = 600, 24, 30.5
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


def by_period(form: Form, values: Values, spells: LifeData, factors: FloatArray, edges: FloatArray) -> FloatArray:
    """The failures seen in each period, and those expected. `factors` has that of each spell's asset."""
    assert spells.watched is not None
    ends_in = np.searchsorted(edges, np.nan_to_num(spells.watched[:, 1], nan=-np.inf))
    observed = np.bincount(ends_in, spells.count * spells.failed, len(edges) + 1)
    curves, weights = form.curves(values, form.columns(spells)), factors * spells.count
    spell, edge = np.nonzero((spells.watched[:, :1] < edges) & (edges < spells.watched[:, 1:]))
    with np.errstate(all="ignore"):
        at_entry, at_end = (curves.hazard(ages)[0] for ages in (spells.entry, spells.duration))
        at_edge = curves.of(spell).hazard(ages_at(spells, edges)[spell, edge])[0]
    ended = np.bincount(ends_in, weights * (at_end - at_entry), len(edges) + 1)
    under_way = np.bincount(edge, weights[spell] * (at_edge - at_entry[spell]), len(edges))
    return np.array([observed, np.maximum(ended + np.diff(under_way, prepend=0, append=0), 1e-9)])


def gain_from_waves(observed: FloatArray, expected: FloatArray) -> float:
    """In ln evidence."""
    gains = (gamma.evidence(VARIANCES[:, None], observed, expected) + expected).sum(axis=1)
    with_waves = special.logsumexp(gains, b=CHANCE_OF_WAVES / len(VARIANCES))
    return float(np.nan_to_num(np.logaddexp(np.log1p(-CHANCE_OF_WAVES), with_waves)))
