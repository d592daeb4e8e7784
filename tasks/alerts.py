"""The alerts of a run, and the flags that those about models put on forecasts and advice."""

from fleetlife import sql
from fleetlife.schemas.results import TABLES
from fleetlife.sql.connection import Connection
from fleetlife.tasks.run import Run

FLEET_ROWS = {
    "budget": "true",
    "money_summary": "flagged.next_year IS NOT NULL",
    "readiness": "true",
    "fleet_total": "true",
    "what_ifs": "change IS NOT NULL",
    "year_forecast": "component IS NULL",
}
"""The tables that have figures for the whole fleet, and which of their rows those are."""


def add_alerts(results: Connection, run: Run) -> None:
    settings = {
        "recent_months": run.config.stress.recent_months,
        "drift": run.config.alerts.drift,
        "confidence": run.config.fleet.confidence,
        "now": run.started_at,
    }
    for kind, query in sql.folder("alerts").items():
        results.execute(
            f"INSERT INTO alerts BY NAME SELECT {sql.literal(kind)} AS kind, * FROM (\n{query.format(**settings)}) "
            "ORDER BY ALL"
        )


def flag_doubts(results: Connection) -> None:
    doubts = "FROM alerts WHERE kind IN ('poor_fit', 'backtest_lost', 'unlike_record', 'on_condition')"
    if not results.execute(doubts).fetchall():
        return
    for name, table in TABLES.items():
        columns = [column.name for column in table.columns]
        if (
            "flags" in columns
            and name != "reconciliation"
            and (key := next((column for column in ("system", "component") if column in columns), None))
        ):
            _flag(results, name, sql.read("transforms/doubts").format(key=key), f"flagged.{key} = doubts.{key}")
    for name, rows in FLEET_ROWS.items():
        _flag(results, name, sql.read("transforms/fleet_doubt"), rows)


def _flag(results: Connection, table: str, doubts: str, rows: str) -> None:
    results.execute(sql.read("transforms/flag_doubts").format(table=table, doubts=doubts, rows=rows))
