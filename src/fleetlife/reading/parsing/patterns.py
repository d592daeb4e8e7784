"""Dates that a source's `date_format` describes, rewritten in the one form that needs no guessing."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetlife.reading.parsing.cells import Distinct, Mask, as_mask
from fleetlife.reading.parsing.times import NO_DATE
from fleetlife.schemas.config.sources import DAYS_SINCE

_ISO = r"^\d{4}-\d\d-\d\d([ T]|$)"
_MOST_DAYS = 100_000
"""About 270 years, which is as far as a span of pandas reaches."""


def by_pattern(cells: pa.Array, typed: Mask, pattern: str, today: date) -> tuple[pa.Array, Mask]:
    """Returns the cells in ISO form, and a mask of those that do not fit, which are emptied. ISO dates stay."""
    column = Distinct.of(cells)
    texts = column.texts.to_pandas()
    if days_since := DAYS_SINCE.fullmatch(pattern):
        days = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
        times = pd.Timestamp(days_since[1]) + pd.to_timedelta(days.where(days.abs() < _MOST_DAYS), "D").dt.round("s")
    else:
        times = pd.to_datetime(texts, format=pattern, errors="coerce", utc="%z" in pattern)
        if "%y" in pattern:
            times = _in_the_past(times, today)
    spelled = pa.array(times.dt.strftime(_iso_form(pattern)), pa.string(), from_pandas=True).take(column.places)
    is_iso = as_mask(pc.match_substring_regex(column.texts, _ISO))[column.places]
    is_no_date = (column.blank | as_mask(pc.match_substring_regex(column.texts, NO_DATE)))[column.places]
    read = pc.coalesce(pc.if_else(typed & is_iso, None, spelled), pc.if_else(is_iso | is_no_date, cells, None))
    return read, np.asarray(as_mask(read.is_null()) & ~is_no_date)


def _in_the_past(times: "pd.Series[pd.Timestamp]", today: date) -> "pd.Series[pd.Timestamp]":
    """Moves back by a century the two-digit years that would be over a year ahead."""
    return times.mask(times.dt.year > today.year + 1, times - pd.DateOffset(years=100))


def _iso_form(pattern: str) -> str:
    """Returns the ISO pattern that is as precise as this one, so that a month or a day is still dated as one."""
    if pattern.startswith("days since") or re.search("%[HIcX]", pattern):
        return "%Y-%m-%d %H:%M:%S.%f%z" if "%z" in pattern else "%Y-%m-%d %H:%M:%S.%f"
    if re.search("%[djxwuaA]", pattern):
        return "%Y-%m-%d"
    return "%Y-%m" if re.search("%[mbB]", pattern) else "%Y"
