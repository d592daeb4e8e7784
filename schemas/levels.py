"""How the levels of a factor are compared."""

import pandas as pd

from fleetlife.schemas.names import match_key
from fleetlife.schemas.tables import TEXT


def one_spelling(*columns: pd.Series) -> list[pd.Series]:
    """Gives levels that differ only by case or spacing the commonest of their spellings."""
    uses = pd.concat(columns).value_counts()
    best: dict[str, str] = {}
    for level in sorted(uses.index, key=lambda level: (-uses[level], level)):
        best.setdefault(match_key(level), level)
    spelling = {level: best[match_key(level)] for level in uses.index}
    return [column.map(spelling).astype(TEXT) for column in columns]
