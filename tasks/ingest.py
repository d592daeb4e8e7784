"""Ingest: bring the warehouse into line with the inbox."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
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
        refused = [entry for entry in catalog.entries(db) if entry.status == "refused"]
    return [f"{entry.path} was refused. {entry.reason}" for entry in refused]


@dataclass(frozen=True)
class _SourceIngest:
    """The ingest of one source. `signature` is that of its `layout`, which says how its files are read."""

    db: Connection
    run: Run
    layout: Layout
    signature: str

    def bring_up_to_date(self) -> None:
        history = self._versions()
        present = self._present_files(history)
        gone = {path: versions for path, versions in history.items() if path not in present}
        # The next file is archived while this one is read.
        for path, archived in prefetched(self._archived(present, history)):
            self._load_if_new(path, archived, history.get(path, []), gone)
        self._drop_unmatched(gone)
        self._read_stale_again(history, present)
        self._drop_superseded()
        if self.layout.source.database:
            self._shrink_replies(history.get(self._reply_path, []))

    def _present_files(self, history: dict[str, list[Entry]]) -> Mapping[str, Path | None]:
        pattern = self.layout.source.files
        return matching_files(self.run.workspace.root, pattern) if pattern else self._ask(history)

    def _drop_unmatched(self, gone: Mapping[str, list[Entry]]) -> None:
        """A file that was deleted keeps its rows. One that the source's pattern has stopped naming does not."""
        for path, versions in gone.items():
            for entry in versions:
                if _has_no_records(entry) or (self.run.workspace.root / path).exists():
                    with transaction(self.db):
                        catalog.remove(self.db, entry)

    def _read_stale_again(self, history: Mapping[str, list[Entry]], present: Mapping[str, Path | None]) -> None:
        """With `force`, every file is stale but those that have only just been read."""
        earlier = {entry.file_id for entry in chain.from_iterable(history.values())}
        for entry in chain.from_iterable(self._versions().values()):
            is_forced = self.run.force and entry.file_id in earlier
            if entry.status != "forgotten" and entry.sha256 and (is_forced or self._is_stale(entry)):
                self._read_again(entry, present.get(entry.path))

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
        """Returns the database's reply as the source's one file. With no reply that is None, and the last rows stay."""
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
        """Returns the stored versions of each of the source's files, oldest first."""
        by_path: dict[str, list[Entry]] = {}
        for entry in catalog.entries(self.db):
            if entry.source == self.layout.name:
                by_path.setdefault(entry.path, []).append(entry)
        return by_path

    def _is_stale(self, entry: Entry) -> bool:
        """Whether the file was read with other settings, or has a row whose date is no longer in the future."""
        return entry.layout != self.signature or (entry.due or datetime.max) <= self.run.started_at

    def _archived(
        self, present: Mapping[str, Path | None], history: Mapping[str, list[Entry]]
    ) -> Iterator[tuple[str, Archived]]:
        """Archives and yields each file that is new or may have changed."""
        for path, file in present.items():
            if file and not (path in history and history[path][-1].stamp == stamp(file)):
                try:
                    yield path, archive.keep(self.run.workspace, file)
                except RefusedError as error:
                    yield path, error

    def _load_if_new(self, path: str, archived: Archived, versions: list[Entry], gone: dict[str, list[Entry]]) -> None:
        """A file that has the content of one that is `gone` was renamed, and takes over that one's versions."""
        if isinstance(archived, RefusedError):
            self._refuse(catalog.new_entry(self.db, self.layout.name, path, "", ""), archived, versions)
            return
        sha256, file_stamp = archived
        old_name = next((name for name, old in gone.items() if old[-1].sha256 == sha256), None)
        if not versions and old_name and gone[old_name][-1].status != "forgotten":
            versions = gone.pop(old_name)
            with transaction(self.db):
                for entry in versions:
                    catalog.save(self.db, replace(entry, path=path))
                    catalog.unsettle(self.db, entry)
        if versions and versions[-1].sha256 == sha256:
            with transaction(self.db):
                catalog.save(self.db, replace(versions[-1], path=path, stamp=file_stamp))
            return
        entry = replace(catalog.new_entry(self.db, self.layout.name, path, sha256, file_stamp), layout=self.signature)
        replaced = [old for old in versions if self._is_replaced(old, sha256)]
        self.run.progress(f"Reading {path}")
        try:
            load(self.db, self.run.workspace, entry, self.layout, self.run.started_at, replaced)
        except RefusedError as error:
            self._refuse(entry, error, versions)

    def _is_replaced(self, old: Entry, sha256: str) -> bool:
        """Where versions are appended, an old one is replaced only by one that has all its rows."""
        source = self.layout.source
        if source.on_change == "replace" or _has_no_records(old) or old.sha256 == sha256:
            return True
        return bool(source.database) and replies.is_within(self.run.workspace, old.sha256, sha256)

    def _refuse(self, entry: Entry, error: RefusedError, versions: list[Entry]) -> None:
        kept = KEPT if any(old.status == "loaded" for old in versions) else ""
        with transaction(self.db):
            for old in filter(_has_no_records, versions):
                catalog.remove(self.db, old)
            catalog.save(self.db, replace(entry, status="refused", reason=f"{error}{kept}", due=_next_try(error)))

    def _has_original(self, entry: Entry, file: Path | None) -> bool:
        """An original that is lost or damaged is archived again, if the inbox still has it."""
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
                    replace(emptied, layout=self.signature, status="refused", reason=str(error), due=_next_try(error)),
                )

    def _drop_superseded(self) -> None:
        """A version that was refused at first replaces the older ones once a change of settings lets it load."""
        if self.layout.source.on_change != "replace":
            return
        for *older, latest in self._versions().values():
            if latest.status == "loaded":
                for entry in older:
                    with transaction(self.db):
                        catalog.remove(self.db, entry)


def _next_try(error: RefusedError) -> datetime | None:
    """Returns when a file that was refused for its dates in the future may pass."""
    return error.due if isinstance(error, BadRowsError) else None


def _has_no_records(entry: Entry) -> bool:
    return not entry.ever_loaded or entry.status == "forgotten"
