"""`geometric`: each unit of usage succeeds with p = 1 - failures/usage, and R(n) = p^n.

The model is from Kraut and Swiencinski (1968).
"""

import math

import numpy as np
from scipy import special

from fleetlife.numerics.fits import Band, NotFittedError, Parameter, tails
from fleetlife.numerics.sampling import DRAWS
from fleetlife.trends.models.data import TrendData, TrendFit


def fit_geometric(data: TrendData, confidence: float, rng: np.random.Generator) -> TrendFit:
    failures = len(data.failures)
    successes = data.usage - failures
    if successes <= 0:
        raise NotFittedError("There are no fewer failures than units of usage. Use constant_rate.")
    low, high = tails(confidence)
    p = successes / data.usage
    # Clopper-Pearson limits; a record that stops at a failure is negative binomial, which tightens the lower one.
    extra = 0 if data.ends_at_failure else 1
    lower = float(special.betaincinv(successes, failures + extra, low))
    upper = float(special.betaincinv(successes + 1, failures, high)) if failures else 1.0
    draws = rng.beta(successes + 0.5, failures + 0.5 * extra, (DRAWS, 1))
    return TrendFit(
        model="geometric",
        status="ok",
        n=round(data.usage),
        failures=failures,
        log_likelihood=float(special.xlogy(successes, p) + special.xlogy(failures, 1 - p)),
        interval_method="exact",
        parameters=(Parameter("p", p, math.sqrt(p * (1 - p) / data.usage), lower, upper),),
        draws=draws,
        hazards=lambda sizes, _: -np.outer(sizes, np.log(np.append(p, draws))),
        reliability=lambda sizes, _: Band(p**sizes, lower**sizes, upper**sizes),
        expected=lambda clocks: (1 - p) * clocks,
    )
