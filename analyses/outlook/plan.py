"""The jobs of the outlook."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetlife.analyses.job import Job
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.following import Schedules
from fleetlife.analyses.outlook.forecast import ForecastJob
from fleetlife.analyses.outlook.rankings import RankingsJob
from fleetlife.analyses.outlook.rates import RatesJob
from fleetlife.analyses.outlook.record import records
from fleetlife.analyses.outlook.spares import Lead
from fleetlife.analyses.outlook.stock import installations
from fleetlife.analyses.positions.upkeep import UpkeepJob
from fleetlife.analyses.scenarios import outlooks
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.outlook.pattern import unallowed_error
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


def plan_outlook(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], schedules: Schedules, misses: pd.DataFrame
) -> Iterator[Job]:
    """`misses` has the back-tests' totals."""
    yield UpkeepJob.of(snapshot, config, fitted)
    if snapshot.events["time"].notna().any():
        yield RankingsJob.of(snapshot, config)
    if (calendar := Calendar.of(snapshot, config)) is None:
        return
    settings, fleet, past = config.outlook, config.fleet, records(snapshot, config, fitted, calendar)
    for name, record in past.items():
        yield RatesJob(name, record, settings.alert_deviations, fleet.confidence)
    (months, days), scenarios = calendar.ahead(settings.months), outlooks(snapshot, config)
    named, errors = tuple(months.strftime("%Y-%m-%d")) if settings.months else (), _past_errors(misses)
    for each in installations(snapshot, config, fitted, calendar):
        listed = schedules.of_list(each)
        yield ForecastJob(
            installation=replace(each, intervals=listed if schedules.follows_list else schedules.of_policy(each)),
            listed=listed,
            record=past.get(each.component),
            past_error=errors.get(each.component, 0.0),
            scenarios=scenarios,
            months=named,
            days=days,
            risk_days=np.unique(np.array(settings.risk_days, float)),
            lead=Lead(config.component(each.component).lead_days or settings.lead_days, settings.fill),
            confidence=fleet.confidence,
            seed=fleet.seed,
        )


def _past_errors(misses: pd.DataFrame) -> dict[str, float]:
    if misses.empty:
        return {}
    figures = misses[["mean", "variance", "observed"]].to_numpy(float)
    return {str(name): unallowed_error(*figures[rows].T) for name, rows in misses.groupby("component").indices.items()}
