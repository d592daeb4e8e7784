"""The rows that a life fit publishes, besides those of every fit."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from fleetlife.components.life_measures import (
    MEASURES,
    MEASURES_LEFT,
    QUANTILES,
    is_outweighed,
    life_measures,
    notes,
    pooled_band,
    remaining_life_rows,
)
from fleetlife.jobs.rows import NO_ROWS, finite, grid, round_numbers, with_limits
from fleetlife.numerics.arrays import BoolArray, FloatArray, batches
from fleetlife.numerics.distributions import Life, Weibull
from fleetlife.numerics.fits import Band, band_at_estimate, band_at_mean
from fleetlife.positions.kinds import draws_for
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.config.fitting import Risk
from fleetlife.schemas.tables import Tables
from fleetlife.survival.lives.conditions import USAGE, Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.predict import risk
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.predict.goodness import expected_survival
from fleetlife.survival.predict.nonparametric import kaplan_meier
from fleetlife.survival.result import LifeFit

MOST_PUBLISHED_STEPS = 500
"""More steps of a Kaplan-Meier curve would not show on a chart."""
MOST_REPAIR_LEVELS = 12
"""Each count of repairs has its own rows of every curve, so the higher counts are thinned."""
PARTS_AT_ONCE = 500
"""So many parts by draws are in memory at once."""
ENDLESS_MEASURE = 1e290
"""A measure past this is infinite. Those are held at 1e300, and an average over the scenarios may take some off."""


def usage_grid(data: LifeData, report_at: Sequence[float]) -> FloatArray:
    """Returns round numbers up to the longest life, with a few more near zero for the early failures."""
    even = round_numbers(float(data.duration.max()))
    return np.unique([*even, *(float(f"{even[0] * share:.12g}") for share in (0.02, 0.05, 0.1, 0.2, 0.5)), *report_at])


def kaplan_meier_rows(data: LifeData, selected: FittedLife | None, confidence: float, subject: str) -> pd.DataFrame:
    steps = kaplan_meier(data, confidence)
    kept = np.unique(
        np.linspace(0, len(steps.usage) - 1, min(len(steps.usage), MOST_PUBLISHED_STEPS)).round().astype(int)
    )
    columns = {"at_risk": steps.at_risk, "failures": steps.failures, **with_limits(steps.reliability, "reliability")}
    fitted = expected_survival(selected.samples[0], data, steps.usage[kept]) if selected and len(kept) else np.nan
    shown = {name: column[kept] for name, column in columns.items()}
    return grid({"usage": steps.usage[kept]}, **shown, fitted=fitted, subject=subject)


def repair_levels(life: FittedLife) -> list[int]:
    """Returns the repair counts that get rows, which is only 0 unless the model itself counts repairs.

    They are every count up to a dozen, and a dozen more spread over the rest.
    """
    most = life.most_repairs if "repairs" in life.spec.reads else 0
    lowest = range(min(most, MOST_REPAIR_LEVELS) + 1)
    spread = np.linspace(0, most, MOST_REPAIR_LEVELS).round().astype(int).tolist()
    return sorted({*lowest, *spread})


def curves(
    life: FittedLife, scenarios: Sequence[Scenario], usage: FloatArray, oldest: float, confidence: float, **labels: str
) -> Tables:
    """Returns reliability and the measures of life, by scenario and repair count.

    `oldest` is the longest life on record.
    """
    levels = repair_levels(life)
    fields = life.reads

    wanted = [[replace(scenario.conditions, repairs=repairs) for repairs in levels] for scenario in scenarios]
    cases = {case.key(fields): case for row in wanted for case in row}
    figures = {
        key: _survival_and_measures(part, usage, oldest)
        for key, part in zip(cases, life.over_fleet(list(cases.values())), strict=True)
    }
    names = [scenario.name for scenario in scenarios]
    weights = np.array([scenario.weight for scenario in scenarios])
    values = [np.stack([figures[case.key(fields)] for case in row], axis=1) for row in wanted]
    if all(scenario.conditions.key(fields) == scenarios[0].conditions.key(fields) for scenario in scenarios):
        values = values[:1]
    elif weights.any():
        values.append(np.tensordot(weights, values, 1))
    if weights.any():
        names.append("expected")
    survivals = [np.minimum(table[: len(usage)], 1) for table in values]
    measures = [np.where(table < ENDLESS_MEASURE, table, np.inf)[len(usage) :] for table in values]
    outweighed = np.array([_is_outweighed(life, measure[QUANTILES], confidence) for measure in measures])
    summary = _stacked([pooled_band(*pair, confidence) for pair in zip(measures, outweighed, strict=True)])
    if life.model == "repair_count":
        reliability = _stacked([band_at_mean(survival, confidence) for survival in survivals])
    else:
        reliability = _stacked([pooled_band(*pair, confidence) for pair in zip(survivals, outweighed, strict=True)])
    return {
        "reliability": grid(
            {"scenario": names, "usage": usage, "repairs": levels}, **with_limits(reliability, "reliability"), **labels
        ),
        "life_summary": grid(
            {"scenario": names, "measure": MEASURES, "repairs": levels},
            **with_limits(summary, "estimate"),
            restricted_to=np.where(np.array(MEASURES) == "restricted_mean", oldest, np.nan)[:, None],
            note=notes(summary.estimate, outweighed),
            **labels,
        ),
    }


def _survival_and_measures(life: Life, usage: FloatArray, oldest: float) -> FloatArray:
    """Returns R at each usage and then the measures, by draws.

    They are kept finite, so that scenarios can be averaged.
    """
    survival = np.exp(-life.cumulative_hazard(usage[:, None, None]))
    return np.concatenate([survival, np.minimum(life_measures(life, oldest), 1e300)])[:, 0]


def _is_outweighed(life: FittedLife, quantiles: FloatArray, confidence: float) -> BoolArray:
    """Returns `is_outweighed`, but False for a model with no rival, which keeps its own estimates."""
    return is_outweighed(quantiles, confidence) if len(life.samples) > 1 else np.zeros(quantiles.shape[1:-1], bool)


def _stacked(bands: Sequence[Band]) -> Band:
    return Band(*(np.array(figures) for figures in zip(*map(astuple, bands), strict=True)))


def _lives_left(life: Life, age: FloatArray | float) -> FloatArray:
    return np.array([life.remaining_mean(age), life.remaining_quantile(0.1, age)])


def remaining_rows(life: FittedLife, parts: Installed | None, confidence: float) -> pd.DataFrame:
    """Returns the life left in each installed part of known age. Parts that are alike are worked out once."""
    if not parts:
        return pd.DataFrame()
    life = life.thinned(draws_for(len(parts)))
    known = np.flatnonzero(parts.known)
    pasts = parts.past.take(known)
    ages = parts.age[known]
    futures = parts.recent.take(known).over(pasts)
    firsts, kinds = futures.distinct(life.reads, ages, pasts.distinct(life.reads)[1])
    figures, of_kinds = (np.full((3, len(MEASURES_LEFT), size), np.nan) for size in (len(parts), len(firsts)))
    for batch in batches(len(firsts), PARTS_AT_ONCE):
        past = pasts.take(firsts[batch])
        future = futures.take(firsts[batch])
        ahead = life.at(future)
        # The age under the coming conditions that has used as much life as the real one did under those past.
        stretch = 1.0 if past.same(future, life.reads) else ahead.scale / life.at(past).scale
        left = _lives_left(ahead, ages[firsts[batch], None] * stretch)
        limits = pooled_band(left, _is_outweighed(life, left[1:], confidence), confidence)
        of_kinds[..., batch] = limits.estimate, limits.lower, limits.upper
    figures[..., known] = of_kinds[..., kinds]
    return remaining_life_rows(parts, life.model, Band(*figures))


def group_rows(fit: LifeFit) -> pd.DataFrame:
    rows = [(name, number) for number, group in enumerate(fit.groups, start=1) for name in group]
    return pd.DataFrame(rows, columns=["bin", "tied_group"])


def merge_rows(fit: LifeFit) -> pd.DataFrame:
    rows = [
        (step, "+".join(merge.milder), "+".join(merge.heavier), merge.violation, merge.log_likelihood)
        for step, merge in enumerate(fit.merges, start=1)
    ]
    return pd.DataFrame(rows, columns=["step", "milder", "heavier", "violation", "log_likelihood"])


def repair_tables(life: FittedLife, usage: FloatArray, settings: Risk, confidence: float, subject: str) -> Tables:
    """Returns Powell and Millar's risk statements. They are of this model alone, without its rivals."""
    levels = repair_levels(life)
    sample = life.samples[0]
    alone = replace(life, samples=(replace(sample, places=np.arange(len(sample.places))),))
    lives = alone.at([Conditions(repairs=level) for level in levels])
    assert isinstance(lives, Weibull)
    scale, shape = np.broadcast_arrays(lives.scale, lives.shape)
    surviving = np.exp(-Weibull(scale[:, 1:], shape[:, 1:]).cumulative_hazard(usage[:, None, None]))
    quantiles = dict(zip(("q05", "q50", "q95"), np.quantile(surviving, [0.05, 0.5, 0.95], axis=-1), strict=True))
    mission = settings.mission or float(f"{lives.take(0).remaining_quantile(0.1, 0.0) / 2:.1g}")
    longest = [
        risk.longest_interval(mission, settings.target, settings.accept, Weibull(*at))
        for at in zip(scale[:, 1:], shape[:, 1:], strict=True)
    ]
    return {
        "repair_risk": grid(
            {"usage": usage, "repairs": levels},
            subject=subject,
            **quantiles,
            target=settings.target,
            risk=(surviving < settings.target).mean(axis=-1),
        ),
        "repair_intervals": grid(
            {"repairs": levels},
            subject=subject,
            mission=mission,
            target=settings.target,
            accepted_risk=settings.accept,
            longest_interval=finite(np.array(longest)),
            **with_limits(band_at_estimate(scale, confidence), "scale", "scale_"),
            **with_limits(band_at_estimate(shape, confidence), "shape", "shape_"),
        ),
    }


