"""Numbers with a decimal point or comma, any common thousands separator and a unit; and spans of time."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask, as_text, normalized
from fleetlife.schemas.units import CLOCK_TIME, unit_of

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
    r"(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>\d+(?:\.\d+)?))?| ?h(?:rs?)? ?(?P<more>[0-5]?\d)(?: ?m(?:in)?)?)$"
)


@dataclass
class NumberEvidence:
    """What a column's cells say of its decimal mark: how many fit only the point, or only the comma.

    `whole` is the largest number under a thousand that has no mark, and `least` the smallest that is `ambiguous`,
    read as a decimal. `padded`: one of those ends in a zero. `units` has a cell with each unit.
    """

    point: int = 0
    comma: int = 0
    ambiguous: str | None = None
    ungrouped: bool = False
    whole: float = 0.0
    wholes: int = 0
    marked: int = 0
    least: float = np.inf
    padded: bool = False
    units: dict[str, str] = field(default_factory=dict)

    @property
    def mark(self) -> str | None:
        return None if self.point == self.comma else "." if self.point > self.comma else ","


def _without_parsing(cells: pa.Array) -> pa.Array | None:
    """Typed numbers, and bare digits, which is the usual large file, need no more than a cast."""
    if pa.types.is_integer(cells.type) or pa.types.is_float64(cells.type):
        numbers = cells.cast(pa.float64(), safe=False)
        return None if pc.any(pc.is_inf(numbers)).as_py() else numbers
    is_digits = pa.types.is_string(cells.type) and pc.all(pc.ascii_is_decimal(cells), skip_nulls=False).as_py()
    return (
        cells.cast(pa.int64()).cast(pa.float64())
        if is_digits and pc.max(pc.binary_length(cells)).as_py() < 16
        else None
    )


def _taken_apart(texts: pa.Array) -> tuple[pa.Array, dict[str, str], np.typing.NDArray[np.float64], pa.Array | None]:
    """The numbers as plain text, a cell with each unit that they have, the hours of those that are spans, and the unit
    of each.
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
    if (timed := as_mask(spans.is_valid())).any():
        sizes = {"days": 24, "hours": 1, "minutes": 1 / 60, "more": 1 / 60, "seconds": 1 / 3600}
        figures = {name: spans.field(name).filter(timed) for name in sizes}
        figures["hours"] = pc.replace_substring_regex(figures["hours"], "[,. ]", "")
        hours[timed] = sum(
            pc.utf8_lpad(figures[name], 1, "0").cast(pa.float64()).to_numpy() * size for name, size in sizes.items()
        )
        units = {unit: cell for unit, cell in units.items() if (cell_units[~timed] == unit).any()}
        units |= {"hours": cells[int(timed.argmax())].as_py()} if units else {}
    of_each = pa.array(np.where(timed, CLOCK_TIME, cell_units), pa.string()) if units or timed.any() else None
    return pc.replace_substring_regex(texts, r"^([\d.,' ]+?) ?-$", r"-\1"), units, hours, of_each


class NumberColumn:
    """One chunk of a column of numbers. A `typed` fraction is taken as it is, and says nothing of the other cells."""

    def __init__(self, cells: pa.Array, typed: Mask | None = None) -> None:
        self._whole = _without_parsing(cells)
        self._typed = None
        if self._whole is None and typed is not None and typed.any():
            cells = as_text(cells)
            known = pc.and_(typed, pc.match_substring_regex(cells, _FRACTION)).fill_null(False)
            self._typed = pc.if_else(known, cells, None).cast(pa.float64())
            cells = pc.if_else(known, None, cells)
        if self._whole is None:
            self._column = Distinct.of(cells)
            self._texts, self._units, self._hours, self._unit_of_each = _taken_apart(self._column.texts)

    def observe(self, evidence: NumberEvidence) -> None:
        if self._whole is not None:
            evidence.ungrouped |= not evidence.ungrouped and (pc.max(self._whole).as_py() or 0) >= 1000
            return
        texts = self._texts
        evidence.units = self._units | evidence.units
        wholes = texts.filter(pc.match_substring_regex(texts, r"^\d{1,3}$")).cast(pa.float64())
        evidence.whole = max(evidence.whole, pc.max(wholes).as_py() or 0)
        evidence.wholes = evidence.wholes + len(wholes)
        evidence.ungrouped |= bool(pc.any(pc.match_substring_regex(texts, r"^[1-9]\d{3,}$")).as_py())
        texts = texts.filter(pc.match_substring_regex(texts, "[.,]"))
        point, comma = (as_mask(pc.match_substring_regex(texts, _PATTERNS[mark])) for mark in ".,")
        evidence.point += int((point & ~comma).sum())
        evidence.comma += int((comma & ~point).sum())
        shown = texts.filter(point & comma)[:1000].to_pylist()
        plain = [text for text in shown if re.fullmatch(r"\d+[.,]\d{3}", text)]
        evidence.marked += int((point & comma).sum())
        evidence.least = min([evidence.least, *(float(text.replace(",", ".")) for text in plain)])
        evidence.padded |= any(text.endswith("0") for text in plain)
        either = [evidence.ambiguous, *shown]
        evidence.ambiguous = max(either, key=lambda text: (text is not None, "," in (text or "")))

    def parse(self, mark: str, either: bool) -> Parsed:
        """With `either`, a cell that fits only the other mark is read by that one, as among typed cells.

        A span of time is given in hours.
        """
        reason = f"is not a number with a decimal {'point' if mark == '.' else 'comma'}. Correct it."
        if self._whole is not None:
            return Parsed(self._whole, np.zeros(len(self._whole), bool), reason)
        values = self._hours.copy()
        for decimal in (",." if mark == "." else ".,") if either else mark:
            fits = as_mask(pc.match_substring_regex(self._texts, _PATTERNS[decimal]))
            texts = self._texts.filter(fits)
            plain = pc.replace_substring_regex(texts, f"{_GAP}|[%{',' if decimal == '.' else '.'}]|^\\+", "")
            plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
            values[fits] = plain.cast(pa.float64()).to_numpy() / np.where(as_mask(pc.ends_with(texts, "%")), 100, 1)
        missing = ~np.isfinite(values)
        parsed = self._column.spread(pa.array(values + 0.0, mask=missing), missing & ~self._column.blank, reason)
        if self._unit_of_each is not None:
            parsed = replace(parsed, units=self._unit_of_each.take(self._column.places))
        if parsed.unread.any():
            infinite = as_mask(pc.match_substring_regex(self._column.texts, _INFINITE))
            parsed = replace(parsed, infinite=infinite[self._column.places])
        return parsed if self._typed is None else replace(parsed, values=pc.coalesce(self._typed, parsed.values))
