"""Changing the text of `fleet.toml` to hold new settings, with its comments and the rest of its lines kept."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.items import AoT, Array, Comment, Item, Null, Table, Whitespace

from fleetlife.schemas.config.keys import leaves
from fleetlife.schemas.errors import FleetlifeError

Settings = dict[str, Any]
"""`fleet.toml` as tomllib reads it."""
Place = tuple[str, ...]

EVIDENCE = "# Evidence: "
"""Opens a comment that holds only for the value beside it, and so goes when that changes."""
NAMED_TABLES = ("sources", "systems")


def spelled(value: object) -> str:
    """Returns the value in TOML. Text is always quoted and escaped, so it never becomes syntax."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{dotted((name,))} = {spelled(member)}" for name, member in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, str):
        return json.dumps(value.encode(errors="replace").decode(), ensure_ascii=False).replace("\x7f", "\\u007f")
    return tomlkit.item(value).as_string()


def dotted(place: Place) -> str:
    return ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else spelled(name) for name in place)


def one_line(text: str) -> str:
    """Returns the text on one line with no control character, so that it is fit for a comment."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split())


def updated(text: str, settings: Settings, evidence: Mapping[Place, str] | None = None) -> str:
    """Returns the text of `fleet.toml`, changed so that it holds these settings.

    `evidence` is written beside the keys that are new. A value that moves to another table takes its comment along.
    """
    document = tomlkit.parse(text.rstrip("\n") + "\n")
    moved_remarks = {
        (place[-1], repr(value)): remark
        for place, value, remark in _remarks(document)
        if value_at(settings, place) is None
    }
    tables: dict[Place, Container] = {}
    kept_places = set(_rewrite(document, (), settings, tables))

    new_lines: dict[Place, list[str]] = {}
    for place, value in leaves(settings):
        prefixes = [place[:length] for length in range(len(place), 0, -1)]
        if not kept_places.isdisjoint(prefixes):
            continue
        usual_table = place[:2] if place[0] in NAMED_TABLES else place[:1]
        table = next((prefix for prefix in prefixes if prefix in tables), usual_table)
        if tables.get(table) is document:
            table = ()
        why = f"  {EVIDENCE}{one_line(evidence[place])}" if evidence and evidence.get(place) else ""
        comment = moved_remarks.pop((place[-1], repr(value)), why)
        new_lines.setdefault(table, []).append(f"{dotted(place[len(table) :])} = {_laid_out(value)}{comment}\n")

    new_tables = ""
    for table, lines in new_lines.items():
        if table in tables or not table:
            _append(tables.get(table, document), "".join(lines))
        else:
            new_tables += f"\n[{dotted(table)}]\n{''.join(lines)}"
    return _checked((document.as_string().rstrip("\n") + "\n" + new_tables).lstrip("\n"), settings)


def _remarks(container: Container, above: Place = ()) -> Iterator[tuple[Place, object, str]]:
    """Yields the place of each value that has a comment of the user's own on its line, the value and the comment."""
    for key, item in container.body:
        if key and isinstance(item, Table):
            yield from _remarks(item.value, (*above, key.key))
        elif key and not isinstance(item, AoT) and item.trivia.comment and not item.trivia.comment.startswith(EVIDENCE):
            yield (*above, key.key), item.unwrap(), item.trivia.comment_ws + item.trivia.comment


def value_at(settings: Settings, place: Place) -> Any:
    value: Any = settings
    for name in place:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _rewrite(container: Container, above: Place, settings: Settings, tables: dict[Place, Container]) -> Iterator[Place]:
    """Changes or removes each value. Yields the places of those that stay, and notes the tables that take new keys."""
    for at, (key, item) in reversed(list(enumerate(container.body))):
        if key is None:
            continue
        place = (*above, key.key)
        wanted = settings.get(key.key)
        if isinstance(item, Table):
            yield from _rewrite(item.value, place, wanted if isinstance(wanted, dict) else {}, tables)
            if key.is_dotted():
                if not above:
                    tables[place] = container
            elif not item.is_super_table():
                tables[place] = item.value
                if wanted is None:
                    container.body[at : at + 1] = [(None, comment) for comment in _comments(item)]
        elif wanted is None:
            container.body[at : at + 1] = [(None, comment) for comment in _comments(item)]
        else:
            yield place
            if item.unwrap() != wanted:
                container.body[at] = (key, _changed(item, wanted))


