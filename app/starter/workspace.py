"""Writing the new workspace."""

import filecmp
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from fleetlife.schemas.errors import FleetlifeError, RefusedError
from fleetlife.schemas.names import match_key
from fleetlife.starter import vocabulary
from fleetlife.starter.guess import Guess, guess_all
from fleetlife.starter.sample import Sample
from fleetlife.starter.source import TO_DO, key, numbers_of, quoted, source_lines
from fleetlife.starter.system import EXAMPLE, Trial, system_lines

NO_FILES = """\
# One table for each export. Its kind is usage, logbook, assets, tests or lives.
# [sources.logbook]
# kind = "logbook"
# files = "inbox/logbook/*"
# columns = { asset = "Tail No", time = "Date", component = "Part", action = "Action" }
# values = { action = { failure = ["R&R"], preventive = ["PMS"] } }"""
STRESS = """\
# To see whether stress shortens life, sort usage into bins, mildest first:
# [stress]
# bins = [
#   {{ name = "light", when = [{{ {stress} = [0, 40000] }}] }},
#   {{ name = "heavy", when = [{{ {stress} = [40000, inf] }}] }},
# ]"""


def start_workspace(folder: Path, files: Sequence[Path]) -> Iterator[str]:
    """Yields what it did, a line at a time."""
    config = folder / "fleet.toml"
    if config.exists():
        raise FleetlifeError(f"{config} already exists, and is left as it is. Choose another folder.")
    guesses = guess_all([_sample(file) for file in files])
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    sections = [] if guesses else [NO_FILES]
    for name, members in _sources(guesses).items():
        for found in members:
            copy = _copy(found.sample.file, folder / "inbox" / name)
            yield f"{found.sample.file} looks like {found.kind} records. Copied to {copy}"
        sections.append("\n".join(source_lines(name, members, guesses)))
    stresses = [name for found in guesses if found.kind == "usage" for name in numbers_of(found)]
    sections += [STRESS.format(stress=key(name)) for name in stresses[:1]]

    def write(trial: Trial | None, system: str) -> str:
        text = "\n\n".join(["\n".join(_head(folder, guesses, trial)), *sections, system]) + "\n"
        config.write_text(text, encoding="utf-8")
        return text

    text = write(None, EXAMPLE)
    if any(found.kind == "logbook" for found in guesses):
        trial = Trial.of(folder)
        text = write(trial, "\n".join(system_lines(trial, _factors(guesses), guesses)))
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip().startswith(TO_DO):
            yield f"Line {number}, {line.strip().removeprefix('# ')}"
    yield f"Wrote {config}. Read it, then run: fleetlife check {folder}"


def _sample(file: Path) -> Sample:
    try:
        return Sample.of(file)
    except (RefusedError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FleetlifeError(f"{file} cannot be read, so nothing was written. {cause}") from None


def _sources(guesses: Sequence[Guess]) -> dict[str, list[Guess]]:
    sources: dict[str, list[Guess]] = {}
    for found in guesses:
        name = next((name for name, members in sources.items() if _joins(found, members[0])), None)
        name = name or found.kind + (f"_{len(sources) + 1}" if found.kind in sources else "")
        sources.setdefault(name, []).append(found)
    return sources


def _joins(found: Guess, other: Guess) -> bool:
    """Files are one source if they have the same columns, unless each would need a default of its own.

    Those whose names differ only in digits are exports of one report, and overlap as such.
    """

    def mapping(each: Guess) -> dict[str, list[str]]:
        return {name: [match_key(column.header) for column in columns] for name, columns in each.columns.items()}

    stems = {re.sub(r"[\W\d_]", "", each.sample.file.stem.lower()) for each in (found, other)}
    alike = not found.missing or (
        found.kind == "logbook" and "asset" not in found.missing and (len(stems) == 1 or "action" in found.columns)
    )
    return found.kind == other.kind and mapping(found) == mapping(other) and alike


def _head(folder: Path, guesses: Sequence[Guess], trial: Trial | None) -> Iterator[str]:
    yield f"# Drafted by fleetlife init. Check each guess, then run: fleetlife check {quoted(str(folder))}\n"
    yield from ("[fleet]", f"name = {quoted(folder.resolve().name)}")
    if trial and trial.on_calendar:
        yield 'clock = "calendar"  # no file has usage, so parts age by the day'
    else:
        yield f'unit = "{_unit(guesses)}"  # the label of the usage clock, such as "launches" or "hours"'
    if trial and trial.observed_from:
        yield f"{TO_DO}failures seem to have been recorded only from this date. Check it."
        yield f"observed = {{ from = {trial.observed_from} }}"


def _unit(guesses: Sequence[Guess]) -> str:
    said = [
        column.header for each in guesses for name in ("meter", "amount", "duration") if (column := each.column(name))
    ]
    said += [
        code for each in guesses if each.meter_name for code in each.meter_name.matching(vocabulary.BEST_METER)[:1]
    ]
    units = {unit for unit, pattern in vocabulary.UNITS.items() if re.search(pattern, " ".join(said), re.I)}
    return units.pop() if len(units) == 1 else "units"


def _factors(guesses: Sequence[Guess]) -> list[str]:
    columns = [column for found in guesses if found.kind == "assets" for column in found.free]
    return [
        each.header
        for each in columns
        if each.is_code and each.numbers is None and 1 < len(each.counts) < len(each.texts) / 2
    ]


def _copy(file: Path, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    target, number = folder / file.name, 1
    while target.exists() and not filecmp.cmp(file, target, shallow=False):
        number += 1
        target = folder / f"{number}_{file.name}"
    return target if target.exists() else Path(shutil.copyfile(file, target))
