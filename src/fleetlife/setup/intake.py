"""Taking in new files: each goes to the source whose columns it has, or to a new one drafted for it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path, PurePosixPath

from fleetlife.reading.formats.sheet import Request
from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.setup.columns.mapping import ENOUGH, SHARED, SURE, ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import OTHER
from fleetlife.setup.evidence import share_in
from fleetlife.setup.fleet import has_kind
from fleetlife.setup.grouping import Arrival, call_also, grouped, header_keys, overlap, renamed_columns
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.kinds import Attempt, attempts
from fleetlife.setup.sample import Sample, are_values
from fleetlife.setup.shapes import lists_in, positions_in
from fleetlife.setup.source import (
    OF_A_SHAPE,
    ONE_ASSET,
    WHOLE_ASSET,
    drafted,
    mapping_of,
    undated,
)

SURE_OF_A_MAIN_SHEET = SURE + 1
"""The largest table with this merit is a workbook's main one, even if a smaller table has more."""

SURE_OF_A_FURTHER_SHEET = SURE + 2
"""A workbook's other tables are read unasked only from this merit, since they may only sum up the main one."""


@dataclass(frozen=True)
class Placed:
    """A new file, its copy in the inbox, and the source that reads it.

    `source` is None for a file that is like no kind of records. `attempt` is None if the source was there before.
    """

    file: Path
    copy: Path
    source: str | None
    attempt: Attempt | None = None


def take_in(inbox: Inbox, settings: Settings, known: dict[str, Sample], files: Sequence[Path]) -> Iterator[Placed]:
    """Copies the files to the inbox, and adds the sources that they need. `known` has the present sources' samples."""
    arrivals = [arrival for file in files for arrival in _tables_of(inbox, file)]
    mappings = {name: mapping_of(settings["sources"][name], sample, []) for name, sample in known.items()}
    homeless = []
    joined_files = set()
    for arrival in arrivals:
        file = arrival.files[0]
        if arrival.is_main and (home := _home_of(arrival, settings, mappings)):
            name, renamed = home
            source = settings["sources"][name]
            call_also(source, renamed)
            yield Placed(file, inbox.copy(file, str(PurePosixPath(source["files"]).parent)), name)
            joined_files.add(file)
        elif file not in joined_files:
            homeless.append(arrival)
    yield from _as_new_sources(inbox, settings, list(known.values()), homeless)


def _home_of(
    arrival: Arrival, settings: Settings, mappings: dict[str, ColumnMapping]
) -> tuple[str, dict[str, str]] | None:
    """Returns the source of which the table is most likely another export, with the new names of its columns."""
    homes = {}
    for name, mapping in mappings.items():
        renamed = _joins(arrival, settings["sources"][name], mapping)
        if renamed is not None:
            homes[name] = renamed
    likeliest = min(homes, key=lambda name: _unlikeness(arrival, mappings[name].sample), default=None)
    return (likeliest, homes[likeliest]) if likeliest else None


def _as_new_sources(inbox: Inbox, settings: Settings, known: list[Sample], arrivals: list[Arrival]) -> Iterator[Placed]:
    groups = sorted(grouped(arrivals), key=lambda group: not group.is_main)
    samples = [group.sample() for group in groups]
    for at, group in enumerate(groups):
        if stacked := _in_lists(group, samples[at], [*known, *samples[:at], *samples[at + 1 :]]):
            groups[at] = stacked
            samples[at] = stacked.sample()
    mains = [sample for group, sample in zip(groups, samples, strict=True) if group.is_main]
    for group, sample in zip(groups, samples, strict=True):
        beside = samples if group.is_main else mains
        others = [table for table in (*known, *beside) if table is not sample]
        best = attempts(sample, others)[0]
        if group.is_main or (not has_kind(settings, best.mapping.kind) and _goes_with(best, mains)):
            yield from _place(inbox, settings, group, best)


def _unlikeness(arrival: Arrival, sample: Sample) -> tuple[int, bool]:
    """Returns the number of headers that only one of the tables has, and whether their files are named differently."""
    unshared = header_keys(arrival.sample()) ^ header_keys(sample)
    return len(unshared), _stem(arrival.files[0].stem) != _stem(sample.name)


def _goes_with(attempt: Attempt, mains: list[Sample]) -> bool:
    """Returns whether a further sheet is other records of a main table's assets, and not the same laid out again."""
    if attempt.merit < SURE_OF_A_FURTHER_SHEET:
        return False
    if attempt.mapping.kind == "parts":  # A stock list names no asset.
        return True
    asset = attempt.mapping.columns.get("asset")
    if not asset:
        return False
    main_assets = [column for main in mains for column in attempts(main, [])[0].mapping.assets]
    if attempt.mapping.kind == "assets" and "in_service" not in attempt.chosen:
        # With no dates and no further assets, it would only sum up the log.
        main_assets = [column for column in main_assets if share_in(asset, column) < 1]
    return any(max(share_in(column, asset), share_in(asset, column)) >= SHARED for column in main_assets)


