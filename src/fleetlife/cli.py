"""The command line. Each command imports what it needs, so that the quick ones start quickly."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fleetlife import __version__
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.platforms import tune_interpreter
from fleetlife.storage.workspace import Workspace

NOTHING_PUBLISHED, PARTLY_FAILED = 1, 3

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace: the folder that holds fleet.toml.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps with no Prefect server.")]
AsOf = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The look back to this date.")
]
Host = Annotated[str, typer.Option(help="The address to listen on. Others can reach any but loopback.")]
AnyPort = Annotated[int, typer.Option(min=0, max=65535, help="Default: any free port.")]
InBrowser = Annotated[bool, typer.Option(help="Whether to open the page in your browser.")]


class QueryFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class ExportFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"
    xlsx = "xlsx"
    ics = "ics"


def _version(asked: bool) -> None:
    if asked:
        print(f"fleetlife {__version__}")
        raise typer.Exit


@app.callback()
def options(version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False) -> None:
    """Fleet reliability and MFOP forecasts from exported logs.

    Exit status: 0 published or already current; 1 nothing published; 2 wrong usage; 3 published, but a file was refused
    or a step failed.
    """


@app.command()
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"), direct: Direct = False) -> None:
    """Write an example workspace, refresh it, and print the findings."""
    from fleetlife.demo.workspace import write_demo

    write_demo(folder)
    _refresh(folder, direct)


@app.command()
def init(folder: Folder, files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...")] = None) -> None:
    """Draft fleet.toml from your files, copy them to the inbox, and say what was understood."""
    from fleetlife.setup.workspace import start_workspace
    from fleetlife.terminal import say

    for line in start_workspace(folder, files or []):
        say(line)


@app.command("app")
def open_app(folder: Folder, host: Host = "127.0.0.1", port: AnyPort = 0, browser: InBrowser = True) -> None:
    """Open the app in your browser: add files, read the answers, try a what-if and adopt it."""
    from fleetlife.app.server import serve_app
    from fleetlife.terminal import say

    serve_app(folder, host.strip("[]"), port, "", browser, say)


@app.command()
def setup(folder: Folder, port: AnyPort = 0, browser: InBrowser = True) -> None:
    """Open the app at the page on which you add files, say what they hold, and answer the open questions."""
    from fleetlife.app.server import serve_app
    from fleetlife.terminal import say

    serve_app(folder, "127.0.0.1", port, "#files", browser, say)


@app.command()
def check(folder: Folder) -> None:
    """List every problem in fleet.toml and the inbox. Changes nothing."""
    from fleetlife.health import check_workspace

    raise typer.Exit(check_workspace(folder.resolve()))


@app.command()
def refresh(
    folder: Folder,
    direct: Direct = False,
    force: Annotated[bool, typer.Option("--force", help="Read and fit everything again, changed or not.")] = False,
    as_of: AsOf = None,
    scheduled: Annotated[
        bool, typer.Option("--scheduled", help="For cron and its like: hold it to [schedule] and its time limit.")
    ] = False,
) -> None:
    """Read new files, refit what changed, and publish the results and the report."""
    with _on_schedule(Workspace(folder.resolve())) if scheduled else nullcontext():
        _refresh(folder, direct, force, as_of and as_of.date())


@app.command()
def query(
    folder: Folder,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query, or the name of an example query.")],
    format: QueryFormat = QueryFormat.table,
    as_of: AsOf = None,
) -> None:
    """Run read-only SQL on the results."""
    from fleetlife import terminal
    from fleetlife.api import querying
    from fleetlife.sql import folder as sql_folder
    from fleetlife.web.report.findings import Listing

    with querying(Workspace(folder), as_of and as_of.date()) as results:
        cursor = results.execute(sql_folder("examples").get(sql, sql))
        rows = (
            Listing("", [column[0] for column in cursor.description], cursor.fetchall())
            if cursor
            else Listing("", [], [])
        )
    terminal.show(rows, format)


@app.command()
def what_if(
    folder: Folder,
    changes: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...", help="Keys of fleet.toml, with new values.")],
    table: Annotated[str | None, typer.Option(help="A table of the outlook, to show in place of the changes.")] = None,
    format: QueryFormat = QueryFormat.table,
    as_of: AsOf = None,
) -> None:
    """Show what other settings would do to the coming year. Changes nothing."""
    from fleetlife import terminal
    from fleetlife.loaded import load
    from fleetlife.what_if_command import listing, parsed

    with terminal.library_noise_hidden():  # A solver may print, and would spoil the rows.
        answer = load(folder, as_of=as_of and as_of.date()).what_if(dict(map(parsed, changes)))
        rows = listing(answer, table, for_people=format == QueryFormat.table)
    terminal.show(rows, format)


@app.command()
def status(
    folder: Folder,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 on any alert or missed run.")] = False,
) -> None:
    """Show the last run, the age of the data, refused files and alerts."""
    from fleetlife.health import show_status

    raise typer.Exit(show_status(Workspace(folder.resolve()), strict))


@app.command()
def serve(
    folder: Folder,
    host: Host = "127.0.0.1",
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 4200, or any free port.")] = None,
    name: Annotated[str | None, typer.Option(help="The deployment's name. Default: the folder's.")] = None,
    app_port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: 4300, or any free port.")] = None,
) -> None:
    """Refresh on a schedule, on request and when the inbox changes, on a Prefect server, and serve the app."""
    import re

    from fleetlife.serving.serve import serve as serve_workspace
    from fleetlife.terminal import say

    root = folder.resolve()
    serve_workspace(Workspace(root), host.strip("[]"), port, re.sub(r"[^\w-]+", "-", name or root.name), say, app_port)


@app.command()
def password(
    folder: Folder, new: Annotated[bool, typer.Option("--new", help="Make one, in place of any that it has.")] = False
) -> None:
    """Print the workspace's password: for the served app, Prefect's UI and PREFECT_API_AUTH_STRING."""
    from fleetlife.reading.configuration import read_config_text
    from fleetlife.storage.password import make_private_folder, read_password, renew_password
    from fleetlife.terminal import say

    workspace = Workspace(folder.resolve())
    if not workspace.private.is_dir():
        read_config_text(workspace.config_file)
        make_private_folder(workspace)
    if new:
        renew_password(workspace.private)
        say("It applies from the next start of fleetlife serve.", error=True)
    if not (stored := read_password(workspace)):
        raise FleetlifeError(f"{workspace.root} has no password. Add --new to make one.")
    say(stored)


@app.command()
def forget(folder: Folder, file: Annotated[Path, typer.Argument(help="As the table files names it.")]) -> None:
    """Withdraw one file's rows, and refresh."""
    from fleetlife.tasks.forget import forget as forget_file
    from fleetlife.terminal import say

    say(forget_file(Workspace(folder.resolve()), file))
    _refresh(folder, direct=True)


