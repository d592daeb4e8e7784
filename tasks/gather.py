"""Gathering every job's rows into the draft of the results, checked."""

from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import chain, groupby
from operator import itemgetter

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
from fleetlife.storage.outcomes import ResultCache
from fleetlife.storage.prefetch import prefetched
from fleetlife.tasks.run import Run

BATCHES_AHEAD = 10
"""Many small tables are checked, which holds Python's lock, while DuckDB stores a large one."""


def gather(run: Run, outcomes: ResultCache, stages: list[str], of_run: Tables, results: Connection) -> list[Problem]:
    """`of_run` has rows that are of no job."""
    problems: list[Problem] = []
    with closing(prefetched(_batches(outcomes, stages, of_run, problems), BATCHES_AHEAD)) as batches:
        for name, of_table in groupby(batches, key=itemgetter(0)):
            draft.insert(results, TABLES[name], (rows for _, rows in of_table))
            run.advance(list(TABLES).index(name), len(TABLES))
    return problems


def _batches(
    outcomes: ResultCache, stages: list[str], of_run: Tables, problems: list[Problem]
) -> Iterator[tuple[str, pa.Table]]:
    for name, table in TABLES.items():
        batches = chain(outcomes.batches(stages, name), [{"this run": of_run[name]}] if name in of_run else [])
        sound = (rows for batch in batches for rows in _sound(batch, table, problems))
        if name != "warnings":
            yield from ((name, rows) for rows in sound)
        elif warnings := list(sound):
            yield "all_warnings", (every := pa.concat_tables(warnings))
            yield name, checked([summed_up(every.to_pandas())], table)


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
