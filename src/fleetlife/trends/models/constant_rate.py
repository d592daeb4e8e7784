"""`constant_rate`: failures come at a steady rate in usage of any unit, and R(n) = exp(-rate n)."""

import math

import numpy as np
from scipy import special

from fleetlife.numerics.fits import Band, Parameter, tails
from fleetlife.numerics.sampling import DRAWS
from fleetlife.trends.models.data import TrendData, TrendFit


def fit_constant_rate(data: TrendData, confidence: float, rng: np.random.Generator) -> TrendFit:
    failures = len(data.failures)
    low, high = tails(confidence)
    rate = failures / data.usage
    lower = float(special.gammaincinv(failures, low)) / data.usage if failures else 0.0
    extra = 0 if data.ends_at_failure else 1  # A record that stops at a failure has a tighter upper limit.
    upper = float(special.gammaincinv(failures + extra, high)) / data.usage
    draws = rng.gamma(failures + 0.5 * extra, 1 / data.usage, (DRAWS, 1))
    return TrendFit(
        model="constant_rate",
        status="ok",
        n=round(data.usage),
        failures=failures,
        log_likelihood=float(special.xlogy(failures, rate)) - failures,
        interval_method="exact",
        parameters=(Parameter("rate", rate, math.sqrt(failures) / data.usage, lower, upper),),
        draws=draws,
        reliability=lambda sizes, _: Band(*np.exp(-np.outer([rate, upper, lower], sizes))),
        hazards=lambda sizes, _: np.outer(sizes, np.append(rate, draws)),
        expected=lambda clocks: rate * clocks,
    )
