"""Binary decision diagrams of fault trees. OxiDD builds them, and they are then worked as arrays, many cases at once.

The trees are judged in turn, each at its own step. A variable is that a part fails between two steps that judge it,
given that it had not before, so the variables are independent.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import islice, pairwise
from operator import and_, or_

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, batches
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.trees import Tree

MOST_NODES = 300_000
"""This bounds a diagram's time and memory. A module with a larger one is left to its states, or simulated."""
WORKING_NODES = 3_000_000
"""While a diagram is built. Running out of them takes about a second."""
MOST_PAIR_WORK = 4_000_000
"""Nodes times parts squared, past which causes are sampled."""
DIAGRAM_CELLS = 4_000_000
"""So many nodes times cases are in memory at once, which is 32 MB."""
Steps = tuple[Tree | None, ...]


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are false and true, and the rest follow from the last variable to the first.

    A row of `spans` is a variable: its part, the step after which it starts (-1 for the first), and its last step.
    """

    spans: IntArray
    variable: IntArray
    low: IntArray
    high: IntArray
    roots: IntArray

    def increments(self, spent: FloatArray) -> FloatArray:
        """Returns each variable's hazard, from the parts' cumulative hazards as parts by steps by cases."""
        part, start, end = self.spans.T
        return np.asarray(np.maximum(spent[part, end] - np.where(start[:, None] < 0, 0, spent[part, start]), 0))

    def chances(self, increments: FloatArray, of: bool = True) -> FloatArray:
        """Roots by cases: the chance that each is true, or false. Nothing is subtracted, so small ones are exact."""
        return np.hstack([values[self.roots] for values, _ in self._values(increments, of)])

    def sample(self, increments: FloatArray, count: int, rng: np.random.Generator) -> BoolArray:
        """Variables by cases by samples, drawn given that the first root is true."""
        samples = []
        for values, failing in self._values(increments, True):
            case = np.arange(values.shape[1]).repeat(count)
            node = np.full(len(case), self.roots[0])
            drawn = np.empty((len(self.spans), len(case)), bool)
            for variable, chance in enumerate(failing):
                here = np.flatnonzero(self.variable[node] == variable)
                uniform = rng.random(len(case))
                drawn[variable] = uniform < chance[case]
                at = node[here]
                their_case = case[here]
                drawn[variable, here] = (
                    uniform[here] * values[at, their_case] < chance[their_case] * values[self.high[at], their_case]
                )
                node[here] = np.where(drawn[variable, here], self.high[at], self.low[at])
            samples.append(drawn.reshape(len(self.spans), -1, count))
        return np.concatenate(samples, axis=1)

    def _values(self, increments: FloatArray, of: bool) -> Iterator[tuple[FloatArray, FloatArray]]:
        edges = [2, *(3 + np.flatnonzero(np.diff(self.variable[2:]))), len(self.variable)]
        size = max(DIAGRAM_CELLS // len(self.variable), 1)
        for cases in batches(increments.shape[1], size):
            failing = -np.expm1(-increments[:, cases])
            lasting = np.exp(-increments[:, cases])
            values = np.empty((len(self.variable), failing.shape[1]))
            values[0] = not of
            values[1] = of
            for start, end in pairwise(edges) if len(values) > 2 else ():
                variable = self.variable[start]
                nodes = slice(start, end)
                values[nodes] = (
                    failing[variable] * values[self.high[nodes]] + lasting[variable] * values[self.low[nodes]]
                )
            yield values, failing


@lru_cache(maxsize=1024)
def stopped(steps: Steps) -> Diagram | None:
    """Whether any of the trees has failed at its step; None if the diagram is too large."""
    for heaviest_first in (False, True):
        try:
            builder = _Builder(steps, heaviest_first)
            if diagram := builder.arrays([reduce(or_, builder.failed, builder.manager.false())]):
                return diagram
        except DDMemoryError:
            continue
    return None


@dataclass(frozen=True)
class CauseDiagram:
    """The first root is that the last tree has failed, and no earlier one.

    Where they are not too many, a root follows for each part: it is also a cause. Then one for each of `pairs`, a part
    and a variable: it is a cause, and so is that variable's part, which failed within that variable.
    """

    diagram: Diagram
    pairs: IntArray | None


@lru_cache(maxsize=256)
def cause_diagram(steps: Steps, parts: int) -> CauseDiagram | None:
    try:
        builder = _Builder(steps, heaviest_first=False)
        *earlier, last = builder.failed
        stops = reduce(and_, (~each for each in earlier), last)
        alone = builder.arrays([stops])
    except DDMemoryError:
        return None
    if alone and len(alone.variable) * parts**2 <= MOST_PAIR_WORK:
        with suppress(DDMemoryError):
            causes = [stops & ~builder.restored(last, part) for part in range(parts)]
            roots = [stops, *causes]
            pairs = []
            for variable, (part, _, step) in enumerate(builder.spans):
                if step == len(steps) - 1:
                    trigger = causes[part] & builder.only(variable)
                    for other, cause in enumerate(causes):
                        if (both := trigger & cause).satisfiable():
                            roots.append(both)
                            pairs.append((other, variable))
            if whole := builder.arrays(roots):
                return CauseDiagram(whole, np.array(pairs, np.int64).reshape(-1, 2))
    return CauseDiagram(alone, None) if alone else None


class _Builder:
    """Builds the diagrams of some steps' trees in OxiDD, and copies them out as arrays."""

    def __init__(self, steps: Steps, heaviest_first: bool) -> None:
        """Parts are ordered as a walk down the trees meets them, which keeps those that belong together close."""
        judged: dict[int, list[int]] = {}
        for step, tree in enumerate(steps):
            for part in () if tree is None else trees.events(_by_weight(tree) if heaviest_first else tree):
                judged.setdefault(int(part), []).append(step)
        self.spans = [(part, *span) for part, its_steps in judged.items() for span in pairwise([-1, *its_steps])]
        self.manager = BDDManager(WORKING_NODES, 2**18, 1)
        self.manager.add_vars(len(self.spans))
        self._variables = {
            part: [number for number, span in enumerate(self.spans) if span[0] == part] for part in judged
        }
        self.failed = [self._tree(tree, step) for step, tree in enumerate(steps)]

    def _tree(self, tree: Tree | None, step: int) -> BDDFunction:
        def event(part: str | int) -> BDDFunction:
            return reduce(
                or_, (self.manager.var(each) for each in self._variables[int(part)] if self.spans[each][2] <= step)
            )

        return self.manager.false() if tree is None else trees.fold(tree, event, self._gate)

    def _gate(self, needed: int, inputs: list[BDDFunction]) -> BDDFunction:
        if needed in (1, len(inputs)):
            return reduce(or_ if needed == 1 else and_, reversed(inputs))
        at_least = [self.manager.true(), *[self.manager.false()] * needed]
        for branch in reversed(inputs):
            at_least[1:] = [enough | (branch & fewer) for fewer, enough in pairwise(at_least)]
        return at_least[-1]

    def restored(self, function: BDDFunction, part: int) -> BDDFunction:
        working = [(variable, self.manager.false()) for variable in self._variables.get(part, ())]
        return function.substitute(BDDFunction.make_substitution(working)) if working else function

    def only(self, variable: int) -> BDDFunction:
        """That its part failed within this variable, and not before."""
        earlier = (self.manager.not_var(each) for each in self._variables[self.spans[variable][0]] if each < variable)
        return reduce(and_, earlier, self.manager.var(variable))

    def arrays(self, roots: Sequence[BDDFunction]) -> Diagram | None:
        if roots[0].node_count() > MOST_NODES:
            return None
        nodes = list(dict.fromkeys([self.manager.false(), self.manager.true(), *roots]))
        numbers = {node: number for number, node in enumerate(nodes)}
        rows = [(len(self.spans), 0, 0), (len(self.spans), 1, 1)]
        for node in islice(nodes, 2, None):  # The list grows as it is read.
            high, low = node.cofactors() or (node, node)
            for child in (low, high):
                if numbers.setdefault(child, len(nodes)) == len(nodes):
                    nodes.append(child)
            rows.append((node.node_var() or 0, numbers[low], numbers[high]))
            if len(nodes) > MOST_NODES:
                return None
        variable, lows, highs = np.array(rows).T
        order = np.argsort(-variable, kind="stable")
        place = np.argsort(order)
        root_places = place[[numbers[root] for root in roots]]
        return Diagram(
            np.array(self.spans).reshape(-1, 3), variable[order], place[lows[order]], place[highs[order]], root_places
        )


def _by_weight(tree: Tree) -> Tree:
    """Returns the tree with each gate's largest inputs first."""

    def gate(needed: int, inputs: list[tuple[Tree, int]]) -> tuple[Tree, int]:
        ranked = sorted(inputs, key=lambda each: -each[1])
        return trees.Gate(needed, tuple(branch for branch, _ in ranked)), sum(weight for _, weight in ranked)

    def event(part: str | int) -> tuple[Tree, int]:
        return part, 1

    return trees.fold(tree, event, gate)[0]
