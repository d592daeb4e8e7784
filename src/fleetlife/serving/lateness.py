"""What `status` says of a refresh that has not ended, and of one that never began."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from fleetlife.schemas.errors import ConfigError
from fleetlife.storage import attendance
from fleetlife.storage.workspace import Workspace

GRACE = timedelta(minutes=15)
"""A run may begin so late without being missed, since a runner can be restarting or ending another."""
EARLY = timedelta(seconds=10)
"""A runner may start a run so long before it is due."""


def unfinished(workspace: Workspace) -> tuple[str, bool] | None:
    """A sentence on the last refresh, if it has not ended, and whether that is a fault."""
    if (since := attendance.running_since(workspace)) is None:
        return None
    from fleetlife.reading.configuration import load_config
    from fleetlife.schemas.config.operations import Schedule
    from fleetlife.storage.lock import is_locked

    began = f"The refresh that began at {since:%Y-%m-%d %H:%M} UTC"
    limit = Schedule().limit_minutes
    if not is_locked(workspace):
        was_killed = attendance.running_since(workspace) is not None
        return (f"{began} was stopped before it ended. Run: fleetlife refresh", True) if was_killed else None
    with suppress(ConfigError):
        limit = load_config(workspace.config_file).schedule.limit_minutes
    if datetime.now(UTC) - since <= timedelta(minutes=limit):
        return f"{began} is still running.", False
    return f"{began} is overdue: it has run for over {limit:g} minutes, and others wait for it. End its process.", True


def missed(workspace: Workspace) -> str | None:
    """A sentence on the first scheduled time since which no refresh has begun."""
    if (schedule := attendance.expected(workspace)) is None:
        return None
    if (due := first_missed(*schedule, datetime.now(UTC))) is None:
        return None
    return (
        f"The refresh that was scheduled for {due:%Y-%m-%d %H:%M} UTC was missed, and none has begun since. "
        "Start fleetlife serve, or your own scheduler. "
        f"If you want no schedule, delete {attendance.schedule_file(workspace)}."
    )


def first_missed(cron: str, zone: str, kept_until: datetime, now: datetime) -> datetime | None:
    """Either cron or Prefect may keep the schedule, and they differ when the clocks change. So both must be overdue."""
    try:
        due = next(CronSim(cron, (kept_until + EARLY).astimezone(ZoneInfo(zone)))).astimezone(UTC)
    except (CronSimError, StopIteration, LookupError, ValueError):
        return None
    if due + GRACE < now:  # Prefect takes seconds to import, so it is asked only then.
        due = max([due, *_next_on_prefect(cron, zone, kept_until + EARLY)])
    return due if due + GRACE < now else None


def _next_on_prefect(cron: str, zone: str, start: datetime) -> list[datetime]:
    """The list is empty for a schedule that only cron can run."""
    import asyncio

    from prefect.server.schemas.schedules import CronSchedule

    with suppress(ValueError):
        dates = asyncio.run(CronSchedule(cron=cron, timezone=zone).get_dates(1, start))
        return [datetime.fromtimestamp(due.timestamp(), UTC) for due in dates]
    return []
