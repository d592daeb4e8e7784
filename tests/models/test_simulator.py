"""The simulator with a store, beside a closed queue and a plain simulation that takes one event at a time."""

import heapq
from dataclasses import replace

import numpy as np
import pytest
from futures import counted, events_of, one_store, positions_of, weibull_part
from scipy import stats

from fleetlife.positions.observed_policy import Intervals
from fleetlife.positions.upkeep import PartsUsed, Upkeep
from fleetlife.records.clocks.service import Service
from fleetlife.simulation import engine
from fleetlife.simulation.events import FAILURE, SCHEDULED, Events
from fleetlife.simulation.odometer import Odometer
from fleetlife.simulation.positions import Paths
from fleetlife.simulation.randomness import LatinHypercube, Purpose, derived, uniform
from fleetlife.simulation.spans import Spans, time_within, while_true
from fleetlife.simulation.stays import StaySampler
from fleetlife.simulation.work import JobTime, JobTimes


def empty_days(events, first, last):
    """In all the paths together."""
    return (np.clip(events.fitted, first, last) - np.clip(events.removed, first, last)).sum()


def closed_queue_share(count, life, lead, on_hand):
    """The chance of n away is that of a birth and death process, whatever the law of the lead time."""
    away = np.arange(count + on_hand + 1)
    holes = np.maximum(away - on_hand, 0)
    chances = np.cumprod(np.append(1, lead / life * (count - holes[:-1]) / away[1:]))
    return chances @ holes / chances.sum() / count


@pytest.mark.parametrize(
    ("count", "life", "lead", "on_hand"),
    [(10, 100, 40, 0), (10, 100, 40, 2), (10, 100, 40, 5), (20, 100, 70, 2), (5, 8, 3, 1), (30, 20, 5, 8)],
)
def test_empty_positions_are_those_of_the_closed_queue(count, life, lead, on_hand):
    events = events_of(positions_of(weibull_part(life, 1, np.zeros(count))), 700, 200, one_store(on_hand, lead))
    share = empty_days(events, 300, 700) / (200 * 400 * count)
    assert share == pytest.approx(closed_queue_share(count, life, lead, on_hand), abs=0.004)


@pytest.mark.parametrize(("count", "life", "lead", "on_hand"), [(200, 200, 1, 3), (60, 150, 2, 2), (30, 300, 1, 0)])
def test_a_short_lead_time_makes_waits_as_short_as_in_the_closed_queue(count, life, lead, on_hand):
    events = events_of(positions_of(weibull_part(life, 1, np.zeros(count))), 300, 400, one_store(on_hand, lead))
    share = empty_days(events, 20, 300) / (400 * 280 * count)
    assert share == pytest.approx(closed_queue_share(count, life, lead, on_hand), rel=0.15)


def one_event_at_a_time(ages, scale, shape, interval, limit, stock, days, rng):
    """One path's failures, scheduled replacements and empty days. An empty position is served before a due one."""
    shelf, agenda, failures, replacements, empty = stock.on_hand[0], [], 0, 0, 0.0
    stay, due_since, off_since = [0] * len(ages), {}, {}

    def fit(position, day, age):
        stay[position] += 1
        lasts = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
        for what, at in (("fails", lasts), ("limit", limit), ("due", interval)):
            heapq.heappush(agenda, (day + max(at - age, 0), what, position, stay[position]))

    for position, age in enumerate(ages):
        fit(position, 0, age)
    for _, day, count in stock.deliveries:
        heapq.heappush(agenda, (day, "arrives", count, 0))
    while agenda[0][0] <= days:
        day, what, position, number = heapq.heappop(agenda)
        if what == "arrives":
            shelf += position
        elif number == stay[position] and position not in off_since:
            if position not in due_since:
                due_since[position] = day
                heapq.heappush(agenda, (day + stock.network.lead_days, "arrives", 1, 0))
            if what != "due":
                off_since[position] = day
                failures, replacements = failures + (what == "fails"), replacements + (what == "limit")
        while shelf and due_since:
            served = min(off_since or due_since, key=due_since.get)
            shelf, replacements = shelf - 1, replacements + (served not in off_since)
            empty += day - off_since.pop(served, day)
            del due_since[served]
            fit(served, day, 0)
    return failures, replacements, empty + sum(days - day for day in off_since.values())


