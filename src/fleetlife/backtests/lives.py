"""Fits at past dates, and the back-test of series systems: those fits, scored on the periods that followed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from fleetlife.backtests.follow_up import FollowUp
from fleetlife.backtests.rows import parameter_rows, score_tables
from fleetlife.components.condition.readings import Readings
from fleetlife.components.condition.refit import conditioned
from fleetlife.components.job import SelectedLife
from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, batches
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import mean_of_draws
from fleetlife.positions.kinds import PartKind
from fleetlife.schemas.tables import Tables
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.systems.mfop.simulation import FORECAST_DRAWS

MOST_PERIODS = 25
"""Operating periods scored for one asset after one date."""
LIVES_SCORED_AT_ONCE = 1000
"""So many lives are scored together, which bounds the memory that their draws take."""
SYSTEM_DRAWS = 4800
"""The draws shared among a system's parts. The errors of their mean chances are independent, so each needs few."""
FEWEST_PART_DRAWS = 16
"""Each part keeps at least so many, however many parts there are."""


@dataclass(frozen=True)
class PastLife:
    """The life that a component was fitted to have at a past date."""

    fitted_at: datetime
    selected: SelectedLife


@dataclass(frozen=True)
class Trials:
    """One system's periods after one date. `columns` has whether each `succeeded`, and each forecaster's chance."""

    system: str
    columns: Mapping[str, FloatArray | BoolArray]


@dataclass(frozen=True)
class PastFit:
    """The job that fits one component to what was known at a past date."""

    component: str
    fitted_at: datetime
    data: LifeData
    options: LifeOptions
    models: list[str] | None
    seed: int
    readings: Readings | None

    @property
    def key(self) -> JobKey:
        return JobKey("component", self.component).at(self.fitted_at)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        fitting = (self.data, self.options, self.models, self.seed, self.component)
        fit = next((candidate for candidate in fit_lives(*fitting) if candidate.selected), None)
        selected = fit.life if fit else None
        monitored = conditioned(self.readings, selected, *fitting)
        life = monitored.life or selected
        if not life:
            return Result({})
        kept = PastLife(self.fitted_at, SelectedLife(self.component, life.thinned(self.options.sample // 2)))
        if fit is None or monitored.wear:
            return Result({}, (kept,))
        return Result({"backtest_parameters": parameter_rows(self.component, fit, self.fitted_at)}, (kept,))


@dataclass(frozen=True)
class SeriesSystem:
    """A system that any failure stops. `pooled` is the share of its periods that had succeeded by the date."""

    components: list[str]
    mfop: float
    pooled: float


@dataclass(frozen=True)
class SystemBacktest:
    """The job that forecasts the series systems' periods after one date.

    Besides the `follow_up`, it has only what was known then: each asset's `recent` usage, and each component's life,
    its constant failure rate, and each asset's own.

    `paces` has, for the systems' parts that age by another clock, how fast that then ran on each asset.
    """

    follow_up: FollowUp
    recent: Covariates
    kinds: Mapping[str, PartKind]
    rates: Mapping[str, float]
    own_rates: Mapping[str, FloatArray]
    paces: Mapping[str, FloatArray]
    systems: Mapping[str, SeriesSystem]

    @property
    def key(self) -> JobKey:
        return self.follow_up.key

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        return Result({}, tuple(Trials(name, self._periods(system)) for name, system in self.systems.items()))

    def _lives(self, component: str, rows: IntArray) -> Iterator[tuple[slice, Life]]:
        """Yields the rows' lives in batches, each under its own conditions and its asset's recent usage then."""
        stays = self.follow_up.stays[component]
        for batch in batches(len(rows), LIVES_SCORED_AT_ONCE):
            assets = stays.asset[rows[batch]]
            cases = self.recent.take(assets).over(stays.cases.take(rows[batch]))
            life = self.kinds[component].lives(cases)
            pace = self.paces.get(component)
            yield batch, life if pace is None else life.at_pace(pace[assets, None])

    def _periods(self, system: SeriesSystem) -> dict[str, FloatArray | BoolArray]:
        """Scores back-to-back periods from each asset's clock at the date, each forecast from the ages at its start.

        Only a period that the asset completed, with every part's age known, is scored.
        """
        follow_up = self.follow_up
        mfop = system.mfop
        periods = np.nan_to_num((follow_up.end - follow_up.start) // mfop).clip(0, MOST_PERIODS)
        log_success, rate, own_rate, present, stops = np.zeros((5, len(periods) * MOST_PERIODS))
        draws = int(np.clip(SYSTEM_DRAWS // len(system.components), FEWEST_PART_DRAWS, FORECAST_DRAWS))
        for component in system.components:
            stays = follow_up.stays[component]
            start = follow_up.start[stays.asset]
            most = periods[stays.asset]
            first, last = (np.ceil((edge - start) / mfop).clip(0, most) for edge in (stays.start, stays.end))
            stopped = stays.failed & (stays.end <= start + most * mfop)
            stops[(stays.asset * MOST_PERIODS + last - 1)[stopped].astype(int)] = 1
            rows = np.flatnonzero(stays.known & (last > first))
            ages = (start + first * mfop - stays.start + stays.entry)[rows, None]
            spans = (last - first)[rows].astype(int)
            first_trial = (stays.asset * MOST_PERIODS + first)[rows].astype(int)
            for batch, life in self._lives(component, rows):
                step = np.arange(spans[batch].max())[:, None]
                hazards = life.map_arrays(lambda array: array[:, : draws + 1]).hazard_steps(
                    ages[batch], mfop, len(step)
                )
                lived = step < spans[batch]
                chance = mean_of_draws(np.exp(-hazards))[lived]
                trials = (first_trial[batch] + step)[lived]
                asset_rates = self.own_rates[component][stays.asset[rows[batch]]]
                np.add.at(log_success, trials, np.log(np.maximum(chance, 1e-300)))
                np.add.at(rate, trials, self.rates[component])
                np.add.at(own_rate, trials, np.broadcast_to(asset_rates, lived.shape)[lived])
                np.add.at(present, trials, 1)
        slots = np.sum([follow_up.stays[name].slots for name in system.components], axis=0)
        scored = (present == slots.repeat(MOST_PERIODS)) & (present > 0)
        return {
            "succeeded": stops[scored] == 0,
            "count": np.ones(scored.sum()),
            "fleetlife": np.exp(log_success[scored]),
            "constant_rate": np.exp(-rate[scored] * mfop),
            "own_rate": np.exp(-own_rate[scored] * mfop),
            "pooled_rate": np.full(scored.sum(), system.pooled),
        }


@dataclass(frozen=True)
class SystemScores:
    """The job that scores one system's `trials`, of all the dates together."""

    system: str
    trials: tuple[Trials, ...]
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("back-test of the system", self.system)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        scored = score_tables([trial.columns for trial in self.trials], self.confidence)
        return {table: rows.assign(kind="system", subject=self.system) for table, rows in scored.items()}
