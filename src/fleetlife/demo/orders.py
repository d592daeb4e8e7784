"""Writes simulated work orders and a register of pumps, for the tutorial: python -m fleetlife.demo.orders"""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetlife.schemas.errors import FleetlifeError

PUMPS = 80
LOG_START, LOG_END = pd.Timestamp("2021-01-01"), pd.Timestamp("2024-12-31")
LIVES = {"seal": ({"Acme": 700, "Bolt": 1200}, 2.2), "bearing": ({"Acme": 1500, "Bolt": 1500}, 1.6)}
"""Each part's Weibull scale in days by make, and its shape."""


def write_orders(folder: Path) -> None:
    if taken := [name for name in ("orders.csv", "register.csv") if (folder / name).exists()]:
        raise FleetlifeError(f"{folder / taken[0]} already exists, and is left as it is. Use another folder.")
    rng = np.random.default_rng(1)
    register = pd.DataFrame(
        {
            "ASSETNUM": [f"P{number:03}" for number in range(PUMPS)],
            "Make": rng.choice(["Acme", "Bolt"], PUMPS),
            "INSTALLDATE": LOG_START + pd.to_timedelta(rng.integers(0, 600, PUMPS), "D"),
        }
    )
    jobs = []
    for pump, make, fitted in register.itertuples(index=False):
        for part, (scales, shape) in LIVES.items():
            days = fitted + pd.to_timedelta(np.ceil(scales[make] * rng.weibull(shape, 20)).cumsum(), "D")
            text = f"{rng.choice(['Replace', 'Renew', 'Change'])} {part} on {pump}"
            jobs += [(pump, day, "CM", "CLOSE", text) for day in days[days <= LOG_END]]
    jobs += [(pump, day + pd.Timedelta(days=2), "CM", "CAN", text) for pump, day, _, _, text in jobs[::15]]
    orders = pd.DataFrame(jobs, columns=["ASSETNUM", "ACTFINISH", "WORKTYPE", "STATUS", "DESCRIPTION"])
    orders = orders.sort_values(["ACTFINISH", "ASSETNUM"], ignore_index=True)
    orders.set_axis(orders.index + 1000).to_csv(folder / "orders.csv", index_label="WONUM")
    register.to_csv(folder / "register.csv", index=False)


if __name__ == "__main__":
    try:
        write_orders(Path())
    except FleetlifeError as error:
        raise SystemExit(str(error)) from None
