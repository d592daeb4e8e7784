"""The schedule that a workspace is to keep, and whether Prefect runs it as cron would. A refresh itself needs none."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import islice

from cronsim import CronSim

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.operations import Schedule
from fleetlife.storage import attendance
from fleetlife.storage.workspace import Workspace

COMPARED = 40
"""The times that are compared from each start. For a daily schedule, they cross the end of a month."""
STARTS = [datetime(2023 + month % 4, month, 28 - month, 23, 30) for month in range(1, 13)]
"""One start in each month, over four years, so that short months and a leap day are met."""


def schedule_zone(config: Config) -> str:
    return config.schedule.time_zone or config.fleet.time_zone


def expect_schedule(workspace: Workspace, config: Config) -> None:
    attendance.expect(workspace, config.schedule.cron, schedule_zone(config))


def schedule_problems(schedule: Schedule) -> Iterator[tuple[tuple[str, str], str]]:
    """Yields each fault of the schedule, with its key."""
    for name in ("cron", "refit_cron"):
        text = getattr(schedule, name)
        if text != getattr(Schedule(), name) and (fault := _fault(text)):
            remedy = 'Use five fields. Daily at 05:00 is "0 5 * * *", and the last day of the month is "0 5 L * *"'
            yield ("schedule", name), f"Prefect {fault.format(text)}. {remedy}"


@cache
def _fault(text: str) -> str | None:
    from prefect._vendor.croniter.croniter import croniter

    if not croniter.is_valid(text):
        return 'cannot run "{}"'
    try:
        for start in STARTS:
            theirs = croniter(text, start)
            if any(theirs.get_next(datetime) != due for due in islice(CronSim(text, start), COMPARED)):
                return 'would run "{}" at other times than cron does'
    except ValueError:
        return 'cannot run "{}"'
    return None
