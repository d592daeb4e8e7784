"""Result tables in memory, each built when it is first asked for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from fleetlife.jobs.job import EVERYTHING, Job, Wanted
from fleetlife.schemas.results import IS_SELECTED, TABLES
from fleetlife.schemas.results.validation import conform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ATTRIBUTES = ("fits", "parameters", "reliability")


class LazyTables(Mapping[str, pd.DataFrame]):
    """The tables that have rows, and those that are `always` there. To list them is to build them all."""

    def __init__(self, jobs: Iterable[Job], always: Sequence[str] = ()) -> None:
        self._jobs, self._always = list(jobs), always
        self._built: dict[str, pd.DataFrame | None] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in TABLES and name not in self._built:
            self._build([name], {name})
        if (rows := self._built.get(name)) is None:
            raise KeyError(name)
        return rows

    def __iter__(self) -> Iterator[str]:
        if missing := [name for name in TABLES if name not in self._built]:
            self._build(missing, EVERYTHING)
        return (name for name in TABLES if self._built[name] is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<result tables of {', '.join(str(job.key) for job in self._jobs)}>"

    def _build(self, names: Sequence[str], wanted: Wanted) -> None:
        found = [job.run(wanted) for job in self._jobs]
        for name in names:
            frames = [tables[name] for tables in found if name in tables and len(tables[name])]
            if frames or name in self._always:
                rows = frames[0] if len(frames) == 1 else pd.concat(frames or [pd.DataFrame()])
                whole = conform(rows, TABLES[name]).to_pandas(use_threads=False)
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
        """With its three frames left to be built when they are first read."""
        lazy = object.__new__(cls)
        object.__setattr__(lazy, "tables", LazyTables(jobs, ATTRIBUTES))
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
