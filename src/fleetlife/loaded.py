"""A workspace's published model, loaded to answer what-ifs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from fleetlife import sql
from fleetlife.checks.what_ifs import planned
from fleetlife.model.fleet import FleetModel
from fleetlife.notebook.results import LazyTables
from fleetlife.outlook.advice import Advice
from fleetlife.outlook.changes import ComingYear
from fleetlife.outlook.changes import changes as compared
from fleetlife.outlook.flags import joined
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.jobs import TABLES, outlook_jobs
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.readiness import monthly_availability
from fleetlife.outlook.what_ifs import WhatIf
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.scopes import FORECASTS, within
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.results.table import Table
from fleetlife.sql.connection import Connection
from fleetlife.storage.published_model import read_model
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace


@dataclass(frozen=True)
class Answer:
    """`changes` has the coming year's measures: `now`, `then`, and the `change` with its prediction limits.

    `tables` has the outlook's tables as a refresh with those settings would give them. Each is made when it is read.
    """

    changes: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    _forecast: Forecast = field(repr=False, compare=False)

    def availability(self) -> pd.DataFrame:
        """Returns the `month`, `availability`, `lower` and `upper` of the table `readiness`, in far less time."""
        return monthly_availability(self._forecast)


@dataclass(frozen=True)
class _Doubts:
    """What the run's alerts say of its models. Publishing adds the same notes to the `flags` of its tables."""

    of_components: Mapping[str, str]
    of_fleet: str | None

    @classmethod
    def read(cls, results: Connection) -> "_Doubts":
        of_components = results.execute(sql.read("transforms/doubts").format(key="component")).fetchall()
        of_fleet = results.execute(sql.read("transforms/fleet_doubt")).fetchone()
        return cls(dict(of_components), of_fleet[0] if of_fleet else None)

    def flags(self, rows: pd.DataFrame) -> "pd.Series[str]":
        """A row that has no component is for the whole fleet."""
        components = rows["component"].fillna("") if "component" in rows else [""] * len(rows)
        notes = [self.of_components.get(name) if name else self.of_fleet for name in components]
        return pd.Series(list(map(joined, rows["flags"].fillna(""), notes)), rows.index)


class Fleet:
    """The model and the settings of the run that was loaded. Later refreshes do not change it."""

    def __init__(self, model: FleetModel, config: Config, advice: Advice, doubts: _Doubts) -> None:
        self._config = config
        self._doubts = doubts
        self._now = Forecast.for_what_ifs(Plan(model, within(config, FORECASTS), advice))
        # Every answer stands beside these, so the first is no slower than the rest.
        self._year = ComingYear.of(self._now)
        _ = self._now.purchase.as_it_stands

    def __repr__(self) -> str:
        model = self._now.plan.model
        today = self._now.plan.timeline.today
        sizes = f"{len(model.assets.names):,} assets and {len(model.components):,} components"
        return f"<fleet of {sizes}, from {today:%Y-%m-%d}>"

    def what_if(self, changes: Mapping[str, object]) -> Answer:
        """`changes` has keys of `fleet.toml`, such as "outlook.tempo", with their new values.

        Raises FleetlifeError for a wrong key or value, and for a key that needs a new fit.
        """
        then = self._now.under(planned(WhatIf.of(changes, self._config), self._now.plan, self._config))
        rows = compared(self._year, ComingYear.of(then), self._config.fleet.confidence)
        rows["flags"] = self._doubts.flags(rows).where(rows["change"].notna(), rows["flags"])
        return Answer(rows, LazyTables(partial(outlook_jobs, then), TABLES, TABLES, self._as_published), then)

    def _as_published(self, rows: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Returns the rows with the alerts' flags, and with the order and the dates that a query gives."""
        rows = rows.sort_values(list(table.order), na_position="first", kind="stable", ignore_index=True)
        rows = rows.astype({column.name: "datetime64[us]" for column in table.columns if column.type == "DATE"})
        return rows.assign(flags=self._doubts.flags(rows)) if "flags" in rows else rows


def load(workspace: str | PathLike[str], *, as_of: date | None = None) -> Fleet:
    """Read the model that the last refresh published. It writes nothing, and does not wait for a running refresh."""
    place = Workspace(Path(workspace))
    with open_results(place, as_of) as results:
        stored = read_model(results, place, as_of)
        doubts = _Doubts.read(results)
    if FleetModel not in stored:
        raise FleetlifeError(
            f"The results of {place.root} have no outlook to change. That needs a logbook of installed parts, with "
            "dates, and a refresh whose outlook did not fail."
        )
    return Fleet(stored[FleetModel], stored[Config], stored[Advice], doubts)
