"""The hours for which jobs keep assets down."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import MaintenanceTime

QUANTILES = 256
"""A job's hours are drawn from a table of so many, which is far quicker than inverting the gamma distribution."""


@dataclass(frozen=True)
class JobTime:
    """One kind of job's hours, whose `mean` is NaN if they are not known. They were learnt from so many `jobs`."""

    mean: float = np.nan
    variance: float = 0.0
    jobs: float = np.inf

    @classmethod
    def seen(cls, hours: FloatArray) -> "JobTime":
        """Learns from logged hours. A few may agree by chance, so one more is supposed, whose deviation is the mean."""
        mean = float(hours.mean())
        return cls(mean, float(((hours - mean) ** 2).sum() + mean**2) / len(hours), len(hours))

    @classmethod
    def of(cls, hours: MaintenanceTime) -> "JobTime":
        levels = (np.arange(QUANTILES) + 0.5) / QUANTILES
        return cls(hours.mean, float(hours.quantiles(levels).var()) if hours.spread else 0.0)

    @cached_property
    def quantiles(self) -> FloatArray:
        """Equally likely hours of one job, from the gamma distribution that has this mean and variance."""
        return self.mean * self._factors(1, QUANTILES)

    def errors(self, paths: int, rng: np.random.Generator) -> FloatArray:
        """Draws, for each path, the ratio of the true mean to the one that was learnt."""
        return np.resize(rng.permutation(self._factors(self.jobs, min(paths, QUANTILES))), paths)

    def _factors(self, jobs: float, count: int) -> FloatArray:
        """Equally likely means of so many jobs, as shares of the mean."""
        if not (self.mean > 0 and self.variance > 0 and jobs < np.inf):
            return np.ones(count)
        factors = special.gammaincinv(jobs * self.mean**2 / self.variance, (np.arange(count) + 0.5) / count)
        return np.asarray(factors / factors.mean())


@dataclass(frozen=True)
class JobTimes:
    """The hours of one component's two kinds of job."""

    unscheduled: JobTime = JobTime()
    scheduled: JobTime = JobTime()
