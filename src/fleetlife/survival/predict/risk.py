"""Risk statements from parameter draws: how likely it is that reliability falls short of a target."""

import math

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Life

SEARCH_POINTS = 30
"""The ages in each of three grids, each within one step of the last. The risk need not rise steadily with age."""


def mission_risk(age: FloatArray, mission: float, target: float, life: Life) -> FloatArray:
    """Returns, for each age, P(R(age + mission) / R(age) < target) over the life's draws."""
    risk: FloatArray = (life.hazard_over(age[:, None], mission) > -math.log(target)).mean(axis=1)
    return risk


def longest_interval(mission: float, target: float, accepted: float, life: Life) -> float:
    """Returns the age at which the last mission ends, if it and all before it keep the risk within `accepted`.

    It is 0 if a new part already falls short, and infinite if none does within twenty times the median scale.
    """
    ages = np.append(0, np.geomspace(1e-4, 20, SEARCH_POINTS) * np.median(life.scale))
    for _ in range(3):
        short = mission_risk(ages, mission, target, life) > accepted
        if short[0]:
            return 0.0
        if not short.any():
            return math.inf
        first = short.argmax()
        ages = np.linspace(ages[first - 1], ages[first], SEARCH_POINTS)
    return float(ages[0] + mission)
