"""The logistic function and its logarithm for large arrays, on which SciPy's take four or five times as long."""

import numpy as np

from fleetlife.numerics.arrays import FloatArray


def expit(logits: FloatArray) -> FloatArray:
    return np.asarray(1 / (1 + np.exp(np.minimum(-logits, 700))))


def log_expit(logits: FloatArray) -> FloatArray:
    return np.asarray(np.minimum(logits, 0) - np.log1p(np.exp(-np.abs(logits))))
