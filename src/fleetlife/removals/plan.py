"""The jobs of the reliability report."""

from collections.abc import Iterator, Mapping

from fleetlife.jobs.job import Job
from fleetlife.model.record import records
from fleetlife.positions.upkeep_job import UpkeepJob
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.removals.failure_list import FailureListJob
from fleetlife.removals.rankings import RankingsJob
from fleetlife.removals.rates import RatesJob
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.predict.fitted import FittedLife


def plan_removals(snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> Iterator[Job]:
    yield UpkeepJob.of(snapshot, config, fitted)
    yield FailureListJob.of(snapshot)
    if snapshot.events["time"].notna().any():
        yield RankingsJob.of(snapshot, config)
    for name, record in records(Calendars(snapshot, config), fitted).items():
        yield RatesJob(name, record, config.outlook.alert_deviations, config.fleet.confidence)
