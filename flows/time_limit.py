"""The time limit of a refresh that nobody watches.

No thread can be stopped while it waits in a driver or on a network disk, so the whole process is ended. That is safe
wherever a kill is: the system frees the lock, the workers end with it, and the last results stay whole.
"""

import faulthandler
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from threading import Timer

from fleetlife.flows.outcome import Progress
from fleetlife.notifications import ledger
from fleetlife.schemas.config import Config
from fleetlife.storage.stamp import read_state, write_state
from fleetlife.storage.workspace import Workspace

NOTHING_PUBLISHED = 1
GRACE_SECONDS = 300
"""The time that is allowed for telling people.

After it the process ends even if Python's lock is held, or the telling hangs too.
"""


@contextmanager
def time_limited(workspace: Workspace) -> Iterator[None]:
    """Ends the process at the schedule's time limit, so it must be all our own.

    The time spent waiting for another refresh counts.
    """
    config = ledger.readable_config(workspace)
    minutes = (config or Config()).schedule.limit_minutes
    with os.fdopen(os.dup(2), "w", errors="replace") as terminal:  # A refresh sends its own streams nowhere.
        timer = Timer(60 * minutes, _give_up, [workspace, config, minutes, partial(print, file=terminal, flush=True)])
        timer.daemon = True
        faulthandler.dump_traceback_later(60 * minutes + GRACE_SECONDS, file=terminal, exit=True)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            faulthandler.cancel_dump_traceback_later()


def _give_up(workspace: Workspace, config: Config | None, minutes: float, say: Progress) -> None:
    reason = (
        f"It was stopped at its limit of {minutes:g} minutes, and the last results are whole. "
        "See .fleetlife/log for where it was. If it needs longer, raise schedule.limit_minutes."
    )
    try:
        with suppress(OSError), workspace.log.open("a") as log:
            faulthandler.dump_traceback(log)
        write_state(workspace, replace(read_state(workspace), inputs="", failure=reason))
        ledger.notify_once(workspace, config, [ledger.failure(reason)], say, {})
        say(f"The refresh failed. {reason}")
    finally:
        os._exit(NOTHING_PUBLISHED)
