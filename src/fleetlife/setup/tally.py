"""What some settings make of the files, counted by the pipeline's own readers in a warehouse that is held in memory."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.reading.configuration import validated
from fleetlife.reading.formats.parts import joined
from fleetlife.reading.formats.sheet import Request
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError, RefusedError
from fleetlife.schemas.labels import LABELS_FILE
from fleetlife.schemas.layout import Layout
from fleetlife.setup.document import Settings
from fleetlife.setup.tables import HeldFiles
from fleetlife.storage import catalog, loader
from fleetlife.storage.duplicates import settle
from fleetlife.storage.inbox import stamp
from fleetlife.storage.labels import labels_for
from fleetlife.storage.part_names import texts_to_name
from fleetlife.storage.stamp import now
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.transforms.fragments import fragments
from fleetlife.storage.transforms.lives import take_snapshot
from fleetlife.storage.transforms.sums import sum_usage
from fleetlife.storage.warehouse import warehouse_in_memory

READ_BY = ("fleet", "sources", "stress", "components", "products")
"""The tables of `fleet.toml` that bear on how records are read."""
ANY_SHARE = 0.999
"""The share of bad rows that is borne while counting, so that a file's good rows are shown."""
_OF_COSTS = {"files": "0_files", "amounts": "1_amounts"}


@dataclass(frozen=True)
class FileCount:
    """The rows of one file, as a source reads it.

    `example` is the commonest reason for a bad row. With `too_many` of those, a refresh would refuse the file.
    """

    source: str
    path: str
    rows: int = 0
    bad: int = 0
    skipped: int = 0
    example: str = ""
    refusal: str = ""
    too_many: bool = False
    is_whole: bool = True


@dataclass(frozen=True)
class Tally:
    """The counts of all the records. Rows that two exports share count once.

    `failures` are by component, the most first. `service` is a rough sum of the assets' usage. `items` counts the
    recorded parts that a catalogue has, if there is one. `fault` says what is wrong with the settings themselves.
    """

    assets: int = 0
    first: date | None = None
    last: date | None = None
    renewals: int = 0
    survivors: int = 0
    tests: int = 0
    failed_tests: int = 0
    installs: int = 0
    dated_assets: int = 0
    undated_rows: int = 0
    service: float = 0.0
    cost: float = 0.0
    hours: float = 0.0
    retired: int = 0
    stock: float = 0.0
    positions: int = 0
    readings: int = 0
    items: int | None = None
    unit: str = ""
    on_calendar: bool = False
    failures: Mapping[str, int] = field(default_factory=dict)
    logged_parts: tuple[str, ...] = ()
    months: Mapping[date, int] = field(default_factory=dict)
    files: tuple[FileCount, ...] = ()
    fault: str = ""

    @property
    def problems(self) -> list[str]:
        faults = [self.fault] if self.fault else []
        for file in self.files:
            if file.refusal:
                faults.append(f"{file.path} would be refused. {file.refusal}")
            elif file.too_many:
                bad = f"{file.bad:,} of its {file.rows:,} rows are bad, such as: {file.example}"
                faults.append(f"{file.path} would be refused. {bad}")
        return faults


@dataclass(frozen=True)
class FittedLives:
    """A summary of the lives that the fits would get.

    `recorded_from` is set where failures seem to have been recorded only from then. `median` is that of the lives that
    failed. Two `digest`s are equal only if all the lives are.
    """

    failures: int = 0
    service: float = 0.0
    recorded_from: date | None = None
    median: float | None = None
    digest: int = 0


class AbandonedError(Exception):
    """The counts are no longer wanted."""


