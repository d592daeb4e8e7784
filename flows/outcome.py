"""How a refresh ended, and the quick test for one with nothing to do. Standard library only."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fleetlife.storage.attendance import note_beginning
from fleetlife.storage.stamp import is_current, read_state
from fleetlife.storage.workspace import Workspace

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Refresh:
    """`published` is false if the results were already current. `problems` names refused files and failed steps."""

    published: bool
    problems: tuple[str, ...]
    results: Path
    report: Path


def already_current(workspace: Workspace) -> Refresh | None:
    state = read_state(workspace)
    if not is_current(workspace, state):
        return None
    note_beginning(workspace)
    return Refresh(False, tuple(problem.message for problem in state.problems), workspace.results(), workspace.report())
