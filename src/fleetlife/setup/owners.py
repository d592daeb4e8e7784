"""Which kinds of asset in a register have a part, where the logbook shows that some kinds do not."""

from collections.abc import Collection, Sequence

import numpy as np

from fleetlife.setup.columns.mapping import ColumnMapping

MOST_CHANCE = 0.001
"""Every column of the register is tried, so each is held to a strict test."""


def fitted_to(recorded: Collection[str], registers: Sequence[ColumnMapping]) -> dict[str, list[str]] | None:
    """A column of a register, with its values on the assets that have the part.

    Most assets of those kinds must be among the `recorded`, so that the silence of whole other kinds is no chance.
    """
    best = None
    least = MOST_CHANCE
    for register in (each for each in registers if each.assets):
        has_record = register.columns["asset"].texts.isin(recorded)
        for column in (each for each in register.free("") if each.is_code and each.numbers is None):
            kinds = sorted(column.texts[has_record].fillna("").unique())
            chosen = column.texts.fillna("").isin(kinds)
            if not kinds or has_record[chosen].mean() < 0.5:
                continue
            share = has_record.sum() / (chosen.sum() + 2)
            silent = int((~chosen).sum())
            if (chance := np.power(1 - share, silent)) < least and len(kinds) <= chosen.sum() / 2:
                best = {column.header: kinds}
                least = chance
    return best
