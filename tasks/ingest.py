"""Ingest: bring the warehouse into line with the inbox."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.layout import Layout
from fleetlife.sql.connection import Connection
from fleetlife.storage import archive, catalog, replies
from fleetlife.storage.catalog import Entry
from fleetlife.storage.duplicates import settle
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.inbox import matching_files, stamp
from fleetlife.storage.labels import labels_for
from fleetlife.storage.loader import BadRowsError, add_named_columns, load
from fleetlife.storage.prefetch import prefetched
from fleetlife.storage.warehouse import open_warehouse, transaction
from fleetlife.tasks.asking import ask
from fleetlife.tasks.run import Run

NO_ORIGINAL = "Its archived copy is missing or damaged. Put the file in the inbox again, or forget it."
KEPT = " The rows of its earlier version are still in use."

Archived = tuple[str, str] | RefusedError
"""A file's hash and stamp, or why it could not be archived."""


def ingest(run: Run) -> None:
    labels = labels_for(run.workspace.root, run.stated)
    with open_warehouse(run.workspace, run.progress) as db:
        add_named_columns(db, run.stated)
        for entry in catalog.entries(db):
            if entry.source not in run.stated.sources and entry.status in ("loaded", "refused"):
                with transaction(db):
                    catalog.save(db, catalog.withdraw(db, entry))
        for name in run.stated.sources:
            layout = Layout.of(name, run.stated, labels)
            _SourceIngest(db, run, layout, fingerprint(layout)).bring_up_to_date()
            settle(db, layout)


def refused_files(run: Run) -> list[str]:
    with open_warehouse(run.workspace) as db:
        return [f"{each.path} was refused. {each.reason}" for each in catalog.entries(db) if each.status == "refused"]


