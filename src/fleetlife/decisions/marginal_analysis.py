"""The spares that buy the most availability.

Buying whatever removes the most loss for its price traces the best curve of availability against cost (Sherbrooke's
marginal analysis). A budget or a goal falls between two of its points, so an integer program then settles the steps
that are near the margin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from fleetlife.decisions.grounding import Branch, Grounding
from fleetlife.decisions.pipeline import Pipeline
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

NEAR_STEPS = 120
"""The integer program may change so many steps. One that is further from the margin is hardly ever exchanged."""
MOST_PURCHASE_NODES = 500
"""The solver stops by a count and not by the clock, so that the same inputs give the same purchase."""
LEAST_AVAILABILITY_GAIN = 1e-9
"""A smaller gain is an error of rounding."""


@dataclass(frozen=True)
class Shelf:
    """One component's stock, used in sets of `per_set`. So many are `held`. With a `price` of NaN none is for sale."""

    pipeline: Pipeline
    per_set: int
    held: int
    price: float

    def empty(self, bought: int = 0) -> FloatArray:
        """Returns the chance that a position is empty at each time, with so many parts bought."""
        return self.pipeline.empty[:, min((self.held + bought) // self.per_set, self.pipeline.ample)]

    def to_next_set(self, bought: int) -> int:
        """Returns the parts that would make up one more set, or 0 if there is no use in that."""
        is_open = np.isfinite(self.price) and (self.held + bought) // self.per_set < self.pipeline.ample
        return self.per_set - (self.held + bought) % self.per_set if is_open else 0


@dataclass(frozen=True)
class MarginalAnalysis:
    """Every step that could be bought, the best for its cost first. Those of one `branch` go in their order.

    A step adds a `count` of one `part`, which takes its `loss_saved` off the branch's loss. Its `gain_per_cost` is
    averaged with that of any later steps which it opens the way to. `losses` are the branches' with none bought.
    """

    grounding: Grounding
    losses: FloatArray
    branch: IntArray
    part: IntArray
    count: IntArray
    cost: FloatArray
    loss_saved: FloatArray
    gain_per_cost: FloatArray

    @classmethod
    def of(cls, shelves: Sequence[Shelf], grounding: Grounding) -> "MarginalAnalysis":
        chains = [np.empty((6, 0))]
        for number, (branch, weight) in enumerate(zip(grounding.branches, grounding.importance, strict=True)):
            steps = _steps_alone(branch, shelves) if branch.tree is None else np.array(list(_steps(branch, shelves))).T
            if steps.size:
                part, count, cost, loss_saved = steps
                gain_per_cost = scipy.optimize.isotonic_regression(
                    weight * loss_saved / cost, weights=cost, increasing=False
                ).x
                chains.append(np.array([np.full(len(part), number), part, count, cost, loss_saved, gain_per_cost]))
        table = np.hstack(chains)
        table = table[:, np.argsort(-table[-1], kind="stable")]
        _, _, _, cost, _, gain_per_cost = table
        table = table[:, gain_per_cost * cost > LEAST_AVAILABILITY_GAIN]
        losses = losses_with(shelves, grounding, bought=np.zeros(len(shelves), np.int64))
        return cls(grounding, losses, *table[:3].astype(np.int64), *table[3:])

    @cached_property
    def gain(self) -> FloatArray:
        """What each step takes off the loss of a typical asset."""
        return self.grounding.importance[self.branch] * self.loss_saved

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """The cost, and the share of the assets that wait for nothing, before the first step and after each."""
        up = np.zeros(len(self.cost) + 1)
        for share, weights in zip(self.grounding.shares, self.grounding.weights, strict=True):
            up += share * np.exp(_running_total(weights[self.branch] * self.loss_saved) - weights @ self.losses)
        return _running_total(self.cost), np.minimum(np.maximum.accumulate(up), 1)

    def within(self, budget: float) -> BoolArray:
        """Returns the steps that gain the most within the budget."""
        budget *= 1 + 1e-12
        taken = self.curve[0][1:] <= budget
        better = self._settled(int(taken.sum()), -self.gain, self.cost, budget)
        if better is not None and self.cost @ better <= budget and self.gain @ better > self.gain @ taken:
            return better
        return taken

    def reaching(self, up: float) -> BoolArray:
        """Returns the cheapest steps that give this share of assets up, or all the steps if none do."""
        count = int(np.searchsorted(self.curve[1], up))
        taken = np.arange(len(self.cost)) < count
        needed = float(np.interp(np.log(up), np.log(np.maximum(self.curve[1], 1e-300)), _running_total(self.gain)))
        better = self._settled(count - 1, self.cost, -self.gain, -needed * (1 + 1e-6)) if count else None
        if better is not None and self.up_with(better) >= up and self.cost @ better < self.cost @ taken:
            return better
        return taken

    def up_with(self, taken: BoolArray) -> float:
        """Returns the share of the assets that wait for nothing, once these steps are taken."""
        loss_saved = np.bincount(self.branch, self.loss_saved * taken, len(self.losses))
        return float(self.grounding.up(self.losses - loss_saved))

    def bought(self, taken: BoolArray, parts: int) -> IntArray:
        """Returns how many of each part these steps buy."""
        return np.bincount(self.part, self.count * taken, parts).astype(np.int64)

    def _settled(self, margin: int, least: FloatArray, limited: FloatArray, limit: float) -> BoolArray | None:
        """Returns the steps whose sum of `least` is least, with their sum of `limited` within the `limit`.

        Only the steps near the one at the `margin` may differ from the curve. None is returned if no answer is found.
        """
        if margin >= len(self.cost):
            return None
        distance = np.abs(self.gain_per_cost - self.gain_per_cost[margin]) * self.cost
        is_free = np.isin(np.arange(len(distance)), np.argsort(distance, kind="stable")[:NEAR_STEPS])
        is_free[margin] = True
        is_taken = np.arange(len(distance)) < margin
        order = np.argsort(self.branch, kind="stable")
        follows = np.flatnonzero(np.diff(self.branch[order]) == 0)
        steps = sparse.eye_array(len(order), format="csr")
        scale = np.abs(limited[margin]) or 1.0
        constraints = [scipy.optimize.LinearConstraint(limited[None] / scale, ub=limit / scale)]
        if len(follows):
            # A step is taken only if the one before it in its branch is.
            constraints.append(scipy.optimize.LinearConstraint(steps[order[follows]] - steps[order[follows + 1]], lb=0))
        result = scipy.optimize.milp(
            least * is_free / (np.abs(least[margin]) or 1.0),
            integrality=np.ones(len(order), np.int64),
            bounds=scipy.optimize.Bounds((is_taken & ~is_free).astype(float), (is_taken | is_free).astype(float)),
            constraints=constraints,
            options={"node_limit": MOST_PURCHASE_NODES, "mip_rel_gap": 1e-6},
        )
        return None if result.x is None else np.asarray(result.x > 0.5)


def losses_with(shelves: Sequence[Shelf], grounding: Grounding, bought: IntArray) -> FloatArray:
    """Returns each branch's mean loss over the pipelines' times, with so many of each part bought."""
    counts = dict(enumerate(bought.tolist()))
    return np.array([_loss(branch, shelves, counts) for branch in grounding.branches])


def _loss(branch: Branch, shelves: Sequence[Shelf], bought: dict[int, int]) -> float:
    """Returns a branch's mean loss. Its parts' pipelines have different times, which are matched in order."""
    empty = [shelves[part].empty(bought[part]) for part in branch.members]
    times = max(map(len, empty))
    return float(branch.loss([chances[np.arange(times) * len(chances) // times] for chances in empty]).mean())


def _steps_alone(branch: Branch, shelves: Sequence[Shelf]) -> FloatArray:
    """Returns what `_steps` would yield for a branch of one part, as four rows."""
    [part] = branch.members
    shelf = shelves[part]
    first = shelf.to_next_set(0)
    if not first:
        return np.empty((4, 0))
    losses = branch.loss([shelf.pipeline.empty[:, shelf.held // shelf.per_set :]]).mean(axis=0)
    loss_saved = -np.diff(losses)[np.minimum.accumulate(losses[:-1]) > LEAST_AVAILABILITY_GAIN]
    count = np.where(np.arange(len(loss_saved)) == 0, first, shelf.per_set)
    return np.array([np.full(len(loss_saved), part), count, count * shelf.price, loss_saved])


def _steps(branch: Branch, shelves: Sequence[Shelf]) -> Iterator[tuple[int, int, float, float]]:
    """Yields the part, count, cost and loss saved of each step, always taking the best that the branch has."""
    bought = dict.fromkeys(branch.members, 0)
    loss = _loss(branch, shelves, bought)
    while loss > LEAST_AVAILABILITY_GAIN:
        offers = []
        for part in branch.members:
            if count := shelves[part].to_next_set(bought[part]):
                loss_saved = loss - _loss(branch, shelves, bought | {part: bought[part] + count})
                offers.append((part, count, count * shelves[part].price, loss_saved))
        if not offers:
            return
        part, count, cost, loss_saved = max(offers, key=lambda offer: offer[3] / offer[2])
        bought[part] = bought[part] + count
        loss = loss - loss_saved
        yield part, count, cost, loss_saved


def _running_total(values: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(values))
