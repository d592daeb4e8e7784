"""Where one component's spares should be, for each number of them that the fleet may hold.

For each stock at a supplier, the rest go one at a time to the site that gains most. The best of those curves is that of
the supplier and its sites together. The curves of sites that order apart are then joined by a dynamic program.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.decisions.echelons import Echelons
from fleetlife.decisions.pipeline import expected_backorders
from fleetlife.numerics.arrays import FloatArray, IntArray

NEGLIGIBLE_LOSS = 1 / (365 * 24)
"""An hour of waiting in a year, in mean empty positions.

A supplied site's demand has a fitted law, whose tail is longer than any simulated path. Stock for less than this would
only use up what is left of a budget.
"""


@dataclass(frozen=True)
class _RegionGains:
    """What stocks are worth to one supplier and its sites, in mean empty positions.

    `loss` has a value for each of the supplier's `stocks`, with nothing at the other sites. `gains` has a table for
    each other site, as those stocks by the site's own sets: what each set takes off that loss.
    """

    sites: tuple[int, ...]
    stocks: IntArray
    loss: FloatArray
    gains: Sequence[FloatArray]


@dataclass(frozen=True)
class _LossCurve:
    """For each total stock from 0: the least `loss`, the `stocks` by site that give it, and its row in the gains."""

    loss: FloatArray
    stocks: IntArray
    rows: IntArray


@dataclass(frozen=True)
class Allocation:
    """The best places for a component's spares, in sets. `backorders` is times by totals, with each total so placed."""

    backorders: FloatArray
    _gains: Sequence[_RegionGains]

    @classmethod
    def of(cls, regions: Sequence[Echelons], urgent: FloatArray) -> "Allocation":
        """Finds the best places for each total.

        `urgent` is by time: the share of the backorders that leave a position empty.
        """
        # A part that only ever falls due still has a best place, so no time counts for nothing.
        weights = (urgent + 1e-6) / len(urgent)
        all_gains = []
        curves = []
        region_backorders = []
        for region in regions:
            stocks = region.supplier_stocks
            at_supplier = region.own_backorders(stocks)
            tails = list(region.supplied_tails(stocks))
            gains = [weights @ site_tails for site_tails in tails]
            loss = at_supplier @ weights + sum(site_gains.sum(axis=1) for site_gains in gains)
            all_gains.append(_RegionGains(region.sites, stocks, loss, gains))
            curve = _best_curve(all_gains[-1], held=np.zeros(len(region.sites), np.int64), least_gain=0.0)
            curves.append(curve)
            backorders = at_supplier[curve.rows]
            for site_tails, stock in zip(tails, curve.stocks.T[1:], strict=True):
                column = np.minimum(stock, site_tails.shape[-1] - 1)
                backorders = backorders + expected_backorders(site_tails)[curve.rows, :, column]
            region_backorders.append(backorders)
        totals = _shared_out([curve.loss for curve in curves])
        backorders = np.sum(
            [by_total[total] for by_total, total in zip(region_backorders, totals, strict=True)], axis=0
        )
        has_supplied_sites = any(len(region.sites) > 1 for region in regions)
        is_ample = backorders @ weights < NEGLIGIBLE_LOSS if has_supplied_sites else backorders.max(axis=1) < 1e-12
        if is_ample.any():
            backorders = backorders[: int(is_ample.argmax()) + 1]
        return cls(backorders.T, all_gains)

    @cached_property
    def most(self) -> int:
        """The greatest stock for which any site has a use."""
        return max(int(region.stocks[-1]) + sum(gains.shape[1] for gains in region.gains) for region in self._gains)

    def placed(self, total: int, held: IntArray, least_gain: float) -> IntArray:
        """Returns each site's part of so many sets, or of as many as are of use.

        A set stays where it is `held` unless it would gain more than `least_gain` elsewhere.
        """
        # What a site holds beyond all that the fleet could use is sure to stay.
        staying = np.maximum(held - self.most * len(self._gains), 0)
        curves = [_best_curve(region, (held - staying)[list(region.sites)], least_gain) for region in self._gains]
        totals = _shared_out([curve.loss for curve in curves])
        stocks = staying.copy()
        column = min(total - int(staying.sum()), totals.shape[1] - 1)
        for gains, curve, region_total in zip(self._gains, curves, totals[:, column], strict=True):
            stocks[list(gains.sites)] += curve.stocks[region_total]
        return stocks


def _best_curve(region: _RegionGains, held: IntArray, least_gain: float) -> _LossCurve:
    """Returns one region's best stocks. Each set that stays where it is `held` takes `least_gain` off the loss."""
    stocks = region.stocks
    loss = region.loss - least_gain * np.minimum(stocks, held[0])
    staying = [np.maximum(held[0] - stocks, 0), *(np.full(len(stocks), count) for count in held[1:])]
    if len(region.sites) == 1:
        surplus = np.arange(1, staying[0][-1] + 1)
        rows = np.append(stocks, np.full(len(surplus), stocks[-1]))
        return _LossCurve(np.append(loss, loss[-1] - least_gain * surplus), np.arange(len(rows))[:, None], rows)
    # Sets may also lie at the supplier for no gain: those that it holds, and those between two stocks that are tried.
    idle = np.zeros((len(stocks), int(np.diff(stocks).max(initial=1)) - 1))
    offers = []
    for gains, kept in zip([idle, *region.gains], staying, strict=True):
        offer = np.where(np.arange(max(gains.shape[1], kept.max())) < kept[:, None], least_gain, 0.0)
        offer[:, : gains.shape[1]] += gains
        offers.append(offer)
    site = np.repeat(np.arange(len(offers)), [offer.shape[1] for offer in offers])
    gains = np.hstack(offers)
    order = np.argsort(-gains, axis=1, kind="stable")

    # For each of the supplier's stocks, the other sets go to the best offers first. Each total takes its best row.
    losses = np.full((len(stocks), stocks[-1] + len(site) + 1), np.inf)
    gained = np.pad(np.cumsum(np.take_along_axis(gains, order, axis=1), axis=1), ((0, 0), (1, 0)))
    np.put_along_axis(losses, stocks[:, None] + np.arange(len(site) + 1), loss[:, None] - gained, axis=1)
    rows = losses.argmin(axis=0)
    is_taken = np.arange(len(site)) < (np.arange(len(rows)) - stocks[rows])[:, None]
    cells = (np.arange(len(rows))[:, None] * len(offers) + site[order][rows])[is_taken]
    by_site = np.bincount(cells, minlength=len(rows) * len(offers)).reshape(len(rows), -1)
    by_site[:, 0] += stocks[rows]
    return _LossCurve(losses.min(axis=0), by_site, rows)


def _shared_out(losses: Sequence[FloatArray]) -> IntArray:
    """Shares each total stock among some curves of loss by stock, for the least loss. It returns curves by totals."""
    best = losses[0]
    shares = np.arange(len(losses[0]))[None]
    for loss in losses[1:]:
        totals = np.full((len(best) + len(loss) - 1, len(loss)), np.inf)
        stocks = np.arange(len(loss))
        totals[np.arange(len(best))[:, None] + stocks, stocks] = best[:, None] + loss
        best = totals.min(axis=1)
        taken = totals.argmin(axis=1)
        shares = np.vstack([shares[:, np.arange(len(best)) - taken], taken])
    return shares