@dataclass(frozen=True)
class _SourceIngest:
    db: Connection
    run: Run
    layout: Layout
    signature: str

    def bring_up_to_date(self) -> None:
        root = self.run.workspace.root
        history = self._versions()
        present: Mapping[str, Path | None]
        present = matching_files(root, pattern) if (pattern := self.layout.source.files) else self._ask(history)
        gone = {path: versions for path, versions in history.items() if path not in present}
        # The next file is archived while this one is read.
        for path, archived in prefetched(self._archived(present, history)):
            self._take_in(path, archived, history.get(path, []), gone)
        for path, versions in gone.items():
            for entry in versions:
                # A file that is deleted keeps its rows; one that the pattern has stopped naming does not.
                if not entry.ever_loaded or entry.status == "forgotten" or (root / path).exists():
                    with transaction(self.db):
                        catalog.remove(self.db, entry)
        earlier = {entry.file_id for versions in history.values() for entry in versions}
        for entry in (each for versions in self._versions().values() for each in versions):
            is_forced = self.run.force and entry.file_id in earlier
            if entry.status != "forgotten" and entry.sha256 and (is_forced or self._is_stale(entry)):
                self._read_again(entry, present.get(entry.path))
        self._drop_superseded()
        if self.layout.source.database:
            self._shrink_replies(history.get(self._reply_path, []))

    @property
    def _reply_path(self) -> str:
        return f"database:{self.layout.name}"

    def _shrink_replies(self, earlier: list[Entry]) -> None:
        """Shrinks the replies that are no longer in use, or else the archive would grow by the whole table each day."""
        in_use = {entry.sha256 for entry in catalog.entries(self.db)}
        for latest in self._versions().get(self._reply_path, [])[-1:]:
            for sha256 in {entry.sha256 for entry in earlier} - in_use:
                replies.shrink(self.run.workspace, sha256, latest.sha256)

    def _ask(self, history: dict[str, list[Entry]]) -> dict[str, Path | None]:
        """The database's reply as the source's one file; None if there is no reply, so that the last rows stay."""
        source = self.layout.source
        workspace = self.run.workspace
        path = self._reply_path
        reply = workspace.scratch / "reply.parquet"
        self.run.progress(f"Asking {path}")
        try:
            ask(source, workspace.root, reply)
        except RefusedError as error:
            self._refuse(catalog.new_entry(self.db, self.layout.name, path, "", ""), error, history.get(path, []))
            return {path: None}
        return {path: reply}

    def _versions(self) -> dict[str, list[Entry]]:
        by_path: dict[str, list[Entry]] = {}
        for entry in catalog.entries(self.db):
            if entry.source == self.layout.name:
                by_path.setdefault(entry.path, []).append(entry)
        return by_path

    def _is_stale(self, entry: Entry) -> bool:
        return entry.layout != self.signature or (entry.due or datetime.max) <= self.run.started_at

    def _archived(
        self, present: Mapping[str, Path | None], history: Mapping[str, list[Entry]]
    ) -> Iterator[tuple[str, Archived]]:
        """Each file that is new or may have changed."""
        for path, file in present.items():
            if file and not (path in history and history[path][-1].stamp == stamp(file)):
                try:
                    yield path, archive.keep(self.run.workspace, file)
                except RefusedError as error:
                    yield path, error

    def _take_in(self, path: str, archived: Archived, versions: list[Entry], gone: dict[str, list[Entry]]) -> None:
        if isinstance(archived, RefusedError):
            self._refuse(catalog.new_entry(self.db, self.layout.name, path, "", ""), archived, versions)
            return
        sha256, seen = archived
        old_name = next((name for name, old in gone.items() if old[-1].sha256 == sha256), None)
        if not versions and old_name and gone[old_name][-1].status != "forgotten":
            versions = gone.pop(old_name)
            with transaction(self.db):
                for entry in versions:
                    catalog.save(self.db, replace(entry, path=path))
                    catalog.unsettle(self.db, entry)
        if versions and versions[-1].sha256 == sha256:
            with transaction(self.db):
                catalog.save(self.db, replace(versions[-1], path=path, stamp=seen))
            return
        entry = replace(catalog.new_entry(self.db, self.layout.name, path, sha256, seen), layout=self.signature)
        replaced = [old for old in versions if self._is_replaced(old, sha256)]
        self.run.progress(f"Reading {path}")
        try:
            load(self.db, self.run.workspace, entry, self.layout, self.run.started_at, replaced)
        except RefusedError as error:
            self._refuse(entry, error, versions)

    def _is_replaced(self, old: Entry, sha256: str) -> bool:
        """Where versions are appended, only by one that has all its rows."""
        source = self.layout.source
        if source.on_change == "replace" or _worthless(old) or old.sha256 == sha256:
            return True
        return bool(source.database) and replies.is_within(self.run.workspace, old.sha256, sha256)

    def _refuse(self, entry: Entry, error: RefusedError, versions: list[Entry]) -> None:
        kept = KEPT if any(old.status == "loaded" for old in versions) else ""
        with transaction(self.db):
            for old in filter(_worthless, versions):
                catalog.remove(self.db, old)
            catalog.save(self.db, replace(entry, status="refused", reason=f"{error}{kept}", due=_due(error)))

    def _has_original(self, entry: Entry, file: Path | None) -> bool:
        """One that is lost or damaged is archived again, if the inbox still has it."""
        if archive.is_whole(self.run.workspace, entry.sha256):
            return True
        with suppress(RefusedError):
            return bool(file and archive.keep(self.run.workspace, file)[0] == entry.sha256)
        return False

    def _read_again(self, entry: Entry, file: Path | None) -> None:
        has_original = self._has_original(entry, file)
        if not (has_original or self._is_stale(entry)):
            return  # Its rows are all that is left of it, and they are still right.
        self.run.progress(f"Reading {entry.path}")
        try:
            if not has_original:
                raise RefusedError(NO_ORIGINAL)
            load(
                self.db,
                self.run.workspace,
                replace(entry, layout=self.signature),
                self.layout,
                self.run.started_at,
                [entry],
            )
        except RefusedError as error:
            with transaction(self.db):
                emptied = catalog.withdraw(self.db, entry)
                catalog.save(
                    self.db,
                    replace(emptied, layout=self.signature, status="refused", reason=str(error), due=_due(error)),
                )

    def _drop_superseded(self) -> None:
        """A version that was refused at first replaces the older ones once a change of settings lets it load."""
        if self.layout.source.on_change == "replace":
            for *older, latest in self._versions().values():
                for entry in older if latest.status == "loaded" else ():
                    with transaction(self.db):
                        catalog.remove(self.db, entry)


def _due(error: RefusedError) -> datetime | None:
    return error.due if isinstance(error, BadRowsError) else None


def _worthless(entry: Entry) -> bool:
    return not entry.ever_loaded or entry.status == "forgotten"
