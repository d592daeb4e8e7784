"""Withdrawing files."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.storage import catalog
from fleetlife.storage.lock import locked
from fleetlife.storage.warehouse import open_warehouse, transaction
from fleetlife.storage.workspace import Workspace


def forget_removed(workspace: Workspace, paths: Collection[str]) -> None:
    """Take out the rows of these files, which have left the inbox. One that comes back is read as if it were new."""
    if not (paths and workspace.warehouse.exists()):
        return
    with locked(workspace), open_warehouse(workspace) as db, transaction(db):
        for entry in catalog.entries(db):
            if entry.path in paths:
                catalog.remove(db, entry)


def forget(workspace: Workspace, file: Path) -> str:
    """`file` is a path from the workspace or from here, or a name that only one file has.

    Its original stays archived.
    """
    with locked(workspace), open_warehouse(workspace) as db:
        entries = catalog.entries(db)
        paths = {entry.path for entry in entries}
        named = {
            path for path in paths if path == file.as_posix() or (workspace.root / path).resolve() == file.resolve()
        }
        named = named or {path for path in paths if Path(path).name == str(file)}
        if len(named) != 1:
            hint = f" It could be {' or '.join(sorted(named))}." if named else suggestion(str(file), paths)
            raise FleetlifeError(f'"{file}" names no one file that was read.{hint} The table files lists them.')
        [path] = named
        chosen = [entry for entry in entries if entry.path == path]
        with transaction(db):
            for entry in chosen:
                catalog.save(db, replace(catalog.withdraw(db, entry), status="forgotten"))
    note = " It is still in the inbox, and is ignored until it changes." if (workspace.root / path).exists() else ""
    return f"Withdrew {sum(entry.n_rows for entry in chosen):,} rows of {path}.{note}"
