"""The job that forecasts one component's failures, replacements and spares, and each part's risk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.outlook.checks import check_tables
from fleetlife.analyses.outlook.record import Record
from fleetlife.analyses.outlook.risk import risk_rows
from fleetlife.analyses.outlook.stock import Installation
from fleetlife.analyses.rows import grid, merged
from fleetlife.analyses.scenarios import Outlook
from fleetlife.models.arrays import FloatArray, random_stream
from fleetlife.models.fits import tails
from fleetlife.models.life.lives.conditions import USAGE
from fleetlife.models.outlook.pattern import Pattern
from fleetlife.models.outlook.renewals import Counts, Positions, quantiles, simulate
from fleetlife.models.outlook.service import month_starts
from fleetlife.schemas.tables import Tables

MOST_PATHS, LEAST_PATHS, CELLS = 4000, 400, 160_000


def paths_for(parts: int) -> int:
    return int(np.clip(CELLS // parts // 200 * 200, LEAST_PATHS, MOST_PATHS))


def monthly(failures: FloatArray, confidence: float) -> dict[str, FloatArray]:
    """From paths by months of the count so far."""
    each = np.diff(failures, axis=1, prepend=0)
    return dict(
        zip(("failures", "lower", "upper"), (each.mean(axis=0), *quantiles(each, tails(confidence))), strict=True)
    )


def stocked(demand: FloatArray, fill: float) -> dict[str, float]:
    stock = float(quantiles(demand, (fill,))[0])
    return {"demand": float(demand.mean()), "stock": stock, "fill": float((demand <= stock).mean())}


def futures(positions: Positions, pattern: Pattern, paths: int, rng: np.random.Generator) -> Counts:
    """Every first of a month before the positions' last day must be among their days."""
    edges, numbers = month_starts(positions.start, positions.days[-1])
    months = np.searchsorted(edges, positions.days) - 1
    factors = pattern.factors(numbers[: months[-1] + 1], paths, rng)
    return simulate(positions, paths, rng, None if factors is None else factors[:, months])


@dataclass(frozen=True)
class ForecastJob:
    """`days` run to the end of each of the `months`. `past_error` is from the back-tests, as `Pattern.error`."""

    installation: Installation
    record: Record | None
    past_error: float
    scenarios: tuple[Outlook, ...]
    months: tuple[str, ...]
    days: FloatArray
    risk_days: FloatArray
    lead_days: float
    fill: float
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("outlook", self.installation.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        own, past = self.installation, self.record.compared() if self.record else None
        pattern, parts = Pattern.of(past) if past else Pattern(), []
        if len(self.risk_days):
            installed, rng = own.where(~own.coming), random_stream(self.seed, "risk", own.component)
            parts.append({"part_risk": risk_rows(installed, pattern, self.risk_days, self.confidence, rng)})
        if self.record and past:
            parts.append(check_tables(own, self.record, past, pattern, self.past_error, self.confidence))
        if len(self.months) and own.service.tempo.any():
            widened = replace(pattern, error=pattern.error + self.past_error)
            parts += self._forecasts(own.where(own.service.tempo > 0), widened)
        return merged(parts)

    def _forecasts(self, own: Installation, pattern: Pattern) -> Iterator[Tables]:
        firsts = month_starts(own.service.start, self.lead_days)[0]
        horizons = np.unique([*self.days, self.lead_days, *firsts[(firsts > 0) & (firsts < self.lead_days)]])
        places = np.searchsorted(horizons, [*self.days, self.lead_days])
        widened = f"its limits are widened, since past forecasts missed by about {np.sqrt(self.past_error):.0%}"
        named = {"component": own.component, "flags": own.flags(own.unknown_ages, widened * (self.past_error > 0))}
        current, tempos = None, {each.name: each.tempo for each in self.scenarios}
        tempos["expected"] = sum(each.weight * each.tempo for each in self.scenarios)
        usage = np.diff(own.service.usage_by(self.days).sum(axis=0), prepend=0)
        for name, counts in self._simulated(own, pattern, horizons):
            failures, lead = counts.failures[:, places[:-1]], (counts.failures + counts.replacements)[:, places[-1]]
            total, limits = failures.mean(axis=0), quantiles(failures, tails(self.confidence))
            current = total if current is None else current
            forecast = grid(
                {"month": np.array(self.months, "datetime64[us]")},
                **monthly(failures, self.confidence),
                cumulative=total,
                cumulative_lower=limits[0],
                cumulative_upper=limits[1],
                replacements=np.diff(counts.replacements[:, places[:-1]].mean(axis=0), prepend=0),
                change=total - current,
                part_usage=tempos[name] * usage,
                scenario=name,
                **named,
            )
            spares = pd.DataFrame(
                [{"scenario": name, "lead_days": self.lead_days, **stocked(lead, self.fill), **named}]
            )
            yield {"fleet_forecast": forecast, "spares": spares}

    def _simulated(self, own: Installation, pattern: Pattern, horizons: FloatArray) -> Iterator[tuple[str, Counts]]:
        """Every scenario has the same random numbers, so that one that changes nothing shows no change."""
        found = {}
        paths, fields = paths_for(len(own.parts)), [name for name in USAGE if name in own.kind.reads]
        keys = [
            (bool(at and fields) and each.conditions.key(fields), each.tempo) for at, each in enumerate(self.scenarios)
        ]
        for scenario, key in zip(self.scenarios, keys, strict=True):
            if key not in found:
                positions = own.positions(horizons, scenario.conditions if key[0] else None, scenario.tempo)
                found[key] = futures(positions, pattern, paths, random_stream(self.seed, "outlook", own.component))
            yield scenario.name, found[key]
        if (weights := np.array([each.weight for each in self.scenarios])).any():
            picks = np.searchsorted(np.cumsum(weights), (np.arange(paths) + 0.5) / paths * weights.sum())
            mixed = (np.array([getattr(found[key], name) for key in keys]) for name in ("failures", "replacements"))
            yield "expected", Counts(*(each[picks, np.arange(paths)] for each in mixed))
