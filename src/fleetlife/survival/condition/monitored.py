"""A fitted life with what readings add to it: for a new part, and for each that is installed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.distributions import Life
from fleetlife.survival.condition.lives import SignalledLife, WearingLife, wear_hazard, wear_quantile
from fleetlife.survival.condition.signals import LAGS, Signals
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife

ALLOWED_WEAR_OUT = 0.05
"""A measured part reaches the end of its interval when it has this chance of having worn out."""
USUAL_WEAR_OUT = 0.2
"""That is counted as the age by which this share of new parts have worn out, which gives it an apparent age."""


@dataclass(frozen=True)
class Wear:
    """The life that wear alone gives a new part.

    `quantiles` is three by draws, for a new part. `uncaught` is the share of its hazard that led to failures.
    """

    quantiles: FloatArray
    uncaught: float
    share: float = 1.0


@dataclass(frozen=True)
class ConditionState:
    """What the readings say of some installed parts. `words` names it for each.

    `quantiles` is parts by three by draws, of the usage to the limit from the age `measured`, which is NaN for a part
    with no such reading. At the age `changed` it will be as worn as parts usually are when they come off. `features` is
    parts by those of the kept signals, as they stood the usage `stale` ago; that is NaN if they cannot be used.
    """

    quantiles: FloatArray
    measured: FloatArray
    changed: FloatArray
    features: FloatArray
    stale: FloatArray
    words: tuple[str, ...]

    def take(self, rows: IntArray) -> "ConditionState":
        """Returns the states of these rows. Row -1 is the last, which is of a part with no readings."""
        arrays: dict[str, Any] = {name: array[rows] for name, array in vars(self).items() if name != "words"}
        return ConditionState(**arrays, words=tuple(self.words[row] for row in rows.tolist()))

    def unread_where(self, is_unread: BoolArray) -> "ConditionState":
        return replace(
            self,
            measured=np.where(is_unread, np.nan, self.measured),
            changed=np.where(is_unread, np.nan, self.changed),
            stale=np.where(is_unread, np.nan, self.stale),
        )

    def worn_out_at(self, share: float) -> FloatArray:
        """Returns the age by which each part has this chance of having passed the limit; NaN if it is not read.

        The chance is the mean over the draws.
        """
        draws = self.quantiles[..., 1:].swapaxes(0, 1)
        ages = wear_quantile(share, *draws)
        low = ages.min(axis=1)
        high = ages.max(axis=1)
        for _ in range(16):
            usage = (low + high) / 2
            is_short = -np.expm1(-wear_hazard(usage[:, None], *draws)).mean(axis=1) < share
            low = np.where(is_short, usage, low)
            high = np.where(is_short, high, usage)
        return np.asarray(self.measured + (low + high) / 2)


@dataclass(frozen=True)
class MonitoredLife(FittedLife):
    """A fitted life with its wear and its signals.

    Its samples are of the failures that wear does not explain. `states` has a row for each of the `places`.
    """

    wear: Wear | None = None
    signals: Signals | None = None
    places: tuple[tuple[str, str], ...] = ()
    states: ConditionState | None = None

    def at(self, conditions: Sequence[Conditions] | Covariates) -> Life:
        return self._with_wear(super().at(conditions))

    def over_fleet(self, cases: Sequence[Conditions]) -> list[Life]:
        return [
            self._with_wear(life) for life in FittedLife(self.model, self.samples, self.most_repairs).over_fleet(cases)
        ]

    def as_kept(self) -> "MonitoredLife":
        """Returns the life with inspections going on, which leaves only the wear-outs that they have missed."""
        return replace(self, wear=self.wear and replace(self.wear, share=self.wear.uncaught))

    def given(self, life: Life, age: FloatArray, pace: FloatArray, states: ConditionState) -> Life:
        """Returns the `life` that `at` gave some installed parts, given their `states`.

        `age` is as that life counts it.
        """
        if not isinstance(life, WearingLife):
            return self._with_signals(life, age, pace, states)
        assert self.wear is not None
        on_own_clock = age * pace
        is_read = ~np.isnan(states.measured[:, None])
        of_readings = states.quantiles[..., _draw_columns(life.array_shape[-1], states.quantiles.shape[-1])].swapaxes(
            0, 1
        )
        early, median, late = (
            np.where(is_read, *quantiles) for quantiles in zip(of_readings, life.quantiles, strict=True)
        )
        usual = wear_quantile(USUAL_WEAR_OUT, *self.wear.quantiles[:, 0])
        return replace(
            life,
            other=self._with_signals(life.other, on_own_clock, np.ones((1, 1)), states),
            quantiles=(early, median, late),
            since=np.nan_to_num(states.measured[:, None]),
            now=on_own_clock * is_read,
            apparent_age=usual - (states.worn_out_at(ALLOWED_WEAR_OUT)[:, None] - on_own_clock[:, :1]),
        )

    def _with_wear(self, other: Life) -> Life:
        if self.wear is None:
            return other
        columns = _draw_columns(other.array_shape[-1], self.wear.quantiles.shape[-1])
        early, median, late = self.wear.quantiles[:, None, columns]
        typical = median[:, :1]
        return WearingLife(
            scale=typical,
            wear_factor=np.full((1, 1), self.wear.share),
            other=other,
            typical=typical,
            quantiles=(early, median, late),
            since=np.zeros((1, 1)),
            now=np.zeros((1, 1)),
            apparent_age=np.full((1, 1), np.nan),
        )

    def _with_signals(self, life: Life, age: FloatArray, pace: FloatArray, states: ConditionState) -> Life:
        """Returns the life with the signals' factors on its hazard.

        The lags count from the last reading, so the longer ago that was, the less it says of the coming days.
        """
        if self.signals is None:
            return life
        is_read = ~np.isnan(states.stale[:, None])
        lags = self.signals.typical * LAGS[:, None, None] / pace
        edges = np.maximum(age - np.nan_to_num(states.stale[:, None]) / pace + lags, 0)
        hazards = life.cumulative_hazard(edges)
        rates = (np.diff(hazards, axis=0) / np.diff(lags, axis=0) / pace)[..., 0]
        columns = _draw_columns(life.array_shape[-1], self.signals.coefficients.shape[-1])
        factors = np.where(is_read, self.signals.factors(states.features, rates, columns), 1.0)
        if self.signals.bunching:
            life = self.signals.bunching.of(life, 1.0 * is_read, pace)
            hazards = life.cumulative_hazard(edges)
        return SignalledLife(life.scale, life, tuple(hazards[:-1]), tuple(factors))


def _draw_columns(wanted: int, held: int) -> IntArray:
    """Returns `wanted` columns out of those `held`: the estimate's, and then the draws' in turn, repeated as needed."""
    return np.append(0, 1 + np.arange(wanted - 1) % (held - 1))