def _comments(item: Item) -> Iterator[Item]:
    """Yields the lines of comment within a table that is removed. The last of them may be about the next table."""
    if isinstance(item, AoT):
        for table in item.body:
            yield from _comments(table)
    elif isinstance(item, Table):
        for _, child in item.value.body:
            if isinstance(child, Comment):
                yield child
            else:
                yield from _comments(child)


def _changed(item: Item, wanted: Any) -> Item:
    """Returns an item with the wanted value, in the old one's layout and with the user's comment."""
    if isinstance(item, AoT) or (isinstance(item, Array) and "#" in item.as_string() and isinstance(wanted, list)):
        return _relisted(item, wanted)
    fresh = _parsed(_laid_out(wanted))
    fresh.trivia.indent = item.trivia.indent
    fresh.trivia.trail = item.trivia.trail
    if not item.trivia.comment.startswith(EVIDENCE):
        fresh.trivia.comment_ws = item.trivia.comment_ws
        fresh.trivia.comment = item.trivia.comment
    return fresh


def _relisted(members: AoT | Array, wanted: list[Any]) -> Item:
    """Makes the list hold the wanted members. Those that stay keep their comments, as do those that only change."""
    stale_places = [at for at, value in enumerate(members.unwrap()) if value not in wanted]
    new_values = [value for value in wanted if value not in members.unwrap()]
    if len(stale_places) == len(new_values):
        for at, value in zip(stale_places, new_values, strict=True):
            _change_member(members, at, value)
    for at in reversed(range(len(members))):
        if members.unwrap()[at] not in wanted:
            del members[at]
    for at, value in enumerate(wanted):
        if members.unwrap()[at : at + 1] != [value]:
            member: Any = _table(value) if isinstance(members, AoT) else _parsed(spelled(value))
            members.insert(at, member)
    while len(members) > len(wanted):
        del members[len(wanted)]
    return members


def _change_member(members: AoT | Array, at: int, wanted: Any) -> None:
    """Changes a member in place. A table is changed only if it has the same keys."""
    if isinstance(members, Array):
        members[at] = _parsed(spelled(wanted))
    elif members[at].keys() == wanted.keys():
        changes = {name: _parsed(spelled(value)) for name, value in wanted.items() if members[at][name] != value}
        members[at].update(changes)


def _parsed(value: str) -> Item:
    return tomlkit.parse(f"value = {value}").body[0][1]


def _table(values: Settings) -> Table:
    table = tomlkit.table()
    for name, value in values.items():
        table.append(name, _parsed(spelled(value) + "\n"))
    return table


def _laid_out(value: object) -> str:
    """Returns the value in TOML, with a line for each member if it is a list of tables."""
    if isinstance(value, list) and any(isinstance(member, dict) for member in value):
        return "[\n" + "".join(f"  {spelled(member)},\n" for member in value) + "]"
    return spelled(value)


def _append(table: Container, lines: str) -> None:
    """Adds the lines after the table's last value, so that the comments above the next table stay with that."""
    values = [
        at
        for at, (key, item) in enumerate(table.body)
        if not isinstance(item, Comment | Whitespace | Null | AoT)
        and (not isinstance(item, Table) or (key and key.is_dotted()))
    ]
    at = values[-1] + 1 if values else 0
    table.body[at:at] = tomlkit.parse(lines).body


def _checked(text: str, settings: Settings) -> str:
    """Returns the text, unless it does not read back as these settings."""
    try:
        if dict(leaves(tomllib.loads(text))) == dict(leaves(settings)):
            return text
    except tomllib.TOMLDecodeError:
        pass
    raise FleetlifeError("fleet.toml is laid out so that this change cannot be made safely. Make it in an editor.")
