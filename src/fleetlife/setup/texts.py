"""Which columns of free text name parts, and how well."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from fleetlife.naming.grammar import Role, role_of
from fleetlife.naming.parts import Naming
from fleetlife.naming.spelling import words_of
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import ColumnMapping, is_fixed_by_asset
from fleetlife.setup.sample_column import SampleColumn

MOST_TEXT_COLUMNS = 3
"""Naming takes time, so the draft tries it on only so many of the likeliest columns."""

MOST_TEXTS = 5000
"""For the same reason, it tries an even sample of at most so many rows."""
NAMED_TO_BE_OFFERED = 0.1
"""A text that names a part in a smaller share of the rows is not worth a question."""

NAMED_TO_BE_TAKEN = 2 / 3
"""A text is taken unasked only if it names a part in this share of the rows."""

MOST_WITH_ONE_TEXT = 2 / 3
"""One text in a greater share of the rows is a form's own words, and names nothing."""
OF_WORK = 0.5
"""The share of rows that must say what was done or wrong. Else streets or people would be named as parts."""


@dataclass(frozen=True)
class PartsInText:
    """What a column of text says of parts.

    `parts` are the commonest first. A `share` of the rows name one, and a share `of_work` have words for work.
    """

    text: SampleColumn
    parts: list[str]
    share: float
    of_work: float

    @property
    def is_plain(self) -> bool:
        """Whether the text is taken unasked."""
        is_varied = self.text.counts.iloc[0] <= MOST_WITH_ONE_TEXT * len(self.text.cells)
        return bool(self.share >= NAMED_TO_BE_TAKEN and self.of_work >= OF_WORK and is_varied)


def parts_in_texts(mapping: ColumnMapping) -> list[PartsInText]:
    """Returns the columns of text that name enough parts, the best first."""
    texts = [
        candidate.column
        for candidate in candidates(mapping, "description")
        if not is_fixed_by_asset(mapping, candidate.column)
    ]
    judged = map(_parts_in, texts[:MOST_TEXT_COLUMNS])
    offered = (naming for naming in judged if naming.share >= NAMED_TO_BE_OFFERED)
    return sorted(offered, key=lambda naming: (not naming.is_plain, -naming.share * naming.of_work))


@lru_cache(maxsize=16)
def _parts_in(text: SampleColumn) -> PartsInText:
    every = len(text.cells) // MOST_TEXTS + 1
    cells = text.texts[::every]
    rows = Counter(cells.dropna())
    parts = Counter[str]()
    for description, name in Naming(rows, {}).names.items():
        if name.part:
            parts[name.part] += rows[description]
    of_work = sum(count for cell, count in rows.items() if _says_work(cell))
    size = max(len(cells), 1)
    return PartsInText(text, [part for part, _ in parts.most_common()], parts.total() / size, of_work / size)


def _says_work(text: str) -> bool:
    return any(role_of(word) in (Role.EVENT, Role.EITHER) for word in words_of(text))
