"""Gathering every job's rows into the draft of the results, checked."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import chain
from threading import Lock

import pandas as pd
import pyarrow as pa

from fleetlife.schemas.problems import Problem
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.table import Table
from fleetlife.schemas.results.validation import InvalidResultError, checked
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import draft
from fleetlife.storage.inventory import summed_up
from fleetlife.storage.outcomes import open_outcomes
from fleetlife.tasks.run import Run

TABLES_AT_ONCE = 2
"""One is checked, which holds Python's lock, while DuckDB stores another.

They take turns in one transaction. With a commit for each table, DuckDB 1.5 lost flags that alerts added later.
"""


def gather(run: Run, stages: list[str], own: Tables, results: Connection) -> Iterator[Problem]:
    """`own` has rows that are of no job."""
    pool = ThreadPoolExecutor(TABLES_AT_ONCE)
    try:
        for number, problems in enumerate(pool.map(partial(_fill, run, stages, own, results, Lock()), TABLES.values())):
            run.advance(number, len(TABLES))
            yield from problems
    finally:
        pool.shutdown(cancel_futures=True)


def _fill(run: Run, stages: list[str], own: Tables, results: Connection, turn: Lock, table: Table) -> list[Problem]:
    problems: list[Problem] = []
    with open_outcomes(run.workspace) as outcomes:
        batches = chain(
            outcomes.batches(stages, table.name), [{"this run": own[table.name]}] if table.name in own else []
        )
        sound = (rows for batch in batches for rows in _sound(batch, table, problems))
        if (first := next(sound, None)) is None:
            return problems
        with turn:
            if table.name == "warnings":
                every = pa.concat_tables([first, *sound])
                draft.insert(results, TABLES["all_warnings"], [every])
                first = checked([summed_up(every.to_pandas())], table)
            draft.insert(results, table, chain([first], sound))
    return problems


def _sound(batch: Mapping[str, pa.Table | pd.DataFrame], table: Table, problems: list[Problem]) -> list[pa.Table]:
    """The rows of a job that break the schema are left out and reported, and the rest go on."""
    with suppress(InvalidResultError):
        return [checked(batch.values(), table)]
    sound = []
    for job, rows in batch.items():
        try:
            sound.append(checked([rows], table))
        except InvalidResultError as error:
            problems.append(Problem("failed", job, f"Rows of {job} failed their check and are left out. {error}"))
    return sound
