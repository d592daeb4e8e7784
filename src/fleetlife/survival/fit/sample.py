"""Draws of one model, and what they make of any lives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetlife.numerics import gamma
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, text_hashes
from fleetlife.numerics.factors import Levels
from fleetlife.survival.lives.data import LifeData
from fleetlife.survival.terms.spec import ModelSpec, Values
from fleetlife.survival.terms.term import Columns, Frailty, by_column

Arrays = tuple[FloatArray, ...]


@dataclass(frozen=True)
class AssetRecords:
    """The record of each asset: its failures, and its parts' cumulative hazard under the estimate.

    `salt` seeds the assets' draws.
    """

    names: Levels
    failures: FloatArray
    hazards: FloatArray
    salt: int

    @cached_property
    def _by_hash(self) -> tuple[NDArray[np.uint64], IntArray]:
        """The hashes of the names in sorted order, and the place of each among the `names`."""
        hashes = text_hashes(self.names)
        order = np.argsort(hashes)
        return hashes[order], order

    def of(self, assets: Levels) -> tuple[FloatArray, FloatArray]:
        """Returns the failures and the hazards of these assets. Both are 0 for an asset with no record."""
        if not len(self.names):
            return np.zeros(len(assets)), np.zeros(len(assets))
        hashes, order = self._by_hash
        places = order[np.searchsorted(hashes, text_hashes(assets), side="right") - 1]
        is_known = self.names[places] == assets
        return self.failures[places] * is_known, self.hazards[places] * is_known

    def among(self, assets: Sequence[str]) -> "AssetRecords":
        """Returns the records of these assets alone."""
        names = np.array(assets, str)
        return AssetRecords(names, *self.of(names), self.salt)

    def factors(self, frailty: Frailty, values: Columns, assets: Levels, is_drawn: BoolArray) -> FloatArray:
        """Returns the frailty of these assets under each row of the values.

        The last of the values is that row's hazard over the estimate's.

        A row that is not drawn has the means. The others are scaled to have them exactly.
        """
        failures, hazards = self.of(assets)
        hazards = hazards * values[-1]
        means = frailty.mean(values, failures, hazards)
        if not is_drawn.any():
            return means
        variates = gamma.random_variates(self.salt, assets.tolist(), len(is_drawn))
        drawn = np.where(is_drawn[:, None], frailty.draw(values, failures, hazards, variates), means)
        scaled = np.maximum(drawn * means.sum(axis=0) / drawn.sum(axis=0), 1e-12)
        return np.where(is_drawn[:, None], scaled, means)


@dataclass(frozen=True)
class PosteriorSample:
    """One model's estimate and posterior draws.

    `places` says where each row of the values stands among all the draws. Place 0 is the estimate.

    With a frailty, the last column of its block is each row's hazard over the estimate's.
    """

    spec: ModelSpec
    values: Values
    places: IntArray
    assets: AssetRecords | None = None

    def take(self, rows: IntArray, places: IntArray) -> "PosteriorSample":
        return replace(self, values=self.values.take(rows), places=places)

    def factors(self, assets: Levels, at_mean: bool = False) -> FloatArray:
        """Returns each asset's factor on the hazard, as draws by assets. It is drawn too, unless `at_mean`."""
        assert self.spec.frailty
        assert self.assets
        is_drawn = (self.places > 0) & (not at_mean)
        return self.assets.factors(self.spec.frailty, by_column(self.values.blocks[-1]), assets, is_drawn)

    def arrays(
        self, data: LifeData, guesses: FloatArray | None = None, factor: FloatArray | None = None
    ) -> tuple[Arrays, Arrays]:
        """Returns the parameters of these lives' distributions, each as draws by lives, or by 1.

        The first tuple has the scale and the baseline's values. The second has the `adjustments` of a `BaselineLife`,
        and is empty if the lives need none. The two `guesses` are added to ln scale and to ln hazard, and `factor`
        multiplies the hazard.
        """
        curves = self.spec.curves(self.values, self.spec.columns(data))
        log_scale = curves.log_scale
        log_factor = curves.log_factor
        shape_factor = curves.shape_factor
        values = tuple(curves.baseline_values)
        if guesses is not None:
            log_scale = log_scale + guesses[0]
            log_factor = None if log_factor is None else log_factor + guesses[1]
        if log_factor is not None:
            factor = np.exp(log_factor) * (1.0 if factor is None else factor)
        relapse = None if curves.relapse is None else curves.relapse * (1.0 if factor is None else factor)
        if self.spec.baseline.name == "weibull":  # Its shape and scale can take in both factors.
            values = (values[0] if shape_factor is None else values[0] * shape_factor,)
            shape_factor = None
            log_scale = log_scale if factor is None else log_scale - np.log(factor) / values[0]
            factor = None
        # Draws from very thin data can be extreme; they must stay numbers.
        scale = np.exp(np.clip(log_scale, -200, 200))
        fading: Arrays = ()
        if relapse is not None and relapse.any():
            fading = (relapse, curves.fade / scale, np.asarray(curves.fade_shape))
        has_virtual_age = curves.start is not None and curves.start.any()
        if factor is None and shape_factor is None and not fading and not has_virtual_age:
            return (scale, *values), ()
        ones = np.ones((len(scale), 1))
        start = 0 * ones if curves.start is None else curves.start / scale
        return (scale, *values), (
            ones if factor is None else factor,
            ones if shape_factor is None else shape_factor,
            start,
            *fading,
        )

    def imputed(self, data: LifeData, picks: IntArray) -> FloatArray | None:
        """Returns what is added to ln scale and to ln hazard, if what is unknown is as in the fitted lives `picks`.

        It is None if nothing is unknown.
        """
        additions = []
        for effect, block in zip(self.spec.effects, self.values.blocks[1:], strict=False):
            shift = effect.imputed(block, data, picks)
            if shift is not None:
                additions.append([0 * shift, shift] if self.spec.multiplies(effect) else [shift, 0 * shift])
        return np.sum(additions, axis=0) if additions else None
