"""The job that sets each asset's costs beside those that its usage and age explain, and finds its economic life."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Result, Wanted
from fleetlife.model.job_log import JobLog
from fleetlife.money.asset_years import AssetYears
from fleetlife.money.burden import Burden, Measure
from fleetlife.money.retirement import Ageing
from fleetlife.numerics.arrays import FloatArray, IntArray, random_stream
from fleetlife.numerics.panel import PanelFit, fit_panel
from fleetlife.numerics.shrinkage import Ratios, shrunk
from fleetlife.outlook.prices import Prices
from fleetlife.schemas.config import Config

ASSET_RATIOS = "_asset_ratios"
"""A table of each asset's `ratio` and what follows from it. `like` is a coming year of a like asset."""
LEAST_VISITS, LEAST_ASSETS = 20, 3
"""With fewer, there is nothing to call usual."""
CAPPED_SHARE, CAPPED_VISITS = 0.02, 2
"""So many of the dearest visits may be bad luck, and count for no more than the next."""
BAD, SURE = 1.25, 0.8
"""A bad actor is so likely to cost this many times what a like asset does. Sound assets differ by less."""
MOST_FITTED = 3000
"""So many assets give the effects of usage and age closely enough."""


@dataclass(frozen=True)
class AssetFindings:
    """`with_downtime` is as a `Burden` has it. `ageing` says how costs change with age.

    `rise` is the share by which they grow in a year of age, where that is clear.
    """

    measure: Measure
    with_downtime: float
    ageing: str
    rise: float | None


@dataclass(frozen=True)
class AssetCostsJob:
    """`prices` has what each asset would cost new, or NaN."""

    log: JobLog
    years: AssetYears
    prices: FloatArray
    config: Config

    key = JobKey("costs of the assets")

    def run(self, wanted: Wanted = EVERYTHING) -> Result:
        log = self.log
        years = self.years
        fleet = self.config.fleet
        burden = Burden.of(Prices(log, self.config), log.month >= 0)
        asset, day, values = _visits(log, burden.values)
        is_served = years.served.any(axis=1)
        if is_served.sum() < LEAST_ASSETS or years.sums(asset, day, np.ones(len(day))).sum() < LEAST_VISITS:
            return Result({})

        fit, observed, _ = self._fitted(asset, day, _capped(asset, values))
        expected = fit.means(years.past(observed))
        dispersion = fit.dispersion(expected)
        ratios, sound_level = self._ratios(observed / dispersion, expected / dispersion)

        fit, _, unit = self._fitted(asset, day, values)
        unit *= sound_level
        like = unit * fit.means(years.coming())[:, 0]
        rows = pd.DataFrame(
            {
                "asset": log.assets,
                "like": like * log.is_serving,
                "ratio": ratios.mean,
                "lower": np.minimum(ratios.lower, ratios.mean),
                "upper": np.maximum(ratios.upper, ratios.mean),
                "bad_actor": ratios.chance_over >= SURE,
            }
        )
        rng = random_stream(fleet.seed, "ageing")
        ageing = Ageing.of(fit, years, unit * burden.with_downtime, burden.measure, fleet.confidence, rng)
        prices = np.where(log.is_serving & years.has_age, self.prices, np.nan)
        lives, actions = ageing.replacements(rows, like * burden.with_downtime, prices, self.config, rng)
        rise = ageing.rise[0] if ageing.is_rising else None
        findings = AssetFindings(burden.measure, burden.with_downtime, ageing.described(prices), rise)
        return Result({ASSET_RATIOS: rows.join(lives).iloc[np.flatnonzero(is_served)]}, (findings, *actions))

    def _ratios(self, observed: FloatArray, expected: FloatArray) -> tuple[Ratios, float]:
        """Each asset's beside a sound one; and what the sound assets cost, over what the regression gives them.

        Bad actors raise the fleet's mean, so any that a first pass finds are left out of the level for a second.
        """
        years = self.years.years
        confidence = self.config.fleet.confidence
        ratios = shrunk(observed, expected, years, BAD, confidence)
        is_sound = ratios.chance_over < SURE
        if is_sound.all() or not observed[is_sound].any():
            return ratios, 1.0
        level = float(observed[is_sound].sum() / expected[is_sound].sum())
        return shrunk(observed, level * expected, years, BAD, confidence), level

    def _fitted(self, asset: IntArray, day: FloatArray, values: FloatArray) -> tuple[PanelFit, FloatArray, float]:
        """Returns the fit, the cells' sums, and the unit in which those sums vary as Poisson counts do."""
        unit = float(values @ values / values.sum())
        observed = self.years.sums(asset, day, values / unit)
        served = np.flatnonzero(self.years.served.any(axis=1))
        # An even sample of the assets in the order of their sums has the fleet's mean.
        ranked = served[np.argsort(observed[served].sum(axis=1), kind="stable")]
        stride = len(ranked) // MOST_FITTED + 1
        sample = np.union1d(ranked[stride // 2 :: stride], ranked[-1:])
        return fit_panel(self.years.past(observed).take(sample)), observed, unit


def _capped(asset: IntArray, values: FloatArray) -> FloatArray:
    """A dear repair does not make a bad actor, so a visit counts only as far as is usual in the fleet or its asset."""
    by_asset = pd.Series(values).groupby(asset)
    is_usual = by_asset.rank(ascending=False, method="first") > CAPPED_VISITS + CAPPED_SHARE * by_asset.transform(
        "size"
    )
    own_cap = pd.Series(values * is_usual).groupby(asset).transform("max").to_numpy(float)
    fleet_cap = np.quantile(values, 1 - CAPPED_SHARE, method="lower")
    return np.asarray(np.minimum(values, np.maximum(own_cap, fleet_cap)))


def _visits(log: JobLog, values: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """The asset, day and value of each. All of an asset's jobs on one day are one visit, and a credit is none."""
    rows = log.month >= 0
    jobs = pd.Series(values[rows]).groupby([log.jobs.asset[rows], np.floor(log.jobs.day[rows])]).sum()
    jobs = jobs[jobs > 0]
    asset, day = (jobs.index.get_level_values(level).to_numpy() for level in (0, 1))
    return asset.astype(np.int64), day + 0.5, jobs.to_numpy(float)
