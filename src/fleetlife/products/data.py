"""From a snapshot's tests to the arrays of the logistic models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.numerics.factors import THIN_DEVIATION, Coding, Levels
from fleetlife.numerics.fits import Fit
from fleetlife.products.models.bayes import Prior
from fleetlife.products.models.data import PassFailData, Terms
from fleetlife.products.models.selection import fit_tests
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.products import DAYS, Product
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.levels import one_spelling
from fleetlife.schemas.names import extra_column, factor_column
from fleetlife.schemas.tables import TEXT


@dataclass(frozen=True)
class Lineage:
    """A product's usable tests, and those of its predecessors."""

    name: str
    data: PassFailData
    terms: Terms
    weight: float
    predecessor: "Lineage | None"
    codings: tuple[Coding, ...] = ()

    @classmethod
    def of(cls, tests: pd.DataFrame, config: Config, name: str, heir: Product | None = None) -> "Lineage":
        """Builds the lineage of the named product.

        A predecessor is fitted with its `heir`'s terms, so that its posterior is a prior for them. Its lots and makers
        are not the heir's, so it is fitted with no factors.
        """
        configured = product_settings(config, name)
        inherited = {"covariates": heir.covariates, "age_unit": heir.age_unit, "factors": []} if heir else {}
        settings = configured.model_copy(update=inherited)
        earlier = cls.of(tests, config, configured.predecessor, settings) if configured.predecessor else None
        rows = in_window(tests[tests["product_name"] == name], settings)
        complete = rows[pd.DataFrame(variables(rows, settings), rows.index).notna().all(axis=1)]
        if len(complete):
            for factor in settings.factors:
                complete = complete[levels_of(complete, factor) != ""]
        size = complete["count"].to_numpy(dtype=float)
        codings = tuple(
            Coding.of(factor, levels_of(complete, factor), size) for factor in settings.factors if len(complete)
        )
        terms = {**settings.terms, **{label: (label,) for coding in codings for label in coding.labels[1:]}}
        return cls(
            name, pass_fail_data(complete, settings, codings), terms, configured.predecessor_weight, earlier, codings
        )

    def fit(self, confidence: float, seed: int) -> tuple[Fit, ...]:
        """Fits the product's tests, under the posterior of its predecessor if it has one."""
        prior = None
        if self.predecessor:
            posterior = next(fit for fit in reversed(self.predecessor.fit(confidence, seed)) if fit.model != "logistic")
            if posterior.status != "ok":
                raise FleetlifeError(
                    f"Its predecessor {self.predecessor.name} has no sound fit to the same terms. {posterior.reason}"
                )
            levels = (len(posterior.draws), len(self.terms) - len(self.predecessor.terms))
            effects = random_stream(seed, "levels").normal(0, THIN_DEVIATION * self.weight**0.5, levels)
            prior = Prior(self.predecessor.name, np.hstack([posterior.draws, effects]), self.weight)
        return fit_tests(self.data, self.terms, confidence, seed, prior, self.codings)

    def reference_tests(self) -> PassFailData:
        """Returns the tests that show what values are usual: its own, or else its predecessor's."""
        return self.predecessor.reference_tests() if self.predecessor and not self.data.n else self.data


def product_settings(config: Config, name: str) -> Product:
    return config.products.get(name) or Product()


def in_window(tests: pd.DataFrame, settings: Product) -> pd.DataFrame:
    """Returns the tests within `window_years` of the latest."""
    if settings.window_years is None or tests["date"].isna().all():
        return tests
    recent: pd.Series[bool] = (tests["date"].max() - tests["date"]).dt.days <= DAYS["years"] * settings.window_years
    return tests[recent]


def age_at(
    date: "pd.Series[pd.Timestamp] | datetime", delivered: "pd.Series[pd.Timestamp]", settings: Product
) -> "pd.Series[float]":
    return (date - delivered).dt.total_seconds() / (86400 * DAYS[settings.age_unit])


def levels_of(tests: pd.DataFrame, factor: str) -> Levels:
    return tests[factor_column(factor)].astype(TEXT).fillna("").to_numpy(dtype=str)


def variables(tests: pd.DataFrame, settings: Product, codings: Sequence[Coding] = ()) -> dict[str, FloatArray]:
    """Returns the age, each covariate and each factor's columns, with NaN where unknown."""
    ages = tests["age"].astype(float).fillna(age_at(tests["date"], tests["delivery_date"], settings).clip(lower=0))
    others = tests.reindex(columns=[extra_column(name) for name in settings.variables[1:]]).to_numpy(dtype=float).T
    levels = {
        name: values for coding in codings for name, values in coding.columns(levels_of(tests, coding.name)).items()
    }
    return dict(zip(settings.variables, [np.asarray(ages, float), *others], strict=True)) | levels


def pass_fail_data(
    tests: pd.DataFrame, settings: Product, codings: Sequence[Coding] = (), mix: Mapping[str, float] | None = None
) -> PassFailData:
    """Returns the tests that have every variable, with like ones gathered. A new level is taken as the `mix`."""
    values = variables(tests, settings, codings)
    for label in (label for coding in codings for label in coding.labels[1:]):
        values[label] = np.nan_to_num(values[label], nan=mix[label] if mix else np.nan)
    order = tests["date"].astype("int64").to_numpy(dtype=float) if tests["date"].notna().all() else values["age"]
    lot, lots = _lots(tests)
    table = np.column_stack([tests["passed"].to_numpy(dtype=float), order, *values.values(), lot])
    is_complete = ~np.isnan(table).any(axis=1)
    distinct, group = np.unique(table[is_complete], axis=0, return_inverse=True)
    count = np.bincount(group.ravel(), tests["count"].to_numpy(dtype=float)[is_complete], len(distinct)).astype(float)
    tested, lot = np.unique(distinct[:, -1].astype(int), return_inverse=True)
    named = dict(zip(values, distinct.T[2:-1], strict=True))
    return PassFailData(distinct[:, 0] > 0, count, named, distinct[:, 1], lot, tuple(lots[tested].tolist()))


def _lots(tests: pd.DataFrame) -> tuple[IntArray, Levels]:
    """Returns each test's place among the lots, and their names.

    With no `lot`, the units delivered on one day are one.
    """
    names = tests["delivery_date"].dt.strftime("delivered %Y-%m-%d")
    if "lot" in tests and tests["lot"].notna().any():
        names = one_spelling(tests["lot"])[0].fillna(names)
    lots, place = np.unique(names.fillna("(none)").to_numpy(dtype=str), return_inverse=True)
    return place, lots
