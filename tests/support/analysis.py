"""The tables of a refresh, for a part of its cost.

    found = analysed(write(tmp_path, config, logbook=logbook))
    assert rows(found, "SELECT model FROM fits WHERE selected") == [("weibull",)]

The steps are the real ones, on real files. They run only as far as the first that gives the tables of a query, and
those tables are checked and put in a database in memory. A query that needs more, such as the alerts, has the refresh
finished and published, so each answer is the one that results.duckdb would give.
"""

import re
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import pandas as pd

import fleetlife
from fleetlife.flows.steps import STEPS
from fleetlife.schemas.results import IS_SELECTED, TABLES
from fleetlife.schemas.results.validation import checked
from fleetlife.sql import identifier
from fleetlife.sql.connection import connect
from fleetlife.storage import draft
from fleetlife.storage.inventory import input_problems, input_tables, summed_up
from fleetlife.storage.outcomes import open_cache
from fleetlife.storage.stamp import input_stamp
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.pool import Pool
from fleetlife.tasks.publish import STAGES
from fleetlife.tasks.run import begin
from fleetlife.tasks.stage import stored_table

OF_EVERY_STEP = ("warnings", "all_warnings")
"""All other tables get their rows from one step."""


@cache
def _empty_warehouse():
    with TemporaryDirectory() as folder:
        with open_warehouse(workspace := Workspace(Path(folder))):
            pass
        return workspace.warehouse.read_bytes()


@contextmanager
def held_warehouse(workspace):
    """Making a warehouse, and opening it again in each step, take as long as reading a small file."""
    if not workspace.warehouse.exists():
        workspace.private.mkdir(exist_ok=True)
        workspace.warehouse.write_bytes(_empty_warehouse())
    with open_warehouse(workspace) as db:
        yield db


def analysed(root):
    """As `refreshed`, it fails on a refused file, or on a job that fails in any step that runs."""
    return Analysis(root)


class Analysis:
    def __init__(self, root):
        # A private folder of its own, which can hold no rows of an earlier refresh.
        private = Path(mkdtemp(prefix=".analysis-", dir=root))
        self.root, self.run = root, begin(Workspace(root, private))
        *self._steps_left, self._publish = STEPS
        self._is_published, self._loaded, self._db = False, set(), None
        self._inputs = self._input_stamp()
        with held_warehouse(self.run.workspace) as db:
            self.through("transform")
            self._of_inputs = input_tables(db, self.run.workspace, self.run.stated, self.run.config_text)
        noted = pd.concat([self._of_inputs["warnings"], self._stored("warnings")])
        problems = input_problems(self._of_inputs["files"], noted, self.run.config)
        assert not problems, problems

    def through(self, step):
        """Run the steps as far as this one."""
        while step in self._steps_left:
            self._run_step(self._steps_left.pop(0))
        return self

    def whole(self):
        """Run every step but publishing."""
        return self.through(self._steps_left[-1]) if self._steps_left else self

    def given(self):
        """The names of the tables that the steps have given so far."""
        return {name for name in TABLES if name in self._of_inputs or not self._stored(name).columns.empty}

    def published(self):
        """The workspace, with its results and its report, but no `.fleetlife` for a later refresh or `status`."""
        if not self._is_published:
            self.whole().run.drop_loaded()
            problems = self._run_step(self._publish).problems
            assert not problems, problems
            self._is_published = True
        return self.root

    def query(self, sql):
        """As `fleetlife.query`. Publishing adds to the column `flags`, so only a query that names it has it."""
        lists = re.findall(r"\b(?:FROM|JOIN)\s+(\w+(?:, \w+)*)", sql)
        names = [name for each in lists for name in each.split(", ") if name in TABLES]
        if self._is_published or "flags" in sql or not (names and all(map(self._load, names))):
            return fleetlife.query(self.published(), sql)
        return self._db.execute(sql).df()

    def _run_step(self, step):
        self._require_same_inputs()
        with closing(Pool(1, starts_here=True)) as pool:
            result = STEPS[step](self.run, pool)
        with open_cache(self.run.workspace) as outcomes:
            jobs = [each for stage in STAGES for each in outcomes.jobs(stage)]
        failures = [f"{each.job}: {each.error}" for each in jobs if each.error]
        assert not failures, failures
        return result

    def _load(self, name):
        """False if only publishing can tell what the table holds."""
        if name in self._loaded:
            return True
        if (rows := self._rows(name)) is None:
            return False
        table = TABLES[name]
        if IS_SELECTED in table.columns and not self._load("fits"):
            return False
        self._db = self._db or connect()
        columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
        self._db.execute(f"CREATE TABLE {name} ({columns})")
        draft.insert(self._db, table, [checked([rows], table)])
        self._db.execute(f"ALTER TABLE {name} DROP COLUMN IF EXISTS flags")
        self._loaded.add(name)
        return True

    def _rows(self, name):
        self._require_same_inputs()
        if name in OF_EVERY_STEP:
            rows = pd.concat([self.whole()._stored("warnings"), self._of_inputs["warnings"]], ignore_index=True)
            return summed_up(rows) if name == "warnings" else rows
        if name in self._of_inputs:
            return self._of_inputs[name]
        while (rows := self._stored(name)).columns.empty and self._steps_left:
            self.through(self._steps_left[0])
        return None if rows.columns.empty else rows

    def _stored(self, name):
        frames = [stored_table(self.run, stage, name) for stage in sorted(STAGES)]
        frames = [each for each in frames if not each.columns.empty]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def _input_stamp(self):
        return input_stamp(self.run.workspace, self.run.stated.patterns)

    def _require_same_inputs(self):
        assert self._input_stamp() == self._inputs, "The workspace has changed. Query first, or analyse it again."
