"""Reading `fleet.toml`, with messages that name the line, the key and the remedy."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fleetlife.reading.formats.encoding import encoding_of
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError, KeyValueError, RefusedError
from fleetlife.schemas.names import suggestion
from fleetlife.schemas.secrets import without_secrets

MAX_BYTES = 2**20
"""Settings take a few thousand bytes, so a larger file is something else."""
Location = Sequence[str | int]


def load_config(path: Path) -> Config:
    return parse_config(read_config_text(path))


def read_config_text(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            content = opened.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ConfigError(f"{file} is larger than the limit of {MAX_BYTES:,} bytes.")
        return re.sub("\r+\n?", "\n", content.decode(encoding_of(content))).rstrip("\x1a")
    except (FileNotFoundError, NotADirectoryError):
        raise ConfigError(f"{file} does not exist. Write one with: fleetlife init {file.parent} FILE...") from None
    except OSError as error:
        raise ConfigError(f"{file} cannot be read: {error.strerror}.") from None
    except RefusedError:
        raise ConfigError(f"{file} is not UTF-8 text. It may be in another code page: save it as UTF-8.") from None


def parse_config(text: str) -> Config:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ConfigError(f"fleet.toml is not valid TOML: {error}. {_syntax_hint(text, str(error))}") from None
    if not document:
        raise ConfigError("fleet.toml is empty. Restore it, or draft another with fleetlife init.")
    return validated(document, text)


def validated(document: Mapping[str, object], text: str = "", table: Location = ()) -> Config:
    """Validates the settings, or raises a `ConfigError` that names each fault.

    `text` is that of fleet.toml, and is empty if the settings came from a function's arguments. `table` is put before
    the key of each fault.
    """
    try:
        return Config.model_validate(document)
    except ValidationError as errors:
        by_place: dict[tuple[str | int, ...], list[ErrorDetails]] = {}
        for detail in errors.errors():
            by_place.setdefault(_place(document, detail), []).append(detail)
        # Where a key may take several forms each complains. One that got inside the value speaks for them all.
        places = [place for place in by_place if not any(_lies_inside(inner, place) for inner in by_place)]
        messages = (located(text, (*table, *place), _message(by_place[place])) for place in places)
        raise ConfigError("\n".join(messages)) from None


def _lies_inside(inner: Location, outer: Location) -> bool:
    return len(inner) > len(outer) and inner[: len(outer)] == outer


def require_none(problems: Iterable[tuple[Location, str]], text: str = "") -> None:
    """Raises a `ConfigError` that lists the problems, if there are any."""
    if messages := [located(text, place, message) for place, message in problems]:
        raise ConfigError("\n".join(messages))


def located(text: str, place: Location, message: str) -> str:
    """Returns the message, led by the line and the key that it concerns."""
    line = _line(text, [part for part in place if isinstance(part, str)])
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    origin = "fleet.toml" if text else "In the settings"
    if line:
        origin += f", line {line}"
    full_stop = "" if message[-1] in ".?" else "."
    return f"{origin}, {key}: {message}{full_stop}"


def _place(document: Any, detail: ErrorDetails) -> tuple[str | int, ...]:
    """Returns the error's location, less the names that Pydantic gives to the members of a union."""
    error = detail.get("ctx", {}).get("error")
    if isinstance(error, KeyValueError):
        return error.place
    place = []
    for part in detail["loc"]:
        is_key = isinstance(document, dict) and part in document
        is_index = isinstance(document, list) and part in range(len(document))
        if is_key or is_index:
            document = document[part]
            place.append(part)
    return (*place, detail["loc"][-1]) if detail["type"] == "missing" else tuple(place)


def _message(details: list[ErrorDetails]) -> str:
    detail = min(details, key=lambda detail: detail["type"].endswith(("_type", "_parsing")))
    if detail["type"] == "extra_forbidden":
        known = _known_keys(Config, detail["loc"][:-1])
        return f"unknown key.{suggestion(str(detail['loc'][-1]), known) or ' The keys here are ' + ', '.join(known)}"
    if detail["type"] == "missing":
        return "this is needed. Add it"
    if detail["type"] == "value_error":
        return detail["msg"].removeprefix("Value error, ")
    # A word may be meant for any of the key's forms, so all of them are named.
    forms = details if detail["type"] == "literal_error" else [detail]
    complaints = (re.sub(r"a valid dictionary.*", "a table", form["msg"]) for form in forms)
    wanted = " or ".join(complaints).replace(" or Input should be", " or").replace("Input should", "it should")
    return f"{wanted}, but it is {without_secrets(str(detail['input']))[:60]!r}"


def _known_keys(model: type[BaseModel], path: Location) -> list[str]:
    """Returns the keys that the section at `path` may have."""
    is_users_name = False
    for part in path:
        if is_users_name or part not in model.model_fields:
            is_users_name = False
            continue
        annotation = model.model_fields[str(part)].annotation
        model = next(sections_in(annotation), model)
        is_users_name = get_args(annotation)[:1] == (str,)
    return [field.alias or name for name, field in model.model_fields.items()]


def sections_in(annotation: object) -> Iterator[type[BaseModel]]:
    """Yields the kinds of section that a field's type holds."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _line(text: str, keys: list[str]) -> int | None:
    """Finds the line whose key shares the longest start with `keys`, since tomllib keeps no positions."""
    table: list[str] = []
    best = 0
    line_number = None
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[+([^\]=]+)\]+\s*(#|$)", line):
            path = table = _dotted(header[1])
        elif pair := re.match(r"\s*([^#={]+)=", line):
            path = table + _dotted(pair[1])
        else:
            continue
        shared = 0
        while shared < min(len(path), len(keys)) and path[shared] == keys[shared]:
            shared += 1
        if shared > best:
            best = shared
            line_number = number
    return line_number


def _dotted(key: str) -> list[str]:
    return [part.strip(" \t\"'") for part in key.split(".")]


def _syntax_hint(text: str, error: str) -> str:
    match = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(match[1]) - 1] if match else ""
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'That line has curly quotes: retype them as ".'
    if "\u00a0" in line:
        return "That line has a no-break space: retype its spaces."
    if "\\" in line:
        return "Write paths with / in place of \\."
    return "Text needs quotes, numbers a decimal point, and each key may stand once."
