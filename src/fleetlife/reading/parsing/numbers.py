"""Numbers with a decimal point or comma, any common thousands separator and a unit; and spans of time."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask, as_text, normalized
from fleetlife.schemas.units import CLOCK_TIME, unit_of

MOST_EXACT_DIGITS = 15
"""A float holds any whole number of so many digits exactly."""
MOST_AMBIGUOUS_EXAMINED = 1000
"""Ambiguous cells are examined one by one in Python, so only so many of each chunk are."""
_GAP = r"[ '\x{2019}\x{a0}\x{202f}\x{2009}]"


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+"
    return rf"^[-+\x{{2212}}]?(?:(?:{whole})(?:\{decimal}\d*)?|\{decimal}\d+)(?:[eE][-+]?\d{{1,3}})?(?:{_GAP}?%)?$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_FRACTION = r"^-?\d+(\.\d+(?:[eE][-+]?\d{1,2})?|[eE][-+]?\d{1,2})$"
_INFINITE = r"(?i)^[-+]?(inf|infinity|\x{221e})$"
_WITH_UNIT = r"^(?P<number>.*\d[.,-]?) ?(?P<unit>[\pL°][\pL°/ ]*\.?)$"
_SPAN = (
    r"(?i)^(?:(?P<days>\d+) days?,? )?(?P<hours>\d+|\d{1,3}(?:[,. ]\d{3})+)"
    r"(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>\d+(?:\.\d+)?))?"
    r"| ?h(?:rs?)? ?(?P<minutes_after_h>[0-5]?\d)(?: ?m(?:in)?)?)$"
)


@dataclass
class NumberEvidence:
    """What a column's distinct cells say of its decimal mark."""

    point: int = 0
    """How many cells fit only a decimal point."""
    comma: int = 0
    """How many cells fit only a decimal comma."""
    ambiguous: str | None = None
    """A cell that fits either, such as 1.200. One with a comma is preferred."""
    ambiguous_count: int = 0
    least_ambiguous: float = np.inf
    """The smallest of those cells, read as a decimal."""
    padded: bool = False
    """Whether one of those cells ends in a zero."""
    ungrouped: bool = False
    """Whether a number of a thousand or more has no separator."""
    largest_whole: float = 0.0
    """The largest number under a thousand that has no mark."""
    whole_count: int = 0
    units: dict[str, str] = field(default_factory=dict)
    """One cell with each unit, by unit."""

    @property
    def mark(self) -> str | None:
        if self.point == self.comma:
            return None
        return "." if self.point > self.comma else ","


def _without_parsing(cells: pa.Array) -> pa.Array | None:
    """Casts typed numbers or bare digits, as in the usual large file. Returns None if the cells need parsing."""
    if pa.types.is_integer(cells.type) or pa.types.is_float64(cells.type):
        numbers = cells.cast(pa.float64(), safe=False)
        return None if pc.any(pc.is_inf(numbers)).as_py() else numbers
    is_digits = pa.types.is_string(cells.type) and pc.all(pc.ascii_is_decimal(cells), skip_nulls=False).as_py()
    if is_digits and pc.max(pc.binary_length(cells)).as_py() <= MOST_EXACT_DIGITS:
        return cells.cast(pa.int64()).cast(pa.float64())
    return None


def _taken_apart(texts: pa.Array) -> tuple[pa.Array, dict[str, str], np.typing.NDArray[np.float64], pa.Array | None]:
    """Separates numbers from their units, and reads spans of time such as 1:30.

    Returns the numbers as plain text, one cell with each unit, the hours of the spans, and the unit of every cell.
    """
    hours = np.full(len(texts), np.nan)
    units = dict[str, str]()
    if not pc.any(pc.match_substring_regex(texts, r"[^-+.,\d]|-$")).as_py():
        return texts, units, hours, None
    cells = texts
    texts = normalized(texts)
    parts = pc.extract_regex(texts, _WITH_UNIT)
    spelled = Distinct.of(parts.field("unit"))
    cell_units = np.array([unit_of(text) for text in spelled.texts.to_pylist()], object)[spelled.places]
    for unit in set(cell_units) - {None}:
        units[unit] = cells[int((cell_units == unit).argmax())].as_py()
    texts = pc.if_else(cell_units.astype(bool), parts.field("number"), texts)
    spans = pc.extract_regex(pc.if_else(pc.match_substring(cells, ":"), texts, cells), _SPAN)
    is_span = as_mask(spans.is_valid())
    if is_span.any():
        hours[is_span] = _hours_of(spans.filter(is_span))
        units = {unit: cell for unit, cell in units.items() if (cell_units[~is_span] == unit).any()}
        if units:
            units["hours"] = cells[int(is_span.argmax())].as_py()
    unit_by_cell = None
    if units or is_span.any():
        unit_by_cell = pa.array(np.where(is_span, CLOCK_TIME, cell_units), pa.string())
    minus_first = pc.replace_substring_regex(texts, r"^([\d.,' ]+?) ?-$", r"-\1")
    return minus_first, units, hours, unit_by_cell


