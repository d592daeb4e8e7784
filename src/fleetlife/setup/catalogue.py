"""Matching the items of a catalogue to the parts that the records name otherwise."""

import re
from collections.abc import Iterable, Mapping

from fleetlife.schemas.names import match_key, nearest
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import put
from fleetlife.setup.sample import SampleColumn


def matches(source: Settings, items: SampleColumn, parts: Iterable[str]) -> dict[str, str | None]:
    """Each part's item, as the source stands."""
    by_key = {match_key(item): item for item in items.counts.index}
    listed = source.get("values", {}).get("component", {})
    names = {part: [*listed.get(part, []), part] for part in parts}
    return {
        part: next(filter(None, (by_key.get(match_key(str(each))) for each in aliases)), None)
        for part, aliases in names.items()
    }


def likely_matches(source: Settings, items: SampleColumn, parts: Iterable[str]) -> dict[str, str]:
    """An item for each part that has none: the only one with all the part's words, or one spelled nearly alike."""
    present = matches(source, items, parts)
    free = {item: _words(item) for item in items.counts.index if item not in present.values()}
    found = {}
    for part in sorted((part for part, item in present.items() if item is None), key=len, reverse=True):
        worded = [item for item, words in free.items() if set() < _words(part) <= words]
        if item := worded[0] if len(worded) == 1 else None if worded else nearest(part, free, 0.8):
            found[part] = item
            del free[item]
    return found


def match(source: Settings, items: Mapping[str, str | None]) -> None:
    """`items` is by part. An item is of one part only."""
    keys = {match_key(item) for item in items.values() if item}
    listed = {
        part: [each for each in aliases if match_key(str(each)) not in keys]
        for part, aliases in source.get("values", {}).get("component", {}).items()
        if part not in items
    }
    listed |= {part: [item] for part, item in items.items() if item and match_key(item) != match_key(part)}
    put(source, "values", "component", {part: aliases for part, aliases in listed.items() if aliases} or None)


def _words(name: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W_]+", name.casefold())}
