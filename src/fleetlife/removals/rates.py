"""The job that reports one component's past months, and explains the latest quarter."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import grid
from fleetlife.model.level import QUARTER, LevelFilter
from fleetlife.model.record import COUNTED, MonthlyRecord
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import MONTHS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season
from fleetlife.schemas.tables import Tables

BASELINE_MONTHS = 24
"""The months with which the latest quarter is compared. Two whole years hold no season."""


@dataclass(frozen=True)
class RatesJob:
    """Writes one component's `removal_rates` and `failure_changes`."""

    component: str
    record: MonthlyRecord
    deviations: float
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("removal rates", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        record = self.record
        months = self.record.compared(self.record.expected())
        rows = dict(zip(COUNTED, record.counts, strict=True))
        used = record.usage
        rows["part_usage"] = used
        seasons = Season.of(months).factors()[0, months.number]
        rows["expected"] = months.expected * seasons * record.parts_an_event
        usage = _trailing(used, QUARTER, 0).sum(axis=1)
        removed = _trailing(rows["removals"], QUARTER, 0).sum(axis=1)
        failed = _trailing(rows["failures"], QUARTER, 0).sum(axis=1)
        usage = np.where(usage > 1e-9, usage, np.nan)
        for name, counts in (("mtbur", removed), ("mtbf", failed)):
            rows[name] = usage / np.where(counts > 0, counts, np.nan)
            rows[f"{name}_lower"] = usage / special.gammaincinv(counts + 1, self.confidence)
        monthly = 1000 * rows["removals"] / np.where(used > 0, used, np.nan)
        earlier = _trailing(monthly, MONTHS_A_YEAR + QUARTER, np.nan)[:, :MONTHS_A_YEAR]
        rows["rate"] = 1000 * removed / usage
        rows["alert_level"] = earlier.mean(axis=1) + self.deviations * earlier.std(axis=1, ddof=1)
        active = np.maximum.accumulate((used > 0) | np.nan_to_num(record.counts).any(axis=0))
        shown = {name: column[active] for name, column in rows.items()}
        return {
            "removal_rates": grid({"month": record.months[active]}, component=self.component, **shown),
            "failure_changes": self._change(months, used),
        }

    def _change(self, months: MonthlyCounts, usage: FloatArray) -> pd.DataFrame:
        """Splits the latest quarter's change among its causes.

        The level model is fitted to the months before. Any change with the date of fitting is taken out of the life.
        """
        record = self.record
        recent = slice(-QUARTER, None)
        before = slice(-QUARTER - BASELINE_MONTHS, -QUARTER)
        baseline_months = np.count_nonzero(usage[before])
        if baseline_months < QUARTER or not usage[recent].sum() or record.kind is None:
            return pd.DataFrame()
        undated = replace(record.cases, installed_on=record.months[before][:1].astype("datetime64[D]").astype(float))
        stressed = record.expected(undated) if "installed_on" in record.kind.reads else months.expected
        unstressed = record.expected(replace(undated, shares={}, covariates={})) if record.kind.stressed else stressed
        history = months.where(slice(-QUARTER))
        level = LevelFilter(history, Season.of(history)).likeliest()
        seasonal = stressed * level.season.factors()[0, months.number]
        earlier = months.observed[before].sum()
        now = months.observed[recent].sum()
        explained = (usage, unstressed, stressed, seasonal)
        # Each series allows for one cause more than the last, so the differences of the steps are the causes' parts.
        growth = [series[recent].sum() / max(series[before].sum(), 1e-300) for series in explained]
        steps = earlier * np.array([QUARTER / baseline_months, *growth])
        names = ("usage", "ageing", "stress", "season", "unexplained")
        size = record.parts_an_event
        failures = record.failures[recent].sum()
        causes = dict(zip(names, np.diff([*steps * size, failures]).tolist(), strict=True))
        # Given the total, the recent share is binomial; overdispersion makes each failure count for less.
        excess = 1 + (level.overdispersion / QUARTER + level.period_effect) * steps[-1]
        p_value = special.betainc(now / excess, earlier / excess + 1, growth[-1] / (1 + growth[-1])) if now else 1.0
        since = {"since": record.months[-QUARTER:][:1]}
        return grid(
            since, component=self.component, failures=failures, usual=steps[0] * size, p_value=p_value, **causes
        )


def _trailing(values: FloatArray, months: int, padding: float) -> FloatArray:
    """Returns, for each month, the values of so many months up to it. Those before the first are `padding`."""
    return np.lib.stride_tricks.sliding_window_view(np.append(np.full(months - 1, padding), values), months)
