"""The job that forecasts one component's failures, replacements and spares over the fleet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.outlook.stock import Installation
from fleetlife.analyses.rows import grid, merged
from fleetlife.analyses.scenarios import Outlook
from fleetlife.models.arrays import FloatArray, random_stream
from fleetlife.models.fits import tails
from fleetlife.models.life.lives.conditions import USAGE
from fleetlife.models.outlook.renewals import Counts, quantiles, simulate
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


@dataclass(frozen=True)
class ForecastJob:
    """`days` run to the end of each of the `months`."""

    installation: Installation
    scenarios: tuple[Outlook, ...]
    months: tuple[str, ...]
    days: FloatArray
    lead_days: float
    fill: float
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("outlook", self.installation.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        horizons, places = np.unique([*self.days, self.lead_days], return_inverse=True)
        named = {"component": self.installation.component, "flags": self.installation.flags}
        parts, current = [], None
        tempos = {each.name: each.tempo for each in self.scenarios}
        tempos["expected"] = sum(each.weight * each.tempo for each in self.scenarios)
        usage = self.installation.tempo.sum() * np.diff(self.days, prepend=0)
        for name, counts in self._simulated(horizons):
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
            parts.append({"fleet_forecast": forecast, "spares": spares})
        return merged(parts)

    def _simulated(self, horizons: FloatArray) -> Iterator[tuple[str, Counts]]:
        """Every scenario has the same random numbers, so that one that changes nothing shows no change."""
        own, found = self.installation, {}
        paths, fields = paths_for(len(own.parts)), [name for name in USAGE if name in own.kind.reads]
        keys = [
            (bool(at and fields) and each.conditions.key(fields), each.tempo) for at, each in enumerate(self.scenarios)
        ]
        for scenario, key in zip(self.scenarios, keys, strict=True):
            if key not in found:
                positions = own.positions(scenario.conditions if key[0] else None, scenario.tempo)
                found[key] = simulate(positions, horizons, paths, random_stream(self.seed, "outlook", own.component))
            yield scenario.name, found[key]
        if (weights := np.array([each.weight for each in self.scenarios])).any():
            picks = np.searchsorted(np.cumsum(weights), (np.arange(paths) + 0.5) / paths * weights.sum())
            mixed = (np.array([getattr(found[key], name) for key in keys]) for name in ("failures", "replacements"))
            yield "expected", Counts(*(each[picks, np.arange(paths)] for each in mixed))
