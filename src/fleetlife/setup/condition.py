"""The readings of a source, and the parts whose wear or signals they are."""

from collections.abc import Sequence

from fleetlife.schemas.fields import FIELDS
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import set_for_part

MOST_SIGNALS = 50
"""The page has a row for each, so it shows only the commonest."""


def names_in(source: Settings, mapping: ColumnMapping) -> list[str]:
    """Returns the source's readings: its columns of numbers, and the commonest names in its column of signals."""
    fields = {field.name for field in FIELDS["readings"]}
    signal = mapping.columns.get("signal")
    named = [] if signal is None else list(map(str, signal.counts.index[:MOST_SIGNALS]))
    alone = ["value"] if "value" in mapping.columns and signal is None else []
    return [*(name for name in source.get("columns", {}) if name not in fields), *named, *alone]


def uses(settings: Settings, name: str) -> tuple[list[str], float | None]:
    """Returns the parts that use the reading, and its limit if it is their wear."""
    parts = settings.get("components", {})
    worn = [part for part, part_keys in parts.items() if part_keys.get("wear", {}).get("reading") == name]
    if worn:
        return worn, parts[worn[0]]["wear"].get("limit")
    return [part for part, part_keys in parts.items() if name in part_keys.get("signals", [])], None


def use(settings: Settings, name: str, parts: Sequence[str], limit: float | None) -> None:
    """Makes the reading the wear of these parts if it has a limit, and else their signal. No other part keeps it."""
    for part in {*settings.get("components", {}), *parts}:
        part_keys = settings.get("components", {}).get(part, {})
        is_chosen = part in parts
        signals = [signal for signal in part_keys.get("signals", []) if signal != name]
        if is_chosen and limit is None:
            signals.append(name)
        set_for_part(settings, part, "signals", signals or None)
        if is_chosen and limit is not None:
            set_for_part(settings, part, "wear", part_keys.get("wear", {}) | {"reading": name, "limit": limit})
        elif part_keys.get("wear", {}).get("reading") == name:
            set_for_part(settings, part, "wear", None)
