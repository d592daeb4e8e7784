"""How usage is spread over the values of each stress, and where the bins lie among them."""

import math

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.names import match_key
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.fragments import stress_columns
from fleetlife.storage.transforms.sums import ALL_TIME

CELLS_A_DEVIATION = 6
"""The cells of a histogram in one standard deviation, which gives it about forty."""


def stress_tables(db: Connection, config: Config) -> Tables:
    """Returns the bins' boxes, a histogram of each stress, and a map of two. The usage transforms must have run.

    The map is of the first two stresses, taking those that bound a bin first.
    """
    names = stress_columns(config)
    spelling = {match_key(name): name for name in names}
    boxes = []
    for bin in config.stress.bins:
        for number, box in enumerate(bin.when, start=1):
            for column, ends in box.items():
                low, high = (end if math.isfinite(end) else None for end in ends)
                boxes.append((bin.name, number, spelling.get(match_key(column), column), low, high))
    tables = {"bin_boxes": pd.DataFrame(boxes, columns=["bin", "box", "stress", "low", "high"])}
    widths = {name: width for number, name in enumerate(names) if (width := _width(db, number))}
    if not widths:
        return tables
    order = [name for name in dict.fromkeys([*tables["bin_boxes"]["stress"], *names]) if name in widths]
    histograms = []
    for at in range(0, len(order), 2):
        pair = order[at : at + 2]
        cells = _cells(db, [(names.index(name), widths[name]) for name in pair])
        for axis, name in zip("xy", pair, strict=False):
            summed = cells.groupby(["year", axis], as_index=False)[["usage"]].sum()
            histograms.append(summed.assign(stress=name, **_edges(summed.pop(axis), widths[name])))
        if at == 0 and len(pair) == 2:
            mapped = cells.groupby(["x", "y"], as_index=False)[["usage"]].sum()
            for axis, name in zip("xy", pair, strict=True):
                mapped = mapped.assign(**_edges(mapped.pop(axis), widths[name], f"{axis}_"), **{f"{axis}_stress": name})
            tables["stress_map"] = mapped.round({"usage": 6})
    return tables | {"stress_histograms": pd.concat(histograms).round({"usage": 6})}


def _width(db: Connection, number: int) -> float | None:
    """Returns a round width of cell, from the sums that the lives already have, or None if the stress does not vary."""
    query = f"SELECT sum(usage_{number}), sum(sum_{number}), sum(square_{number}) FROM pieces"
    [(usage, total, squares)] = db.sql(query).fetchall()
    if not usage:
        return None
    variance = squares / usage - (total / usage) ** 2
    if not variance > 1e-9 * squares / usage:  # Any less is rounding.
        return None
    rough = math.sqrt(variance) / CELLS_A_DEVIATION
    power = 10.0 ** math.floor(math.log10(rough))
    return float(min((size * power for size in (1, 2, 5, 10)), key=lambda width: abs(math.log(width / rough))))


def _cells(db: Connection, stresses: list[tuple[int, float]]) -> pd.DataFrame:
    """Returns the usage by year and cell, for one or two stresses, each given by its number and width.

    Only the months after those that are kept are read again.
    """
    # The nudge keeps a value on an edge, such as 0.3 with cells of 0.1, in the cell that it opens.
    places = [f"floor(stress_{number} / {width!r}::DOUBLE + 1e-9)" for number, width in stresses]
    x, y = places if len(places) == 2 else (places[0], "NULL::DOUBLE")
    grid = sql.literal(str(stresses))
    [(after_kept,)] = db.sql(f"SELECT max(month) + INTERVAL 1 MONTH FROM cells WHERE grid = {grid}").fetchall()
    since = f"TIMESTAMP '{after_kept}'" if after_kept else ALL_TIME
    db.execute(f"INSERT INTO cells {sql.read('transforms/later_cells').format(grid=grid, x=x, y=y, since=since)}")
    query = f"SELECT year(month) AS year, x, y, usage FROM cells WHERE grid = {grid} ORDER BY ALL"
    cells: pd.DataFrame = db.sql(query).df()
    return cells


def _edges(places: "pd.Series[float]", width: float, prefix: str = "") -> dict[str, "pd.Series[float]"]:
    digits = 1 - math.floor(math.log10(width))
    return {f"{prefix}low": (places * width).round(digits), f"{prefix}high": ((places + 1) * width).round(digits)}
