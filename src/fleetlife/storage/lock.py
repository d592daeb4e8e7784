"""The one writer of a workspace."""

import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from logging.handlers import RotatingFileHandler

from filelock import FileLock, Timeout

from fleetlife.reading.configuration import read_config_text
from fleetlife.storage.password import make_private_folder
from fleetlife.storage.warehouse import require_known_format
from fleetlife.storage.workspace import Workspace


def is_locked(workspace: Workspace) -> bool:
    try:
        with FileLock(workspace.private / "lock", blocking=False):
            return False
    except (Timeout, OSError):  # One who may not write here cannot tell.
        return True


@contextmanager
def locked(workspace: Workspace, progress: Callable[[str], None] | None = None) -> Iterator[None]:
    """Waits for the lock, which the system frees when its holder dies. The holder gets an empty scratch folder and a
    log.
    """
    if not workspace.private.is_dir():
        read_config_text(workspace.config_file)  # A folder that is no workspace gets nothing written in it.
        make_private_folder(workspace)
    lock = FileLock(workspace.private / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if progress:
            progress("Waiting for another refresh to finish")
        lock.acquire()
    with ExitStack() as stack:
        stack.callback(lock.release)
        require_known_format(workspace)
        shutil.rmtree(workspace.scratch, ignore_errors=True)
        stack.callback(shutil.rmtree, workspace.scratch, ignore_errors=True)
        log = RotatingFileHandler(workspace.log, maxBytes=2**20, backupCount=1, encoding="utf-8", delay=True)
        handler = stack.enter_context(closing(log))
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        logging.getLogger("fleetlife").addHandler(handler)
        stack.callback(logging.getLogger("fleetlife").removeHandler, handler)
        yield
