"""A log-linear regression of assets' counts over periods, in which an asset's periods are alike in ways of its own.

    mean[asset, cell] = exposure x exp(intercept + period's effect + coefficients @ columns)
    covariance = diag(mean) x (1 + extra) + mean mean' x (lasting + fading x 2^-years apart + passing x [same cell])

It is solved as generalised estimating equations (Liang and Zeger, 1986), with normal priors, and the four variances by
Fisher scoring. An asset's past then says just as much of its future as the fleet's record shows that it does. So it
does no harm if assets were chosen or sold for their record. The periods' effects take a random walk about a trend.

statsmodels' GEE has neither priors nor such a covariance.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy import linalg

from fleetlife.numerics.arrays import FloatArray, IntArray

TREND_DEVIATION = 0.04
"""The prior deviation of a year's steady rise in ln rate, which is about what prices do."""
PERIOD_STEP_DEVIATION = 0.15
"""The prior deviation of a period's step in ln rate."""
STEPS_SUPPOSED = 2
"""That prior is worth so many observed steps, so a few years of records can overrule it."""
PRIOR_VARIANCES = np.array([0.0, 0.1, 0.02, 0.01])
"""The prior means of `extra`, `lasting`, `fading` and `passing`. They matter only in a fleet of a few assets."""
VARIANCE_DEVIATIONS = np.array([1.0, 0.5, 0.2, 0.2])
"""The prior deviations of the same four."""
MOST_SCORING_STEPS = 40
"""Estimating equations have no objective to maximise, so they are solved by Fisher scoring and not by
`newton.maximise`.
"""
LONGEST_SCORING_STEP = 1.0
"""No coefficient moves further in one step, since a log-linear mean overshoots from a poor start."""
SCORING_TOLERANCE = 1e-3
"""Scoring ends when a step's square, in standard errors, is under this."""


@dataclass(frozen=True)
class Panel:
    """Assets by cells, each of which lies in one `period` and has its middle so many `years` after today.

    `columns` has such an array for each coefficient, whose prior has one of the `deviations`.
    """

    observed: FloatArray
    exposure: FloatArray
    period: IntArray
    years: FloatArray
    columns: FloatArray
    deviations: FloatArray

    def take(self, rows: IntArray) -> "Panel":
        cells = self.observed[rows], self.exposure[rows], self.period[rows], self.years[rows]
        return Panel(*cells, self.columns[:, rows], self.deviations)

    def with_column(self, values: FloatArray, deviation: float) -> "Panel":
        return replace(
            self, columns=np.array([*self.columns, values]), deviations=np.append(self.deviations, deviation)
        )

    def design(self, periods: int) -> FloatArray:
        """Returns the design, as assets by cells by coefficients.

        Those are the columns', the intercept, the trend, and each step back from the latest period.
        """
        steps = self.period[..., None] < np.arange(1, periods)
        fixed = np.stack([*self.columns, np.ones(self.years.shape), self.years], axis=-1)
        return np.concatenate([fixed, steps], axis=-1)


@dataclass(frozen=True)
class PanelFit:
    """The `coefficients` are those of `Panel.design`, and so begin with the columns'."""

    coefficients: FloatArray
    covariance: FloatArray
    variances: FloatArray
    periods: int

    def means(self, panel: Panel) -> FloatArray:
        return np.asarray(panel.exposure * np.exp(panel.design(self.periods) @ self.coefficients))

    def lasting_factors(self, panel: Panel) -> FloatArray:
        """Returns what each asset's record says of its own rate, over its mean."""
        means = self.means(panel)
        lasting = self.variances[1]
        weights = lasting / self.dispersion(means)
        return np.asarray((1 + (weights * panel.observed).sum(axis=1)) / (1 + (weights * means).sum(axis=1)))

    def dispersion(self, means: FloatArray) -> FloatArray:
        """Returns each cell's variance over its mean, from all that does not last."""
        extra, _, fading, passing = self.variances
        return np.asarray(1 + extra + (fading + passing) * means)


