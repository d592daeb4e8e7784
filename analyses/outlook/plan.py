"""The jobs of the outlook."""

from collections.abc import Iterator, Mapping

import pandas as pd

from fleetlife.analyses.job import Job
from fleetlife.analyses.outlook.calendar import Calendar
from fleetlife.analyses.outlook.forecast import ForecastJob
from fleetlife.analyses.outlook.rankings import RankingsJob
from fleetlife.analyses.outlook.rates import plan_rates
from fleetlife.analyses.outlook.stock import installations
from fleetlife.analyses.scenarios import outlooks
from fleetlife.analyses.systems.structure import split_name
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


def plan_outlook(
    snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife], policies: pd.DataFrame
) -> Iterator[Job]:
    """`policies` has the rows of `policy_intervals` for the systems as new."""
    if snapshot.events["time"].notna().any():
        yield RankingsJob.of(snapshot, config)
    if (calendar := Calendar.of(snapshot, config)) is None:
        return
    if snapshot.events["time"].notna().any():
        yield from plan_rates(snapshot, config, fitted, calendar)
    if not (settings := config.outlook).months:
        return
    (months, days), scenarios, fleet = calendar.ahead(settings.months), outlooks(snapshot, config), config.fleet
    named = tuple(months.strftime("%Y-%m-%d"))
    for each in installations(snapshot, config, fitted, calendar, _intervals(config, policies)):
        lead = config.component(each.component).lead_days or settings.lead_days
        yield ForecastJob(each, scenarios, named, days, lead, settings.fill, fleet.confidence, fleet.seed)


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
