"""Telling of a refresh that was killed, and so could not tell anyone itself.

Prefect's runner does so as soon as the process has gone. Where there is no runner, the next refresh does.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from filelock import FileLock, Timeout

from fleetlife.flows.outcome import Progress
from fleetlife.notifications import ledger
from fleetlife.storage import attendance
from fleetlife.storage.stamp import read_state, write_state
from fleetlife.storage.workspace import Workspace

REASON = (
    "It was killed before it ended, and the last results are whole. The machine may have restarted, or run out of "
    "memory. If it was memory, lower compute.workers or FLEETLIFE_MEMORY_LIMIT."
)


def tell_of_crash(workspace: Workspace, began: datetime, progress: Progress) -> None:
    """If another refresh has the lock by now, that one has found the mark and told."""
    with suppress(Timeout), FileLock(workspace.private / "lock", blocking=False):
        _tell(workspace, began, progress)
        attendance.clear_running(workspace)


def tell_of_earlier_kill(workspace: Workspace, progress: Progress) -> None:
    """The caller has just taken the lock, so any mark is that of a refresh which never ended."""
    if (began := attendance.running_since(workspace)) and not attendance.was_looking_back(workspace):
        _tell(workspace, began, progress)


def _tell(workspace: Workspace, began: datetime, progress: Progress) -> None:
    """A refresh that has noted its end, as one that is stopped at its time limit does, has also told of it."""
    if (ended := attendance.last_ending(workspace)) and ended > began:
        return
    write_state(workspace, replace(read_state(workspace), inputs="", failure=REASON))
    ledger.notify_once(workspace, ledger.readable_config(workspace), [ledger.failure(REASON)], progress, {})
