"""Which columns say what a job cost. A total and its parts must not be added to each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fleetlife.reading.vocabulary import split_header
from fleetlife.schemas.currencies import currency_in
from fleetlife.setup import vocabulary
from fleetlife.setup.columns.mapping import ENOUGH, OFFERED, SURE, Candidate, ColumnMapping, is_fixed_by_asset, says
from fleetlife.setup.sample import NEARLY_ALL, SampleColumn

MOST_COLUMNS = 8
"""Every subset of them is tried as the parts of a total."""


def costs(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    possible = [each for each in mapping.free(name) if _could_be_a_cost(mapping, each)][:MOST_COLUMNS]
    parts = {total: _parts_of(total, possible) for total in possible}
    likely = [each for each in possible if _is_plainly_money(each) or _has_cents(each) or parts[each]]
    wholes = [each for each in likely if not any(each in summands for summands in parts.values())]
    wholes.sort(key=lambda each: -_amounts(each).sum())
    if not wholes:
        named = (each for each in possible if says(vocabulary.TOTAL, each))
        yield from (Candidate(each, OFFERED, "it may be money") for each in named)
    elif len(wholes) == 1:
        [only] = wholes
        why = f"it is the sum of {' and '.join(map(str, parts[only]))}" if parts[only] else "it holds money"
        yield Candidate(only, SURE if _is_plainly_money(only) or parts[only] else ENOUGH, why)
    else:
        largest, *others = wholes
        is_a_total = says(vocabulary.TOTAL, largest) and all(_covers(largest, each) for each in others)
        is_a_total |= len({each.currency or currency_in(each.header) for each in wholes} - {None}) > 1
        why = "it may be a total that holds the others, though they do not add up to it"
        yield Candidate(largest, ENOUGH if is_a_total else OFFERED, why)
        if summed := mapping.sample.column([each.header for each in possible if each in wholes]):
            yield Candidate(summed, OFFERED if is_a_total else ENOUGH, "none is the sum of the others")


def _could_be_a_cost(mapping: ColumnMapping, column: SampleColumn) -> bool:
    if column.money is None or column.is_identifier or column.is_flag or says(vocabulary.NO_COST, column):
        return False
    if len(column.counts) > 1 and is_fixed_by_asset(mapping, column):
        return False
    is_named = says(f"{vocabulary.TOTAL}|{vocabulary.PART_OF_A_COST}", column) and not split_header(column.header)[1]
    return _is_plainly_money(column) or is_named


def _is_plainly_money(column: SampleColumn) -> bool:
    return bool(column.currency or currency_in(column.header) or says(vocabulary.COST, column))


def _has_cents(column: SampleColumn) -> bool:
    """Hours are booked in tenths or quarters."""
    cents = np.round(100 * _amounts(column)[_amounts(column) != 0])
    return bool(len(cents) and ((cents % 10 != 0) & (cents % 25 != 0)).mean() > 0.5)


def _amounts(column: SampleColumn) -> np.typing.NDArray[np.float64]:
    assert column.money is not None
    return np.asarray(column.money.fillna(0), np.float64)


def _covers(total: SampleColumn, part: SampleColumn) -> bool:
    return bool((np.abs(_amounts(total)) >= np.abs(_amounts(part))).mean() >= NEARLY_ALL)


def _parts_of(total: SampleColumn, columns: Sequence[SampleColumn]) -> tuple[SampleColumn, ...]:
    """The most columns that add up to it, to a few cents, in nearly every row. Of two equal ones, the first is kept."""
    others = [each for each in columns if each is not total]
    rows = _amounts(total) != 0
    for size in range(len(others), 0, -1) if rows.any() else ():
        for parts in combinations(others, size):
            adds_up = (np.abs(sum(map(_amounts, parts)) - _amounts(total))[rows] < 0.05).mean() >= NEARLY_ALL
            filled = [each for each in parts if _amounts(each).any()]
            is_a_copy = len(filled) == 1 and columns.index(filled[0]) < columns.index(total)
            if adds_up and not is_a_copy:
                return parts
    return ()
