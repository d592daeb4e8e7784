"""Matching the items of a catalogue to the parts that the records name otherwise."""

import re
from collections.abc import Iterable, Mapping

from fleetlife.schemas.names import match_key, nearest
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.sample_column import SampleColumn

LEAST_NAME_LIKENESS = 0.8
"""An item is suggested for a part whose name is spelled this much alike. The user is asked before it is taken."""


def matches(source: Settings, items: SampleColumn, parts: Iterable[str]) -> dict[str, str | None]:
    """Returns the item that the source's settings match to each part, or None where they match none."""
    by_key = {match_key(item): item for item in items.counts.index}
    listed = source.get("values", {}).get("component", {})
    item_of = {}
    for part in parts:
        aliases = [*listed.get(part, []), part]
        matched = (by_key.get(match_key(str(alias))) for alias in aliases)
        item_of[part] = next(filter(None, matched), None)
    return item_of


def likely_matches(source: Settings, items: SampleColumn, parts: Iterable[str]) -> dict[str, str]:
    """Suggests an item for each part that has none: the only one with all its words, or one spelled nearly alike."""
    present = matches(source, items, parts)
    free = {item: _words(item) for item in items.counts.index if item not in present.values()}
    unmatched = [part for part, item in present.items() if item is None]
    suggested = {}
    for part in sorted(unmatched, key=len, reverse=True):
        if item := _likely_item(part, free):
            suggested[part] = item
            del free[item]
    return suggested


def _likely_item(part: str, words_of_items: Mapping[str, set[str]]) -> str | None:
    part_words = _words(part)
    with_its_words = [item for item, words in words_of_items.items() if part_words and part_words <= words]
    if not with_its_words:
        return nearest(part, words_of_items, LEAST_NAME_LIKENESS)
    return with_its_words[0] if len(with_its_words) == 1 else None


def match(source: Settings, items: Mapping[str, str | None]) -> None:
    """Matches each part in `items` to its item, or to none. The item is taken from any other part that had it."""
    keys = {match_key(item) for item in items.values() if item}
    listed = {
        part: [alias for alias in aliases if match_key(str(alias)) not in keys]
        for part, aliases in source.get("values", {}).get("component", {}).items()
        if part not in items
    }
    listed |= {part: [item] for part, item in items.items() if item and match_key(item) != match_key(part)}
    put(source, "values", "component", {part: aliases for part, aliases in listed.items() if aliases} or None)


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W_]+", name.casefold())}
