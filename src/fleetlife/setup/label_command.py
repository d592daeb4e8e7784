"""`fleetlife label`: the texts that would teach most, one at a time in the terminal."""

import tomllib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fleetlife.reading.configuration import parse_config, read_config_text
from fleetlife.schemas.labels import LABELS_FILE, PART, TEXT
from fleetlife.setup.document import Settings, updated
from fleetlife.setup.draft import Drafter
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.labelling import Lesson, TextToLabel, next_lesson, save_labels, with_parts_followed
from fleetlife.setup.questions import counted
from fleetlife.setup.tally import Tally
from fleetlife.storage.files import write_text
from fleetlife.terminal import as_csv, plain, say
from fleetlife.web.report.findings import Listing

BETWEEN_LESSONS = 10
"""After so many labels the parts are named again, and the next texts are chosen in that light."""
HOW = "Press Enter to agree, or type the part's name. Type - if the text names no part, ? to pass, and q to stop."


def list_texts(folder: Path, most: int) -> None:
    """Prints the texts as CSV in the columns of the labels, for a spreadsheet."""
    with _opened(folder) as (drafter, settings):
        texts = next_lesson(drafter, settings, most).texts
    headers = [TEXT, PART, "guess", "rows"]
    print(as_csv(Listing("", headers, [(entry.text, None, entry.guess, entry.rows) for entry in texts])))


def ask_for_labels(folder: Path, most: int) -> None:
    """Asks for the part of up to `most` texts. Each label is saved as it is given."""
    with _opened(folder) as (drafter, settings):
        say(f"{_standing(next_lesson(drafter, settings, 0))}\n{HOW}")
        before = drafter.counter.tally(settings)
        saved = 0
        for number, text in zip(range(1, most + 1), _in_turn(drafter, settings), strict=False):
            answer = _answer(f"{number}/{most}", text)
            if answer == "q":
                break
            if answer != "?":
                save_labels(folder, {text.text: None if answer == "-" else answer})
                saved += 1
        say(f"\n{counted(saved, 'label')} added to {folder / LABELS_FILE}.")
        if saved:
            _follow(drafter, before)
            say(f"{_standing(next_lesson(drafter, settings, 0))}\nFor results, run: fleetlife refresh {folder}")


@contextmanager
def _opened(folder: Path) -> Iterator[tuple[Drafter, Settings]]:
    _, settings = _read(folder / "fleet.toml")
    with closing(Inbox(folder)) as inbox, closing(Drafter(inbox)) as drafter:
        yield drafter, settings


def _read(file: Path) -> tuple[str, Settings]:
    text = read_config_text(file)
    parse_config(text)  # It raises if the settings are not valid.
    return text, tomllib.loads(text)


def _follow(drafter: Drafter, before: Tally) -> None:
    """Writes the parts that the labels have brought into `fleet.toml`."""
    file = drafter.inbox.root / "fleet.toml"
    text, settings = _read(file)  # It may have been edited while the user was answering.
    followed = with_parts_followed(drafter, settings, before)
    if followed != settings:
        write_text(file, updated(text, followed))
        say(f"The parts have changed, so {file} now names the new ones.")


def _in_turn(drafter: Drafter, settings: Settings) -> Iterator[TextToLabel]:
    """Yields the texts to label, choosing afresh after each batch. A text that was passed is not shown again."""
    shown: set[str] = set()
    while True:
        lesson = next_lesson(drafter, settings, BETWEEN_LESSONS + len(shown))
        fresh = [entry for entry in lesson.texts if entry.text not in shown][:BETWEEN_LESSONS]
        if not fresh:
            return
        shown.update(entry.text for entry in fresh)
        yield from fresh


def _answer(place: str, text: TextToLabel) -> str:
    say(f"\n{place}  {text.text}  ({counted(text.rows, 'row')})")
    try:
        return input(plain(f"  Part [{text.guess or '-'}]: ")).strip() or text.guess or "-"
    except (EOFError, KeyboardInterrupt):
        return "q"


def _standing(lesson: Lesson) -> str:
    """Returns a sentence on how many rows are named so far."""
    rows = counted(lesson.rows, "row")
    parts = counted(len(lesson.parts), "part")
    return f"Of {rows} to name from text, {lesson.named:,} are named, and have {parts} between them."
