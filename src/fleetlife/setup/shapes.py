"""Tables whose rows hold several records: lists side by side, a column for each position, and parts in one cell."""

import re
from collections.abc import Sequence

from fleetlife.reading.formats.reshaping import splitter
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.mapping import hint
from fleetlife.setup.sample import Sample, SampleColumn
from fleetlife.setup.vocabulary import NAMES

Lists = dict[str, list[str]]
MARKS = (",", ";", "/", "+", "&", "and")
POSITION = re.compile(
    r"(?i)(?<![a-z])([lr][frh][io]?|[fr][lr]|[no]s[fr]|(left|right|front|rear|inner|outer|port|stbd|starboard)"
    r"([ _-]?(left|right|front|rear|inner|outer))*|#\d+)(?![a-z])"
)


def lists_in(sample: Sample) -> Lists | None:
    """The lists, if the whole table is lists: the same headers over again, or numbers that end at different rows."""
    columns = [each for each in sample.columns if len(each.counts)]
    titles = [match_key(each.title or each.header) for each in columns]
    size = len(set(titles))
    if size < len(titles) and titles == titles[:size] * (len(titles) // size):
        return in_lists(columns, size)
    lengths = [int(each.texts.count()) for each in columns]
    are_runs = all(each.texts[:length].notna().all() for each, length in zip(columns, lengths, strict=True))
    are_numbers = all(each.numbers is not None and not each.is_flag and not each.is_identifier for each in columns)
    are_fields = any(hint(name, each) == NAMES for each in columns for name in ("after", "entry", "count", "repairs"))
    return in_lists(columns, 1) if are_numbers and are_runs and len(set(lengths)) > 1 and not are_fields else None


def in_lists(columns: Sequence[SampleColumn], size: int) -> Lists:
    """Each run of so many columns is a list, and is named by its first header if that is its own."""
    runs = [columns[at : at + size] for at in range(0, len(columns) - size + 1, size)]
    return {
        f"list {number}" if run[0].title else run[0].header: [each.header for each in run]
        for number, run in enumerate(runs, start=1)
    }


def positions_in(sample: Sample) -> Lists | None:
    """The columns of numbers whose headers differ only by a position, as LF Tread and RF Tread do."""
    found: dict[str, dict[str, str]] = {}
    for column in (each for each in sample.columns if each.numbers is not None and not each.title):
        if position := POSITION.search(column.header):
            found.setdefault(position[0], {})[match_key(POSITION.sub("", column.header, 1))] = column.header
    stems = [stem for stem in next(iter(found.values()), {}) if all(stem in by_stem for by_stem in found.values())]
    return (
        {name: [by_stem[stem] for stem in stems] for name, by_stem in found.items()}
        if len(found) > 1 and stems
        else None
    )


def marks_in(parts: SampleColumn) -> list[str]:
    """The marks between several parts in one cell. Most such names must stand alone elsewhere."""
    alone = set(map(match_key, parts.values))
    found = []
    for mark in MARKS:
        marked = [cell for cell in parts.values if len(splitter([mark]).split(cell)) > 1]
        pieces = [piece for cell in marked for piece in splitter(MARKS).split(cell) if piece]
        if marked and sum(match_key(piece) in alone for piece in pieces) > 0.75 * len(pieces):
            found.append(mark)
    return found
