"""Which kinds of asset in a register have a part, where the logbook shows that some kinds do not."""

from collections.abc import Collection, Sequence

import numpy as np

from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.offers import REGISTER_SIGNIFICANCE


def fitted_to(recorded: Collection[str], registers: Sequence[ColumnMapping]) -> dict[str, list[str]] | None:
    """Returns a column of a register with its values on the assets that have the part, or None if all may have it.

    Most assets of those kinds must be among the `recorded`, so that it is no chance that whole other kinds are not.
    """
    best = None
    least_chance = REGISTER_SIGNIFICANCE
    for register in registers:
        if not register.assets:
            continue
        has_record = register.columns["asset"].texts.isin(recorded)
        for column in register.unused():
            if not column.is_code or column.numbers is not None:
                continue
            kinds = sorted(column.texts[has_record].fillna("").unique())
            is_of_those_kinds = column.texts.fillna("").isin(kinds)
            if not kinds or has_record[is_of_those_kinds].mean() < 0.5:
                continue
            owners = is_of_those_kinds.sum()
            recorded_share = has_record.sum() / (owners + 2)  # Shrunk, so that it is never 1.
            chance_of_no_record = np.power(1 - recorded_share, int((~is_of_those_kinds).sum()))
            if chance_of_no_record < least_chance and len(kinds) <= owners / 2:
                best = {column.header: kinds}
                least_chance = chance_of_no_record
    return best
