"""Which column is a meter, an amount of usage or the length of a life."""

from collections.abc import Iterator

from fleetlife.reading.alike import repeats, telling_apart
from fleetlife.reading.qualifiers import MOST_VALUES
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.columns.mapping import Candidate, ColumnMapping, by_its_header, hint, says, sentence
from fleetlife.setup.evidence import MOSTLY, NEARLY_ALWAYS
from fleetlife.setup.sample import NEARLY_ALL, SampleColumn
from fleetlife.setup.vocabulary import MIGHT_NAME, NAMES

READ_TOGETHER = 0.2
"""Several meters are read on one visit, so at least this share of the rows then repeat an asset and a date."""


def meters(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """A meter rises within each asset, at that asset's own pace."""
    time = mapping.columns.get("time")
    for column in _measures(mapping, name):
        assert column.numbers is not None
        named = max(hint(name, column), min(hint("amount", column), MIGHT_NAME))
        named = named if time else max(named, hint("duration", column))
        if time and says(vocabulary.OF_THE_CALENDAR, column) and not named:
            continue
        names = meter_names(mapping, column)
        rise = evidence.rise(column, [*mapping.assets, *filter(None, [names])], time)
        score = _as_meter(mapping, column, named, rise, bool(names))
        read = float((column.numbers > 0).mean())
        score = min(score, 1.5) if read < 0.5 and mapping.kind == "logbook" else score
        pace = "each asset has its own pace" if rise.own_pace else ""
        sparse = f"{1 - read:.0%} of its cells are empty or 0" if read < NEARLY_ALL else ""
        why = sentence(by_its_header(name, column), str(rise), pace, sparse)
        yield Candidate(column, score - 0.3 * (1 - read), why)


def _as_meter(
    mapping: ColumnMapping, column: SampleColumn, named: int, rise: evidence.Rise, is_one_of_several: bool
) -> float:
    if rise.share < NEARLY_ALWAYS:
        is_untested = rise.steps < evidence.FEWEST_STEPS and "time" in mapping.columns
        if named == NAMES:
            return 2.5 if rise.share >= MOSTLY or is_untested else 1.0
        return 1.0 if named and rise.share >= MOSTLY else 0.0
    is_brief = rise.up < 12 * (len(mapping.assets[0].counts) if mapping.assets else 1)
    if is_brief and named < NAMES and mapping.kind == "usage" and hint("amount", column):
        return 1.0  # A new fleet may well work more in each of its first months.
    if named:
        return 5.0 if named == NAMES else 3.6
    if rise.own_pace or is_one_of_several:
        return 2.2
    return 0.0 if mapping.assets else 0.4


def meter_names(mapping: ColumnMapping, meter: SampleColumn) -> SampleColumn | None:
    """The column that tells several meters apart, if the readings rise only within each."""
    if mapping.kind != "usage":
        return None
    codes = (each for each in mapping.free("") if each.is_code and each.numbers is None)
    labels = [each for each in codes if 1 < len(each.counts) <= MOST_VALUES]
    if named := [each for each in labels if says(vocabulary.METER_NAME, each)]:
        return named[0]
    time = mapping.columns.get("time")
    keys = [mapping.columns[name].cells for name in ("asset", "time") if name in mapping.columns]
    if not keys or repeats(keys) < READ_TOGETHER * mapping.sample.rows:
        return None
    headers = telling_apart(keys, {each.header: each.cells for each in labels})
    labels = [each for each in labels if each.header in headers]
    rising = (each for each in labels if evidence.rise(meter, [*mapping.assets, each], time).share >= NEARLY_ALWAYS)
    return next(rising, None)


def amounts(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    for column in _measures(mapping, name) if "meter" not in mapping.columns else ():
        yield Candidate(column, (0.5, 3.5, 4.5)[hint(name, column)], by_its_header(name, column) or "it is a number")


def durations(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    measures = [each for each in _measures(mapping, name) if len(each.counts) > 1 or hint(name, each)]
    measures = [each for each in measures if not hint("count", each) and hint("after", each) != NAMES]
    for column in measures:
        score = (2.0 if len(measures) == 1 else 0.5, 2.5, 4)[hint(name, column)]
        score += 0.3 * any(evidence.precedes(other, column) for other in measures if hint(name, other))
        score *= min(column.filled / MOSTLY, 1)  # Survivors have a duration too.
        alone = "no other column holds a measure" if len(measures) == 1 else ""
        yield Candidate(column, score, sentence(by_its_header(name, column), alone) or "it is a number")


def _measures(mapping: ColumnMapping, name: str) -> Iterator[SampleColumn]:
    for column in mapping.free(name):
        numbers = column.numbers
        if numbers is None or column.times is not None or (column.is_flag and hint(name, column) < NAMES):
            continue
        is_other = column.is_identifier or column.is_year or says(vocabulary.MONEY, column)
        if (not is_other or hint(name, column) == NAMES) and (numbers < 0).mean() < 0.05:
            yield column
