"""The back-test of components and series systems: fits from past dates, scored on the lives that followed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.analyses.backtests.rows import Window, parameter_rows, score_tables
from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.lives.data import life_rows
from fleetlife.analyses.rows import merged
from fleetlife.analyses.systems.parts import PartKind
from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.distributions import Life
from fleetlife.models.fits import mean_of_draws
from fleetlife.models.life.cases import Cases
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.selection import fit_lives
from fleetlife.models.system.simulation import DRAWS
from fleetlife.schemas.tables import Tables

MOST_PERIODS = 25
"""Operating periods scored for one asset after one date."""
LIVES_AT_ONCE = 1000
SYSTEM_DRAWS, FEWEST_DRAWS = 4800, 16
"""Shared among a system's parts. The errors of their mean chances are independent, so many parts need few each."""


@dataclass(frozen=True)
class PastFit:
    component: str
    fitted_at: datetime
    data: LifeData
    options: LifeOptions
    models: list[str] | None
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("component", self.component, f"at {self.fitted_at:%Y-%m-%d}")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        for fit in fit_lives(self.data, self.options, self.models, self.seed, self.component):
            if fit.selected and fit.life:
                return {
                    "_life": life_rows(self.component, fit.life.thinned(DRAWS), fitted_at=self.fitted_at),
                    "backtest_parameters": parameter_rows(self.component, fit, self.fitted_at),
                }
        return {}


@dataclass(frozen=True)
class Stays:
    """One component's observed stretches of life: each from `start` on its asset's clock, at the age `entry`, to `end`.

    `asset` numbers the assets, and `slot` their positions. `cases` has what was known of each life when it began.
    """

    asset: IntArray
    slot: IntArray
    start: FloatArray
    end: FloatArray
    entry: FloatArray
    failed: BoolArray
    known: BoolArray
    cases: Cases


@dataclass(frozen=True)
class Round:
    """What was known at one date. By asset, it has the clock then (`start`) and at the `end`, and the `recent` usage.

    `rates` is each component's constant failure rate, and `pooled` each system's share of periods that had succeeded.
    """

    window: Window
    start: FloatArray
    end: FloatArray
    recent: Cases
    kinds: Mapping[str, PartKind]
    rates: Mapping[str, float]
    pooled: Mapping[str, float]

    def lives(self, component: str, stays: Stays, rows: IntArray) -> Iterator[tuple[slice, Life]]:
        """Some thousands of the rows at a time, each under its own conditions and its asset's recent usage then."""
        for some in (slice(at, at + LIVES_AT_ONCE) for at in range(0, len(rows), LIVES_AT_ONCE)):
            cases = self.recent.take(stays.asset[rows[some]]).over(stays.cases.take(rows[some]))
            yield some, self.kinds[component].lives(cases)


@dataclass(frozen=True)
class LifeBacktest:
    stays: Mapping[str, Stays]
    rounds: tuple[Round, ...]
    systems: Mapping[str, tuple[list[str], float]]
    confidence: float

    key = JobKey("back-test of the lives")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        parts = [{"backtest_failures": pd.DataFrame([row for each in self.rounds for row in self._failures(each)])}]
        for name, (components, mfop) in self.systems.items():
            trials = [self._periods(each, name, components, mfop) for each in self.rounds if name in each.pooled]
            scored = score_tables(trials, self.confidence)
            parts.append({table: rows.assign(kind="system", subject=name) for table, rows in scored.items()})
        return merged(parts)

    def _failures(self, known: Round) -> Iterator[dict[str, object]]:
        """Expected failures are the hazard that the parts in service ran up, which allows for preventive work."""
        for component, stays in self.stays.items():
            start, end = known.start[stays.asset], known.end[stays.asset]
            rows = np.flatnonzero(stays.known & (stays.end > start) & (stays.start < end))
            if not len(rows) or component not in known.kinds or known.kinds[component].model == "constant_rate":
                continue
            first, last = np.maximum(start, stays.start)[rows, None], np.minimum(end, stays.end)[rows, None]
            age, ahead = first + (stays.entry - stays.start)[rows, None], last - first
            hazards = (life.hazard_over(age[some], ahead[some]) for some, life in known.lives(component, stays, rows))
            means = np.sum([np.minimum(each, 1e9).sum(axis=0) for each in hazards], axis=0)
            observed = int((stays.failed & (stays.end <= end))[rows].sum())
            baseline = known.rates[component] * float(ahead.sum())
            model = known.kinds[component].model
            row = known.window.failure_row(model, means[len(means) > 1 :], observed, baseline, self.confidence)
            yield row | {"kind": "component", "subject": component}

    def _periods(self, known: Round, system: str, components: list[str], mfop: float) -> dict[str, FloatArray | float]:
        """Back-to-back periods from each asset's clock at the date, each forecast from the ages at its own start.

        Only a period that the asset completed, with every part's age known, is scored.
        """
        periods = np.nan_to_num((known.end - known.start) // mfop).clip(0, MOST_PERIODS)
        success, rate, present, stops = np.zeros((4, len(periods) * MOST_PERIODS))
        slots = np.zeros(len(periods))
        draws = int(np.clip(SYSTEM_DRAWS // len(components), FEWEST_DRAWS, DRAWS))
        for component, stays in ((name, self.stays[name]) for name in components):
            start, most = known.start[stays.asset], periods[stays.asset]
            first, last = (np.ceil((edge - start) / mfop).clip(0, most) for edge in (stays.start, stays.end))
            slots += np.bincount(stays.asset[np.unique(stays.slot, return_index=True)[1]], minlength=len(slots))
            stopped = stays.failed & (stays.end > start) & (stays.end <= start + most * mfop)
            stops[(stays.asset * MOST_PERIODS + last - 1)[stopped].astype(int)] = 1
            rows = np.flatnonzero(stays.known & (last > first))
            ages = (start + first * mfop - stays.start + stays.entry)[rows, None]
            spans, trial = (each[rows].astype(int) for each in (last - first, stays.asset * MOST_PERIODS + first))
            for some, life in known.lives(component, stays, rows):
                step = np.arange(spans[some].max())[:, None]
                hazards = life.each(lambda array: array[:, : draws + 1]).hazard_steps(ages[some], mfop, len(step))
                chance = mean_of_draws(np.exp(-hazards))[lived := step < spans[some]]
                for total, added in (
                    (success, np.log(np.maximum(chance, 1e-300))),
                    (rate, known.rates[component]),
                    (present, 1),
                ):
                    np.add.at(total, (trial[some] + step)[lived], added)
        scored = (present == slots.repeat(MOST_PERIODS)) & (present > 0)
        return {
            "succeeded": stops[scored] == 0,
            "count": 1.0,
            "fleetlife": np.exp(success[scored]),
            "constant_rate": np.exp(-rate[scored] * mfop),
            "pooled_rate": known.pooled[system],
        }
