"""Work plans beside brute force, and beside a check of their rules that shares no code with the solver."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fleetlife.decisions.scheduling import search
from fleetlife.decisions.scheduling.problem import NO_DAY, Bays, ScheduledJobs, SchedulingProblem
from fleetlife.decisions.scheduling.search import schedule


def made_up(seed, jobs, assets, due_within, days, room, longest=12):
    """Five working days a week, of eight hours."""
    rng = np.random.default_rng(seed)
    is_limit = rng.random(jobs) < 0.3
    work = ScheduledJobs(
        asset=rng.integers(assets, size=jobs),
        hours=rng.choice([0.5, 1.2, 2, 3, 5, longest], jobs),
        earliest=rng.integers(due_within, size=jobs) * (rng.random(jobs) < 0.2),
        due=rng.integers(-1, due_within, jobs),
        waste=rng.uniform(0.01, 0.7, jobs),
        urgency=np.where(is_limit, 10_000, rng.uniform(1, 100, jobs)),
        is_limit=is_limit,
    )
    working = np.array([day for day in range(2 * days) if day % 7 < 5][:days])
    return SchedulingProblem(work, Bays.empty(working, room, 8.0, float(rng.choice([0, 1, 2])), assets))


def judged(problem, starts):
    """The days late that count, weighed by urgency, and the hours of visits and of waste. None if it breaks a rule."""
    work, bays = problem.work, problem.bays
    visits, by_day, by_asset, pace = defaultdict(list), Counter(), Counter(), min(bays.room, bays.day_hours)
    for job, start in enumerate(starts):
        visits[work.asset[job], start].append(work.hours[job])
    for (asset, start), hours in visits.items():
        left = sum(hours) + bays.visit_hours
        if left > pace + 1e-9 and len(hours) > 1:
            return None
        for day in range(start, start + int(np.ceil(left / pace - 1e-9))):
            by_day[day] += (today := min(left, pace))
            by_asset[asset, day] += today
            left -= today
    days = bays.days[list(starts)]
    if max(by_day) >= len(bays.days) or max(by_day.values()) > bays.room + 1e-9 or max(by_asset.values()) > 8 + 1e-9:
        return None
    if NO_DAY in starts or (days < work.earliest).any():
        return None
    soonest = np.array([bays.days[bays.days >= each].min() for each in work.earliest])
    late = np.maximum(days - np.maximum(work.due, soonest), 0) @ work.urgency
    return round(late, 6), round(np.maximum(work.due - days, 0) @ work.waste + bays.visit_hours * len(visits), 6)


@pytest.mark.parametrize("seed", range(16))
def test_a_small_plan_is_the_best_of_all(seed):
    problem = made_up(seed, 4, 2, 7, 9, room=[7, 8, 11, 16][seed % 4], longest=9)
    best = min(filter(None, (judged(problem, starts) for starts in product(range(9), repeat=4))))
    found = schedule(problem, 60)
    assert judged(problem, found.starts) == best
    assert found.bound == pytest.approx(found.cost)


@pytest.mark.parametrize("seed", range(6))
def test_generated_visits_give_a_true_bound_and_a_plan_near_the_best(seed, monkeypatch):
    problem = made_up(seed, 16, 5, 25, 40, room=16)
    monkeypatch.setattr(search, "FEW_VISITS", 10**6)
    best = schedule(problem, 60)
    monkeypatch.setattr(search, "FEW_VISITS", 0)
    found = schedule(problem, 60)
    assert judged(problem, found.starts)
    assert found.bound - 1e-6 <= best.bound <= best.cost <= found.cost + 1e-6 <= 1.1 * best.cost


def season(seed, assets, bays):
    """The jobs of 90 days, for assets that each have 14 parts at intervals of 150 to 600 days."""
    rng, every = np.random.default_rng(seed), np.linspace(150, 600, 14)
    hours, due = rng.integers(1, 10, 14) / 2, (every * rng.random((assets, 14))).astype(int)
    asset, part = np.nonzero(due < 90)
    waste = (hours[part] + 2) / every[part] * rng.uniform(1, 1.01, len(part))
    work = ScheduledJobs(
        asset, hours[part], 0 * asset, due[asset, part], waste, rng.uniform(1, 100, len(part)), part < 0
    )
    return SchedulingProblem(work, Bays.empty(np.flatnonzero(np.arange(200) % 7 < 5), 8.0 * bays - 1, 8.0, 2.0, assets))


@pytest.mark.parametrize("seed", range(3))
def test_a_busy_plan_is_near_its_bound_and_a_day_later_few_of_its_jobs_have_moved(seed):
    today = season(seed, assets=36, bays=2)
    found = schedule(today, 60)
    assert judged(today, found.starts)[1] <= 1.05 * found.bound
    # Today's jobs are done, and one part has failed.
    is_left = (found.starts > 0) & (np.arange(len(found.starts)) != 20)
    work, bays = today.work.where(is_left), today.bays
    days = bays.days[1:] - 1
    tomorrow = SchedulingProblem(
        replace(work, due=work.due - 1), Bays.empty(days, bays.room, 8.0, 2.0, len(bays.booked))
    )
    assert (schedule(tomorrow, 60).starts != found.starts[is_left] - 1).mean() < 0.1


@pytest.mark.parametrize("seconds", [0, 60])
def test_a_crowded_plan_keeps_to_the_rules_and_puts_life_limits_first_even_when_time_runs_out(seconds):
    problem = made_up(1, 14, 6, 6, 25, room=12)
    found, is_limit = schedule(problem, seconds), problem.work.is_limit
    assert judged(problem, found.starts)[0] > 0
    assert found.is_cut_short == (seconds == 0)
    alone = SchedulingProblem(problem.work.where(is_limit), problem.bays)
    assert problem.days_late(found.starts)[is_limit].sum() <= alone.days_late(schedule(alone, seconds).starts).sum()
    assert (schedule(problem, seconds).starts == found.starts).all()


def test_a_job_that_no_day_can_hold_has_none():
    problem = made_up(1, 12, 12, 3, 2, room=8, longest=30)
    starts = schedule(problem, 60).starts
    assert (starts[problem.work.hours == 30] == NO_DAY).all()
    assert judged(SchedulingProblem(problem.work.where(starts != NO_DAY), problem.bays), starts[starts != NO_DAY])
