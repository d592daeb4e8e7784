"""Binary decision diagrams of fault trees. OxiDD builds them, and they are then worked as arrays, many cases at once.

The trees are judged in turn, each at its own step. A variable is the event that a part fails between two steps that
judge it, given that it had not failed before. The variables are therefore independent.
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

MOST_DIAGRAM_NODES = 300_000
"""This bounds a diagram's time and memory. A module with a larger one is left to its states, or simulated."""
WORKING_NODES = 3_000_000
"""The nodes that OxiDD may hold while it builds a diagram. Running out of them takes about a second."""
MOST_PAIR_WORK = 4_000_000
"""Where nodes times parts squared is more than this, causes are sampled."""
DIAGRAM_CELLS = 4_000_000
"""So many nodes times cases are in memory at once, which is 32 MB."""
Steps = tuple[Tree | None, ...]


@dataclass(frozen=True)
class Diagram:
    """A decision diagram as arrays, which give each node's `variable`, and its `low` and `high` child.

    Nodes 0 and 1 are false and true, and the rest follow from the last variable to the first.

    A row of `spans` is a variable: its part, the step after which it starts (-1 for the first), and its last step.
    """

    spans: IntArray
    variable: IntArray
    low: IntArray
    high: IntArray
    roots: IntArray

    def increments(self, hazards: FloatArray) -> FloatArray:
        """Returns each variable's hazard, from the parts' cumulative hazards as parts by steps by cases."""
        part, start, end = self.spans.T
        at_start = np.where(start[:, None] < 0, 0, hazards[part, start])
        return np.asarray(np.maximum(hazards[part, end] - at_start, 0))

    def chances(self, increments: FloatArray, of: bool = True) -> FloatArray:
        """Returns the chance that each root has the truth value `of`, as roots by cases.

        Nothing is subtracted, so small chances are exact.
        """
        return np.hstack([values[self.roots] for values, _ in self._values(increments, of)])

    def sample(self, increments: FloatArray, count: int, rng: np.random.Generator) -> BoolArray:
        """Draws the variables, given that the first root is true. The result is variables by cases by samples."""
        samples = []
        for values, failing in self._values(increments, True):
            case = np.arange(values.shape[1]).repeat(count)
            node = np.full(len(case), self.roots[0])
            drawn = np.empty((len(self.spans), len(case)), bool)
            for variable, chance in enumerate(failing):
                uniform = rng.random(len(case))
                drawn[variable] = uniform < chance[case]
                # Where a sample's path tests this variable, the draw is conditioned on the root.
                tested = np.flatnonzero(self.variable[node] == variable)
                nodes = node[tested]
                cases = case[tested]
                through_high = chance[cases] * values[self.high[nodes], cases]
                drawn[variable, tested] = uniform[tested] * values[nodes, cases] < through_high
                node[tested] = np.where(drawn[variable, tested], self.high[nodes], self.low[nodes])
            samples.append(drawn.reshape(len(self.spans), -1, count))
        return np.concatenate(samples, axis=1)

    def _values(self, increments: FloatArray, of: bool) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Yields, for each batch of cases, each node's chance of being `of` and each variable's chance of failing."""
        # The nodes of one variable lie together, after the two constants.
        edges = []
        if len(self.variable) > 2:
            edges = [2, *(3 + np.flatnonzero(np.diff(self.variable[2:]))), len(self.variable)]
        size = max(DIAGRAM_CELLS // len(self.variable), 1)
        for cases in batches(increments.shape[1], size):
            failing = -np.expm1(-increments[:, cases])
            lasting = np.exp(-increments[:, cases])
            values = np.empty((len(self.variable), failing.shape[1]))
            values[0] = not of
            values[1] = of
            for start, end in pairwise(edges):
                variable = self.variable[start]
                nodes = slice(start, end)
                values[nodes] = (
                    failing[variable] * values[self.high[nodes]] + lasting[variable] * values[self.low[nodes]]
                )
            yield values, failing


@lru_cache(maxsize=1024)
def stopped(steps: Steps) -> Diagram | None:
    """Returns the diagram of the event that any tree has failed at its step, or None if that is too large."""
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
    """The diagram of what causes a stop at the last step. Its roots are these events, in order.

    1. The stop: the last tree has failed, and no earlier one has.
    2. For each part: the stop, with that part as a cause.
    3. For each of the `pairs` of a part and a variable: the stop, with both that part and the variable's part as
       causes, and the latter failing within that variable's span.

    Where those would be too many, there is only the first root, and `pairs` is None.
    """

    diagram: Diagram
    pairs: IntArray | None


@lru_cache(maxsize=256)
def cause_diagram(steps: Steps, parts: int) -> CauseDiagram | None:
    """Returns the diagram of the causes of a stop at the last step, or None if even that of the stop is too large."""
    try:
        builder = _Builder(steps, heaviest_first=False)
        *earlier, last = builder.failed
        stops = reduce(and_, (~failed for failed in earlier), last)
        stop_only = builder.arrays([stops])
    except DDMemoryError:
        return None
    if stop_only is None:
        return None
    if len(stop_only.variable) * parts**2 <= MOST_PAIR_WORK:
        with suppress(DDMemoryError):
            if with_pairs := _with_pairs(builder, stops, parts):
                return with_pairs
    return CauseDiagram(stop_only, None)


def _with_pairs(builder: "_Builder", stops: BDDFunction, parts: int) -> CauseDiagram | None:
    """Returns the cause diagram with all its roots, or None if it is too large."""
    last_step = len(builder.failed) - 1
    causes = [stops & ~builder.restored(builder.failed[last_step], part) for part in range(parts)]
    roots = [stops, *causes]
    pairs = []
    for variable, (part, _, step) in enumerate(builder.spans):
        if step != last_step:
            continue
        trigger = causes[part] & builder.fails_within(variable)
        for partner, cause in enumerate(causes):
            both = trigger & cause
            if both.satisfiable():
                roots.append(both)
                pairs.append((partner, variable))
    diagram = builder.arrays(roots)
    return CauseDiagram(diagram, np.array(pairs, np.int64).reshape(-1, 2)) if diagram else None


class _Builder:
    """Builds the diagrams of some steps' trees in OxiDD, and copies them out as arrays."""

    def __init__(self, steps: Steps, heaviest_first: bool) -> None:
        """Parts are ordered as a walk down the trees meets them, which keeps those that belong together close."""
        judged: dict[int, list[int]] = {}
        for step, tree in enumerate(steps):
            if tree is None:
                continue
            for part in trees.events(_by_weight(tree) if heaviest_first else tree):
                judged.setdefault(int(part), []).append(step)
        self.spans = [(part, *span) for part, part_steps in judged.items() for span in pairwise([-1, *part_steps])]
        self.manager = BDDManager(WORKING_NODES, 2**18, 1)
        self.manager.add_vars(len(self.spans))
        self._variables = {
            part: [number for number, span in enumerate(self.spans) if span[0] == part] for part in judged
        }
        self.failed = [self._tree(tree, step) for step, tree in enumerate(steps)]

    def _tree(self, tree: Tree | None, step: int) -> BDDFunction:
        """Returns the event that the tree has failed by this step."""

        def event(part: str | int) -> BDDFunction:
            so_far = [variable for variable in self._variables[int(part)] if self.spans[variable][2] <= step]
            return reduce(or_, map(self.manager.var, so_far))

        return self.manager.false() if tree is None else trees.fold(tree, event, self._gate)

    def _gate(self, needed: int, inputs: list[BDDFunction]) -> BDDFunction:
        """Returns the event that at least `needed` of the inputs have failed."""
        if needed in (1, len(inputs)):
            return reduce(or_ if needed == 1 else and_, reversed(inputs))
        at_least = [self.manager.true(), *[self.manager.false()] * needed]
        for branch in reversed(inputs):
            at_least[1:] = [enough | (branch & fewer) for fewer, enough in pairwise(at_least)]
        return at_least[-1]

    def restored(self, function: BDDFunction, part: int) -> BDDFunction:
        """Returns the function as it would be if this part had not failed."""
        working = [(variable, self.manager.false()) for variable in self._variables.get(part, ())]
        return function.substitute(BDDFunction.make_substitution(working)) if working else function

    def fails_within(self, variable: int) -> BDDFunction:
        """Returns the event that the variable's part failed within its span, and not before."""
        part = self.spans[variable][0]
        lasted = (self.manager.not_var(earlier) for earlier in self._variables[part] if earlier < variable)
        return reduce(and_, lasted, self.manager.var(variable))

    def arrays(self, roots: Sequence[BDDFunction]) -> Diagram | None:
        """Copies these roots out as a `Diagram`. Returns None if they have too many nodes."""
        if roots[0].node_count() > MOST_DIAGRAM_NODES:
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
            if len(nodes) > MOST_DIAGRAM_NODES:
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
        ranked = sorted(inputs, key=lambda weighted: -weighted[1])
        return trees.Gate(needed, tuple(branch for branch, _ in ranked)), sum(weight for _, weight in ranked)

    def event(part: str | int) -> tuple[Tree, int]:
        return part, 1

    return trees.fold(tree, event, gate)[0]
