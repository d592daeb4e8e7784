"""The other kinds of records that a table could be, by the shape of its rows and whatever its headers say."""

from collections.abc import Callable
from dataclasses import replace

from fleetlife.schemas.fields import NEEDS, Kind
from fleetlife.setup import vocabulary
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import SURE, ColumnMapping, says
from fleetlife.setup.kinds import Attempt, as_kind
from fleetlife.setup.sample_column import SampleColumn

FEWEST_ROWS_OF_A_LIST = 10
"""In fewer rows, a log may well name no asset twice."""
FEWEST_VALUES = 8
"""A number with fewer is a code or a count, and no measurement."""


def by_shape(present: Attempt) -> dict[Kind, str]:
    """Returns the other kinds whose shape the table has, each with the reason.

    A log names its assets again and again. A register, a catalogue or a table of lives names each thing once.
    """
    reasons = {kind: why for kind, shape in _SHAPES.items() if (why := shape(present, _completed_as(present, kind)))}
    return {kind: why for kind, why in reasons.items() if kind != present.mapping.kind}


def _completed_as(present: Attempt, kind: Kind) -> ColumnMapping:
    return completed(as_kind(present.mapping.sample, kind, present.mapping.others).mapping)


def _lists_each_once(mapping: ColumnMapping) -> bool:
    """Returns whether a table that is taken for a log, or for lives, names no asset twice in many rows."""
    is_long = mapping.sample.rows >= FEWEST_ROWS_OF_A_LIST
    return is_long and not mapping.repeats_assets and mapping.kind in ("logbook", "usage", "lives")


def _says_how_it_ended(mapping: ColumnMapping) -> bool:
    return mapping.kind == "lives" and not mapping.columns.keys().isdisjoint(("failed", "censoring"))


def _shape_of_lives(present: Attempt, lives: ColumnMapping) -> str:
    """Returns why the table could be lives, or ""."""
    ending = lives.columns.get("failed")
    has_lengths = lives.columns.keys() & {"duration", "ended"}
    if _lists_each_once(present.mapping) and ending and len(ending.counts) > 1 and has_lengths:
        return f"no asset has two rows, and {ending} may say which failed"
    return ""


def _shape_of_a_register(present: Attempt, register: ColumnMapping) -> str:
    """Returns why the table could be a register, or "".

    Against a table that is plainly of another kind, a doubtful column of names is not enough.
    """
    if present.merit >= SURE:
        register = as_kind(present.mapping.sample, "assets", present.mapping.others).mapping
    if _lists_each_once(present.mapping) and register.assets and not _says_how_it_ended(present.mapping):
        return f"{register.assets[0]} names each row once"
    return ""


def _shape_of_a_catalogue(present: Attempt, catalogue: ColumnMapping) -> str:
    """Returns why the table could be a catalogue, or "".

    A table that is plainly of another kind never is, since almost any list has a name and a number.
    """
    item = catalogue.columns.get("component")
    stocks = candidates(catalogue, "on_hand")
    if present.merit < SURE and item and item.is_unique and stocks:
        return f"{item} names each row once, and {stocks[0].column} may be its stock"
    return ""


def _shape_of_readings(present: Attempt, readings: ColumnMapping) -> str:
    """Returns why the table could be readings, or "". Its asset and clock may show only when read as those."""
    plain = {name for name, chosen in present.chosen.items() if chosen.score >= SURE}
    if plain & {"action", "amount", "description", "failed"}:
        return ""
    for mapping in (present.mapping, readings):
        if mapping.repeats_assets and mapping.columns.keys() & {"time", "meter"}:
            unsure = [mapping.columns[name] for name in ("amount", "duration") if name in mapping.columns]
            if measure := next(filter(_is_measured, [*unsure, *mapping.unused()]), None):
                return f"{measure} is measured again and again on each asset"
    return ""


_SHAPES: dict[Kind, Callable[[Attempt, ColumnMapping], str]] = {
    "lives": _shape_of_lives,
    "assets": _shape_of_a_register,
    "parts": _shape_of_a_catalogue,
    "readings": _shape_of_readings,
}


def _is_measured(column: SampleColumn) -> bool:
    is_other = column.is_identifier or column.is_year or says(vocabulary.MONEY, column)
    return column.numbers is not None and column.times is None and len(column.counts) >= FEWEST_VALUES and not is_other


def completed(mapping: ColumnMapping) -> ColumnMapping:
    """Returns the mapping with the likeliest column, however doubtful, for each field that its kind needs."""
    whole = replace(mapping, columns=dict(mapping.columns))
    needed = {"asset", "time", "duration", "result"}
    if mapping.kind == "parts":
        needed.add("component")  # In any other kind, the name of the file can stand in for the part.
    for group in NEEDS[mapping.kind]:
        if whole.columns.keys().isdisjoint(group) and group[0] in needed:
            taken = [column.headers for column in whole.columns.values()]
            free = [
                candidate.column for candidate in candidates(whole, group[0]) if candidate.column.headers not in taken
            ]
            if free:
                whole.columns[group[0]] = free[0]
    return whole
