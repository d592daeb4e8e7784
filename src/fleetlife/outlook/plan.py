"""The jobs of the outlook."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetlife.jobs.job import Job
from fleetlife.outlook.due import Due
from fleetlife.outlook.following import Schedules
from fleetlife.outlook.forecast import ForecastJob
from fleetlife.outlook.rankings import RankingsJob
from fleetlife.outlook.rates import RatesJob
from fleetlife.outlook.readiness.plan import ReadinessPlan
from fleetlife.outlook.record import records
from fleetlife.outlook.spares import Lead
from fleetlife.positions.upkeep_job import UpkeepJob
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.records.scenarios import outlooks
from fleetlife.simulation.pattern import unallowed_error
from fleetlife.survival.predict.fitted import FittedLife


def plan_outlook(
    calendars: Calendars,
    fitted: Mapping[str, FittedLife],
    readiness: ReadinessPlan | None,
    schedules: Schedules,
    misses: pd.DataFrame,
) -> Iterator[Job]:
    """`readiness` has the installed parts, if there are any. `misses` has the back-tests' totals."""
    snapshot, config = calendars.snapshot, calendars.config
    yield UpkeepJob.of(snapshot, config, fitted)
    if snapshot.events["time"].notna().any():
        yield RankingsJob.of(snapshot, config)
    settings, fleet = config.outlook, config.fleet
    past = records(calendars, fitted)
    for name, record in past.items():
        yield RatesJob(name, record, settings.alert_deviations, fleet.confidence)
    if readiness is None:
        return
    scenarios, errors = outlooks(snapshot, config), _past_errors(misses)
    for each in readiness.installed:
        calendar, listed = calendars.of(each.component), schedules.of_list(each)
        assert calendar is not None
        months, days = calendar.ahead(settings.months)
        yield ForecastJob(
            installation=replace(each, intervals=listed if schedules.follows_list else schedules.of_policy(each)),
            listed=listed,
            due=Due.of(each, schedules.left(each), calendars),
            record=past.get(each.component),
            past_error=errors.get(each.component, 0.0),
            scenarios=scenarios,
            months=tuple(months.strftime("%Y-%m-%d")) if settings.months else (),
            days=days,
            risk_days=np.unique(np.array(settings.risk_days, float)),
            lead=Lead.of(each.component, config),
            needs=readiness.needs(each),
            confidence=fleet.confidence,
            seed=fleet.seed,
        )


def _past_errors(misses: pd.DataFrame) -> dict[str, float]:
    if misses.empty:
        return {}
    figures = misses[["mean", "variance", "observed"]].to_numpy(float)
    return {str(name): unallowed_error(*figures[rows].T) for name, rows in misses.groupby("component").indices.items()}
