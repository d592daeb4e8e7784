"""`init`: a new workspace from the user's files."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.document import Settings
from fleetlife.setup.draft import Drafter, evidence_of, written
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.intake import Placed
from fleetlife.setup.kinds import WORDS
from fleetlife.setup.questions import MOST_ASKED, Question, counted
from fleetlife.setup.understood import understood, unfitted
from fleetlife.storage.files import write_text

OPENING = """\
# Drafted by fleetlife. Change it here, or on the page that `fleetlife setup` opens.
# Each open question stands below. When one is settled, delete its lines.

"""


def first_settings(folder: Path) -> Settings:
    return {"fleet": {"name": folder.resolve().name}}


def start_workspace(folder: Path, files: Sequence[Path]) -> Iterator[str]:
    """Drafts a workspace from the files. Yields what it did and understood, a line at a time."""
    config = folder / "fleet.toml"
    if config.exists():
        raise FleetlifeError(f"{config} already exists, and is left as it is. Change it with: fleetlife setup {folder}")
    with closing(Inbox(folder)) as inbox, closing(Drafter(inbox)) as drafter:
        blank = first_settings(folder)
        settings, placed = drafter.with_files(blank, files)
        yield from map(_copied, placed)
        settings = drafter.with_first_answers(drafter.followed(settings, blank), set())
        questions = list(drafter.questions(settings, set()))
        tally = drafter.as_refreshed(settings)
        summary = [*understood(tally, settings, inbox.unread(settings)), *tally.problems]
        if tally.failures:
            summary += unfitted(tally, drafter.counter.lives(settings))
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    write_text(config, written(OPENING, settings, evidence_of(placed), questions))
    yield f"Wrote {config}."
    yield from _asked(questions[:MOST_ASKED])
    if files:
        yield "\nWhat was understood:"
        yield from (f"  {line}" for line in summary)
    if questions:
        step = "Answer the questions"
    elif files:
        step = "To change any of this"
    else:
        step = "Add your files"
    yield f"\n{step} with: fleetlife setup {folder}"
    yield f"For results, run: fleetlife refresh {folder}"


def _copied(placed: Placed) -> str:
    kind = "no kind of records that is known"
    if placed.attempt and placed.source:
        kind = WORDS[placed.attempt.mapping.kind]
    return f"{placed.file} looks like {kind}. Copied to {placed.copy}"


def _asked(questions: Sequence[Question]) -> Iterator[str]:
    if questions:
        yield f"\n{counted(len(questions), 'question')} that only you can settle. For now, the first answer is taken."
    for number, question in enumerate(questions, start=1):
        yield f"\n{number}. {question.text}"
        yield from (
            f"   {'-' if at else '>'} {option.label}: {option.effect}" for at, option in enumerate(question.options)
        )
