"""A unit of analysis that can run in any process."""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Protocol

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.tables import Tables

Wanted = Container[str]
"""The names of the tables that are asked for. A job may give others too, where they cost nothing more."""


class _Everything:
    def __contains__(self, name: object) -> bool:
        return True


EVERYTHING: Wanted = _Everything()


@dataclass(frozen=True)
class JobKey:
    """Unique within a stage. As text it is fit to show to a user: `component water_brake at 2020-06-30`."""

    kind: str
    subject: str = ""
    detail: str = ""

    def at(self, date: datetime) -> "JobKey":
        return replace(self, detail=f"at {date:%Y-%m-%d}")

    def __str__(self) -> str:
        return " ".join(filter(None, (self.kind, self.subject, self.detail)))


@dataclass(frozen=True)
class Result:
    """A job's tables, and the frozen dataclasses that it leaves for later steps. Those ask for them by their class."""

    tables: Tables
    values: tuple[object, ...] = ()

    @classmethod
    def of(cls, given: "Tables | Result") -> "Result":
        return given if isinstance(given, Result) else cls(given)


class Job(Protocol):
    """A frozen dataclass that holds all its inputs: arrays, frames, settings and other frozen dataclasses.

    A job never opens the workspace. It runs again only when one of its fields changes, so it holds no more than it
    needs, and the same fields always give the same tables.
    """

    @property
    def key(self) -> JobKey: ...

    def run(self, wanted: Wanted = EVERYTHING) -> Tables | Result: ...


@dataclass(frozen=True)
class Impossible:
    """A job that could not be set up."""

    key: JobKey
    reason: str

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        raise FleetlifeError(self.reason)


def any_of(wanted: Wanted, *names: str) -> bool:
    return any(name in wanted for name in names)
