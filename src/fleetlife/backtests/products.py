"""The back-test of a stored product: fit the earlier tests, and score the later ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from fleetlife.backtests.dates import past_dates
from fleetlife.backtests.rows import Window, parameter_rows, score_tables
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import merged
from fleetlife.products.data import Lineage, pass_fail_data, product_settings
from fleetlife.products.models.data import PassFailData
from fleetlife.products.models.forecast import pass_probabilities
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables


@dataclass(frozen=True)
class ProductBacktest:
    """The job that back-tests one product. Each round has its window, what was known before it, and its tests."""

    name: str
    rounds: tuple[tuple[Window, Lineage, PassFailData], ...]
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("back-test of product", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        parts = []
        trials = []
        for window, known, later in self.rounds:
            if known.predecessor and known.predecessor.fit(self.confidence, self.seed)[-1].status != "ok":
                known = replace(known, predecessor=None)
            for fit in known.fit(self.confidence, self.seed):
                if not fit.selected:
                    continue
                passing = pass_probabilities(fit, known.terms, later.variables)[:, 1:]
                pooled = 1 - (known.data.failures + 0.5) / (known.data.n + 1)
                failures = window.failure_row(
                    fit.model, later.count @ (1 - passing), later.failures, later.n * (1 - pooled), self.confidence
                )
                parts.append(
                    {
                        "backtest_failures": pd.DataFrame([failures | {"kind": "product"}]),
                        "backtest_parameters": parameter_rows(self.name, fit, window.fitted_at),
                    }
                )
                trials.append(
                    {
                        "succeeded": later.passed,
                        "count": later.count,
                        "fleetlife": passing.mean(axis=1),
                        "pooled_rate": pooled,
                    }
                )
        parts.append(
            {name: rows.assign(kind="product") for name, rows in score_tables(trials, self.confidence).items()}
        )
        return {name: rows.assign(subject=self.name) for name, rows in merged(parts).items()}


def plan_product_backtests(snapshot: Snapshot, config: Config) -> Iterator[ProductBacktest]:
    dated = snapshot.tests.dropna(subset=["date"])
    for name, tests in dated.groupby("product_name"):
        dates = past_dates(tests["date"], tests["date"], config.backtest)
        rounds = []
        for start, end in zip(dates, [*dates[1:], tests["date"].max().to_pydatetime()], strict=False):
            known = Lineage.of(dated[dated["date"] <= start], config, str(name))
            following = tests[(tests["date"] > start) & (tests["date"] <= end)]
            mix = known.codings and known.data.typical()
            later = pass_fail_data(following, product_settings(config, str(name)), known.codings, mix or None)
            if later.n:
                rounds.append((Window(start, end), known, later))
        if rounds:
            yield ProductBacktest(str(name), tuple(rounds), config.fleet.confidence, config.fleet.seed)
