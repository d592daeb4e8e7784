"""A plain simulation of positions, one day at a time, with everything that can happen in them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Kind:
    """A Weibull life. A repair leaves the share `kept` of the age, and adds the hazard `relapse` over about `fade`."""

    scale: float
    shape: float
    kept: float = 0.0
    relapse: float = 0.0
    fade: float = 4.0
    fade_shape: float = 2.0
    no_fault: float = 0.0
    parts: int = 1
    severe: float = 1.0
    interval: float = np.inf


class Walk:
    """Each position runs one unit a day. `start` is the age that repairs left its part with."""

    def __init__(self, kind, start, age, repaired, rng):
        self.kind, self.start, self.age, self.repaired, self.rng = kind, start, age, repaired, rng

    @classmethod
    def new(cls, kind, size, rng):
        return cls(kind, np.zeros(size), np.zeros(size), np.zeros(size, bool), rng)

    def futures(self, kind, paths):
        """From today, in so many paths of the positions, under this kind."""
        return Walk(kind, *(np.tile(each, (paths, 1)) for each in (self.start, self.age, self.repaired)), self.rng)

    def renew(self, which):
        self.start, self.age, self.repaired = self.start * ~which, self.age * ~which, self.repaired & ~which
        return which

    def day(self, interval=np.inf):
        """Whether each had a failure, a removal with no fault found, and scheduled work."""
        kind, before = self.kind, self._hazard()
        self.age = self.age + 1
        failed = self.rng.exponential(size=self.age.shape) < self._hazard() - before
        self.start = np.where(failed, kind.kept * (self.start + self.age), self.start)
        self.age, self.repaired = self.age * ~failed, self.repaired | failed
        sound = self.renew(~failed & (self.rng.random(failed.shape) < kind.no_fault))
        return failed, sound, self.renew(~failed & (self.start + self.age >= interval))

    def _hazard(self):
        kind = self.kind
        relapse = self.repaired * kind.relapse * -np.expm1(-((self.age / kind.fade) ** kind.fade_shape))
        return ((self.start + self.age) / kind.scale) ** kind.shape + relapse
