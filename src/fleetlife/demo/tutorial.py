"""Writes the first tutorial's simulated exports: python -m fleetlife.demo.tutorial"""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetlife.demo.loaders import loaders
from fleetlife.schemas.errors import FleetlifeError

LAST_MONTH, LAST_DAY = pd.Timestamp("2024-12-01"), pd.Timestamp("2024-12-31")
HEADERS = {"asset": "Equipment", "time": "Completed", "action": "Work Type", "component": "Part", "cost": "Total Cost"}
CODES = {"failure": "Breakdown", "inspection": "Inspection", "install": "Installed"}


def write_exports(folder: Path) -> None:
    """The work orders up to November, those of December, and the register."""
    simulated = loaders(np.random.default_rng(1))
    orders = simulated["orders"]
    register = simulated["register"]
    # A month is reviewed once the records reach its last day.
    orders = orders.assign(time=orders["time"].where(orders["time"] < orders["time"].max(), LAST_DAY))
    is_later = orders["time"] >= LAST_MONTH
    orders = orders.assign(action=orders["action"].map(CODES))[list(HEADERS)].rename(columns=HEADERS)
    files = {
        "orders_to_november.csv": orders[~is_later],
        "orders_december.csv": orders[is_later],
        "register.csv": register[["asset", "in_service"]].set_axis(["Equipment", "In Service"], axis=1),
    }
    if taken := [name for name in files if (folder / name).exists()]:
        raise FleetlifeError(f"{folder / taken[0]} already exists, and is left as it is. Use another folder.")
    for name, rows in files.items():
        rows.to_csv(folder / name, index=False)


if __name__ == "__main__":
    try:
        write_exports(Path())
    except FleetlifeError as error:
        raise SystemExit(str(error)) from None
