"""`logistic_bayes`: the logistic model with a normal prior on its coefficients, sampled by MCMC."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import Fit, NotFittedError
from fleetlife.numerics.logits import log_expit
from fleetlife.numerics.newton import Derivatives, maximise
from fleetlife.numerics.sampling import StudentProposal, in_batches, run_chains
from fleetlife.products.models.data import PassFailData, Terms, design, standardiser
from fleetlife.products.models.logistic import log_likelihood

INTERCEPT_SD = 5.0
"""The weak prior's deviation of the logit at the mean of the data, which allows any pass rate that tests could show."""
SLOPE_SD = 2.5
"""The same for one standard deviation of a term. It keeps a separated fit finite."""


@dataclass(frozen=True)
class Prior:
    """A predecessor's posterior draws of the same terms. A `weight` of 0.5 counts its tests at half their worth."""

    name: str
    draws: FloatArray
    weight: float = 1.0


def standard_prior(data: PassFailData, rows: FloatArray, prior: Prior | None) -> tuple[FloatArray, FloatArray]:
    """Returns a shift and a scaling, such that coefficients are shift + scaling @ a standard normal point."""
    if prior is not None:
        root = np.linalg.cholesky(np.corrcoef(prior.draws.T) / prior.weight)
        return prior.draws.mean(axis=0), prior.draws.std(axis=0)[:, None] * root
    if not data.n:
        raise NotFittedError("It has no usable test. Add tests, or name a predecessor.")
    return np.zeros(rows.shape[1]), standardiser(rows, data.count) * [INTERCEPT_SD, *[SLOPE_SD] * (rows.shape[1] - 1)]


def fit_bayes(
    data: PassFailData, terms: Terms, confidence: float, rng: np.random.Generator, prior: Prior | None = None
) -> Fit:
    rows = design(data.variables, terms)
    shift, scaling = standard_prior(data, rows, prior)
    signed = rows * np.where(data.passed, 1, -1)[:, None]
    offset = signed @ shift
    slopes = signed @ scaling

    def log_density(points: FloatArray) -> FloatArray:
        fit = log_expit(offset + points @ slopes.T) @ data.count
        return np.asarray(fit - (points**2).sum(axis=1) / 2, float)

    def derivatives(point: FloatArray) -> Derivatives:
        miss = special.expit(-offset - slopes @ point)
        information = (slopes.T * (data.count * miss * (1 - miss))) @ slopes + np.eye(len(point))
        return float(log_density(point[None])[0]), (data.count * miss) @ slopes - point, information

    unbounded = np.full(len(shift), np.inf)
    mode = maximise(derivatives, np.zeros(len(shift)), -unbounded, unbounded)
    proposal = StudentProposal(mode.point, np.linalg.inv(mode.information).astype(float))
    chains = run_chains(in_batches(log_density, len(rows)), proposal, lambda points: shift + points @ scaling.T, rng)
    parameters = chains.parameters(["intercept", *terms], confidence)
    doubt = chains.doubt or (None if prior else _unseen_term(rows, terms))
    return Fit(
        model="logistic_bayes",
        status="doubtful" if doubt else "ok",
        reason=doubt or "",
        n=data.n,
        failures=data.failures,
        log_likelihood=log_likelihood(special.expit(rows @ [parameter.estimate for parameter in parameters]), data),
        interval_method=f"posterior quantiles under {f'the posterior of {prior.name}' if prior else 'a weak prior'}",
        parameters=parameters,
        draws=chains.thinned(rng),
    )


def _unseen_term(rows: FloatArray, terms: Terms) -> str | None:
    """Returns a doubt about the first term that never varies, if there is one."""
    for name, values in zip(terms, rows.T[1:], strict=True):
        if np.ptp(values) == 0:
            return f"{name} is the same in every test, so its effect is the prior's alone. Test at other values."
    return None
