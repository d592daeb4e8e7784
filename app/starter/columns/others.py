"""The columns of the fields that do little harm if they are missed."""

from collections.abc import Callable, Iterator

from fleetlife.reading.vocabulary import could_be_counts
from fleetlife.schemas.fields import FIELDS
from fleetlife.starter import evidence, vocabulary
from fleetlife.starter.columns.reading import Candidate, Reading, by_its_header, hint, is_of_the_asset
from fleetlife.starter.sample import Column
from fleetlife.starter.vocabulary import NAMES


def by_header(reading: Reading, name: str) -> Iterator[Candidate]:
    """For a field that does little harm if it is missed."""
    for column in reading.free(name):
        named = hint(name, column) or (name == "description" and column.is_prose)
        if named and _suits(reading, name, column):
            yield Candidate(column, 2.0 * named, by_its_header(name, column) or "it is free text")


def _suits(reading: Reading, name: str, column: Column) -> bool:
    type = next(each.type for each in FIELDS[reading.kind] if each.name == name)
    last = reading.columns.get("duration")
    own_tests: dict[str, Callable[[], object]] = {
        "count": lambda: reading.kind != "logbook" and _are_counts(column),
        "record_id": lambda: (
            column.is_label and len(column.counts) >= 0.2 * column.counts.sum() and column.filled > 0.5
        ),
        "serial": lambda: not is_of_the_asset(reading, column),
        "failure_mode": lambda: column.is_code and not column.matching(vocabulary.OPERATING_MODES),
        "censoring": lambda: column.matching(r"(left|right|interval).*"),
        "description": lambda: column.numbers is None and column.times is None,
        "entry": lambda: last and evidence.precedes(column, last),
        "after": lambda: last and evidence.precedes(column, last),
    }
    if name in own_tests:
        return bool(own_tests[name]())
    if type in ("number", "integer"):
        return column.numbers is not None
    return column.times is not None if type == "time" else column.is_flag if type == "flag" else column.is_label


def _are_counts(column: Column) -> bool:
    is_whole = column.numbers is not None and not (column.numbers % 1 > 0).any()
    is_named = hint("count", column) == NAMES or "1" in column.counts.index
    return is_whole and is_named and could_be_counts(column.header, set(column.counts.index))
