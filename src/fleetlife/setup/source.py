"""One source's settings: drafted from a mapping, and changed a field at a time with all that depends on that field."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fleetlife.reading.formats.sheet import LIST_COLUMN
from fleetlife.reading.vocabulary import split_header
from fleetlife.schemas.fields import FIELDS, InputField, Kind
from fleetlife.schemas.names import match_key, nearest
from fleetlife.schemas.units import HOURS
from fleetlife.setup import edits, evidence, vocabulary
from fleetlife.setup.codes import first_actions, first_endings
from fleetlife.setup.columns.mapping import ColumnMapping, fields_in_order, hint, says
from fleetlife.setup.columns.measures import meter_names
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import OTHER, SKIP, put
from fleetlife.setup.kinds import title_says
from fleetlife.setup.qualifying import qualify
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn, plain_words
from fleetlife.setup.shapes import POSITION, marks_in
from fleetlife.setup.texts import parts_in_texts

WHOLE_ASSET = "whole asset"
ONE_ASSET = "the asset"
MOST_NUMBERS = 6
"""Unused columns of numbers that a draft maps. A file of sensors may have hundreds."""
_OF_A_DATABASE = ("database", "query", "limit_seconds")
OF_A_SHAPE = ("also_called", "side_by_side", "split")
OF_THE_FILES = ("files", *_OF_A_DATABASE, "encoding", "sheet", "header", "header_line", "as_written", *OF_A_SHAPE)
"""The keys that say where a source's files are and how they are opened, whatever their kind."""
CODED = ("action", "failed", "result")

LEAST_NUMBERS_SHARE = 0.95
"""An unused column is mapped unasked only if more than this share of its filled cells are numbers."""

LIKE_A_FIELD = 0.85
"""A covariate whose name is spelled this much like a field's gets a suffix, so that it is not taken for that field."""

UNIT_TOLERANCE = 0.05
"""Downtime is in a unit if, read so, it is within this share of the span between two dates in the median row."""


def field_of(kind: Kind, name: str) -> InputField:
    return next(field for field in FIELDS[kind] if field.name == name)


def mapping_of(source: Settings, sample: Sample, others: Sequence[Sample]) -> ColumnMapping:
    """Returns the columns that these settings read. A header that is a field's own name needs no mapping."""
    mapped = source.get("columns", {})
    mapping = ColumnMapping(sample, source["kind"], others)
    claimed = {header for headers in mapped.values() if (column := sample.column(headers)) for header in column.headers}
    claimed |= {column.header for header in source.get("ignore", []) if (column := sample.column(header))}
    for name in fields_in_order(mapping.kind):
        column = sample.column(mapped.get(name, name))
        if column and (name in mapped or column.header not in claimed):
            mapping.columns[name] = column
    return mapping


def drafted(mapping: ColumnMapping, files: str | None = None) -> Settings:
    """Returns a source's settings for the mapping. Where the evidence is short, they take what changes least."""
    source: Settings = {"kind": mapping.kind, **({"files": files} if files else {})}
    wanted = mapping.columns | _of_the_lists(mapping)
    mapping = replace(mapping, columns=dict(wanted))
    for name in fields_in_order(mapping.kind):
        choose(source, mapping, name, wanted.get(name))
    called_action = mapping.sample.column("action")
    if called_action and mapping.kind == "logbook" and "action" not in wanted:  # Else it would be read by its name.
        edits.ignore(source, called_action, called_action not in mapping.columns.values())
    for name, column in _numbers(mapping).items():
        put(source, "columns", name, column.header)
    if mapping.kind == "logbook":
        text_parts = [] if "component" in mapping.columns else parts_in_texts(mapping)
        if text_parts and text_parts[0].is_plain:
            name_from_text(source, mapping, text_parts[0].text)
        if "component" in mapping.columns and (marks := marks_in(mapping.columns["component"])):
            source["split"] = {mapping.columns["component"].header: marks}
        put(source, "units", "downtime", _downtime_unit(mapping))
    qualify(source, mapping)
    return source


def _of_the_lists(mapping: ColumnMapping) -> dict[str, SampleColumn]:
    """Maps the names of lists side by side to the first field that could take them, if none has yet."""
    names = mapping.sample.column(LIST_COLUMN)
    if not names or names in mapping.columns.values():
        return {}
    are_positions = all(POSITION.fullmatch(name) for name in names.values) or mapping.kind == "readings"
    fields = ["asset"] if mapping.kind in ("logbook", "usage", "readings") else []
    if are_positions:
        fields.append("position")
    taken = {name for name, column in mapping.columns.items() if column.numbers is None or hint(name, column)}
    free = (name for name in (*fields, "component", "product_name") if name not in taken)
    field = next((name for name in free if name in fields_in_order(mapping.kind)), None)
    return {field: names} if field else {}


