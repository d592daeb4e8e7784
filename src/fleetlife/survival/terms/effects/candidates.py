"""ln hazard is linear in those of the offered columns that the failures support, each in its best form.

Columns are added one at a time, by the evidence of a Poisson regression on what another model leaves unexplained.
Each has a normal prior, of whichever size suits it, which shrinks its effect. A life with no value has the mean.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse, special

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.poisson import Clusters, PoissonFit, fit_poisson
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.lives.residuals import Residuals
from fleetlife.survival.terms.effects.covariates import LinearEffect
from fleetlife.survival.terms.effects.offered import Encoding, best_step, encodings
from fleetlife.survival.terms.term import Prior

EFFECT_DEVIATIONS = (1.2, 0.5, 0.2)
"""The prior deviations that are tried, of the change in ln hazard for one deviation of a number or for a level."""
ASSET_VARIANCES = (0.01, 0.1, 0.3, 1.0, 3.0)
"""The variances of a frailty that are tried, so that a column is not credited with mere differences between assets."""
EXPECTED_COLUMNS = 0.5
"""The prior odds of each column are this over the number offered, so offering more finds no more by chance."""


@dataclass(frozen=True)
class Finding:
    """What the screen found of one offered column.

    `evidence` is ln of the Bayes factor for the column in any form, beside those that were kept before it.

    `spread` is the ratio of the hazard between lives at the 95th and the 5th percentile of its effect.
    """

    encoding: Encoding
    deviation: float
    evidence: float
    kept: bool = False
    spread: float = np.nan


@dataclass(frozen=True)
class CandidateColumns(LinearEffect):
    """Proportional hazards in the offered columns that were kept.

    `findings` has every column that varies, and those that are kept come first.
    """

    findings: tuple[Finding, ...]
    means: FloatArray
    deviations: FloatArray
    log_prior_odds: float

    name = slot = "candidates"
    odds = 1.0
    margin = 1.5
    acts = "hazard"
    needs = "`candidates`, of which the failures support one"

    @classmethod
    def offers(cls, residuals: Residuals) -> Sequence[Self]:
        effect = cls.screened(residuals)
        return [effect] if effect.kept else []

    @classmethod
    def screened(cls, residuals: Residuals) -> Self:
        """Returns the effect of the columns that forward selection keeps, with a finding for every column."""
        forms_by_name = {name: encodings(residuals.data, name) for name in residuals.data.candidates}
        remaining = {name: forms for name, forms in forms_by_name.items() if forms}
        if not remaining or not residuals.data.failures:
            return cls((), np.empty(0), np.empty(0), 0.0)
        regression = _Regression(residuals)
        kept = list[Finding]()
        log_odds = 0.0
        column_log_odds = float(np.log(EXPECTED_COLUMNS / len(remaining)))
        while remaining:
            tried = sorted(map(regression.weigh, remaining.values()), key=lambda pair: -pair[0].evidence)
            best, over_own_form = tried[0]
            if best.evidence + column_log_odds < 0:
                break
            regression.keep(best)
            kept.append(best)
            log_odds = log_odds + column_log_odds + over_own_form
            del remaining[best.encoding.name]
        kept = [
            replace(finding, kept=True, spread=ratio) for finding, ratio in zip(kept, regression.spreads(), strict=True)
        ]
        rejected = (finding for finding, _ in tried if finding.encoding.name in remaining)
        return cls((*kept, *rejected), regression.means(), regression.deviations, log_odds)

    @property
    def kept(self) -> list[Encoding]:
        return [finding.encoding for finding in self.findings if finding.kept]

    @property
    def key(self) -> Hashable:
        return self.name, *sorted((encoding.name, encoding.form, encoding.low) for encoding in self.kept)

    @property
    def log_odds(self) -> float:
        return self.log_prior_odds

    @property
    def meaning(self) -> str:
        return f"its failure rate depends on {', '.join(encoding.name for encoding in self.kept)}"

    @property
    def prior(self) -> Prior:
        return [(0.0, deviation) for deviation in self.deviations.tolist()]

    def published(self, values: FloatArray) -> dict[str, FloatArray]:
        labels = (f"hazard: {label}" for encoding in self.kept for label in encoding.labels)
        return dict(zip(labels, values.T, strict=True))

    def centred(self, data: LifeData) -> FloatArray:
        return np.vstack([encoding.table(data) for encoding in self.kept]) - self.means[:, None]


class _Regression:
    """The regression of the lives' failures on the columns kept so far. Lives of one asset share a gamma frailty."""

    def __init__(self, residuals: Residuals) -> None:
        self.data = residuals.data
        self.observed = residuals.observed
        self.exposure = np.maximum(replace(residuals, factor=1.0).expected, 1e-12)
        self.tables = list[FloatArray]()
        self.deviations = np.empty(0)
        self._tables: dict[Encoding, FloatArray] = {}
        self.clusters: Clusters | None = None
        self._refit()

    def weigh(self, forms: Sequence[Encoding]) -> tuple[Finding, float]:
        """Returns the column in its best form, and the log evidence for all its forms less that for the best."""
        without_column = self._fit(self.fit.expected, np.empty((0, len(self.observed))), np.empty(0)).evidence
        shares = dict.fromkeys(forms, 1.0)
        if forms[0].form == "number":
            step = best_step(self.data, forms[0].name, self.observed, self.fit.expected)
            if step:
                step_form, cuts_tried = step
                shares[step_form] = 1 / cuts_tried  # All the cuts together are as likely as one other form.
        findings = [
            Finding(form, size, fit.evidence - without_column) for form in shares for size, fit in self._fits(form)
        ]
        evidence = [finding.evidence + np.log(shares[finding.encoding]) for finding in findings]
        best = findings[np.argmax(evidence)]
        overall = float(special.logsumexp(evidence, b=1 / len(findings)))
        return replace(best, evidence=overall), overall - best.evidence

    def keep(self, finding: Finding) -> None:
        table = self._table(finding.encoding)
        self.tables.append(table)
        self.deviations = np.append(self.deviations, self._deviations(finding.encoding, table, finding.deviation))
        self._refit()

    def means(self) -> FloatArray:
        """Returns the kept columns' means.

        The weights are halfway between those without the effects and with them, which leaves the baseline where it was.
        """
        weights = np.sqrt(self.exposure * self.fit.expected)
        return np.concatenate([np.empty(0), *(_mean(table, weights) for table in self.tables)])

    def spreads(self) -> list[float]:
        """Returns the `Finding.spread` of each column that was kept."""
        slopes = np.split(self.fit.coefficients[1:], np.cumsum([len(table) for table in self.tables]))
        effects = (slope @ self._centred(table) for slope, table in zip(slopes, self.tables, strict=False))
        ends = (np.quantile(effect, [0.05, 0.95], weights=self.data.count, method="inverted_cdf") for effect in effects)
        return [float(np.exp(high - low)) for low, high in ends]

    def _fits(self, form: Encoding) -> Iterator[tuple[float, PoissonFit]]:
        table = self._table(form)
        columns = self._centred(table)
        for size in EFFECT_DEVIATIONS:
            yield size, self._fit(self.fit.expected, columns, self._deviations(form, table, size))

    def _refit(self) -> None:
        columns = np.vstack([np.empty((0, len(self.observed))), *map(self._centred, self.tables)])
        self.fit = self._fit(self.exposure, columns, self.deviations)
        if self.data.asset is not None and (self.data.asset != "").all():
            numbers = self.data.asset_numbers[1]
            members = sparse.csr_array((np.ones(len(numbers)), (numbers, np.arange(len(numbers)))))
            variances = np.array(ASSET_VARIANCES)[:, None]
            evidence = gamma.evidence(variances, members @ self.observed, members @ self.fit.expected).sum(axis=1)
            self.clusters = Clusters(members, ASSET_VARIANCES[evidence.argmax()])

    def _fit(self, expected: FloatArray, columns: FloatArray, deviations: FloatArray) -> PoissonFit:
        return fit_poisson(self.observed, expected, columns, deviations, self.clusters)

    def _table(self, form: Encoding) -> FloatArray:
        if form not in self._tables:
            self._tables[form] = form.table(self.data)
        return self._tables[form]

    def _centred(self, table: FloatArray) -> FloatArray:
        return np.nan_to_num(table - _mean(table, self.exposure)[:, None])

    @staticmethod
    def _deviations(form: Encoding, table: FloatArray, size: float) -> FloatArray:
        return np.full(len(table), size if form.coding else size / np.nanstd(table))


def _mean(table: FloatArray, weights: FloatArray) -> FloatArray:
    """Returns each row's mean over the lives that have a value.

    Merely having a value, as only failed parts may, then has no effect.
    """
    return np.asarray(np.nan_to_num(table) @ weights / (np.isfinite(table) @ weights))
