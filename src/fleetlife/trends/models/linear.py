"""`linear`: least squares of cumulative failures on usage, with the point (0, 0); R(n) = (1 - slope)^n.

This is Kraut and Swiencinski's (1968) method. It is published for comparison with theirs, and is never selected.
"""

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.fits import Band, NotFittedError, Parameter, tails
from fleetlife.trends.models.data import TrendData, TrendFit


def fit_linear(data: TrendData, confidence: float, rng: np.random.Generator) -> TrendFit:
    usage = np.append(0, data.pooled_usage())
    if len(data.failures) < 2 or np.ptp(usage) == 0:
        raise NotFittedError("A line with limits needs at least two failures. Use geometric until then.")
    line = scipy.stats.linregress(usage, np.arange(len(usage)))
    slope = float(line.slope)
    intercept = float(line.intercept)
    if slope >= 1:
        raise NotFittedError("There is more than one failure for each unit of usage. Use a smaller unit.")
    errors = (float(line.intercept_stderr), float(line.stderr))
    reach = float(special.stdtrit(len(usage) - 2, tails(confidence)[1]))
    parameters = tuple(
        Parameter(name, value, error, value - reach * error, value + reach * error)
        for name, value, error in zip(("intercept", "slope"), (intercept, slope), errors, strict=True)
    )
    success = np.clip([1 - slope, 1 - parameters[1].upper, 1 - parameters[1].lower], 0, 1)
    return TrendFit(
        model="linear",
        status="ok",
        reason="Never selected: its limits treat cumulative counts as independent, and are too narrow.",
        n=round(data.usage),
        failures=len(data.failures),
        interval_method="Student's t",
        parameters=parameters,
        reliability=lambda sizes, _: Band(*success[:, None] ** sizes),
        expected=lambda clocks: intercept + slope * clocks,
    )
