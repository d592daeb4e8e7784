"""The trend models, and the choice of one."""

from dataclasses import replace

import numpy as np

from fleetlife.numerics.arrays import random_stream
from fleetlife.numerics.fits import NotFittedError
from fleetlife.trends.models.assets import asset_rates
from fleetlife.trends.models.constant_rate import fit_constant_rate
from fleetlife.trends.models.data import TrendData, TrendFit
from fleetlife.trends.models.geometric import fit_geometric
from fleetlife.trends.models.linear import fit_linear
from fleetlife.trends.models.power_law import fit_power_law, trend_test

MODELS = {
    "linear": fit_linear,
    "geometric": fit_geometric,
    "constant_rate": fit_constant_rate,
    "power_law": fit_power_law,
}
SIGNIFICANCE = 0.05
"""The level of the test of a trend. That test is MIL-HDBK-189's and is exact, so it selects here in place of odds."""
RARE = 0.02
"""Failures for each unit of usage, below which `geometric` and `constant_rate` agree within 1% of the hazard."""


def fit_trend(data: TrendData, confidence: float, seed: int) -> tuple[TrendFit, ...]:
    """Fits all the models. The power law is selected only where a constant rate is rejected."""
    fits = {}
    for name, fit in MODELS.items():
        try:
            if data.usage <= 0:
                raise NotFittedError("No asset has a usage clock. Add a usage source, or a meter to the logbook.")
            fits[name] = fit(data, confidence, random_stream(seed, name))
        except NotFittedError as error:
            size = round(data.usage)
            fits[name] = TrendFit(
                model=name, status="not_fitted", reason=str(error), n=size, failures=len(data.failures)
            )
    steady = "geometric" if fits["geometric"].status == "ok" and _counts_trials(data) else "constant_rate"
    sound = [name for name in (steady, "power_law") if fits[name].status == "ok"]
    if len(sound) == 2:
        rates = asset_rates(data, fits["power_law"], [""] * len(data.end), random_stream(seed, "assets"))
        p_value = trend_test(data, within_assets=bool(rates and rates.differ)).p_value
        is_changing = p_value < SIGNIFICANCE
        why = (
            f"the failure rate {'changes' if is_changing else 'shows no trend'} with service life (p = {p_value:.2g})."
        )
        chosen, rejected = sound[::-1] if is_changing else sound
        fits[chosen] = replace(fits[chosen], selected=True, reason=f"Selected: {why}")
        fits[rejected] = replace(fits[rejected], reason=f"Not selected: {why}")
    elif sound:
        fits[sound[0]] = replace(fits[sound[0]], selected=True, reason="Selected: no trend can be tested.")
    return tuple(fits.values())


def _counts_trials(data: TrendData) -> bool:
    """Returns whether a unit of usage can be taken for a trial that fails at most once."""
    if len(data.failures) < RARE * data.usage:
        return True
    clocks = np.append(data.failures, data.end)
    assets = np.zeros(len(data.failures)) if data.asset is None else data.asset
    are_whole = bool((clocks % 1 == 0).all())
    return are_whole and np.unique([assets, data.failures], axis=1).shape[1] == len(data.failures)
