"""What a life is made of: one baseline, any effects, and perhaps a frailty that differs between assets.

A term is fitted in working coordinates, each with a normal prior, and is used in natural `values`. Both have a row for
each point or draw. To add a term, write its class in a file of `baselines/` or `effects/`, and list it in `catalogue`.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.newton import DIFFERENCE_STEP
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals

Prior = Sequence[tuple[float, float]]
"""The mean and the standard deviation of each working coordinate. A deviation of 0 holds it."""
Columns = Sequence[FloatArray]
"""An array for each natural value. They broadcast against the ages."""
Curve = tuple[FloatArray, FloatArray]
"""The cumulative hazard H, and the logarithm of its slope in ln age."""

MANY_CELLS = 2000
"""With more to solve, it pays to go on with only those that are left."""
SELECTION_MARGIN = 2.5
"""The posterior odds by which a term must win to be selected. The validation page has the false selections that this
leaves.
"""
FARTHEST = 80.0
"""The ln(age / scale) that stands for the age at a hazard that is never reached."""
LEAST_FRAILTY_ASSETS = 4
"""A variance between assets needs so many of them."""


@dataclass(frozen=True)
class Term(ABC):
    """One part of a life model.

    `odds` are the prior odds of a life with this term against the same life with none, or with a Weibull.

    A life has at most one term of each `slot`. `needs` completes the sentence "It needs ...". Where it is not known how
    large the term may be, the prior of its `shrunk` coordinates is as likely to have each of the `prior_scales`.
    """

    name: ClassVar[str]
    slot: ClassVar[str]
    odds: ClassVar[float]
    margin: ClassVar[float] = SELECTION_MARGIN
    prior_scales: ClassVar[tuple[float, ...]] = (1.0,)
    shrunk: ClassVar[slice] = slice(None)
    needs: ClassVar[str] = "more failures"
    reads: ClassVar[tuple[str, ...]] = ()
    """The fields of `Conditions` that it answers to."""

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        """Returns the versions that these lives allow, given what another model leaves unexplained."""
        return [cls()]

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the residuals of a model without this term point to it. Only then is it worth a fit.

        A test only saves time, and the evidence decides. So each is lenient, and passes many terms that then lose.
        """
        return True

    @property
    @abstractmethod
    def prior(self) -> Prior: ...

    @property
    def key(self) -> Hashable:
        """What tells this term from others, in caches and within a model."""
        return self.name

    @property
    def fields(self) -> tuple[str, ...]:
        """The fields of `Conditions` that this version reads."""
        return self.reads

    @property
    def log_odds(self) -> float:
        return float(np.log(self.odds))

    @property
    @abstractmethod
    def meaning(self) -> str:
        """What it says of the parts, as a clause."""


