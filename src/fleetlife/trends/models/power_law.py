"""`power_law`: a Crow-AMSAA process, in which an asset expects (t/scale)^shape failures by service life t."""

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import FloatArray, batches, stratified_uniforms
from fleetlife.numerics.fits import NotFittedError, Statistic, band_at_estimate, summarise_parameters
from fleetlife.numerics.sampling import DRAWS
from fleetlife.trends.models.data import TrendData, TrendFit

LOG_SHAPES = (np.log(1e-2), np.log(1e2))
"""The range in which the shape is sought. An estimate at either end is no estimate."""
EDGES_AT_ONCE = 500
"""So many ends of the assets' records, by draws, are in memory at once."""
LEAST_TREND_FAILURES = 3
"""Two failures would be fitted exactly by the two parameters."""


def trend_test(data: TrendData, within_assets: bool = False) -> Statistic:
    """Returns the two-sided test of a constant rate (MIL-HDBK-189). A small value means worsening.

    It is on the total time on test or, so that each asset may have a rate of its own, on each one's time.
    """
    shares = data.pooled_usage() / data.usage
    if within_assets:
        shares = (data.failures - data.start[data.asset]) / np.maximum(data.end - data.start, 1e-300)[data.asset]
    free = shares[(shares > 0) & (shares < 1 - 1e-12)]
    statistic = float(-2 * np.log(free).sum())
    below = float(special.chdtr(2 * len(free), statistic)) if len(free) else 0.5
    return Statistic("trend_chi_squared", statistic, 2 * min(below, 1 - below))


def fit_power_law(data: TrendData, confidence: float, rng: np.random.Generator) -> TrendFit:
    count = len(data.failures)
    if count < LEAST_TREND_FAILURES:
        raise NotFittedError(f"A trend needs at least three failures, and there are {count}. Use geometric until then.")
    unit = float(data.end.max())
    start = data.start / unit
    end = data.end / unit
    log_clocks = float(np.log(data.failures / unit).sum())

    edges, place = np.unique(np.append(end, start), return_inverse=True)
    signs = np.bincount(place, np.repeat([1.0, -1.0], len(end)))

    def exposure(shape: FloatArray) -> FloatArray:
        blocks = batches(len(edges), EDGES_AT_ONCE)
        total: FloatArray = np.sum([edges[block] ** shape[..., None] @ signs[block] for block in blocks], axis=0)
        return total

    def profile(log_shape: FloatArray) -> FloatArray:
        return np.asarray(
            count * (log_shape - np.log(exposure(np.exp(log_shape)))) + (np.exp(log_shape) - 1) * log_clocks, float
        )

    best = scipy.optimize.minimize_scalar(
        lambda at: -float(profile(np.array(at))), bounds=LOG_SHAPES, method="bounded", options={"xatol": 1e-10}
    )
    if not LOG_SHAPES[0] + 1e-3 < best.x < LOG_SHAPES[1] - 1e-3:
        raise NotFittedError(
            "The failures crowd at one end of the record, so the shape has no estimate. Use geometric."
        )
    # Given the count, the profile is the likelihood of the shape alone. With a prior flat in ln shape, its limits are
    # the exact chi-squared ones for one asset. A record that stops at a failure has one observation fewer.
    widening = 4 if start.any() else 1  # Records that start late say less of the shape.
    grid = np.clip(best.x + np.linspace(-10, 6, 1001) / np.sqrt(count) * widening, *LOG_SHAPES)
    density = profile(grid) + best.fun
    if data.ends_at_failure:
        density = density - (grid - best.x)
    mass = np.exp((density[1:] + density[:-1]) / 2) * np.diff(grid)
    drawn = np.interp(stratified_uniforms(DRAWS, rng), np.append(0, np.cumsum(mass)) / mass.sum(), grid)
    shape = np.exp(np.append(best.x, drawn))
    order = count if data.ends_at_failure else count + 0.5
    rate = np.append(count, rng.gamma(order, size=DRAWS)) / exposure(shape)
    scale = unit * np.exp(np.clip(-np.log(rate) / shape, -200, 200))
    parameters, draws = summarise_parameters({"scale": scale, "shape": shape}, confidence)

    def hazards(sizes: FloatArray, clock: float) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.asarray(rate * (((clock + sizes[:, None]) / unit) ** shape - (clock / unit) ** shape))

    return TrendFit(
        model="power_law",
        status="ok",
        n=round(data.usage),
        failures=count,
        log_likelihood=float(-best.fun + count * (np.log(count / unit) - 1)),
        interval_method="matching-prior draws",
        parameters=parameters,
        statistics=(trend_test(data),),
        draws=draws,
        reliability=lambda sizes, clock: band_at_estimate(np.exp(-hazards(sizes, clock)), confidence),
        hazards=hazards,
        expected=lambda clocks: rate[0] * (clocks / unit) ** shape[0],
    )
