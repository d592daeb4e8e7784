"""The unit of a number, from its cell, its row or its header; and its conversion to the unit of its field."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.notes import Adjusted
from fleetlife.reading.parsing.cells import Distinct, Parsed, as_mask
from fleetlife.reading.vocabulary import split_header, words
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.units import HOURS_AND_MINUTES, conversion, unit_of

PRICED_PER = r"per|pric(e|ing) (unit|per|basis|qty|quantity)|(cost|price) per|peinh"
"""The header of a column that says how many pieces a price is for."""
_UNITS_HEADER = r".*\b(units?|uom|u m|um|measure|einheit|unidad|unite)\b.*"
_IN_THOUSANDS = r"(?i)[(\[ ]([^\w\s]*'?000s?|k[^\w\s()\]]|[^\w\s(\[]k|(in )?thousands|k(usd|eur|gbp)|teur)([)\]]|$)"
_PER_PIECES = r"(?i)(?:\bper|/)\s*(10[0,]*|hundred|thousand|dozen)\s*(ea|pcs?|pieces)?\W*$"
_PERIOD = r"\b(per|a|each|this|last|past|\d+) \w+( (days|weeks|months))?"
_NO_UNIT = r"day|week|month|year|second|mo|std|c|d|h|m|s|v|y|in"
"""As a word of a header, each of these mostly means something else."""
_PIECES = {"c": 100, "hundred": 100, "m": 1000, "k": 1000, "thousand": 1000, "dozen": 12, "doz": 12, "dz": 12}
FEWEST_FRACTIONS = 20
"""Of so many decimals, none is over .59 by a chance of 0.6^20."""
FEWEST_MINUTES = 7
"""Fewer different decimals could be tenths or halves."""


def header_unit(header: str) -> str | None:
    """Returns the one unit that a header names. In `Hours per day` and `Miles last 30 days`, the period is no unit."""
    if bracketed := next(filter(None, map(unit_of, re.findall(r"[(\[](.*?)[)\]]", header))), None):
        return bracketed
    name = re.sub(_PERIOD, "", words(header.replace("/", " per ")))
    if name.startswith("min "):  # This is a minimum, and not minutes.
        return None
    units = {unit_of(word) for word in name.split() if not re.fullmatch(_NO_UNIT, word)} - {None}
    return units.pop() if len(units) == 1 else None


def holds_units(header: str, cells: Collection[str]) -> bool:
    """Says whether the cells are all units.

    Single letters, such as M and Y, are so only under a header that says so.
    """
    are_plain = re.fullmatch(_UNITS_HEADER, words(header)) or all(len(cell) > 1 for cell in cells)
    return bool(cells and are_plain and all(map(unit_of, cells)))


def look_like_minutes(values: np.typing.NDArray[np.float64]) -> bool:
    """Says whether the decimals are minutes, as in the 1.30 of a paper log."""
    hundredths = (100 * (values[np.isfinite(values)] % 1)).round(4)
    minutes = hundredths[hundredths > 0]
    if len(minutes) < FEWEST_FRACTIONS or (minutes % 1).any() or minutes.max() >= 60:
        return False
    return bool(len(np.unique(minutes)) >= FEWEST_MINUTES and np.nanmax(values) >= 1)


def in_its_unit(numbers: Parsed, field: InputField, layout: Layout, beside: pa.Array | None, header: str) -> Parsed:
    """Converts the numbers to the unit of their field.

    A cell's own unit comes first, then the one `beside` it in its row, then the source's, and then the header's. A unit
    that cannot be converted leaves the number as written, unless it is the one beside it, which makes the row bad.
    """
    default_unit = layout.source.units.get(field.name) or (header_unit(header) if layout.allows("units") else None)
    if numbers.units is None and beside is None and not (default_unit and (layout.unit_for(field) or field.unit_in)):
        return numbers
    rows = len(numbers.values)
    in_cells = pa.nulls(rows, pa.string()) if numbers.units is None else numbers.units
    beside = pa.nulls(rows, pa.string()) if beside is None else _filled(beside)
    written = pc.coalesce(in_cells, beside, pa.scalar(default_unit, pa.string()))
    if field.unit_in:
        return replace(numbers, units=written)
    units = Distinct.of(written)
    wanted = layout.unit_for(field)
    values = numbers.values.to_numpy(zero_copy_only=False, writable=True)
    unread = numbers.unread.copy()
    reason = numbers.reason
    adjusted = []
    for at, unit in enumerate(units.texts.to_pylist()):
        in_unit = (units.places == at) & ~np.isnan(values)
        is_stated = unit == layout.source.units.get(field.name)
        factor = conversion(unit, wanted) if is_stated and wanted else layout.factor(field, unit)
        if unit_of(unit) == HOURS_AND_MINUTES:
            hours, minutes = np.divmod(np.round(100 * values[in_unit], 4), 100)
            values[in_unit] = np.where(minutes < 60, hours + minutes / 60, np.nan)
            unread |= in_unit & np.isnan(values)
            reason = "is no time in hours and minutes, such as 1.30. Correct it."
        if (
            factor is None
            and (unconvertible := in_unit & as_mask(beside.is_valid()) & as_mask(in_cells.is_null())).any()
        ):
            values[unconvertible] = np.nan
            unread = unread | unconvertible
            reason = f"is no number, or is in a unit that cannot be converted to {wanted}. Correct it, or skip its row."
        elif factor is not None and factor != 1:
            values[in_unit] *= factor
            if not is_stated:
                change = f"is in {unit_of(unit) or unit}, and is converted to {wanted}."
                adjusted.append(Adjusted("units", change, in_unit))
    return replace(
        numbers, values=pa.array(values, from_pandas=True), unread=unread, reason=reason, adjusted=(*adjusted,)
    )


def _filled(cells: pa.Array) -> pa.Array:
    column = Distinct.of(cells)
    return pc.if_else(column.blank, None, column.texts).take(column.places)


def pieces_in(text: str) -> float | None:
    """Returns how many pieces a price is for, from a catalogue's text such as 100, C, per 1000 or EA."""
    count = re.sub(r"^(per|/)\s*|\s*(ea|each|pcs?|pieces|units?)\.?$|[,.](?=\d{3})|\.0$", "", text.strip().lower())
    if not count:
        return 1
    if count.isdecimal():
        return float(count) or None
    return _PIECES.get(count)


