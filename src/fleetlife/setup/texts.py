"""Which columns of free text name parts, and how well."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from fleetlife.naming.grammar import Role, role_of
from fleetlife.naming.parts import Naming
from fleetlife.naming.spelling import words_of
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import ColumnMapping, is_fixed_by_asset
from fleetlife.setup.sample import SampleColumn

MOST_COLUMNS = 3
MOST_TEXTS = 5000
"""Naming takes time, so the draft tries it on a sample of the likeliest columns."""
WORTH_OFFERING = 0.1
COVERED = 2 / 3
"""The shares of the rows that must name a part, for the text to be offered and to be taken unasked."""
OF_WORK = 0.5
"""The share that must say what was done or wrong. Streets, people and other languages have last words too."""


@dataclass(frozen=True)
class PartsInText:
    """`parts` are the commonest first. They name a `share` of the rows, and a share `of_work` has words for work."""

    text: SampleColumn
    parts: list[str]
    share: float
    of_work: float

    @property
    def is_plain(self) -> bool:
        """Whether the text is taken unasked. One text that most rows have is a form's own words, and names nothing."""
        is_varied = self.text.counts.iloc[0] <= COVERED * len(self.text.cells)
        return bool(self.share >= COVERED and self.of_work >= OF_WORK and is_varied)


def parts_in_texts(mapping: ColumnMapping) -> list[PartsInText]:
    """The columns of text that name enough parts, the best first."""
    texts = [each.column for each in candidates(mapping, "description") if not is_fixed_by_asset(mapping, each.column)]
    judged = map(_parts_in, texts[:MOST_COLUMNS])
    offered = (each for each in judged if each.share >= WORTH_OFFERING)
    return sorted(offered, key=lambda each: (not each.is_plain, -each.share * each.of_work))


@lru_cache(maxsize=16)
def _parts_in(text: SampleColumn) -> PartsInText:
    every = len(text.cells) // MOST_TEXTS + 1
    cells = text.texts[::every]
    rows = Counter(cells.dropna())
    parts = Counter[str]()
    for each, name in Naming(rows, {}).names.items():
        if name.part:
            parts[name.part] += rows[each]
    of_work = sum(count for each, count in rows.items() if _says_work(each))
    size = max(len(cells), 1)
    return PartsInText(text, [part for part, _ in parts.most_common()], parts.total() / size, of_work / size)


def _says_work(text: str) -> bool:
    return any(role_of(word) in (Role.EVENT, Role.EITHER) for word in words_of(text))
