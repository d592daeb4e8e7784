"""`status` and `check`. Each prints its findings and returns the exit status."""

from pathlib import Path

from fleetlife import sql
from fleetlife.report.findings import listing
from fleetlife.schemas.errors import ConfigError, FleetlifeError
from fleetlife.storage.results import open_results
from fleetlife.storage.stamp import input_stamp, now, read_state
from fleetlife.storage.workspace import Workspace
from fleetlife.terminal import as_table, say

HEALTHY, BROKEN, ATTENTION = 0, 1, 3
MOST_ALERTS = 20
MOST_LINES = 50


def show_status(workspace: Workspace, strict: bool) -> int:
    state = read_state(workspace)
    if state.failure:
        say(f"The last refresh failed: {state.failure}")
    with open_results(workspace) as results:
        [(finished, as_of, problems)] = results.sql(
            "SELECT finished_at, as_of, problems FROM runs ORDER BY 1 DESC LIMIT 1"
        ).fetchall()
        say(
            f"Last published {finished:%Y-%m-%d %H:%M} UTC" + (f", with records to {as_of:%Y-%m-%d}." if as_of else ".")
        )
        sources = f"""
            SELECT source, count(*) FILTER (status = 'loaded') AS files, count(*) FILTER (status = 'refused') AS
                refused,
                sum(accepted) AS accepted, sum(dropped) AS dropped, max(last_time)::DATE AS latest,
                    DATE '{now().date()}' - latest AS days_old
            FROM files GROUP BY source ORDER BY source"""
        if (found := listing(results, "", sources, MOST_LINES)).rows:
            say(f"\n{as_table(found)}\n")
        stale = results.sql(sql.read("alerts/stale_data").format(now=now())).fetchall()
        alerts = [("stale_data", message) for _, message in stale]
        alerts += results.sql("SELECT kind, message FROM alerts WHERE kind <> 'stale_data'").fetchall()
    problems = state.problems or (problems or "").splitlines()
    for line in (*problems, *(f"Alert, {kind}: {message}" for kind, message in alerts[:MOST_ALERTS])):
        say(line)
    if len(alerts) > MOST_ALERTS:
        say(f"... and {len(alerts) - MOST_ALERTS} more in the table alerts.")
    if state.inputs and state.inputs != input_stamp(workspace, state.patterns):
        say("The inbox, fleet.toml or fleetlife itself has changed since. Run: fleetlife refresh")
    code = BROKEN if state.failure else ATTENTION if problems or (strict and alerts) else HEALTHY
    say({HEALTHY: "Status: healthy", BROKEN: "Status: broken", ATTENTION: "Status: needs attention"}[code])
    return code


def check_workspace(root: Path) -> int:
    from fleetlife.flows.steps import trial_run
    from fleetlife.storage import outcomes
    from fleetlife.storage.warehouse import open_warehouse
    from fleetlife.tasks.inputs import input_tables, refusals
    from fleetlife.tasks.systems.plan import plan_system
    from fleetlife.tasks.transform import load_snapshot

    try:
        with trial_run(root) as run, open_warehouse(run.workspace) as db:
            tables, snapshot = input_tables(db, run), load_snapshot(db, run)
            warnings = [tables["warnings"], *(rows for _, rows in outcomes.Stored(db, ["transform"]).table("warnings"))]
    except ConfigError as error:
        say(str(error))
        return BROKEN
    problems = refusals(tables["files"])
    for name in run.config.systems:
        try:
            plan_system(name, snapshot, run.config, {})
        except FleetlifeError as error:
            problems.append(f"System {name} cannot be forecast. {error}")
    for line in problems:
        say(line)
    for path, rows in tables["quarantine"].groupby("path"):
        for line, reason, effect in rows[["line", "reason", "effect"]].to_numpy()[:MOST_LINES]:
            say(f"{path}, line {line}, {reason} The {effect.partition('_')[0]} is left out.")
        if len(rows) > MOST_LINES:
            say(f"{path}: and {len(rows) - MOST_LINES} more. A refresh lists them all in the table quarantine.")
    notes = [row for rows in warnings for row in rows.dropna(axis=1, how="all").to_dict("records")]
    for note in notes:
        place = f"{note['path']}, line {note['line']:.0f}: " if note.get("line", 0) > 0 else ""
        say(f"Warning: {place}{note['message']}")
    files = tables["files"]
    say(
        f"{len(files)} files, {files['accepted'].sum():,} rows accepted, {files['duplicates'].sum():,} repeated. "
        f"{len(problems)} problems, {len(tables['quarantine'])} bad rows or values, {len(notes)} warnings."
    )
    return ATTENTION if problems else HEALTHY
