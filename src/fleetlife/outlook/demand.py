"""The parts that are needed in a lead time, if a spare is always there: from today, and from each later day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.simulation.workshop import WEEK_DAYS

STARTS_A_LEAD = 4
"""A long lead time is looked at from so many days within it. Starts that are closer see nearly the same demand."""


def count_quantiles(counts: FloatArray, levels: tuple[float, ...]) -> FloatArray:
    """For each level, the least count that at least that share of the paths stay within. Paths are the first axis."""
    return np.asarray(np.quantile(counts, levels, axis=0, method="inverted_cdf"))


@dataclass(frozen=True)
class StockLevel:
    """The mean `demand`, and the least `stock` that lasts with the chance asked for, which it does with `fill`."""

    demand: float
    stock: int
    fill: float

    @classmethod
    def of(cls, demand: FloatArray, fill: float) -> "StockLevel":
        """Returns the level that lasts, given the demand in each path."""
        stock = count_quantiles(demand, (fill,))[0]
        return cls(float(demand.mean(dtype=float)), int(stock), float((demand <= stock).mean()))


def lead_starts(lead_days: float) -> FloatArray:
    """The days of the coming year from which a lead time is looked at."""
    step = max(lead_days / STARTS_A_LEAD, min(lead_days, WEEK_DAYS), 1)
    return np.arange(0, YEAR_DAYS, step).round(6)


def lead_edges(lead_days: float) -> FloatArray:
    """The days on which those lead times begin and end, after today."""
    starts = lead_starts(lead_days)
    return np.union1d(starts[1:], (starts + lead_days).round(6))


def in_leads(by_period: FloatArray, lead_days: float) -> FloatArray:
    """Turns sums by the periods that end on the edges, along the last axis, into sums by lead time."""
    starts = lead_starts(lead_days)
    edges = lead_edges(lead_days)
    so_far = np.concatenate([np.zeros((*by_period.shape[:-1], 1)), np.cumsum(by_period, axis=-1)], axis=-1)
    first, last = (np.searchsorted(edges, days.round(6), side="right") for days in (starts, starts + lead_days))
    return np.asarray(so_far[..., last] - so_far[..., first])


@dataclass(frozen=True)
class Demand:
    """`parts` is paths by the lead times that begin on the days `starts`.

    `urgent` is the share of each one's demand that empties a position while it waits.
    """

    starts: FloatArray
    parts: FloatArray
    urgent: FloatArray

    @classmethod
    def mixed(cls, demands: Sequence["Demand"], picks: IntArray) -> "Demand":
        """Each path is taken from the one of these that it picks."""
        parts = np.array([demand.parts for demand in demands])[picks, np.arange(len(picks))]
        return cls(demands[0].starts, parts, np.array([demand.urgent for demand in demands])[picks].mean(axis=0))

    def from_today(self, fill: float) -> StockLevel:
        return StockLevel.of(self.parts[:, 0], fill)

    def at_peak(self, fill: float) -> tuple[float, StockLevel]:
        """The day on which the hardest lead time begins, and its stock."""
        # The highest of many whole-number quantiles would be high by chance, so a smooth figure picks the day.
        peak = int((self.parts.mean(axis=0) + special.ndtri(fill) * self.parts.std(axis=0)).argmax())
        then = StockLevel.of(self.parts[:, peak], fill)
        today = self.from_today(fill)
        return (float(self.starts[peak]), then) if then.stock >= today.stock else (0.0, today)
