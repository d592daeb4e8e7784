"""What was understood of the files, in the user's terms."""

from collections.abc import Iterator, Sequence

from fleetlife.setup.clocks import listed_clocks
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import has_kind, names_parts_from_text
from fleetlife.setup.questions import counted, listed
from fleetlife.setup.source import WHOLE_ASSET
from fleetlife.setup.tally import FittedLives, Tally

MOST_PARTS_IN_A_SENTENCE = 6
"""A sentence names so many parts and counts the rest, so that it can be read."""

LEAST_FITTED_SHARE = 0.8
"""If a smaller share of the failures can be fitted, the user is told how to find out why."""


def understood(tally: Tally, settings: Settings, unread: Sequence[str]) -> Iterator[str]:
    """Yields a summary, a sentence at a time. `unread` are the files that no source reads."""
    if tally.assets or tally.first:
        span = f"records from {tally.first} to {tally.last}" if tally.first else "undated records"
        yield f"{counted(tally.assets, 'asset')}, with {span}." if tally.assets else f"There are {span}."
    if total := sum(tally.failures.values()):
        parts = listed([f"{part} ({count:,})" for part, count in tally.failures.items()], MOST_PARTS_IN_A_SENTENCE)
        which = "not told apart by part" if list(tally.failures) == [WHOLE_ASSET] else f"of {parts}"
        yield f"{counted(total, 'failure')}, {which}."
        if names_parts_from_text(settings):
            yield "The parts are named from the text of each job. To check and correct that, run: fleetlife label"
        yield from _beside_failures(tally)
        yield _ageing(tally, settings)
        yield from _other_clocks(settings)
    if tally.cost:
        yield f"The logged work cost {tally.cost:,.0f} in all."
    yield from _condition(settings)
    if tally.items == 0 and tally.failures:
        yield "No item of the catalogue is named as a part in the records, so it is not used. Match them on the page."
    elif has_kind(settings, "parts"):
        yield "There is a catalogue of parts, so what to order is worked out. To set a budget, see [readiness]."
    if tally.tests:
        yield f"{counted(tally.tests, 'test')}, of which {tally.failed_tests:,} failed."
    if tally.files and not (total or tally.tests):
        yield "No failures, so there is nothing to fit yet."
    yield from _left_out(tally)
    if unread:
        yield f"Not read at all: {listed(unread)}."


def unfitted(tally: Tally, lives: FittedLives) -> list[str]:
    """Returns a sentence, if many of the failures end no life that can be fitted."""
    few = f"Only {lives.failures:,}" if lives.failures else "None"
    said = f"{few} of the failures end a life of known length, and so can be fitted. To see why, run: fleetlife check"
    return [said] if lives.failures < LEAST_FITTED_SHARE * sum(tally.failures.values()) else []


def _beside_failures(tally: Tally) -> Iterator[str]:
    if tally.renewals:
        yield f"{counted(tally.renewals, 'planned job')} that renewed a part."
    if tally.survivors:
        yield f"{counted(tally.survivors, 'unit')} that had not failed."
    elif not tally.logged_parts:
        yield "No unit survived. If others are still running, add them, or the lives will come out too short."


def _ageing(tally: Tally, settings: Settings) -> str:
    if tally.on_calendar:
        return "Parts age by the day."
    columns = (source.get("columns", {}) for source in settings.get("sources", {}).values() if "clock" not in source)
    headers = [f'"{mapped[name]}"' for mapped in columns for name in ("meter", "amount", "duration") if name in mapped]
    unit = "" if tally.unit == "units" else f", in {tally.unit}"
    return f"Parts age by {listed(list(dict.fromkeys(headers))) if headers else 'the usage that is logged'}{unit}."


def _other_clocks(settings: Settings) -> Iterator[str]:
    parts = settings.get("components", {})
    clocks_of_parts = [part_keys["clock"] for part_keys in parts.values() if "clock" in part_keys]
    for clock in dict.fromkeys([*listed_clocks(settings), *clocks_of_parts]):
        if aged := [part for part, part_keys in parts.items() if part_keys.get("clock") == clock]:
            yield f"But {clock} are what age {listed(aged, MOST_PARTS_IN_A_SENTENCE)}."
        else:
            yield f'There is also a clock of {clock}. To age a part by it, give that part clock = "{clock}".'


def _condition(settings: Settings) -> Iterator[str]:
    parts = settings.get("components", {})
    for part, part_keys in parts.items():
        if wear := part_keys.get("wear"):
            yield f"The part {part} is worn out when its {wear.get('reading')} reaches {wear.get('limit')}."
    has_readings = has_kind(settings, "readings")
    if has_readings and not any(part_keys.keys() & {"wear", "signals"} for part_keys in parts.values()):
        yield "No part uses the readings yet. Give one its wear and limit, or its signals."


def _left_out(tally: Tally) -> Iterator[str]:
    if skipped := sum(file.skipped for file in tally.files):
        yield f"{counted(skipped, 'row')} skipped by the rules in fleet.toml."
    if bad := [file for file in tally.files if file.bad]:
        example = max(bad, key=lambda file: file.bad).example
        yield f"{counted(sum(file.bad for file in bad), 'row')} cannot be used, such as: {example}"
    if long := [file.path for file in tally.files if not file.is_whole]:
        yield f"Only the first rows of {listed(long)} are counted here. A refresh reads them all."