def fit_panel(panel: Panel) -> PanelFit:
    """Fits the regression and its four variances. Some cell must have both exposure and a count."""
    periods = int(panel.period.max()) + 1
    design = panel.design(periods)
    observed = panel.observed * (panel.exposure > 0)
    count = len(panel.columns)
    steps = slice(count + 2, None)
    precision = np.concatenate(
        [panel.deviations**-2.0, [0, TREND_DEVIATION**-2], np.full(periods - 1, PERIOD_STEP_DEVIATION**-2)]
    )
    point = np.zeros(len(precision))
    point[count] = np.log(observed.sum() / panel.exposure.sum())
    variances = PRIOR_VARIANCES
    correlations = _correlations(panel.years)
    for _ in range(MOST_SCORING_STEPS):
        means = panel.exposure * np.exp(design @ point)
        roots = np.sqrt(means)
        residuals = np.divide(observed - means, roots, np.zeros(means.shape), where=means > 0)
        kernels = _kernels(roots, correlations)
        inverse = np.linalg.inv(np.eye(means.shape[1]) + np.tensordot(variances, kernels, 1))

        slopes = design * roots[..., None]
        weighted = inverse @ slopes
        # An asset that fails more than its mean tells more than its mean would.
        spread = variances[1:].sum()
        factors = (1 + spread * observed.sum(axis=1)) / (1 + spread * means.sum(axis=1))
        information = np.tensordot(slopes * factors[:, None, None], weighted, ([0, 1], [0, 1])) + np.diag(precision)
        gradient = np.tensordot(residuals, weighted, 2) - precision * point
        covariance = np.linalg.inv(information)
        step = covariance @ gradient
        point = point + step * min(LONGEST_SCORING_STEP / max(np.abs(step).max(), 1e-300), 1)

        squares = point[steps] @ point[steps] + np.trace(covariance[steps, steps])
        precision[steps] = (STEPS_SUPPOSED + periods - 1) / (STEPS_SUPPOSED * PERIOD_STEP_DEVIATION**2 + squares)
        before = variances
        variances = (variances + _scored_variances(residuals, inverse, kernels)) / 2
        if gradient @ step < SCORING_TOLERANCE and np.allclose(variances, before, rtol=0.02, atol=0.002):
            break
    return PanelFit(point, (covariance + covariance.T) / 2, variances, periods)


def _correlations(years: FloatArray) -> FloatArray:
    """Returns the lasting, fading and passing correlations, each as assets by cells by cells."""
    apart = np.abs(years[:, :, None] - years[:, None, :])
    return np.array(np.broadcast_arrays(1.0, 0.5**apart, np.eye(years.shape[1])))


def _kernels(roots: FloatArray, correlations: FloatArray) -> FloatArray:
    """Returns what each variance adds to the covariance of the Pearson residuals."""
    extra = np.eye(roots.shape[1]) * (roots > 0)[:, None, :]
    return np.concatenate([extra[None], correlations * roots[:, :, None] * roots[:, None, :]])


def _scored_variances(residuals: FloatArray, inverse: FloatArray, kernels: FloatArray) -> FloatArray:
    """Takes one step of Fisher scoring on the residuals' normal likelihood, with no variance below zero."""
    products = inverse @ kernels
    information = np.tensordot(products, products.swapaxes(2, 3), ([1, 2, 3], [1, 2, 3])) / 2
    whitened = (inverse @ residuals[..., None])[..., 0]
    excess = whitened[:, :, None] * whitened[:, None, :] - inverse @ inverse
    scores = np.tensordot(kernels, excess, 3) / 2
    factor = linalg.cholesky(information + np.diag(VARIANCE_DEVIATIONS**-2))
    target = linalg.solve_triangular(factor, scores + PRIOR_VARIANCES / VARIANCE_DEVIATIONS**2, trans="T")
    return np.asarray(scipy.optimize.nnls(factor, target)[0])
