"""The fit of the failures that wear does not explain."""

from collections.abc import Sequence
from dataclasses import replace

from fleetlife.components.condition.fitting import ConditionFit, fit_condition
from fleetlife.components.condition.readings import Readings
from fleetlife.numerics.arrays import BoolArray
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.predict.fitted import FittedLife


def conditioned(
    readings: Readings | None,
    selected: FittedLife | None,
    data: LifeData,
    options: LifeOptions,
    models: Sequence[str] | None,
    seed: int,
    name: str,
) -> ConditionFit:
    """Fits the readings, if there are any. `selected` is the life that was fitted to all the failures in the `data`."""

    def refit(failed: BoolArray) -> FittedLife | None:
        quick = replace(options, profile=False, screen=True)
        fits = fit_lives(replace(data, failed=failed, mode=None), quick, models, seed, name)
        return next((fit.life for fit in fits if fit.selected), None)

    return fit_condition(readings, selected, refit, seed, name) if readings else ConditionFit()
