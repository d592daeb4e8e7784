"""Taking in new files: each goes to the source whose columns it has, or to a new one drafted for it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from pathlib import Path, PurePosixPath

from fleetlife.reading.formats.sheet import Request, Sheet
from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.fields import may_be_lacking
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.mapping import ENOUGH, SHARED, SURE, ColumnMapping, fields_in_order
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import OTHER, put
from fleetlife.setup.evidence import share_in
from fleetlife.setup.inbox import Inbox, shaped
from fleetlife.setup.joining import new_names, share_rows
from fleetlife.setup.kinds import Attempt, attempts
from fleetlife.setup.sample import Sample, are_values
from fleetlife.setup.shapes import lists_in, positions_in
from fleetlife.setup.source import (
    OF_A_SHAPE,
    ONE_ASSET,
    WHOLE_ASSET,
    default_for,
    drafted,
    field_of,
    mapping_of,
    undated,
    whole_file,
)


@dataclass
class Arrival:
    """Files with one table. `format` has the settings that it takes to open them. `renamed` has its headers
    by those of the table's first export.
    """

    files: list[Path]
    tables: list[dict[str, Sheet]]
    format: Settings = field(default_factory=dict)
    is_main: bool = True
    renamed: dict[str, str] = field(default_factory=dict)

    def sample(self) -> Sample:
        return Sample.of(self.files[0].name, shaped(self.tables, self.format))


@dataclass(frozen=True)
class Placed:
    """`source` is None for a file that is like no kind of records. `attempt` is None if the source was there before."""

    file: Path
    copy: Path
    source: str | None
    attempt: Attempt | None = None


def take_in(inbox: Inbox, settings: Settings, known: dict[str, Sample], files: Sequence[Path]) -> Iterator[Placed]:
    """Adds the new sources to the settings. `known` has the samples of those that are there."""
    arrivals = [each for file in files for each in _tables_of(inbox, file)]
    fresh = []
    mappings = {name: mapping_of(settings["sources"][name], known[name], []) for name in known}
    for arrival in arrivals:
        homes = {
            name: _joins(arrival, settings["sources"][name], known_mapping)
            for name, known_mapping in mappings.items()
            if arrival.is_main
        }
        if name := min(
            (name for name in homes if homes[name] is not None),
            key=lambda name: _unlikeness(arrival, known[name]),
            default=None,
        ):
            _call_also(settings["sources"][name], homes[name] or {})
            folder = str(PurePosixPath(settings["sources"][name]["files"]).parent)
            yield Placed(arrival.files[0], inbox.copy(arrival.files[0], folder), name)
            arrivals = [each for each in arrivals if each.files != arrival.files]
        elif arrival in arrivals:
            fresh.append(arrival)
    groups = sorted(_grouped(fresh), key=lambda each: not each.is_main)
    samples = [each.sample() for each in groups]
    for at, group in enumerate(groups):
        if stacked := _in_lists(group, samples[at], [*known.values(), *samples[:at], *samples[at + 1 :]]):
            groups[at] = stacked
            samples[at] = stacked.sample()
    mains = [sample for group, sample in zip(groups, samples, strict=True) if group.is_main]
    for group, sample in zip(groups, samples, strict=True):
        others = [each for each in (*known.values(), *(samples if group.is_main else mains)) if each is not sample]
        best = attempts(sample, others)[0]
        kinds = {each.get("kind") for each in settings.get("sources", {}).values()}
        if group.is_main or (best.mapping.kind not in kinds and _goes_with(best, groups, samples)):
            yield from _place(inbox, settings, group, best)


def _unlikeness(arrival: Arrival, sample: Sample) -> tuple[int, bool]:
    headers = ({match_key(each.header) for each in table.columns} for table in (arrival.sample(), sample))
    return len(set.symmetric_difference(*headers)), _stem(arrival.files[0].stem) != _stem(sample.name)


def _goes_with(attempt: Attempt, groups: list[Arrival], samples: list[Sample]) -> bool:
    """Whether a further sheet is other records of the main table's assets, and not the same ones laid out again."""
    if attempt.mapping.kind == "parts":  # A stock list names no asset.
        return attempt.merit >= SURE + 2
    asset = attempt.mapping.columns.get("asset")
    mains = [attempts(each, [])[0].mapping for group, each in zip(groups, samples, strict=True) if group.is_main]
    if not asset or attempt.merit < SURE + 2:
        return False
    if attempt.mapping.kind == "assets" and "in_service" not in attempt.chosen:  # Else it only sums the log up.
        mains = [main for main in mains if main.assets and share_in(asset, main.assets[0]) < 1]
    return any(
        main.assets and max(share_in(main.assets[0], asset), share_in(asset, main.assets[0])) >= SHARED
        for main in mains
    )


