"""What is known of a position besides its life: the parts that a job uses, other removals, and the ages seen."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, random_stream, stratified_uniforms

LONGEST_EXTENSION = 1.25
"""An interval is extended to at most this many times the oldest age seen, so that it grows only as the record does."""


@dataclass(frozen=True)
class PartsUsed:
    """How many parts an event uses: each of the `numbers`, with the chance that it has in `shares`.

    An event is all the jobs in one position at one reading of the clock. It is one event to a life model, and on
    average so many `jobs` to the log.
    """

    numbers: tuple[float, ...] = (1.0,)
    shares: tuple[float, ...] = (1.0,)
    jobs: float = 1.0

    @classmethod
    def seen(cls, parts: FloatArray, jobs: float) -> "PartsUsed":
        """Returns the distribution of the parts that these events used."""
        numbers, events = np.unique(parts, return_counts=True)
        return cls(tuple(numbers.tolist()), tuple((events / events.sum()).tolist()), jobs)

    @property
    def mean(self) -> float:
        return float(np.dot(self.numbers, self.shares))

    @property
    def variance(self) -> float:
        return float((np.array(self.numbers) - self.mean) ** 2 @ self.shares)

    def quantile(self, chance: FloatArray) -> FloatArray:
        return np.array(self.numbers)[np.searchsorted(np.cumsum(self.shares)[:-1], chance)]


@dataclass(frozen=True)
class Upkeep:
    """The parts that each kind of job uses, the other removals, and the ages seen.

    `others` is the unscheduled removals of sound parts that were seen in the usage `watched`. No policy stops them.

    `oldest` is the age that the oldest few parts have reached. The ages are `cut_short` if scheduled work is why none
    was older. The share `with_failures` of the scheduled jobs were done with a failure's, and so ended no life.
    """

    at_failure: PartsUsed = PartsUsed()
    on_schedule: PartsUsed = PartsUsed()
    otherwise: PartsUsed = PartsUsed()
    others: float = 0.0
    watched: float = np.inf
    oldest: float = np.inf
    cut_short: bool = False
    with_failures: float = 0.0

    @property
    def by_kind(self) -> tuple[PartsUsed, PartsUsed, PartsUsed]:
        return self.at_failure, self.on_schedule, self.otherwise

    @property
    def longest(self) -> float:
        """The longest interval that may be advised. A part that is left in today needs no interval to stay so."""
        return LONGEST_EXTENSION * self.oldest if self.cut_short else np.inf

    @property
    def tried(self) -> float:
        """The age past which a figure is flagged. Parts that are left in pass the oldest age seen every day."""
        return self.oldest if self.cut_short else LONGEST_EXTENSION * self.oldest

    def other_rates(self, paths: int) -> FloatArray:
        """Draws each path's rate of other removals, for a unit of usage. Every call gives the same rates."""
        levels = stratified_uniforms(paths, random_stream(0, "other removals"))
        return np.asarray(special.gammaincinv(self.others, levels) / self.watched)
