"""Staggered first replacements, so that parts' worst cycles never coincide.

Intervals that divide one period repeat with it, so to check that period is to check every cycle for ever. For each of
many periods, such parts are charged between their mean and their worst cycle, and placed one by one where the load is
least. Any other part is charged its worst cycle throughout.
"""

import time

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.systems.mfop.system import Policy
from fleetlife.systems.policy.goal import chosen
from fleetlife.systems.policy.program import knapsack
from fleetlife.systems.policy.series import SeriesProblem

COMMON_PERIODS = (720, 2520, 5040, 840, 360, 240, 180, 120, 72, 60, *range(48, 1, -1))
"""The periods that are tried, in cycles: first those with many divisors, and then every short one."""


def least_possible(series: SeriesProblem, budget: float) -> float:
    """Returns a bound on any staggered policy's cost. In an endless service, its mean cycle must be within budget."""
    problem = series.problem
    lengths = np.diff(problem.intervals[:-1], prepend=0)
    # The cycles between two options are given the lesser of their hazards.
    at_option = problem.new[:, :-1]
    at_option_before = np.roll(at_option, 1, axis=1) + np.where(lengths > 1, 0, np.inf)
    least = np.minimum(at_option, at_option_before)
    means = np.column_stack([(least * lengths).cumsum(axis=1) / problem.intervals[:-1], series.tails[:, -1]])
    is_endless = problem.goal.service_cycles is None
    return knapsack(problem.costs, means * is_endless, budget).bound


def staggered(series: SeriesProblem, budget: float, to_beat: float) -> tuple[IntArray, Policy] | None:
    """Returns the cheapest choice found that costs less than `to_beat`, and its policy."""
    problem = series.problem
    deadline = time.monotonic() + series.problem.goal.seconds
    best = None
    costs = np.where(series.peaks <= budget, problem.costs, np.inf)
    # A hazard that falls is held at its highest, so that replacing a part early never adds to a later cycle.
    rising = np.maximum.accumulate(np.maximum(problem.new, 0), axis=1)
    by_cycle = np.array([np.interp(np.arange(max(COMMON_PERIODS)) + 1, problem.intervals, row) for row in rising])
    for period in COMMON_PERIODS:
        divides = period % problem.intervals == 0
        means = series.peaks.copy()
        means[:, divides] = by_cycle.cumsum(axis=1)[:, problem.intervals[divides] - 1] / problem.intervals[divides]
        low = 0.0
        high = 1.0
        weight = 0.0
        for _ in range(7):
            choice = knapsack(costs, means + weight * (series.peaks - means), budget).choice
            if choice is None or problem.cost(choice) >= to_beat * (1 - 1e-9):
                high = weight
            elif policy := _placed(series, choice, period, by_cycle, budget):
                best = (choice, policy)
                to_beat = problem.cost(choice)
                high = weight
            else:
                low = weight
            weight = (low + high) / 2
            if weight == 0 or time.monotonic() > deadline:
                break
    return best


def _placed(series: SeriesProblem, choice: IntArray, period: int, by_cycle: FloatArray, budget: float) -> Policy | None:
    """Brings each part's first replacement forward to where the load is least, in three rounds.

    Returns None if a cycle is still past the budget.
    """
    policy = series.problem.policy(choice)
    peaks = chosen(series.peaks, choice)
    every = policy.every
    first = policy.first[0].copy()
    moved = [name for name in np.argsort(-peaks, kind="stable") if period % every[name] == 0]
    total = np.full(period, np.delete(peaks, moved).sum())
    loads = dict.fromkeys(moved, np.zeros(period))
    for name in moved * 3:
        total -= loads[name]
        length = every[name]
        latest = policy.first[0, name]
        starts = np.arange(latest, -1 if latest < length else 0, -1)
        profiles = by_cycle[name][(np.arange(length) - starts[:, None]) % length]
        crowding = ((total.reshape(-1, length).max(axis=0) + profiles) / budget) ** 8
        place = crowding.sum(axis=1).argmin()
        first[name] = starts[place]
        loads[name] = np.resize(profiles[place], period)
        total += loads[name]
    holds = total.max() <= budget and series.totals(every, first).max() <= budget
    return Policy(every, first[None], policy.repair_failed) if holds else None