def _tables_of(inbox: Inbox, file: Path) -> Iterator[Arrival]:
    """The main one is the largest that is plainly records. A sheet is named if the reader could take another too."""
    try:
        tables = inbox.held.get(file, Request()).tables()
        format = Settings()
        if are_values(next(iter(tables[0].values())).headers):
            tables = inbox.held.get(file, Request(header=False)).tables()
            format = {"header": False}
    except RefusedError as error:
        raise FleetlifeError(f"{file.name} cannot be read, so nothing was written. {error}") from None
    merits = [attempts(Sample.of(file.name, [each]), [])[0].merit for each in tables] if len(tables) > 1 else [0.0]
    main = next(at for at, merit in enumerate(merits) if merit >= min(max(merits), SURE + 1))
    for at, table in enumerate(tables):
        is_named = inbox.held.get(file, Request()).is_workbook and len(table) == 1
        is_named &= any(merit >= ENOUGH for other, merit in enumerate(merits) if other != at)
        yield Arrival([file], [table], format | ({"sheet": next(iter(table))} if is_named else {}), at == main)


def _in_lists(arrival: Arrival, sample: Sample, others: Sequence[Sample]) -> Arrival | None:
    """A column for each position is taken apart unasked only for readings. Two engines' hours are no sum."""
    lists = lists_in(sample)
    if shape := lists or positions_in(sample):
        stacked = replace(arrival, format=arrival.format | {"side_by_side": shape})
        best = attempts(stacked.sample(), others)[0]
        if best.merit >= ENOUGH and (lists or best.mapping.kind == "readings"):
            return stacked
    return None


def _stem(name: str) -> str:
    return re.sub(r"[\W\d_]", "", undated(name).lower())


def _joins(arrival: Arrival, source: Settings, mapping: ColumnMapping) -> dict[str, str] | None:
    """The new names of the source's columns, if the file is another of its exports."""
    pattern = PurePosixPath(source.get("files", "*/*"))
    fits = not re.search(r"[*?\[]", str(pattern.parent)) and PurePosixPath(arrival.files[0].name).match(pattern.name)
    try:
        fresh = replace(arrival, format={key: source.get(key) for key in OF_A_SHAPE}).sample()
    except RefusedError:
        return None
    renamed = _same_table(source, mapping, fresh) if fits else None
    # A default may not hold for a file of another name.
    says_its_own = set(source.get("defaults", {}).values()) <= {WHOLE_ASSET, OTHER}
    is_named_alike = _stem(arrival.files[0].stem) == _stem(mapping.sample.name)
    return (
        renamed if renamed is not None and (says_its_own or is_named_alike or _overlap(mapping.sample, fresh)) else None
    )


def _overlap(one: Sample, other: Sample) -> bool:
    """A list of failures may also be in a list of all replacements, and is no export of that."""
    return len({whole_file(one), whole_file(other)} - {None}) < 2 and share_rows(one, other)


def _same_table(source: Settings, mapping: ColumnMapping, fresh: Sample) -> dict[str, str] | None:
    """The new names of the source's columns, if the fresh table is alike and has each that the source needs."""
    needed = [
        header for rule in source.get("rules", []) for word in ("when", "unless") for header in rule.get(word, {})
    ]
    for name, column in mapping.columns.items():
        names_parts = name == "description" and source.get("parts_from_text")
        if names_parts or not may_be_lacking(field_of(mapping.kind, name), mapping.kind):
            needed += column.headers
    renamed = new_names(mapping, fresh)
    return renamed if renamed is not None and all(each in renamed or fresh.column(each) for each in needed) else None


def _call_also(source: Settings, renamed: dict[str, str]) -> None:
    for header, other in renamed.items():
        put(source, "also_called", header, list(dict.fromkeys([*source.get("also_called", {}).get(header, []), other])))


