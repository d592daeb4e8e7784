"""Which column dates an event, and which the start and end of a life or of service."""

import re
from collections.abc import Iterator

import pandas as pd

from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.columns.mapping import (
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    is_fixed_by_asset,
    points,
    says,
)
from fleetlife.setup.sample import NEARLY_ALL, SampleColumn
from fleetlife.setup.vocabulary import NAMES

_PARTS_OF_A_DATE = (
    r"(.* )?(year|yr|y+|jahr|ano|annee)( .*)?",
    r"(.* )?(month|mon|mo|mth|m+|monat|mes|mois)( .*)?",
    r"(.* )?(day|dy|da|d+|tag|dia|jour)( .*)?",
)


def times_of_events(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """The date of the event: not a plan, and not one that belongs to the asset."""
    for column in _dates(mapping, name):
        times = column.times
        assert times is not None
        if hint("in_service", column) == NAMES and _names_each_once(mapping):
            continue
        read = float(times.notna().mean())
        score = 1.5 + 0.5 * hint(name, column) + 2 * read
        score += points(
            (-0.1, says(r".*(clos|finish|end|fix|off|posted).*", column)),
            (-1.5, hint("in_service", column) == NAMES),
            (-1.5, (times > pd.Timestamp.now() + pd.Timedelta(days=2)).mean() > 0.002),
            (-2, says(vocabulary.PLANNED_DATE, column)),
            (-2, is_fixed_by_asset(mapping, column) or len(column.counts) == 1 < mapping.sample.rows),
        )
        span = f"{read:.0%} of its cells are dates, from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"
        yield Candidate(column, score, span)


def _names_each_once(mapping: ColumnMapping) -> bool:
    """Whether the table names nearly every asset once, as a register does."""
    return any(len(asset.counts) >= NEARLY_ALL * asset.counts.sum() for asset in mapping.assets)


def _dates(mapping: ColumnMapping, name: str) -> Iterator[SampleColumn]:
    free = mapping.free(name)
    clocks = [each for each in free if each.is_time_of_day and says(r".*(time|hora|zeit|heure).*", each)]
    for column in (each for each in free if each.times is not None):
        stem = re.sub(r"date|\s", "", column.words)
        its_clocks = [each for each in clocks if re.sub(r"time|\s", "", each.words) in (stem, "")]
        has_own_time = not column.looks(r"[^:]*|.*00:00(:00)?")
        yield (
            column
            if has_own_time or not its_clocks
            else mapping.sample.column([column.header, its_clocks[0].header]) or column
        )
    for three in zip(free, free[1:], free[2:], strict=False):
        # Their headers give their order, and else the year comes first.
        named = [next((each for each in three if says(pattern, each)), None) for pattern in _PARTS_OF_A_DATE]
        year, month, day = [each for each in named if each] if len(set(named) - {None}) == 3 else three
        is_a_month = _counts_up_to(month, 12) or month.looks(vocabulary.DAYS_AND_MONTHS)
        if year.is_year and is_a_month and _counts_up_to(day, 31):
            joined = mapping.sample.column([year.header, month.header, day.header])
            if joined and joined.times is not None:
                yield joined


def _counts_up_to(column: SampleColumn, most: int) -> bool:
    return column.is_label and column.numbers is not None and 1 <= column.numbers.min() <= column.numbers.max() <= most


def bounds(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """A date, or a year, at which a life or an asset's service began or ended."""
    first = mapping.columns.get({"ended": "started", "out_of_service": "in_service"}.get(name, ""))
    dates = [each for each in _dates(mapping, name) if len(each.headers) == 3]
    dates += [each for each in mapping.free(name) if each.times is not None or (each.is_year and hint(name, each))]
    for column in dates:
        if first and first.times is not None and column.times is not None and not evidence.precedes(first, column):
            continue
        is_an_end = not first and (hint("out_of_service", column) or hint("ended", column) == NAMES)
        score = (0.0 if name == "out_of_service" else 1.0, 2.5, 4)[hint(name, column)]
        score += points(
            (-2, says(vocabulary.PLANNED_DATE, column)),
            (-3, is_an_end),
            (-0.3, column.is_year),
        )
        score -= 0 if first else 2 * (1 - column.filled)
        yield Candidate(column, score, by_its_header(name, column) or "it holds dates")
