"""The job that fits one stored product's tests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted, any_of
from fleetlife.jobs.rows import fit_tables, grid, merged, round_numbers, with_limits
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Coding, at_levels
from fleetlife.numerics.fits import Fit, band, sentences
from fleetlife.numerics.proportions import grouped_rates, wilson
from fleetlife.products.data import Lineage, age_at, in_window, product_settings, variables
from fleetlife.products.models import forecast
from fleetlife.products.models.levels import membership
from fleetlife.products.models.lots import LotsFit
from fleetlife.products.models.selection import compare_links
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.products import Product
from fleetlife.schemas.names import spelled_as
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables

FORECAST_YEARS = 10
"""The stockpile is forecast for each of so many years."""
COVARIATE_POINTS = 25
"""The points of each covariate's curve, which are enough to draw it."""
PASS_RATE_GROUPS = 8
"""The observed pass rates are published for so many groups of each variable."""


@dataclass(frozen=True)
class ProductJob:
    """Fits one product's tests, and writes their tables.

    `stock` has `delivered`, `units` and a column for each covariate. `left_out` counts tests that lack one.
    """

    lineage: Lineage
    settings: Product
    left_out: int
    stock: pd.DataFrame
    first_date: pd.Timestamp
    report_at: list[float]
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("product", self.lineage.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        tables = merged(self._tables(wanted))
        return {name: rows.assign(subject=self.lineage.name) for name, rows in tables.items()}

    @cached_property
    def _fits(self) -> tuple[Fit, ...]:
        return self.lineage.fit(self.confidence, self.seed)

    def _tables(self, wanted: Wanted) -> Iterator[Tables]:
        data = self.lineage.data
        note = None
        if self.left_out:
            note = f"{self.left_out} tests lack a covariate or factor and are left out: check its column."
        for fit in self._fits:
            yield fit_tables(self.lineage.name, "product", replace(fit, reason=sentences(fit.reason, note)), wanted)
            if fit.parameters and any_of(wanted, "reliability", "covariate_curves", "shelf_life", "stockpile_forecast"):
                yield {name: rows.assign(model=fit.model) for name, rows in merged(self._curves(fit)).items()}
            if isinstance(fit, LotsFit) and data.lot is not None:
                tested = np.bincount(data.lot, data.count)
                failures = np.bincount(data.lot, data.count * ~data.passed)
                odds_ratios = band(np.median(fit.odds_ratios, axis=1), fit.odds_ratios, self.confidence)
                ratios = with_limits(odds_ratios, "odds_ratio")
                yield {"lot_effects": grid({"lot": data.lots}, tests=tested, failures=failures, **ratios)}
        if "link_comparison" in wanted:
            yield {"link_comparison": pd.DataFrame(map(asdict, compare_links(data, self.lineage.terms)))}
        yield from self._pass_rates()

    def _pass_rates(self) -> Iterator[Tables]:
        """Yields the observed pass rates at each factor's levels, and in groups of each variable."""
        data = self.lineage.data
        for coding in self.lineage.codings:
            members = membership(data, coding) * data.count
            tests = members.sum(axis=1)
            limits = with_limits(wilson(members @ data.passed / tests, tests, self.confidence), "pass_rate")
            yield {"pass_rates": grid({"covariate": coding.labels}, value=1.0, tests=tests, **limits)}
        if not data.n:
            return
        for name in self.settings.variables:
            values = data.variables[name]
            centres, tests, rates = grouped_rates(values, data.passed, data.count, PASS_RATE_GROUPS, self.confidence)
            limits = with_limits(rates, "pass_rate")
            yield {"pass_rates": grid({"value": centres}, covariate=name, tests=tests, **limits)}

    def _curves(self, fit: Fit) -> Iterator[Tables]:
        reference = self.lineage.reference_tests()
        terms = self.lineage.terms
        typical = reference.typical()
        oldest = float(reference.variables["age"].max()) or 1.0

        def curve(values: Mapping[str, FloatArray | float]) -> dict[str, FloatArray]:
            passing = forecast.pass_probabilities(fit, terms, {**typical, **values})
            return with_limits(forecast.summarise(fit, passing, self.confidence), "reliability")

        ages = np.unique([0, *round_numbers(1.5 * oldest), *self.report_at])
        yield {"reliability": grid({"usage": ages}, scenario="current", repairs=0, **curve({"age": ages}))}
        for name in self.settings.variables:
            points = np.unique(
                np.linspace(reference.variables[name].min(), reference.variables[name].max(), COVARIATE_POINTS)
            )
            yield {"covariate_curves": grid({"value": points}, covariate=name, **curve({name: points}))}
        for coding in self.lineage.codings:
            for label, level in zip(coding.labels, coding.levels, strict=True):
                yield {"covariate_curves": grid({"value": [1.0]}, covariate=label, **curve(coding.at(level)))}
        limit = forecast.age_at_target(fit, terms, typical, self.settings.target, 10 * oldest, self.confidence)
        yield {
            "shelf_life": grid(
                {"target": [self.settings.target]}, age_unit=self.settings.age_unit, **with_limits(limit, "age")
            )
        }
        if len(self.stock):
            yield from self._stockpile_forecast(fit, typical)

    def _stockpile_forecast(self, fit: Fit, typical: dict[str, float]) -> Iterator[Tables]:
        """Yields, for each year, the units in store that would fail a test. An unknown value is taken as `typical`."""
        terms = self.lineage.terms
        stock = self.stock.fillna(typical)
        for year in range(FORECAST_YEARS + 1):
            date = self.first_date + pd.DateOffset(years=year)
            held = stock[stock["delivered"] <= date]
            then = {name: held[name].to_numpy(dtype=float) for name in list(typical)[1:]}
            then["age"] = age_at(date, held["delivered"], self.settings).to_numpy()
            failing = forecast.failing_units(fit, terms, then, held["units"].to_numpy(dtype=float))
            limits = with_limits(forecast.summarise(fit, failing, self.confidence), "failing")
            yield {"stockpile_forecast": grid({"date": [date]}, units=held["units"].sum(), **limits)}


def plan_product_fits(snapshot: Snapshot, config: Config) -> Iterator[ProductJob]:
    return product_jobs(snapshot.tests, snapshot.as_of, config)


def product_jobs(every_test: pd.DataFrame, as_of: datetime | None, config: Config) -> Iterator[ProductJob]:
    """Yields a job for each product. `every_test` is laid out as a snapshot's `tests`."""
    for name in sorted({*every_test["product_name"], *config.products}):
        settings = product_settings(config, name)
        lineage = Lineage.of(every_test, config, name)
        tests = every_test[every_test["product_name"] == name]
        stock = _stock(tests, settings, lineage.codings)
        start = pd.Timestamp(as_of or stock["delivered"].max())
        yield ProductJob(
            lineage,
            settings,
            int(in_window(tests, settings)["count"].sum()) - lineage.data.n,
            stock,
            # The first of the month, so that each new day's records do not change the job.
            start.normalize() + pd.offsets.MonthBegin() if len(stock) else pd.Timestamp(0),
            config.fleet.report_at,
            config.fleet.confidence,
            config.fleet.seed,
        )


def _stock(tests: pd.DataFrame, settings: Product, codings: Sequence[Coding]) -> pd.DataFrame:
    """Returns the units in store: the configured stockpile, or else the serials that passed their latest test."""
    columns = [
        "delivered",
        "units",
        *settings.variables[1:],
        *(name for coding in codings for name in coding.labels[1:]),
    ]
    if settings.stockpile:
        lots = [
            {"delivered": pd.Timestamp(lot.delivered), "units": lot.units, **lot.covariates}
            | at_levels(codings, _spelled(lot.factors, codings))
            for lot in settings.stockpile
        ]
        return pd.DataFrame(lots, columns=columns)
    dated = tests.dropna(subset=["serial", "delivery_date"]).sort_values(
        ["date", "passed"], ascending=[True, False], kind="stable"
    )
    latest = dated.drop_duplicates("serial", keep="last").query("passed")
    return pd.DataFrame(
        {**variables(latest, settings, codings), "delivered": latest["delivery_date"], "units": latest["count"]},
        columns=columns,
    )


def _spelled(levels: Mapping[str, str], codings: Sequence[Coding]) -> dict[str, str]:
    """Returns the configured levels as the tests spell them."""
    return {
        coding.name: spelled_as((*coding.levels, *coding.pooled), [levels[coding.name]])[0]
        for coding in codings
        if coding.name in levels
    }
