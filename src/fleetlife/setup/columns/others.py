"""The columns of the fields that do little harm if they are missed."""

from collections.abc import Iterator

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
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.vocabulary import NAMES

LEAST_ORDERS_PER_ROW = 0.2
"""An order has a few lines at most. A column whose values repeat more often is a code, and no order number."""


def by_header(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the columns whose headers name the field, and whose values suit it."""
    for column in mapping.free(name):
        header_hint = hint(name, column)
        if not header_hint and name == "description" and column.is_prose:
            header_hint = vocabulary.MIGHT_NAME
        if header_hint and _suits(mapping, name, column):
            yield Candidate(column, 2.0 * header_hint, by_its_header(name, column) or "it is free text")


def stocks(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for a catalogue's stock. If no header names it, any column of numbers is offered."""
    if named := list(by_header(mapping, name)):
        yield from named
        return
    for column in mapping.free(name):
        is_of_another_field = any(hint(field.name, column) == NAMES for field in FIELDS[mapping.kind])
        if _suits(mapping, name, column) and column.times is None and not is_of_another_field:
            yield Candidate(column, OFFERED * column.filled, "it holds numbers")


def catalogued(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for a catalogue's part. Naming parts as another file does outweighs the header."""
    for column in mapping.free(name):
        is_named = hint(name, column) or says(vocabulary.PART_NUMBER, column)
        is_shared = column.is_label and column.times is None and not column.is_flag and _is_cited(column, mapping)
        if is_named or (is_shared and column.numbers is None):
            score = points((2, is_named), (3, is_shared), (1.5, column.is_unique))
            yield Candidate(
                column, score, "another file names the same parts" if is_shared else "its header suggests it"
            )
        elif column.is_label and column.is_unique and column.numbers is None:
            yield Candidate(column, OFFERED, "it names each row once")


def _is_cited(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """Returns whether the column has most of the names in some column of another table.

    The reverse is not asked, since a catalogue lists many parts that never failed.
    """
    items = set(map(match_key, column.counts.index))
    for sample in mapping.others:
        for citing in sample.columns:
            names = citing.counts.index
            if 0 < len(names) <= 2 * len(items) and sum(match_key(name) in items for name in names) > len(names) / 2:
                return True
    return False


def _suits(mapping: ColumnMapping, name: str, column: SampleColumn) -> bool:
    """Returns whether the column's values could be those of the field."""
    match name:
        case "count":
            return mapping.kind != "logbook" and _are_counts(column)
        case "record_id":
            is_varied = len(column.counts) >= LEAST_ORDERS_PER_ROW * column.counts.sum()
            return bool(column.is_label and is_varied and column.filled > 0.5)
        case "price":
            return column.money is not None
        case "serial":
            return not is_fixed_by_asset(mapping, column)
        case "failure_mode":
            return column.is_code and not column.matching(vocabulary.OPERATING_MODES)
        case "censoring":
            return bool(column.matching(r"(left|right|interval).*"))
        case "description":
            return column.numbers is None and column.times is None
        case "entry" | "after":
            duration = mapping.columns.get("duration")
            return duration is not None and evidence.precedes(column, duration)
    field_type = next(field.type for field in FIELDS[mapping.kind] if field.name == name)
    if field_type in ("number", "integer"):
        return column.numbers is not None and not column.is_identifier
    if field_type == "time":
        return column.times is not None
    return column.is_flag if field_type == "flag" else column.is_label


def _are_counts(column: SampleColumn) -> bool:
    is_whole = column.numbers is not None and not (column.numbers % 1 > 0).any()
    is_named = hint("count", column) == NAMES or "1" in column.counts.index
    return is_whole and is_named and could_be_counts(column.header, set(column.counts.index))
