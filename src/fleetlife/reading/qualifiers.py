"""Columns of a few values that qualify their rows: a status, a flag, a condition, a unit, or what tells rows apart."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from fleetlife.reading.measures import holds_units
from fleetlife.reading.parsing.cells import Distinct
from fleetlife.reading.vocabulary import FALSE_CELLS, TRUE_CELLS, words
from fleetlife.schemas.currencies import currency_of
from fleetlife.schemas.fields import Kind
from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import unit_of

MOST_VALUES = 12
"""A column with more is no status, and nobody could be asked about each."""
KEYS: dict[Kind, tuple[str, ...]] = {
    "logbook": ("asset", "component", "position", "action", "time", "meter", "serial"),
    "usage": ("asset", "time"),
    "readings": ("asset", "time", "meter", "component", "position", "serial", "signal", "point"),
    "parts": ("component", "site"),
}
"""Rows that are equal in these fields are merged, summed or averaged."""

_NOT_DONE = r"cancel\w*|cncl\w*|void\w*|deleted?|dupl\w*|withdrawn|storn\w*|annul\w*|anulad\w|invalid|in error"
_VOID: dict[Kind, str] = {
    "logbook": f"{_NOT_DONE}|rejected|not accepted",
    "usage": f"{_NOT_DONE}|rejected|planned|simulat\\w*",
    "readings": f"{_NOT_DONE}|rejected|suspect|not measured",
    "lives": _NOT_DONE,
    "tests": f"{_NOT_DONE}|aborted",
    "assets": r"sold|scrap\w*|retired|dispos(ed|al)|decom\w*|written off|stolen|abandoned|inactive|off fleet|deleted",
    "parts": r"damaged|unserviceable|unsvc|u s|scrap\w*|quarantin\w*|expired|blocked|defective|faulty|broken|ber",
}
"""What a cell, or the header of a flag, says of a row that is not what it seems."""
_IN_GOOD_STANDING = r"active|valid|serviceable|usable|in (service|use|fleet)"
_HARMLESS_STATUS = (
    rf"{_IN_GOOD_STANDING}|clos\w*|comp|complete\w*|done|finish\w*|teco|resolved|approved|appr|repaired|fechad\w|cerrad\w|conclu\w*|"
    r"open|new|in ?progress|inprg|invoiced|paid|ok|good|fair|poor|excellent|used|overhauled|operating|available"
)
_STATUS = r".*(status|stage|estado|statut|disposition|quality|validity)( code)?|stat|(stock |part )?cond(ition)?"
_OF_SOMETHING_ELSE = r".*(warrant|claim|invoice|pay|asset|equip|vehicle|part).*"


@dataclass(frozen=True)
class Qualifier:
    """A column that may change what its rows mean.

    `codes` are those of its values that are in doubt. In a "void" column, their words say that the rows do not count.
    """

    role: Literal["void", "status", "flag", "units"]
    codes: tuple[str, ...]


def qualifier(kind: Kind, header: str, counts: Mapping[str, int]) -> Qualifier | None:
    """Says how a column qualifies its rows, if it does.

    `counts` has the rows of each value, with "" for empty cells.
    """
    name = words(header)
    codes = [code for code in counts if code]
    if not codes or len(codes) > MOST_VALUES:
        return None
    ticked = tuple(code for code in codes if match_key(code) in (*TRUE_CELLS, "x", "t", "-1"))
    crossed = tuple(code for code in codes if match_key(code) in (*FALSE_CELLS, "f"))
    if len(ticked) + len(crossed) == len(codes):
        return _flag(kind, name, ticked, crossed, counts)
    if kind == "logbook" and re.fullmatch(_OF_SOMETHING_ELSE, name):
        return None
    if void := tuple(code for code in codes if re.fullmatch(_VOID[kind], words(code))):
        return Qualifier("void", void)
    are_money = all(len(code) != 1 or not code.isalpha() for code in codes) and all(map(currency_of, codes))
    if are_money or holds_units(header, codes):
        units = {currency_of(code) if are_money else unit_of(code) for code in codes}
        is_of_stock = kind in ("parts", "logbook") and not are_money  # Each item is counted in its own unit.
        return Qualifier("units", tuple(codes)) if len(units) > 1 and not is_of_stock else None
    unknown = tuple(code for code in codes if not re.fullmatch(_HARMLESS_STATUS, words(code)))
    is_a_status = re.fullmatch(_STATUS, name) or (name.endswith("state") and len(unknown) < len(codes))
    return Qualifier("status", unknown) if is_a_status and unknown and len(codes) > 1 else None


def _flag(
    kind: Kind, name: str, ticked: tuple[str, ...], crossed: tuple[str, ...], counts: Mapping[str, int]
) -> Qualifier | None:
    """Says how a column of yes and no qualifies its rows, if it does. `name` is the words of its header."""
    bare = re.sub(r"^(is|has been|wo|order|request) | (flag|ind|indicator|y n)$", "", name)
    if re.fullmatch(_VOID[kind], bare):
        return Qualifier("void", ticked) if ticked else None
    if re.fullmatch(_IN_GOOD_STANDING, bare):
        return Qualifier("void", crossed) if crossed else None
    # Of a unit or an asset, a yes or no is mostly a property, which the models may be offered.
    is_a_property = kind in ("lives", "tests", "assets") and not re.fullmatch(_STATUS, name)
    if is_a_property or not ticked or not (crossed or counts.get("")):
        return None
    rarer = min(ticked, crossed or ticked, key=lambda codes: sum(counts[code] for code in codes))
    return Qualifier("flag", rarer)


def counts_of(cells: pa.Array) -> dict[str, int]:
    """Counts the rows of each value, the commonest first. All the ways of saying nothing count as the empty text."""
    column = Distinct.of(cells)
    counts = dict[str, int]()
    rows = np.bincount(column.places, minlength=len(column.texts)).tolist()
    for text, is_blank, count in zip(column.texts.to_pylist(), column.blank, rows, strict=True):
        value = "" if is_blank else text
        counts[value] = counts.get(value, 0) + count
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def are_labels(codes: Collection[str]) -> bool:
    """Says whether the values are few and could be names, which decimals and dates are not."""
    return len(codes) <= MOST_VALUES and not any(re.search(r"\d[-.,:/]\d", code) for code in codes)
