"""Whether a table is another export of the same records, though it has a column more or fewer, or one renamed."""

import pandas as pd

from fleetlife.schemas.names import match_key, nearest
from fleetlife.setup.columns.mapping import SHARED, ColumnMapping, fields_in_order, hint
from fleetlife.setup.evidence import share_in
from fleetlife.setup.sample import Sample, SampleColumn
from fleetlife.setup.tables import ALIKE
from fleetlife.setup.vocabulary import NAMES

FEWEST_KEPT = 3
"""Any two logs have an asset and a date, so those alone do not show that a third column was renamed."""
FEWEST_SHARED_ROWS = 3
"""Fewer rows could be equal by chance."""


def new_names(known: ColumnMapping, fresh: Sample) -> dict[str, str] | None:
    """The fresh table's header for each column that it has renamed. None if the two tables are not alike."""
    old, new = (_by_key(each) for each in (known.sample, fresh))
    kept = old.keys() & new.keys()
    renamed = dict[str, str]()
    for column in (old[key] for key in old if key not in kept):
        free = (new[key] for key in new if key not in kept and new[key].header not in renamed.values())
        if len(same := [each for each in free if _is_the_same(known, column, fresh, each)]) == 1:
            renamed[column.header] = same[0].header
    if len(kept) + len(renamed) < ALIKE * max(len(old), len(new)):
        return None
    if renamed and len(kept) < max(len(renamed), FEWEST_KEPT):
        return None
    return renamed


def _by_key(sample: Sample) -> dict[str, SampleColumn]:
    return {match_key(each.header): each for each in sample.columns if len(each.counts) or not each.title}


def _is_the_same(known: ColumnMapping, column: SampleColumn, fresh: Sample, other: SampleColumn) -> bool:
    """Their values must be of one type. Then they share values, or the new header says the same as the old."""
    if (column.times is None, column.money is None) != (other.times is None, other.money is None):
        return False
    is_in_place = known.sample.columns.index(column) == fresh.columns.index(other)
    shares_values = column.is_label and not column.is_flag and share_in(other, column) >= SHARED
    fields = (name for name in fields_in_order(known.kind) if known.columns.get(name) is column)
    is_named = any(hint(name, other) == NAMES or (is_in_place and hint(name, other)) for name in fields)
    return bool(
        (shares_values and (is_in_place or column.money is None))
        or is_named
        or nearest(column.header, [other.header], 0.8)
    )


def share_rows(one: Sample, other: Sample) -> bool:
    """Whether some rows are equal in all the columns that both have."""
    first = _by_key(one)
    second = _by_key(other)
    keys = sorted(first.keys() & second.keys())
    rows = [pd.DataFrame({key: each[key].texts for key in keys}).drop_duplicates() for each in (first, second)]
    shared = len(rows[0].merge(rows[1])) if len(keys) > 2 else 0
    return shared >= max(FEWEST_SHARED_ROWS, min(map(len, rows)) / 10)
