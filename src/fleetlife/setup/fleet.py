"""The settings that follow from all the sources together: the clock, the parts' first lives and a first system."""

from collections.abc import Iterable

from fleetlife.setup import clocks
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.tally import Tally

SYSTEM = "draft"
MOST_PARTS = 12
"""The drafted system has so many of the parts that fail most, which keeps its first refresh short."""
MOST_PARTS_WITH_SETTINGS = 60
"""Only so many parts get settings of their own, so that `fleet.toml` can still be read."""
FIRST_RISK = 0.1
"""The drafted MFOP is about the usage in which an average asset expects this many failures."""
_MEASURES = ("meter", "amount", "duration")


def measures(settings: Settings) -> list[str]:
    """Returns the headers and units that name what parts age by. With none, they age by the day."""
    names: list[str] = []
    for source in filter(_counts_usage, settings.get("sources", {}).values()):
        by_field = source.get("columns", {}) | source.get("units", {})
        names += [str(words) for field, words in by_field.items() if field in _MEASURES]
        if names:  # A rule that keeps one of several meters may name its unit.
            names += [str(rule["unless"]) for rule in source.get("rules", []) if "unless" in rule]
        if source.get("kind") == "usage":
            names.append(str(source.get("columns", {}).get("time", "")))
    return names


def _counts_usage(source: Settings) -> bool:
    return "clock" not in source and source.get("kind") != "readings"


def follow_clock(settings: Settings, before: Settings) -> None:
    """Sets the clock and its unit afresh, if a change has moved what parts age by."""
    clocks.separate_new_sources(settings, before)
    new_measures = measures(settings)
    if before.get("sources") and new_measures == measures(before):
        return
    if not new_measures:
        is_dated = has_kind(settings, "logbook") or has_kind(settings, "lives")
        put(settings, "fleet", "clock", "calendar" if is_dated else None)
        put(settings, "fleet", "unit", None)
        return
    put(settings, "fleet", "clock", None)
    units = clocks.units_in(new_measures)
    if clocks.are_distances(units):
        units = units[:1]
    keeps_its_unit = not units and before.get("fleet", {}).get("unit") and measures(before)
    if not keeps_its_unit:
        put(settings, "fleet", "unit", units[0] if len(units) == 1 else "units")


def has_kind(settings: Settings, kind: str) -> bool:
    """Returns whether any source is of this kind."""
    return any(source.get("kind") == kind for source in settings.get("sources", {}).values())


def has_log(settings: Settings) -> bool:
    return has_kind(settings, "logbook")


def names_parts_from_text(settings: Settings) -> bool:
    return any(source.get("parts_from_text") for source in settings.get("sources", {}).values())


def parts_to_name(tally: Tally) -> list[str]:
    """Returns the logged parts that a draft gives settings to, those with the most failures first."""
    return [part for part in tally.logged_parts[:MOST_PARTS_WITH_SETTINGS] if "@" not in part]


def are_new(settings: Settings, parts: Iterable[str]) -> bool:
    """Returns whether there are such parts, and all are set as `new_at_start`."""
    flags = [settings.get("components", {}).get(part, {}).get("new_at_start", False) for part in parts]
    return bool(flags) and all(flags)


def set_for_part(settings: Settings, part: str, name: str, value: object) -> None:
    """Sets a key of a part. None takes the key out, and the part's table if that is then empty."""
    holder = {"part": dict(settings.get("components", {}).get(part, {}))}
    put(holder, "part", name, value)
    put(settings, "components", part, holder.get("part") or None)


def set_new(settings: Settings, parts: Iterable[str], new: bool) -> None:
    for part in parts:
        set_for_part(settings, part, "new_at_start", new or None)


def follow_parts(settings: Settings, before: Tally, after: Tally, lost_its_logs: bool) -> None:
    """Carries what was set for all the parts over to those that a change brings, and redrafts the drafted system.

    A series that the user has changed loses the parts that are gone, and gains none.
    """
    old = parts_to_name(before)
    new = parts_to_name(after)
    is_unchanged = set(old) == set(new) and before.unit == after.unit
    has_no_parts = not (new or old)
    is_unreadable = after.problems and not new
    if not lost_its_logs and (is_unchanged or has_no_parts or is_unreadable):
        return
    lost = set(old) - set(new)
    gained = set(new) - set(old)
    if len(lost) == len(gained) == 1:
        [old_name] = lost
        [new_name] = gained
        if before.failures[old_name] == after.failures[new_name]:
            _rename(settings, old_name, new_name)
            old = new
    if new and are_new(settings, old or settings.get("components", {})):
        set_new(settings, set(old) - set(new), False)
        set_new(settings, new, True)
    if not settings.get("systems") or SYSTEM in settings["systems"]:
        series = settings.get("systems", {}).get(SYSTEM, {}).get("series")
        is_drafted = series is None or not old or set(series) == set(old[:MOST_PARTS])
        parts = new[:MOST_PARTS] if is_drafted else [part for part in series if part in new or part not in old]
        _draft_system(settings, parts, after, keeps_mfop=bool(old) and before.unit == after.unit)


def _rename(settings: Settings, old: str, new: str) -> None:
    """Renames a part wherever the settings speak of it."""
    tables_by_part = [settings.get("components", {})]
    for system in settings.get("systems", {}).values():
        if old in system.get("series", ()):
            system["series"] = list(dict.fromkeys(new if part == old else part for part in system["series"]))
        for policy in system.get("policies", {}).values():
            tables_by_part += [policy.get("every", {}), policy.get("first", {})]
    tables_by_part += [what_if.get("components", {}) for what_if in settings.get("what_ifs", {}).values()]
    for table in tables_by_part:
        if old in table:
            table.setdefault(new, table.pop(old))
    for section in ("modifications", "improvements"):
        for change in settings.get(section, {}).values():
            if change.get("component") == old:
                change["component"] = new


def _draft_system(settings: Settings, parts: list[str], tally: Tally, keeps_mfop: bool) -> None:
    if not (parts and tally.service > 0):
        put(settings, "systems", SYSTEM, None)
        return
    system = settings.setdefault("systems", {}).setdefault(SYSTEM, {})
    system["series"] = parts
    if not (keeps_mfop and "mfop" in system):
        system["mfop"] = _first_mfop(parts, tally)


def _first_mfop(parts: list[str], tally: Tally) -> float:
    """Returns a round period in which an asset expects FIRST_RISK failures. On the calendar it is a day to a year."""
    failures = sum(tally.failures.get(part, 0) for part in parts)
    period = FIRST_RISK * tally.service / max(failures, 1)
    mfop = float(f"{period:.1g}")
    if tally.on_calendar:
        mfop = min(max(mfop, 1), 365)
    return int(mfop) if mfop >= 1 else mfop