class Baseline(Term):
    """A distribution, as a function of x = ln(age / scale)."""

    slot = "baseline"

    @abstractmethod
    def natural(self, working: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        """Returns the values, and an x at which H is near `level`.

        The fit pivots at that x, which keeps it well conditioned.
        """

    @abstractmethod
    def curve(self, values: Columns, x: FloatArray) -> Curve:
        """Returns H at x, and the logarithm of its slope in x."""

    @abstractmethod
    def inverse(self, values: Columns, hazard: FloatArray) -> FloatArray:
        """Returns the x at which H reaches the `hazard`."""

    @abstractmethod
    def published(self, scale: FloatArray, values: Columns) -> dict[str, FloatArray]:
        """Returns the parameters under the names that users see."""

    @abstractmethod
    def starts(self, shape: float) -> Sequence[Sequence[float]]:
        """Returns working coordinates from which to seek the mode, given the shape of a Weibull fit."""

    def mode_log_likelihood(self, values: Columns, x: FloatArray, modes: IntArray) -> FloatArray | float:
        """Returns what the recorded mode of each failure adds to the log-likelihood."""
        return 0.0

    def mode_numbers(self, data: LifeData) -> IntArray:
        """Returns each life's failure mode as a number, or nothing if the baseline does not read modes."""
        return np.empty(0, np.int64)

    def solve(
        self, values: Columns, hazard: FloatArray, low: FloatArray, high: FloatArray, start: FloatArray | None = None
    ) -> FloatArray:
        """Inverts H between two bounds, by Newton's method on ln H and by halving where a step would leave them.

        A baseline has its slope at no further cost, so this takes fewer steps than the secants of `log_age_at`.
        """
        x = high if start is None else start
        for _ in range(60):
            reached, slope = self.curve(values, x)
            going = np.abs(reached - hazard) > 1e-8 * hazard + 1e-14
            if not going.any():
                break
            low = np.where(reached < hazard, x, low)
            high = np.where(reached < hazard, high, x)
            step = x - np.log(reached / hazard) * reached / np.exp(slope)
            x = np.where(going, np.where((low <= step) & (step <= high), step, (low + high) / 2), x)
            if going.size > MANY_CELLS and going.mean() < 0.5:
                unsolved = [np.broadcast_to(array, x.shape)[going] for array in (hazard, low, high, x, *values)]
                x[going] = self.solve(unsolved[4:], *unsolved[:4])
                break
        return x


class Effect(Term):
    """A term by which lives differ.

    It `acts` by stretching the time axis of each life, by multiplying its hazard, or in either way.

    One that `bends` also makes the hazard steeper, or starts it at an age, but leaves alone a life whose `columns` are
    0. One that `varies` during a life gives the ages at which it changes, and its `columns` are then asked for each
    spell between them.
    """

    acts: ClassVar[Literal["time", "hazard", "either"]] = "time"
    bends: ClassVar[bool] = False
    varies: ClassVar[bool] = False

    def cuts(self, data: LifeData) -> FloatArray:
        """Returns the ages at which the effect changes, as lives by cuts."""
        return np.empty((len(data.count), 0))

    def natural(self, working: FloatArray) -> FloatArray:
        """Returns the values at these working coordinates."""
        return working

    @abstractmethod
    def columns(self, data: LifeData) -> FloatArray:
        """Returns what it needs to know of the lives, with a column for each life."""

    def log_stretch(self, values: FloatArray, columns: FloatArray) -> FloatArray | float:
        """Returns what is added to ln scale, as points by lives."""
        return values @ columns

    def log_factor(self, values: FloatArray, columns: FloatArray) -> FloatArray:
        """Returns what is added to ln hazard, as points by lives."""
        return values @ columns

    def slopes(self, working: FloatArray, columns: FloatArray, multiplies: bool) -> FloatArray:
        """Returns the slopes of the stretch, or of the ln factor, at one point, as coordinates by lives."""
        values = self.natural(working + DIFFERENCE_STEP * np.eye(len(working) + 1, len(working), -1))
        moved = np.asarray((self.log_factor if multiplies else self.log_stretch)(values, columns))
        return np.asarray((moved[1:] - moved[0]) / DIFFERENCE_STEP)

    def bent(self, values: FloatArray, columns: FloatArray) -> dict[str, FloatArray]:
        """Returns further fields of `Curves`, such as the factor on the shape or the age at fitting."""
        return {}

    def at_failure(self, values: FloatArray, columns: FloatArray, data: LifeData) -> FloatArray | None:
        """Returns, for each point, what the conditions at the moments of failure add to the log-likelihood."""
        return None

    def imputed(self, values: FloatArray, data: LifeData, picks: IntArray) -> FloatArray | None:
        """Returns the further stretch or ln factor, if what is unknown were as in the fitted lives `picks`."""
        return None

    def for_forecasts(self, values: FloatArray, data: LifeData, rng: np.random.Generator) -> tuple[Self, FloatArray]:
        """Returns the effect and its values as forecasts use them, from the estimate and the draws."""
        return self, values

    @abstractmethod
    def published(self, values: FloatArray) -> dict[str, FloatArray]: ...


class Frailty(Term):
    """The distribution over assets of a factor Z on the hazard."""

    slot = "assets"
    reads = ("asset",)
    needs = "lives of four or more named assets, failures at known ages, and an asset that failed twice"

    @abstractmethod
    def natural(self, working: FloatArray) -> FloatArray: ...

    @abstractmethod
    def evidence(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        """Returns ln E[Z^failures exp(-Z hazard)]."""

    @abstractmethod
    def draw(self, values: Columns, failures: FloatArray, hazard: FloatArray, variates: FloatArray) -> FloatArray:
        """Draws Z given an asset's record, from its `gamma.random_variates`."""

    @abstractmethod
    def published(self, values: FloatArray) -> dict[str, FloatArray]: ...

    @abstractmethod
    def mean(self, values: Columns, failures: FloatArray | float, hazard: FloatArray | float) -> FloatArray:
        """Returns the mean of Z, given an asset's record."""

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        data = residuals.data
        if data.asset is None or (data.asset == "").any() or data.interval_censored.any():
            return []
        failures = data.by_asset(data.failed)
        # A frailty is told from the baseline only by repeated failures.
        return [cls()] if len(failures) >= LEAST_FRAILTY_ASSETS and failures.max() >= 2 else []

    def passes_score_test(self, residuals: Residuals) -> bool:
        """Returns whether the assets' failures scatter at least nearly as much as Poisson counts would."""
        failures = residuals.data.by_asset(residuals.data.failed)
        expected = residuals.data.by_asset(residuals.expected / residuals.data.count)
        return bool(((failures - expected) ** 2 - failures).sum() > -0.5 * np.sqrt(2 * expected @ expected))


def by_column(values: FloatArray) -> Columns:
    """Returns each natural value as a column, to broadcast against a row of lives."""
    return list(values.T[..., None])
