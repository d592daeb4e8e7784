"""The settings that follow from all the sources together: the clock, the parts' first lives and a first system."""

from collections.abc import Iterable

from fleetlife.setup import clocks
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.tally import Tally

SYSTEM = "draft"
MOST_PARTS = 12
"""The drafted system has so many of the parts that fail most, which keeps its first refresh short."""
MOST_NAMED = 60
"""Only so many parts get settings of their own, so that `fleet.toml` can still be read."""
FIRST_RISK = 0.1
"""The drafted MFOP is about the usage in which an average asset expects this many failures."""
_MEASURES = ("meter", "amount", "duration")


def measures(settings: Settings) -> list[str]:
    """The words that name what parts age by. With none, they age by the day."""
    measures = []
    for source in (each for each in settings.get("sources", {}).values() if _counts_usage(each)):
        said = source.get("columns", {}) | source.get("units", {})
        measures += [str(words) for name, words in said.items() if name in _MEASURES]
        measures += [str(rule["unless"]) for rule in source.get("rules", []) if "unless" in rule and measures]
        if source.get("kind") == "usage":
            measures.append(str(source.get("columns", {}).get("time", "")))
    return measures


def _counts_usage(source: Settings) -> bool:
    return "clock" not in source and source.get("kind") != "readings"


def follow_clock(settings: Settings, before: Settings) -> None:
    """Sets the clock and its unit afresh, if a change has moved what parts age by."""
    clocks.part_new_sources(settings, before)
    if before.get("sources") and measures(settings) == measures(before):
        return
    units = clocks.units_in(measures(settings))
    units = units[:1] if clocks.are_distances(units) else units
    is_dated = any(source.get("kind") in ("logbook", "lives") for source in settings.get("sources", {}).values())
    put(settings, "fleet", "clock", "calendar" if is_dated and not measures(settings) else None)
    if measures(settings) and not units and before.get("fleet", {}).get("unit") and measures(before):
        return
    put(settings, "fleet", "unit", (units[0] if len(units) == 1 else "units") if measures(settings) else None)


def has_log(settings: Settings) -> bool:
    return any(each.get("kind") == "logbook" for each in settings.get("sources", {}).values())


def parts_to_name(tally: Tally) -> list[str]:
    return [part for part in tally.logged_parts[:MOST_NAMED] if "@" not in part]


def are_new(settings: Settings, parts: Iterable[str]) -> bool:
    flags = [settings.get("components", {}).get(part, {}).get("new_at_start", False) for part in parts]
    return bool(flags) and all(flags)


def set_for_part(settings: Settings, part: str, name: str, value: object) -> None:
    holder = {"part": dict(settings.get("components", {}).get(part, {}))}
    put(holder, "part", name, value)
    put(settings, "components", part, holder.get("part") or None)


def set_new(settings: Settings, parts: Iterable[str], new: bool) -> None:
    for part in parts:
        set_for_part(settings, part, "new_at_start", new or None)


def follow_parts(settings: Settings, before: Tally, after: Tally, lost_its_logs: bool) -> None:
    """Keeps what was said of all parts true of those that a change brings. A series of the user's own gains none."""
    old = parts_to_name(before)
    new = parts_to_name(after)
    is_same = (set(old), before.unit) == (set(new), after.unit)
    if not lost_its_logs and (is_same or not (new or old) or (after.problems and not new)):
        return
    gone = set(old) - set(new)
    come = set(new) - set(old)
    if len(gone) == len(come) == 1 and before.failures[min(gone)] == after.failures[min(come)]:
        _rename(settings, min(gone), min(come))
        old = new
    if new and are_new(settings, old or settings.get("components", {})):
        set_new(settings, set(old) - set(new), False)
        set_new(settings, new, True)
    if not settings.get("systems") or SYSTEM in settings["systems"]:
        series = settings.get("systems", {}).get(SYSTEM, {}).get("series")
        is_drafted = series is None or not old or set(series) == set(old[:MOST_PARTS])
        parts = new[:MOST_PARTS] if is_drafted else [part for part in series if part in new or part not in old]
        _draft_system(settings, parts, after, is_timed=bool(old) and before.unit == after.unit)


def _rename(settings: Settings, old: str, new: str) -> None:
    """All that was said of the part goes with it."""
    systems = settings.get("systems", {}).values()
    for system in (each for each in systems if old in each.get("series", ())):
        system["series"] = list(dict.fromkeys(new if part == old else part for part in system["series"]))
    policies = [policy for system in systems for policy in system.get("policies", {}).values()]
    by_part = [settings.get("components", {}), *(each.get(key, {}) for each in policies for key in ("every", "first"))]
    by_part += [each.get("components", {}) for each in settings.get("what_ifs", {}).values()]
    for table in (each for each in by_part if old in each):
        table.setdefault(new, table.pop(old))
    for section in ("modifications", "improvements"):
        for each in (each for each in settings.get(section, {}).values() if each.get("component") == old):
            each["component"] = new


def _draft_system(settings: Settings, parts: list[str], tally: Tally, is_timed: bool) -> None:
    if not (parts and tally.service > 0):
        put(settings, "systems", SYSTEM, None)
        return
    system = settings.setdefault("systems", {}).setdefault(SYSTEM, {})
    system["series"] = parts
    if not (is_timed and "mfop" in system):
        mfop = float(f"{FIRST_RISK * tally.service / max(sum(tally.failures.get(part, 0) for part in parts), 1):.1g}")
        mfop = min(max(mfop, 1), 365) if tally.on_calendar else mfop
        system["mfop"] = int(mfop) if mfop >= 1 else mfop
