"""Whether chains have mixed: the rank-normalised split R-hat and bulk effective size of Vehtari and others (2021).

ArviZ gives the same figures, and the tests hold these to it. It takes over a second to import in every worker, and
longer than the sampling itself for each fit.
"""

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import FloatArray


def chain_diagnostics(chains: FloatArray) -> tuple[float, float]:
    """Returns R-hat and the effective sample size of one parameter, from an array of chains by draws."""
    half = chains.shape[1] // 2
    split = np.concatenate([chains[:, :half], chains[:, -half:]])
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split)))
    return max(_r_hat(bulk), _r_hat(tails)), _effective(bulk)


def _normal_scores(values: FloatArray) -> FloatArray:
    """Returns the normal quantiles of the values' ranks. Tied values share their mean rank."""
    ranks = scipy.stats.rankdata(values).reshape(values.shape)
    return np.asarray(special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4)))


def _r_hat(chains: FloatArray) -> float:
    length = chains.shape[1]
    within = chains.var(axis=1, ddof=1).mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt(chains.mean(axis=1).var(ddof=1) / within + (length - 1) / length))


def _effective(chains: FloatArray) -> float:
    """Returns the effective sample size, by Geyer's rule.

    Autocorrelations are summed in pairs while those stay positive, and are made to fall.
    """
    length = chains.shape[1]
    means = chains.mean(axis=1, keepdims=True)
    size = scipy.fft.next_fast_len(2 * length)
    power = (np.abs(scipy.fft.rfft(chains - means, size)) ** 2).mean(axis=0)
    covariance = scipy.fft.irfft(power, size)[:length] / length
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: length - 3 : 2] + correlation[1 : length - 2 : 2]
    end = int(np.append(pairs[:-1] <= 0, True).argmax())
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(chains.size / max(time, 1 / np.log10(chains.size)))
