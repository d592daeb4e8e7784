"""The back-test of the budget: a past date's simulated jobs at the costs then on record, beside what followed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.model.job_log import JobLog
from fleetlife.outlook.budget import Budget, PastWork
from fleetlife.outlook.budget_tables import with_amount_limits
from fleetlife.outlook.prices import Prices
from fleetlife.schemas.config import Config
from fleetlife.schemas.tables import Tables


@dataclass(frozen=True)
class BudgetBacktest:
    log: JobLog
    past: tuple[PastWork, ...]
    config: Config

    key = JobKey("back-test of the budget")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        prices = Prices(self.log, self.config)
        rows = [row for work in self.past if (row := self._row(work, prices))] if prices.is_known else []
        return {"backtest_budget": pd.DataFrame(rows)}

    def _row(self, past: PastWork, prices: Prices) -> dict[str, object] | None:
        """Assets that entered service later are left out, since the forecast could not know of them."""
        work = past.spread()
        log = self.log
        fleet = self.config.fleet
        start = pd.Timestamp(past.start)
        stop = pd.Timestamp(past.stop)
        budget = Budget.of(work, Prices(log.before(_day(start)), self.config), fleet.seed)
        if not budget.by_component:
            return None
        is_counted = log.jobs.is_observed & (log.first_day[log.jobs.asset] < _day(start))

        def spent(first: pd.Timestamp, last: pd.Timestamp) -> float:
            return float(prices.valued[is_counted & (log.jobs.day >= _day(first)) & (log.jobs.day < _day(last))].sum())

        year = pd.DateOffset(years=1)
        forecast = with_amount_limits(work.timeline.in_span(budget.total), fleet.confidence, "cost")
        return {
            "fitted_at": past.fitted_at,
            "months": len(work.timeline.months),
            **{name: float(value) for name, value in forecast.items()},
            "observed": spent(start, stop),
            "last_year": spent(start - year, stop - year) if past.has_last_year else np.nan,
        }


def _day(time: pd.Timestamp) -> float:
    return float((time - pd.Timestamp(0)).days)
