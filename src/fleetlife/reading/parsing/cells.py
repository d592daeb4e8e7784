"""A column as its distinct cells, and the parsing of text and codes."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.notes import Adjusted
from fleetlife.reading.vocabulary import FAILED_CELLS, SURVIVED_CELLS
from fleetlife.schemas.fields import ACTIONS, CENSORINGS, LOOSELY_SPELLED, InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key

Mask = np.typing.NDArray[np.bool_]

PADDING = " \t\r\n\f\u00a0\u202f\u2009\u3000\ufeff\u200b"
NOTHING = pa.array(
    ["", "na", "n/a", "#n/a", "n.a.", "null", "none", "nan", "nat", "-", "--", "\u2013", "\u2014", "\\n"]
)
NUL = "\u2400"
"""Stands for a NUL character, which no cell may hold."""
IDENTIFIERS = ("asset", "serial", "serial_installed", "record_id")
DITTO = '^["\u3003\u201d]$'
_ROUNDED_IDENTIFIER = r"^\d[.,]\d+[eE]\+\d\d$"
_FLAGS = {"yes": True, "y": True, "true": True, "t": True, "1": True, "1.0": True}
_FLAGS |= {"no": False, "n": False, "false": False, "f": False, "0": False, "0.0": False}
_PASSES = {"pass": True, "passed": True, "p": True, "fail": False, "failed": False}
# In a column that says whether a life failed, "fail" is yes; and F could be either false or failed.
_FAILURES = dict.fromkeys(FAILED_CELLS, True) | dict.fromkeys((*SURVIVED_CELLS, "pass", "passed"), False)
_CENSORINGS = {f"{name}{tail}": name for name in CENSORINGS for tail in ("", "censored", "-censored")}
_CENSORINGS |= dict.fromkeys(("exact", "uncensored", "complete", "observed", "failed", "failure"), "none")
_CENSORINGS |= dict.fromkeys(("censored", "suspended", "suspension", "survived"), "right")


@dataclass(frozen=True)
class Parsed:
    """The values of a column, and what could not be read of it.

    `unread` marks the cells that hold something that could not be understood. In a message, `reason` follows the text
    of such a cell. Among those cells, the `infinite` ones may be open bounds, and the `placeholders` are valid dates
    that stand for no date. `partly_read` marks a sum of several columns of which one was unreadable. `units` has the
    unit or currency that each cell names.
    """

    values: pa.Array
    unread: Mask
    reason: str
    infinite: Mask | np.bool_ = np.False_
    adjusted: tuple[Adjusted, ...] = ()
    placeholders: Mask | np.bool_ = np.False_
    partly_read: Mask | np.bool_ = np.False_
    units: pa.Array | None = None


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct cells, trimmed, so that each is parsed once. `texts[places]` is the whole column."""

    texts: pa.Array
    places: np.typing.NDArray[np.int32]

    @classmethod
    def of(cls, cells: pa.Array) -> "Distinct":
        encoded = cells.dictionary_encode(null_encoding="encode")
        texts = pc.utf8_trim(as_text(encoded.dictionary).fill_null(""), PADDING)
        if pc.any(pc.match_substring(texts, "\0")).as_py():
            texts = pc.replace_substring(texts, "\0", NUL)
        if pc.any(pc.or_(pc.starts_with(texts, '="'), pc.starts_with(texts, "'"))).as_py():
            # Two ways in which exports stop a spreadsheet from rewriting a cell: ="0042" and '0042.
            texts = pc.replace_substring_regex(texts, r"""^(?:="(.*)"|'([-+=@\d][^']*))$""", r"\1\2")
        return cls(texts, encoded.indices.to_numpy())

    @property
    def blank(self) -> Mask:
        return as_mask(pc.is_in(pc.utf8_lower(self.texts), NOTHING))

    def spread(self, values: pa.Array, unread: Mask, reason: str) -> Parsed:
        """Expands results for the distinct cells into results for every row."""
        return Parsed(values.take(self.places), unread[self.places], reason)


def as_text(cells: pa.Array) -> pa.Array:
    """Spells a DataFrame's typed cells as a CSV file of it would have them."""
    if pa.types.is_string(cells.type):
        return cells
    return pa.array([None if cell is None else str(cell) for cell in cells.to_pylist()], pa.string())


