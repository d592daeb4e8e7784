"""Which column dates an event, and which the start and end of a life or of service."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.columns.mapping import (
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    is_fixed_by_asset,
    points,
    points_by_hint,
    says,
)
from fleetlife.setup.sample_column import NEARLY_ALL, SampleColumn
from fleetlife.setup.vocabulary import NAMES

_PARTS_OF_A_DATE = (
    r"(.* )?(year|yr|y+|jahr|ano|annee)( .*)?",
    r"(.* )?(month|mon|mo|mth|m+|monat|mes|mois)( .*)?",
    r"(.* )?(day|dy|da|d+|tag|dia|jour)( .*)?",
)

MOST_FUTURE_SHARE = 0.002
"""Events lie in the past, but for a few slips. A column with more dates in the future probably holds plans."""

_STARTS = {"ended": "started", "out_of_service": "in_service"}
"""The field that each field of an end must follow."""


def times_of_events(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the date of an event, which is neither a plan nor a date that belongs to the asset."""
    for column in _dates(mapping, name):
        times = column.times
        assert times is not None
        dates_service = hint("in_service", column) == NAMES
        if dates_service and _names_each_once(mapping):
            continue
        dated_share = float(times.notna().mean())
        future_share = (times > pd.Timestamp.now() + pd.Timedelta(days=2)).mean()
        dates_completion = says(r".*(clos|finish|end|fix|off|posted).*", column)
        is_constant = len(column.counts) == 1 and mapping.sample.rows > 1
        score = 1.5 + 0.5 * hint(name, column) + 2 * dated_share
        score += points(
            (-0.1, dates_completion),
            (-1.5, dates_service),
            (-1.5, future_share > MOST_FUTURE_SHARE),
            (-2, says(vocabulary.PLANNED_DATE, column)),
            (-2, is_fixed_by_asset(mapping, column) or is_constant),
        )
        span = f"{dated_share:.0%} of its cells are dates, from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"
        yield Candidate(column, score, span)


def _names_each_once(mapping: ColumnMapping) -> bool:
    """Returns whether the table names nearly every asset once, as a register does."""
    return any(len(asset.counts) >= NEARLY_ALL * asset.counts.sum() for asset in mapping.assets)


def _dates(mapping: ColumnMapping, name: str) -> Iterator[SampleColumn]:
    """Yields each column of dates, with its time of day, and then the dates that are spread over three columns."""
    free = mapping.free(name)
    times_of_day = [column for column in free if column.is_time_of_day and says(r".*(time|hora|zeit|heure).*", column)]
    for column in free:
        if column.times is not None:
            yield _with_time_of_day(mapping, column, times_of_day)
    yield from _dates_in_three_columns(mapping, name)


def _with_time_of_day(mapping: ColumnMapping, dates: SampleColumn, times_of_day: list[SampleColumn]) -> SampleColumn:
    """Joins "Start date" to "Start time" or "Time", unless its cells have a time of their own."""
    stem = re.sub(r"date|\s", "", dates.words)
    matching = [column for column in times_of_day if re.sub(r"time|\s", "", column.words) in (stem, "")]
    has_own_time = not dates.looks(r"[^:]*|.*00:00(:00)?")
    if has_own_time or not matching:
        return dates
    return mapping.sample.column([dates.header, matching[0].header]) or dates


def _dates_in_three_columns(mapping: ColumnMapping, name: str) -> Iterator[SampleColumn]:
    free = mapping.free(name)
    for neighbours in zip(free, free[1:], free[2:], strict=False):
        year, month, day = _as_year_month_day(neighbours)
        is_a_month = _counts_up_to(month, 12) or month.looks(vocabulary.DAYS_AND_MONTHS)
        if year.is_year and is_a_month and _counts_up_to(day, 31):
            joined = mapping.sample.column([year.header, month.header, day.header])
            if joined and joined.times is not None:
                yield joined


def _as_year_month_day(columns: Sequence[SampleColumn]) -> Sequence[SampleColumn]:
    """Orders three columns by their headers. If those do not name all three parts, the year is taken to come first."""
    named = []
    for pattern in _PARTS_OF_A_DATE:
        named += [column for column in columns if says(pattern, column)][:1]
    return named if len(set(named)) == len(columns) else columns


def _counts_up_to(column: SampleColumn, most: int) -> bool:
    return column.is_label and column.numbers is not None and 1 <= column.numbers.min() <= column.numbers.max() <= most


def bounds(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the date, or the year, at which a life or an asset's service began or ended."""
    start = mapping.columns.get(_STARTS.get(name, ""))
    dates = list(_dates_in_three_columns(mapping, name))
    for column in mapping.free(name):
        if column.times is not None or (column.is_year and hint(name, column)):
            dates.append(column)
    for column in dates:
        if start and start.times is not None and column.times is not None and not evidence.precedes(start, column):
            continue
        is_end_without_start = not start and (hint("out_of_service", column) or hint("ended", column) == NAMES)
        unnamed = 0.0 if name == "out_of_service" else 1.0
        score = points_by_hint(hint(name, column), unnamed=unnamed, suggested=2.5, named=4)
        score += points(
            (-2, says(vocabulary.PLANNED_DATE, column)),
            (-3, is_end_without_start),
            (-0.3, column.is_year),
        )
        if not start:  # Only an end may be blank, for what is still running.
            score -= 2 * (1 - column.filled)
        yield Candidate(column, score, by_its_header(name, column) or "it holds dates")
