"""Asking a database within a time limit. Drivers share no way to stop a query, so it runs in a process of its own."""

from contextlib import closing
from pathlib import Path

import loky

from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.errors import RefusedError
from fleetlife.tasks.processes import Lifeline


def ask(source: Source, root: Path, target: Path) -> None:
    """Save the reply to the source's query as `target`."""
    from fleetlife.reading import database  # SQLAlchemy is slow to import.

    query = database.Query(source.database or "", source.query or "", source.limit_seconds, database.BATCH_ROWS)
    with closing(Lifeline()) as lifeline:
        executor = lifeline.executor(1)
        try:
            executor.submit(repr, query).result()  # The time that the process takes to start does not count.
            executor.submit(database.save_reply, query, root, target).result(source.limit_seconds)
        except TimeoutError:
            raise RefusedError(
                f"The database in {source.database} had not answered after {source.limit_seconds:g} seconds. A table "
                "may be locked. If the query needs longer, raise the source's limit_seconds."
            ) from None
        except loky.BrokenProcessPool:
            raise RefusedError(
                f"The driver for {source.database} ended its process, as it may when memory runs out. Ask for less."
            ) from None
        finally:
            executor.shutdown(kill_workers=True)
