"""Tables whose rows hold several records: lists side by side, a column for each position, and parts in one cell."""

import re
from collections.abc import Sequence

from fleetlife.reading.formats.reshaping import splitter
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.mapping import hint
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.vocabulary import NAMES

Lists = dict[str, list[str]]
MARKS = (",", ";", "/", "+", "&", "and")
POSITION = re.compile(
    r"(?i)(?<![a-z])([lr][frh][io]?|[fr][lr]|[no]s[fr]|(left|right|front|rear|inner|outer|port|stbd|starboard)"
    r"([ _-]?(left|right|front|rear|inner|outer))*|#\d+)(?![a-z])"
)

NAMED_ALONE = 0.75
"""A mark divides parts only if more than this share of the pieces also fill a cell alone. Else it is within a name."""


def lists_in(sample: Sample) -> Lists | None:
    """Returns the headers of each list, if the whole table is lists side by side.

    It is so if it has the same headers over again, or only columns of numbers that end at different rows.
    """
    columns = [column for column in sample.columns if len(column.counts)]
    titles = [match_key(column.title or column.header) for column in columns]
    size = len(set(titles))
    if size < len(titles) and titles == titles[:size] * (len(titles) // size):
        return in_lists(columns, size)
    lengths = [int(column.texts.count()) for column in columns]
    are_runs = all(column.texts[:length].notna().all() for column, length in zip(columns, lengths, strict=True))
    are_numbers = all(
        column.numbers is not None and not column.is_flag and not column.is_identifier for column in columns
    )
    are_fields = any(
        hint(name, column) == NAMES for column in columns for name in ("after", "entry", "count", "repairs")
    )
    return in_lists(columns, 1) if are_numbers and are_runs and len(set(lengths)) > 1 and not are_fields else None


def in_lists(columns: Sequence[SampleColumn], size: int) -> Lists:
    """Divides the columns into lists of this size. Each is named by its first header, unless that is repeated."""
    runs = [columns[at : at + size] for at in range(0, len(columns) - size + 1, size)]
    return {
        f"list {number}" if run[0].title else run[0].header: [column.header for column in run]
        for number, run in enumerate(runs, start=1)
    }


def positions_in(sample: Sample) -> Lists | None:
    """Returns, by position, the columns of numbers whose headers differ only by that, as LF Tread and RF Tread do."""
    headers: dict[str, dict[str, str]] = {}
    for column in sample.columns:
        if column.numbers is None or column.title:
            continue
        if position := POSITION.search(column.header):
            stem = match_key(POSITION.sub("", column.header, 1))
            headers.setdefault(position[0], {})[stem] = column.header
    if len(headers) < 2:
        return None
    first, *others = headers.values()
    stems = [stem for stem in first if all(stem in by_stem for by_stem in others)]
    if not stems:
        return None
    return {name: [by_stem[stem] for stem in stems] for name, by_stem in headers.items()}


def marks_in(parts: SampleColumn) -> list[str]:
    """Returns the marks between several parts in one cell. Most such names must stand alone elsewhere."""
    alone = set(map(match_key, parts.values))
    marks = []
    for mark in MARKS:
        marked = [cell for cell in parts.values if len(splitter([mark]).split(cell)) > 1]
        pieces = [piece for cell in marked for piece in splitter(MARKS).split(cell) if piece]
        if marked and sum(match_key(piece) in alone for piece in pieces) > NAMED_ALONE * len(pieces):
            marks.append(mark)
    return marks
