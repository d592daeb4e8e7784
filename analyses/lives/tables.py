"""The rows that a life fit publishes, besides those of every fit."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.data import Installed
from fleetlife.analyses.rows import finite, grid, round_numbers, with_limits
from fleetlife.analyses.scenarios import Outlook
from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Band, band_at_estimate, band_at_mean
from fleetlife.models.life import measures, risk
from fleetlife.models.life.data import LifeData
from fleetlife.models.life.fit import LifeFit
from fleetlife.models.life.fitted import Conditions, FittedLife
from fleetlife.models.life.goodness import kaplan_meier
from fleetlife.schemas.config.fitting import Risk
from fleetlife.schemas.tables import Tables

MOST_STEPS = 500
MOST_REPAIR_LEVELS = 12
PART_DRAWS = 400
PARTS_AT_ONCE = 2000
MEASURES = ("mean", "b10")


def usage_grid(data: LifeData, report_at: Sequence[float]) -> FloatArray:
    """Round numbers up to the longest life, with a few more near zero for the early failures."""
    even = round_numbers(float(data.duration.max()))
    return np.unique([*even, *(float(f"{even[0] * share:.12g}") for share in (0.02, 0.05, 0.1, 0.2, 0.5)), *report_at])


def kaplan_meier_rows(data: LifeData, confidence: float) -> pd.DataFrame:
    steps = kaplan_meier(data, confidence)
    rows = pd.DataFrame(
        {
            "usage": steps.usage,
            "at_risk": steps.at_risk,
            "failures": steps.failures,
            **with_limits(steps.reliability, "reliability"),
        }
    )
    return rows.iloc[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), MOST_STEPS)).round().astype(int))]


def repair_levels(life: FittedLife) -> list[int]:
    """Every count up to a dozen, and then a dozen more spread over the rest."""
    spread = np.linspace(0, life.most_repairs, MOST_REPAIR_LEVELS).round().astype(int)
    return sorted({*range(min(life.most_repairs, MOST_REPAIR_LEVELS) + 1), *spread.tolist()})


def curves(life: FittedLife, outlooks: Sequence[Outlook], usage: FloatArray, confidence: float) -> Tables:
    """Reliability, mean life and B10 life by scenario and repair count."""
    levels = repair_levels(life)
    stressed = bool(life.bins or life.slopes)
    values = []
    for outlook in outlooks if stressed else outlooks[:1]:
        scale, shape = np.stack(
            [life.weibull(replace(outlook.conditions, repairs=repairs)) for repairs in levels], axis=1
        )
        by_usage = measures.reliability(usage[:, None, None], scale, shape)
        values.append(np.concatenate([by_usage, np.minimum(_lives_left(0.0, scale, shape), 1e300)]))
    names, weights = [outlook.name for outlook in outlooks], np.array([outlook.weight for outlook in outlooks])
    if weights.any():
        names.append("expected")
        values += [np.tensordot(weights, values, 1)] if stressed else []
    table = np.array(values)
    centre = band_at_mean if life.model == "repair_count" else band_at_estimate
    reliability = with_limits(centre(np.minimum(table[:, : len(usage)], 1), confidence), "reliability")
    summary = with_limits(
        band_at_estimate(np.where(table < 1e290, table, np.inf)[:, len(usage) :], confidence), "estimate"
    )
    return {
        "reliability": grid({"scenario": names, "usage": usage, "repairs": levels}, **reliability),
        "life_summary": grid({"scenario": names, "measure": MEASURES, "repairs": levels}, **summary),
    }


def _lives_left(age: FloatArray | float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    return np.array([measures.remaining_mean(age, scale, shape), measures.remaining_quantile(0.1, age, scale, shape)])


def remaining_rows(
    life: FittedLife, installed: Sequence[tuple[Installed, Conditions]], confidence: float
) -> pd.DataFrame:
    if not installed:
        return pd.DataFrame()
    life, places = life.thinned(PART_DRAWS), []
    kinds: dict[Hashable, int] = {}
    columns: list[tuple[FloatArray, ...]] = []
    for part, recent in installed:
        future, age = recent.over(part.past), part.age if part.known else None
        if (key := (age, part.past.key, future.key)) not in kinds:
            kinds[key] = len(columns)
            columns.append(
                (life.equivalent_age(np.nan if age is None else age, part.past, future), *life.weibull(future))
            )
        places.append(kinds[key])
    bands = [
        band_at_estimate(_lives_left(*np.stack(columns[at : at + PARTS_AT_ONCE], axis=1)), confidence)
        for at in range(0, len(columns), PARTS_AT_ONCE)
    ]
    whole = Band(*(np.concatenate(each, axis=1)[:, places] for each in zip(*map(astuple, bands), strict=True)))
    left = with_limits(whole, "estimate")
    parts = [part for part, _ in installed]
    return grid(
        {"measure": MEASURES, "asset": [part.asset for part in parts]},
        **{
            name: np.array([getattr(part, name) for part in parts], object)
            for name in ("component", "position", "serial")
        },
        model=life.model,
        age=[part.age if part.known else np.nan for part in parts],
        repairs=[part.past.repairs for part in parts],
        **left,
    )


def group_rows(fit: LifeFit) -> pd.DataFrame:
    rows = [(name, number) for number, group in enumerate(fit.groups, start=1) for name in group]
    return pd.DataFrame(rows, columns=["bin", "tied_group"])


def merge_rows(fit: LifeFit) -> pd.DataFrame:
    rows = [
        (step, "+".join(merge.milder), "+".join(merge.heavier), merge.violation, merge.log_likelihood)
        for step, merge in enumerate(fit.merges, start=1)
    ]
    return pd.DataFrame(rows, columns=["step", "milder", "heavier", "violation", "log_likelihood"])


def repair_tables(life: FittedLife, usage: FloatArray, settings: Risk, confidence: float) -> Tables:
    levels = repair_levels(life)
    scale, shape = np.stack([life.weibull(Conditions(repairs=repairs)) for repairs in levels], axis=1)
    surviving = measures.reliability(usage[:, None, None], scale[:, 1:], shape[:, 1:])
    quantiles = dict(zip(("q05", "q50", "q95"), np.quantile(surviving, [0.05, 0.5, 0.95], axis=-1), strict=True))
    mission = settings.mission or float(f"{measures.remaining_quantile(0.1, 0.0, scale[0, 0], shape[0, 0]) / 2:.1g}")
    longest = [
        risk.longest_interval(mission, settings.target, settings.accept, *at)
        for at in zip(scale[:, 1:], shape[:, 1:], strict=True)
    ]
    return {
        "repair_risk": grid(
            {"usage": usage, "repairs": levels},
            **quantiles,
            target=settings.target,
            risk=(surviving < settings.target).mean(axis=-1),
        ),
        "repair_intervals": grid(
            {"repairs": levels},
            mission=mission,
            target=settings.target,
            accepted_risk=settings.accept,
            longest_interval=finite(np.array(longest)),
            **with_limits(band_at_estimate(scale, confidence), "scale", "scale_"),
            **with_limits(band_at_estimate(shape, confidence), "shape", "shape_"),
        ),
    }


def extrapolations(life: FittedLife, data: LifeData, outlooks: Sequence[Outlook]) -> pd.DataFrame:
    """Each scenario's shares and covariates that lie outside the range of the fitted lives."""
    rows = []
    for outlook in outlooks:
        shares, covariates = outlook.conditions.shares, outlook.conditions.covariates
        compared = [(name, covariates[name], data.covariates[name]) for name in life.slopes if name in covariates]
        for index, name in enumerate(data.bins if life.bins and shares else ()):
            seen = data.shares[:, index]
            # Damage adds launch by launch, so for that model any share of a bin that has been used is in range.
            compared.append(
                (
                    f"the share of {name}",
                    shares.get(name, 0),
                    np.array([0, np.nanmax(seen) > 0]) if life.accumulates else seen,
                )
            )
        for what, value, seen in compared:
            if not np.nanmin(seen) - 1e-9 <= value <= np.nanmax(seen) + 1e-9:
                rows.append((outlook.name, what, value, float(np.nanmin(seen)), float(np.nanmax(seen))))
    return pd.DataFrame(rows, columns=["scenario", "what", "value", "lowest", "highest"])


def unheard_scenarios(life: FittedLife, component: str, outlooks: Sequence[Outlook]) -> pd.DataFrame:
    """A warning for each scenario that changes nothing that the selected stress model reads."""
    if not (life.bins or life.slopes):
        return pd.DataFrame()
    reads, remedy = ("shares", "bins") if life.bins else ("covariates", "covariates, factors")
    messages = [
        f"Scenario {outlook.name} leaves {component} as under current usage, because its {life.model} model reads "
        f"{reads}. Give the scenario {remedy} or a mix."
        for outlook in outlooks[1:]
        if getattr(outlook.conditions, reads) == getattr(outlooks[0].conditions, reads)
        and not (life.codings and outlook.conditions.levels)
    ]
    return pd.DataFrame({"message": messages, "kind": "scenario", "subject": component})
