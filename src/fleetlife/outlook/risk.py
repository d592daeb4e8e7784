"""Each installed part's chance of failing within so many days if it is left in, and the chief reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid, with_limits
from fleetlife.model.installation import Installation
from fleetlife.model.level import Level
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import band_at_mean
from fleetlife.positions.placing import coming_cases, placed
from fleetlife.records.clocks.service import month_starts
from fleetlife.records.installed import nullable
from fleetlife.survival.lives.covariates import Covariates

LEAST_RATIO = 1.25
"""A cause must multiply the hazard by so much to be named. Less is within the error of most fits."""
MOST_REASONS = 3
"""A part's reasons are cut to so many, to fit a table's cell."""
CAUSES = {
    ("asset",): "this asset's record",
    ("repairs", "history"): "its earlier failures",
    ("installed_on",): "when it was fitted",
    ("shares",): "its stress",
}
Reason = tuple[Sequence[str], FloatArray]
"""For each part, a few words, and by how much that multiplies its hazard in each horizon."""


def risk_rows(
    batch: Installation,
    fleet: Installation,
    level: Level,
    horizons: FloatArray,
    confidence: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Returns the risks of a `batch` of the installed parts of the `fleet`."""
    edges, numbers = month_starts(batch.service.start, horizons[-1])
    days = np.union1d(horizons, edges[(edges > 0) & (edges < horizons[-1])] if level.season else [])
    months = numbers[np.searchsorted(edges, days) - 1]
    ends = np.searchsorted(days, horizons)
    usage = batch.service.usage_by(np.append(0, days))
    part = placed(batch.component, batch.kind, batch.parts, None)
    seasons = level.season.factors(part.life.array_shape[-1] - 1, rng).T[months, None]
    steps = part.life.hazard_over(part.age + usage[:, :-1].T[..., None], np.diff(usage).T[..., None])
    risks = band_at_mean(-np.expm1(-np.cumsum(steps * seasons, axis=0)[ends]), confidence)
    upkeep = part.upkeep
    at_end = part.map_arrays(lambda array: array[:, :1]).likely_age + usage[:, 1 + ends].T
    untried = batch.flags(f"it will be older than {upkeep.oldest:.4g}, the oldest age seen")
    season = np.cumsum(seasons[:, 0, 0] * np.diff(days, prepend=0))[ends] / horizons
    return grid(
        {"days": horizons, "asset": batch.parts.asset},
        component=batch.component,
        position=nullable(batch.parts.position),
        serial=nullable(batch.parts.serial),
        age=np.where(batch.parts.known, batch.parts.age, np.nan),
        **with_limits(risks, "risk"),
        why=_why(batch, _Usual.of(fleet, horizons), usage[:, 1 + ends], season),
        flags=np.where(
            (at_end > upkeep.tried) & batch.parts.known, np.array(untried, object), np.array(batch.flags(), object)
        ),
    )


@dataclass(frozen=True)
class _Usual:
    """What is usual for a component: an even sample of the known ages, and the mean usage in each horizon."""

    ages: FloatArray
    usage: FloatArray

    @classmethod
    def of(cls, fleet: Installation, horizons: FloatArray) -> "_Usual":
        ages = fleet.parts.age[fleet.parts.known]
        usage = fleet.service.usage_by(horizons)
        mean = usage.sum(axis=0) / np.maximum((usage > 0).sum(axis=0), 1)
        return cls(np.quantile(ages, np.arange(0.05, 1, 0.1)) if len(ages) else ages, mean)


def _why(batch: Installation, usual: _Usual, usage: FloatArray, season: FloatArray) -> np.typing.NDArray[np.object_]:
    """Horizons by parts: what makes its risk higher than that of the component's other parts, the most first."""
    everyone = np.ones((len(usage), 1))
    reasons = [*_reasons(batch, usual, usage), (["the season"] * len(usage), everyone * season)]
    ratios = np.nan_to_num(np.array([ratio for _, ratio in reasons]).T, posinf=1e3).clip(max=1e3)
    plain = np.where(batch.parts.known, "nothing sets it apart", "its age is unknown")
    why = np.where(usage.T > 0, plain, "its asset is idle").astype(object)
    for horizon, row in zip(*np.nonzero((ratios.max(axis=2) > LEAST_RATIO) & (usage.T > 0)), strict=True):
        ranked = sorted(enumerate(ratios[horizon, row].tolist()), key=lambda pair: -pair[1])[:MOST_REASONS]
        named = (f"{reasons[at][0][row]} ({_times(ratio)})" for at, ratio in ranked if ratio > LEAST_RATIO)
        why[horizon, row] = "; ".join(named)
    return why


def _times(ratio: float) -> str:
    return f"{ratio:.1f} times the risk" if ratio < 9.95 else f"{ratio:.0f} times the risk"


def _reasons(batch: Installation, usual: _Usual, usage: FloatArray) -> Iterator[Reason]:
    """Yields the reasons. Each ratio is the part's hazard over that with one thing about it made typical."""
    kind = batch.kind.thinned(0)
    parts = batch.parts
    size = len(batch.parts)
    cases = coming_cases(parts, None)
    ages = parts.age[:, None]
    life = kind.lives(cases)
    hazard = life.hazard_over(ages, usage)

    def over(other: FloatArray) -> FloatArray:
        return np.asarray(hazard / np.maximum(other, 1e-300))

    typical = life.hazard_over(usual.ages[:, None, None], usage).mean(axis=0) if parts.known.any() else hazard
    is_read = np.zeros((size, 1), bool)
    if parts.condition:  # What its readings say takes the place of its age.
        part = placed(batch.component, kind, parts, None)
        is_read = parts.is_measured | ~np.isnan(parts.condition.stale)
        is_read = is_read[:, None]
        read = part.life.hazard_over(part.age, usage)
        yield parts.condition.words, np.where(is_read, np.expm1(-read) / np.minimum(np.expm1(-typical), -1e-300), 1)
    if parts.known.any():
        words = np.where(parts.age > usual.ages.mean(), "its age", "being newly fitted").tolist()
        yield words, np.where(parts.known[:, None] & ~is_read, over(typical), 1)
    yield ["heavy use"] * size, usage / np.maximum(usual.usage, 1e-300)
    for fields, cause in CAUSES.items():
        if set(fields) & set(kind.reads):
            without = replace(cases, **{name: getattr(Covariates(), name) for name in fields})
            yield [cause] * size, over(kind.lives(without).hazard_over(ages, usage))
    for field in (name for name in ("covariates", "levels") if name in kind.reads):
        for name, values in (columns := getattr(cases, field)).items():
            rest: dict[str, Any] = {field: {key: column for key, column in columns.items() if key != name}}
            without = replace(cases, **rest)
            words = [f"{name} is {_shown(value)}" for value in np.broadcast_to(values, size).tolist()]
            yield words, over(kind.lives(without).hazard_over(ages, usage))


def _shown(value: str | float) -> str:
    """A measure is shortened, and a code is left as it is."""
    try:
        return f"{float(value):.4g}" if "." in str(value) and abs(float(value)) < 1e4 else str(value).removesuffix(".0")
    except ValueError:
        return str(value)
