"""Which empty positions keep an asset down.

The parts fall into branches that ground an asset independently: an essential part alone, or redundant ones together.
A branch's loss is -ln of the chance that it grounds nothing, and an asset is up with exp(-the sum of its losses).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.diagram import stopped
from fleetlife.systems.mfop.trees import Gate, Tree

MOST_KINDS = 500
"""The work grows with the kinds of asset, and an even sample of so many gives nearly the same mean."""


@dataclass(frozen=True)
class Branch:
    """A branch's `members` are the numbers of its parts. With no `tree` it has one, and the loss is of one position.

    Event n of a tree stands for `sizes[n]` positions of the member at `owners[n]`, of which any one is enough.
    `positions[n]` names its one position. That is empty where it stands for all, and None where it never happens.
    """

    members: tuple[int, ...]
    tree: Tree | None = None
    owners: tuple[int, ...] = ()
    sizes: tuple[float, ...] = ()
    positions: tuple[str | None, ...] = ()

    def loss(self, empty: Sequence[FloatArray]) -> FloatArray:
        """Returns the loss in each of some cases, from each member's chance that a position is empty."""
        hazards = -np.log1p(-np.array(empty))
        if self.tree is None or (diagram := stopped((self.tree,))) is None:
            return np.asarray(hazards.sum(axis=0))
        events = hazards.reshape(len(hazards), -1)[list(self.owners)] * np.array(self.sizes)[:, None]
        down = diagram.chances(diagram.increments(events[:, None]))[0]
        return np.asarray(-np.log1p(-np.minimum(down, 1 - 1e-12)).reshape(hazards.shape[1:]))


@dataclass(frozen=True)
class Grounding:
    """Assets of one kind have the same parts. `weights` is kinds by branches: how often each has that loss."""

    branches: tuple[Branch, ...]
    weights: FloatArray
    shares: FloatArray

    @classmethod
    def of(cls, branches: Sequence[Branch], positions: IntArray) -> "Grounding":
        """Groups the assets into kinds, by their `positions` of each part. Of very many, an even sample is taken."""
        kinds, counts = np.unique(positions, axis=0, return_counts=True)
        if len(kinds) > MOST_KINDS:
            picks = np.searchsorted(counts.cumsum(), (np.arange(MOST_KINDS) + 0.5) / MOST_KINDS * counts.sum())
            picks, counts = np.unique(picks, return_counts=True)
            kinds = kinds[picks]
        weights = np.zeros((len(kinds), len(branches)))
        for number, branch in enumerate(branches):
            counts_of_members = kinds[:, branch.members]
            weights[:, number] = counts_of_members[:, 0] if branch.tree is None else counts_of_members.any(axis=1)
        return cls(tuple(branches), weights, counts / counts.sum())

    @property
    def importance(self) -> FloatArray:
        """By branch, its weight in a typical asset."""
        return self.shares @ self.weights

    def losses(self, empty: Sequence[FloatArray]) -> FloatArray:
        """Returns the losses as branches by cases, from each part's chances in those cases."""
        losses = [branch.loss([empty[part] for part in branch.members]) for branch in self.branches]
        return np.array(losses).reshape(len(losses), *empty[0].shape)

    def up(self, losses: FloatArray) -> FloatArray:
        """Returns, by case, the share of the assets that wait for nothing."""
        kinds = zip(self.shares, self.weights, strict=True)
        return np.asarray(sum(share * np.exp(-np.tensordot(weights, losses, 1)) for share, weights in kinds))


def branches_of(
    names: Sequence[str], essential: Sequence[bool | None], sizes: FloatArray, fault_trees: Sequence[Tree]
) -> list[Branch]:
    """Sorts the parts into branches.

    `sizes` is each part's usual positions in an asset. An event is a part's name, or `name@position`.
    Where `essential` is None, a part is essential if it alone fails a tree, or if it is in none.
    """
    numbers = {name: number for number, name in enumerate(names)}
    terms = list(dict.fromkeys(term for tree in fault_trees for term in trees.terms(tree)))
    parts_of = {term: {str(event).partition("@")[0] for event in trees.events(term)} for term in terms}
    in_trees = set[str]().union(*parts_of.values())
    unstated = {name for name, is_essential in zip(names, essential, strict=True) if is_essential is None}
    redundant = (unstated & in_trees) - set(terms)
    branches = [
        Branch((number,))
        for number, (name, is_essential) in enumerate(zip(names, essential, strict=True))
        if name not in redundant and is_essential is not False
    ]
    for members, group_terms in _joined_terms(terms, parts_of, redundant):
        branches.append(_joint(sorted(members), Gate(1, tuple(group_terms)), numbers, sizes))
    return branches


def _joined_terms(
    terms: Sequence[Tree], parts_of: dict[Tree, set[str]], redundant: set[str]
) -> list[tuple[set[str], list[Tree]]]:
    """Gathers the terms that share a redundant part. Each group has those parts, and its terms."""
    groups: list[tuple[set[str], list[Tree]]] = []
    for term in terms:
        members = parts_of[term] & redundant
        if not members:
            continue
        touched = [group for group in groups if group[0] & members]
        groups = [group for group in groups if group not in touched]
        joined: list[Tree] = []
        for group_members, group_terms in touched:
            members |= group_members
            joined += group_terms
        groups.append((members, [*joined, term]))
    return groups


def _joint(members: list[str], tree: Tree, numbers: dict[str, int], sizes: FloatArray) -> Branch:
    """Returns the branch of some redundant parts.

    The tree's other events never happen: an essential part has grounded the asset already, and the rest are not known.
    """
    events = {str(event): number for number, event in enumerate(trees.events(tree))}
    owners = []
    counts = []
    positions: list[str | None] = []
    for event in events:
        name, _, position = event.partition("@")
        if name in members:
            owners.append(members.index(name))
            counts.append(1.0 if position else float(sizes[numbers[name]]))
            positions.append(position)
        else:
            owners.append(0)
            counts.append(0.0)
            positions.append(None)
    bound = trees.relabel(tree, lambda event: events[str(event)])
    return Branch(tuple(numbers[name] for name in members), bound, tuple(owners), tuple(counts), tuple(positions))
