"""Writing the new workspace."""

import filecmp
import json
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.names import match_key
from fleetlife.starter.guess import Guess, guess

HEAD = """\
# Drafted by fleetlife init. Check each guess, then run: fleetlife check {folder}

[fleet]
name = {name}
unit = "units"  # the label of the usage clock, such as "launches" or "hours"
"""
NO_FILES = """
# One table for each export. Its kind is usage, logbook, tests or lives.
# [sources.logbook]
# kind = "logbook"
# files = "inbox/logbook/*"
# columns = { asset = "Tail No", time = "Date", component = "Part", action = "Action" }
# values = { action = { failure = ["R&R"], preventive = ["PMS"] } }
"""
TAIL = """
# To see whether stress shortens life, sort usage into bins, mildest first:
# [stress]
# bins = [
#   {{ name = "light", when = [{{ {stress} = [0, 40000] }}] }},
#   {{ name = "heavy", when = [{{ {stress} = [40000, inf] }}] }},
# ]

# To forecast each asset, name the parts that stop it, and the usage between recovery periods:
# [systems.main]
# series = {parts}
# mfop = 100
# goal = {{ mfops = 0.9 }}
"""


def start_workspace(folder: Path, files: Sequence[Path]) -> Iterator[str]:
    """Yields what it did, a line at a time."""
    if (folder / "fleet.toml").exists():
        raise FleetlifeError(f"{folder / 'fleet.toml'} already exists, and is left as it is. Choose another folder.")
    sources: dict[str, tuple[Guess, list[Path]]] = {}
    for file in files:
        try:
            found = guess(file)
        except (RefusedError, OSError) as error:
            raise FleetlifeError(
                f"{file} cannot be read, so nothing was written. {getattr(error, 'strerror', None) or error}"
            ) from None
        name = next((name for name, (other, _) in sources.items() if _joins(found, other)), None)
        if name is None:
            name = found.kind + (f"_{len(sources) + 1}" if found.kind in sources else "")
            sources[name] = (found, [])
        _add_codes(sources[name][0], found)
        sources[name][1].append(file)
    text = HEAD.format(folder=_quoted(str(folder)), name=_quoted(folder.resolve().name))
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    for name, (found, members) in sources.items():
        for file in members:
            yield f"{file} looks like {found.kind} records. Copied to {_copy(file, folder / 'inbox' / name)}"
        lines = list(_source_lines(name, found, members[0]))
        text += "\n" + "\n".join(lines) + "\n"
        yield from (f"sources.{name}{line.removeprefix('# TO DO')}" for line in lines if line.startswith("# TO DO"))
    guesses = [found for found, _ in sources.values()]
    stress = next((name for found in guesses if found.kind == "usage" for name in found.others), "weight")
    parts = sorted({part for found in guesses for part in found.components})[:12] or ["pump", "valve"]
    text += NO_FILES * (not sources) + TAIL.format(stress=_key(stress), parts=_quoted(parts))
    (folder / "fleet.toml").write_text(text, encoding="utf-8")
    yield f"Wrote {folder / 'fleet.toml'}. Read it, then run: fleetlife check {folder}"


def _joins(found: Guess, other: Guess) -> bool:
    """Files are one source if they have the same columns, unless each would need a default of its own."""

    def mapping(each: Guess) -> dict[str, list[str]]:
        return {name: list(map(match_key, headers)) for name, headers in each.columns.items()}

    return found.kind == other.kind and mapping(found) == mapping(other) and not found.missing


def _add_codes(source: Guess, found: Guess) -> None:
    for name, by_value in found.codes.items():
        for value, codes in by_value.items():
            known = source.codes.setdefault(name, {}).setdefault(value, [])
            known += [code for code in codes if match_key(code) not in map(match_key, known)]


def _copy(file: Path, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    target, number = folder / file.name, 1
    while target.exists() and not filecmp.cmp(file, target, shallow=False):
        number += 1
        target = folder / f"{number}_{file.name}"
    return target if target.exists() else Path(shutil.copyfile(file, target))


def _source_lines(name: str, found: Guess, sample: Path) -> Iterator[str]:
    yield from (
        f"[sources.{name}]",
        f'kind = "{found.kind}"  # usage, logbook, tests or lives',
        f'files = "inbox/{name}/*"',
    )
    for field, headers in found.columns.items():
        yield f"columns.{field} = {_quoted(headers[0] if len(headers) == 1 else headers)}"
    for field, header in found.others.items():
        yield (
            f"columns.{_key(field)} = {_quoted(header)}  # a number that can serve as a "
            f"{'stress' if found.kind == 'usage' else 'covariate'}"
        )
    for field in found.missing:
        if field in ("component", "product_name"):
            yield (
                f"defaults.{field} = {_quoted(sample.name.partition('.')[0])}  # no column was found, so this is the "
                "file's name"
            )
        else:
            yield (
                f'# TO DO: no column was found for {field}. Set columns.{field} = "HEADER", or defaults.{field} = '
                '"VALUE".'
            )
    for field, by_value in found.codes.items():
        for value, codes in by_value.items():
            if value is None:
                choices = "failure, preventive, install, remove or inspection" if field == "action" else "true or false"
                yield f"# TO DO: say what the codes {_quoted(codes)} mean, under values.{field}: {choices}."
            else:
                yield f"values.{field}.{value} = {_quoted(codes)}  # a guess"
    yield '# date_order = "dmy"  # needed only if a file\'s dates are ambiguous'


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if name.isascii() else _quoted(name)
