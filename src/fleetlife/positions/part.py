"""One position on each of some assets: how its part ages, and what a failure and scheduled work leave in its place.

Every array has two axes, assets by draws, either of which may have length 1. Draw 0 is the estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Life, MaintenanceTime
from fleetlife.positions.upkeep import Upkeep

Change = Callable[[FloatArray], FloatArray]


def _zero() -> FloatArray:
    return np.zeros((1, 1))


@dataclass(frozen=True)
class Repair:
    """What a failure leaves, where that is not a new part: one with this `life`, which may begin at some age.

    That age is `of_start` times the one that the failed part began with, and `of_usage` times its usage since. The
    installed part began at the age `start`.
    """

    life: Life
    of_start: FloatArray = field(default_factory=_zero)
    of_usage: FloatArray = field(default_factory=_zero)
    start: FloatArray = field(default_factory=_zero)

    def map_arrays(self, change: Change) -> "Repair":
        return Repair(self.life.map_arrays(change), change(self.of_start), change(self.of_usage), change(self.start))

    def next_start(self, start: FloatArray | float, usage: FloatArray) -> FloatArray:
        """Returns the virtual age after the repair of a part that began at `start` and failed after this usage."""
        return self.of_start * start + self.of_usage * usage


@dataclass(frozen=True)
class Limit:
    """A life limit.

    By asset, `new` is the usage that a new part may run, and `left` is the most that the installed one has left.

    `known` is 0 where the installed part's age is unknown, so that it may have less.
    """

    new: FloatArray
    left: FloatArray
    known: FloatArray

    @classmethod
    def of(cls, limit: float = np.inf, used: FloatArray | float = 0.0) -> "Limit":
        return cls(np.full((1, 1), limit), np.full((1, 1), limit) - used, np.ones((1, 1)))

    def map_arrays(self, change: Change) -> "Limit":
        return Limit(change(self.new), change(self.left), change(self.known))

    @property
    def surely_left(self) -> FloatArray:
        """The usage that each asset's part has left, or NaN where its age is unknown."""
        return np.where(self.known > 0, self.left, np.nan)[:, 0]


@dataclass(frozen=True)
class Part:
    """One position on each of some assets.

    `life` is that of the installed part, and `spare` that of the one that any work but a repair leaves.

    `age` is as its life counts it. `empty` is 1 where no part is fitted. Parts of one name share a schedule. All usage
    is the system's, but for the `upkeep`: that is on the part's own clock, which runs `pace` times as fast.

    Where only the share `stopping` of the failures stop a system, these lives run to the first that does, and
    `every_failure` is the position with all its failures.
    """

    name: str
    life: Life
    age: FloatArray
    spare: Life
    repair: MaintenanceTime = MaintenanceTime()  # noqa: RUF009
    replacement: MaintenanceTime = MaintenanceTime()  # noqa: RUF009
    failure_cost: float = np.nan
    replace_cost: float = np.nan
    limit: Limit = field(default_factory=Limit.of)
    after_failure: Repair | None = None
    upkeep: Upkeep = Upkeep()  # noqa: RUF009
    empty: FloatArray = field(default_factory=_zero)
    pace: FloatArray = field(default_factory=lambda: np.ones((1, 1)))
    stopping: float = 1.0
    every_failure: "Part | None" = None

    def map_arrays(self, change: Change) -> Self:
        life = self.life.map_arrays(change)
        return replace(
            self,
            life=life,
            age=change(self.age),
            spare=life if self.spare is self.life else self.spare.map_arrays(change),
            limit=self.limit.map_arrays(change),
            pace=change(self.pace),
            after_failure=self.after_failure and self.after_failure.map_arrays(change),
            empty=change(self.empty),
            every_failure=self.every_failure and self.every_failure.map_arrays(change),
        )

    def renewed(self) -> Self:
        """Returns the position with a spare just fitted."""
        after_failure = self.after_failure and replace(self.after_failure, start=_zero())
        limit = Limit(self.limit.new, self.limit.new, np.ones((1, 1)))
        return replace(self, life=self.spare, age=_zero(), limit=limit, after_failure=after_failure, empty=_zero())

    @property
    def with_all_failures(self) -> "Part":
        """The position as hours, costs and spares see it."""
        return self.every_failure or self

    @property
    def repaired(self) -> Life:
        """The life that follows a failure; if that depends on the age at failure, the one that follows the next."""
        return self.after_failure.life if self.after_failure else self.spare

    @property
    def keeps_age(self) -> bool:
        """Whether a repair leaves the part with any of its age, so that lives are not renewals."""
        return self.after_failure is not None and bool(self.after_failure.of_usage.any())

    @property
    def start(self) -> FloatArray:
        """The age that repairs had left the installed part with."""
        return self.after_failure.start if self.after_failure else _zero()

    @property
    def tried(self) -> FloatArray:
        """The age past which a figure is flagged as beyond the record, by asset and in the system's usage."""
        return self.upkeep.tried / self.pace[:, 0]

    @property
    def longest(self) -> FloatArray:
        """The longest interval that may be advised, by asset and in the system's usage."""
        return self.upkeep.longest / self.pace[:, 0]

    @property
    def likely_age(self) -> FloatArray:
        """Each asset's likely age at the estimate, with any that repairs have left. An interval is set on this."""
        position = self.with_all_failures
        return (position.life.likely_age(position.age) + position.start)[:, 0]
