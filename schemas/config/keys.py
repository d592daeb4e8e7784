"""Nested settings as a flat list of keys."""

from collections.abc import Iterator, Mapping
from typing import Any


def leaves(settings: Mapping[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yields each value that is not a table, with the parts of its key."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from leaves(value, (*above, name))
        else:
            yield (*above, name), value
