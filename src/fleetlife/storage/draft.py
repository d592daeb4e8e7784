"""Building a new results file, to be renamed over the old one."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa

from fleetlife.schemas.results import IS_SELECTED, TABLES
from fleetlife.schemas.results.table import Table
from fleetlife.sql import identifier, literal
from fleetlife.sql.connection import Connection, connect
from fleetlife.storage.files import replace_file
from fleetlife.storage.warehouse import memory_limit
from fleetlife.storage.workspace import Workspace

OLDEST_CLIENT = "v1.0.0"
_IS_SELECTED = "EXISTS (FROM fits WHERE selected AND fits.subject = own.subject AND fits.model = own.model)"
"""The table `fits` is filled before any that need it."""


@contextmanager
def new_results(workspace: Workspace, path: Path) -> Iterator[Connection]:
    """Opens an empty file with every table and its comments. It is whole on disk once the block ends without an error.

    All is one transaction. With a commit for each table, DuckDB 1.5 loses the flags that alerts add later.
    """
    shutil.copyfile(blank_results(workspace), path)
    with connect(temp_directory=str(path.with_suffix(".spill")), memory_limit=memory_limit()) as db:
        db.execute(f"{_attached(path)}; USE results; BEGIN")
        yield db
        db.execute("COMMIT; CHECKPOINT results")


def blank_results(workspace: Workspace) -> Path:
    """Returns an empty results file, which is kept because the tables take far longer to define than to copy.

    Its name is a hash of its definitions and its own bytes, so one that is outdated or damaged is made again.
    """
    script = "".join(map(_definition, TABLES.values()))

    def name_for(file: Path) -> str:
        digest = hashlib.sha256(f"{duckdb.__version__} {script}".encode() + file.read_bytes())
        return f"blank-{digest.hexdigest()[:16]}.duckdb"

    for kept in workspace.private.glob("blank-*.duckdb"):
        if kept.name == name_for(kept):
            return kept
        kept.unlink()
    workspace.scratch.mkdir(exist_ok=True)
    fresh = workspace.scratch / "blank.duckdb"
    fresh.write_bytes(_defined(script))
    blank = workspace.private / name_for(fresh)
    replace_file(fresh, blank)
    return blank


@cache
def _defined(script: str) -> bytes:
    """Returns the bytes of a database in which the script has been run."""
    with TemporaryDirectory(prefix="fleetlife-") as folder:
        file = Path(folder, "blank.duckdb")
        with connect() as db:
            db.execute(f"{_attached(file)}; USE results; BEGIN; {script} COMMIT; CHECKPOINT")
        return file.read_bytes()


def _attached(path: Path) -> str:
    return f"ATTACH {literal(str(path))} AS results (STORAGE_VERSION '{OLDEST_CLIENT}')"


def insert(db: Connection, table: Table, batches: Iterable[pa.Table]) -> None:
    """Inserts the rows in the table's order. Several batches are first gathered in a table that can spill to disk."""
    order = f"ORDER BY {', '.join(f'{identifier(name)} NULLS FIRST' for name in table.order)}" if table.order else ""
    batches = iter(batches)
    source = "incoming"
    db.register("incoming", next(batches))
    for rows in batches:
        if source == "incoming":
            db.execute("CREATE TEMP TABLE gathered AS FROM incoming")
            source = "gathered"
        db.register("incoming", rows)
        db.execute("INSERT INTO gathered FROM incoming")
    columns = f"* REPLACE ({_IS_SELECTED} AS is_selected)" if IS_SELECTED in table.columns else "*"
    db.execute(f"INSERT INTO {table.name} BY NAME SELECT {columns} FROM {source} AS own {order}")
    if source == "gathered":
        db.execute("DROP TABLE gathered")
    db.unregister("incoming")


def _definition(table: Table) -> str:
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
    comments = (
        f"COMMENT ON COLUMN {table.name}.{identifier(column.name)} IS {literal(column.comment)};"
        for column in table.columns
    )
    return (
        f"CREATE TABLE {table.name} ({columns}); COMMENT ON TABLE {table.name} IS {literal(table.comment)}; "
        f"{''.join(comments)}"
    )