@app.command()
def label(
    folder: Folder,
    rows: Annotated[int, typer.Option(min=1, max=1000, help="The most texts to show.")] = 20,
    as_list: Annotated[bool, typer.Option("--list", help="Print them as CSV, and ask nothing.")] = False,
) -> None:
    """Correct the parts that are named from text, starting with the rows that teach most."""
    from fleetlife.setup.label_command import ask_for_labels, list_texts

    (list_texts if as_list else ask_for_labels)(folder, rows)


@app.command()
def original(
    folder: Folder,
    sha256: Annotated[str, typer.Argument(help="As the table files or run_inputs has it.")],
    target: Annotated[Path, typer.Argument(metavar="TO", help="A new file. A database's reply is Parquet.")],
) -> None:
    """Copy a file or a database's reply out of the archive."""
    from fleetlife.storage.replies import copy_original

    copy_original(Workspace(folder.resolve()), sha256, target)


@app.command()
def export(
    folder: Folder,
    target: Annotated[
        Path | None, typer.Argument(metavar="[TO]", help="A folder or a file. Default: DIR/export.")
    ] = None,
    format: Annotated[ExportFormat | None, typer.Option(help="Default: csv, or as TO ends.")] = None,
    table: Annotated[list[str] | None, typer.Option(help="A table to export; repeat for more. Default: all.")] = None,
    as_of: AsOf = None,
    answers: Annotated[bool, typer.Option("--answers", help="A workbook of the answers alone, sorted.")] = False,
) -> None:
    """Write result tables as CSV, Parquet or xlsx, or what falls due as an iCalendar file."""
    from fleetlife.exports.command import ExportRequest, export_tables
    from fleetlife.terminal import say

    target = target or folder / "export"
    ending = ExportFormat.__members__.get(target.suffix.lower().removeprefix("."))
    chosen = format or ending or (ExportFormat.xlsx if answers else ExportFormat.csv)
    say(export_tables(Workspace(folder), as_of and as_of.date(), ExportRequest(target, chosen, table or []), answers))


@contextmanager
def _on_schedule(workspace: Workspace) -> Iterator[None]:
    from fleetlife.flows.time_limit import time_limited
    from fleetlife.reading.configuration import load_config
    from fleetlife.serving.schedules import expect_schedule

    try:
        with time_limited(workspace):
            yield
    finally:
        with suppress(FleetlifeError):
            expect_schedule(workspace, load_config(workspace.config_file))


def _refresh(folder: Path, direct: bool, force: bool = False, as_of: date | None = None) -> None:
    from fleetlife.flows.outcome import already_current
    from fleetlife.serving.launch import launch
    from fleetlife.storage.platforms import reuse_freed_memory
    from fleetlife.storage.results import open_results
    from fleetlife.terminal import as_table, library_noise_hidden, say
    from fleetlife.web.report.findings import findings

    reuse_freed_memory()
    workspace = Workspace(folder.resolve())
    if force or as_of or not (outcome := already_current(workspace)):
        with library_noise_hidden() as tell:
            outcome = launch(workspace, direct, force, as_of, tell)
    if outcome.published:
        with open_results(workspace, as_of) as results:
            for finding in findings(results):
                say(f"\n{as_table(finding)}")
    say(
        f"\nResults: {outcome.results}\nReport:  {outcome.report}"
        if outcome.published
        else "The results are already current."
    )
    for problem in outcome.problems:
        say(problem, error=True)
    raise typer.Exit(PARTLY_FAILED if outcome.problems else 0)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # On Windows a pipe would otherwise get the code page, which lacks most of the world's letters.
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")  # type: ignore[union-attr]
    # Jobs share the cores, so BLAS needs no threads of its own; starting them costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tune_interpreter()
    atexit.register(gc.freeze)
    try:
        app(prog_name="fleetlife")
    except (FleetlifeError, OSError) as error:
        from fleetlife.terminal import say

        say(str(error), error=True)
        sys.exit(NOTHING_PUBLISHED)
