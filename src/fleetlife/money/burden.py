"""What a job weighs in a decision: its money where that is known, or else its hours down, or else its failures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleetlife.model.job_log import ROUTINE, JobLog
from fleetlife.model.logged_costs import in_todays_money
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.outlook.prices import Prices
from fleetlife.simulation.events import FAILURE

Measure = Literal["money", "hours", "failures"]
MEASURES: tuple[Measure, ...] = ("money", "hours", "failures")


@dataclass(frozen=True)
class Burden:
    """`values` has one for each logged job. `with_downtime` is their sum with the price of downtime, over their sum."""

    measure: Measure
    values: FloatArray
    with_downtime: float = 1.0

    @classmethod
    def of(cls, prices: Prices, is_counted: BoolArray) -> "Burden":
        """Weighs the jobs in the first measure that is known of most of the jobs that are counted."""
        log = prices.log
        money = prices.config.money
        is_work = is_counted & (log.jobs.kind != ROUTINE)

        def is_known(values: FloatArray) -> bool:
            return bool((values[is_work] > 0).sum() > is_work.sum() / 2)

        hours = _hours_down(log)
        if is_known(prices.means.ravel()[log.jobs.group]):
            is_logged = ~np.isnan(log.jobs.cost)
            costs = np.where(is_logged, in_todays_money(prices.valued, log, money.inflation), prices.valued)
            lost = money.downtime_rate * hours[is_counted].sum()
            return cls("money", costs, 1 + lost / max(costs[is_counted].sum(), 1e-9))
        if is_known(hours):
            return cls("hours", hours)
        return cls("failures", log.jobs.parts * (log.jobs.kind == FAILURE))

    def of_a_failure(self, log: JobLog, is_counted: BoolArray) -> float:
        """The mean over these jobs, for each failure that they log."""
        return float(self.with_downtime * self.values[is_counted].sum() / max(log.jobs.parts[is_counted].sum(), 1))


def _hours_down(log: JobLog) -> FloatArray:
    """Each job's, or else those that are usual for its kind, or else its man-hours."""
    hours = np.full(len(log.jobs.kind), np.nan)
    for logged in (log.jobs.downtime, log.jobs.man_hours):
        usual = np.where(log.jobs.kind == ROUTINE, np.nan, log.means(logged).ravel()[log.jobs.group])
        hours = np.where(np.isnan(hours), np.where(np.isnan(logged), usual, logged), hours)
    return np.asarray(np.nan_to_num(hours))
