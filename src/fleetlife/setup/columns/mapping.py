"""A table's columns mapped to the fields of one kind of records, and the scale on which columns are scored.

The points only rank the columns, and were set by trial on sample exports. Where two come close, the user is asked.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn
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
    """Returns the names of the kind's fields, in the order in which they choose their columns."""
    return list(
        dict.fromkeys(
            [*_FIRST[kind], *(input_field.name for input_field in FIELDS[kind] if not input_field.on_request)]
        )
    )


@dataclass(frozen=True)
class Candidate:
    """A column that could be a field, with its score and the evidence for that in words."""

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
        """Returns the columns that the field may take: those with values that no earlier field has taken."""
        earlier = takewhile(lambda field_name: field_name != name, fields_in_order(self.kind))
        taken = {
            header
            for field_name in earlier
            if field_name in self.columns
            for header in self.columns[field_name].headers
        }
        return [column for column in self.sample.columns if column.header not in taken and len(column.counts)]

    def unused(self) -> list[SampleColumn]:
        """Returns the columns that have values and that no field reads."""
        return self.free("")  # No field has that name, so all of them count as earlier.

    @property
    def assets(self) -> list[SampleColumn]:
        """The asset's column in a list, which is empty if there is none."""
        return [self.columns["asset"]] if "asset" in self.columns else []

    @property
    def asset_count(self) -> int:
        """The number of assets that the table names. One that names none is of a single asset."""
        return len(self.columns["asset"].counts) if "asset" in self.columns else 1

    @property
    def repeats_assets(self) -> bool:
        """Whether the table names its assets on several rows, as a log does."""
        return "asset" in self.columns and not self.columns["asset"].is_unique


def hint(name: str, column: SampleColumn) -> int:
    """Returns how plainly the column's header names the field: NAMES, MIGHT_NAME or 0."""
    return vocabulary.hint(name, column.words)


def says(pattern: str, column: SampleColumn) -> bool:
    """Returns whether the words of the column's header match the whole pattern."""
    return bool(re.fullmatch(pattern, column.words))


def points(*clues: tuple[float, object]) -> float:
    """Adds up the weights of the clues that hold. Each clue is a weight and a condition."""
    return sum(weight for weight, holds in clues if holds)


def points_by_hint(header_hint: int, *, unnamed: float, suggested: float, named: float) -> float:
    """Returns the points for a header that says nothing of a field, might name it, or names it."""
    return {NAMES: named, MIGHT_NAME: suggested}.get(header_hint, unnamed)


def is_fixed_by_asset(mapping: ColumnMapping, column: SampleColumn) -> bool:
    """Returns whether the column describes the asset, and so hardly changes between an asset's rows."""
    return any(evidence.is_fixed_by(column, asset) for asset in mapping.assets)


def by_its_header(name: str, column: SampleColumn) -> str:
    """Returns a clause on how plainly the header names the field, or "" if it does not."""
    return {NAMES: "its header says so", MIGHT_NAME: "its header suggests it"}.get(hint(name, column), "")


def sentence(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))
