"""The hours for which jobs keep assets down."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray


@dataclass(frozen=True)
class Stop:
    """One kind of job's hours, whose `mean` is NaN if they are not known. They were learnt from so many `jobs`."""

    mean: float = np.nan
    variance: float = 0.0
    jobs: float = np.inf

    @classmethod
    def seen(cls, hours: FloatArray) -> "Stop":
        """A few hours may agree by chance, so one more job is supposed, whose deviation is the mean."""
        mean = float(hours.mean())
        return cls(mean, float(((hours - mean) ** 2).sum() + mean**2) / len(hours), len(hours))

    def total(self, jobs: FloatArray, rng: np.random.Generator) -> FloatArray:
        """From paths by months of jobs, their hours. Each path has its own error in the mean."""
        if not (self.mean > 0 and self.variance > 0):
            return np.asarray(jobs * np.nan_to_num(self.mean))
        order = self.mean**2 / self.variance
        error = rng.gamma(order * self.jobs, 1 / (order * self.jobs), (len(jobs), 1)) if self.jobs < np.inf else 1.0
        return np.asarray(rng.gamma(order * jobs) * self.mean / order * error)


def time_within(starts: FloatArray, ends: FloatArray, edges: FloatArray) -> FloatArray:
    """The time that all these spans have between each edge and the next."""

    def past(times: FloatArray) -> FloatArray:
        times = np.sort(np.clip(times, edges[0], edges[-1]) - edges[0])
        counts = np.searchsorted(times, edges - edges[0])
        return np.asarray(counts * (edges - edges[0]) - np.append(0, np.cumsum(times))[counts])

    return np.maximum(np.diff(past(starts) - past(np.maximum(ends, starts))), 0)