def extrapolations(life: FittedLife, data: LifeData, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Lists each scenario's shares and covariates that lie outside the range of the fitted lives."""
    rows = []
    for scenario in scenarios:
        for what, value, fitted in _scenario_inputs(life, data, scenario.conditions):
            lowest = np.nanmin(fitted)
            highest = np.nanmax(fitted)
            if not lowest - 1e-9 <= value <= highest + 1e-9:
                rows.append((scenario.name, what, value, float(lowest), float(highest)))
    return pd.DataFrame(rows, columns=["scenario", "what", "value", "lowest", "highest"]) if rows else NO_ROWS


def _scenario_inputs(
    life: FittedLife, data: LifeData, conditions: Conditions
) -> Iterator[tuple[str, float, FloatArray]]:
    """Yields each covariate and share that the model reads: its name, its value here, and the fitted lives' values."""
    terms = {term.name for term in life.spec.terms}
    if "regression" in terms:
        for name, fitted in data.covariates.items():
            if name in conditions.covariates:
                yield name, conditions.covariates[name], fitted
    if "shares" in life.spec.reads and conditions.shares:
        for index, name in enumerate(data.bins):
            fitted = data.shares[:, index]
            if "cumulative_damage" in terms:
                # Damage adds launch by launch, so any share of a bin that has been used is in range.
                fitted = np.array([0, np.nanmax(fitted) > 0])
            yield f"the share of {name}", conditions.shares.get(name, 0), fitted


def unheard_scenarios(life: FittedLife, component: str, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Returns a warning for each scenario that changes nothing that the selected stress model reads."""
    fields = [name for name in USAGE if name in life.spec.reads]
    if not fields:
        return NO_ROWS
    reads, remedy = ("shares", "bins") if "shares" in fields else ("covariates", "covariates, factors")
    current = Covariates.of([scenarios[0].conditions])
    messages = [
        f"Scenario {scenario.name} leaves {component} as under current usage, because its {life.model} model reads "
        f"{reads}. Give the scenario {remedy} or a mix."
        for scenario in scenarios[1:]
        if not scenario.tempos and Covariates.of([scenario.conditions]).same(current, fields)
    ]
    return pd.DataFrame({"message": messages, "kind": "scenario", "subject": component})