def choose(source: Settings, mapping: ColumnMapping, name: str, column: SampleColumn | None) -> None:
    """Reads a field from this column, or from none. Both the source and the mapping are changed."""
    old = mapping.columns.pop(name, None)
    if old and name in source.get("columns", {}):
        _forget(source, mapping, name, old)
    gains_component = name == "component" and column is not None
    loses_description = name == "description" and column is None
    if (gains_component or loses_description) and source.get("parts_from_text"):
        name_from_text(source, mapping, None)
    if column is None:
        put(source, "columns", name, None)
        if old and match_key(old.header) == match_key(name):  # Else it would be read by its name.
            edits.ignore(source, old)
        if name not in source.get("defaults", {}):
            put(source, "defaults", name, default_for(mapping, name))
        return
    _release(source, mapping, name, column)
    mapping.columns[name] = column
    edits.ignore(source, column, False)
    put(source, "columns", name, column.header if len(column.headers) == 1 else list(column.headers))
    put(source, "defaults", name, None)
    _settle(source, mapping, name, column)


def _release(source: Settings, mapping: ColumnMapping, name: str, column: SampleColumn) -> None:
    """Frees the column for this field, from later fields and covariates. A meter and an amount exclude each other."""
    order = fields_in_order(mapping.kind)
    for rival, rival_column in list(mapping.columns.items()):
        must_yield = order.index(rival) > order.index(name) and rival_column.header in column.headers
        if rival in source.get("columns", {}) and (must_yield or {name, rival} == {"amount", "meter"}):
            choose(source, mapping, rival, None)
    for reader, header in list(source.get("columns", {}).items()):
        if header == column.header and reader not in order:
            put(source, "columns", reader, None)


def _forget(source: Settings, mapping: ColumnMapping, name: str, column: SampleColumn) -> None:
    """Takes out what held only for the field's last column."""
    if name in CODED:
        edits.forget_meanings(source, field_of(mapping.kind, name), column)
    elif name == "component":
        edits.drop_rules(source, lambda rule: edits.is_about(rule, column) and rule.get("set") == {name: OTHER})
    elif name == "amount":
        source.pop("cumulative", None)
    elif name == "cost":
        source.pop("cost_of", None)


def _settle(source: Settings, mapping: ColumnMapping, name: str, column: SampleColumn) -> None:
    """Adds what the field needs, to be read from this column."""
    field = field_of(mapping.kind, name)
    if name in CODED:
        first = first_actions(column) if name == "action" else first_endings(column, name)
        standing = edits.meanings(source, field, column)
        edits.set_meanings(source, field, column, {code: first[code] for code in first if standing.get(code) != SKIP})
    elif name == "component" and column.filled < 1:
        edits.add_rule(source, {"when": {column.header: column.blanks}, "set": {name: OTHER}})
    elif field.type == "time" and is_ambiguous(column):
        source.setdefault("date_order", shown_order(mapping.sample) or _likelier_order(column))
    elif name in ("meter", "amount") and column.numbers is not None:
        if names := meter_names(mapping, column):
            meters = names.matching(vocabulary.BEST_METER) or list(names.counts.index)
            keep_meter(source, names, meters[0])
        if name == "amount" and only_rises(mapping, column):
            source["cumulative"] = False


def default_for(mapping: ColumnMapping, name: str) -> str | None:
    """Returns the value of a field that is needed and has no column."""
    title = re.sub(r"^[\W\d_]+|[\W\d_]+$", "", undated(mapping.sample.name)) or "part"
    if name == "asset" and mapping.kind in ("usage", "logbook"):
        return ONE_ASSET
    if name == "component" and mapping.kind == "logbook":
        return next((part for part in vocabulary.PARTS if re.search(rf"\b{part}s?\b", plain_words(title))), WHOLE_ASSET)
    if name == "action":
        beside_failures = any(title_says(table, vocabulary.WHOLE_FILE["failure"]) for table in mapping.others)
        is_other_work = whole_file(mapping.sample) in ("planned", "inspection")
        return "inspection" if is_other_work and beside_failures else "failure"
    return title if name in ("component", "product_name") and mapping.kind not in ("readings", "parts") else None


def undated(name: str) -> str:
    """Returns a file's name without the words by which next month's differs."""
    return re.sub(rf"(?i)(?<![a-z])({vocabulary.DAYS_AND_MONTHS}|{vocabulary.OF_A_VERSION})(?![a-z])", "", name)


def whole_file(sample: Sample) -> str | None:
    """Returns what the file's name says that every row is: "failure", "planned", "inspection" or None."""
    return next((meaning for meaning, words in vocabulary.WHOLE_FILE.items() if title_says(sample, words)), None)


def only_rises(mapping: ColumnMapping, column: SampleColumn) -> bool:
    return evidence.rise(column, mapping.assets, mapping.columns.get("time")).is_steady


