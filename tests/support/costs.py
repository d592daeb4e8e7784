"""Simulated logbooks with costs: fifty assets over five years."""

import numpy as np
import pandas as pd
from analysis import analysed
from workspaces import write

START, DAYS = pd.Timestamp("2020-01-01"), 1827
ASSETS = np.array([f"A{number:02}" for number in range(50)])
SETTINGS = """
alerts.stale_days = 0
compute.workers = 1
backtest = {{ {backtest} }}
fleet.observed = {{ from = 2020-01-01, to = 2024-12-31 }}
sources.log = {{ kind = "logbook", files = "inbox/logbook/*" }}
sources.register = {{ kind = "assets", files = "inbox/assets/*" }}
"""


def jobs(component, yearly, cost, spread=0.7, rise=0.0, action="failure", seed=1):
    """Each asset has so many a year, or a function of its number and the years gone gives that, up to 30."""
    rng = np.random.default_rng(seed)
    asset = np.repeat(np.arange(len(ASSETS)), rng.poisson(30 * 5, len(ASSETS)))
    years = rng.uniform(0, 5, len(asset))
    rates = yearly(asset, years) if callable(yearly) else (np.zeros(len(ASSETS)) + yearly)[asset]
    happens = rng.random(len(rates)) < rates / 30
    asset, years = asset[happens], years[happens]
    costs = cost * rng.lognormal(-(spread**2) / 2, spread, len(asset)) * (1 + rise) ** (years - 5)
    times = (START + pd.to_timedelta(years / 5 * DAYS, "D")).floor("min")
    rows = {"asset": ASSETS[asset], "component": component, "time": times, "action": action}
    return pd.DataFrame(rows).assign(cost=costs.round(2))


def written(root, log, settings="", backtest="dates = 0", register=None):
    register = pd.DataFrame({"asset": ASSETS, "in_service": START}).assign(**register or {})
    return write(root, SETTINGS.format(backtest=backtest) + settings, logbook=log, assets=register)


def fleet(*arguments, **more):
    return analysed(written(*arguments, **more))
