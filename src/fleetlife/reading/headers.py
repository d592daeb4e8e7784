"""Matching a file's headers to a source's fields."""

import re

from fleetlife.reading.formats.sheet import Sheet, numbered
from fleetlife.reading.notes import Note
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import NEEDS, InputField, may_be_lacking
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key, nearest, suggestion

LIKELY_RENAMED = 0.8
"""An unread header this similar to a missing one is a slip or a new name, so its values are there to be read."""


def locate_columns(sheet: Sheet, layout: Layout) -> dict[InputField, list[int]]:
    """Returns the column numbers of each field that the file has. A file that lacks a needed one is refused."""
    places = column_places(sheet)
    source = layout.source
    where = _where(sheet)
    claimed = {
        match_key(header) for field in layout.fields if field.name in source.columns for header in layout.headers(field)
    }
    claimed |= set(map(match_key, source.ignore))
    columns = {}
    problems = []
    lacking = set()
    for field in layout.fields:
        # A header that is mapped to one field does not also fill the field of its own name.
        is_free = field.name in source.columns or match_key(field.name) not in claimed
        is_present = all(match_key(header) in places for header in layout.headers(field))
        headers = layout.headers(field) if is_free and is_present else []
        if repeated := [name for name in headers if len(places[match_key(name)]) > 1]:
            if field.dispensable and not field.extra and field.name not in source.columns:
                if field.name != "description":
                    message = f'It has "{repeated[0]}" twice, and neither is read. {_by_number(layout, field)}'
                    sheet.notes.append(Note("defaulted", message, sheet.header_line))
                continue
            problems.append(f'{where} has "{repeated[0]}" twice. {_by_number(layout, field)}')
        if headers:
            columns[field] = [places[match_key(name)][0] for name in headers]
        elif field.name in source.columns and field.name not in source.defaults:
            missing = next(name for name in layout.headers(field) if match_key(name) not in places)
            unread = [header for header in sheet.headers if match_key(header) not in layout.wanted]
            fault = f'{where} has no column "{missing}".{suggestion(missing, sheet.headers)}'
            remedy = f"Correct sources.{layout.name}.columns.{field.name} in fleet.toml, or the file."
            if may_be_lacking(field, source.kind) and not nearest(missing, unread, LIKELY_RENAMED):
                message = (
                    f"{fault} Its rows are read with no {field.name}. If it has another name, add that to also_called."
                )
                sheet.notes.append(Note("missing_column", message, sheet.header_line))
                lacking.add(field.name)
            else:
                problems.append(f"{fault} {remedy}")
    given = {*source.defaults, *source.columns.keys() - lacking, *source.ruled}
    known = {field.name for field in layout.fields if field in columns or field.name in given}
    if needed := [" or ".join(group) for group in NEEDS[source.kind] if known.isdisjoint(group)]:
        needed = list(dict.fromkeys(re.sub("or (started|ended)", "(or started and ended)", names) for names in needed))
        shown = ", ".join(f'"{header[:40]}"' for header in sheet.headers[:15])
        problems.append(
            f"{where} has no column for {', nor for '.join(needed)}. It has {shown}. "
            f"Name the column in sources.{layout.name}.columns in fleet.toml, or give a default or a rule."
        )
    if source.parts_from_text and all(field.name != "description" for field in columns) and not problems:
        problems.append(
            f"{where} has no column for description, from which parts are named. "
            f"Name the column in sources.{layout.name}.columns in fleet.toml, or take out parts_from_text."
        )
    if problems or not columns:
        raise RefusedError(" ".join(problems) or f"{where} has no column of a {source.kind} source. Take it out.")
    return columns


def locate_rule_columns(sheet: Sheet, layout: Layout) -> dict[str, int]:
    """Returns the column number of each header that a rule names."""
    places = column_places(sheet)
    for header in layout.source.rule_headers:
        if match_key(header) not in places:
            raise RefusedError(
                f'{_where(sheet)} has no column "{header}".{suggestion(header, sheet.headers)} '
                f"Correct sources.{layout.name}.rules in fleet.toml, or the file."
            )
        if len(places[match_key(header)]) > 1:
            raise RefusedError(f'{_where(sheet)} has "{header}" twice. Rename one.')
    return {header: places[match_key(header)][0] for header in layout.source.rule_headers}


def column_places(sheet: Sheet) -> dict[str, list[int]]:
    """Returns the numbers of the columns with each match key. Each column also goes by "column 1" and so on."""
    places: dict[str, list[int]] = {}
    for number, header in enumerate(sheet.headers):
        places.setdefault(match_key(header), []).append(number)
    return {match_key(name): [number] for number, name in enumerate(numbered(len(sheet.headers)))} | places


def _by_number(layout: Layout, field: InputField) -> str:
    return f"Rename one, or give its column's number as sources.{layout.name}.columns.{field.name}."


def _where(sheet: Sheet) -> str:
    return f"The header on line {sheet.header_line}" if sheet.header_line else "The file"