def keep_meter(source: Settings, names: SampleColumn, meter: str) -> None:
    """Skips the rows that do not have this meter's name in the column of names."""
    edits.drop_rules(source, lambda rule: edits.is_about(rule, names, "unless"))
    edits.add_rule(source, {"unless": {names.header: [meter]}, SKIP: True})


def is_ambiguous(column: SampleColumn) -> bool:
    """Returns whether its dates read equally well with the day first and with the month first."""
    readings = list(column.time_readings.values())
    if len(readings) < 2:
        return False
    return bool(readings[0].count() == readings[1].count() and not readings[0].equals(readings[1]))


def shown_order(sample: Sample) -> str | None:
    """Returns the order of day and month that another column of the table shows."""
    for column in sample.columns:
        read = {order: times.count() for order, times in column.time_readings.items()}
        if len(read) == 1 or len(set(read.values())) > 1:
            return max(read, key=read.__getitem__)
    return None


def _likelier_order(column: SampleColumn) -> str:
    """Returns the order of day and month that leaves the rows most nearly sorted.

    Of equals, it is the one that gives fewer different days of the month.
    """

    def disorder(order: str) -> tuple[int, int]:
        times = column.time_readings[order].dropna()
        steps = times.diff().dt.days
        return min((steps > 0).sum(), (steps < 0).sum()), times.dt.day.nunique()

    return min(column.time_readings, key=disorder)


def name_from_text(source: Settings, mapping: ColumnMapping, text: SampleColumn | None) -> None:
    """Makes this column's text name the parts, in place of any other column. None stops that."""
    source.pop("parts_from_text", None)
    if text:
        choose(source, mapping, "component", None)
        choose(source, mapping, "description", text)
        source["parts_from_text"] = True
    _follow_naming(source, mapping)


def take_parts(
    source: Settings, mapping: ColumnMapping, text: SampleColumn, parts: Sequence[tuple[str, Sequence[str]]]
) -> None:
    """Names parts by keywords in the text. Other rows keep the part of their own column, or are "other"."""
    edits.set_keywords(source, text, parts)
    _follow_naming(source, mapping)


def _follow_naming(source: Settings, mapping: ColumnMapping) -> None:
    """Sets the part of the rows that nothing names: "other" if any row is named, and else the usual default."""
    is_stood_in = source.get("defaults", {}).get("component") in (None, OTHER, WHOLE_ASSET)
    if "component" not in mapping.columns and is_stood_in:
        by_rule = any("component" in rule.get("set", {}) for rule in source.get("rules", []))
        is_named = by_rule or source.get("parts_from_text")
        put(source, "defaults", "component", OTHER if is_named else default_for(mapping, "component"))


def _numbers(mapping: ColumnMapping) -> dict[str, SampleColumn]:
    """Returns the unused columns that could be stresses or covariates, under names that no field has."""
    if mapping.kind not in ("usage", "lives", "tests", "readings"):
        return {}
    numbers: dict[str, SampleColumn] = {}
    for column in filter(_could_be_a_covariate, mapping.unused()):
        words = POSITION.sub("", column.words) if mapping.sample.column(LIST_COLUMN) else column.words
        name = "_".join(words.split()) or "column"
        if nearest(name, vocabulary.HEADERS, LIKE_A_FIELD):
            name = f"{name}_value"
        numbers.setdefault(name, column)
    distinct = {match_key(name): name for name in numbers}.values()
    return {name: numbers[name] for name in list(distinct)[:MOST_NUMBERS]}


def _could_be_a_covariate(column: SampleColumn) -> bool:
    if column.is_identifier or says(f"{vocabulary.MONEY}|{vocabulary.OF_THE_CALENDAR}", column):
        return False
    is_numeric = column.numbers is not None and column.numbers.count() > LEAST_NUMBERS_SHARE * column.counts.sum()
    return is_numeric and len(column.counts) > 2 and column.times is None


def _downtime_unit(mapping: ColumnMapping) -> str | None:
    """Returns the unit of downtime, from its header or the span between two dates. None if it is hours or unknown."""
    downtime = mapping.columns.get("downtime")
    start = mapping.columns.get("time")
    if not downtime or downtime.numbers is None or not start or start.times is None:
        return None
    unit = split_header(downtime.header)[1]
    for end in mapping.unused():
        if unit or end.times is None:
            continue
        span_hours = (end.times - start.times).abs() / pd.Timedelta(hours=1)
        hours_per_unit = (span_hours / downtime.numbers.where(downtime.numbers > 0)).median()
        unit = next((name for name, hours in HOURS.items() if abs(hours_per_unit / hours - 1) < UNIT_TOLERANCE), None)
    return unit if unit in HOURS and unit != "hours" else None
