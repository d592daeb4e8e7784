"""Risk statements from parameter draws: how likely it is that reliability falls short of a target."""

import math

import numpy as np

from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.measures import hazard

SEARCH_POINTS = 30


def mission_risk(age: FloatArray, mission: float, target: float, scale: FloatArray, shape: FloatArray) -> FloatArray:
    """For each age, P(R(age + mission) / R(age) < target) over the draws."""
    start = hazard(age[:, None], scale, shape)
    end = hazard(age[:, None] + mission, scale, shape)
    risk: FloatArray = ((end - start > -math.log(target)) | (end >= 1e300)).mean(axis=1)
    return risk


def longest_interval(mission: float, target: float, accepted: float, scale: FloatArray, shape: FloatArray) -> float:
    """The age at which the last mission ends, such that it and all before it keep the risk within `accepted`.

    It is 0 if a new part already falls short, and infinite if none does within twenty times the median scale.
    """
    ages = np.append(0, np.geomspace(1e-4, 20, SEARCH_POINTS) * np.median(scale))
    for _ in range(3):
        short = mission_risk(ages, mission, target, scale, shape) > accepted
        if short[0] or not short.any():
            return 0.0 if short[0] else math.inf
        first = short.argmax()
        ages = np.linspace(ages[first - 1], ages[first], SEARCH_POINTS)
    return float(ages[0] + mission)