@pytest.mark.parametrize(
    ("interval", "limit", "stock"),
    [
        (np.inf, np.inf, one_store(1, 60.0)),
        (200, np.inf, one_store(3, 90.0)),
        (200, np.inf, one_store(2, 45.0, ((45.0, 1), (100.0, 4)))),
        (200, 260, one_store(2, 60.0)),
    ],
    ids=["failures alone", "a new interval", "a purchase", "a limit behind the interval"],
)
def test_a_store_gives_what_one_event_at_a_time_gives(interval, limit, stock):
    rng, ages = np.random.default_rng(1), np.linspace(0, 250, 20)
    truth = np.mean([one_event_at_a_time(ages, 350, 2.5, interval, limit, stock, 365, rng) for _ in range(600)], axis=0)
    intervals = Intervals(np.full(20, float(interval)), interval - ages)
    events = events_of(positions_of(weibull_part(350, 2.5, ages, limit), intervals=intervals), 365, 1000, stock)
    kinds = events.kind[events.removed <= 365]
    assert [np.sum(kinds == FAILURE) / 1000, np.sum(kinds == SCHEDULED) / 1000] == pytest.approx(truth[:2], rel=0.035)
    assert empty_days(events, 0, 365) / 1000 / 20 / 365 == pytest.approx(truth[2] / 20 / 365, abs=0.004)


@pytest.mark.parametrize(("limit", "empty"), [(np.inf, 0), (300, 17 * 90)])
def test_a_sound_part_stays_in_until_its_spare_is_there_unless_a_limit_grounds_it(limit, empty):
    intervals = Intervals(np.full(20, 300.0), np.full(20, -100.0))
    positions = positions_of(weibull_part(1e9, 3, np.full(20, 400), limit), intervals=intervals)
    events = events_of(positions, 200, 1, one_store(3, 90.0))
    assert (sorted(events.fitted), empty_days(events, 0, 200)) == ([0] * 3 + [90] * 17, empty)


def test_a_job_waits_for_all_its_parts():
    pads = replace(weibull_part(1e9, 3, [10, 0], limit=20), upkeep=Upkeep(on_schedule=PartsUsed((4.0,))))
    events = events_of(positions_of(pads), 29, 1, one_store(7, 15.0))
    assert sorted(zip(events.removed, events.fitted, strict=True)) == [(10, 10), (20, 25)]


def test_an_asset_that_has_left_takes_no_spare():
    positions = positions_of(weibull_part(1e9, 3, [95, 80], limit=100))
    positions = replace(positions, service=replace(positions.service, leaves=np.array([10, np.inf])))
    events = events_of(positions, 100, 1, one_store(0, 50.0))
    assert dict(zip(events.position, events.fitted, strict=True)) == {0: np.inf, 1: 55}


def in_order(events):
    return np.array([events.path, events.position, events.removed, events.kind]).T[
        np.lexsort((events.removed, events.position, events.path))
    ]


def test_a_position_has_the_same_future_whatever_else_is_simulated(monkeypatch):
    """So two plans differ only where they must."""
    factors = np.random.default_rng(1).gamma(4, 0.25, (50, 30))
    positions = positions_of(weibull_part([100, 80, 120], 2, np.arange(12) * 10))
    alone = in_order(events_of(positions, 300, 50, factors=factors))
    assert in_order(events_of(positions, 300, 50, one_store(99, 30.0), factors)) == pytest.approx(alone)
    longer = in_order(events_of(positions, 800, 50, factors=factors))
    assert longer[longer[:, 2] <= 300] == pytest.approx(alone)
    fewer = in_order(
        events_of(positions_of(weibull_part([100, 80, 120], 2, np.arange(5) * 10)), 300, 50, None, factors)
    )
    assert fewer == pytest.approx(alone[alone[:, 1] < 5])
    short = in_order(events_of(positions, 300, 50, one_store(1, 30.0), factors))
    monkeypatch.setattr(engine, "CELLS_AT_ONCE", 100)
    in_parts = in_order(events_of(positions, 300, 50, one_store(1, 30.0), factors))
    assert len(in_parts) == pytest.approx(len(short), rel=0.01)


