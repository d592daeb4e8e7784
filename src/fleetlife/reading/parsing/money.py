"""Amounts of money: their currencies, the ways in which a credit is written, and the sum of several columns."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Mask, Parsed, as_mask, normalized
from fleetlife.reading.parsing.numbers import NumberColumn, NumberEvidence
from fleetlife.schemas.currencies import currency_of

_AFFIXED = r"^(?P<head>\D*\pL\.\s*|\D*?)(?P<figure>[.,]?\d(?:[\d.,' \x{2019}]*\d)?(?:[eE][-+]?\d+)?)(?P<tail>\D*)$"
_ACCOUNTANTS_ZERO = r"^([^\d\pL\s-]\s*)-+\s*$|^-+(\s*[^\d\pL\s-])$"
_IN_LAKHS = r"^\d\d?(,\d\d)+,\d{3}(\.\d+)?$"
_NO_CENTS = re.compile(r"^[.,][-\u2013\u2014]*")
"""`12,-` is twelve, and no credit."""
_MARKS = re.compile(r"[-+()\u2212\u2013]|\b(cr|credit|dr)\b\.?", re.I)
_UNREADABLE = "?"


def _meaning(head: str, tail: str) -> tuple[str, str | None]:
    """Returns the sign and the currency that the text before and after a figure gives it."""
    tail = _NO_CENTS.sub("", tail)
    marks = [match[0].lower().rstrip(".") for text in (head, tail) for match in _MARKS.finditer(text)]
    names = [name for text in (head, tail) if (name := _MARKS.sub("", text).strip())]
    named_currencies = set(map(currency_of, names))
    currency = currency_of(" ".join(names)) or (named_currencies.pop() if len(named_currencies) == 1 else None)
    if marks.count("(") != marks.count(")") or (names and not currency):
        return _UNREADABLE, None
    return "-" if set(marks) - {"+", "dr"} else "", currency


def without_currency(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Returns the cells as plain numbers, and the currency of each. `($1,200)` is `-1,200` in `$`."""
    if not pa.types.is_string(cells.type):
        return cells, pa.nulls(len(cells), pa.string())
    column = Distinct.of(cells)
    texts = pc.replace_substring_regex(normalized(column.texts), _ACCOUNTANTS_ZERO, r"\10\2")
    parts = pc.extract_regex(texts, _AFFIXED)
    affixes = pc.binary_join_element_wise(parts.field("head"), parts.field("tail"), "0").dictionary_encode()
    meanings = [_meaning(*affix.split("0")) for affix in affixes.dictionary.to_pylist()]
    signs = pa.array([sign for sign, _ in meanings], pa.string()).take(affixes.indices)
    currencies = pa.array([currency for _, currency in meanings], pa.string()).take(affixes.indices)
    figures = parts.field("figure")
    figures = pc.if_else(pc.match_substring_regex(figures, _IN_LAKHS), pc.replace_substring(figures, ",", ""), figures)
    plain = pc.if_else(parts.is_valid(), pc.binary_join_element_wise(signs, figures, ""), _UNREADABLE)
    return pc.if_else(column.blank, "", plain).take(column.places), currencies.take(column.places)


class MoneyColumn:
    """One chunk of one or more columns of money, which are added up."""

    def __init__(self, columns: Sequence[pa.Array], typed: Sequence[Mask | None]) -> None:
        self._cells = columns
        plain, self._currencies = zip(*map(without_currency, columns), strict=True)
        self._numbers = [NumberColumn(cells, is_typed) for cells, is_typed in zip(plain, typed, strict=True)]

    def observe(self, evidence: NumberEvidence) -> None:
        for numbers in self._numbers:
            numbers.observe(evidence)

    def examples(self) -> dict[str, str]:
        """Returns one cell in each currency, by currency."""
        return {
            currency: cells[pc.index(currencies, currency).as_py()].as_py()
            for cells, currencies in zip(self._cells, self._currencies, strict=True)
            for currency in currencies.drop_null().unique().to_pylist()
        }

    def parse(self, mark: str, either: bool) -> Parsed:
        """Adds up each row, less any cell that cannot be read or is in another currency than the row's first."""
        currency = pc.coalesce(*self._currencies)
        parts = []
        lost = np.zeros(len(currency), bool)
        for numbers, currencies in zip(self._numbers, self._currencies, strict=True):
            parsed = numbers.parse(mark, either)
            foreign = as_mask(pc.not_equal(currencies, currency).fill_null(False))
            parts.append(np.where(foreign, np.nan, parsed.values.to_numpy(zero_copy_only=False)))
            lost |= parsed.unread | foreign
        empty = np.isnan(parts).all(axis=0)
        total = pa.array(np.nansum(parts, axis=0), mask=empty)
        reason = parsed.reason.replace("a number", "an amount of money")
        return Parsed(total, lost & empty, reason, partly_read=lost & ~empty, units=currency)
