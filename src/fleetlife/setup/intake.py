"""Taking in new files: each goes to the source whose columns it has, or to a new one drafted for it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from pathlib import Path, PurePosixPath

from fleetlife.reading.formats.sheet import Request, Sheet
from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.reading import ENOUGH, SHARED, SURE, Reading, fields_in_order
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import OTHER
from fleetlife.setup.evidence import share_in
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.kinds import Attempt, attempts
from fleetlife.setup.sample import Sample, are_values
from fleetlife.setup.source import ONE_ASSET, WHOLE_ASSET, drafted, stand_in


@dataclass
class Arrival:
    """Files with one table. `format` has the settings that it takes to open them."""

    files: list[Path]
    tables: list[dict[str, Sheet]]
    format: Settings = field(default_factory=dict)
    is_main: bool = True

    def sample(self) -> Sample:
        return Sample.of(self.files[0].name, self.tables)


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
    for arrival in arrivals:
        homes = (name for name in known if _belongs(arrival, settings["sources"][name], known[name]))
        if arrival.is_main and (name := next(homes, None)):
            folder = str(PurePosixPath(settings["sources"][name]["files"]).parent)
            yield Placed(arrival.files[0], inbox.copy(arrival.files[0], folder), name)
            arrivals = [each for each in arrivals if each.files != arrival.files]
        elif arrival in arrivals:
            fresh.append(arrival)
    groups = sorted(_grouped(fresh), key=lambda each: not each.is_main)
    samples = [each.sample() for each in groups]
    mains = [sample for group, sample in zip(groups, samples, strict=True) if group.is_main]
    for group, sample in zip(groups, samples, strict=True):
        others = [each for each in (*known.values(), *(samples if group.is_main else mains)) if each is not sample]
        best = attempts(sample, others)[0]
        kinds = {each.get("kind") for each in settings.get("sources", {}).values()}
        if group.is_main or (best.reading.kind not in kinds and _goes_with(best, groups, samples)):
            yield from _place(inbox, settings, group, best)


def _goes_with(found: Attempt, groups: list[Arrival], samples: list[Sample]) -> bool:
    """Whether a further sheet is other records of the main table's assets, and not the same ones laid out again."""
    asset = found.reading.columns.get("asset")
    mains = [attempts(each, [])[0].reading for group, each in zip(groups, samples, strict=True) if group.is_main]
    if not asset or found.merit < SURE + 2:
        return False
    if found.reading.kind == "assets" and "in_service" not in found.chosen:  # Else it only sums the log up.
        mains = [own for own in mains if own.assets and share_in(asset, own.assets[0]) < 1]
    return any(
        own.assets and max(share_in(own.assets[0], asset), share_in(asset, own.assets[0])) >= SHARED for own in mains
    )


def _tables_of(inbox: Inbox, file: Path) -> Iterator[Arrival]:
    """The main one is the largest that is plainly records. A sheet is named if the reader could take another too."""
    try:
        tables, format = inbox.held.get(file, Request()).tables(), Settings()
        if are_values(next(iter(tables[0].values())).headers):
            tables, format = inbox.held.get(file, Request(header=False)).tables(), {"header": False}
    except RefusedError as error:
        raise FleetlifeError(f"{file.name} cannot be read, so nothing was written. {error}") from None
    merits = [attempts(Sample.of(file.name, [each]), [])[0].merit for each in tables] if len(tables) > 1 else [0.0]
    main = next(at for at, merit in enumerate(merits) if merit >= min(max(merits), SURE + 1))
    for at, table in enumerate(tables):
        is_named = inbox.held.get(file, Request()).is_workbook and len(table) == 1
        is_named &= any(merit >= ENOUGH for other, merit in enumerate(merits) if other != at)
        yield Arrival([file], [table], format | ({"sheet": next(iter(table))} if is_named else {}), at == main)


def _headers(arrival: Arrival) -> frozenset[str]:
    return frozenset(match_key(header) for header in next(iter(arrival.tables[0].values())).headers) - {""}


def _stem(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name.lower())


def _belongs(arrival: Arrival, source: Settings, sample: Sample) -> bool:
    """It has the source's headers and fits its pattern. A default may not hold for a file of another name."""
    pattern = PurePosixPath(source.get("files", "*/*"))
    fits = not re.search(r"[*?\[]", str(pattern.parent)) and PurePosixPath(arrival.files[0].name).match(pattern.name)
    own = {match_key(each.header) for each in sample.columns if not each.title}
    says_its_own = set(source.get("defaults", {}).values()) <= {WHOLE_ASSET, OTHER}
    return fits and own <= _headers(arrival) and (says_its_own or _stem(arrival.files[0].stem) == _stem(sample.name))


def _grouped(arrivals: list[Arrival]) -> list[Arrival]:
    """Files with the same headers are one table, unless their names say different things of their rows."""
    alike: dict[object, list[Arrival]] = {}
    for arrival in arrivals:
        alike.setdefault((_headers(arrival), arrival.is_main, arrival.format.get("sheet")), []).append(arrival)
    groups = []
    for members in alike.values():
        reading = attempts(members[0].sample(), [])[0].reading if len(members) > 1 else None
        apart: dict[object, list[Arrival]] = {}
        for each in members:
            apart.setdefault(reading and _said_by_name(reading, each, arrivals), []).append(each)
        groups += [each for own in apart.values() for each in _joined(own)]
    return groups


def _said_by_name(reading: Reading, arrival: Arrival, arrivals: list[Arrival]) -> tuple[str | None, ...]:
    """What the file's name would stand in for, where no column gives the action or the part."""
    own, *others = (replace(reading.sample, file=each.files[0].name) for each in (arrival, *arrivals))
    lacking = [name for name in fields_in_order(reading.kind) if name not in reading.columns]
    return tuple(stand_in(replace(reading, sample=own, others=others), name) for name in lacking)


def _joined(members: list[Arrival]) -> list[Arrival]:
    """Logs that name no asset and cover the same dates are each of their own asset."""
    tables = [each.tables[0] for each in members]
    whole = Arrival([each.files[0] for each in members], tables, members[0].format, members[0].is_main)
    reading = attempts(whole.sample(), [])[0].reading if len(members) > 1 else None
    if not reading or reading.assets or not (time := reading.columns.get("time")):
        return [whole]
    own = (column.times for each in members if (column := each.sample().column(time.headers)))
    spans = sorted((times.median(), times.min(), times.max()) for times in own if times is not None)
    if not all(later[1] < earlier[0] and later[0] < earlier[2] for earlier, later in pairwise(spans)):
        return [whole]
    for each in members:
        each.format["defaults"] = {"asset": each.files[0].stem}
    return members


def names_for(stem: str) -> Iterator[str]:
    return (stem if number == 1 else f"{stem}_{number}" for number in count(1))


def _place(inbox: Inbox, settings: Settings, group: Arrival, best: Attempt) -> Iterator[Placed]:
    is_read = best.merit >= (ENOUGH + 1 if best.reading.others else ENOUGH)  # A doubtful file may spoil the others.
    names = names_for(best.reading.kind if is_read else "unread")
    name = next(each for each in names if each not in settings.get("sources", {}) and _is_free(inbox, each, group))
    if is_read:
        source = drafted(best.reading, f"inbox/{name}/*")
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
