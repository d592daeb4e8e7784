"""The simulator's events for some positions, as counts."""

from types import SimpleNamespace

import numpy as np

from fleetlife.numerics.distributions import Weibull
from fleetlife.positions.part import Limit, Part
from fleetlife.records.clocks.service import Service
from fleetlife.simulation.engine import simulate
from fleetlife.simulation.events import Events
from fleetlife.simulation.positions import Paths, Positions
from fleetlife.simulation.stays import StaySampler
from fleetlife.simulation.store import Network, Stock


def weibull_part(scales, shape, ages, limit=np.inf):
    """With several scales, the first is the estimate and the rest are its draws."""
    life, ages = Weibull(np.array([np.atleast_1d(scales)], float), np.array([[shape]], float)), np.array(ages, float)
    return Part("a", life, ages[:, None], life, limit=Limit.of(limit, ages[:, None]))


def positions_of(part, count=None, tempo=1.0, **more):
    """In service from 1 January 1970, and each with so much usage a day."""
    count = count or len(part.age)
    service = Service(0.0, np.full(count, float(tempo)), np.zeros(count), np.full(count, np.inf))
    return Positions(part, part.age[:, 0] + np.zeros(count), service, np.arange(count, dtype=np.uint64), **more)


def one_store(on_hand, lead_days, deliveries=()):
    """`deliveries` has the day and the count of each."""
    return Stock(Network(lead_days), (on_hand,), tuple((0, *each) for each in deliveries))


def events_of(positions, days, paths, stock=None, factors=None, sites=None):
    sampler = StaySampler(positions, Paths(paths, float(days), 1, factors))
    return Events.joined(list(simulate([sampler], stock, sites)))


def counted(positions, days, paths=4000, stock=None, factors=None):
    """Paths by these days: the parts that have come off so far, for each reason."""
    events = events_of(positions, days[-1], paths, stock, factors)
    sums = events.sums([events.quantity], events.removed, np.array(days, float), paths)[0].cumsum(axis=2)
    return SimpleNamespace(**dict(zip(("failures", "replacements", "others"), sums, strict=True)))
