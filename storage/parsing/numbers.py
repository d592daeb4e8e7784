"""Numbers with a decimal point or comma, and any common thousands separator."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.storage.parsing.cells import Distinct, Parsed, as_mask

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

    def observe(self, column: Distinct) -> None:
        marked = as_mask(pc.match_substring_regex(column.texts, "[.,]"))
        self.ungrouped |= bool(pc.any(pc.match_substring_regex(column.texts, r"^[1-9]\d{3,}$")).as_py())
        texts = column.texts.filter(marked)
        point, comma = (as_mask(pc.match_substring_regex(texts, _PATTERNS[mark])) for mark in ".,")
        self.point += int((point & ~comma).sum())
        self.comma += int((comma & ~point).sum())
        either = texts.filter(point & comma).to_pylist()[:1000]
        self.ambiguous = max([self.ambiguous, *either], key=lambda text: (text is not None, "," in (text or "")))

    @property
    def mark(self) -> str | None:
        return None if self.point == self.comma else "." if self.point > self.comma else ","


def parse_numbers(column: Distinct, mark: str, either: bool) -> Parsed:
    """With `either`, a cell that fits only the other mark is read by that one, as where typed cells sit among text."""
    values = np.full(len(column.texts), np.nan)
    for decimal in (",." if mark == "." else ".,") if either else mark:
        fits = as_mask(pc.match_substring_regex(column.texts, _PATTERNS[decimal]))
        texts = column.texts.filter(fits)
        plain = pc.replace_substring_regex(texts, f"{_GAP}|[%{',' if decimal == '.' else '.'}]|^\\+", "")
        plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
        values[fits] = plain.cast(pa.float64()).to_numpy() / np.where(as_mask(pc.ends_with(texts, "%")), 100, 1)
    missing = ~np.isfinite(values)
    reason = f"is not a number with a decimal {'point' if mark == '.' else 'comma'}. Correct it."
    return column.spread(pa.array(values + 0.0, mask=missing), missing & ~column.blank, reason)
