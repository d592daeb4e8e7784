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
    """A value in TOML. Text is always quoted and escaped, so it never becomes syntax."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{dotted((name,))} = {spelled(each)}" for name, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, str):
        return json.dumps(value.encode(errors="replace").decode(), ensure_ascii=False).replace("\x7f", "\\u007f")
    return tomlkit.item(value).as_string()


def dotted(place: Place) -> str:
    return ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else spelled(name) for name in place)


def one_line(text: str) -> str:
    """The text on one line with no control character, so that it is fit for a comment."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split())


def updated(text: str, settings: Settings, evidence: Mapping[Place, str] | None = None) -> str:
    """`evidence` is written beside the keys that are new. A value that moves to another table takes its comment."""
    document = tomlkit.parse(text.rstrip("\n") + "\n")
    tables: dict[Place, Container] = {}
    remarks = {
        (place[-1], repr(value)): said for place, value, said in _remarks(document) if value_at(settings, place) is None
    }
    held = set(_rewrite(document, (), settings, tables))
    sections: dict[Place, list[str]] = {}
    for place, value in leaves(settings):
        starts = [place[:length] for length in range(len(place), 0, -1)]
        if held.isdisjoint(starts):
            home = next((each for each in starts if each in tables), place[: 1 + (place[0] in NAMED_TABLES)])
            home = () if tables.get(home) is document else home
            why = f"  {EVIDENCE}{one_line(evidence[place])}" if evidence and evidence.get(place) else ""
            why = remarks.pop((place[-1], repr(value)), why)
            sections.setdefault(home, []).append(f"{dotted(place[len(home) :])} = {_laid_out(value)}{why}\n")
    added = ""
    for home, lines in sections.items():
        if home in tables or not home:
            _append(tables.get(home, document), "".join(lines))
        else:
            added += f"\n[{dotted(home)}]\n{''.join(lines)}"
    return _checked((document.as_string().rstrip("\n") + "\n" + added).lstrip("\n"), settings)


def _remarks(container: Container, above: Place = ()) -> Iterator[tuple[Place, object, str]]:
    """Each value that has a comment of the user's own on its line, with that comment."""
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
                tables |= {} if above else {place: container}
            elif not item.is_super_table():
                tables[place] = item.value
                if wanted is None:
                    container.body[at : at + 1] = [(None, each) for each in _comments(item)]
        elif wanted is None:
            container.body[at : at + 1] = [(None, each) for each in _comments(item)]
        else:
            yield place
            if item.unwrap() != wanted:
                container.body[at] = (key, _changed(item, wanted))


def _comments(item: Item) -> Iterator[Item]:
    """The lines of comment within a table that goes. The last of them may be about the next table."""
    for table in item.body if isinstance(item, AoT) else [item] if isinstance(item, Table) else []:
        for _, child in table.value.body:
            yield from [child] if isinstance(child, Comment) else _comments(child)


def _changed(item: Item, wanted: Any) -> Item:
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
    """The members that stay keep their comments, and so do those that are only changed."""
    gone = [at for at, value in enumerate(members.unwrap()) if value not in wanted]
    come = [value for value in wanted if value not in members.unwrap()]
    for at, value in zip(gone, come, strict=True) if len(gone) == len(come) else ():
        if isinstance(members, Array):
            members[at] = _parsed(spelled(value))
        elif members[at].keys() == value.keys():
            members[at].update(
                {name: _parsed(spelled(each)) for name, each in value.items() if members[at][name] != each}
            )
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


def _parsed(value: str) -> Item:
    return tomlkit.parse(f"value = {value}").body[0][1]


def _table(values: Settings) -> Table:
    table = tomlkit.table()
    for name, value in values.items():
        table.append(name, _parsed(spelled(value) + "\n"))
    return table


def _laid_out(value: object) -> str:
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return "[\n" + "".join(f"  {spelled(each)},\n" for each in value) + "]"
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
    try:
        if dict(leaves(tomllib.loads(text))) == dict(leaves(settings)):
            return text
    except tomllib.TOMLDecodeError:
        pass
    raise FleetlifeError("fleet.toml is laid out so that this change cannot be made safely. Make it in an editor.")