def as_whole_amounts(money: Parsed, layout: Layout, beside: pa.Array | None, header: str) -> Parsed:
    """Converts a price for 100 to that of one, and thousands to units of the currency."""
    if not layout.allows("units"):
        return money
    scale = np.ones(len(money.values))
    if re.search(_IN_THOUSANDS, header):
        scale *= 1000
    if beside is not None:
        per = Distinct.of(beside)
        scale /= np.array([pieces_in(text) or np.nan for text in per.texts.to_pylist()])[per.places]
    elif named := re.search(_PER_PIECES, header):
        scale /= pieces_in(named[1]) or 1
    if (scale == 1).all():
        return money
    is_filled = as_mask(money.values.is_valid())
    return replace(
        money,
        values=pc.multiply(money.values, pa.array(scale, from_pandas=True)),
        unread=money.unread | (is_filled & np.isnan(scale)),
        reason="is no amount of money, or is for an unknown number of pieces. Correct it.",
        adjusted=(
            Adjusted("units", "is for several pieces, or in thousands, and is scaled.", is_filled & (scale != 1)),
        ),
    )


def contradicts(header: str, stated: str) -> str | None:
    """Returns the unit that a header plainly has, if it is another than the source states."""
    unit = split_header(header)[1]
    return unit if unit and unit == header_unit(header) and conversion(unit, stated) != 1 else None