def _tables_of(inbox: Inbox, file: Path) -> Iterator[Arrival]:
    """Yields the file's tables. The main one is the largest that is plainly records.

    A table's format names its sheet if the reader could take another sheet too.
    """
    try:
        held = inbox.held.get(file, Request())
        tables = held.tables()
        format = Settings()
        first_sheet = next(iter(tables[0].values()))
        if are_values(first_sheet.headers):
            tables = inbox.held.get(file, Request(header=False)).tables()
            format = {"header": False}
    except RefusedError as error:
        raise FleetlifeError(f"{file.name} cannot be read, so nothing was written. {error}") from None
    merits = [attempts(Sample.of(file.name, [table]), [])[0].merit for table in tables] if len(tables) > 1 else [0.0]
    main = next(at for at, merit in enumerate(merits) if merit >= min(max(merits), SURE_OF_A_MAIN_SHEET))
    for at, table in enumerate(tables):
        has_a_rival = any(merit >= ENOUGH for merit in merits[:at] + merits[at + 1 :])
        sheet = {"sheet": next(iter(table))} if held.is_workbook and len(table) == 1 and has_a_rival else {}
        yield Arrival([file], [table], format | sheet, is_main=at == main)


def _in_lists(arrival: Arrival, sample: Sample, others: Sequence[Sample]) -> Arrival | None:
    """Returns the table with its lists side by side stacked, if it then reads as records.

    A column for each position is stacked unasked only for readings, since two engines' hours must not be summed.
    """
    lists = lists_in(sample)
    if shape := lists or positions_in(sample):
        stacked = replace(arrival, format=arrival.format | {"side_by_side": shape})
        best = attempts(stacked.sample(), others)[0]
        if best.merit >= ENOUGH and (lists or best.mapping.kind == "readings"):
            return stacked
    return None


def _stem(name: str) -> str:
    """Returns the letters of a file's name that stay the same from one export to the next."""
    return re.sub(r"[\W\d_]", "", undated(name).lower())


def _joins(arrival: Arrival, source: Settings, mapping: ColumnMapping) -> dict[str, str] | None:
    """Returns the new names of the source's columns if the file is another of its exports, and else None."""
    pattern = PurePosixPath(source.get("files", "*/*"))
    has_one_folder = not re.search(r"[*?\[]", str(pattern.parent))
    if not (has_one_folder and PurePosixPath(arrival.files[0].name).match(pattern.name)):
        return None
    try:
        fresh = replace(arrival, format={key: source.get(key) for key in OF_A_SHAPE}).sample()
    except RefusedError:
        return None
    renamed = renamed_columns(source, mapping, fresh)
    if renamed is None:
        return None
    # A default that was taken from a file's name may not hold for a file of another name.
    has_neutral_defaults = set(source.get("defaults", {}).values()) <= {WHOLE_ASSET, OTHER}
    is_named_alike = _stem(arrival.files[0].stem) == _stem(mapping.sample.name)
    return renamed if has_neutral_defaults or is_named_alike or overlap(mapping.sample, fresh) else None


def names_for(stem: str) -> Iterator[str]:
    """Yields the stem, and then the stem with each number from 2."""
    return (stem if number == 1 else f"{stem}_{number}" for number in count(1))


def _place(inbox: Inbox, settings: Settings, group: Arrival, best: Attempt) -> Iterator[Placed]:
    """Copies the group's files to a folder of their own, and drafts its source if it is plain enough."""
    is_read = best.merit >= (ENOUGH + 1 if best.mapping.others else ENOUGH)  # A doubtful file may spoil the others.
    names = names_for(best.mapping.kind if is_read else "unread")
    name = next(
        candidate
        for candidate in names
        if candidate not in settings.get("sources", {}) and _is_free(inbox, candidate, group)
    )
    if is_read:
        source = drafted(best.mapping, f"inbox/{name}/*")
        if source.get("defaults", {}).get("asset") == ONE_ASSET:
            source["defaults"] |= group.format.get("defaults", {})
        format = {key: value for key, value in group.format.items() if key != "defaults"}
        settings.setdefault("sources", {})[name] = source | format
    for file in group.files:
        yield Placed(file, inbox.copy(file, f"inbox/{name}"), name if is_read else None, best)


def _is_free(inbox: Inbox, name: str, group: Arrival) -> bool:
    """Returns whether the folder of that name holds no other files, which it would bring into the source."""
    folder = inbox.root / "inbox" / name
    return not folder.exists() or {file.name for file in folder.iterdir()} <= {file.name for file in group.files}
