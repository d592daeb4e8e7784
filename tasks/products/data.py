"""From a snapshot's tests to the arrays of the logistic models."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Fit
from fleetlife.models.stored.bayes import Prior
from fleetlife.models.stored.data import PassFailData, Terms
from fleetlife.models.stored.selection import fit_tests
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.products import DAYS, Product
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import extra_column


@dataclass(frozen=True)
class Lineage:
    """A product's usable tests, and those of its predecessors."""

    name: str
    data: PassFailData
    terms: Terms
    weight: float
    predecessor: "Lineage | None"

    @classmethod
    def of(cls, tests: pd.DataFrame, config: Config, name: str, heir: Product | None = None) -> "Lineage":
        """A predecessor is fitted with its heir's terms, so that its posterior is a prior for them."""
        own = product_settings(config, name)
        settings = (
            own if heir is None else own.model_copy(update={"covariates": heir.covariates, "age_unit": heir.age_unit})
        )
        earlier = cls.of(tests, config, own.predecessor, settings) if own.predecessor else None
        data = pass_fail_data(in_window(tests[tests["product_name"] == name], settings), settings)
        return cls(name, data, settings.terms, own.predecessor_weight, earlier)

    def fit(self, confidence: float, seed: int) -> tuple[Fit, ...]:
        prior = None
        if self.predecessor:
            posterior = self.predecessor.fit(confidence, seed)[-1]
            if posterior.status != "ok":
                raise FleetlifeError(
                    f"Its predecessor {self.predecessor.name} has no sound fit to the same terms. {posterior.reason}"
                )
            prior = Prior(self.predecessor.name, posterior.draws, self.weight)
        return fit_tests(self.data, self.terms, confidence, seed, prior)

    def seen(self) -> PassFailData:
        """The tests that show what values are usual: its own, or else its predecessor's."""
        return self.predecessor.seen() if self.predecessor and not self.data.n else self.data


def product_settings(config: Config, name: str) -> Product:
    return config.products.get(name) or Product()


def in_window(tests: pd.DataFrame, settings: Product) -> pd.DataFrame:
    if settings.window_years is None or tests["date"].isna().all():
        return tests
    recent: pd.Series[bool] = (tests["date"].max() - tests["date"]).dt.days <= DAYS["years"] * settings.window_years
    return tests[recent]


def age_at(
    date: "pd.Series[pd.Timestamp] | datetime", delivered: "pd.Series[pd.Timestamp]", settings: Product
) -> "pd.Series[float]":
    return (date - delivered).dt.total_seconds() / (86400 * DAYS[settings.age_unit])


def variables(tests: pd.DataFrame, settings: Product) -> dict[str, FloatArray]:
    ages = tests["age"].astype(float).fillna(age_at(tests["date"], tests["delivery_date"], settings).clip(lower=0))
    others = tests.reindex(columns=[extra_column(name) for name in settings.variables[1:]]).to_numpy(dtype=float).T
    return dict(zip(settings.variables, [np.asarray(ages, float), *others], strict=True))


def pass_fail_data(tests: pd.DataFrame, settings: Product) -> PassFailData:
    """The tests that have every variable, with like ones gathered."""
    values = variables(tests, settings)
    order = tests["date"].astype("int64").to_numpy(dtype=float) if tests["date"].notna().all() else values["age"]
    table = np.column_stack([tests["passed"].to_numpy(dtype=float), order, *values.values()])
    whole = ~np.isnan(table).any(axis=1)
    distinct, group = np.unique(table[whole], axis=0, return_inverse=True)
    count = np.bincount(group.ravel(), tests["count"].to_numpy(dtype=float)[whole], len(distinct)).astype(float)
    return PassFailData(distinct[:, 0] > 0, count, dict(zip(values, distinct.T[2:], strict=True)), distinct[:, 1])
