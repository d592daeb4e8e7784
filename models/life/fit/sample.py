"""One model's share of a fitted life's draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.models import gamma
from fleetlife.models.arrays import FloatArray, IntArray
from fleetlife.models.distributions import Life
from fleetlife.models.life.lives.data import LifeData
from fleetlife.models.life.lives.residuals import Residuals
from fleetlife.models.life.predict.distributions import Arrays, shaped
from fleetlife.models.life.terms.form import Form, Values
from fleetlife.models.life.terms.term import by_column


@dataclass(frozen=True)
class AssetRecords:
    """Each asset's failures, and the hazard that its parts ran up under the estimate. `salt` seeds its draws."""

    names: tuple[str, ...]
    failures: FloatArray
    hazards: FloatArray
    salt: int

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def of(self, assets: list[str]) -> tuple[FloatArray, FloatArray]:
        """An asset that is not among them has no record."""
        numbers = [self._numbers.get(name, -1) for name in assets]
        return np.append(self.failures, 0)[numbers], np.append(self.hazards, 0)[numbers]


@dataclass(frozen=True)
class Member:
    """`places` says where each row of the values stands among all the draws. Place 0 is the estimate.

    With a frailty, the last column of its block is each row's hazard over the estimate's.
    """

    form: Form
    values: Values
    places: IntArray
    assets: AssetRecords | None = None

    def take(self, rows: IntArray, places: IntArray) -> "Member":
        return replace(self, values=self.values.take(rows), places=places)

    def factors(self, assets: list[str]) -> FloatArray:
        """Each asset's factor on the hazard, draws by assets. They are scaled to have their exact mean."""
        assert self.form.frailty
        assert self.assets
        values, (failures, hazards) = by_column(self.values.blocks[-1]), self.assets.of(assets)
        hazards, uniform = hazards * values[-1], gamma.uniforms(self.assets.salt, assets, len(self.places))
        means = self.form.frailty.mean(values, failures, hazards)
        drawn = np.where(self.places[:, None] > 0, self.form.frailty.draw(values, failures, hazards, uniform), means)
        return np.where(
            self.places[:, None] > 0, np.maximum(drawn * means.sum(axis=0) / drawn.sum(axis=0), 1e-12), means
        )

    def arrays(
        self, data: LifeData, more: FloatArray | float = 0.0, factor: FloatArray | None = None
    ) -> tuple[Arrays, Arrays]:
        """The size and the baseline's values, and the wear, of these lives: each is draws by lives, or by 1.

        `more` is added to ln scale, and `factor` multiplies the hazard.
        """
        shifts = self.form.shifts(self.values, [effect.columns(data) for effect in self.form.effects])
        log_scale, steep, values = shifts.log_scale + more, shifts.steep, tuple(by_column(self.values.blocks[0]))
        if shifts.log_factor is not None:
            factor = np.exp(shifts.log_factor) * (1.0 if factor is None else factor)
        if self.form.baseline.name == "weibull":
            values, steep = (values[0] if steep is None else values[0] * steep,), None
            log_scale, factor = log_scale if factor is None else log_scale - np.log(factor) / values[0], None
        # Draws from very thin data can be extreme; they must stay numbers.
        size = np.exp(np.clip(log_scale, -200, 200))
        if factor is None and steep is None and (shifts.start is None or not shifts.start.any()):
            return (size, *values), ()
        ones = np.ones((len(size), 1))
        start = 0 * ones if shifts.start is None else shifts.start / size
        return (size, *values), (ones if factor is None else factor, ones if steep is None else steep, start)

    def guessed(self, data: LifeData, picks: IntArray) -> FloatArray | None:
        blocks = zip(self.form.effects, self.values.blocks[1:], strict=False)
        found = [each for effect, block in blocks if (each := effect.guessed(block, data, picks)) is not None]
        return np.sum(found, axis=0) if found else None


def own_lives(form: Form, values: Values, data: LifeData) -> Life:
    """A column for each life, under its own conditions and the first row of the values, on an average asset."""
    (size, *own), wear = Member(form, values.take(slice(1)), np.zeros(1, np.int64)).arrays(data)
    return shaped(form.baseline, size, tuple(own), wear)


def residuals(form: Form, values: Values, data: LifeData) -> Residuals:
    """Under the first row of the values."""
    entry, end = own_lives(form, values, data).hazard(np.array([data.entry, data.likely_end]))
    if form.frailty is None:
        return Residuals(data, entry, end)
    numbers = data.asset_numbers[1]
    failures, hazards = (np.bincount(numbers, data.count * each).astype(float) for each in (data.failed, end - entry))
    return Residuals(data, entry, end, form.frailty.mean(list(values.blocks[-1][0]), failures, hazards)[numbers])
