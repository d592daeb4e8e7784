"""Finding a Prefect server, and the settings for talking to it. No Prefect here: they are set before it is imported."""

import os
import subprocess
import sys
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

from fleetlife.storage.workspace import Workspace

# A runner whose server has gone can wait on it for ever, so SIGKILL follows. Signalling one that has ended raises.
_GUARD = """
import os, sys, time
if not sys.stdin.read():
    for number in (15, *[0] * 15, 9):
        os.kill(int(sys.argv[1]), number)
        time.sleep(1)
"""


def address_file(workspace: Workspace) -> Path:
    """Holds the API's address while `serve` runs."""
    return workspace.private / "server"


def use_workspace_home(workspace: Workspace) -> None:
    os.environ.setdefault("PREFECT_HOME", str(workspace.private / "prefect"))
    # A site's proxy must never be handed traffic that is meant for this machine.
    os.environ["no_proxy"] = ",".join(
        filter(None, [os.environ.get("no_proxy", os.environ.get("NO_PROXY")), "127.0.0.1", "localhost"])
    )


def answers(api_url: str) -> bool:
    try:
        with urllib.request.urlopen(f"{api_url.rstrip('/')}/health", timeout=10):
            return True
    except urllib.error.HTTPError as error:
        return error.code < 500
    except (OSError, ValueError, HTTPException) as error:
        # A certificate that only Prefect is set to trust is still an answer.
        return "CERTIFICATE" in str(error)


def served_address(workspace: Workspace) -> str | None:
    with suppress(OSError):
        if answers(address := address_file(workspace).read_text()):
            return address
    return None


class Guard:
    """Ends a child process (or, given a negative number, its group) if this one dies without releasing it."""

    def __init__(self, process_id: int) -> None:
        command = [sys.executable, "-I", "-S", "-c", _GUARD, str(process_id)]
        self._watcher = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def release(self) -> None:
        self._watcher.communicate(b"released")
