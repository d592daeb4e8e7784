"""The columns that qualify a table's rows, and what a draft does about each until the user says."""

import re
from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np

from fleetlife.reading.alike import telling_apart
from fleetlife.reading.measures import header_unit, holds_units, look_like_minutes
from fleetlife.reading.qualifiers import KEYS, Qualifier, are_labels, counts_of, qualifier
from fleetlife.schemas.fields import TIMED
from fleetlife.schemas.units import HOURS_AND_MINUTES, conversion, unit_of
from fleetlife.setup import edits, vocabulary
from fleetlife.setup.columns.mapping import ColumnMapping, says
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import SKIP, put
from fleetlife.setup.sample_column import SampleColumn

MOST_VOID = 0.7
"""A code that more of the rows have cannot well mean that they do not count."""
_EFFECTS: dict[str, Settings] = {"assets": {"set": {"retired": True}}, "parts": {"set": {"on_hand": 0}}}


def _unused_labels(mapping: ColumnMapping) -> list[SampleColumn]:
    return [column for column in mapping.unused() if are_labels(column.values)]


def qualifiers(mapping: ColumnMapping) -> Iterator[tuple[SampleColumn, Qualifier]]:
    """Yields each unused column whose codes may say that a row does not count, or give its unit."""
    left_service = mapping.columns.get("out_of_service")
    for column in _unused_labels(mapping):
        cells = column.cells.filter(left_service.texts.isna().to_numpy()) if left_service else column.cells
        if qualified := qualifier(mapping.kind, column.title or column.header, counts_of(cells)):
            yield column, qualified


def apart(mapping: ColumnMapping) -> SampleColumn | None:
    """Returns the unused column that tells apart rows which would be merged, summed or averaged."""
    mapped = mapping.columns
    if "record_id" in mapped or (mapping.kind == "usage" and mapped.keys().isdisjoint(("amount", "meter"))):
        return None
    headers = [header for name in KEYS.get(mapping.kind, ()) if name in mapped for header in mapped[name].headers]
    keys = [column.cells for header in headers if (column := mapping.sample.column(header))]
    labels = {column.header: column.cells for column in _unused_labels(mapping)}
    return next((mapping.sample.column(header) for header in telling_apart(keys, labels)), None)


def surely_cancelled(mapping: ColumnMapping, column: SampleColumn) -> list[str]:
    """Returns the codes of an order's own status whose rows are skipped unasked."""
    is_its_own = mapping.kind == "logbook" and says(vocabulary.OWN_STATUS, column) and column.matching(vocabulary.DONE)
    codes = column.matching(vocabulary.CANCELLED) if is_its_own else []
    return codes if column.share_of(codes) < MOST_VOID else []


def effect_in(source: Settings) -> Settings:
    """Returns what a rule does with a row that does not count.

    A sold asset keeps its record, and damaged stock its price. Any other row is skipped.
    """
    return deepcopy(_EFFECTS.get(source["kind"], {SKIP: True}))


def set_aside(source: Settings, column: SampleColumn, codes: Sequence[str]) -> None:
    """Sets aside the rows with these codes. The column's other codes are noted, so that a new one shows."""
    effect = effect_in(source)
    edits.drop_rules(source, lambda rule: edits.is_about(rule, column) and effect.items() <= rule.items())
    if codes:
        edits.add_rule(source, {"when": {column.header: list(codes)}, **effect})
    if column.is_flag:
        edits.ignore(source, column, not codes)
    else:
        put(source, "known_codes", column.header, [code for code in column.counts.index if code not in codes])


def unit_column(mapping: ColumnMapping) -> tuple[SampleColumn, str] | None:
    """Returns the column that gives each row's unit, with the commonest unit."""
    for column in _unused_labels(mapping):
        if holds_units(column.header, column.values):
            usual = str(unit_of(column.counts.index[0]))
            if all(conversion(unit, usual) for unit in column.values):
                return column, usual
    return None


def in_minutes(mapping: ColumnMapping) -> list[str]:
    """Returns the fields whose decimals seem to be minutes."""
    timed = ((name, mapping.columns[name]) for name in TIMED if name in mapping.columns)
    return [
        name
        for name, column in timed
        if column.numbers is not None
        and header_unit(column.header) in (None, "hours")
        and look_like_minutes(np.asarray(column.numbers, np.float64))
    ]


def qualify(source: Settings, mapping: ColumnMapping) -> None:
    """Sets aside what the file's own words say does not count, and gives its numbers their units."""
    for column, qualified in qualifiers(mapping):
        if qualified.role != "units":
            set_aside(source, column, _void_codes(mapping, column, qualified))
    if telling := apart(mapping):
        if mapping.kind == "readings":
            put(source, "columns", "point", telling.header)
        elif not any(edits.is_about(rule, telling, "unless") for rule in source.get("rules", [])):
            edits.ignore(source, telling)
    _set_usual_unit(source, mapping)
    for name in in_minutes(mapping):
        put(source, "units", name, HOURS_AND_MINUTES)


def _void_codes(mapping: ColumnMapping, column: SampleColumn, qualified: Qualifier) -> list[str]:
    """Returns the column's codes whose rows a draft sets aside unasked."""
    is_plain = mapping.kind != "logbook" or (column.is_flag and re.search("cancel|void|delet", column.words))
    codes = list(qualified.codes)
    if qualified.role == "void" and is_plain and sum(column.counts[codes]) < MOST_VOID * len(column.cells):
        return codes
    return surely_cancelled(mapping, column)


def _set_usual_unit(source: Settings, mapping: ColumnMapping) -> None:
    """Gives the table's only measure its commonest unit, if a column says which unit each row is in."""
    if not (with_unit := unit_column(mapping)):
        return
    column, unit = with_unit
    if mapping.kind == "readings":
        names = (name for name in source.get("columns", {}) if name != "point")
        readings = [name for name in names if name == "value" or name not in mapping.columns]
        if len(readings) == 1 and len(column.counts) > 1:
            put(source, "reading_units", readings[0], unit)
    else:
        measures = [name for name in ("meter", "amount", "duration") if name in mapping.columns]
        if len(measures) == 1 and unit in vocabulary.UNITS:
            put(source, "units", measures[0], unit)
