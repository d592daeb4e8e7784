"""A source's rules that skip rows, in words, and the rows that they skip."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetlife.reading.parsing.cells import Mask
from fleetlife.setup.document import Settings
from fleetlife.setup.sample import Sample


def skip_rules(source: Settings, sample: Sample) -> list[tuple[int, str, Mask]]:
    """Each one's place among the rules, what it says, and the sample's rows that it skips."""
    found = []
    for at, rule in enumerate(source.get("rules", [])):
        if rule.get("skip"):
            when = rule.get("when", {})
            unless = rule.get("unless", {})
            rows = _matching(when, sample) & ~_matching(unless, sample) if unless else _matching(when, sample)
            clauses = [f"{word} {_in_words(each)}" for word, each in (("where", when), ("unless", unless)) if each]
            found.append((at, f"Skip rows {', '.join(clauses)}", rows))
    return found


def _matching(condition: Mapping[str, Any], sample: Sample) -> Mask:
    every = np.ones(len(sample.columns[0].cells), bool)
    for header, patterns in condition.items():
        column = sample.column(header)
        every &= column.matcher.matches(patterns) if column else False
    return every


def _in_words(condition: Mapping[str, Any]) -> str:
    def either(patterns: object) -> str:
        listed = patterns if isinstance(patterns, list) else [patterns]
        return " or ".join(f'"{each}"' if each != "" else "empty" for each in listed)

    return " and ".join(f"{header} is {either(patterns)}" for header, patterns in condition.items())
