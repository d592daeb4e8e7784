"""Grouping new files into tables: which of them are exports of the same records."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from fleetlife.reading.formats.sheet import Sheet
from fleetlife.schemas.fields import may_be_lacking
from fleetlife.schemas.names import match_key
from fleetlife.setup.columns.mapping import ColumnMapping, fields_in_order
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.inbox import shaped
from fleetlife.setup.joining import new_names, share_rows
from fleetlife.setup.kinds import attempts
from fleetlife.setup.sample import Sample
from fleetlife.setup.source import (
    default_for,
    drafted,
    field_of,
    whole_file,
)


@dataclass
class Arrival:
    """One table, from one or more new files.

    `format` has the settings that it takes to open them. `is_main` is false for a workbook's further tables. `renamed`
    gives its header for each one of the table's first export that it spells otherwise.
    """

    files: list[Path]
    tables: list[dict[str, Sheet]]
    format: Settings = field(default_factory=dict)
    is_main: bool = True
    renamed: dict[str, str] = field(default_factory=dict)

    def sample(self) -> Sample:
        return Sample.of(self.files[0].name, shaped(self.tables, self.format))


def header_keys(sample: Sample) -> set[str]:
    return {match_key(column.header) for column in sample.columns}


def overlap(first: Sample, second: Sample) -> bool:
    """Returns whether the tables share rows, and their names do not say that they hold different things.

    A list of failures may also be within a list of all replacements, and is no export of that.
    """
    meanings = {whole_file(first), whole_file(second)} - {None}
    return len(meanings) < 2 and share_rows(first, second)


def renamed_columns(source: Settings, mapping: ColumnMapping, fresh: Sample) -> dict[str, str] | None:
    """Returns the new names of the source's columns, if the fresh table is alike and has each that the source needs."""
    needed = [
        header for rule in source.get("rules", []) for word in ("when", "unless") for header in rule.get(word, {})
    ]
    for name, column in mapping.columns.items():
        names_parts = name == "description" and source.get("parts_from_text")
        if names_parts or not may_be_lacking(field_of(mapping.kind, name), mapping.kind):
            needed += column.headers
    renamed = new_names(mapping, fresh)
    return (
        renamed if renamed is not None and all(header in renamed or fresh.column(header) for header in needed) else None
    )


def call_also(source: Settings, renamed: dict[str, str]) -> None:
    """Lists each new header under `also_called`."""
    for header, new_header in renamed.items():
        put(
            source,
            "also_called",
            header,
            list(dict.fromkeys([*source.get("also_called", {}).get(header, []), new_header])),
        )


def _alike(arrivals: list[Arrival]) -> Iterator[list[Arrival]]:
    """Yields the exports of each table. The one with most columns comes first, and the others take its headers."""
    left = [(arrival, arrival.sample()) for arrival in arrivals]
    left.sort(key=lambda pair: -len(pair[1].columns))
    while left:
        (first, first_sample), *rest = left
        exports = [first]
        left = []
        for arrival, sample in rest:
            is_laid_out_alike = arrival.is_main == first.is_main and arrival.format == first.format
            renamed = _renamed_since(first_sample, sample) if is_laid_out_alike else None
            if renamed is None:
                left.append((arrival, sample))
            else:
                exports.append(replace(arrival, renamed=renamed))
        yield exports


def _renamed_since(first: Sample, later: Sample) -> dict[str, str] | None:
    """Returns the later table's names for the first one's columns, or None if they are not exports of one table."""
    if header_keys(first) == header_keys(later):
        return {}
    mapping = attempts(first, [])[0].mapping
    renamed = renamed_columns(drafted(mapping), mapping, later)
    return renamed if renamed is not None and attempts(later, [])[0].mapping.kind == mapping.kind else None


def grouped(arrivals: list[Arrival]) -> list[Arrival]:
    """Joins the exports of each table, unless their names say different things of rows that they do not share."""
    groups = []
    for members in _alike(arrivals):
        mapping = attempts(members[0].sample(), [])[0].mapping if len(members) > 1 else None
        by_defaults: dict[object, list[Arrival]] = {}
        for member in members:
            defaults: object = mapping and _said_by_name(mapping, member, arrivals)
            if defaults not in by_defaults:
                sharing = (key for key, group in by_defaults.items() if overlap(group[0].sample(), member.sample()))
                defaults = next(sharing, defaults)
            by_defaults.setdefault(defaults, []).append(member)
        for exports in by_defaults.values():
            groups += _joined(exports)
    order = [member.files[0] for member in arrivals]
    return sorted(groups, key=lambda group: min(map(order.index, group.files)))


def _said_by_name(mapping: ColumnMapping, arrival: Arrival, arrivals: list[Arrival]) -> tuple[str | None, ...]:
    """Returns what the file's name would stand in for, where no column gives the action or the part."""
    renamed, *others = (replace(mapping.sample, file=export.files[0].name) for export in (arrival, *arrivals))
    lacking = [name for name in fields_in_order(mapping.kind) if name not in mapping.columns]
    return tuple(default_for(replace(mapping, sample=renamed, others=others), name) for name in lacking)


def _joined(members: list[Arrival]) -> list[Arrival]:
    """Joins the exports into one table. Logs that name no asset and cover the same dates stay apart, an asset each."""
    tables = [member.tables[0] for member in members]
    whole = Arrival([member.files[0] for member in members], tables, dict(members[0].format), members[0].is_main)
    for member in members:
        call_also(whole.format, member.renamed)
    mapping = attempts(whole.sample(), [])[0].mapping if len(members) > 1 else None
    if not mapping or mapping.assets or not (time := mapping.columns.get("time")):
        return [whole]
    if not _cover_the_same_dates(members, time.headers):
        return [whole]
    for member in members:
        member.format["defaults"] = {"asset": member.files[0].stem}
    return members


def _cover_the_same_dates(members: list[Arrival], headers: tuple[str, ...]) -> bool:
    """Returns whether each log's median date lies within the span of its neighbours."""
    columns = filter(None, (member.sample().column(headers) for member in members))
    dates = [column.times for column in columns if column.times is not None]
    spans = sorted((times.median(), times.min(), times.max()) for times in dates)
    return all(
        later_start < earlier_median and later_median < earlier_end
        for (earlier_median, _, earlier_end), (later_median, later_start, _) in pairwise(spans)
    )
