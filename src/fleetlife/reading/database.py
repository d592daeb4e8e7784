"""A database as a source: the reply to a query, saved as a Parquet file of text with its typed cells marked.

The URL may hold a password, so it is kept to this file, and no error leaves it unscrubbed.
"""

import math
import os
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote, quote_plus

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy
from sqlalchemy.engine import URL

from fleetlife.reading.formats.parquet import TYPED
from fleetlife.reading.formats.sheet import MAX_UNPACKED_BYTES, check_width
from fleetlife.schemas.errors import RefusedError

BATCH_ROWS = 50_000
"""Rows that are held in memory at once."""
CONNECT_SECONDS = 15
"""A server that is down would otherwise be waited for over minutes."""
_SECRET_KEY = re.compile("pass|pwd|secret|token|key|odbc_connect", re.I)


@dataclass(frozen=True)
class Query:
    """A query to run. `variable` is the environment variable with the URL. The caller waits for so many `seconds`."""

    variable: str
    text: str
    seconds: float
    batch_rows: int


def save_reply(query: Query, root: Path, target: Path) -> None:
    """Runs the query and saves its reply. Equal replies give equal bytes, so an unchanged table is not loaded again."""
    url = _url(query.variable, root)
    with closing(_batches(url, query)) as batches:
        first = next(batches)
        size = 0
        with pq.ParquetWriter(target, first.schema, compression="zstd") as writer:
            for batch in batches:
                size += batch.nbytes
                if size > MAX_UNPACKED_BYTES:
                    raise RefusedError(f"The reply is over the limit of {MAX_UNPACKED_BYTES:,} bytes. Ask for less.")
                writer.write_table(batch)


def _url(variable: str, root: Path) -> URL:
    example = "such as postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///FILE"
    if not (text := os.environ.get(variable, "").strip()):
        raise RefusedError(f"The environment variable {variable} is not set. Set it to the database's URL, {example}.")
    try:
        url = sqlalchemy.make_url(text)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        url = None
    # Past a bare @ in a password, the rest of it would be taken for the host, and looked up and shown as one.
    if url is None or "@" in f"{url.host}{url.database if url.password else ''}":
        raise RefusedError(f"{variable} does not hold a URL {example}. In a password, write @ as %40 and / as %2F.")
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(CONNECT_SECONDS)})
    if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
        # Read-only, or SQLite would make a missing file.
        url = url.set(database=sqlite_uri(root / url.database)).update_query_dict({"mode": "ro", "uri": "true"})
    return url


def sqlite_uri(file: PurePath) -> str:
    """Returns the file's URI. SQLite refuses a host in one, so the server of a Windows share goes into the path."""
    return re.sub("^file://(?!/)", "file:////", file.as_uri())


def _batches(url: URL, query: Query) -> Generator[pa.Table, None, None]:
    """Yields an empty table with the reply's columns, and then its rows. Nothing is committed."""
    variable = query.variable
    failure = f"The database in {variable} cannot be reached"
    try:
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
        with engine.connect() as connection:
            failure = "The query failed"
            _tolerate_impossible_values(connection)
            _guard(connection, query.seconds)
            options = {"stream_results": True, "no_parameters": True}
            reply = connection.execution_options(**options).exec_driver_sql(query.text.strip().rstrip(";"))
            names = _distinct(list(reply.keys()))
            schema = pa.schema(
                [*((name, pa.string()) for name in names), *((TYPED + name, pa.bool_()) for name in names)]
            )
            yield schema.empty_table()
            for rows in reply.partitions(query.batch_rows):
                texts, marks = zip(*(_texts(cells) for cells in zip(*rows, strict=True)), strict=True)
                yield pa.table([*texts, *marks], schema=schema)
    except (RefusedError, MemoryError):
        raise
    except ImportError as error:
        remedy = 'fleetlife with the extra "postgres"' if "psycopg" in str(error) else "it beside fleetlife"
        raise RefusedError(
            f"The driver for {variable} is missing ({_scrubbed(error, url)}). Install {remedy}."
        ) from None
    except Exception as error:  # Each driver has faults of its own.
        raise RefusedError(f"{failure}: {_scrubbed(error, url)}. Check the URL, the database and the query.") from None


def _guard(connection: sqlalchemy.Connection, seconds: float) -> None:
    """Tells PostgreSQL to write nothing, and to give up soon after we do, or it would go on waiting for a lock."""
    if connection.dialect.name == "postgresql":
        connection.execution_options(postgresql_readonly=True)
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {round(1000 * (seconds + 2))}")


def _tolerate_impossible_values(connection: sqlalchemy.Connection) -> None:
    """Makes a value that Python cannot hold come as text, so that it spoils its row and not the whole query."""
    driver: Any = connection.connection.driver_connection
    if connection.dialect.driver == "pysqlite":
        driver.text_factory = lambda text: text.decode(errors="replace")
    elif connection.dialect.driver == "psycopg":
        from fleetlife.reading.postgres import tolerate_impossible_times

        tolerate_impossible_times(driver)


def _distinct(names: list[str]) -> list[str]:
    check_width(len(names))
    if repeated := [name for name in names if names.count(name) > 1]:
        raise RefusedError(f'The reply has the column "{repeated[0]}" twice. Name the columns in the query.')
    return names


def _texts(cells: Sequence[object]) -> tuple[pa.Array, pa.Array]:
    """Returns the cells as text, and which were typed. Python's spelling suits the parsers, and keeps every digit."""
    with suppress(pa.ArrowException, OverflowError):
        whole = pa.array(cells)
        if pa.types.is_string(whole.type) or pa.types.is_integer(whole.type) or pa.types.is_null(whole.type):
            return whole.cast(pa.string()), pa.repeat(False, len(cells))
    texts = pa.array([None if cell is None else _text(cell) for cell in cells], pa.string())
    return texts, pa.array([not isinstance(cell, str) for cell in cells])


def _text(cell: object) -> str:
    if isinstance(cell, float | Decimal) and math.isfinite(cell) and cell == int(cell):
        return str(int(cell))
    return cell.hex() if isinstance(cell, bytes | memoryview) else str(cell)


def _scrubbed(error: Exception, url: URL) -> str:
    """Returns the first line of the error, with any secret of the URL masked."""
    text = str(getattr(error, "orig", None) or error)
    for secret in sorted(_secrets(url), key=len, reverse=True):
        text = text.replace(secret, "***")
    return (text.strip().splitlines() or [type(error).__name__])[0][:300].rstrip(".")


def _secrets(url: URL) -> Iterator[str]:
    values = [value for key, listed in url.normalized_query.items() if _SECRET_KEY.search(key) for value in listed]
    for secret in filter(None, (url.password, *values)):
        yield from (secret, quote(secret, safe=""), quote_plus(secret))
