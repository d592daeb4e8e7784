"""A table's columns mapped to the fields of one kind of records, and the scale on which columns are scored.

The points only rank the columns, and were set by trial on sample exports. Where two come close, the user is asked.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.sample import Sample, SampleColumn
from fleetlife.setup.vocabulary import MIGHT_NAME, NAMES

ENOUGH = 2.0
"""A column is taken from this score, which one good clue gives."""
SURE = 3.5
"""It is taken with no question from this score, which mostly needs its header and its values to agree."""
MARGIN = 1.0
"""Even so it is asked about, if another column's score is so near."""
OFFERED = 1.0
"""The score of a column that is not taken, but is worth a question."""
SHARED = 0.6
"""The share of a column's values that another file must have for the two to name the same things."""
_FIRST: dict[Kind, tuple[str, ...]] = {
    "logbook": ("asset", "time", "action", "component", "meter"),
    "usage": ("asset", "time", "meter", "amount"),
    "lives": ("censoring", "failed", "duration", "started", "ended", "component"),
    "assets": ("asset", "in_service", "out_of_service"),
    "tests": ("result", "delivery_date", "inspection_date", "test_date"),
    "readings": ("asset", "time", "signal", "value", "meter"),
    "parts": ("on_hand", "price", "lead_days", "component"),
}
"""The fields that choose their columns before the others, in order."""


def fields_in_order(kind: Kind) -> list[str]:
    return list(dict.fromkeys([*_FIRST[kind], *(each.name for each in FIELDS[kind] if not each.on_request)]))


@dataclass(frozen=True)
class Candidate:
    column: SampleColumn
    score: float
    why: str


@dataclass
class ColumnMapping:
    """A table taken for one kind of records. `others` are the workspace's other tables."""

    sample: Sample
    kind: Kind
    others: Sequence[Sample]
    columns: dict[str, SampleColumn] = field(default_factory=dict)

    def free(self, name: str) -> list[SampleColumn]:
        """The columns that no field has which chooses before this one."""
        earlier = takewhile(lambda other: other != name, fields_in_order(self.kind))
        taken = {header for other in earlier if other in self.columns for header in self.columns[other].headers}
        return [each for each in self.sample.columns if each.header not in taken and len(each.counts)]

    def named(self, pattern: str) -> list[SampleColumn]:
        return [each for each in self.free("") if re.fullmatch(pattern, each.words)]

    @property
    def assets(self) -> list[SampleColumn]:
        return [self.columns["asset"]] if "asset" in self.columns else []


def hint(name: str, column: SampleColumn) -> int:
    return vocabulary.hint(name, column.words)


def says(pattern: str, column: SampleColumn) -> bool:
    return bool(re.fullmatch(pattern, column.words))


def points(*rules: tuple[float, object]) -> float:
    """The sum for those that hold."""
    return sum(worth for worth, holds in rules if holds)


def is_fixed_by_asset(mapping: ColumnMapping, column: SampleColumn) -> bool:
    return any(evidence.is_fixed_by(column, asset) for asset in mapping.assets)


def by_its_header(name: str, column: SampleColumn) -> str:
    return {NAMES: "its header says so", MIGHT_NAME: "its header suggests it"}.get(hint(name, column), "")


def sentence(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))
