"""Pass/fail tests as arrays, and the terms of a logistic model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

Terms = Mapping[str, tuple[str, ...]]
"""Each term's name, and the variables whose product it is: `age^2` is (age, age)."""


@dataclass(frozen=True)
class PassFailData:
    """One entry for each test, or group of `count` like tests. `order` sorts them from earliest to latest.

    `lot` numbers each one's place among the `lots`, where these are known.
    """

    passed: BoolArray
    count: FloatArray
    variables: Mapping[str, FloatArray]
    order: FloatArray
    lot: IntArray | None = None
    lots: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ ~self.passed)

    def where(self, keep: BoolArray) -> "PassFailData":
        variables = {name: values[keep] for name, values in self.variables.items()}
        return PassFailData(self.passed[keep], self.count[keep], variables, self.order[keep])

    def typical(self) -> dict[str, float]:
        """Returns each variable's mean over the tests."""
        return {name: float(np.average(values, weights=self.count)) for name, values in self.variables.items()}


def design(variables: Mapping[str, ArrayLike], terms: Terms) -> FloatArray:
    """Returns the design matrix, whose columns are the intercept and then each term."""
    columns = dict(zip(variables, np.broadcast_arrays(*map(np.atleast_1d, variables.values())), strict=True))
    products = [np.prod([columns[name] for name in factors], axis=0) for factors in terms.values()]
    return np.column_stack([np.ones(len(columns["age"])), *products]).astype(float)


def standardiser(rows: FloatArray, count: FloatArray) -> FloatArray:
    """Returns the matrix S such that `rows @ S` has centred terms of unit spread.

    Coefficients are then `S @ standard`.
    """
    mean = np.average(rows, axis=0, weights=count)
    spread = np.sqrt(np.average((rows - mean) ** 2, axis=0, weights=count))
    spread = np.where(spread > 1e-9 * np.abs(mean), spread, np.where(mean, np.abs(mean), 1))
    matrix = np.diag(1 / spread)
    matrix[0, 1:] = -(mean / spread)[1:]
    return matrix
