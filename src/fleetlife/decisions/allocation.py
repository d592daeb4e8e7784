"""Where one component's spares should be, for each number of them that the fleet may hold.

For each stock at a supplier, the rest go one at a time to the site that gains most. The best of those curves is that of
the supplier and its sites together. The curves of sites that order apart are then joined by a dynamic program.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.decisions.echelons import Echelons
from fleetlife.decisions.pipeline import owed_by
from fleetlife.numerics.arrays import FloatArray, IntArray

NEGLIGIBLE_LOSS = 1 / (365 * 24)
"""In mean empty positions, so an hour of waiting in a year. A supplied site's demand has a fitted law, whose tail is
longer than any simulated path. Stock for less than this would only use up what is left of a budget."""


@dataclass(frozen=True)
class _Gains:
    """What stocks are worth to one supplier and its sites, in mean empty positions.

    `loss` is by the supplier's `stocks`, with nothing at the others. Each of the `gains` is of one other site, in those
    stocks by its own sets: what each set takes off that loss.
    """

    sites: tuple[int, ...]
    stocks: IntArray
    loss: FloatArray
    gains: Sequence[FloatArray]


@dataclass(frozen=True)
class _Curve:
    """By the total from 0: the least `loss`, and the `stocks` by site that give it. `rows` is as `_Gains.stocks`."""

    loss: FloatArray
    stocks: IntArray
    rows: IntArray


@dataclass(frozen=True)
class Allocation:
    """Counts are in sets. `owed` is times by totals: what assets wait for, with the best stock at each site."""

    owed: FloatArray
    _gains: Sequence[_Gains]

    @classmethod
    def of(cls, regions: Sequence[Echelons], urgent: FloatArray) -> "Allocation":
        """`urgent` is by time: the share of what is owed that leaves a position empty."""
        # A part that only ever falls due still has a best place, so no time counts for nothing.
        weights = (urgent + 1e-6) / len(urgent)
        all_gains, curves, all_owed = [], [], []
        for region in regions:
            stocks = region.supplier_stocks
            own, tails = region.owed_to_own(stocks), list(region.supplied_tails(stocks))
            gains = [weights @ each for each in tails]
            all_gains.append(
                _Gains(region.sites, stocks, own @ weights + sum(each.sum(axis=1) for each in gains), gains)
            )
            curves.append(curve := _best_curve(all_gains[-1], np.zeros(len(region.sites), np.int64), 0.0))
            owed = own[curve.rows]
            for each, stock in zip(tails, curve.stocks.T[1:], strict=True):
                owed = owed + owed_by(each)[curve.rows, :, np.minimum(stock, each.shape[-1] - 1)]
            all_owed.append(owed)
        totals = _shared_out([each.loss for each in curves])
        owed = np.sum([each[total] for each, total in zip(all_owed, totals, strict=True)], axis=0)
        has_supplied_sites = any(len(region.sites) > 1 for region in regions)
        is_ample = owed @ weights < NEGLIGIBLE_LOSS if has_supplied_sites else owed.max(axis=1) < 1e-12
        return cls(owed[: int(is_ample.argmax()) + 1 if is_ample.any() else None].T, all_gains)

    @cached_property
    def most(self) -> int:
        """No site has a use for more than this."""
        return max(int(each.stocks[-1]) + sum(gains.shape[1] for gains in each.gains) for each in self._gains)

    def placed(self, total: int, held: IntArray, least_gain: float) -> IntArray:
        """By site, where so many sets should be, or as many as are of use.

        A set stays where it is `held` unless it would gain more than `least_gain` elsewhere.
        """
        # What a site holds beyond all that the fleet could use is sure to stay.
        staying = np.maximum(held - self.most * len(self._gains), 0)
        curves = [_best_curve(each, (held - staying)[list(each.sites)], least_gain) for each in self._gains]
        totals, stocks = _shared_out([each.loss for each in curves]), staying.copy()
        column = min(total - int(staying.sum()), totals.shape[1] - 1)
        for gains, curve, own_total in zip(self._gains, curves, totals[:, column], strict=True):
            stocks[list(gains.sites)] += curve.stocks[own_total]
        return stocks


def _best_curve(region: _Gains, held: IntArray, least_gain: float) -> _Curve:
    """Each set that stays where it is `held` counts as `least_gain` off the loss."""
    stocks = region.stocks
    loss = region.loss - least_gain * np.minimum(stocks, held[0])
    staying = [np.maximum(held[0] - stocks, 0), *(np.full(len(stocks), each) for each in held[1:])]
    if len(region.sites) == 1:
        more = np.arange(1, staying[0][-1] + 1)
        rows = np.append(stocks, np.full(len(more), stocks[-1]))
        return _Curve(np.append(loss, loss[-1] - least_gain * more), np.arange(len(rows))[:, None], rows)
    # Sets may also lie at the supplier for no gain: those that it holds, and those between two stocks that are tried.
    idle = np.zeros((len(stocks), int(np.diff(stocks).max(initial=1)) - 1))
    offers = []
    for gains, kept in zip([idle, *region.gains], staying, strict=True):
        offer = np.where(np.arange(max(gains.shape[1], kept.max())) < kept[:, None], least_gain, 0.0)
        offer[:, : gains.shape[1]] += gains
        offers.append(offer)
    site = np.repeat(np.arange(len(offers)), [each.shape[1] for each in offers])
    gains = np.hstack(offers)
    order = np.argsort(-gains, axis=1, kind="stable")

    losses = np.full((len(stocks), stocks[-1] + len(site) + 1), np.inf)
    so_far = np.pad(np.cumsum(np.take_along_axis(gains, order, axis=1), axis=1), ((0, 0), (1, 0)))
    np.put_along_axis(losses, stocks[:, None] + np.arange(len(site) + 1), loss[:, None] - so_far, axis=1)
    rows = losses.argmin(axis=0)
    is_taken = np.arange(len(site)) < (np.arange(len(rows)) - stocks[rows])[:, None]
    cells = (np.arange(len(rows))[:, None] * len(offers) + site[order][rows])[is_taken]
    by_site = np.bincount(cells, minlength=len(rows) * len(offers)).reshape(len(rows), -1)
    by_site[:, 0] += stocks[rows]
    return _Curve(losses.min(axis=0), by_site, rows)


def _shared_out(losses: Sequence[FloatArray]) -> IntArray:
    """From some curves of loss by stock, to curves by the total stock: each one's part of that in the best sharing."""
    best, shares = losses[0], np.arange(len(losses[0]))[None]
    for loss in losses[1:]:
        totals = np.full((len(best) + len(loss) - 1, len(loss)), np.inf)
        own = np.arange(len(loss))
        totals[np.arange(len(best))[:, None] + own, own] = best[:, None] + loss
        best, taken = totals.min(axis=1), totals.argmin(axis=1)
        shares = np.vstack([shares[:, np.arange(len(best)) - taken], taken])
    return shares
