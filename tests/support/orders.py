"""Simulated work orders and registers, with no usage log."""

import numpy as np
import pandas as pd
from workspaces import SOURCES

SCALES = {"Acme": 900.0, "Bolt": 1800.0}
SHAPE = 2.0
SINCE, END = pd.Timestamp("2015-01-01"), pd.Timestamp("2019-12-31")
REGISTERED = "[alerts]\nstale_days = 0\n" + SOURCES["logbook"] + SOURCES["assets"]


def pump_fleet(assets=120, seed=1, scales=SCALES):
    """A register, and the failures of its pumps: Weibull by maker, renewed at each, all new in 2015 or later."""
    rng = np.random.default_rng(seed)
    register = pd.DataFrame(
        {
            "asset": [f"P{number:05}" for number in range(assets)],
            "maker": np.resize(list(scales), assets),
            "in_service": SINCE + pd.to_timedelta(rng.integers(0, 700, assets), "D"),
        }
    )
    orders = [(register["asset"][0], END, "inspection")]
    for asset, maker, day in register.itertuples(index=False):
        while (days := np.ceil(scales[maker] * rng.weibull(SHAPE))) <= (END - day).days:
            orders.append((asset, day := day + pd.Timedelta(days=days), "failure"))
    return register, pd.DataFrame(orders, columns=["asset", "time", "action"]).assign(component="pump")
