"""The settings that the page is changing. Nothing reaches `fleet.toml` until they are saved."""

import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from threading import RLock

from fleetlife.reading.configuration import read_config_text
from fleetlife.schemas.config.keys import leaves
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup import questions as asked
from fleetlife.setup.document import Place, Settings
from fleetlife.setup.draft import Drafter, evidence_of, written
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.page.choices import STALE, Choice
from fleetlife.setup.questions import Question
from fleetlife.setup.source import CODED
from fleetlife.setup.workspace import OPENING, first_settings
from fleetlife.storage.files import write_text
from fleetlife.storage.inbox import stamp
from fleetlife.tasks.run import checked_config


@dataclass(frozen=True)
class State:
    """`answered` has the keys of the questions that are not to be asked. `done` are the user's own TO DOs that go."""

    settings: Settings
    answered: frozenset[str] = frozenset()
    done: frozenset[str] = frozenset()


class Session:
    """Questions take longer than counts, so they have a drafter of their own, which a new choice interrupts."""

    def __init__(self, root: Path) -> None:
        self.inbox = Inbox(root)
        self.file = self.inbox.root / "fleet.toml"
        self.drafter, self._asker = Drafter(self.inbox), Drafter(self.inbox)
        self.lock, self._asking = RLock(), RLock()
        self.version = 0
        self._notes: dict[Place, tuple[object, str]] = {}
        self._questions: tuple[State | None, list[Question]] = (None, [])
        self.load()

    def close(self) -> None:
        self._asker.counter.abandoned.set()
        with self._asking, self.lock:
            for each in (self.drafter, self._asker, self.inbox):
                each.close()

    def load(self) -> None:
        """Of an existing workspace, only the questions that stand in its file are open."""
        with self._interrupting():
            seen, exists = stamp(self.file), self.file.exists()
            text = read_config_text(self.file) if exists else OPENING
            try:
                settings = tomllib.loads(text) if exists else first_settings(self.inbox.root)
            except tomllib.TOMLDecodeError:
                checked_config(text)
                raise
            keys = {each.key for each in self.drafter.doubts(settings) if not each.is_new} if exists else set()
            self._stamp, self._text = seen, text
            self._history = [State(settings, frozenset(keys - asked.open_keys(text)))]
            self._saved = self.state if exists else None

    @property
    def state(self) -> State:
        return self._history[-1]

    @property
    def is_saved(self) -> bool:
        return self._saved == self.state

    @property
    def can_undo(self) -> bool:
        return len(self._history) > 1

    @property
    def tasks(self) -> list[str]:
        return [each for each in asked.other_tasks(self._text) if each not in self.state.done]

    def choose(self, choice: Choice) -> None:
        self._change(lambda settings: choice.applied(self.drafter, settings), choice.settles)

    def answer(self, key: str, option: int, version: int) -> None:
        with self.lock:
            state, questions = self._questions
            options = next((each.options for each in questions if each.key == key), ())
            if version != self.version or state is not self.state or not 0 <= option < len(options):
                raise FleetlifeError(STALE)
            self._change(lambda _: options[option].settings, [key])

    def finish(self, task: str) -> None:
        with self._interrupting():
            self._history.append(replace(self.state, done=self.state.done | {task}))

    def undo(self) -> None:
        with self._interrupting():
            del self._history[max(len(self._history) - 1, 1) :]

    def add(self, files: Sequence[Path]) -> None:
        def added(settings: Settings) -> Settings:
            new, placed = self.drafter.with_files(settings, files)
            values = dict(leaves(new))
            self._notes |= {place: (values.get(place), note) for place, note in evidence_of(placed).items()}
            return self.drafter.with_first_answers(self.drafter.followed(new, settings), set(self.state.answered))

        self._change(added, [])

    def questions(self) -> list[Question]:
        """Raises AbandonedError if a choice is made meanwhile."""
        with self._asking:
            with self.lock:
                state = self.state
                self._asker.counter.abandoned.clear()
            if self._questions[0] is not state:
                self._questions = (state, list(self._asker.questions(state.settings, set(state.answered))))
            return self._questions[1]

    def save(self) -> None:
        with self._asking, self.lock:
            if stamp(self.file) != self._stamp:
                raise FleetlifeError(
                    "fleet.toml was changed by something else since this page read it, so it is left as it is. "
                    'Choose "Start again from the file".'
                )
            text = self._text
            for task in self.state.done:
                text = asked.without_task(text, task)
            text = written(text, self.state.settings, self._true_notes(), self.questions())
            checked_config(text)
            self.inbox.inside(self.inbox.root / "inbox").mkdir(parents=True, exist_ok=True)
            write_text(self.inbox.inside(self.file), text)
            self._stamp, self._text, self._saved = stamp(self.file), text, self.state

    def _true_notes(self) -> dict[Place, str]:
        """The evidence for a drafted value does not hold for one that the user has put in its place."""
        present = dict(leaves(self.state.settings))
        return {place: note for place, (value, note) in self._notes.items() if present.get(place) == value}

    def _change(self, change: Callable[[Settings], Settings], settles: Sequence[str]) -> None:
        with self._interrupting():
            before = self.state.settings
            settings = self.drafter.followed(change(before), before)
            answered = (self.state.answered - set(_reopened(self.state, settings))) | set(settles)
            self._history.append(replace(self.state, settings=settings, answered=answered))

    @contextmanager
    def _interrupting(self) -> Iterator[None]:
        with self.lock:
            self._asker.counter.abandoned.set()
            self.version += 1
            yield


def _reopened(state: State, settings: Settings) -> Iterator[str]:
    """Answers that were about a kind, a sheet or a column of codes, that a source no longer has."""
    for name, old in state.settings.get("sources", {}).items():
        new = settings.get("sources", {}).get(name, {})
        if any(new.get(key) != old.get(key) for key in ("kind", "sheet")):
            yield from (key for key in state.answered if key.rpartition(" ")[0] == name and key != f"{name} sheet")
        elif any(new.get("columns", {}).get(field) != old.get("columns", {}).get(field) for field in CODED):
            yield from (f"{name} codes", f"{name} planned")
