"""Numbers with a decimal point or comma, and any common thousands separator."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Parsed, as_mask

_GAP = r"[ '\x{2019}\x{a0}\x{202f}\x{2009}]"


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+|[1-9]\d{{0,2}}(?:{_GAP}\d{{3}})+"
    return rf"^[-+\x{{2212}}]?(?:(?:{whole})(?:\{decimal}\d*)?|\{decimal}\d+)(?:[eE][-+]?\d{{1,3}})?(?:{_GAP}?%)?$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass
class NumberEvidence:
    """What a column's cells say of its decimal mark: how many fit only the point, or only the comma."""

    point: int = 0
    comma: int = 0
    ambiguous: str | None = None
    ungrouped: bool = False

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


class NumberColumn:
    """One chunk of a column of numbers."""

    def __init__(self, cells: pa.Array) -> None:
        self._whole = _without_parsing(cells)
        if self._whole is None:
            self._column = Distinct.of(cells)

    def observe(self, evidence: NumberEvidence) -> None:
        if self._whole is not None:
            evidence.ungrouped |= not evidence.ungrouped and (pc.max(self._whole).as_py() or 0) >= 1000
            return
        texts = self._column.texts
        evidence.ungrouped |= bool(pc.any(pc.match_substring_regex(texts, r"^[1-9]\d{3,}$")).as_py())
        texts = texts.filter(pc.match_substring_regex(texts, "[.,]"))
        point, comma = (as_mask(pc.match_substring_regex(texts, _PATTERNS[mark])) for mark in ".,")
        evidence.point += int((point & ~comma).sum())
        evidence.comma += int((comma & ~point).sum())
        either = [evidence.ambiguous, *texts.filter(point & comma)[:1000].to_pylist()]
        evidence.ambiguous = max(either, key=lambda text: (text is not None, "," in (text or "")))

    def parse(self, mark: str, either: bool) -> Parsed:
        """With `either`, a cell that fits only the other mark is read by that one, as among typed cells."""
        reason = f"is not a number with a decimal {'point' if mark == '.' else 'comma'}. Correct it."
        if self._whole is not None:
            return Parsed(self._whole, np.zeros(len(self._whole), bool), reason)
        values = np.full(len(self._column.texts), np.nan)
        for decimal in (",." if mark == "." else ".,") if either else mark:
            fits = as_mask(pc.match_substring_regex(self._column.texts, _PATTERNS[decimal]))
            texts = self._column.texts.filter(fits)
            plain = pc.replace_substring_regex(texts, f"{_GAP}|[%{',' if decimal == '.' else '.'}]|^\\+", "")
            plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
            values[fits] = plain.cast(pa.float64()).to_numpy() / np.where(as_mask(pc.ends_with(texts, "%")), 100, 1)
        missing = ~np.isfinite(values)
        return self._column.spread(pa.array(values + 0.0, mask=missing), missing & ~self._column.blank, reason)
