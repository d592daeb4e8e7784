"""A database's earlier replies, each kept as its changes from the reply that followed it.

Such a file has a row for each of the reply's own. `_step` is how far the row's place in the later reply is from that of
the row before, and its cells are null; a row that the later reply lacks has its cells, and no step. Parquet stores
runs of equal steps and of nulls in almost no space.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.sql.connection import connect
from fleetlife.storage import archive
from fleetlife.storage.files import copy_file, replace_file, replacing
from fleetlife.storage.workspace import Workspace

STEP = "_step"
LATER = b"later"
"""The key in a file's metadata under which it has the hash of the later reply."""
MOST_CELLS_COMPARED = 200_000_000
"""A larger reply is kept whole, since two must fit in memory to be compared."""
Places = np.typing.NDArray[np.int64]


def is_within(workspace: Workspace, earlier: str, later: str) -> bool:
    """Says whether the later reply has every row of the earlier, and as often."""
    both = _comparable(workspace, earlier, later)
    return both is not None and bool((_places(*both) >= 0).all())


def shrink(workspace: Workspace, earlier: str, later: str) -> None:
    """Replaces the earlier reply by its changes, if they are smaller and, once read back, give the same rows."""
    both = None if earlier == later else _comparable(workspace, earlier, later)
    if both is None:
        return
    old, new = both
    draft = workspace.scratch / "changes.parquet"
    places = _places(old, new)
    is_kept = places >= 0
    steps = np.zeros(len(old), np.int64)
    steps[is_kept] = np.diff(places[is_kept], prepend=0)
    changes = old.take(pa.array(np.arange(len(old)), mask=is_kept)).append_column(STEP, pa.array(steps, mask=~is_kept))
    options = {"compression": "zstd", "write_statistics": False, "store_schema": False}
    with pq.ParquetWriter(draft, changes.schema, **options) as writer:
        writer.write_table(changes)
        writer.add_key_value_metadata({LATER: later})
    whole = workspace.archive / earlier
    if draft.stat().st_size < whole.stat().st_size and _undone(pq.read_table(draft), new).equals(old):
        replace_file(draft, _changes(workspace, earlier))
        whole.unlink()


def copy_original(workspace: Workspace, sha256: str, target: Path) -> None:
    """Writes an archived original to `target`. A file comes back byte for byte, and a reply row for row."""
    if target.exists():
        raise FleetlifeError(f"{target} already exists, and is left as it is. Name another file.")
    chain: list[Path] = []
    whole = sha256.lower()
    try:
        while not (re.fullmatch("[0-9a-f]{64}", whole) and archive.is_whole(workspace, whole)):
            file = _changes(workspace, whole)
            if file in chain or not re.fullmatch("[0-9a-f]{64}", whole):
                raise FileNotFoundError
            chain.append(file)
            whole = pq.read_metadata(file).metadata[LATER].decode()
    except (OSError, pa.ArrowException):
        raise FleetlifeError(
            f"The archive does not have {sha256} whole. The column sha256 of the table run_inputs lists what was read."
        ) from None
    if not chain:
        copy_file(workspace.archive / whole, target)
        return
    rows = pq.read_table(workspace.archive / whole)
    for file in reversed(chain):
        rows = _undone(pq.read_table(file), rows)
    with replacing(target) as draft:
        pq.write_table(rows, draft, compression="zstd")


def _changes(workspace: Workspace, sha256: str) -> Path:
    return workspace.archive / f"{sha256}.changes"


def _comparable(workspace: Workspace, earlier: str, later: str) -> tuple[pa.Table, pa.Table] | None:
    """Returns both replies, if they are whole, have the same columns and fit in memory together."""
    if not all(sha256 and archive.is_whole(workspace, sha256) for sha256 in (earlier, later)):
        return None
    try:
        old, new = (pq.read_metadata(workspace.archive / sha256) for sha256 in (earlier, later))
    except pa.ArrowException:  # The source was one of files before.
        return None
    is_small = (old.num_rows + new.num_rows) * old.num_columns <= MOST_CELLS_COMPARED
    if not (is_small and old.schema.equals(new.schema)) or STEP in old.schema.names:
        return None
    return pq.read_table(workspace.archive / earlier), pq.read_table(workspace.archive / later)


def _places(old: pa.Table, new: pa.Table) -> Places:
    """Returns the place of each old row among the new, or -1. The nth of some equal rows is matched with the nth."""
    names = [f"c{number}" for number in range(old.num_columns)]
    counted = f"""
        SELECT place, key, row_number() OVER (PARTITION BY key ORDER BY place) AS nth
        FROM (SELECT place, md5_number(to_json(struct_pack({", ".join(names)}))) AS key FROM {{}})"""
    with connect() as db:
        for name, rows in {"earlier": old, "later": new}.items():
            db.register(name, rows.rename_columns(names).append_column("place", pa.array(np.arange(len(rows)))))
        matched = db.sql(
            f"""SELECT coalesce(other.place, -1) AS place FROM ({counted.format("earlier")}) AS own
            LEFT JOIN ({counted.format("later")}) AS other USING (key, nth) ORDER BY own.place"""
        )
        return np.asarray(matched.fetchnumpy()["place"], np.int64)


def _undone(changes: pa.Table, later: pa.Table) -> pa.Table:
    """Rebuilds the earlier reply from its changes and the later one."""
    steps = changes[STEP]
    places = pc.if_else(steps.is_null(), len(later) + np.arange(len(changes)), pc.cumulative_sum(steps.fill_null(0)))
    return pa.concat_tables([later, changes.drop_columns(STEP).cast(later.schema)]).take(places)
