"""The readings of a source, and the parts whose wear or signals they are."""

from collections.abc import Sequence

from fleetlife.schemas.fields import FIELDS
from fleetlife.setup.columns.reading import Reading
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import set_for_part

MOST_SIGNALS = 50


def names_in(source: Settings, reading: Reading) -> list[str]:
    """Its columns of numbers, and the commonest names in its column of signals."""
    fields, signal = {each.name for each in FIELDS["readings"]}, reading.columns.get("signal")
    named = [] if signal is None else list(map(str, signal.counts.index[:MOST_SIGNALS]))
    alone = ["value"] * ("value" in reading.columns and signal is None)
    return [*(name for name in source.get("columns", {}) if name not in fields), *named, *alone]


def uses(settings: Settings, name: str) -> tuple[list[str], float | None]:
    """The parts that use the reading, and its limit if it is their wear."""
    parts = settings.get("components", {})
    worn = [part for part, own in parts.items() if own.get("wear", {}).get("reading") == name]
    if worn:
        return worn, parts[worn[0]]["wear"].get("limit")
    return [part for part, own in parts.items() if name in own.get("signals", [])], None


def use(settings: Settings, name: str, parts: Sequence[str], limit: float | None) -> None:
    for part in {*settings.get("components", {}), *parts}:
        own, is_chosen = settings.get("components", {}).get(part, {}), part in parts
        signals = [each for each in own.get("signals", []) if each != name] + [name] * (is_chosen and limit is None)
        set_for_part(settings, part, "signals", signals or None)
        if is_chosen and limit is not None:
            set_for_part(settings, part, "wear", own.get("wear", {}) | {"reading": name, "limit": limit})
        elif own.get("wear", {}).get("reading") == name:
            set_for_part(settings, part, "wear", None)