class RecordCounter:
    """Counts the records under any settings, and reads again only the sources that have changed.

    It serves one thread at a time. Another may set `abandoned`, and then it raises AbandonedError at its next step.
    """

    def __init__(self, held: HeldFiles, files_of: Callable[[Settings], Mapping[str, Path]], root: Path) -> None:
        self._held = held
        self._files_of = files_of
        self._root = root
        self._db = warehouse_in_memory()
        self._loaded: dict[str, tuple[object, list[FileCount]]] = {}
        self._tallies: dict[str, Tally] = {}
        self._lives: dict[str, FittedLives] = {}
        self.abandoned = Event()
        self._db.execute(sql.read("is_placeholder"))

    def close(self) -> None:
        self._db.close()

    def tally(self, settings: Settings) -> Tally:
        key = self._key(settings)
        if key not in self._tallies:
            try:
                self._tallies[key] = self._count(self._load(settings))
            except ConfigError as error:
                self._tallies[key] = Tally(fault=str(error))
        return self._tallies[key]

    def lives(self, settings: Settings) -> FittedLives:
        key = self._key(settings)
        if key not in self._lives:
            self._lives[key] = FittedLives() if self.tally(settings).fault else self._fitted_lives(self._load(settings))
        return self._lives[key]

    def rows(self, settings: Settings, query: str) -> pd.DataFrame:
        """Runs a query of sql/setup on the records, as these settings read them."""
        calendar = self._load(settings).fleet.clock == "calendar"
        rows: pd.DataFrame = self._db.sql(sql.read(f"setup/{query}").format(calendar=calendar)).df()
        return rows

    def texts(self, settings: Settings) -> tuple[dict[str, int], list[str]]:
        """Returns the texts whose parts no rule or column gives, with their jobs, and the parts in the settings."""
        known = sorted(self._load(settings).component_names)
        return texts_to_name(self._db, "true"), known

    def _key(self, settings: Settings) -> str:
        stamps = [self._stamps(source) for source in settings.get("sources", {}).values()]
        labels = stamp(self._root / LABELS_FILE)
        return json.dumps([*map(settings.get, READ_BY), stamps, labels], sort_keys=True, default=str)

    def _stamps(self, source: Settings) -> dict[str, str]:
        return {path: stamp(file) for path, file in self._files_of(source).items()}

    def _go_on(self) -> None:
        if self.abandoned.is_set():
            raise AbandonedError

    def _load(self, settings: Settings) -> Config:
        """Brings the warehouse into line with the settings, and returns them validated."""
        self._go_on()
        config = validated({name: settings[name] for name in READ_BY if name in settings})
        loader.add_named_columns(self._db, config)
        labels = labels_for(self._root, config)
        layouts = {name: Layout.of(name, config, labels) for name in config.sources}
        # The configured names only settle spellings, which the counts pass over.
        states = {
            name: (replace(layouts[name], subjects=()), self._stamps(settings["sources"][name])) for name in layouts
        }
        self._loaded = {
            name: (state, counts) for name, (state, counts) in self._loaded.items() if state == states.get(name)
        }
        for entry in catalog.entries(self._db):
            if entry.source not in self._loaded:
                catalog.remove(self._db, entry)
        for name in (name for name in layouts if name not in self._loaded):
            files = self._files_of(settings["sources"][name])
            counts = [self._store(layouts[name], path, file) for path, file in files.items()]
            self._loaded[name] = (states[name], counts)
            settle(self._db, layouts[name])
        return with_clock(config, self._db)

    def _store(self, layout: Layout, path: str, file: Path) -> FileCount:
        """Loads one file. Its bad rows do not refuse it here, so that the others can be counted."""
        lenient = replace(layout, source=layout.source.model_copy(update={"max_bad_share": ANY_SHARE}))
        try:
            request = Request.of(layout)
            held = self._held.get(file, request)
            entry = catalog.new_entry(self._db, layout.name, path, path, "")
            entry = loader.store(self._db, joined(held.parts, request, "sheet"), entry, lenient, now(), [])
        except RefusedError as error:
            return FileCount(layout.name, path, refusal=str(error))
        example = " ".join(reason for _, reason in loader.commonest_faults(self._db, entry)[:1])
        too_many = loader.has_too_many_bad(layout, entry.dropped, entry.n_rows - entry.skipped)
        return FileCount(
            layout.name,
            path,
            rows=entry.n_rows,
            bad=entry.dropped,
            skipped=entry.skipped,
            example=example,
            too_many=too_many,
            is_whole=held.is_whole,
        )

    def _count(self, config: Config) -> Tally:
        calendar = config.fleet.clock == "calendar"
        pieces = fragments(config, None)
        pieces |= {name: sql.read(f"transforms/records/{file}").format(**pieces) for name, file in _OF_COSTS.items()}
        [totals] = self._db.sql(sql.read("setup/totals").format(**pieces)).to_arrow_table().to_pylist()
        failures = self._db.sql(sql.read("setup/failures")).fetchall()
        parts = [(part, count, logged) for part, _, count, logged in failures if part is not None]
        return Tally(
            **totals,
            unit=config.fleet.unit,
            on_calendar=calendar,
            failures={part: count for part, count, _ in parts},
            logged_parts=tuple(part for part, _, logged in parts if logged),
            months=dict(sorted((month, count) for _, month, count, _ in failures if month is not None)),
            files=tuple(count for name in config.sources for count in self._loaded[name][1]),
        )

    def _fitted_lives(self, config: Config) -> FittedLives:
        self._go_on()
        pieces = fragments(config, None)
        sum_usage(self._db, pieces, keep=False)
        self._go_on()
        snapshot = take_snapshot(self._db, config, None)
        lives = snapshot.fitted_lives()
        events = snapshot.events
        is_late = self._db.sql(sql.read("transforms/warnings/late_failures").format(**pieces)).fetchall()
        since = events.loc[events["action"] == "failure", "time"].min().date().replace(day=1) if is_late else None
        service = ((lives["duration"] - lives["entry"]) * lives["count"]).sum()
        failed = lives[lives["failed"].astype(bool)]
        median = None
        if len(failed):
            median = float(np.quantile(failed["duration"], 0.5, method="inverted_cdf", weights=failed["count"]))
        digest = pd.util.hash_pandas_object(lives[["duration", "entry", "failed", "count"]], index=False).sum()
        return FittedLives(int(failed["count"].sum()), float(service), since, median, int(digest))
