"""A simulated fleet of aircraft whose parts wear by hours, by landings or by the calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

START = pd.Timestamp("2021-01-01")
PARTS = {"pump": ("hours", 900, 2.0), "tyre": ("landings", 500, 4.0), "seal": ("days", 250, 3.0)}


@dataclass
class Aircraft:
    """`flights` has a row for each asset and day. `lives` has each life's true length on every clock."""

    flights: pd.DataFrame
    log: pd.DataFrame
    lives: pd.DataFrame

    def meters(self):
        sums = self.flights.groupby("asset")[["hours", "landings"]].cumsum()
        return self.flights.assign(hours=sums["hours"], landings=sums["landings"])

    def own(self, part):
        lives = self.lives[self.lives["component"] == part]
        return lives[lives["days"] > 0]


def aircraft(seed=1, assets=10, days=1000, parts=PARTS, spread=0.5, bursts=False, frailty=0.0):
    """Assets' tempos, and their landings an hour, differ by this `spread` of the logarithm.

    With `bursts`, each flies hard for some months and little in others. Work is done at the end of a day.
    """
    rng, dates = np.random.default_rng(seed), pd.date_range(START, periods=days + 1)
    flights, log, lives = [], [], []
    for name in (f"N{number:02}" for number in range(assets)):
        tempo = 5 * np.exp(spread * rng.normal()) * np.ones(days)
        tempo *= rng.choice([0.15, 3], days // 60 + 1, p=[0.7, 0.3]).repeat(60)[:days] if bursts else 1
        hours = (tempo * rng.uniform(0.5, 1.5, days)).round(1) + 0.1
        landings = 1 + rng.poisson(hours * np.exp(spread * rng.normal()))
        flights.append(pd.DataFrame({"asset": name, "time": dates[1:], "hours": hours, "landings": landings}))
        clocks = pd.DataFrame({"hours": hours, "landings": landings, "days": 1}).cumsum().set_axis(range(1, days + 1))
        clocks = clocks.reindex(range(days + 1), fill_value=0)
        for part, (clock, scale, shape) in parts.items():
            log.append((name, part, dates[0], "install"))
            day, own = 0, scale * np.exp(frailty * rng.normal())
            while day < days:
                end = int(np.searchsorted(clocks[clock], clocks[clock][day] + own * rng.weibull(shape)))
                failed, end = end <= days, min(end, days)
                lives.append(
                    {"asset": name, "component": part, "failed": failed, **(clocks.loc[end] - clocks.loc[day])}
                )
                log += [(name, part, dates[end], "failure")] * failed
                day = end
    log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    return Aircraft(pd.concat(flights, ignore_index=True), log, pd.DataFrame(lives))
