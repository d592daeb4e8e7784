"""Writes the lists of configuration.md, results.md and tables.md from the schemas. A test holds the pages to it."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from fleetlife.reading.configuration import sections_in
from fleetlife.schemas.config import Config
from fleetlife.schemas.results import ANSWERS, GROUPS, TABLES

MARK = "<!-- The rest is written by `make docs`. -->"


def row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in choices(argument)]


def keys(model, path=""):
    own = {name: field for name, field in model.model_fields.items() if field.description}
    if own:
        yield from ("", f"### `{path}`", "", row("Key", "Default", "Meaning"), row("---", "---", "---"))
    for name, field in ((field.alias or name, field) for name, field in own.items()):
        unset = field.default is None or field.default in ([], {})
        default = "needed" if field.is_required() else "" if unset else f"`{json.dumps(field.default)}`"
        allowed = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
        yield row(f"`{name}`", default, field.description + (f" One of {allowed}." if allowed else ""))
    for name, field in model.model_fields.items():
        # A repair time takes the keys of a life, less its bins, so those are listed once.
        for section in () if name.endswith("_time") else sections_in(field.annotation):
            suffix = {dict: ".NAME", list: "[]"}.get(get_origin(field.annotation), "")
            yield from keys(section, f"{path}.{name}{suffix}".lstrip("."))


def described(table, heading):
    yield from ("", f"{heading} `{table.name}`", "", table.comment, "")
    yield row("Column", "Type", "Meaning")
    yield row("---", "---", "---")
    for column in table.columns:
        allowed = f" One of {', '.join(column.allowed)}." if column.allowed else ""
        yield row(f"`{column.name}`", column.type, column.comment + allowed)


def answers():
    for name in ANSWERS:
        yield from described(TABLES[name], "##")


def other_tables():
    for group, members in GROUPS.items():
        yield from ("", f"## {group}")
        for table in members:
            if table.name not in ANSWERS:
                yield from described(table, "###")


def pages():
    for name, lines in (("configuration.md", keys(Config)), ("results.md", answers()), ("tables.md", other_tables())):
        page = Path(__file__).with_name("reference") / name
        yield page, "\n".join([page.read_text(encoding="utf-8").partition(MARK)[0] + MARK, *lines, ""])


if __name__ == "__main__":
    for page, text in pages():
        page.write_text(text, encoding="utf-8")
