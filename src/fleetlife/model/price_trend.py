"""The steady rise in what like jobs cost, which is what an inflation that nobody has set leaves in a log.

    ln cost = the mean of its component and kind + the component's slope x years

Each component's slope is drawn towards the fleet's, and the fleet's towards none. The slopes count as far as they are
likely, from even odds against prices that stand still. In logarithms a few dear jobs do not hide a rise of a few
per cent, as they do in the monthly sums.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.model.job_log import JobLog
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.dates import DAYS_A_YEAR

FLEET_DEVIATION = 0.04
"""The prior deviation of the fleet's slope, which is about what prices do in a year."""
COMPONENT_DEVIATION = 0.02
"""The prior deviation of a component's slope from the fleet's."""
STEEPEST = 0.25
"""A steeper slope is a change in what is logged or bought, and is left to the level model."""
LEAST_VARIANCE = 0.01
"""Jobs that all cost the same would make any slope infinitely sure, so each is taken to vary by a tenth."""


@dataclass(frozen=True)
class PriceTrend:
    """The steady rise in a log's prices.

    `factors` brings each job's cost to today's price. `uncertainty` is the variance that this adds to ln of their mean.

    The rise may or may not go on, so it leaves the budget alone and widens its limits: `drift` is its mean square.
    """

    factors: FloatArray
    uncertainty: float = 0.0
    drift: float = 0.0

    @classmethod
    def of(cls, log: JobLog, costs: FloatArray) -> "PriceTrend":
        jobs = log.jobs
        components = len(log.components)
        years = np.nan_to_num(jobs.day - log.today) / DAYS_A_YEAR
        rows = np.flatnonzero((costs > 0) & (log.month >= 0))
        if not len(rows):
            return cls(np.ones(len(costs)))
        columns = pd.DataFrame({"years": years[rows], "log_cost": np.log(costs[rows])})
        centred = columns - columns.groupby(jobs.group[rows]).transform("mean")
        time, log_cost = centred.to_numpy().T

        def by_component(values: FloatArray) -> FloatArray:
            return np.bincount(jobs.component[rows], values, components).astype(float)

        # One more job is supposed, with the scatter that real jobs have, since a few may agree by chance.
        variance = np.maximum((by_component(log_cost**2) + 1) / (by_component(np.ones(len(rows))) + 1), LEAST_VARIANCE)
        information = by_component(time**2) / variance
        score = by_component(time * log_cost) / variance
        pooling = 1 / (1 + COMPONENT_DEVIATION**2 * information)
        fleet_variance = 1 / (pooling @ information + FLEET_DEVIATION**-2)
        fleet_slope = fleet_variance * (pooling @ score)
        slopes = np.clip(pooling * (fleet_slope + COMPONENT_DEVIATION**2 * score), -STEEPEST, STEEPEST)
        of_components = np.log(pooling).sum() + COMPONENT_DEVIATION**2 * pooling @ score**2
        of_fleet = np.log(fleet_variance / FLEET_DEVIATION**2) + fleet_slope**2 / fleet_variance
        chance = float(special.expit((of_components + of_fleet) / 2))

        spent = by_component(costs[rows])
        shares = spent / spent.sum()
        slope_variance = fleet_variance * (shares @ pooling) ** 2 + COMPONENT_DEVIATION**2 * shares**2 @ pooling
        slope_variance = chance * (slope_variance + (1 - chance) * (shares @ slopes) ** 2)
        uncertainty = float(slope_variance * years[rows].mean() ** 2)
        return cls(np.exp(-chance * slopes[jobs.component] * years), uncertainty, chance * float(shares @ slopes**2))
