"""The job that fits one component's lives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.components import causes, tables
from fleetlife.components.borrowing import borrowed_shapes
from fleetlife.components.condition.fitting import ConditionFit
from fleetlife.components.condition.installed import remaining_rows
from fleetlife.components.condition.readings import Readings
from fleetlife.components.condition.refit import conditioned
from fleetlife.components.condition.tables import condition_tables
from fleetlife.components.data import life_data, life_options
from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted, any_of
from fleetlife.jobs.rows import fit_tables, merged, parameter_rows, round_numbers
from fleetlife.numerics.arrays import FloatArray
from fleetlife.positions.kinds import USUAL_DRAWS
from fleetlife.records.columns import components, lives_of
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import Scenario, UsageProfile
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fitting import Risk
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.engine import estimate_lives, fit_lives
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.result import LifeFit


@dataclass(frozen=True)
class SelectedLife:
    """The life by which a component is forecast, with what its readings add."""

    component: str
    life: FittedLife


@dataclass(frozen=True)
class FittedModel:
    """One sound fit of a component.

    `usage` has the ages at which its reliability is published, and `oldest` is the longest life on record.
    """

    name: str
    life: FittedLife
    usage: FloatArray
    oldest: float
    is_selected: bool


@dataclass(frozen=True)
class FittedModels:
    """All the sound fits of one component, kept so that a new scenario needs no new fit."""

    component: str
    models: tuple[FittedModel, ...]


@dataclass(frozen=True)
class LifeJob:
    """Fits one component's lives, and writes their tables. Its curves are for the scenario `current`."""

    component: str
    data: LifeData
    options: LifeOptions
    models: list[str] | None
    risk: Risk
    current: Scenario
    installed: Installed | None
    report_at: list[float]
    seed: int
    readings: Readings | None = None

    @property
    def key(self) -> JobKey:
        return JobKey("component", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        if wanted == {"parameters"}:  # For most models these need no draws, and no test against another.
            fits = estimate_lives(self.data, self.options, self.models, self.seed, self.component)
            return Result({"parameters": parameter_rows(self.component, fits)})
        # Where all is asked for at once, nothing need be kept for a later question.
        job = replace(self) if wanted is EVERYTHING and "_fits" not in vars(self) else self
        return Result(merged(job._tables(wanted)), tuple(job._values()))

    @cached_property
    def _fits(self) -> tuple[LifeFit, ...]:
        return fit_lives(self.data, self.options, self.models, self.seed, self.component)

    @property
    def _selected(self) -> FittedLife | None:
        return next((fit.life for fit in self._fits if fit.selected), None)

    @cached_property
    def _conditioned(self) -> ConditionFit:
        fitting = (self.data, self.options, self.models, self.seed, self.component)
        return conditioned(self.readings, self._selected, *fitting)

    @cached_property
    def _models(self) -> tuple[FittedModel, ...]:
        models = []
        monitored = self._conditioned.life
        oldest = float(self.data.duration.max(initial=0))
        if monitored and monitored.wear:
            usage = np.union1d(round_numbers(1.2 * float(monitored.wear.quantiles[2, 0])), self.report_at)
            life = monitored.thinned(USUAL_DRAWS)
            models.append(FittedModel(monitored.model, life, usage, oldest or float(usage[-1]), is_selected=False))
        for fit in self._fits:
            if fit.life:
                is_selected = fit.selected and not self._conditioned.wear
                usage = tables.usage_grid(self.data, self.report_at)
                models.append(FittedModel(fit.model, fit.life, usage, oldest, is_selected))
        return tuple(models)

    def _values(self) -> Iterator[object]:
        if life := self._conditioned.life or self._selected:
            yield SelectedLife(self.component, life)
        yield FittedModels(self.component, self._models)

    def _tables(self, wanted: Wanted) -> Iterator[Tables]:
        confidence = self.options.confidence
        selected = self._selected
        condition = self._conditioned
        if self.readings:
            yield condition_tables(condition, self.readings, self.component, confidence)
        if condition.life and self.installed:
            yield {"remaining_life": remaining_rows(condition.life, self.installed, confidence)}
        if any_of(wanted, "reliability", "life_summary"):
            for model in self._models:
                labels = {"subject": self.component, "model": model.name}
                yield tables.curves(model.life, [self.current], model.usage, model.oldest, confidence, **labels)
        if self.data.candidates and any_of(wanted, "candidate_ranks", "warnings"):
            yield self._named(causes.candidate_rows(selected, self.data, self.component))
        if "kaplan_meier" in wanted:
            yield {"kaplan_meier": tables.kaplan_meier_rows(self.data, selected, confidence, self.component)}
        if self.data.mode is not None and "failure_modes" in wanted:
            yield self._named({"failure_modes": causes.mode_rows(self.data, self.options)})
        if self.data.changes and "life_changes" in wanted:
            yield self._named(causes.untested_changes(self._fits, self.data, self.component))
        for fit in self._fits:
            yield from self._tables_of_fit(_beside_wear(fit) if condition.wear else fit, wanted)

    def _tables_of_fit(self, fit: LifeFit, wanted: Wanted) -> Iterator[Tables]:
        confidence = self.options.confidence
        yield fit_tables(self.component, "component", fit, wanted)
        if fit.life is None:
            return
        if fit.groups:
            yield self._named({"bin_groups": tables.group_rows(fit)}, model=fit.model)
            yield self._named({"bin_merges": tables.merge_rows(fit)})
        if fit.model == "repair_count" and any_of(wanted, "repair_risk", "repair_intervals"):
            usage = tables.usage_grid(self.data, self.report_at)
            yield tables.repair_tables(fit.life, usage, self.risk, confidence, self.component)
        if not fit.selected:
            return
        if any_of(wanted, "life_rivals", "life_changes", "asset_effects"):
            yield self._named(causes.of_selected(fit, confidence))
        if not self._conditioned.life and "remaining_life" in wanted:
            yield {"remaining_life": tables.remaining_rows(fit.life, self.installed, confidence)}
        if "extrapolations" in wanted:
            yield self._named({"extrapolations": tables.extrapolations(fit.life, self.data, [self.current])})

    def _named(self, unnamed: Tables, **labels: str) -> Tables:
        """Returns the tables that have rows, with the component as their subject."""
        return {name: rows.assign(subject=self.component, **labels) for name, rows in unnamed.items() if len(rows)}


def _beside_wear(fit: LifeFit) -> LifeFit:
    """Returns the fit as it is published where wear is selected in its place."""
    return replace(fit, selected=False, reason="Not selected: wear is used.") if fit.selected else fit


def plan_life_fits(snapshot: Snapshot, config: Config) -> Iterator[LifeJob]:
    """Yields a job for each component that the records name, or that is configured with no life of its own."""
    current = UsageProfile.of(snapshot, config).scenarios({})
    configured = (name for name, settings in config.components.items() if settings.life is None)
    names = sorted({*components(snapshot), *configured})
    lives = {name: life_data(lives_of(snapshot, name), config, name) for name in names}
    shapes = borrowed_shapes(snapshot, lives)
    for name, data in lives.items():
        settings = config.component(name)
        yield LifeJob(
            name,
            data,
            life_options(config, name, fleet=shapes.get(name)),
            settings.models,
            settings.risk,
            relevant_scenarios(current, data)[0],
            Installed.running(name, snapshot),
            config.fleet.report_at,
            config.fleet.seed,
            Readings.of(name, snapshot, config),
        )


def relevant_scenarios(fleet: tuple[Scenario, ...], data: LifeData) -> tuple[Scenario, ...]:
    """Keeps only the conditions that these lives can answer to, so that other changes of usage refit nothing."""
    return tuple(
        replace(
            scenario,
            conditions=Conditions(
                scenario.conditions.shares if data.binned.any() else {},
                {name: value for name, value in scenario.conditions.covariates.items() if name in data.covariates},
                levels={name: level for name, level in scenario.conditions.levels.items() if name in data.factors},
            ),
        )
        for scenario in fleet
    )
