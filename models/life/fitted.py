"""A fitted life as forecasts see it: a Weibull distribution for any conditions, once for each parameter draw."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
from fleetlife.models.factors import Coding, at_levels


@dataclass(frozen=True)
class Conditions:
    """How a part is used. Whatever is left out is taken to be as in the fitted data."""

    shares: Mapping[str, float] = field(default_factory=dict)
    covariates: Mapping[str, float] = field(default_factory=dict)
    repairs: int = 0
    levels: Mapping[str, str] = field(default_factory=dict)

    def over(self, other: "Conditions") -> "Conditions":
        """These, with whatever they leave out taken from `other`."""
        return Conditions(
            self.shares or other.shares,
            {**other.covariates, **self.covariates},
            self.repairs or other.repairs,
            {**other.levels, **self.levels},
        )

    @property
    def key(self) -> Hashable:
        return (self.repairs, *(tuple(each.items()) for each in (self.shares, self.covariates, self.levels)))


@dataclass(frozen=True)
class FittedLife:
    """ln scale = log_scale + stress + sum of b_j x_j + scale_c N, and shape = shape exp(shape_c N).

    Stress is the sum of a_j share_j or, where damage accumulates, -ln of the sum of share_j exp(-a_j).
    Every array has the estimate first and then equally likely draws from its uncertainty; a given life has no draws.
    """

    model: str
    log_scale: FloatArray
    shape: FloatArray
    bins: Mapping[str, FloatArray] = field(default_factory=dict)
    accumulates: bool = False
    slopes: Mapping[str, FloatArray] = field(default_factory=dict)
    scale_c: FloatArray | float = 0.0
    shape_c: FloatArray | float = 0.0
    most_repairs: int = 0
    typical: Conditions = field(default_factory=Conditions)
    codings: tuple[Coding, ...] = ()

    def weibull(self, conditions: Conditions) -> tuple[FloatArray, FloatArray]:
        """Scale and shape. A repair count past the highest in the data is taken as that highest."""
        repairs = min(conditions.repairs, self.most_repairs)
        log_scale = self.log_scale + self.scale_c * repairs + self._stress(conditions.shares or self.typical.shares)
        covariates = {**self.typical.covariates, **conditions.covariates, **at_levels(self.codings, conditions.levels)}
        for name, slope in self.slopes.items():
            log_scale = log_scale + slope * covariates[name]
        # Draws from very thin data can be extreme; they must stay numbers.
        return np.exp(np.clip(log_scale, -200, 200)), self.shape * np.exp(self.shape_c * repairs)

    def equivalent_age(self, age: float, past: Conditions, future: Conditions) -> FloatArray:
        """The age under `future` conditions that has used as much life as `age` did under `past` ones."""
        return age * self.weibull(future)[0] / self.weibull(past)[0]

    def thinned(self, draws: int) -> "FittedLife":
        """With fewer draws, spread evenly from the shortest lives to the longest so that their limits are steady."""
        available = len(self.log_scale) - 1
        if available <= draws:
            return self
        scale, shape = self.weibull(Conditions(repairs=self.most_repairs // 2))
        ranked = np.argsort((np.log(scale) - 1 / shape)[1:])[((np.arange(draws) + 0.5) * available / draws).astype(int)]
        kept = np.append(0, 1 + np.sort(ranked))
        return replace(
            self,
            log_scale=self.log_scale[kept],
            shape=self.shape[kept],
            bins={name: values[kept] for name, values in self.bins.items()},
            slopes={name: values[kept] for name, values in self.slopes.items()},
            scale_c=np.broadcast_to(self.scale_c, available + 1)[kept],
            shape_c=np.broadcast_to(self.shape_c, available + 1)[kept],
        )

    def _stress(self, shares: Mapping[str, float]) -> FloatArray | float:
        if not (self.bins and shares):
            return 0.0
        weights = np.array(list(shares.values()))
        effects = np.array([self.bins.get(name, np.zeros_like(self.log_scale)) for name in shares])
        stress: FloatArray = -np.log(weights @ np.exp(-effects)) if self.accumulates else weights @ effects
        return stress


def constant_rate(failures: float, usage: float, draws: int, rng: np.random.Generator) -> FittedLife:
    """For a part with no fit: an exponential life whose rate has Jeffreys' posterior, which exists with no failure."""
    rates = (
        np.append(failures + 0.5, special.gammaincinv(failures + 0.5, (rng.permutation(draws) + 0.5) / draws)) / usage
    )
    return FittedLife("constant_rate", -np.log(rates), np.ones(draws + 1))
