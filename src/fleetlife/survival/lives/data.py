"""Lives as arrays, and the settings of a fit."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.factors import Coding, Levels
from fleetlife.numerics.sampling import DRAWS

HISTORY = 12
"""Earlier lives that are kept apart. The last stands for all those before it too."""
MANY_TIED = 0.05
"""Ages are taken to be rounded if this share of the failures have one age, which exact ages never would."""
LEAST_TIED = 5
"""They must also be so many, since in a small sample that share is only a failure or two."""
FAILURES_A_DATE = 2
"""Dates are taken to be rounded only if so many failures share each, on average."""
LEAST_DATE_GAP = 7
"""Such dates must also be at least so many days apart, since a busy log has failures on every working day."""
FUNCTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "": lambda values: values,
    "log": lambda values: np.log(np.where(values > 0, values, np.nan)),
    "arrhenius": lambda celsius: 11604.518 / np.where(celsius > -273.15, celsius + 273.15, np.nan),
}
"""The functions of a covariate that a term can take. Arrhenius's is 1 / kT, in reciprocal electronvolts."""


@dataclass(frozen=True)
class LifeData:
    """One entry for each life, or group of `count` like lives.

    A life was watched from age `entry`. Where `after` is a number it failed between that age and `duration`. `shares`
    is lives by bins, NaN where unknown. `last_bin` indexes the bin of a life's last usage. It and `repairs` are -1
    where unknown. `terms` gives each term of a regression as a function and its covariate.

    `asset` and `mode` are empty where unknown. `installed_on` and `changes` are in days from 1970, and a part fitted
    before the records began has minus infinity. `history` is lives by earlier lives, as in `Conditions`. `watched` has
    the dates of each life's entry and end, or NaN. `candidates` names the covariates and factors that are only offered.
    """

    duration: FloatArray
    failed: BoolArray
    count: FloatArray
    entry: FloatArray
    after: FloatArray
    repairs: IntArray
    shares: FloatArray
    last_bin: IntArray
    bins: tuple[str, ...] = ()
    covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    factors: Mapping[str, Levels] = field(default_factory=dict)
    terms: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    asset: Levels | None = None
    mode: Levels | None = None
    installed_on: FloatArray | None = None
    history: FloatArray | None = None
    changes: tuple[float, ...] = ()
    watched: FloatArray | None = None
    candidates: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        duration: ArrayLike,
        failed: ArrayLike = True,
        *,
        count: ArrayLike = 1,
        entry: ArrayLike = 0,
        after: ArrayLike = np.nan,
        repairs: ArrayLike = 0,
        shares: Mapping[str, ArrayLike] | None = None,
        last_bin: ArrayLike = -1,
        covariates: Mapping[str, ArrayLike] | None = None,
        factors: Mapping[str, ArrayLike] | None = None,
        terms: Mapping[str, tuple[str, str]] | None = None,
        asset: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        installed_on: ArrayLike | None = None,
        history: FloatArray | None = None,
        changes: Sequence[float] = (),
        watched: FloatArray | None = None,
        candidates: Sequence[str] = (),
    ) -> Self:
        """Builds lives from columns, any of which may be one value for all. A column that says nothing becomes None."""
        size = np.size(duration)

        def numbers(values: ArrayLike) -> FloatArray:
            array = np.asarray(values, dtype=float)
            return array if array.shape == (size,) else np.full(size, array)

        def names(values: ArrayLike | None) -> Levels | None:
            if values is None:
                return None
            texts = np.asarray(values, dtype=str)
            return None if (texts == "").all() else texts

        shares = shares or {}
        covariates = covariates or {}
        if terms is None:
            terms = {name: ("", name) for name in covariates if name not in candidates}
        dates = None
        if installed_on is not None and np.isfinite(numbers(installed_on)).any():
            dates = np.where(np.isnan(numbers(installed_on)), -np.inf, numbers(installed_on))
        return cls(
            duration=numbers(duration),
            failed=numbers(failed) > 0,
            count=numbers(count),
            entry=numbers(entry),
            after=numbers(after),
            repairs=numbers(repairs).astype(np.int64),
            shares=np.array([numbers(column) for column in shares.values()]).reshape(len(shares), size).T,
            last_bin=numbers(last_bin).astype(np.int64),
            bins=tuple(shares),
            covariates={name: numbers(column) for name, column in covariates.items()},
            factors={name: np.asarray(column, dtype=str) for name, column in (factors or {}).items()},
            terms=terms,
            asset=names(asset),
            mode=names(mode),
            installed_on=dates,
            history=history if history is not None and history.any() else None,
            changes=tuple(sorted(changes)),
            watched=watched if watched is not None and np.isfinite(watched).all(axis=1).any() else None,
            candidates=tuple(candidates),
        )

    def where(self, keep: BoolArray) -> "LifeData":
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, rows: IntArray) -> "LifeData":
        by_name: dict[str, Any] = {name: getattr(self, name) for name in self.__dataclass_fields__}
        arrays: dict[str, Any] = {
            name: values[rows] for name, values in by_name.items() if isinstance(values, np.ndarray)
        }
        for name in ("covariates", "factors"):
            arrays[name] = {key: column[rows] for key, column in by_name[name].items()}
        return replace(self, **arrays)

    @cached_property
    def derived(self) -> dict[Hashable, Any]:
        """A store for what several models work out from the same lives."""
        return {}

    @cached_property
    def asset_numbers(self) -> tuple[Levels, IntArray]:
        """The assets' names, and the place among them of each life's."""
        assert self.asset is not None
        # An asset's lives mostly lie together, so few names need sorting.
        opens = np.append(True, self.asset[1:] != self.asset[:-1])[: len(self.asset)]
        names, places = np.unique(self.asset[opens], return_inverse=True)
        return names, places[np.cumsum(opens) - 1]

    @property
    def named_factors(self) -> dict[str, Levels]:
        return {name: levels for name, levels in self.factors.items() if name not in self.candidates}

    def by_asset(self, values: FloatArray | BoolArray) -> FloatArray:
        """Returns each asset's sum over its lives, with each life as often as its count."""
        return np.bincount(self.asset_numbers[1], self.count * values).astype(float)

    @cached_property
    def interval_censored(self) -> BoolArray:
        """Failures that are known only to an interval."""
        return self.failed & ~np.isnan(self.after)

    @property
    def n(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @cached_property
    def rounding(self) -> float:
        """The step to which ages at failure must have been rounded, if many share an age or a date; else 0."""
        exact = self.failed & ~self.interval_censored
        ages, place = np.unique(self.duration[exact], return_inverse=True)
        least_tied = max(MANY_TIED * self.failures, LEAST_TIED)
        is_tied = len(ages) > 1 and np.bincount(place, self.count[exact]).max() >= least_tied
        return max(float(np.diff(ages).min()) if is_tied else 0.0, self._age_between_dates(exact))

    def _age_between_dates(self, exact: BoolArray) -> float:
        """Returns the age gained from one date to the next, if failures are dated by the week or month; else 0."""
        if self.watched is None:
            return 0.0
        dated = exact & (np.diff(self.watched)[:, 0] > 0)
        dates = np.unique(self.watched[dated, 1].round())
        if not 1 < len(dates) <= dated.sum() / FAILURES_A_DATE:
            return 0.0
        gap = np.diff(dates).min()
        if gap < LEAST_DATE_GAP:
            return 0.0
        paces = (self.duration - self.entry)[dated] / np.diff(self.watched[dated])[:, 0]
        return float(gap * np.median(paces))

    @property
    def binned(self) -> BoolArray:
        """Whether each life has usage in some stress bin."""
        binned: BoolArray = np.nan_to_num(self.shares).sum(axis=1) > 0
        return binned

    @property
    def likely_end(self) -> FloatArray:
        """The age at the end, taking the middle where a failure is known only to an interval."""
        return np.where(np.isnan(self.after), self.duration, (np.fmax(self.after, self.entry) + self.duration) / 2)

    def columns(self, codings: Sequence[Coding] = ()) -> dict[str, FloatArray]:
        """Returns a column for each term, and for each factor's levels but the first. They are NaN where unknown."""
        unknown = np.full(len(self.count), np.nan)
        columns = dict[str, FloatArray]()
        for name, (function, covariate) in self.terms.items():
            if function == "repairs":
                columns[name] = np.where(self.repairs < 0, np.nan, self.repairs)
            else:
                columns[name] = FUNCTIONS[function](self.covariates.get(covariate, unknown))
        for coding in codings:
            columns |= coding.columns(self.factors.get(coding.name, np.full(len(self.count), "")))
        return columns

    def typical_shares(self) -> FloatArray:
        """Returns the mean shares, weighted by usage."""
        totals = (self.count * self.duration) @ np.nan_to_num(self.shares)
        return np.asarray(totals / totals.sum())


@dataclass(frozen=True)
class ShapePrior:
    """A normal prior for ln shape. One that is not `given` by the user serves only where nothing else can be fitted."""

    mean: float
    deviation: float
    source: str
    given: bool


@dataclass(frozen=True)
class LifeOptions:
    """The settings of one component's fit.

    `profile` is off where only forecasts are wanted, as in a back-test; parameters then have no limits.

    With `screen`, a model whose own test finds nothing is given up before its draws are made. With no `draws`, only the
    parameters are wanted, and a model leaves out whatever else it can. `sample` draws will do.
    """

    shape: float | None = None
    prior: Literal["weak", "reference"] = "weak"
    baseline: str | None = None
    confidence: float = 0.95
    profile: bool = True
    screen: bool = False
    draws: bool = True
    family: str | None = None
    shape_prior: ShapePrior | None = None
    sample: int = DRAWS
