"""The columns of the fields that do little harm if they are missed."""

from collections.abc import Callable, Iterator

from fleetlife.reading.vocabulary import could_be_counts
from fleetlife.schemas.fields import FIELDS
from fleetlife.schemas.names import match_key
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.columns.mapping import (
    OFFERED,
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    is_fixed_by_asset,
    points,
    says,
)
from fleetlife.setup.sample import SampleColumn
from fleetlife.setup.vocabulary import NAMES


def by_header(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """The columns whose headers name the field, and whose values suit it."""
    for column in mapping.free(name):
        named = hint(name, column) or (name == "description" and column.is_prose)
        if named and _suits(mapping, name, column):
            yield Candidate(column, 2.0 * named, by_its_header(name, column) or "it is free text")


def stocks(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """A catalogue is mostly there for its stock. So if no header names that, any column of numbers is offered."""
    if named := list(by_header(mapping, name)):
        yield from named
        return
    for column in mapping.free(name):
        is_of_another_field = any(hint(field.name, column) == NAMES for field in FIELDS[mapping.kind])
        if _suits(mapping, name, column) and column.times is None and not is_of_another_field:
            yield Candidate(column, OFFERED * column.filled, "it holds numbers")


def catalogued(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """The column of a catalogue that names its parts as another file does. Its header counts for less."""
    for column in mapping.free(name):
        is_named = hint(name, column) or says(vocabulary.PART_NUMBER, column)
        shared = column.is_label and column.times is None and not column.is_flag and _is_cited(column, mapping)
        if is_named or (shared and column.numbers is None):
            score = points((2, is_named), (3, shared), (1.5, column.is_unique))
            yield Candidate(column, score, "another file names the same parts" if shared else "its header suggests it")
        elif column.is_label and column.is_unique and column.numbers is None:
            yield Candidate(column, OFFERED, "it names each row once")


def _is_cited(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """A catalogue lists many parts that never failed, so it is enough that it has most of another column's names."""
    items = set(map(match_key, column.counts.index))
    others = (each for sample in mapping.others for each in sample.columns if 0 < len(each.counts) <= 2 * len(items))
    return any(sum(match_key(name) in items for name in each.counts.index) > len(each.counts) / 2 for each in others)


def _suits(mapping: ColumnMapping, name: str, column: SampleColumn) -> bool:
    type = next(each.type for each in FIELDS[mapping.kind] if each.name == name)
    last = mapping.columns.get("duration")
    own_tests: dict[str, Callable[[], object]] = {
        "count": lambda: mapping.kind != "logbook" and _are_counts(column),
        "record_id": lambda: (
            column.is_label and len(column.counts) >= 0.2 * column.counts.sum() and column.filled > 0.5
        ),
        "price": lambda: column.money is not None,
        "serial": lambda: not is_fixed_by_asset(mapping, column),
        "failure_mode": lambda: column.is_code and not column.matching(vocabulary.OPERATING_MODES),
        "censoring": lambda: column.matching(r"(left|right|interval).*"),
        "description": lambda: column.numbers is None and column.times is None,
        "entry": lambda: last and evidence.precedes(column, last),
        "after": lambda: last and evidence.precedes(column, last),
    }
    if name in own_tests:
        return bool(own_tests[name]())
    if type in ("number", "integer"):
        return column.numbers is not None and not column.is_identifier
    return column.times is not None if type == "time" else column.is_flag if type == "flag" else column.is_label


def _are_counts(column: SampleColumn) -> bool:
    is_whole = column.numbers is not None and not (column.numbers % 1 > 0).any()
    is_named = hint("count", column) == NAMES or "1" in column.counts.index
    return is_whole and is_named and could_be_counts(column.header, set(column.counts.index))