def _hours_of(spans: pa.StructArray) -> np.typing.NDArray[np.float64]:
    """Returns the length in hours of each match of `_SPAN`."""
    hours_in = {"days": 24, "hours": 1, "minutes": 1 / 60, "minutes_after_h": 1 / 60, "seconds": 1 / 3600}
    hours = np.zeros(len(spans))
    for name, size in hours_in.items():
        figures = spans.field(name)
        if name == "hours":
            figures = pc.replace_substring_regex(figures, "[,. ]", "")
        hours += pc.utf8_lpad(figures, 1, "0").cast(pa.float64()).to_numpy() * size
    return hours


class NumberColumn:
    """One chunk of a column of numbers. A `typed` fraction is taken as it is, and says nothing of the other cells."""

    def __init__(self, cells: pa.Array, typed: Mask | None = None) -> None:
        self._cast = _without_parsing(cells)
        self._typed = None
        if self._cast is None and typed is not None and typed.any():
            cells = as_text(cells)
            known = pc.and_(typed, pc.match_substring_regex(cells, _FRACTION)).fill_null(False)
            self._typed = pc.if_else(known, cells, None).cast(pa.float64())
            cells = pc.if_else(known, None, cells)
        if self._cast is None:
            self._column = Distinct.of(cells)
            self._texts, self._units, self._hours, self._unit_by_cell = _taken_apart(self._column.texts)

    def observe(self, evidence: NumberEvidence) -> None:
        """Adds what this chunk shows to the evidence."""
        if self._cast is not None:
            if not evidence.ungrouped:
                evidence.ungrouped = (pc.max(self._cast).as_py() or 0) >= 1000
            return
        texts = self._texts
        evidence.units = self._units | evidence.units
        wholes = texts.filter(pc.match_substring_regex(texts, r"^\d{1,3}$")).cast(pa.float64())
        evidence.largest_whole = max(evidence.largest_whole, pc.max(wholes).as_py() or 0)
        evidence.whole_count += len(wholes)
        evidence.ungrouped |= bool(pc.any(pc.match_substring_regex(texts, r"^[1-9]\d{3,}$")).as_py())
        texts = texts.filter(pc.match_substring_regex(texts, "[.,]"))
        point, comma = (as_mask(pc.match_substring_regex(texts, _PATTERNS[mark])) for mark in ".,")
        evidence.point += int((point & ~comma).sum())
        evidence.comma += int((comma & ~point).sum())
        ambiguous = texts.filter(point & comma)[:MOST_AMBIGUOUS_EXAMINED].to_pylist()
        plain = [text for text in ambiguous if re.fullmatch(r"\d+[.,]\d{3}", text)]
        as_decimals = [float(text.replace(",", ".")) for text in plain]
        evidence.ambiguous_count += int((point & comma).sum())
        evidence.least_ambiguous = min([evidence.least_ambiguous, *as_decimals])
        evidence.padded |= any(text.endswith("0") for text in plain)
        examples = [evidence.ambiguous, *ambiguous]
        evidence.ambiguous = max(examples, key=lambda text: (text is not None, "," in (text or "")))

    def parse(self, mark: str, either: bool) -> Parsed:
        """Reads the numbers with this decimal mark. A span of time is given in hours.

        With `either`, a cell that fits only the other mark is read by that one, as text among typed cells must be.
        """
        reason = f"is not a number with a decimal {'point' if mark == '.' else 'comma'}. Correct it."
        if self._cast is not None:
            return Parsed(self._cast, np.zeros(len(self._cast), bool), reason)
        values = self._hours.copy()
        other_mark = "," if mark == "." else "."
        # The column's own mark comes last, so that it decides the cells that fit both.
        for decimal in [other_mark, mark] if either else [mark]:
            fits = as_mask(pc.match_substring_regex(self._texts, _PATTERNS[decimal]))
            texts = self._texts.filter(fits)
            thousands = "," if decimal == "." else "."
            plain = pc.replace_substring_regex(texts, f"{_GAP}|[%{thousands}]|^\\+", "")
            plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
            values[fits] = plain.cast(pa.float64()).to_numpy() / np.where(as_mask(pc.ends_with(texts, "%")), 100, 1)
        missing = ~np.isfinite(values)
        parsed = self._column.spread(pa.array(values + 0.0, mask=missing), missing & ~self._column.blank, reason)
        if self._unit_by_cell is not None:
            parsed = replace(parsed, units=self._unit_by_cell.take(self._column.places))
        if parsed.unread.any():
            infinite = as_mask(pc.match_substring_regex(self._column.texts, _INFINITE))
            parsed = replace(parsed, infinite=infinite[self._column.places])
        return parsed if self._typed is None else replace(parsed, values=pc.coalesce(self._typed, parsed.values))
