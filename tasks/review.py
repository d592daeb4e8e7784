"""The review of a run: its figures, the ledger of all the forecasts so far, and what moved since the run before."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from statistics import NormalDist
from typing import Any

import pandas as pd

from fleetlife import sql
from fleetlife.money.spending import DAILY_COSTS
from fleetlife.review.causes import Basis, Causes
from fleetlife.review.changes import run_changes
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.validation import checked
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft
from fleetlife.storage.outcomes import ResultCache
from fleetlife.tasks.outlook import FIRST_DAY
from fleetlife.tasks.record_tables import LOGGED_DAYS
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import PRESENT

EFFECTIVE_DRAWS = 400
"""A simulated figure is as sure as a mean of so many independent draws. Further paths only reuse the fits' draws."""


@dataclass(frozen=True)
class Present:
    """`logged_days` has each component's failures on each day on which it has any record, up to `as_of`.

    The forecasts, if there are any, begin on `first_day`.
    """

    logged_days: pd.DataFrame
    daily_costs: pd.DataFrame
    as_of: datetime | None
    first_day: date | None

    @classmethod
    def of(cls, outcomes: ResultCache, stages: list[str]) -> "Present":
        """The first stage is the transform. Outcomes that an earlier release stored may lack a table."""
        as_of = outcomes.of_job(stages[0], PRESENT, only="_as_of")["_as_of"]["as_of"][0]
        logged_days = outcomes.table(stages[0], LOGGED_DAYS).reindex(columns=["component", "day", "failures"])
        latest = None if pd.isna(as_of) else as_of.to_pydatetime()
        days = [day for stage in stages for day in outcomes.table(stage, FIRST_DAY).get("day", ())]
        costs = pd.concat(outcomes.table(stage, DAILY_COSTS) for stage in stages).reindex(columns=["day", "cost"])
        return cls(logged_days, costs, latest, pd.Timestamp(int(days[0]), unit="D").date() if days else None)

    @property
    def unrecorded_from(self) -> date | None:
        """The day after the records end."""
        return self.first_day or (self.as_of.date() + timedelta(days=1) if self.as_of else None)


def review(results: Connection, run: Run, present: Present) -> None:
    """The results have the history, with the temporary tables `publications` and `figures`. This run's are added."""
    _describe(results, run, present)
    for query in sql.folder("history/figures").values():
        results.execute(f"INSERT INTO figures BY NAME SELECT ? AS run_id, * FROM (\n{query})", [run.run_id])
    results.execute(f"CREATE TEMP TABLE silences AS\n{sql.read('history/silences')}")
    results.execute(f"INSERT INTO forecast_ledger BY NAME\n{sql.read('history/forecast_ledger')}")
    _add_changes(results, run.run_id, present.first_day)


def _describe(results: Connection, run: Run, present: Present) -> None:
    """Makes the temporary tables that the queries read. `deviations` is the width of a normal figure's limits."""
    results.execute("CREATE TEMP TABLE logged_days (component TEXT, day DATE, failures BIGINT)")
    if len(present.logged_days):
        results.from_df(present.logged_days).insert_into("logged_days")
    results.execute("CREATE TEMP TABLE daily_costs (day DATE, cost DOUBLE)")
    if len(present.daily_costs):
        results.from_df(present.daily_costs).insert_into("daily_costs")
    results.execute(
        "CREATE TEMP TABLE this_run "
        "(first_day DATE, unrecorded_from DATE, draws INTEGER, deviations DOUBLE, logbooks TEXT[])"
    )
    deviations = 2 * NormalDist().inv_cdf((1 + run.config.fleet.confidence) / 2)
    logbooks = [name for name, source in run.config.sources.items() if source.kind == "logbook"]
    results.execute(
        "INSERT INTO this_run VALUES (?, ?, ?, ?, ?)",
        [present.first_day, present.unrecorded_from, EFFECTIVE_DRAWS, deviations, logbooks],
    )


def _add_changes(results: Connection, run_id: str, today: date | None) -> None:
    earlier = "SELECT compared_with, first_day FROM runs JOIN publications AS other ON other.run_id = compared_with"
    for earlier_id, earlier_day in results.execute(f"{earlier} WHERE runs.run_id = ?", [run_id]).fetchall():
        figures = "FROM figures WHERE run_id = ? AND month IS NULL"
        before, now = (results.execute(figures, [identifier]).df() for identifier in (earlier_id, run_id))
        causes = Causes(_basis(results, earlier_id), _basis(results, run_id))
        if len(changes := run_changes(before, now, today if earlier_day else None, causes)):
            draft.insert(results, TABLES["run_changes"], [checked([changes], TABLES["run_changes"])])


def _basis(results: Connection, run_id: str) -> Basis:
    def rows(columns: str, source: str) -> list[Any]:
        return results.execute(f"SELECT {columns} FROM ({source}) WHERE run_id = ? ORDER BY ALL", [run_id]).fetchall()

    [(text, code, problems)] = rows("config, code, problems", "FROM runs JOIN publications USING (run_id)")
    files = rows("sha256, path", "FROM run_inputs WHERE status = 'loaded'")
    of_components = "SEMI JOIN (FROM fits WHERE kind = 'component') USING (subject)"
    models = rows("subject, model", f"FROM fit_history {of_components} WHERE selected")
    return Basis(dict(files), text, dict(models), code, bool(problems))
