"""Fault trees: parsed from text, never evaluated as code."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

MAX_EVENTS = 20_000
"""A limit on what a setting may ask, far above any real tree."""
MAX_DEPTH = 120
"""Trees are walked by recursion, and this keeps that within Python's limit."""
_TOKEN = re.compile(r"""\s*(?:([|&(),])|"([^"]+)"|'([^']+)'|([\w@./-]+)|(\S))""")

Scalar = TypeVar("Scalar", np.floating[Any], np.bool_, np.unsignedinteger)
Value = TypeVar("Value")


class TreeError(ValueError):
    """A tree cannot be read. The message says where and why."""


class Gate:
    """Fails when `needed` of its inputs have. An input is a gate, a part's name or, once bound, a part's number.

    Equal gates are one object, so a sub-tree that is used many times is stored, hashed and worked out once.
    """

    needed: int
    inputs: tuple["Tree", ...]
    height: int
    _made: ClassVar[WeakValueDictionary[tuple[int, tuple["Tree", ...]], "Gate"]] = WeakValueDictionary()

    def __new__(cls, needed: int, inputs: tuple["Tree", ...]) -> "Gate":
        gate = super().__new__(cls)
        gate.needed = needed
        gate.inputs = inputs
        gate.height = 1 + max((branch.height for branch in inputs if isinstance(branch, Gate)), default=0)
        return cls._made.setdefault((needed, inputs), gate)

    def __reduce__(self) -> tuple[type["Gate"], tuple[int, tuple["Tree", ...]]]:
        return Gate, (self.needed, self.inputs)


Tree = Gate | str | int


def parse(text: str, subtrees: Mapping[str, str] | None = None, read: dict[str, Tree] | None = None) -> Tree:
    """Parses a tree, or raises `TreeError`.

    `&` binds tighter than `|`. A name that is no sub-tree is a part; quotes allow any characters in it.

    `read` keeps the parsed sub-trees from one call to the next.
    """
    return _Parser(subtrees or {}, {} if read is None else read).whole(text, (), 0)


