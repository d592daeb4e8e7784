"""A source's rules that skip rows, in words, and the rows that they skip."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetlife.reading.parsing.cells import Mask
from fleetlife.setup.document import Settings
from fleetlife.setup.sample import Sample


def skip_rules(source: Settings, sample: Sample) -> list[tuple[int, str, Mask]]:
    """Returns, for each rule that skips rows, its place among the rules, its words, and the sample's rows it skips."""
    described = []
    for at, rule in enumerate(source.get("rules", [])):
        if not rule.get("skip"):
            continue
        when = rule.get("when", {})
        rows = _matching(when, sample)
        clauses = [f"where {_in_words(when)}"] if when else []
        if unless := rule.get("unless"):
            rows &= ~_matching(unless, sample)
            clauses.append(f"unless {_in_words(unless)}")
        described.append((at, f"Skip rows {', '.join(clauses)}", rows))
    return described


def _matching(condition: Mapping[str, Any], sample: Sample) -> Mask:
    every = np.ones(len(sample.columns[0].cells), bool)
    for header, patterns in condition.items():
        column = sample.column(header)
        every &= column.matcher.matches(patterns) if column else False
    return every


def _in_words(condition: Mapping[str, Any]) -> str:
    def either(patterns: object) -> str:
        listed = patterns if isinstance(patterns, list) else [patterns]
        return " or ".join(f'"{pattern}"' if pattern != "" else "empty" for pattern in listed)

    return " and ".join(f"{header} is {either(patterns)}" for header, patterns in condition.items())
