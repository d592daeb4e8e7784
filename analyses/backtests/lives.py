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
from fleetlife.models.arrays import FloatArray
from fleetlife.models.distributions import Life
from fleetlife.models.fits import mean_of_draws
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.selection import fit_lives
from fleetlife.models.system.simulation import DRAWS
from fleetlife.schemas.tables import Tables

MOST_PERIODS = 25
"""Operating periods scored for one asset after one date."""
LIVES_AT_ONCE = 10_000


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
                    "_life": life_rows(self.component, fit.life.thinned(DRAWS)).assign(fitted_at=self.fitted_at),
                    "backtest_parameters": parameter_rows(fit, self.fitted_at).assign(subject=self.component),
                }
        return {}


@dataclass(frozen=True)
class Round:
    """What was known at one date. `clocks` has each asset's clock then (`start`) and at the end of the window (`end`).

    `rates` is each component's constant failure rate, and `pooled` each system's share of periods that had succeeded.
    `described` has what was known of each `kind` of life when it began.
    """

    window: Window
    clocks: pd.DataFrame
    kinds: Mapping[str, PartKind]
    recent: Mapping[str, Conditions]
    described: tuple[Conditions, ...]
    rates: Mapping[str, float]
    pooled: Mapping[str, float]

    def hazards(self, component: str, rows: pd.DataFrame) -> Iterator[FloatArray]:
        """The hazard that each life runs up in `ahead` from `age`, under each draw, some thousands of lives at a
        time.
        """
        for start in range(0, len(rows), LIVES_AT_ONCE):
            some = rows.iloc[start : start + LIVES_AT_ONCE]
            yield self._lives_of(component, some).hazard_over(some[["age"]].to_numpy(), some[["ahead"]].to_numpy())

    def _lives_of(self, component: str, rows: pd.DataFrame) -> Life:
        """A row of parameters for each life: under its own conditions, and its asset's recent usage at the date."""
        kind = self.kinds[component]
        if not kind.reads:
            return kind.lives([Conditions()])
        places, distinct = pd.Series(list(zip(rows["asset"], rows["kind"], strict=True))).factorize()
        lives = kind.lives([self.recent.get(asset, Conditions()).over(self.described[own]) for asset, own in distinct])
        return lives.each(lambda array: array[places] if len(array) > 1 else array)


@dataclass(frozen=True)
class LifeBacktest:
    """`lives` has asset, component, position, start_usage, end_usage, entry, failed, kind and known (its
    age is).
    """

    lives: pd.DataFrame
    rounds: tuple[Round, ...]
    systems: Mapping[str, tuple[list[str], float]]
    confidence: float

    key = JobKey("back-test of the lives")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        parts = [{"backtest_failures": rows} for each in self.rounds for rows in self._failures(each)]
        for name, (components, mfop) in self.systems.items():
            trials = [self._periods(each, name, components, mfop) for each in self.rounds if name in each.pooled]
            parts.append(
                {
                    table: rows.assign(kind="system", subject=name)
                    for table, rows in score_tables(trials, self.confidence).items()
                }
            )
        return merged(parts)

    def _failures(self, known: Round) -> Iterator[pd.DataFrame]:
        """Expected failures are the hazard that the parts in service ran up, which allows for preventive work."""
        lives = self.lives[self.lives["known"]].merge(known.clocks, on="asset")
        lives = lives[(lives["end_usage"] > lives["start"]) & (lives["start_usage"] < lives["end"])]
        for component, rows in lives.groupby("component"):
            if component in known.kinds and known.kinds[str(component)].model != "constant_rate":
                first, last = np.maximum(rows["start"], rows["start_usage"]), np.minimum(rows["end"], rows["end_usage"])
                stretches = rows.assign(age=first - rows["start_usage"] + rows["entry"], ahead=last - first)
                hazards = known.hazards(str(component), stretches)
                means = np.sum([np.minimum(each, 1e9).sum(axis=0) for each in hazards], axis=0)
                observed = int((rows["failed"] & (rows["end_usage"] <= rows["end"])).sum())
                baseline = known.rates[str(component)] * stretches["ahead"].sum()
                row = known.window.failure_row(
                    known.kinds[str(component)].model, means[len(means) > 1 :], observed, baseline, self.confidence
                )
                yield row.assign(kind="component", subject=component)

    def _periods(self, known: Round, system: str, components: list[str], mfop: float) -> dict[str, FloatArray | float]:
        """Back-to-back periods from each asset's clock at the date, each forecast from the ages at its own start.

        Only a period that the asset completed, with every part's age known, is scored.
        """
        clocks = known.clocks.assign(
            periods=((known.clocks["end"] - known.clocks["start"]) // mfop).clip(0, MOST_PERIODS)
        )
        lives = self.lives[self.lives["component"].isin(components)].merge(
            clocks.assign(number=range(len(clocks))), on="asset"
        )
        first, last = (
            np.ceil((lives[edge] - lives["start"]) / mfop).clip(0, lives["periods"])
            for edge in ("start_usage", "end_usage")
        )
        spans = (last - first).fillna(0).astype(int)
        at = lives.assign(period=first).loc[lives.index.repeat(spans)]
        at["period"] += at.groupby(level=0).cumcount()
        at = at[at["known"]]
        success, rate, present = (np.zeros(len(clocks) * MOST_PERIODS) for _ in range(3))
        for component, rows in at.groupby("component"):
            trial = (rows["number"] * MOST_PERIODS + rows["period"]).to_numpy(dtype=int)
            age = rows["start"] + rows["period"] * mfop - rows["start_usage"] + rows["entry"]
            hazards = known.hazards(str(component), rows.assign(age=age.to_numpy(), ahead=mfop))
            chance = np.concatenate([mean_of_draws(np.exp(-each)) for each in hazards])
            for total, added in (
                (success, np.log(np.maximum(chance, 1e-300))),
                (rate, known.rates[str(component)]),
                (present, 1),
            ):
                np.add.at(total, trial, added)
        slots = (
            lives.drop_duplicates(["number", "component", "position"])
            .groupby("number")
            .size()
            .reindex(range(len(clocks)))
        )
        scored = present == slots.to_numpy().repeat(MOST_PERIODS)
        stops = lives[
            lives["failed"]
            & (lives["end_usage"] > lives["start"])
            & (lives["end_usage"] <= lives["start"] + lives["periods"] * mfop)
        ]
        failed = np.isin(np.arange(len(scored)), stops["number"] * MOST_PERIODS + last[stops.index] - 1)
        return {
            "succeeded": ~failed[scored],
            "count": 1.0,
            "fleetlife": np.exp(success[scored]),
            "constant_rate": np.exp(-rate[scored] * mfop),
            "pooled_rate": known.pooled[system],
        }