def as_mask(flags: pa.Array) -> Mask:
    mask: Mask = flags.to_numpy(zero_copy_only=False)
    return mask


def normalized(texts: pa.Array, form: Literal["NFC", "NFKC"] = "NFKC") -> pa.Array:
    """Normalises the Unicode of the texts. Older versions of Arrow's function leave accented letters decomposed."""
    is_non_ascii = pc.invert(pc.string_is_ascii(texts)).fill_null(False)
    if not is_non_ascii.true_count:
        return texts
    composed = [unicodedata.normalize(form, text) for text in texts.filter(is_non_ascii).to_pylist()]
    return pc.replace_with_mask(texts, is_non_ascii, pa.array(composed, texts.type))


def spaced_evenly(texts: pa.Array) -> pa.Array:
    """Returns the texts with one space between words, and none round them."""
    return pc.binary_join(pc.utf8_split_whitespace(pc.utf8_trim_whitespace(texts)), " ")


def parse_text(column: Distinct, field: InputField, layout: Layout) -> Parsed:
    """Cleans a column of text, and replaces the site's aliases by the names that they stand for."""
    texts = normalized(column.texts, "NFKC" if field.name in LOOSELY_SPELLED else "NFC")
    texts = pc.replace_substring(texts, "\r\n", "\n") if field.name == "description" else spaced_evenly(texts)
    if field.name == "record_id":  # A tool that took the numbers for decimals must not make new orders of them.
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
    unread = np.zeros(len(texts), bool)
    if field.name == "description":
        texts = pc.replace_substring(texts, NUL, "")
    else:
        rounded = f"|{_ROUNDED_IDENTIFIER}" if field.name in IDENTIFIERS else ""
        unread = as_mask(pc.match_substring_regex(texts, f"{NUL}|{DITTO}{rounded}"))
    subjects = layout.subjects if field.name in ("component", "product_name") else ()
    if aliases := {match_key(name): name for name in subjects} | _site_codes(field, layout):
        exact_names = set(subjects)
        spelled = [text if text in exact_names else aliases.get(match_key(text), text) for text in texts.to_pylist()]
        texts = pa.array(spelled, pa.string())
    # NA may be a real asset, position or level of a factor, but it is never a real serial number.
    blank = column.blank if field.dispensable and not field.extra else np.zeros(len(texts), bool)
    values = pc.if_else(blank | unread | as_mask(pc.equal(texts, "")), None, texts)
    return column.spread(values, unread, "is an identifier that a spreadsheet has rounded. Export the column as text.")


def known_codes(field: InputField) -> Mapping[str, str | bool]:
    """Returns the codes that need no entry in the source's `values`, with their meanings."""
    if field.type == "action":
        return {action: action for action in ACTIONS}
    if field.type == "censoring":
        return _CENSORINGS
    if field.name == "failed":
        return {code: value for code, value in _FLAGS.items() if code not in ("f", "t")} | _FAILURES
    return _FLAGS | _PASSES


def parse_code(column: Distinct, field: InputField, layout: Layout) -> Parsed:
    """Reads a column of actions, kinds of censoring or flags."""
    known = known_codes(field)
    codes = {**known, **{code: known[value] for code, value in _site_codes(field, layout).items()}}
    values = [codes.get(match_key(text)) for text in column.texts.to_pylist()]
    unread = np.array([value is None for value in values], bool) & ~column.blank
    reason = (
        f"is not a known {field.name} code. "
        f"Add it to sources.{layout.name}.values.{field.name} in fleet.toml, under {choices(field)}."
    )
    return column.spread(pa.array(values, pa.bool_() if field.type == "flag" else pa.string()), unread, reason)


def choices(field: InputField) -> str:
    """Lists the meanings that the field's codes may have, for a message."""
    *others, last = {"action": ACTIONS, "censoring": CENSORINGS}.get(field.type, ("true", "false"))
    return f"{', '.join(others)} or {last}"


def _site_codes(field: InputField, layout: Layout) -> dict[str, str]:
    """Returns what each code in the source's `values` means, by its match key."""
    listed = layout.source.values.get(field.name, {})
    meanings = {match_key(value): value for value in listed}
    return meanings | {match_key(str(code)): value for value, codes in listed.items() for code in codes}