def test_batches_of_positions_share_one_store():
    whole = positions_of(weibull_part(100, 1, np.zeros(10)))
    half = positions_of(weibull_part(100, 1, np.zeros(5)))
    halves = [half, replace(half, keys=half.keys + 5, offset=5)]
    samplers = [StaySampler(each, Paths(100, 300.0, 1)) for each in halves]
    batched = Events.joined(list(engine.simulate(samplers, one_store(2, 40.0))))
    assert in_order(batched) == pytest.approx(in_order(events_of(whole, 300, 100, one_store(2, 40.0))))


def test_a_part_that_would_be_changed_for_ever_is_refused():
    with pytest.raises(engine.TooOftenError):
        counted(positions_of(weibull_part(100, 1, [0], limit=1e-9)), [365], paths=10)


def test_the_hours_of_many_jobs_have_their_mean_and_variance():
    positions = positions_of(weibull_part(1e9, 3, np.zeros(4), limit=10), times=JobTimes(scheduled=JobTime(5.0, 9.0)))
    events = events_of(positions, 15, 40_000)
    hours = np.bincount(events.path, events.hours)
    assert (hours.mean(), hours.var()) == pytest.approx((20, 36), rel=0.03)


@pytest.mark.parametrize("paths", [1, 7, 400])
def test_each_position_has_a_number_in_every_stratum(paths):
    table = LatinHypercube.of(np.arange(50, dtype=np.uint64), Purpose.FAILURE, paths).uniform(*np.indices((50, paths)))
    assert (np.sort(table * paths).astype(int) == np.arange(paths)).all()


def test_numbers_of_neighbouring_keys_and_purposes_are_uniform_and_unrelated():
    keys = derived(np.zeros(20_000, np.uint64), np.arange(20_000))
    numbers = np.array([*(uniform(keys, each) for each in Purpose), uniform(derived(keys, Purpose.NEXT_STAY), 1)])
    assert min(stats.kstest(each, "uniform").pvalue for each in numbers) > 0.001
    assert np.abs(np.corrcoef([*numbers, np.roll(numbers[0], 1)]) - np.eye(len(numbers) + 1)).max() < 0.03


def test_the_odometer_undoes_the_usage_of_a_seasonal_service():
    rng, rows = np.random.default_rng(1), np.arange(20)
    seasons = np.column_stack([np.ones(20), rng.choice([0, 1, 2.0], (20, 11))])
    service = Service(19000.0, rng.uniform(1, 5, 20), np.zeros(20), np.full(20, np.inf), seasons)
    odometer, first, usage = Odometer(service, 700), rng.uniform(0, 300, 20), rng.uniform(0, 100, 20)
    last = odometer.day_after(rows, first, usage)
    assert np.diag(service.usage_by(last) - service.usage_by(first)) == pytest.approx(usage)


def test_time_is_shared_among_the_months_that_it_spans():
    starts, ends = np.array([-5, 8, 25, 12.0]), np.array([3, 22, np.inf, 11])
    assert time_within(starts, ends, np.array([0, 10, 20, 30.0]))[0] == pytest.approx([5, 10, 7])


@pytest.mark.parametrize("seed", range(3))
def test_spans_are_joined_as_a_count_of_the_days_joins_them(seed):
    rng, conditions, days = np.random.default_rng(seed), [], np.zeros((3, 4, 5, 60), bool)
    for covered in days:
        path, owner, start = rng.integers(4, size=30), rng.integers(5, size=30), rng.integers(40, size=30)
        conditions.append(spans := Spans(path, owner, 1.0 * start, 1.0 * start + rng.integers(20, size=30)))
        for path, owner, start, end in zip(*vars(spans).values(), strict=True):
            covered[path, owner, int(start) : int(end)] = True
    ends = np.array([20.0, 40, 60])
    for found, truth in (
        (Spans.joined(conditions).union(), days.any(axis=0)),
        (while_true(conditions, lambda holds: np.sum(holds, axis=0) >= 2), days.sum(axis=0) >= 2),
    ):
        assert found.days(ends, 4) == pytest.approx(truth.reshape(4, 5, 3, 20).sum(axis=(1, 3)))
