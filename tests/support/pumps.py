"""Simulated work orders of pumps, with no register and no record of when any part was fitted."""

import numpy as np
import pandas as pd
from drafts import failures
from workspaces import write

CONFIG = """\
[fleet]
name = "Pumps"

[alerts]
stale_days = 0

[backtest]
dates = 0

[sources.logbook]
kind = "logbook"
files = "inbox/logbook/*"
columns = { asset = "Asset", time = "Date", component = "Part" }
defaults = { action = "failure" }

# Agreed with the site.
[components.shaft_seal]
models = ["weibull"]
failure_cost = 5000  # with the lost product
replace_cost = 600
repair_time = 20
replace_time = 4
on_hand = 1
price = 400
lead_days = 30

[components.bearing]
models = ["weibull"]
life_limit = 700
failure_cost = 900
repair_time = 8

# Sixty failures ago.
[money]
currency = "EUR"
"""


def pump_orders():
    seals = failures(40, seed=1, scale=300, shape=3).assign(Part="shaft_seal")
    bearings = failures(40, seed=2, scale=900, shape=1.2).assign(Part="bearing")
    return pd.concat([seals, bearings]).sort_values(["Date", "Asset"], ignore_index=True)


def write_pumps(root):
    return write(root, CONFIG, logbook=pump_orders())


def with_cancelled_orders():
    """As an export has them. Every seventh is cancelled, and the crew's column looks as if it might be the asset."""
    orders = failures(20).assign(**{"Work Type": "CM", "Description": "replace seal"})
    orders["Status"] = np.resize(["CLOSED"] * 6 + ["CANCELLED"], len(orders))
    return orders.assign(Crew=np.resize(["red", "blue", "green"], len(orders)))
