"""Which columns of a register can be offered to the models, and which may have been filled in after a failure."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fleetlife.schemas.fields import FIELDS
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.sample_column import SampleColumn

LEAST_ASSETS = 8
"""In a smaller register, no column's effect could be told from chance."""

LEAST_FAILURES = 20
"""With fewer failures, no column's effect could be told from chance."""
MOST_COVARIATES = 8
"""Each column that is offered costs fits, and is one more chance of a false finding."""
LEAST_FILLED = 0.5
"""A column that most assets lack can say little of the fleet."""
CHANGING = (
    r"status|state|condition|score|risk|rank|priority|critical|health|fail|fault|break|broke|repair|replac|rehab|lined|"
    r"lining|last|latest|current|remaining|count|total|cost|\bage\b|odometer|mileage|miles|\bkm\b|hours|meter\b|cycles|"
    r"active|retired|dispos|updated|edit|inspect"
)
"""Words for what changes during service, and so may follow from the failures."""
REGISTER_SIGNIFICANCE = 1e-3
"""A register has many columns, so each is held to a strict test."""
FORETELLS = 0.8
"""No real cause is so strongly correlated with having failed."""

TELLING_BLANKS = 0.3
"""A column is in doubt if being filled in is this strongly correlated with having failed, and not by chance."""


@dataclass(frozen=True)
class Offer:
    """A column that the models could be offered. `doubt` says why it may have been filled in after a failure."""

    header: str
    doubt: str | None


def offers(registers: Sequence[ColumnMapping], recorded: Collection[str]) -> Iterator[Offer]:
    """Yields the registers' columns that could be covariates. `recorded` are the assets that the logbook names.

    A header that another file has too is passed over, since a failure's own row would then give the value.
    """
    for register in registers:
        if not register.assets or register.sample.rows < LEAST_ASSETS:
            continue
        taken = {match_key(field.name) for fields in FIELDS.values() for field in fields} - {"site"}
        taken |= {match_key(column.header) for sample in register.others for column in sample.columns}
        has_record = register.columns["asset"].texts.isin(recorded).to_numpy()
        site = [register.columns["site"]] if "site" in register.columns else []
        for column in (*register.unused(), *site):
            if match_key(column.header) not in taken and _describes(column):
                doubt = _doubt(column, has_record)
                if doubt or column.filled >= LEAST_FILLED:
                    yield Offer(column.header, doubt)


def _describes(column: SampleColumn) -> bool:
    """Returns whether the column sorts the assets into groups or measures them, and does not just name them."""
    is_group = column.is_code and len(column.counts) <= column.counts.sum() / 3
    is_measure = column.numbers is not None and column.times is None and not column.is_identifier
    is_serial = column.is_unique and column.is_label
    return len(column.counts) > 1 and not column.title and (is_group or (is_measure and not is_serial))


def _doubt(column: SampleColumn, has_record: np.typing.NDArray[np.bool_]) -> str | None:
    """Returns why the column may have been filled in after a failure, or None if nothing suggests that."""
    if re.search(CHANGING, column.words):
        return "its name is of something that changes"
    if has_record.all() or not has_record.any():
        return None
    is_filled = column.texts.notna().to_numpy()
    if not is_filled.all() and abs(np.corrcoef(is_filled, has_record)[0, 1]) > TELLING_BLANKS:
        _, p_value = stats.fisher_exact(pd.crosstab(is_filled, has_record).to_numpy())
        if p_value < REGISTER_SIGNIFICANCE:
            return "whether it is filled in goes with whether the asset has a record"
    is_usual = (column.texts == column.counts.index[0]).fillna(False)
    if abs(np.corrcoef(is_usual.to_numpy(bool), has_record)[0, 1]) > FORETELLS:
        return "it all but tells which assets have a record"
    return None
