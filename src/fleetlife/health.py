"""`status` and `check`. Each prints its findings and returns the exit status."""

from pathlib import Path
from typing import TYPE_CHECKING

from fleetlife import sql
from fleetlife.schemas.errors import ConfigError, FleetlifeError
from fleetlife.schemas.problems import NOTHING_TO_FIT
from fleetlife.serving import lateness
from fleetlife.sql.connection import connect
from fleetlife.storage.results import open_results
from fleetlife.storage.stamp import input_stamp, now, read_state
from fleetlife.storage.workspace import Workspace
from fleetlife.terminal import as_table, say
from fleetlife.web.report.findings import listing
from fleetlife.web.report.left_out import left_out

if TYPE_CHECKING:
    import pandas as pd

HEALTHY, BROKEN, ATTENTION = 0, 1, 3
MOST_EXAMPLES = 3
"""The messages of one kind that are printed. The table warnings has them all."""
LEFT_OUT = {"row_dropped": "row", "value_dropped": "value"}
MOST_LINES = 50
"""The rows of one listing that are printed, which is about a screen."""


def show_status(workspace: Workspace, strict: bool) -> int:
    state = read_state(workspace)
    if state.failure:
        say(f"The last refresh failed: {state.failure}")
    running, is_stuck = lateness.unfinished(workspace) or ("", False)
    missed = None if running and not is_stuck else lateness.missed(workspace)
    for line in filter(None, (running, missed)):
        say(line)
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
        if (by_source := listing(results, "", sources, MOST_LINES)).rows:
            say(f"\n{as_table(by_source)}\n")
        stale = results.sql(sql.read("alerts/stale_data").format(now=now())).fetchall()
        alerts = [("stale_data", message) for _, message in stale]
        alerts += results.sql("SELECT kind, message FROM alerts WHERE kind <> 'stale_data'").fetchall()
        unfitted = results.sql("SELECT message FROM warnings WHERE kind = 'nothing_to_fit'").fetchall()
    problems = [problem.message for problem in state.problems] or (problems or "").splitlines()
    problems = list(dict.fromkeys([*problems, *(message for (message,) in unfitted)]))
    for line in problems:
        say(line)
    for kind in dict.fromkeys(kind for kind, _ in alerts):
        messages = [message for other, message in alerts if other == kind]
        for message in messages[:MOST_EXAMPLES]:
            say(f"Alert, {kind}: {message}")
        if len(messages) > MOST_EXAMPLES:
            say(f"... and {len(messages) - MOST_EXAMPLES:,} more of that kind in the table alerts.")
    if state.inputs and state.inputs != input_stamp(workspace, state.patterns):
        say("The inbox, fleet.toml or fleetlife itself has changed since. Run: fleetlife refresh")
    needs_attention = problems or is_stuck or (strict and (alerts or missed))
    code = BROKEN if state.failure else ATTENTION if needs_attention else HEALTHY
    say({HEALTHY: "Status: healthy", BROKEN: "Status: broken", ATTENTION: "Status: needs attention"}[code])
    return code


def check_workspace(root: Path) -> int:
    import pandas as pd

    from fleetlife.flows.steps import trial_run
    from fleetlife.notifications.sending import address_problems
    from fleetlife.reading.configuration import read_config_text, require_none
    from fleetlife.serving.schedules import schedule_problems
    from fleetlife.storage.inventory import input_problems, input_tables, summed_up
    from fleetlife.storage.warehouse import open_warehouse
    from fleetlife.systems.plan import plan_system
    from fleetlife.tasks.run import checked_config
    from fleetlife.tasks.stage import stored_table
    from fleetlife.tasks.transform import load_snapshot

    try:
        text = read_config_text(Workspace(root).config_file)
        require_none(schedule_problems(checked_config(text).schedule), text)
        with trial_run(root) as run, open_warehouse(run.workspace) as db:
            tables = input_tables(db, run.workspace, run.stated, run.config_text)
            snapshot = load_snapshot(run)
            warnings = [tables["warnings"], stored_table(run, "transform", "warnings")]
            adjustments, steps = (stored_table(run, "transform", name) for name in ("adjustments", "reconciliation"))
    except ConfigError as error:
        say(str(error))
        return BROKEN
    notes = pd.concat(warnings)
    problems = [problem.message for problem in input_problems(tables["files"], notes, run.config)]
    problems += address_problems(run.config)
    for name in run.config.systems:
        try:
            plan_system(name, snapshot, run.config, {})
        except FleetlifeError as error:
            problems.append(f"System {name} cannot be forecast. {error}")
    for line in problems:
        say(line)
    for (path, _, _), rows in tables["quarantine"].groupby(["path", "field", "effect"], dropna=False, sort=False):
        shown = rows.drop_duplicates("reason").head(MOST_EXAMPLES)
        for line, reason, effect in shown[["line", "reason", "effect"]].to_numpy():
            say(f"{path}, line {line}, {reason} The {LEFT_OUT[effect]} is left out.")
        if len(rows) > len(shown):
            say(
                f"{path}: and {len(rows) - len(shown):,} more in that column. A refresh lists them in the table "
                "quarantine."
            )
    notes = notes[(notes["kind"] != NOTHING_TO_FIT) | (not problems)]
    tasks = notes[notes["kind"] == "to_do"]
    others = notes[notes["kind"] != "to_do"]
    for note in pd.concat([summed_up(others, MOST_EXAMPLES), tasks]).to_dict("records"):
        place = f"{note['path']}, line {note['line']:.0f}: " if pd.notna(note.get("line")) else ""
        say(f"Warning: {place}{note['message']}")
    _show_accounts(adjustments, steps)
    files = tables["files"]
    say(
        f"{len(files)} files, {files['accepted'].sum():,} rows accepted, {files['duplicates'].sum():,} repeated, "
        f"{files['skipped'].sum():,} skipped. "
        f"{len(problems)} problems, {len(tables['quarantine'])} bad rows or values, {len(notes)} warnings."
    )
    return ATTENTION if problems else HEALTHY


def _show_accounts(adjustments: "pd.DataFrame", steps: "pd.DataFrame") -> None:
    """An example of what each rule changed, and the components that lost many failures."""
    by_rule = adjustments.groupby("rule") if len(adjustments) else ()
    for rule, runs in by_rule:
        first = runs.sort_values(["path", "line"]).iloc[0].dropna()
        place = ", ".join([*first.filter(["path", "part"]), *(f"line {line:.0f}" for line in first.filter(["line"]))])
        others = int((runs["last_line"] - runs["line"] + 1).fillna(1).sum()) - 1
        more = f" The rule {rule!s} acts on {others:,} more." if others else ""
        say(f"Adjusted: {place}: {first['reason']}{more} {first['remedy']}")
    if len(steps):
        with connect() as db:
            db.register("reconciliation", steps)
            for notice in left_out(db):
                say(notice)
