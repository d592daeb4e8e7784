"""Spares at several sites: the simulator beside a plain one, and the analytic choice beside Sherbrooke's figures."""

import heapq
from collections import deque
from itertools import product

import numpy as np
import pytest
from futures import events_of, positions_of, weibull_part
from scipy import stats

from fleetlife.decisions.allocation import Allocation
from fleetlife.decisions.echelons import Echelons, tails_with
from fleetlife.simulation.store import Network, Stock

# Sherbrooke, Optimal Inventory Modeling of Systems, chapter 3: by the spares in all, those that are best at the depot,
# and the backorders by the exact law of the depot's delay.
SHERBROOKE = {0: (0, 3.5088), 3: (3, 1.5072), 5: (2, 0.9865), 6: (1, 0.6078), 7: (2, 0.3615), 8: (3, 0.2261)}
FIVE_BASES = Network(9.2445, (0,) * 6, (0.0, *[3.6525] * 5), 0.2, 3.6525)


def poisson_paths(mean, paths=20_000):
    return stats.poisson.ppf((np.arange(paths) + 0.5) / paths, mean).astype(int)[:, None]


def test_the_best_stocks_and_their_backorders_are_sherbrookes():
    region = Echelons(tuple(range(6)), poisson_paths(2.348768), np.full((5, 1), 0.2), np.full((5, 1), 0.232))
    allocation = Allocation.of([region], np.ones(1))
    for total, (at_depot, backorders) in SHERBROOKE.items():
        assert allocation.placed(total, np.zeros(6, int), 0)[0] == at_depot
        assert allocation.backorders[0, total] == pytest.approx(backorders, rel=0.02)


def test_no_stock_is_offered_once_assets_would_wait_under_an_hour_a_year():
    region = Echelons(tuple(range(6)), poisson_paths(2.348768), np.full((5, 1), 0.2), np.full((5, 1), 0.232))
    # If one demand in 2,500 grounds an asset, Sherbrooke's 7 spares lose 1.3 hours a year, and his 8 lose 0.8.
    assert Allocation.of([region], np.array([1 / 2500])).backorders.shape[1] - 1 == 8


@pytest.mark.parametrize(("total", "on_hand"), [(3, (3, 0, 0, 0, 0, 0)), (8, (3, 1, 1, 1, 1, 1))])
def test_the_simulator_gives_sherbrookes_exact_backorders(total, on_hand):
    positions = positions_of(weibull_part(200 * 365.25 / 23.2, 1, np.zeros(1000)))
    events = events_of(positions, 400, 300, Stock(FIVE_BASES, on_hand), sites=1 + np.arange(1000) % 5)
    waited = (events.fitted.clip(35, 400) - events.needed.clip(35, 400)).sum()
    assert waited / 365 / 300 == pytest.approx(SHERBROOKE[total][1], rel=0.04)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        (stats.poisson(3), 3, 3),
        (stats.binom(10, 0.7), 7, 2.1),
        (stats.nbinom(2, 0.4), 3, 7.5),
        (stats.binom(4, 1), 4, 0),
    ],
)
def test_two_moments_give_the_law_that_has_them(law, mean, variance):
    tails = tails_with(np.array([mean], float), np.array([variance], float))[0]
    assert (tails[-1], tails) == (0, pytest.approx(law.sf(np.arange(len(tails))), abs=0.005))


@pytest.mark.parametrize("seed", range(4))
def test_no_other_placing_of_the_spares_does_better(seed):
    """A depot with assets of its own and two bases, and a site that orders for itself."""
    rng = np.random.default_rng(seed)
    shares, in_transit = rng.dirichlet(np.ones(3))[:2, None], rng.uniform(0.1, 0.8, (2, 1))
    depot = Echelons((0, 1, 2), poisson_paths(rng.uniform(1, 3)), shares, in_transit)
    alone = Echelons((3,), poisson_paths(rng.uniform(0.3, 2)), np.empty((0, 1)), np.empty((0, 1)))
    held, least_gain = rng.integers(0, 3, 4), 0.05

    def loss(stock):
        at_depot = np.array(stock[:1])
        bases = (tails[0, 0, own:].sum() for tails, own in zip(depot.supplied_tails(at_depot), stock[1:3], strict=True))
        return depot.own_backorders(at_depot).item() + sum(bases) + np.maximum(alone.pipeline - stock[3], 0).mean()

    losses = {stock: loss(stock) for stock in product(range(9), repeat=4) if sum(stock) <= 8}
    allocation = Allocation.of([depot, alone], np.ones(1))
    for total in range(9):
        assert allocation.backorders[0, total] == pytest.approx(min(v for k, v in losses.items() if sum(k) == total))
    with_moves = {k: v + least_gain * np.maximum(held - k, 0).sum() for k, v in losses.items() if sum(k) == held.sum()}
    assert tuple(allocation.placed(held.sum(), held, least_gain)) == min(with_moves, key=with_moves.get)


def one_event_at_a_time(sites, life, stock, days, rng):
    """One path's empty days at each site. Every shelf serves whoever asked first."""
    network, shelf, empty = stock.network, list(stock.on_hand), np.zeros(len(stock.on_hand))
    agenda = [(rng.exponential(life), "fails", site) for site in sites]
    agenda += [(day, "arrives", site) for site, day, count in stock.deliveries for _ in range(count)]
    heapq.heapify(agenda)
    waiting = [deque() for _ in shelf]
    while agenda and agenda[0][0] <= days:
        day, what, site = heapq.heappop(agenda)
        supplier = network.suppliers[site]
        if what == "arrives":
            shelf[site] += 1
        elif waiting[site].append((day, site)) or rng.random() < network.mended_share:
            heapq.heappush(agenda, (day + network.mend_days, "arrives", site))
        else:
            heapq.heappush(agenda, (day + network.lead_days, "arrives", supplier))
            if supplier != site:
                waiting[supplier].append((day, site))
        for store in {site, supplier}:
            while shelf[store] and waiting[store]:
                shelf[store] -= 1
                since, asker = waiting[store].popleft()
                if asker == store:
                    empty[store] += day - since
                    heapq.heappush(agenda, (day + rng.exponential(life), "fails", store))
                else:
                    heapq.heappush(agenda, (day + network.ship_days[asker], "arrives", asker))
    for store, queue in enumerate(waiting):
        empty[store] += sum(days - since for since, asker in queue if asker == store)
    return empty


@pytest.mark.parametrize(
    ("life", "stock"),
    [
        (200, Stock(Network(40.0, (0, 0, 0, 3), (0, 3, 12, 0)), (2, 1, 0, 1))),
        (200, Stock(Network(60.0, (0, 0, 0, 3), (0, 3, 12, 0), 0.4, 10.0), (0, 0, 1, 0), ((0, 60, 3), (3, 5, 1)))),
        (40, Stock(Network(20.0, (0, 0, 0, 0), (0, 1, 2, 4)), (9, 1, 1, 2))),
    ],
    ids=["two suppliers", "mending and deliveries", "short lives"],
)
def test_stores_at_two_levels_give_what_one_event_at_a_time_gives(life, stock):
    rng, sites = np.random.default_rng(1), np.repeat(np.arange(4), [4, 8, 6, 5])
    truth = np.mean([one_event_at_a_time(sites, life, stock, 365, rng) for _ in range(500)], axis=0)
    events = events_of(positions_of(weibull_part(life, 1, np.zeros(len(sites)))), 365, 600, stock, sites=sites)
    empty = np.bincount(sites[events.position], events.fitted.clip(0, 365) - events.removed.clip(0, 365)) / 600
    assert empty == pytest.approx(truth, rel=0.08)
