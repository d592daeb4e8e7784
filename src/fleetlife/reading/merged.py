"""Cells that are merged over several rows. A name or a date holds in each of them, but an amount counts once."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import Chunk
from fleetlife.reading.notes import Trace
from fleetlife.reading.parsing.cells import Mask, as_mask
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout

_COUNTED_ONCE = {"amount": "0", "man_hours": "", "downtime": "", "cost": ""}
"""The fields that count once when merged, each with what the later rows then hold."""


def without_repeats(
    chunk: Chunk, read: Collection[int], columns: Mapping[InputField, list[int]], layout: Layout, trace: Trace
) -> Chunk:
    """Counts merged amounts once, and leaves out a row that has no cell of its own, since it is the row above.

    `read` are the columns that fields and rules use.
    """
    merged = {at: rows for at, rows in chunk.merged.items() if at in read}
    if not merged:
        return chunk
    cells = dict(chunk.cells)
    nowhere = np.zeros(len(chunk.lines), bool)
    if not layout.allows("merged_cells"):
        return replace(chunk, cells=cells | {at: pc.if_else(rows, "", cells[at]) for at, rows in merged.items()})
    filled = np.logical_or.reduce(list(merged.values()))
    repeats = filled & np.logical_and.reduce(
        [merged.get(at, nowhere) | as_mask(pc.equal(cells[at], "")) for at in read]
    )
    numbers = {field.name: places for field, places in columns.items()}
    if layout.source.kind == "usage" and numbers.keys().isdisjoint(("amount", "meter")):
        repeats = nowhere  # Each row is a launch, and an asset and a day are rightly written once for several.
    same_asset = np.logical_and.reduce([~nowhere, *(_as_above(chunk, at) for at in numbers.get("asset", ()))])
    for name, later_value in (_COUNTED_ONCE | dict.fromkeys(layout.counters, "0")).items():
        is_a_meter = name in ("amount", *layout.counters) and layout.source.cumulative
        if is_a_meter:
            continue
        for at in merged.keys() & set(numbers.get(name, ())):
            # Two assets may each have run the same hours, but one bill is paid once.
            once = merged[at] & (same_asset | (name == "cost")) & ~repeats
            cells[at] = pc.if_else(once, later_value, cells[at])
            filled = filled & ~once
            reason = f"Its {name} is merged with the cell above, and counts only there."
            trace.add_lines("merged_cells", reason, chunk.lines[once])
    trace.add_lines("merged_cells", "It takes the value of a merged cell above.", chunk.lines[filled & ~repeats])
    for line in chunk.lines[repeats].tolist():
        trace.leave_out("merged_cells", "All that is read of it is merged with the row above, so it is that row.", line)
    return replace(chunk, cells=cells).where(~repeats)


def _as_above(chunk: Chunk, column: int) -> Mask:
    cells = chunk.cells[column]
    return np.append(True, as_mask(pc.equal(cells[1:], cells[:-1])))
