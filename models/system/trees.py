"""Fault trees: parsed from text, never evaluated as code."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

MAX_EVENTS = 5000
MAX_DEPTH = 50
_TOKEN = re.compile(r"""\s*(?:([|&(),])|"([^"]+)"|'([^']+)'|([\w@./-]+)|(\S))""")

Scalar = TypeVar("Scalar", np.float64, np.bool_, np.unsignedinteger)


class TreeError(ValueError):
    """A tree cannot be read. The message says where and why."""


@dataclass(frozen=True)
class Gate:
    """Fails when `needed` of its inputs have. An input is a gate, a part's name or, once bound, a part's number."""

    needed: int
    inputs: tuple["Tree", ...]


Tree = Gate | str | int


def parse(text: str, subtrees: Mapping[str, str] | None = None) -> Tree:
    """`&` binds tighter than `|`. A name that is no sub-tree is a part; quotes allow any characters in it."""
    return _Parser(subtrees or {}).whole(text, (), 0)


class _Parser:
    def __init__(self, subtrees: Mapping[str, str]) -> None:
        self._subtrees, self._events = subtrees, 0

    def whole(self, text: str, within: tuple[str, ...], depth: int) -> Tree:
        tokens = [("end", "the end")]
        for mark, double, single, bare, other in reversed(_TOKEN.findall(text)):
            if other:
                raise TreeError(
                    f'"{other}" has no meaning in a tree. Use part names with |, &, ( ) and atleast(k, ...)'
                )
            tokens.append((mark, f'"{mark}"') if mark else ("name", double or single or bare))
        tree = self._joined("|", tokens, within, depth)
        _take(tokens, "end", "| or &")
        return tree

    def _joined(self, mark: str, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        inputs: list[Tree] = []
        while not inputs or (tokens[-1][0] == mark and tokens.pop()):
            inputs.append(
                self._joined("&", tokens, within, depth) if mark == "|" else self._item(tokens, within, depth)
            )
        return inputs[0] if len(inputs) == 1 else Gate(1 if mark == "|" else len(inputs), tuple(inputs))

    def _item(self, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise TreeError(f"it is nested deeper than the limit of {MAX_DEPTH}. Flatten it")
        if tokens[-1][0] == "(":
            tokens.pop()
            inner = self._joined("|", tokens, within, depth + 1)
            _take(tokens, ")", '")"')
            return inner
        name = _take(tokens, "name", "a part's name")
        if name.lower() == "atleast" and tokens[-1][0] == "(":
            return self._at_least(tokens, within, depth + 1)
        if name in within:
            raise TreeError(f"the sub-trees form a cycle: {' > '.join((*within, name))}. Break it")
        if name in self._subtrees:
            return self.whole(self._subtrees[name], (*within, name), depth + 1)
        self._events += 1
        if self._events > MAX_EVENTS:
            raise TreeError(f"with its sub-trees written out it has more than the limit of {MAX_EVENTS:,} events")
        return name

    def _at_least(self, tokens: list[tuple[str, str]], within: tuple[str, ...], depth: int) -> Tree:
        tokens.pop()
        needed, inputs = _take(tokens, "name", "a number"), []
        while tokens[-1][0] == "," and tokens.pop():
            inputs.append(self._joined("|", tokens, within, depth))
        _take(tokens, ")", '"," or ")"')
        if not (re.fullmatch("[0-9]{1,5}", needed) and 1 <= int(needed) <= len(inputs)):
            raise TreeError(f"atleast({needed}, ...) has {len(inputs)} inputs. Its number must be from 1 to that")
        return Gate(int(needed), tuple(inputs))


def _take(tokens: list[tuple[str, str]], kind: str, wanted: str) -> str:
    if tokens[-1][0] != kind:
        raise TreeError(f"expected {wanted}, but found {tokens[-1][1]}")
    return tokens.pop()[1]


def events(tree: Tree) -> Iterator[str | int]:
    if isinstance(tree, Gate):
        for branch in tree.inputs:
            yield from events(branch)
    else:
        yield tree


def bind(tree: Tree, numbers: Mapping[str, Sequence[int]]) -> Tree:
    """Put parts' numbers for their names. A name with several parts fails when any of them does."""
    if isinstance(tree, Gate):
        return Gate(tree.needed, tuple(bind(branch, numbers) for branch in tree.inputs))
    parts = numbers[str(tree)]
    return parts[0] if len(parts) == 1 else Gate(1, tuple(parts))


def terms(tree: Tree) -> Iterator[Tree]:
    """The branches of which any one fails the tree."""
    if isinstance(tree, Gate) and tree.needed == 1:
        for branch in tree.inputs:
            yield from terms(branch)
    else:
        yield tree


def lasts(tree: Tree, parts: Mapping[int, NDArray[Scalar]] | NDArray[Scalar]) -> NDArray[Scalar]:
    """From each part's time of failure, the tree's; or from whether each part works, whether the tree does."""
    if not isinstance(tree, Gate):
        return parts[int(tree)]
    inputs = [lasts(branch, parts) for branch in tree.inputs]
    if tree.needed in (1, len(inputs)):
        return reduce(np.minimum if tree.needed == 1 else np.maximum, inputs)
    earliest: list[NDArray[Scalar]] = []
    for value in inputs:
        for place, kept in enumerate(earliest):
            earliest[place], value = np.minimum(kept, value), np.maximum(kept, value)
        if len(earliest) < tree.needed:
            earliest.append(value)
    return earliest[-1]
