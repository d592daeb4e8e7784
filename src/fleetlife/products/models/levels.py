"""Factors in the logistic models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import THIN_DEVIATION, THIN_LEVEL_FAILURES, Coding
from fleetlife.products.models.data import PassFailData


def membership(data: PassFailData, coding: Coding) -> FloatArray:
    """Returns ones and zeros, as levels by tests. The baseline is included."""
    others = np.array([data.variables[label] for label in coding.labels[1:]]).reshape(-1, len(data.count))
    return np.vstack([1 - others.sum(axis=0), others])


def with_thin_levels_shrunk(data: PassFailData, codings: Sequence[Coding]) -> tuple[PassFailData, list[str]]:
    """Adds a prior, as pseudo-tests, at each level that has few passes or few failures.

    Returns the tests and those levels' labels. The pseudo-tests pass at the pooled rate, and are as many as tell the
    level's log odds to THIN_DEVIATION.
    """
    if data.failures in (0, data.n):
        return data, []
    failing = data.failures / data.n
    typical = data.typical()
    size = 1 / (THIN_DEVIATION**2 * failing * (1 - failing))
    thin = {}
    for coding in codings:
        if len(coding.levels) < 2:
            continue
        members = membership(data, coding) * data.count
        for level in np.flatnonzero(np.minimum(members @ data.passed, members @ ~data.passed) < THIN_LEVEL_FAILURES):
            thin[coding.labels[level]] = typical | coding.at(coding.levels[level])
    added = {name: np.repeat([at_level[name] for at_level in thin.values()], 2) for name in data.variables}
    return replace(
        data,
        lot=None,
        passed=np.append(data.passed, np.tile([True, False], len(thin))).astype(bool),
        count=np.append(data.count, np.tile([size * (1 - failing), size * failing], len(thin))),
        variables={name: np.append(values, added[name]) for name, values in data.variables.items()},
        order=np.append(data.order, np.full(2 * len(thin), -np.inf)),
    ), list(thin)