def _alike(arrivals: list[Arrival]) -> Iterator[list[Arrival]]:
    """The exports of each table. The one with most columns comes first, and the others take its headers."""
    left = sorted(((each, each.sample()) for each in arrivals), key=lambda each: -len(each[1].columns))
    while left:
        (first, sample), *others = left
        members = [first]
        left = []
        for other, other_sample in others:
            is_laid_out_alike = (other.is_main, other.format) == (first.is_main, first.format)
            if is_laid_out_alike and (renamed := _as_first(sample, other_sample)) is not None:
                members.append(replace(other, renamed=renamed))
            else:
                left.append((other, other_sample))
        yield members


def _as_first(first: Sample, other: Sample) -> dict[str, str] | None:
    if {match_key(each.header) for each in first.columns} == {match_key(each.header) for each in other.columns}:
        return {}
    mapping = attempts(first, [])[0].mapping
    renamed = _same_table(drafted(mapping), mapping, other)
    return renamed if renamed is not None and attempts(other, [])[0].mapping.kind == mapping.kind else None


def _grouped(arrivals: list[Arrival]) -> list[Arrival]:
    """The exports of a table are one source, unless their names say different things of rows that they do not share."""
    groups = []
    for members in _alike(arrivals):
        mapping = attempts(members[0].sample(), [])[0].mapping if len(members) > 1 else None
        apart: dict[object, list[Arrival]] = {}
        for member in members:
            said = mapping and _said_by_name(mapping, member, arrivals)
            sharing = (key for key, exports in apart.items() if _overlap(exports[0].sample(), member.sample()))
            apart.setdefault(said if said in apart else next(sharing, said), []).append(member)
        groups += [member for exports in apart.values() for member in _joined(exports)]
    order = [member.files[0] for member in arrivals]
    return sorted(groups, key=lambda group: min(map(order.index, group.files)))


def _said_by_name(mapping: ColumnMapping, arrival: Arrival, arrivals: list[Arrival]) -> tuple[str | None, ...]:
    """What the file's name would stand in for, where no column gives the action or the part."""
    renamed, *others = (replace(mapping.sample, file=each.files[0].name) for each in (arrival, *arrivals))
    lacking = [name for name in fields_in_order(mapping.kind) if name not in mapping.columns]
    return tuple(default_for(replace(mapping, sample=renamed, others=others), name) for name in lacking)


def _joined(members: list[Arrival]) -> list[Arrival]:
    """Logs that name no asset and cover the same dates are each of their own asset."""
    tables = [member.tables[0] for member in members]
    whole = Arrival([member.files[0] for member in members], tables, dict(members[0].format), members[0].is_main)
    for member in members:
        _call_also(whole.format, member.renamed)
    mapping = attempts(whole.sample(), [])[0].mapping if len(members) > 1 else None
    if not mapping or mapping.assets or not (time := mapping.columns.get("time")):
        return [whole]
    dates = (column.times for member in members if (column := member.sample().column(time.headers)))
    spans = sorted((times.median(), times.min(), times.max()) for times in dates if times is not None)
    if not all(later[1] < earlier[0] and later[0] < earlier[2] for earlier, later in pairwise(spans)):
        return [whole]
    for member in members:
        member.format["defaults"] = {"asset": member.files[0].stem}
    return members


def names_for(stem: str) -> Iterator[str]:
    return (stem if number == 1 else f"{stem}_{number}" for number in count(1))


def _place(inbox: Inbox, settings: Settings, group: Arrival, best: Attempt) -> Iterator[Placed]:
    is_read = best.merit >= (ENOUGH + 1 if best.mapping.others else ENOUGH)  # A doubtful file may spoil the others.
    names = names_for(best.mapping.kind if is_read else "unread")
    name = next(each for each in names if each not in settings.get("sources", {}) and _is_free(inbox, each, group))
    if is_read:
        source = drafted(best.mapping, f"inbox/{name}/*")
        if source.get("defaults", {}).get("asset") == ONE_ASSET:
            source["defaults"] |= group.format.get("defaults", {})
        settings.setdefault("sources", {})[name] = source | {
            key: each for key, each in group.format.items() if key != "defaults"
        }
    for file in group.files:
        yield Placed(file, inbox.copy(file, f"inbox/{name}"), name if is_read else None, best)


def _is_free(inbox: Inbox, name: str, group: Arrival) -> bool:
    """A folder that holds other files would bring them into the source."""
    folder = inbox.root / "inbox" / name
    return not folder.exists() or {each.name for each in folder.iterdir()} <= {each.name for each in group.files}
