"""A fleet's further clocks in its settings: which columns and sources count them, and which parts they age."""

import re
from collections.abc import Iterable

from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import conversion
from fleetlife.setup import vocabulary
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put


def units_in(headers: Iterable[str]) -> list[str]:
    said = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", each) for each in headers)
    return [unit for unit, pattern in vocabulary.UNITS.items() if re.search(pattern, said, re.I)]


def are_distances(units: Iterable[str]) -> bool:
    """Whether all are distances, which make one clock because the reader converts them."""
    return all(conversion(unit, "km") for unit in units)


def listed_clocks(settings: Settings) -> list[str]:
    return list(settings.get("fleet", {}).get("clocks", []))


def add_column(settings: Settings, source: str, header: str) -> None:
    """The clock is named for the unit in the header, if it has just one and that is not the fleet's."""
    units = [unit for unit in units_in([header]) if unit not in (settings.get("fleet", {}).get("unit"), "days")]
    name = _listed(settings, units[0] if len(units) == 1 else header.lower())
    if match_key(name) != match_key(header):
        put(settings["sources"][source], "columns", name, header)


def set_source(settings: Settings, source: str, name: str | None) -> None:
    """Sets the clock that a source counts. No name, or the fleet's unit, stands for the main clock."""
    source_keys = settings["sources"][source]
    source_keys.pop("clock", None)
    if name and match_key(name) != match_key(settings.get("fleet", {}).get("unit", "units")):
        source_keys["clock"] = _listed(settings, name)


def remove(settings: Settings, name: str) -> None:
    """What counted it or aged by it goes back to the main clock."""
    put(settings, "fleet", "clocks", [each for each in listed_clocks(settings) if each != name] or None)
    for section in (*settings.get("sources", {}).values(), *settings.get("components", {}).values()):
        put(section, "columns", name, None)
        if section.get("clock") == name:
            del section["clock"]


def part_new_sources(settings: Settings, before: Settings) -> None:
    """A new usage source whose header names another unit than an earlier one's gets a clock of its own."""
    first = None
    for name, source_keys in settings.get("sources", {}).items():
        headers = [
            str(header) for field, header in source_keys.get("columns", {}).items() if field in ("meter", "amount")
        ]
        if source_keys.get("kind") == "usage" and "clock" not in source_keys and len(units := units_in(headers)) == 1:
            first = first or units[0]
            if (
                units[0] not in (first, "days")
                and not are_distances([first, *units])
                and name not in before.get("sources", {})
            ):
                source_keys["clock"] = _listed(settings, units[0])


def _listed(settings: Settings, name: str) -> str:
    """The clock's spelling in `fleet.clocks`, to which it is added if it is new."""
    names = listed_clocks(settings)
    if listed := next((each for each in names if match_key(each) == match_key(name)), None):
        return listed
    put(settings, "fleet", "clocks", [*names, name])
    return name
