"""What the last refresh saw and how it ended. Standard library only: an idle refresh reads this and stops."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files as package_files
from pathlib import Path

from fleetlife import __version__
from fleetlife.schemas.problems import Problem
from fleetlife.storage.files import write_text
from fleetlife.storage.inbox import matching_files, stamp
from fleetlife.storage.workspace import Workspace


@dataclass(frozen=True)
class State:
    """What the last refresh saw and how it ended.

    `inputs` and `outputs` are stamps, and are empty if the next refresh must run whatever it finds. `failure` says why
    the last refresh published nothing. `published` is a fingerprint of the results.
    """

    patterns: list[str] = field(default_factory=list)
    inputs: str = ""
    outputs: str = ""
    due: str | None = None
    published: str = ""
    problems: list[Problem] = field(default_factory=list)
    failure: str | None = None


def now() -> datetime:
    """Returns the time in UTC, with no zone attached, as the tables hold it."""
    return datetime.now(UTC).replace(tzinfo=None)


@cache
def code_signature() -> str:
    """Returns a hash of the code that results depend on."""
    digest = hashlib.sha256(__version__.encode())
    # These folders lie inside the package once it is installed, and beside it in a checkout.
    packages = ("fleetlife", "fleetlife.schemas", "fleetlife.sql", "fleetlife.tasks")
    files = {file for package in packages for file in Path(str(package_files(package))).rglob("*.*")}
    for file in sorted(files):
        if file.suffix in (".py", ".sql", ".jinja", ".css", ".js"):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def input_stamp(workspace: Workspace, patterns: Iterable[str]) -> str:
    files = [
        (name, stamp(path)) for pattern in patterns for name, path in matching_files(workspace.root, pattern).items()
    ]
    return hashlib.sha256(repr((code_signature(), stamp(workspace.config_file), files)).encode()).hexdigest()


def output_stamp(workspace: Workspace) -> str:
    return " ".join(map(stamp, (workspace.results(), workspace.report(), workspace.warehouse)))


def read_state(workspace: Workspace) -> State:
    """Reads the state. Losing it costs only one needless refresh, so any fault in the file reads as no state."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        state = json.loads(workspace.state.read_bytes())
        return State(**state | {"problems": [Problem(**problem) for problem in state["problems"]]})
    return State()


def write_state(workspace: Workspace, state: State) -> None:
    with suppress(OSError):
        write_text(workspace.state, json.dumps(asdict(state)))


def is_current(workspace: Workspace, state: State) -> bool:
    return (
        state.inputs == input_stamp(workspace, state.patterns)
        and state.outputs == output_stamp(workspace)
        and (state.due is None or state.due > now().isoformat())
    )
