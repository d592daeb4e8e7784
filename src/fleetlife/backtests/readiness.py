"""The back-test of availability. Past stocks are not known, so it is of the downtime that jobs were logged to take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.readiness.downtime import Stops
from fleetlife.outlook.readiness.fleet import Fleet
from fleetlife.outlook.readiness.need import Work
from fleetlife.outlook.readiness.plan import ReadinessPlan
from fleetlife.outlook.stock import Installation
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.simulation.work import Stop


@dataclass(frozen=True)
class ReadinessTrial:
    """`observed` is the availability in each of the fleet's months."""

    fleet: Fleet
    stops: Mapping[str, Stops]
    other: float
    observed: FloatArray

    @classmethod
    def of(
        cls, calendars: Calendars, installed: Sequence[Installation], observed: "pd.Series[float]", days: FloatArray
    ) -> "ReadinessTrial | None":
        """`observed` is by month, and `days` run to the end of each. None if no downtime had been logged by then."""
        plan = ReadinessPlan.of(calendars, installed) if observed.notna().any() else None
        if plan is None or plan.downtime.past.empty:
            return None
        logged = plan.downtime.stops
        stops = {
            each.component: Stops(
                logged.get((each.component, "failure"), Stop()),
                logged.get((each.component, "preventive"), Stop()),
                True,
            )
            for each in installed
        }
        fleet = Fleet.of(installed, plan.calendar, pd.DatetimeIndex(observed.index), days)
        return cls(fleet, stops, plan.downtime.other, observed.to_numpy(float))

    def rows(self, work: Sequence[Work], confidence: float) -> pd.DataFrame:
        up = self.fleet.working(np.nansum([each.hours for each in work], axis=(0, 1)), self.other)
        paths = self.fleet.working(np.sum([each.paths for each in work], axis=0), self.other)
        lower, upper = np.quantile(paths, tails(confidence), axis=0)
        figures = {"availability": up, "lower": np.minimum(lower, up), "upper": np.maximum(upper, up)}
        return pd.DataFrame({"month": self.fleet.months, **figures, "observed": self.observed}).dropna()
