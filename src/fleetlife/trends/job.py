"""The job that fits one trend: failures of whole assets against service life."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import fit_tables, grid, merged, round_numbers, with_limits
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.fits import Band, Statistic, band, band_at_estimate, mean_of_draws, sentences
from fleetlife.numerics.gamma import ASSET_DRAWS
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.trends import Requirement, Trend
from fleetlife.schemas.names import match_key
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.trends.models.assets import CARRIED_PROBABILITY, AssetRatios, asset_rates
from fleetlife.trends.models.data import TrendData, TrendFit
from fleetlife.trends.models.selection import fit_trend

MOST_OBSERVED_POINTS = 500
"""More points of the observed curve would not show on a chart."""


@dataclass(frozen=True)
class TrendJob:
    """Fits one trend, and writes its tables.

    `clocks` holds the service life of each asset that is still in service. `assets` names those of the data.
    """

    name: str
    data: TrendData
    assets: list[str]
    clocks: dict[str, float]
    required: list[Requirement]
    warnings: tuple[str, ...]
    report_at: list[float]
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("trend", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        parts = [
            {"warnings": pd.DataFrame({"message": self.warnings, "kind": "trend"}), "trend_curves": self._observed()}
        ]
        for fit in fit_trend(self.data, self.confidence, self.seed):
            rates = None
            if fit.selected:
                rates = asset_rates(self.data, fit, self.assets, random_stream(self.seed, self.name))
            if rates:
                differ = Statistic("probability_assets_differ", rates.probability)
                note = "The assets' rates differ, so each is forecast from its own." if rates.differ else None
                fit = replace(fit, statistics=(*fit.statistics, differ), reason=sentences(fit.reason, note))
                parts.append({"asset_effects": self._effects(rates)})
            parts.append(fit_tables(self.name, "trend", fit))
            parts += [
                {name: rows.assign(model=fit.model) for name, rows in tables.items()}
                for tables in self._curves(fit, rates)
            ]
        return {name: rows.assign(subject=self.name) for name, rows in merged(parts).items()}

    def _observed(self) -> pd.DataFrame:
        """Returns the mean cumulative function, to which a failure adds one over the number of assets then watched."""
        clocks = np.sort(self.data.failures)
        watched = np.searchsorted(np.sort(self.data.start), clocks) - np.searchsorted(np.sort(self.data.end), clocks)
        rows = pd.DataFrame({"usage": clocks, "failures": np.cumsum(1 / np.maximum(watched, 1)), "model": "observed"})
        return rows.iloc[:: len(rows) // MOST_OBSERVED_POINTS + 1]

    def _curves(self, fit: TrendFit, rates: AssetRatios | None) -> Iterator[Tables]:
        if fit.reliability is None or fit.expected is None:
            return
        between_failures = self.data.usage / max(len(self.data.failures), 1)
        sizes = np.unique([*round_numbers(between_failures), *self.report_at])
        fleet = fit.reliability(sizes, max(self.clocks.values(), default=self.data.end.max()))
        lives: FloatArray = np.linspace(self.data.start.min(), self.data.end.max(), 41)
        if fit.model == "power_law":
            expected: FloatArray = fit.expected(lives) - fit.expected(lives[:1])
        else:
            expected = fit.expected(lives - lives[0])
        yield {
            "reliability": grid({"usage": sizes}, scenario="current", repairs=0, **with_limits(fleet, "reliability")),
            "trend_curves": grid({"usage": lives}, failures=expected),
        }
        missions = np.unique(self.report_at) if self.report_at else round_numbers(between_failures / 10, 1)
        if fit.selected and self.clocks:
            limits = with_limits(self._of_assets(fit, rates, missions)[0], "reliability")
            lives = np.array(list(self.clocks.values()))[:, None]
            yield {"trend_assets": grid({"asset": list(self.clocks), "usage": missions}, service_life=lives, **limits)}
        if fit.selected and self.required:
            yield {"trend_requirements": self._compared(fit, rates)}

    def _of_assets(self, fit: TrendFit, rates: AssetRatios | None, missions: FloatArray) -> tuple[Band, FloatArray]:
        """Returns the reliability and its draws, as assets by missions."""
        assert fit.reliability
        assert fit.hazards
        clocks, places = np.unique(list(self.clocks.values()), return_inverse=True)
        hazards = np.array([fit.hazards(missions, clock)[:, : ASSET_DRAWS + 1] for clock in clocks])[places]
        if rates and rates.probability > CARRIED_PROBABILITY:
            surviving = np.exp(-hazards * rates.ratios[pd.Index(self.assets).get_indexer(pd.Index(self.clocks)), None])
            return band_at_estimate(surviving, self.confidence), surviving[..., 1:]
        bands = np.array([astuple(fit.reliability(missions, clock)) for clock in clocks])[places]
        return Band(*bands.swapaxes(0, 1)), np.exp(-hazards[..., 1:])

    def _compared(self, fit: TrendFit, rates: AssetRatios | None) -> pd.DataFrame:
        """Compares the reliability with each requirement, for the fleet at its oldest and for each asset."""
        assert fit.reliability
        assert fit.hazards
        missions, required = np.array(
            [(requirement.mission, requirement.reliability) for requirement in self.required]
        ).T
        oldest = max(self.clocks.values(), default=self.data.end.max())
        compared: list[tuple[list[str] | list[None], Band, FloatArray]] = [
            ([None], fit.reliability(missions, oldest), np.exp(-fit.hazards(missions, oldest)[:, 1:]))
        ]
        if self.clocks:
            compared.append((list(self.clocks), *self._of_assets(fit, rates, missions)))
        return pd.concat(
            grid(
                {"asset": assets, "usage": missions},
                required=required,
                **with_limits(limits, "reliability"),
                probability=(draws >= required[:, None]).mean(axis=-1),
                verdict=np.select([limits.lower >= required, limits.upper < required], ["met", "not met"], "undecided"),
            )
            for assets, limits, draws in compared
        )

    def _effects(self, rates: AssetRatios) -> pd.DataFrame:
        ratios = with_limits(band(mean_of_draws(rates.ratios), rates.ratios[:, 1:], self.confidence), "ratio")
        return grid({"asset": self.assets}, failures=rates.failures, expected=rates.expected, **ratios)


def plan_trend_fits(snapshot: Snapshot, config: Config) -> Iterator[TrendJob]:
    assets = snapshot.assets.dropna(subset=["clock"]).set_index("asset")
    for name, settings in config.trends.items():
        watched = assets if settings.assets is None else assets[assets.index.isin(settings.assets)]
        failures, warnings = _failures(snapshot.events, settings, name)
        failures, note = _observed_failures(failures, watched)
        start = watched["observed_from"].clip(upper=watched["clock"])
        end = watched["clock"]
        if settings.end == "last_failure":
            end = failures.groupby("asset")["clock"].max().reindex(watched.index).fillna(end)
        data = TrendData(
            np.repeat(failures["clock"].to_numpy(dtype=float), failures["count"].to_numpy(dtype=int)),
            start.to_numpy(dtype=float),
            end.to_numpy(dtype=float),
            settings.end == "last_failure" and len(failures) > 0,
            np.repeat(watched.index.get_indexer(pd.Index(failures["asset"])), failures["count"].to_numpy(dtype=int)),
        )
        clocks = {str(asset): clock for asset, clock in watched.loc[~watched["retired"], "clock"].items()}
        fleet = config.fleet
        yield TrendJob(
            name,
            data,
            list(watched.index),
            clocks,
            settings.required,
            (*warnings, *note),
            fleet.report_at,
            fleet.confidence,
            fleet.seed,
        )


def _observed_failures(failures: pd.DataFrame, assets: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Returns the failures within each asset's observation, and a note if any had to be left out.

    A failure that is its asset's first record has no observed usage behind it, so counting it raises the rate. Such
    failures count only while that bias is under half a standard error. They are put just after the start.
    """
    start = failures["asset"].map(assets["observed_from"])
    failures = failures[failures["observed"] & (failures["clock"] >= start)].assign(start=start)
    at_start = failures["clock"] == failures["start"]
    opening = at_start & failures["asset"].map(assets["in_service"].isna())
    dropped = int(failures.loc[opening, "count"].sum())
    note = []
    if dropped > np.sqrt(failures["count"].sum()) / 2:
        failures = failures[~opening]
        note.append(
            f"{dropped:,} failures are the first records of their assets. Observation starts with them, so they are "
            "not counted. To count them, give in_service in a register, or add a record from the start of observation."
        )
    step = min((failures["clock"] - failures["start"])[~at_start].to_numpy(dtype=float).min(initial=1.0), 1.0) / 2
    nudged = np.minimum(failures["start"] + step, failures["asset"].map(assets["clock"]))
    failures = failures.assign(clock=failures["clock"].mask(at_start, nudged))
    return failures[failures["clock"] > 0], note


def _failures(events: pd.DataFrame, settings: Trend, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Returns the failures that count towards the trend, and a warning for each severity that no row has."""
    failures = events[(events["action"] == "failure") & events["relevant"] & ~events["no_fault_found"]]
    failures = failures[~failures["component"].map(match_key).isin([match_key(part) for part in settings.exclude])]
    warnings = []
    if settings.severities is not None:
        logged = set(events["severity"].dropna().map(match_key))
        warnings = [
            f'No logbook row has the severity "{severity}" of trends.{name}. Check its spelling and its column.'
            for severity in settings.severities
            if match_key(severity) not in logged
        ]
        severities = [match_key(severity) for severity in settings.severities]
        failures = failures[failures["severity"].fillna("").map(match_key).isin(severities)]
    return failures, tuple(warnings)
