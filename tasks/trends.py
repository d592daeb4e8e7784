"""The job that fits one trend: failures of whole assets against service life."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.models.arrays import FloatArray
from fleetlife.models.trend.data import TrendData, TrendFit
from fleetlife.models.trend.selection import fit_trend
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.trends import Trend
from fleetlife.schemas.names import match_key
from fleetlife.storage.outcomes import Tables
from fleetlife.tasks.frames import fit_tables, grid, merged, round_numbers, with_limits
from fleetlife.tasks.snapshot import Snapshot

MOST_POINTS = 500


@dataclass(frozen=True)
class TrendJob:
    """`clocks` holds each asset's present service life."""

    name: str
    data: TrendData
    clocks: dict[str, float]
    warnings: tuple[str, ...]
    report_at: list[float]
    confidence: float
    seed: int

    @property
    def key(self) -> str:
        return f"trend {self.name}"

    def run(self) -> Tables:
        parts = [
            {"warnings": pd.DataFrame({"message": self.warnings, "kind": "trend"}), "trend_curves": self._observed()}
        ]
        for fit in fit_trend(self.data, self.confidence, self.seed):
            parts.append(fit_tables(self.name, "trend", fit))
            parts += [
                {name: rows.assign(model=fit.model) for name, rows in tables.items()} for tables in self._curves(fit)
            ]
        return {name: rows.assign(subject=self.name) for name, rows in merged(parts).items()}

    def _observed(self) -> pd.DataFrame:
        """The mean cumulative function: each failure adds one over the number of assets watched at that service
        life.
        """
        clocks = np.sort(self.data.failures)
        watched = np.searchsorted(np.sort(self.data.start), clocks) - np.searchsorted(np.sort(self.data.end), clocks)
        rows = pd.DataFrame({"usage": clocks, "failures": np.cumsum(1 / watched), "model": "observed"})
        return rows.iloc[:: len(rows) // MOST_POINTS + 1]

    def _curves(self, fit: TrendFit) -> Iterator[Tables]:
        if fit.reliability is None or fit.expected is None:
            return
        between_failures = self.data.usage / max(len(self.data.failures), 1)
        sizes = np.unique([*round_numbers(between_failures), *self.report_at])
        band = fit.reliability(sizes, max(self.clocks.values()))
        lives: FloatArray = np.linspace(self.data.start.min(), self.data.end.max(), 41)
        expected = (
            fit.expected(lives - lives[0])
            if fit.model != "power_law"
            else fit.expected(lives) - fit.expected(lives[:1])
        )
        yield {
            "reliability": grid({"usage": sizes}, scenario="current", repairs=0, **with_limits(band, "reliability")),
            "trend_curves": grid({"usage": lives}, failures=expected),
        }
        missions = np.unique(self.report_at) if self.report_at else round_numbers(between_failures / 10, 1)
        for asset, clock in self.clocks.items() if fit.selected else ():
            band = fit.reliability(missions, clock)
            yield {
                "trend_assets": grid(
                    {"usage": missions}, asset=asset, service_life=clock, **with_limits(band, "reliability")
                )
            }


def plan_trend_fits(snapshot: Snapshot, config: Config) -> Iterator[TrendJob]:
    assets = snapshot.assets.dropna(subset=["clock"]).set_index("asset")
    for name, settings in config.trends.items():
        failures, warnings = _failures(snapshot.events, settings, name)
        watched = assets if settings.assets is None else assets[assets.index.isin(settings.assets)]
        failures = failures[failures["clock"] > failures["asset"].map(watched["first_clock"])]
        end = watched["clock"]
        if settings.end == "last_failure":
            end = failures.groupby("asset")["clock"].max().reindex(watched.index).fillna(end)
        data = TrendData(
            failures["clock"].to_numpy(dtype=float),
            watched["first_clock"].to_numpy(dtype=float),
            end.to_numpy(dtype=float),
            settings.end == "last_failure" and len(failures) > 0,
        )
        clocks = {str(asset): clock for asset, clock in watched["clock"].items()}
        yield TrendJob(name, data, clocks, warnings, config.fleet.report_at, config.fleet.confidence, config.fleet.seed)


def _failures(events: pd.DataFrame, settings: Trend, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    failures = events[(events["action"] == "failure") & events["relevant"]]
    failures = failures[~failures["component"].map(match_key).isin([match_key(part) for part in settings.exclude])]
    warnings = []
    if settings.severities is not None:
        logged = set(events["severity"].dropna().map(match_key))
        for severity in (severity for severity in settings.severities if match_key(severity) not in logged):
            warnings.append(
                f'No logbook row has the severity "{severity}" of trends.{name}. Check its spelling and its column.'
            )
        failures = failures[
            failures["severity"].fillna("").map(match_key).isin([match_key(each) for each in settings.severities])
        ]
    return failures.drop_duplicates(["asset", "component", "position", "clock"]), tuple(warnings)