class _Parser:
    """A recursive-descent parser. It takes its tokens from the end of a reversed list."""

    def __init__(self, subtrees: Mapping[str, str], read: dict[str, Tree]) -> None:
        self._subtrees = subtrees
        self._read = read
        self._events = 0

    def whole(self, text: str, within: tuple[str, ...], depth: int) -> Tree:
        """Parses a whole text. `within` has the sub-trees that are being read, so that a cycle can be found."""
        tokens = [("end", "the end")]
        for mark, double, single, bare, stray in reversed(_TOKEN.findall(text)):
            if stray:
                raise TreeError(
                    f'"{stray}" has no meaning in a tree. Use part names with |, &, ( ) and atleast(k, ...)'
                )
            tokens.append((mark, f'"{mark}"') if mark else ("name", double or single or bare))
        tree = self._joined("|", tokens, within, depth)
        _take(tokens, "end", "| or &")
        return tree

    def _joined(self, mark: str, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        """Parses one or more inputs with this mark between them."""
        inputs: list[Tree] = []
        while not inputs or _accept(tokens, mark):
            if mark == "|":
                inputs.append(self._joined("&", tokens, within, depth))
            else:
                inputs.append(self._item(tokens, within, depth))
        return inputs[0] if len(inputs) == 1 else Gate(1 if mark == "|" else len(inputs), tuple(inputs))

    def _item(self, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        _check_depth(depth)
        if _accept(tokens, "("):
            inner = self._joined("|", tokens, within, depth + 1)
            _take(tokens, ")", '")"')
            return inner
        name = _take(tokens, "name", "a part's name")
        if name.lower() == "atleast" and _accept(tokens, "("):
            return self._at_least(tokens, within, depth + 1)
        if name in within:
            raise TreeError(f"the sub-trees form a cycle: {' > '.join((*within, name))}. Break it")
        if name in self._subtrees:
            if name not in self._read:
                self._read[name] = self.whole(self._subtrees[name], (*within, name), depth + 1)
            _check_depth(getattr(self._read[name], "height", 0))
            return self._read[name]
        self._events += 1
        if self._events > MAX_EVENTS:
            raise TreeError(f"with its sub-trees it names more than the limit of {MAX_EVENTS:,} events")
        return name

    def _at_least(self, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        """Parses what follows `atleast(`."""
        needed = _take(tokens, "name", "a number")
        inputs = []
        while _accept(tokens, ","):
            inputs.append(self._joined("|", tokens, within, depth))
        _take(tokens, ")", '"," or ")"')
        if not (re.fullmatch("[0-9]{1,5}", needed) and 1 <= int(needed) <= len(inputs)):
            raise TreeError(f"atleast({needed}, ...) has {len(inputs)} inputs. Its number must be from 1 to that")
        return Gate(int(needed), tuple(inputs))


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise TreeError(f"it is nested deeper than the limit of {MAX_DEPTH}. Flatten it")


def _accept(tokens: list[tuple[str, str]], kind: str) -> bool:
    """Takes the next token if it is of this kind, and returns whether it was."""
    if tokens[-1][0] != kind:
        return False
    tokens.pop()
    return True


def _take(tokens: list[tuple[str, str]], kind: str, wanted: str) -> str:
    """Takes the next token, which must be of this kind, and returns its text."""
    if tokens[-1][0] != kind:
        raise TreeError(f"expected {wanted}, but found {tokens[-1][1]}")
    return tokens.pop()[1]


def fold(tree: Tree, event: Callable[[str | int], Value], gate: Callable[[int, list[Value]], Value]) -> Value:
    """Returns a value for the tree, from one for each event and a way to combine a gate's inputs."""
    known: dict[Tree, Value] = {}

    def value(node: Tree) -> Value:
        if node not in known:
            known[node] = gate(node.needed, list(map(value, node.inputs))) if isinstance(node, Gate) else event(node)
        return known[node]

    return value(tree)


def events(tree: Tree) -> list[str | int]:
    """Returns the tree's events, each once, in the order written."""
    in_order: list[str | int] = []
    fold(tree, in_order.append, lambda needed, inputs: None)
    return in_order


def relabel(tree: Tree, event: Callable[[str | int], Tree]) -> Tree:
    """Returns the tree with each event replaced. A gate whose inputs become all the same gives way to that input."""

    def gate(needed: int, inputs: list[Tree]) -> Tree:
        return inputs[0] if len(set(inputs)) == 1 else Gate(needed, tuple(inputs))

    return fold(tree, event, gate)


def bind(tree: Tree, numbers: Mapping[str, Sequence[int]]) -> Tree:
    """Puts parts' numbers for their names. A name with several parts fails when any of them does."""

    def bound(name: str | int) -> Tree:
        parts = numbers[str(name)]
        return parts[0] if len(parts) == 1 else Gate(1, tuple(parts))

    return relabel(tree, bound)


def terms(tree: Tree) -> list[Tree]:
    """Returns the branches of which any one fails the tree."""
    is_term: dict[Tree, bool] = {}
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if node not in is_term:
            alternatives = node.inputs if isinstance(node, Gate) and node.needed == 1 else ()
            is_term[node] = not alternatives
            waiting += reversed(alternatives)
    return [node for node in is_term if is_term[node]]


def lasts(tree: Tree, parts: Mapping[int, NDArray[Scalar]] | NDArray[Scalar]) -> NDArray[Scalar]:
    """Returns the tree's time of failure from each part's, or whether it works from whether each part does."""
    return fold(tree, lambda part: parts[int(part)], _gate_lasts)


def _gate_lasts(needed: int, inputs: list[NDArray[Scalar]]) -> NDArray[Scalar]:
    """Returns the `needed`-th smallest of the inputs, cell by cell."""
    if needed in (1, len(inputs)):
        return reduce(np.minimum if needed == 1 else np.maximum, inputs)
    earliest: list[NDArray[Scalar]] = []
    for value in inputs:
        for place, kept in enumerate(earliest):
            earliest[place] = np.minimum(kept, value)
            value = np.maximum(kept, value)
        if len(earliest) < needed:
            earliest.append(value)
    return earliest[-1]
