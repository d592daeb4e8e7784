"""Whether a table is another export of the same records, though it has a column more or fewer, or one renamed."""

import pandas as pd

from fleetlife.schemas.names import match_key, nearest
from fleetlife.setup.columns.mapping import SHARED, ColumnMapping, fields_in_order, hint
from fleetlife.setup.evidence import share_in
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.tables import ALIKE
from fleetlife.setup.vocabulary import NAMES

FEWEST_KEPT = 3
"""Any two logs have an asset and a date, so it takes three columns in common to show that they are one table."""
FEWEST_SHARED_ROWS = 3
"""Fewer rows could be equal by chance."""

LEAST_HEADER_LIKENESS = 0.8
"""Headers that are spelled this much alike are taken for one column's, if their values are of one type."""


def new_names(known: ColumnMapping, fresh: Sample) -> dict[str, str] | None:
    """Returns the fresh table's header for each column that it has renamed. None if the two tables are not alike."""
    old = _by_key(known.sample)
    new = _by_key(fresh)
    kept = old.keys() & new.keys()
    renamed = dict[str, str]()
    for column in (old[key] for key in old if key not in kept):
        free = (new[key] for key in new if key not in kept and new[key].header not in renamed.values())
        same = [candidate for candidate in free if _is_the_same(known, column, fresh, candidate)]
        if len(same) == 1:
            renamed[column.header] = same[0].header
    if len(kept) + len(renamed) < ALIKE * max(len(old), len(new)):
        return None
    if renamed and len(kept) < max(len(renamed), FEWEST_KEPT):
        return None
    return renamed


def _by_key(sample: Sample) -> dict[str, SampleColumn]:
    return {match_key(column.header): column for column in sample.columns if len(column.counts) or not column.title}


def _is_the_same(known: ColumnMapping, column: SampleColumn, fresh: Sample, candidate: SampleColumn) -> bool:
    """Returns whether the candidate is the known column under a new header.

    Their values must be of one type. Then they must share values, or the new header must say the same as the old.
    """
    if (column.times is None, column.money is None) != (candidate.times is None, candidate.money is None):
        return False
    is_in_place = known.sample.columns.index(column) == fresh.columns.index(candidate)
    shares_values = column.is_label and not column.is_flag and share_in(candidate, column) >= SHARED
    fields = (name for name in fields_in_order(known.kind) if known.columns.get(name) is column)
    is_named = any(hint(name, candidate) == NAMES or (is_in_place and hint(name, candidate)) for name in fields)
    return bool(
        (shares_values and (is_in_place or column.money is None))
        or is_named
        or nearest(column.header, [candidate.header], LEAST_HEADER_LIKENESS)
    )


def share_rows(first: Sample, second: Sample) -> bool:
    """Returns whether a tenth of the smaller table's rows are in the other, by all the columns that both have."""
    tables = [_by_key(first), _by_key(second)]
    keys = sorted(tables[0].keys() & tables[1].keys())
    if len(keys) < FEWEST_KEPT:
        return False
    rows = [pd.DataFrame({key: columns[key].texts for key in keys}).drop_duplicates() for columns in tables]
    shared = len(rows[0].merge(rows[1]))
    return shared >= max(FEWEST_SHARED_ROWS, min(map(len, rows)) / 10)
