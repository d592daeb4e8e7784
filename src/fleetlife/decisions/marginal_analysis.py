"""The spares that buy the most availability.

Buying whatever removes the most loss for its price traces the best curve of availability against cost (Sherbrooke's
marginal analysis). A budget or a goal falls between two of its points, so an integer program then settles the steps
that are near the margin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from fleetlife.decisions.grounding import Branch, Grounding
from fleetlife.decisions.pipeline import Pipeline
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

NEAR_STEPS, MOST_NODES = 120, 500
LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class Shelf:
    """Parts are used in sets of `per_set`. So many are `held`, and more can be bought unless `price` is NaN."""

    pipeline: Pipeline
    per_set: int
    held: int
    price: float

    def empty(self, bought: int = 0) -> FloatArray:
        return self.pipeline.empty[:, min((self.held + bought) // self.per_set, self.pipeline.ample)]

    def to_next_set(self, bought: int) -> int:
        """The parts that would make up one more set; 0 if there is no use in that."""
        is_open = np.isfinite(self.price) and (self.held + bought) // self.per_set < self.pipeline.ample
        return self.per_set - (self.held + bought) % self.per_set if is_open else 0


@dataclass(frozen=True)
class MarginalAnalysis:
    """Every step that could be bought, the best for its cost first. Those of one `branch` go in their order.

    A step adds a `count` of one `part`, which takes its `relief` off the branch's loss. `worth` is its gain for its
    cost, averaged with that of any later steps which it opens the way to. `losses` are the branches' with none bought.
    """

    grounding: Grounding
    losses: FloatArray
    branch: IntArray
    part: IntArray
    count: IntArray
    cost: FloatArray
    relief: FloatArray
    worth: FloatArray

    @classmethod
    def of(cls, shelves: Sequence[Shelf], grounding: Grounding) -> "MarginalAnalysis":
        chains = [np.empty((6, 0))]
        for number, (branch, weight) in enumerate(zip(grounding.branches, grounding.importance, strict=True)):
            steps = (
                np.array(list(_steps(branch, shelves))).T if branch.tree is not None else _steps_alone(branch, shelves)
            )
            if steps.size:
                part, count, cost, relief = steps
                worth = optimize.isotonic_regression(weight * relief / cost, weights=cost, increasing=False).x
                chains.append(np.array([np.full(len(part), number), part, count, cost, relief, worth]))
        table = np.hstack(chains)
        table = table[:, np.argsort(-table[-1], kind="stable")]
        table = table[:, table[-1] * table[3] > LEAST_GAIN]
        none = np.zeros(len(shelves), np.int64)
        return cls(grounding, losses_with(shelves, grounding, none), *table[:3].astype(np.int64), *table[3:])

    @cached_property
    def gain(self) -> FloatArray:
        return self.grounding.importance[self.branch] * self.relief

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """The cost, and the share of the assets that wait for nothing, before the first step and after each."""
        up = np.zeros(len(self.cost) + 1)
        for share, weights in zip(self.grounding.shares, self.grounding.weights, strict=True):
            up += share * np.exp(_so_far(weights[self.branch] * self.relief) - weights @ self.losses)
        return _so_far(self.cost), np.minimum(np.maximum.accumulate(up), 1)

    def within(self, budget: float) -> BoolArray:
        """The steps that gain the most."""
        budget *= 1 + 1e-12
        taken = self.curve[0][1:] <= budget
        better = self._settled(int(taken.sum()), -self.gain, self.cost, budget)
        is_better = better is not None and self.cost @ better <= budget and self.gain @ better > self.gain @ taken
        return better if better is not None and is_better else taken

    def reaching(self, up: float) -> BoolArray:
        """The cheapest steps that give this share, or all of them."""
        count = int(np.searchsorted(self.curve[1], up))
        taken = np.arange(len(self.cost)) < count
        needed = float(np.interp(np.log(up), np.log(np.maximum(self.curve[1], 1e-300)), _so_far(self.gain)))
        better = self._settled(count - 1, self.cost, -self.gain, -needed * (1 + 1e-6)) if count else None
        is_better = better is not None and self.up_with(better) >= up and self.cost @ better < self.cost @ taken
        return better if better is not None and is_better else taken

    def up_with(self, taken: BoolArray) -> float:
        relief = np.bincount(self.branch, self.relief * taken, len(self.losses))
        return float(self.grounding.up(self.losses - relief))

    def bought(self, taken: BoolArray, parts: int) -> IntArray:
        return np.bincount(self.part, self.count * taken, parts).astype(np.int64)

    def _settled(self, margin: int, least: FloatArray, limited: FloatArray, limit: float) -> BoolArray | None:
        """Steps that are far from the worth of the one at the `margin` stay as the curve has them."""
        if margin >= len(self.cost):
            return None
        distance = np.abs(self.worth - self.worth[margin]) * self.cost
        is_free = np.isin(np.arange(len(distance)), np.argsort(distance, kind="stable")[:NEAR_STEPS])
        is_free[margin], is_taken = True, np.arange(len(distance)) < margin
        order = np.argsort(self.branch, kind="stable")
        follows = np.flatnonzero(np.diff(self.branch[order]) == 0)
        steps, scale = sparse.eye_array(len(order), format="csr"), np.abs(limited[margin]) or 1.0
        found = optimize.milp(
            least * is_free / (np.abs(least[margin]) or 1.0),
            integrality=np.ones(len(order), np.int64),
            bounds=optimize.Bounds(1.0 * (is_taken & ~is_free), 1.0 * (is_taken | is_free)),
            constraints=[
                optimize.LinearConstraint(limited[None] / scale, ub=limit / scale),
                *[optimize.LinearConstraint(steps[order[follows]] - steps[order[follows + 1]], lb=0)]
                * bool(len(follows)),
            ],
            options={"node_limit": MOST_NODES, "mip_rel_gap": 1e-6},
        )
        return None if found.x is None else np.asarray(found.x > 0.5)


def losses_with(shelves: Sequence[Shelf], grounding: Grounding, bought: IntArray) -> FloatArray:
    """Each branch's mean loss over the pipelines' times."""
    counts = dict(enumerate(bought.tolist()))
    return np.array([_loss(each, shelves, counts) for each in grounding.branches])


def _loss(branch: Branch, shelves: Sequence[Shelf], bought: dict[int, int]) -> float:
    """Lead times differ, and so do the times of two pipelines. Those of one branch are matched in order."""
    empty = [shelves[each].empty(bought[each]) for each in branch.members]
    times = max(map(len, empty))
    return float(branch.loss([each[np.arange(times) * len(each) // times] for each in empty]).mean())


def _steps_alone(branch: Branch, shelves: Sequence[Shelf]) -> FloatArray:
    """As `_steps`, in four rows, for a branch of one part."""
    [part] = branch.members
    shelf = shelves[part]
    if not (first := shelf.to_next_set(0)):
        return np.empty((4, 0))
    losses = branch.loss([shelf.pipeline.empty[:, shelf.held // shelf.per_set :]]).mean(axis=0)
    relief = -np.diff(losses)[np.minimum.accumulate(losses[:-1]) > LEAST_GAIN]
    count = np.where(np.arange(len(relief)) == 0, first, shelf.per_set)
    return np.array([np.full(len(relief), part), count, count * shelf.price, relief])


def _steps(branch: Branch, shelves: Sequence[Shelf]) -> Iterator[tuple[int, int, float, float]]:
    """The part, count, cost and relief of each, always taking the best that the branch has."""
    bought = dict.fromkeys(branch.members, 0)
    loss = _loss(branch, shelves, bought)
    while loss > LEAST_GAIN:
        offers = []
        for part in branch.members:
            if count := shelves[part].to_next_set(bought[part]):
                relief = loss - _loss(branch, shelves, bought | {part: bought[part] + count})
                offers.append((part, count, count * shelves[part].price, relief))
        if not offers:
            return
        part, count, cost, relief = max(offers, key=lambda each: each[3] / each[2])
        bought[part], loss = bought[part] + count, loss - relief
        yield part, count, cost, relief


def _so_far(values: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(values))
