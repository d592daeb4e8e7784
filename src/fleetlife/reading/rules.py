"""Which rows of a chunk a source's rules skip, and which rule sets each field. Matching is done by Arrow."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.formats.sheet import Chunk
from fleetlife.reading.parsing.cells import Distinct, Mask, as_mask, normalized, spaced_evenly
from fleetlife.schemas.config.sources import Patterns, Scalar, Source

NO_RULE = -1
"""Stands for the number of a rule, in a row that none sets."""
RuleNumbers = np.typing.NDArray[np.int32]


@dataclass(frozen=True)
class Rulings:
    """What the rules say of each row. `setters` holds, by field, the number of the first rule that sets it."""

    skipped: Mask
    setters: Mapping[str, RuleNumbers]


class Matcher:
    """A column, ready to be matched against many patterns."""

    def __init__(self, cells: pa.Array) -> None:
        column = Distinct.of(cells)
        self._texts = spaced_evenly(normalized(column.texts))
        self._places = column.places

    def matches(self, patterns: Scalar | Sequence[Scalar]) -> Mask:
        return as_mask(pc.match_substring_regex(self._texts, expression(patterns), ignore_case=True))[self._places]


def apply_rules(source: Source, chunk: Chunk, columns: Mapping[str, int]) -> Rulings:
    """Matches the source's rules against a chunk. `columns` has the number of each header that a rule names."""
    matchers = {number: Matcher(chunk.cells[number]) for number in set(columns.values())}

    def matches(condition: Patterns) -> Mask:
        meets_all = np.ones(len(chunk.lines), bool)
        for header, patterns in condition.items():
            meets_all &= matchers[columns[header]].matches(patterns)
        return meets_all

    skipped = np.zeros(len(chunk.lines), bool)
    setters = {name: np.full(len(skipped), NO_RULE, np.int32) for name in source.ruled}
    for number, rule in enumerate(source.rules):
        rows = matches(rule.when) & ~matches(rule.unless) if rule.unless else matches(rule.when)
        skipped |= rows & rule.skip
        for name in rule.set:
            setters[name][rows & (setters[name] == NO_RULE)] = number
    skipped[list(chunk.faults)] = False  # A broken row's cells are unknown, so it is reported.
    return Rulings(skipped, setters)


def expression(patterns: Scalar | Sequence[Scalar]) -> str:
    """Returns a regular expression for a whole cell that fits any of the patterns, in which * is any text."""
    texts = pa.array(map(str, [patterns] if isinstance(patterns, Scalar) else patterns), pa.string())
    choices = []
    for text in spaced_evenly(normalized(texts)).to_pylist():
        escaped = [re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", piece) for piece in text.split("*")]
        choices.append(".*".join(escaped))
    return f"^(?:{'|'.join(choices)})$"
