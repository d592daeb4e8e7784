"""Progress on a terminal: a line for each stage, and a bar under one that takes a while."""

from collections.abc import Callable, Iterable
from typing import TextIO

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

AFTER_SECONDS = 1.5
"""A stage that ends sooner shows no bar, which would only flicker."""


class _Patient(Progress):
    def get_renderables(self) -> Iterable[RenderableType]:
        yield self.make_tasks_table(task for task in self.tasks if (task.elapsed or 0) > AFTER_SECONDS)


class Bar:
    """It pulses where the stage's size is not known."""

    def __init__(self, terminal: TextIO, plain: Callable[[str], str]) -> None:
        columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        self._plain = plain
        self._progress = _Patient(
            *columns,
            console=Console(file=terminal),
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._progress.add_task("", total=None)
        self._progress.start()

    def __call__(self, message: str) -> None:
        self._progress.remove_task(self._task)
        self._task = self._progress.add_task("", total=None)
        self._progress.console.out(self._plain(message), highlight=False)

    def advance(self, done: int, total: int) -> None:
        self._progress.update(self._task, completed=done, total=total)

    def close(self) -> None:
        self._progress.stop()
