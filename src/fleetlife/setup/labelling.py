"""Correcting the parts that are named from text: which rows to show the user, and keeping what they say."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fleetlife.naming.parts import naming_of
from fleetlife.naming.spelling import words_of
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.labels import LABELS_FILE, NO_PART, PART, TEXT
from fleetlife.setup.document import Settings
from fleetlife.setup.draft import Drafter
from fleetlife.setup.fleet import follow_parts, names_parts_from_text
from fleetlife.setup.tally import Tally
from fleetlife.storage.files import write_text
from fleetlife.storage.labels import LONGEST_PART, MOST_LABELS, label_rows, read_labels
from fleetlife.terminal import FORMULA_START

NOT_FROM_TEXT = (
    "No source names its parts from text. Choose that with fleetlife setup, or set parts_from_text = true under a "
    "logbook that has a description."
)


@dataclass(frozen=True)
class TextToLabel:
    """A text and its number of `rows`. `guess` is its likeliest part, and `is_named` whether they now have it."""

    text: str
    rows: int
    guess: str | None
    is_named: bool


@dataclass(frozen=True)
class Lesson:
    """The `texts` whose labels would teach most, the best first, and how the naming stands.

    `rows` counts the rows whose part no rule or column gives. `parts` has the rows that are named for each part, the
    commonest first.
    """

    texts: list[TextToLabel]
    rows: int
    parts: dict[str, int]

    @property
    def named(self) -> int:
        return sum(self.parts.values())


def next_lesson(drafter: Drafter, settings: Settings, most: int = 10) -> Lesson:
    """Returns the texts to label next. They come from the files in the inbox, so no refresh is needed."""
    if not names_parts_from_text(settings):
        raise FleetlifeError(NOT_FROM_TEXT)
    rows, known = drafter.counter.texts(settings)
    if not rows and (problems := drafter.counter.tally(settings).problems):
        raise FleetlifeError(" ".join(problems))
    naming = naming_of(rows, read_labels(drafter.inbox.root), known)
    parts = Counter[str]()
    for text, name in naming.names.items():
        if name.part:
            parts[name.part] += rows[text]
    texts = [
        TextToLabel(text, rows[text], naming.names[text].guess, naming.names[text].part is not None)
        for text in islice(naming.most_instructive(), most)
    ]
    return Lesson(texts, sum(rows.values()), dict(parts.most_common()))


def save_labels(root: Path, labels: Mapping[str, str | None]) -> None:
    """Saves each text's part, or None, in place of any earlier label. The file's other cells are kept."""
    if any(len(part or "") > LONGEST_PART for part in labels.values()):
        raise FleetlifeError(f"A part's name may have {LONGEST_PART} characters at most.")
    rows = label_rows(root)
    headers = list(rows[0]) if rows else [TEXT, PART]
    latest = {words_of(row[TEXT]): row for row in rows}
    for text, part in labels.items():
        words = words_of(text)
        if words not in latest:
            latest[words] = {TEXT: _as_text(text)}
            rows.append(latest[words])
        latest[words][PART] = _as_text((part or "").strip() or NO_PART)
    if len(rows) > MOST_LABELS:
        raise FleetlifeError(
            f"{root / LABELS_FILE} may have {MOST_LABELS:,} rows at most. Take some out, or use rules."
        )
    content = io.StringIO()
    writer = csv.DictWriter(content, headers, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(root / LABELS_FILE, "\ufeff" + content.getvalue())  # By that mark, a spreadsheet knows it for UTF-8.


def with_parts_followed(drafter: Drafter, settings: Settings, before: Tally) -> Settings:
    """Returns the settings, with the drafted system and the components following the labels saved since that tally."""
    followed = deepcopy(settings)
    follow_parts(followed, before, drafter.counter.tally(settings), lost_its_logs=False)
    return followed


def _as_text(cell: str) -> str:
    """Returns the cell so that a spreadsheet cannot take it for a formula."""
    return f"'{cell}" if cell.startswith((*FORMULA_START, "'")) else cell
