"""Whether a refresh is running, and when one last began. Standard library only: an idle refresh notes it too."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from fleetlife.storage.files import write_text
from fleetlife.storage.workspace import Workspace

_LOOK_BACK = b"look back"


@contextmanager
def marked_running(workspace: Workspace, looks_back: bool) -> Iterator[None]:
    """Marks a refresh as running, for the holder of the lock. The mark outlasts only a refresh that was killed."""
    with suppress(OSError):
        _running(workspace).write_bytes(_LOOK_BACK if looks_back else b"")
    try:
        yield
    finally:
        clear_running(workspace)


def clear_running(workspace: Workspace) -> None:
    with suppress(OSError):
        _running(workspace).unlink()


def was_looking_back(workspace: Workspace) -> bool:
    with suppress(OSError):
        return _running(workspace).read_bytes() == _LOOK_BACK
    return False


def last_ending(workspace: Workspace) -> datetime | None:
    """Returns when a refresh last noted how it had ended."""
    return _changed(workspace.state)


def running_since(workspace: Workspace) -> datetime | None:
    return _changed(_running(workspace))


def expect(workspace: Workspace, cron: str, zone: str) -> None:
    """Records the schedule on which refreshes are to begin from now on."""
    if (expected(workspace) or ())[:2] != (cron, zone):
        with suppress(OSError):
            write_text(schedule_file(workspace), json.dumps([cron, zone]))


def note_beginning(workspace: Workspace) -> None:
    with suppress(OSError):
        if schedule_file(workspace).exists():
            schedule_file(workspace).touch()


def expected(workspace: Workspace) -> tuple[str, str, datetime] | None:
    """Returns the schedule, its zone, and the time up to which it has been kept."""
    with suppress(OSError, ValueError, TypeError):
        cron, zone = json.loads(schedule_file(workspace).read_bytes())
        if since := _changed(schedule_file(workspace)):
            return str(cron), str(zone), since
    return None


def schedule_file(workspace: Workspace) -> Path:
    return workspace.private / "schedule.json"


def _running(workspace: Workspace) -> Path:
    return workspace.private / "running"


def _changed(file: Path) -> datetime | None:
    try:
        return datetime.fromtimestamp(file.stat().st_mtime, UTC)
    except OSError:
        return None
