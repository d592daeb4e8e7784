"""The steps of a refresh, in order, defined once for the Prefect flows and for `--direct`. No Prefect here."""

import errno
import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb

from fleetlife.flows.background import in_background
from fleetlife.flows.faults import DATABASE_FAULTS
from fleetlife.flows.killed import tell_of_earlier_kill
from fleetlife.flows.outcome import Progress, Refresh, already_current
from fleetlife.notifications import ledger
from fleetlife.schemas.config.operations import Backtest
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.attendance import marked_running, note_beginning
from fleetlife.storage.draft import blank_results
from fleetlife.storage.lock import locked
from fleetlife.storage.stamp import State, output_stamp, read_state, write_state
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.backtest import backtest
from fleetlife.tasks.forecast import forecast
from fleetlife.tasks.ingest import ingest
from fleetlife.tasks.outlook import outlook
from fleetlife.tasks.pool import Pool, has_small_inbox
from fleetlife.tasks.publish import Published, publish
from fleetlife.tasks.refit import refit
from fleetlife.tasks.run import Run, begin, quietly
from fleetlife.tasks.stage import Executor
from fleetlife.tasks.transform import transform

Step = Callable[[Run, Executor], Published | None]

STEPS: dict[str, Step] = {
    "ingest": lambda run, _: ingest(run),
    "transform": lambda run, _: transform(run),
    "refit": refit,
    "forecast": forecast,
    "backtest": backtest,
    "outlook": outlook,
    "publish": lambda run, _: publish(run),
}


def refresh_with(
    perform: Callable[[Run], Published],
    workspace: Workspace,
    force: bool = False,
    as_of: date | None = None,
    progress: Progress = quietly,
    listeners: Mapping[str, ledger.Listener] | None = None,
    has_fallback: bool = False,
) -> Refresh:
    """Take the lock, have `perform` run the steps unless all is current, note how it ended, and notify.

    With `has_fallback`, the caller will try again without Prefect after an unforeseen fault, so nobody is told yet.
    """
    with explained(workspace), _attended(workspace, progress, looks_back=bool(as_of)):
        if not (force or as_of) and (current := already_current(workspace)):
            return current
        if not as_of:
            note_beginning(workspace)
        run = None
        try:
            with explained(workspace):
                run = begin(workspace, force, as_of, progress)
                published = perform(run)
        except Exception as error:
            if not as_of:
                reason = str(error) or repr(error)
                write_state(workspace, replace(read_state(workspace), inputs="", failure=reason))
                if isinstance(error, FleetlifeError) or not has_fallback:
                    config = run.stated if run else None
                    ledger.notify_once(workspace, config, [ledger.failure(reason)], progress, listeners or {})
            raise
        if not as_of:
            items = ledger.current_items(workspace, published.problems)
            told = ledger.notify_once(workspace, run.stated, items, progress, listeners or {})
            settled = told and not any(problem.may_pass for problem in published.problems)
            due = published.due.isoformat() if published.due else None
            stamps = (run.inputs if settled else "", output_stamp(workspace))
            write_state(workspace, State(run.stated.patterns, *stamps, due, published.signature, published.problems))
        return Refresh(
            published.changed,
            tuple(problem.message for problem in published.problems),
            workspace.results(as_of),
            workspace.report(as_of),
        )


@contextmanager
def _attended(workspace: Workspace, progress: Progress, looks_back: bool) -> Iterator[None]:
    with locked(workspace, progress):
        tell_of_earlier_kill(workspace, progress)
        with marked_running(workspace, looks_back):
            yield


def run_steps(run: Run, execute: Executor, perform: Callable[[str], Published | None]) -> Published:
    """`perform` runs the step of that name."""
    *before, last = STEPS
    for name in before:
        perform(name)
    _make_room(run, execute)
    published = perform(last)
    assert published is not None
    return published


def _make_room(run: Run, execute: Executor) -> None:
    """Publishing needs the memory of the workers and of the snapshot."""
    execute.close()
    run.drop_loaded()


def direct(run: Run, starts_here: bool = False) -> Published:
    """`starts_here` is as for a `Pool`. A small fleet always does, unless a job may have killed the last refresh."""
    starts_here = starts_here or (has_small_inbox(run) and not read_state(run.workspace).failure)
    if run.stated.compute.dask:
        run.progress("compute.dask needs Prefect, so --direct works on this machine")
    with closing(Pool.of(run, starts_here)) as pool:
        if pool.size == 1:
            return run_steps(run, pool, lambda name: STEPS[name](run, pool))
        ingest(run)
        # The transform leaves a core idle, on which the results' tables are defined.
        with in_background(lambda run: blank_results(run.workspace), run, pool.close):
            transform(run)
        # No forecast needs a back-test, and each has stretches with work for only one core.
        with in_background(partial(backtest, execute=pool), run, pool.close):
            refit(run, pool)
            forecast(run, pool)
            outlook(run, pool)
        _make_room(run, pool)
        return publish(run)


@contextmanager
def trial_run(root: Path) -> Iterator[Run]:
    """The inbox ingested and transformed in a warehouse that is then thrown away, so that the workspace is
    untouched.
    """
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as folder:
        run = begin(Workspace(root, Path(folder)))
        run = replace(run, stated=run.stated.model_copy(update={"backtest": Backtest(dates=0)}))
        ingest(run)
        transform(run)
        yield run


@contextmanager
def explained(workspace: Workspace) -> Iterator[None]:
    """Turn faults of the machine into messages with a remedy."""
    try:
        yield
    except (duckdb.OutOfMemoryException, MemoryError):
        raise FleetlifeError(
            "Memory ran out. Raise FLEETLIFE_MEMORY_LIMIT (for example to 4GB), and refresh again."
        ) from None
    except (OSError, *DATABASE_FAULTS) as error:
        is_named = any(words in str(error) for words in ("No space left", "disk is full"))
        full = is_named or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        remedy = (
            "Free some disk space"
            if full
            else "Check the disk, its permissions, and that no other program has the files open"
        )
        raise FleetlifeError(
            f"{workspace.root} could not be written: {error}. The last results are whole. {remedy}, and refresh again."
        ) from None
    except sqlite3.DatabaseError as error:
        raise FleetlifeError(
            f"{workspace.outcomes} was damaged during the refresh: {error}. The last results are whole. Refresh again."
        ) from None
