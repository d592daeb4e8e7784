"""The integer program: one option for each part, at least cost, with every cycle's hazard within a budget."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from fleetlife.models.arrays import BoolArray, FloatArray, IntArray
from fleetlife.models.policy.descent import descend

PROVEN_GAP = 1e-6
MARGIN = 2e-6
"""Kept back from each budget, so that HiGHS's tolerance cannot carry a solution past it."""
FEW_OPTIONS, MOST_OPTIONS, SHORTLIST = 1000, 5000, 800


@dataclass(frozen=True)
class Options:
    """One part's choices: the cost of each, and its hazard in each cycle (options by cycles)."""

    cost: FloatArray
    hazard: FloatArray


@dataclass(frozen=True)
class Solution:
    """`choice` is None if none was found. `gap` bounds the excess cost as a share; at 0 the answer is proven."""

    choice: IntArray | None
    gap: float = 0.0


def solve(parts: Sequence[Options], budget: FloatArray, seconds: float) -> Solution:
    """The relaxation ranks the options.

    Descent among the best gives a good policy quickly, whose cost then rules out most others.
    """
    deadline = time.monotonic() + seconds
    cheapest = np.array([options.cost.argmin() for options in parts])
    if (_total(parts, cheapest) <= budget).all():
        return Solution(cheapest)
    program = _Program(parts, budget)
    relaxed = program.relax()
    if relaxed is None:
        return Solution(None)
    bound, excess, prices = relaxed
    rank = np.concatenate(
        [excess[program.owner == part].argsort(kind="stable").argsort() for part in range(len(parts))]
    )
    best, value, open_options, other_bound = None, np.inf, program.usable, -np.inf
    if open_options.sum() > FEW_OPTIONS:
        best, value = program.descend(
            open_options & ((rank < SHORTLIST) | program.safest), prices, deadline - seconds / 5
        )
        open_options = open_options & (bound + excess <= value + 1e-9)
    # With more options than this, HiGHS overruns its time limit before it starts to search.
    whole = open_options.sum() <= MOST_OPTIONS
    if whole or best is None:
        tried = open_options & (whole | (rank < MOST_OPTIONS // len(parts)) | program.safest)
        other, other_value, other_bound = program.integer(tried, deadline - time.monotonic())
        best, value = (other, other_value) if other_value <= value else (best, value)
        other_bound = other_bound if whole else -np.inf
    if best is None:
        return Solution(None, 0.0 if other_bound == np.inf else 1.0)
    gap = (value - max(bound, min(other_bound, value))) / max(value, 1e-12)
    return Solution(best - program.starts, gap if gap > PROVEN_GAP else 0.0)


def least_worst(parts: Sequence[Options], seconds: float) -> IntArray:
    """The choice whose worst cycle has the least hazard."""
    choice = np.array([np.lexsort((options.cost, options.hazard.sum(axis=1)))[0] for options in parts])
    high = _total(parts, choice).max()
    low = np.sum([options.hazard.min(axis=0) for options in parts], axis=0).max()
    # The two are equal unless some hazard rises and then falls with age.
    while high - low > 1e-4 * high:
        found = solve(parts, np.full(parts[0].hazard.shape[1], (low + high) / 2), seconds / 10).choice
        choice, low, high = (choice, (low + high) / 2, high) if found is None else (found, low, (low + high) / 2)
    return choice


def _total(parts: Sequence[Options], choice: IntArray) -> FloatArray:
    return np.asarray(
        np.array([options.hazard[best] for options, best in zip(parts, choice, strict=True)]).sum(axis=0), float
    )


class _Program:
    def __init__(self, parts: Sequence[Options], budget: FloatArray) -> None:
        sizes = [len(options.cost) for options in parts]
        self.owner, self.starts = np.arange(len(parts)).repeat(sizes), np.cumsum(sizes) - sizes
        cost = np.concatenate([options.cost for options in parts])
        self._cost = cost / max(np.mean([options.cost.min() for options in parts]), 1e-3 * cost.max(), 1e-300)
        # Only what a choice adds to its part's least hazard counts against what the least hazards leave.
        floors = np.array([options.hazard.min(axis=0) for options in parts])
        self._load = (np.concatenate([options.hazard for options in parts]) - floors[self.owner]) / budget
        self._room = 1 - floors.sum(axis=0) / budget
        self._room -= np.clip(self._room, 0, MARGIN)
        self.usable = (self._load <= self._room).all(axis=1)
        total = self._load.sum(axis=1)
        self.safest = total == np.minimum.reduceat(total, self.starts)[self.owner]

    def _rows(self, columns: BoolArray) -> tuple[sparse.csr_array, sparse.csr_array]:
        owner = self.owner[columns]
        one_each = sparse.csr_array(
            (np.ones(len(owner)), (owner, np.arange(len(owner)))), (len(self.starts), len(owner))
        )
        return one_each, sparse.csr_array(self._load[columns].T)

    def relax(self) -> tuple[float, FloatArray, FloatArray] | None:
        """A lower bound on the cost, what each option would add to it, and the cycles' prices; None if infeasible.

        Options are brought in as they price well, since few of them matter.
        """
        if len(np.unique(self.owner[self.usable])) < len(self.starts):
            return None
        columns = self.usable & (self.safest | (self.usable.sum() <= MOST_OPTIONS))
        while True:
            one_each, loads = (rows.toarray() for rows in self._rows(columns))
            found = optimize.linprog(self._cost[columns], loads, self._room, one_each, np.ones(len(self.starts)))
            if found.status != 0:
                if np.array_equal(columns, self.usable):
                    return None
                columns = self.usable
                continue
            prices = np.maximum(-found.ineqlin.marginals, 0)
            priced = np.where(self.usable, self._cost + self._load @ prices, np.inf)
            least = np.minimum.reduceat(priced, self.starts)
            bound, excess = float(least.sum() - prices @ self._room), priced - least[self.owner]
            entering = np.zeros(len(columns), bool)
            entering[self.starts + [own.argmin() for own in np.split(excess, self.starts[1:])]] = True
            if not (entering & ~columns).any() or bound >= (found.fun or 0) * (1 - 1e-5):
                return bound, excess, prices
            columns = columns | entering

    def descend(self, columns: BoolArray, prices: FloatArray, deadline: float) -> tuple[IntArray | None, float]:
        own = [np.flatnonzero(columns & (self.owner == part)) for part in range(len(self.starts))]
        found = descend(
            [self._cost[each] for each in own], [self._load[each] for each in own], self._room, prices, deadline
        )
        if found is None:
            return None, np.inf
        chosen = np.array([each[place] for each, place in zip(own, found, strict=True)])
        return chosen, float(self._cost[chosen].sum())

    def integer(self, columns: BoolArray, seconds: float) -> tuple[IntArray | None, float, float]:
        """The best choice found among these options, its cost, and a lower bound on theirs."""
        one_each, loads = self._rows(columns)
        found = optimize.milp(
            self._cost[columns],
            constraints=[optimize.LinearConstraint(one_each, 1, 1), optimize.LinearConstraint(loads, ub=self._room)],
            integrality=np.ones(columns.sum(), int),
            bounds=optimize.Bounds(0, 1),
            options={"time_limit": max(seconds, 0.05), "mip_rel_gap": PROVEN_GAP / 2},
        )
        if found.x is None:
            return None, np.inf, np.inf if found.status == 2 else -np.inf
        chosen = np.flatnonzero(columns)[found.x > 0.5]
        value = float(self._cost[chosen].sum())
        return chosen, value, value if found.status == 0 else float(found.mip_dual_bound or -np.inf)
