"""Result tables in memory, each built when it is first asked for."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pandas as pd

from fleetlife.jobs.job import EVERYTHING, Job, Result, Wanted
from fleetlife.schemas.results import IS_SELECTED, TABLES
from fleetlife.schemas.results.table import Table
from fleetlife.schemas.results.validation import conform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ATTRIBUTES = ("fits", "parameters", "reliability")


class LazyTables(Mapping[str, pd.DataFrame]):
    """The tables with these `names` that have rows or are `always` there. To list them is to build them.

    Each passes through `finish` as it is built.
    """

    def __init__(
        self,
        plan: Callable[[], Iterable[Job]],
        always: Sequence[str] = (),
        names: Collection[str] = TABLES,
        finish: Callable[[pd.DataFrame, Table], pd.DataFrame] = lambda rows, _: rows,
    ) -> None:
        self._plan = plan
        self._always = always
        self._names = names
        self._finish = finish
        self._built: dict[str, pd.DataFrame | None] = {}

    @cached_property
    def _jobs(self) -> list[Job]:
        return list(self._plan())

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self._names and name not in self._built:
            self._build([name], {name})
        if (rows := self._built.get(name)) is None:
            raise KeyError(name)
        return rows

    def __iter__(self) -> Iterator[str]:
        if missing := [name for name in self._names if name not in self._built and name not in self._always]:
            self._build(missing, EVERYTHING)
        return (name for name in self._names if name in self._always or self._built[name] is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<result tables of {', '.join(str(job.key) for job in self._jobs)}>"

    def _build(self, names: Sequence[str], wanted: Wanted) -> None:
        by_job = [Result.of(job.run(wanted)).tables for job in self._jobs]
        for name in names:
            frames = [tables[name] for tables in by_job if name in tables and len(tables[name])]
            if frames or name in self._always:
                rows = frames[0] if len(frames) == 1 else pd.concat(frames or [pd.DataFrame()])
                whole = self._finish(conform(rows, TABLES[name]).to_pandas(use_threads=False), TABLES[name])
                self._built[name] = whole.drop(columns=IS_SELECTED.name, errors="ignore")  # Publishing fills that.
            else:
                self._built[name] = None


@dataclass(frozen=True, repr=False)
class Fits:
    """The result tables of the same names. `tables` has these and all the others that the fits give."""

    fits: pd.DataFrame
    parameters: pd.DataFrame
    reliability: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]

    @classmethod
    def of(cls, jobs: Iterable[Job]) -> "Fits":
        """Returns the fits, with their three frames left to be built when they are first read."""
        lazy = object.__new__(cls)
        planned = list(jobs)
        object.__setattr__(lazy, "tables", LazyTables(partial(list, planned), ATTRIBUTES))
        return lazy

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in ATTRIBUTES:
                raise AttributeError(name)
            return self.tables[name]

    def __repr__(self) -> str:
        from fleetlife.notebook.summary import as_text

        return as_text(self.tables)

    def _repr_html_(self) -> str:
        from fleetlife.notebook.summary import as_html

        return as_html(self.tables)

    def plot(self, subject: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the selected model's reliability and limits over the data, for one subject or for each."""
        from fleetlife.notebook.plot import plot

        return plot(self.tables, subject, ax)
