"""Which column is a meter, an amount of usage or the length of a life."""

from collections.abc import Iterator

from fleetlife.reading.alike import repeats, telling_apart
from fleetlife.reading.qualifiers import MOST_VALUES
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.columns.mapping import (
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    points_by_hint,
    says,
    sentence,
)
from fleetlife.setup.evidence import MOSTLY_RISING
from fleetlife.setup.sample_column import NEARLY_ALL, SampleColumn
from fleetlife.setup.vocabulary import MIGHT_NAME, NAMES

READ_TOGETHER = 0.2
"""Several meters are read on one visit, so at least this share of the rows then repeat an asset and a date."""

FEWEST_RISES_PER_ASSET = 12
"""With fewer, monthly usage could pass for a meter: a new fleet may well work more in each of its first months."""

LEAST_FILLED_DURATIONS = 0.7
"""Survivors have a duration too, so a column that is filled in a smaller share of the rows loses in proportion."""

MOST_NEGATIVE_SHARE = 0.05
"""Usage is never negative, but for a few slips."""


def meters(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for a meter, which rises within each asset at that asset's own pace."""
    time = mapping.columns.get("time")
    for column in _measures(mapping, name):
        assert column.numbers is not None
        header_hint = max(hint(name, column), min(hint("amount", column), MIGHT_NAME))
        if not time:
            header_hint = max(header_hint, hint("duration", column))
        elif says(vocabulary.OF_THE_CALENDAR, column) and not header_hint:
            continue
        names = meter_names(mapping, column)
        groups = [*mapping.assets, names] if names else mapping.assets
        rise = evidence.rise(column, groups, time)
        score = _meter_score(mapping, column, header_hint, rise, is_one_of_several=bool(names))
        read_share = float((column.numbers > 0).mean())
        if read_share < 0.5 and mapping.kind == "logbook":
            score = min(score, 1.5)
        pace = "each asset has its own pace" if rise.has_own_pace else ""
        sparse = f"{1 - read_share:.0%} of its cells are empty or 0" if read_share < NEARLY_ALL else ""
        why = sentence(by_its_header(name, column), str(rise), pace, sparse)
        yield Candidate(column, score - 0.3 * (1 - read_share), why)


def _meter_score(
    mapping: ColumnMapping, column: SampleColumn, header_hint: int, rise: evidence.Rise, is_one_of_several: bool
) -> float:
    if not rise.is_steady:
        mostly_rises = rise.share >= MOSTLY_RISING
        is_untested = rise.steps < evidence.FEWEST_STEPS and "time" in mapping.columns
        if header_hint == NAMES:
            return 2.5 if mostly_rises or is_untested else 1.0
        return 1.0 if header_hint and mostly_rises else 0.0
    is_brief = rise.up < FEWEST_RISES_PER_ASSET * mapping.asset_count
    if is_brief and header_hint < NAMES and mapping.kind == "usage" and hint("amount", column):
        return 1.0
    if header_hint:
        return 5.0 if header_hint == NAMES else 3.6
    if rise.has_own_pace or is_one_of_several:
        return 2.2
    return 0.0 if mapping.assets else 0.4


def meter_names(mapping: ColumnMapping, meter: SampleColumn) -> SampleColumn | None:
    """Returns the column that tells several meters apart: by its header, or as the readings rise within each."""
    if mapping.kind != "usage":
        return None
    codes = (column for column in mapping.unused() if column.is_code and column.numbers is None)
    labels = [column for column in codes if 1 < len(column.counts) <= MOST_VALUES]
    if named := [column for column in labels if says(vocabulary.METER_NAME, column)]:
        return named[0]
    time = mapping.columns.get("time")
    keys = [mapping.columns[name].cells for name in ("asset", "time") if name in mapping.columns]
    if not keys or repeats(keys) < READ_TOGETHER * mapping.sample.rows:
        return None
    headers = telling_apart(keys, {column.header: column.cells for column in labels})
    labels = [column for column in labels if column.header in headers]
    rising = (column for column in labels if evidence.rise(meter, [*mapping.assets, column], time).is_steady)
    return next(rising, None)


def amounts(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the usage of one row alone. A table that has a meter needs none."""
    if "meter" in mapping.columns:
        return
    for column in _measures(mapping, name):
        score = points_by_hint(hint(name, column), unnamed=0.5, suggested=3.5, named=4.5)
        yield Candidate(column, score, by_its_header(name, column) or "it is a number")


def durations(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the length of a life."""
    measures = [column for column in _measures(mapping, name) if len(column.counts) > 1 or hint(name, column)]
    measures = [column for column in measures if not hint("count", column) and hint("after", column) != NAMES]
    is_alone = len(measures) == 1
    for column in measures:
        score = points_by_hint(hint(name, column), unnamed=2.0 if is_alone else 0.5, suggested=2.5, named=4)
        if any(evidence.precedes(rival, column) for rival in measures if hint(name, rival)):
            score += 0.3  # Of two ages in a row, the greater ends the life.
        score *= min(column.filled / LEAST_FILLED_DURATIONS, 1)
        alone = "no other column holds a measure" if is_alone else ""
        yield Candidate(column, score, sentence(by_its_header(name, column), alone) or "it is a number")


def _measures(mapping: ColumnMapping, name: str) -> Iterator[SampleColumn]:
    """Yields the free columns of numbers that could measure usage."""
    for column in mapping.free(name):
        numbers = column.numbers
        if numbers is None or column.times is not None or (column.is_flag and hint(name, column) < NAMES):
            continue
        is_other = column.is_identifier or column.is_year or says(vocabulary.MONEY, column)
        if (not is_other or hint(name, column) == NAMES) and (numbers < 0).mean() < MOST_NEGATIVE_SHARE:
            yield column
