"""Which kinds of asset in a register have a part, where the logbook shows that some kinds do not."""

from collections.abc import Collection, Sequence

import numpy as np

from fleetlife.starter.guess import Guess

MOST_CHANCE = 0.001


def fitted_to(recorded: Collection[str], guesses: Sequence[Guess]) -> tuple[str, list[str], int] | None:
    """A column of the register, its values on the assets that have the part, and how many assets that leaves out.

    Most assets of those kinds must be among the `recorded`, so that the silence of whole other kinds is no chance.
    """
    best, least = None, MOST_CHANCE
    for register in (each for each in guesses if each.kind == "assets" and len(each.columns.get("asset", ())) == 1):
        has_record = register.columns["asset"][0].texts.isin(recorded)
        for column in (each for each in register.free if each.is_code and each.numbers is None):
            kinds = sorted(column.texts[has_record].fillna("").unique())
            chosen = column.texts.fillna("").isin(kinds)
            if not kinds or has_record[chosen].mean() < 0.5:
                continue
            share, silent = has_record.sum() / (chosen.sum() + 2), int((~chosen).sum())
            if (chance := np.power(1 - share, silent)) < least and len(kinds) <= chosen.sum() / 2:
                best, least = (column.header, kinds, silent), chance
    return best
