"""The settings that the page is changing. Nothing reaches `fleet.toml` until they are saved."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from threading import RLock

from fleetlife.schemas.config.keys import leaves
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup import edits, fleet
from fleetlife.setup import questions as asked
from fleetlife.setup.document import Place, Settings, dotted
from fleetlife.setup.draft import Drafter, evidence_of, written
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.merging import merged, read_text, rewrite, settings_in
from fleetlife.setup.page.arrivals import joinings, repeats
from fleetlife.setup.page.choices import STALE, Choice
from fleetlife.setup.page.history import UndoStep, as_it_was
from fleetlife.setup.page.set_aside import entry_for, move_files, paths_of
from fleetlife.setup.page.unsaved import SetupState, keep_unsaved, read_unsaved
from fleetlife.setup.questions import Question, listed
from fleetlife.setup.source import CODED
from fleetlife.setup.workspace import OPENING, first_settings
from fleetlife.storage.inbox import matching_files
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.forget import forget_removed
from fleetlife.tasks.run import checked_config

_FIELDS_OF_TOPICS = {"codes": "action", "planned": "action"}


class Session:
    """The page's state and its history, for one workspace.

    Questions take longer than counts, so they have a drafter of their own, which a new choice interrupts. `version`
    changes with the state. It starts at random, so that a tab from before a restart is known to be behind.
    """

    def __init__(self, root: Path) -> None:
        self.inbox = Inbox(root)
        self._workspace = Workspace(root.resolve())
        self.drafter = Drafter(self.inbox)
        self._asker = Drafter(self.inbox)
        self.lock = RLock()
        self._asking = RLock()
        self.version = secrets.randbelow(2**40)
        self._notes: dict[Place, tuple[object, str]] = {}
        self._questions: tuple[SetupState | None, list[Question]] = (None, [])
        self._text = read_text(self._workspace.config_file)
        self._saved = self._as_written()
        self._steps = [UndoStep(self._saved)]
        if unsaved := read_unsaved(self._workspace):
            in_file = self._saved
            self._saved, state = unsaved
            self._steps = [UndoStep(self._saved), UndoStep(state)]
            self._build_on(in_file.settings, frozenset())

    def close(self) -> None:
        self._asker.counter.abandoned.set()
        with self._asking, self.lock:
            for resource in (self.drafter, self._asker, self.inbox):
                resource.close()

    def _as_written(self) -> SetupState:
        """Returns the state that `fleet.toml` holds. Only the questions that stand in it are open."""
        if self._text is None:
            return SetupState(first_settings(self.inbox.root))
        settings = settings_in(self._text)
        keys = {doubt.key for doubt in self.drafter.doubts(settings) if not doubt.is_new}
        return SetupState(settings, frozenset(keys - asked.open_keys(self._text)))

    def follow_file(self) -> list[str]:
        """Takes in what another tab or an editor has written. Returns a sentence if a choice gave way to that."""
        with self.lock:
            text = read_text(self._workspace.config_file)
            if text is None or text == self._text:
                self._text = text
                return []
            settings = settings_in(text)
            settled = asked.open_keys(self._text or "") - asked.open_keys(text)
            self._text = text
            clashes = self._build_on(settings, frozenset(settled))
        if not clashes:
            return []
        keys = listed([dotted(place) for place in clashes])
        return [f"{keys} was changed by something else in fleet.toml. That stands, in place of your choice."]

    def _build_on(self, settings: Settings, answered: frozenset[str]) -> list[Place]:
        """Puts the file's changes into every state, so that Undo cannot take them back.

        Returns the keys at which they clash with the present state.
        """
        base = self._saved.settings

        def built(state: SetupState) -> SetupState:
            return replace(
                state, settings=merged(base, settings, state.settings)[0], answered=state.answered | answered
            )

        clashes = merged(base, settings, self.state.settings)[1]
        with self._changing():
            self._saved = built(self._saved)
            self._steps = [replace(step, state=built(step.state)) for step in self._steps]
        return clashes

    @property
    def state(self) -> SetupState:
        return self._steps[-1].state

    @property
    def is_saved(self) -> bool:
        return self._text is not None and self._saved == self.state

    @property
    def can_undo(self) -> bool:
        return len(self._steps) > 1

    @property
    def tasks(self) -> list[str]:
        return [task for task in asked.other_tasks(self._text or "") if task not in self.state.done]

    def choose(self, choice: Choice) -> None:
        with self._changing():
            state = self._changed(lambda settings: choice.applied(self.drafter, settings), choice.settles)
            if earlier := as_it_was(self._steps, choice, choice.position(state.settings)):
                state = replace(earlier, answered=earlier.answered | set(choice.settles))
            self._steps.append(UndoStep(state, choice.about))

    def answer(self, key: str, option: int, version: int) -> None:
        with self.lock:
            state, questions = self._questions
            question = next((candidate for candidate in questions if candidate.key == key), None)
            is_current = version == self.version and state is self.state
            if not (question and is_current and 0 <= option < len(question.options)):
                raise FleetlifeError(STALE)
            about = (question.subject, _FIELDS_OF_TOPICS.get(question.topic, question.topic))
            chosen = question.options[option]
            settled = [] if chosen.is_a_step else [key]
            with self._changing():
                self._steps.append(UndoStep(self._changed(lambda _: chosen.settings, settled), about))

    def finish(self, task: str) -> None:
        with self._changing():
            self._steps.append(UndoStep(replace(self.state, done=self.state.done | {task}), ()))

    def undo(self) -> None:
        with self._changing():
            if self.can_undo:
                move_files(self._workspace, self.state, self._steps[-2].state)
                self._steps.pop()

    def start_again(self) -> None:
        """Goes back to what is saved, as a step that can be undone."""
        with self._changing():
            move_files(self._workspace, self.state, self._saved)
            self._steps.append(UndoStep(self._saved))

    def add(self, files: Sequence[Path]) -> list[str]:
        """Adds all of the files, or none if any is refused. Returns what to tell the user."""
        with self._changing():
            known = self._files()
            before = self.drafter.counter.tally(self.state.settings)
            repeated = repeats(files, known)
            files = [file for file in files if file not in repeated]
            if not files:
                return list(repeated.values())
            try:
                new, placed = self.drafter.with_files(self.state.settings, files)
                followed = self.drafter.followed(new, self.state.settings)
                state = self._changed(lambda _: self.drafter.with_first_answers(followed, set(self.state.answered)), [])
            except BaseException:
                for path in self._files().keys() - known.keys():
                    (self.inbox.root / path).unlink()
                raise
            values = dict(leaves(new))
            self._notes |= {place: (values.get(place), note) for place, note in evidence_of(placed).items()}
            added = {entry_for(path) for path in self._files().keys() - known.keys()}
            self._steps.append(UndoStep(replace(state, added=state.added | added)))
            return [*repeated.values(), *joinings(placed, before, self.drafter.counter.tally(state.settings))]

    def remove(self, path: str) -> None:
        """Takes a file out of the inbox. A source goes with its last file."""
        with self._changing():
            if path not in self._files():
                raise FleetlifeError(STALE)
            self.inbox.inside(self.inbox.root / path)
            old = self.state
            state = self._changed(lambda settings: self._without_sources_of(path, settings), [])
            unsaved = {entry for entry in old.added if paths_of([entry]) == [path]}
            removed = old.removed if unsaved else old.removed | {entry_for(path)}
            state = replace(state, added=old.added - unsaved, removed=removed)
            move_files(self._workspace, old, state)
            self._steps.append(UndoStep(state))

    def _without_sources_of(self, path: str, settings: Settings) -> Settings:
        new = deepcopy(settings)
        for name, source in settings.get("sources", {}).items():
            if "files" in source and list(self.inbox.files(source)) == [path]:
                edits.put(new, "sources", name, None)
        fleet.follow_clock(new, settings)
        return new

    def _files(self) -> dict[str, Path]:
        """Returns the files in the inbox, and any others that a source reads."""
        sources = self.state.settings.get("sources", {}).values()
        read = {
            path: file for source in sources if "files" in source for path, file in self.inbox.files(source).items()
        }
        return matching_files(self.inbox.root, "inbox/**/*") | read

    def questions(self) -> list[Question]:
        """Returns the open questions. Raises AbandonedError if a choice is made meanwhile."""
        with self._asking:
            with self.lock:
                state = self.state
                self._asker.counter.abandoned.clear()
            if self._questions[0] is not state:
                self._questions = (state, list(self._asker.questions(state.settings, set(state.answered))))
            return self._questions[1]

    def save(self) -> None:
        with self._asking, self.lock:
            if clashes := self.follow_file():
                raise FleetlifeError(f"{clashes[0]} Nothing was saved: look, and save again.")
            text = OPENING if self._text is None else self._text
            for task in self.state.done:
                text = asked.without_task(text, task)
            text = written(text, self.state.settings, self._true_notes(), self.questions())
            checked_config(text)
            self.inbox.inside(self.inbox.root / "inbox").mkdir(parents=True, exist_ok=True)
            rewrite(self.inbox.inside(self._workspace.config_file), self._text, text)
            self._text = text
            forget_removed(self._workspace, paths_of(self.state.removed - self._saved.removed))
            self._saved = self.state
            keep_unsaved(self._workspace, self._saved, self.state)

    def _true_notes(self) -> dict[Place, str]:
        """Returns the evidence for the drafted values that the user has not replaced."""
        present = dict(leaves(self.state.settings))
        return {place: note for place, (value, note) in self._notes.items() if present.get(place) == value}

    def _changed(self, change: Callable[[Settings], Settings], settles: Sequence[str]) -> SetupState:
        """Returns the state after a change of the settings, with the questions that it settles or reopens."""
        before = self.state.settings
        settings = self.drafter.followed(change(before), before)
        answered = (self.state.answered - set(_reopened(self.state, settings))) | set(settles)
        return replace(self.state, settings=settings, answered=answered)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Holds the lock for a change, interrupts any questions under way, and then keeps the unsaved work."""
        with self.lock:
            self._asker.counter.abandoned.set()
            self.version += 1
            yield
            keep_unsaved(self._workspace, self._saved, self.state)


def _reopened(state: SetupState, settings: Settings) -> Iterator[str]:
    """Yields the keys of the answers about a kind, a sheet or a column of codes that a source no longer has."""
    for name, old in state.settings.get("sources", {}).items():
        new = settings.get("sources", {}).get(name, {})
        if any(new.get(key) != old.get(key) for key in ("kind", "sheet")):
            yield from (key for key in state.answered if key.rpartition(" ")[0] == name and key != f"{name} sheet")
        elif any(new.get("columns", {}).get(field) != old.get("columns", {}).get(field) for field in CODED):
            yield from (f"{name} codes", f"{name} planned")
