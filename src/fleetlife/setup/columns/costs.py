"""Which columns say what a job cost. A total and its parts must not be added to each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fleetlife.reading.vocabulary import split_header
from fleetlife.schemas.currencies import currency_in
from fleetlife.setup import vocabulary
from fleetlife.setup.columns.mapping import ENOUGH, OFFERED, SURE, Candidate, ColumnMapping, is_fixed_by_asset, says
from fleetlife.setup.sample_column import NEARLY_ALL, SampleColumn

MOST_COST_COLUMNS = 8
"""Only so many columns are judged, since every subset of them is tried as the parts of a total."""

ROUNDING_OF_A_TOTAL = 0.05
"""A total may differ from the sum of its parts by a few cents, since each is rounded."""


def costs(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the cost: one column that holds the total, or several that are to be added up."""
    possible = [column for column in mapping.free(name) if _could_be_a_cost(mapping, column)][:MOST_COST_COLUMNS]
    parts = {total: _parts_of(total, possible) for total in possible}
    likely = [column for column in possible if _is_plainly_money(column) or _has_cents(column) or parts[column]]
    summands = {column for columns in parts.values() for column in columns}
    wholes = [column for column in likely if column not in summands]
    wholes.sort(key=lambda column: -_amounts(column).sum())
    if not wholes:
        named = (column for column in possible if says(vocabulary.TOTAL, column))
        yield from (Candidate(column, OFFERED, "it may be money") for column in named)
    elif len(wholes) == 1:
        [only] = wholes
        why = f"it is the sum of {' and '.join(map(str, parts[only]))}" if parts[only] else "it holds money"
        yield Candidate(only, SURE if _is_plainly_money(only) or parts[only] else ENOUGH, why)
    else:
        largest, *smaller = wholes
        is_a_total = says(vocabulary.TOTAL, largest) and all(_covers(largest, column) for column in smaller)
        currencies = {column.currency or currency_in(column.header) for column in wholes} - {None}
        stands_alone = is_a_total or len(currencies) > 1
        why = "it may be a total that holds the others, though they do not add up to it"
        yield Candidate(largest, ENOUGH if stands_alone else OFFERED, why)
        if summed := mapping.sample.column([column.header for column in possible if column in wholes]):
            yield Candidate(summed, OFFERED if stands_alone else ENOUGH, "none is the sum of the others")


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
    """Returns whether most amounts have odd cents, which hours that are booked in tenths or quarters lack."""
    cents = np.round(100 * _amounts(column)[_amounts(column) != 0])
    return bool(len(cents) and ((cents % 10 != 0) & (cents % 25 != 0)).mean() > 0.5)


def _amounts(column: SampleColumn) -> np.typing.NDArray[np.float64]:
    assert column.money is not None
    return np.asarray(column.money.fillna(0), np.float64)


def _covers(total: SampleColumn, part: SampleColumn) -> bool:
    return bool((np.abs(_amounts(total)) >= np.abs(_amounts(part))).mean() >= NEARLY_ALL)


def _parts_of(total: SampleColumn, columns: Sequence[SampleColumn]) -> tuple[SampleColumn, ...]:
    """Returns the most columns that add up to the total in nearly every row.

    Of two equal columns, the first is taken for the total and the second for its part.
    """
    others = [column for column in columns if column is not total]
    has_total = _amounts(total) != 0
    if not has_total.any():
        return ()
    for size in range(len(others), 0, -1):
        for parts in combinations(others, size):
            gaps = np.abs(sum(map(_amounts, parts)) - _amounts(total))[has_total]
            adds_up = (gaps < ROUNDING_OF_A_TOTAL).mean() >= NEARLY_ALL
            filled = [part for part in parts if _amounts(part).any()]
            is_a_copy = len(filled) == 1 and columns.index(filled[0]) < columns.index(total)
            if adds_up and not is_a_copy:
                return parts
    return ()
