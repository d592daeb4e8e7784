"""The job that fits one component's lives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.components import causes, tables
from fleetlife.components.borrowing import borrowed_shapes
from fleetlife.components.condition.installed import remaining_rows
from fleetlife.components.condition.readings import Readings
from fleetlife.components.condition.refit import conditioned
from fleetlife.components.condition.tables import condition_tables
from fleetlife.components.data import life_data, life_options, life_rows
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted, any_of
from fleetlife.jobs.rows import fit_tables, merged, parameter_rows, round_numbers
from fleetlife.positions.kinds import USUAL_DRAWS
from fleetlife.records.columns import components, lives_of
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import Outlook, outlooks
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fitting import Risk
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.condition.monitored import Monitored
from fleetlife.survival.engine import estimate_lives, fit_lives
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.result import LifeFit


@dataclass(frozen=True)
class LifeJob:
    component: str
    data: LifeData
    options: LifeOptions
    models: list[str] | None
    risk: Risk
    outlooks: tuple[Outlook, ...]
    installed: Installed | None
    report_at: list[float]
    seed: int
    readings: Readings | None = None

    @property
    def key(self) -> JobKey:
        return JobKey("component", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        if wanted == {"parameters"}:  # For most models these need no draws, and no test against another.
            fits = estimate_lives(self.data, self.options, self.models, self.seed, self.component)
            return {"parameters": parameter_rows(self.component, fits)}
        # Where all is asked for at once, nothing need be kept for a later question.
        return merged((replace(self) if wanted is EVERYTHING and "_fits" not in vars(self) else self)._tables(wanted))

    @cached_property
    def _fits(self) -> tuple[LifeFit, ...]:
        return fit_lives(self.data, self.options, self.models, self.seed, self.component)

    def _tables(self, wanted: Wanted) -> Iterator[Tables]:
        confidence = self.options.confidence
        selected = next((fit.life for fit in self._fits if fit.selected), None)
        found = conditioned(self.readings, selected, self.data, self.options, self.models, self.seed, self.component)
        if self.readings:
            yield condition_tables(found, self.readings, self.component, confidence)
        if found.life:
            yield from self._monitored(found.life)
        if self.data.candidates and any_of(wanted, "candidate_ranks", "warnings"):
            yield self._named(causes.candidate_rows(selected, self.data, self.component))
        if "kaplan_meier" in wanted:
            yield {"kaplan_meier": tables.kaplan_meier_rows(self.data, selected, confidence, self.component)}
        if self.data.mode is not None and "failure_modes" in wanted:
            yield self._named({"failure_modes": causes.mode_rows(self.data, self.options)})
        if self.data.changes and "life_changes" in wanted:
            yield self._named(causes.untested_changes(self._fits, self.data, self.component))
        for fit in map(_beside_wear, self._fits) if found.wear else self._fits:
            yield fit_tables(self.component, "component", fit, wanted)
            if fit.life is None:
                continue
            usage = tables.usage_grid(self.data, self.report_at)
            if any_of(wanted, "reliability", "life_summary"):
                yield tables.curves(fit.life, self.outlooks, usage, confidence, subject=self.component, model=fit.model)
            if fit.groups:
                yield self._named({"bin_groups": tables.group_rows(fit)}, model=fit.model)
                yield self._named({"bin_merges": tables.merge_rows(fit)})
            if fit.model == "repair_count" and any_of(wanted, "repair_risk", "repair_intervals"):
                yield tables.repair_tables(fit.life, usage, self.risk, confidence, self.component)
            if fit.selected and any_of(wanted, "life_rivals", "life_changes", "asset_effects"):
                yield self._named(causes.of_selected(fit, confidence))
            if fit.selected and any_of(wanted, "_life", "warnings", "remaining_life", "extrapolations"):
                yield {"warnings": tables.unheard_scenarios(fit.life, self.component, self.outlooks)}
                if not found.life:
                    remaining = tables.remaining_rows(fit.life, self.installed, confidence)
                    yield {"_life": life_rows(self.component, fit.life), "remaining_life": remaining}
                yield self._named({"extrapolations": tables.extrapolations(fit.life, self.data, self.outlooks)})

    def _monitored(self, life: Monitored) -> Iterator[Tables]:
        confidence = self.options.confidence
        yield {"_life": life_rows(self.component, life)}
        if self.installed:
            yield {"remaining_life": remaining_rows(life, self.installed, confidence)}
        if life.wear:
            usage = np.union1d(round_numbers(1.2 * float(life.wear.quantiles[2, 0])), self.report_at)
            few = life.thinned(USUAL_DRAWS)
            yield tables.curves(few, self.outlooks, usage, confidence, subject=self.component, model=life.model)

    def _named(self, unnamed: Tables, **more: str) -> Tables:
        return {name: rows.assign(subject=self.component, **more) for name, rows in unnamed.items() if len(rows)}


def _beside_wear(fit: LifeFit) -> LifeFit:
    return replace(fit, selected=False, reason="Not selected: wear is used.") if fit.selected else fit


def plan_life_fits(snapshot: Snapshot, config: Config) -> Iterator[LifeJob]:
    """One job for each component that the records name, or that is configured with no life of its own."""
    fleet = outlooks(snapshot, config)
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
            _relevant(fleet, data),
            Installed.running(name, snapshot),
            config.fleet.report_at,
            config.fleet.seed,
            Readings.of(name, snapshot, config),
        )


def _relevant(fleet: tuple[Outlook, ...], data: LifeData) -> tuple[Outlook, ...]:
    """Only the conditions that these lives can answer to, so that other changes of usage refit nothing."""
    return tuple(
        replace(
            outlook,
            conditions=Conditions(
                outlook.conditions.shares if data.binned.any() else {},
                {name: value for name, value in outlook.conditions.covariates.items() if name in data.covariates},
                levels={name: level for name, level in outlook.conditions.levels.items() if name in data.factors},
            ),
        )
        for outlook in fleet
    )
