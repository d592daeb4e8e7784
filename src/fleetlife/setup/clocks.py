"""A fleet's further clocks in its settings: which columns and sources count them, and which parts they age."""

import re
from collections.abc import Iterable

from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import conversion
from fleetlife.setup import vocabulary
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put


def units_in(headers: Iterable[str]) -> list[str]:
    """Returns the units of usage that these headers mention."""
    text = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header) for header in headers)
    return [unit for unit, pattern in vocabulary.UNITS.items() if re.search(pattern, text, re.I)]


def are_distances(units: Iterable[str]) -> bool:
    """Returns whether all are distances, which make one clock because the reader converts them."""
    return all(conversion(unit, "km") for unit in units)


def listed_clocks(settings: Settings) -> list[str]:
    return list(settings.get("fleet", {}).get("clocks", []))


def add_column(settings: Settings, source: str, header: str) -> None:
    """Makes the column a clock. It is named for the header's unit, if there is just one and it is not the fleet's."""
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
    """Takes the clock out. Whatever counted it or aged by it goes back to the main clock."""
    put(settings, "fleet", "clocks", [clock for clock in listed_clocks(settings) if clock != name] or None)
    for section in (*settings.get("sources", {}).values(), *settings.get("components", {}).values()):
        put(section, "columns", name, None)
        if section.get("clock") == name:
            del section["clock"]


def separate_new_sources(settings: Settings, before: Settings) -> None:
    """Gives a new usage source a clock of its own, if its header names another unit than the first source's does."""
    main_unit = None
    for name, source_keys in settings.get("sources", {}).items():
        if source_keys.get("kind") != "usage" or "clock" in source_keys:
            continue
        columns = source_keys.get("columns", {})
        units = units_in(str(header) for field, header in columns.items() if field in ("meter", "amount"))
        if len(units) != 1:
            continue
        [unit] = units
        main_unit = main_unit or unit
        is_another_clock = unit not in (main_unit, "days") and not are_distances([main_unit, unit])
        if is_another_clock and name not in before.get("sources", {}):
            source_keys["clock"] = _listed(settings, unit)


def _listed(settings: Settings, name: str) -> str:
    """Returns the clock's spelling in `fleet.clocks`, to which it is added if it is new."""
    names = listed_clocks(settings)
    if listed := next((clock for clock in names if match_key(clock) == match_key(name)), None):
        return listed
    put(settings, "fleet", "clocks", [*names, name])
    return name
