"""The jobs of the outlook."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fleetlife.analyses.job import Job
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.forecast import ForecastJob
from fleetlife.analyses.outlook.rankings import RankingsJob
from fleetlife.analyses.outlook.rates import RatesJob
from fleetlife.analyses.outlook.record import records
from fleetlife.analyses.outlook.stock import installations
from fleetlife.analyses.scenarios import outlooks
from fleetlife.analyses.systems.structure import split_name
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.outlook.pattern import unallowed_error
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


def plan_outlook(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], policies: pd.DataFrame, misses: pd.DataFrame
) -> Iterator[Job]:
    """`policies` has the rows of `policy_intervals` for the systems as new, and `misses` the back-tests' totals."""
    if snapshot.events["time"].notna().any():
        yield RankingsJob.of(snapshot, config)
    if (calendar := Calendar.of(snapshot, config)) is None:
        return
    settings, fleet, past = config.outlook, config.fleet, records(snapshot, config, fitted, calendar)
    for name, record in past.items():
        yield RatesJob(name, record, settings.alert_deviations, fleet.confidence)
    (months, days), scenarios = calendar.ahead(settings.months), outlooks(snapshot, config)
    named, errors = tuple(months.strftime("%Y-%m-%d")) if settings.months else (), _past_errors(misses)
    for each in installations(snapshot, config, fitted, calendar, _intervals(config, policies)):
        yield ForecastJob(
            installation=each,
            record=past.get(each.component),
            past_error=errors.get(each.component, 0.0),
            scenarios=scenarios,
            months=named,
            days=days,
            risk_days=np.unique(np.array(settings.risk_days, float)),
            lead_days=config.component(each.component).lead_days or settings.lead_days,
            fill=settings.fill,
            confidence=fleet.confidence,
            seed=fleet.seed,
        )


def _past_errors(misses: pd.DataFrame) -> dict[str, float]:
    if misses.empty:
        return {}
    figures = misses[["mean", "variance", "observed"]].to_numpy(float)
    return {str(name): unallowed_error(*figures[rows].T) for name, rows in misses.groupby("component").indices.items()}


def _intervals(config: Config, policies: pd.DataFrame) -> dict[str, float] | None:
    """The named policy's intervals in usage; for a part of several systems, the shortest."""
    if config.outlook.policy is None:
        return None
    found: dict[str, float] = {}
    for row in policies.to_dict("records"):
        if (row["policy"], row["scenario"]) == (config.outlook.policy, "current") and pd.notna(row["every"]):
            name, usage = split_name(row["component"])[0], row["every"] * config.systems[row["system"]].period
            found[name] = min(found.get(name, usage), usage)
    return found
