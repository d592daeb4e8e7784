"""The ways in which an offered column can enter a model: as a number, its logarithm, a step, or a category."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Coding, Levels
from fleetlife.survival.lives.data import LifeData

LEAST_NUMERIC_SHARE = 0.9
"""A column is of numbers if over this share of its values are, so that a few notes in it do not make it a category."""
MOST_NUMBERED_LEVELS = 12
"""Numbers with so few values may be codes, and are tried as a category too."""
LEAST_LOG_RANGE = 3.0
"""Over a smaller ratio the logarithm is as good as straight."""
CLIPPED_SHARE = 0.001
"""The share at either end whose numbers are taken to be the last of the rest, so that a slip sets no slope."""
CUTS = np.linspace(0.1, 0.9, 17)
"""The quantiles at which a step is tried, as where a design changed at some year or size."""
THOUSANDS_DIGITS = 3
"""A comma that parts thousands has so many digits after it."""


@dataclass(frozen=True)
class Encoding:
    """One `form` of one column. A number is held within `low` and `high`, the range that was seen.

    A step is up or down at `low`.
    """

    name: str
    form: str
    coding: Coding | None = None
    low: float = 0.0
    high: float = 0.0

    @property
    def labels(self) -> list[str]:
        if self.coding:
            return self.coding.labels
        if self.form == "logarithm":
            return [f"log({self.name})"]
        if self.form == "step":
            return [f"{self.name}>={self.low:.10g}"]
        return [self.name]

    def table(self, data: LifeData) -> FloatArray:
        """Returns the encoded column, as labels by lives. It is NaN where unknown."""
        if self.coding:
            return self.coding.membership(_texts(data, self.name)).T
        if self.form == "step":
            return np.asarray(np.heaviside(_numbers(data, self.name) - self.low, 1.0)[None])
        numbers = np.clip(_numbers(data, self.name), self.low, self.high)[None]
        return numbers if self.form == "number" else np.log(numbers)


def encodings(data: LifeData, name: str) -> list[Encoding]:
    """Returns the encodings that a column's values allow. There are none if every life has the same value."""
    texts = _texts(data, name)
    numbers = _numbers(data, name)
    allowed = []
    known = numbers[np.isfinite(numbers)]
    is_numeric = len(known) > LEAST_NUMERIC_SHARE * np.count_nonzero(texts != "")
    distinct = len(np.unique(known if is_numeric else texts[texts != ""]))
    if is_numeric and distinct > 1:
        has_few_values = distinct <= MOST_NUMBERED_LEVELS
        low, high = np.quantile(known, [0, 1] if has_few_values else [CLIPPED_SHARE, 1 - CLIPPED_SHARE]).tolist()
        number = Encoding(name, "number", None, low, high)
        if high > low:
            allowed.append(number)
        if distinct > 2 and 0 <= low < high:
            least = max(low, known[known > 0].min())
            if high > LEAST_LOG_RANGE * least:
                allowed.append(replace(number, form="logarithm", low=float(least)))
    may_be_category = 2 < distinct <= MOST_NUMBERED_LEVELS if is_numeric else distinct > 1
    if name in data.factors and may_be_category:
        allowed.append(Encoding(name, "category", Coding.of(name, texts, data.count)))
    return allowed


def best_step(data: LifeData, name: str, observed: FloatArray, expected: FloatArray) -> tuple[Encoding, int] | None:
    """Returns the step that best parts the failures, and the number of cuts tried; None if there are under two."""
    numbers = _numbers(data, name)
    order = np.argsort(numbers)[: np.isfinite(numbers).sum()]
    ranked = numbers[order]
    cuts = np.unique(np.quantile(ranked, CUTS, method="inverted_cdf"))
    cuts = cuts[cuts > ranked[0]]
    if len(cuts) < 2:
        return None
    sums = np.cumsum([observed[order], expected[order]], axis=1)
    below = sums[:, np.searchsorted(ranked, cuts) - 1]
    above = sums[:, -1:] - below
    fit = sum(special.xlogy(failures, failures / np.maximum(mean, 1e-300)) for failures, mean in (below, above))
    return Encoding(name, "step", None, float(cuts[np.argmax(fit)])), len(cuts)


def _texts(data: LifeData, name: str) -> Levels:
    return data.factors.get(name, np.full(len(data.count), ""))


def _numbers(data: LifeData, name: str) -> FloatArray:
    if name in data.covariates:
        return data.covariates[name]
    distinct, places = np.unique(_texts(data, name), return_inverse=True)
    texts = distinct.tolist()
    comma = "." if _has_decimal_commas(texts) else ""
    return np.array([_number(text.replace(",", comma)) for text in texts], float)[places]


def _has_decimal_commas(texts: list[str]) -> bool:
    """Returns whether some comma cannot be parting thousands, and nothing shows that any does."""
    if any("." in text or text.count(",") > 1 for text in texts):
        return False
    return any("," in text and len(text.rpartition(",")[2]) != THOUSANDS_DIGITS for text in texts)


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan
