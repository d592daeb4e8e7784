"""The routes of the page on which files are added, and said what they hold."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Annotated

from fastapi import APIRouter, Body, Header

from fleetlife.app.labels import Labelling, lesson_view
from fleetlife.app.uploads import Uploads
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.fleet import names_parts_from_text
from fleetlife.setup.page.choices import AnyChoice
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.view import View, page_view, questions_view
from fleetlife.setup.tally import AbandonedError

Given = Annotated[str, Body(embed=True)]
Version = Annotated[int | None, Header(alias="If-Match")]
"""The version that the tab has drawn."""


class FileRoutes:
    """The routes of the page of files. The files are read only when that page is first opened."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._uploads = Uploads(root)
        self._opened: Session | None = None
        self._opening = Lock()
        self.router = router = APIRouter()
        for reader in (self.view, self.questions, self.lesson):
            router.get(f"/{reader.__name__}", response_model=None)(reader)
        choices = (self.choose, self.label, self.answer, self.finish)
        for writer in (self.add, self.remove, *choices, self.undo, self.reload, self.save):
            router.post(f"/{writer.__name__}", response_model=None)(writer)
        router.post("/upload")(self._uploads.receive)

    def close(self) -> None:
        self._uploads.close()
        if self._opened:
            self._opened.close()

    @property
    def _session(self) -> Session:
        with self._opening:
            self._opened = self._opened or Session(self._root)
            return self._opened

    @contextmanager
    def _as_seen(self, version: int | None) -> Iterator[Session]:
        """Holds the session for a change, which is refused if the tab has drawn an older version."""
        with self._session.lock:
            if version not in (None, self._session.version):
                raise FleetlifeError(
                    "Another tab changed this page first, so yours was not made. Here it is as it stands."
                )
            yield self._session

    def view(self) -> View:
        with self._session.lock:
            notes = self._session.follow_file()
            has_texts = names_parts_from_text(self._session.state.settings)
            return page_view(self._session) | {"notes": notes, "hasTexts": has_texts}

    def lesson(self) -> View:
        with self._session.lock:
            return lesson_view(self._session)

    def questions(self) -> View:
        """Returns the open questions. They have no version if a choice overtook them."""
        version = self._session.version
        try:
            return questions_view(self._session.questions()) | {"version": version}
        except AbandonedError:
            return {}

    def add(self, batch: str = "") -> View:
        with self._uploads.taken(batch) as files:
            notes = self._session.add(files)
        view = self.view()
        return view | {"notes": [*notes, *view["notes"]]}

    def remove(self, path: Given, version_drawn: Version = None) -> View:
        with self._as_seen(version_drawn) as session:
            session.remove(path)
        return self.view()

    def choose(self, choice: Annotated[AnyChoice, Body()], version_drawn: Version = None) -> View:
        with self._as_seen(version_drawn) as session:
            session.choose(choice)
        return self.view()

    def label(self, labelling: Labelling, version_drawn: Version = None) -> View:
        with self._as_seen(version_drawn) as session:
            session.choose(labelling)
        return self.view()

    def answer(self, key: Given, option: Annotated[int, Body()], version: Annotated[int, Body()]) -> View:
        self._session.answer(key, option, version)
        return self.view()

    def finish(self, task: Given) -> View:
        self._session.finish(task)
        return self.view()

    def undo(self, version_drawn: Version = None) -> View:
        with self._as_seen(version_drawn) as session:
            session.undo()
        return self.view()

    def reload(self, version_drawn: Version = None) -> View:
        with self._as_seen(version_drawn) as session:
            session.start_again()
        return self.view()

    def save(self) -> View:
        self._session.save()
        return self.view()
