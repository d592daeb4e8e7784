"""The columns that could be each field, scored by their headers and by what their values give."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import pandas as pd

from fleetlife.reading.vocabulary import could_be_counts, split_header
from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.starter import evidence, vocabulary
from fleetlife.starter.codes import UNKNOWN, codes_of, endings_said, work_said
from fleetlife.starter.evidence import MOSTLY, NEARLY_ALWAYS
from fleetlife.starter.sample import Column, Sample
from fleetlife.starter.vocabulary import MIGHT_NAME, NAMES

ENOUGH, SURE, MARGIN = 2.0, 3.5, 1.0
"""A column is taken at the first score, and with no question at the second, unless another is within the margin."""
SHARED = 0.6
"""The share of a column's values that another file must have for the two to name the same things."""
_FIRST: dict[Kind, tuple[str, ...]] = {
    "logbook": ("asset", "time", "action", "component", "meter"),
    "usage": ("asset", "time", "meter", "amount"),
    "lives": ("censoring", "failed", "duration", "started", "ended", "component"),
    "assets": ("asset", "in_service", "out_of_service"),
    "tests": ("result", "delivery_date", "inspection_date", "test_date"),
}
"""The fields that choose their columns before the others, in order."""


def fields_in_order(kind: Kind) -> list[str]:
    return list(dict.fromkeys([*_FIRST[kind], *(each.name for each in FIELDS[kind])]))


@dataclass(frozen=True)
class Candidate:
    column: Column
    score: float
    why: str


@dataclass
class Reading:
    """A table taken for one kind of records. `others` are the workspace's other tables."""

    sample: Sample
    kind: Kind
    others: Sequence[Sample]
    columns: dict[str, Column] = field(default_factory=dict)

    def free(self, name: str) -> list[Column]:
        """The columns that no field has which chooses before this one."""
        earlier = takewhile(lambda other: other != name, fields_in_order(self.kind))
        taken = {header for other in earlier if other in self.columns for header in self.columns[other].headers}
        return [each for each in self.sample.columns if each.header not in taken and len(each.counts)]

    def candidates(self, name: str) -> list[Candidate]:
        """The best first. Of equals, that is the one furthest to the left."""
        judge = _JUDGES.get(name, _by_header)
        return sorted((each for each in judge(self, name) if each.score > 0), key=lambda each: -each.score)

    def named(self, pattern: str) -> list[Column]:
        return [each for each in self.free("") if re.fullmatch(pattern, each.words)]

    @property
    def assets(self) -> list[Column]:
        return [self.columns["asset"]] if "asset" in self.columns else []


def hint(name: str, column: Column) -> int:
    return vocabulary.hint(name, column.words)


def _says(pattern: str, column: Column) -> bool:
    return bool(re.fullmatch(pattern, column.words))


def _by_its_header(name: str, column: Column) -> str:
    return {NAMES: "its header says so", MIGHT_NAME: "its header suggests it"}.get(hint(name, column), "")


def _sentence(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))


def could_name_things(column: Column) -> bool:
    is_measured = split_header(column.header)[1] or _says(f"{vocabulary.MONEY}|{vocabulary.OF_THE_CALENDAR}", column)
    is_measured = is_measured or (column.numbers is not None and hint("meter", column) + hint("duration", column) > 0)
    is_plain = column.is_label and column.filled >= 0.3 and not column.looks(vocabulary.DAYS_AND_MONTHS)
    return (
        is_plain
        and ((hint("asset", column) == NAMES and not column.looks("[a-z]+")) or not column.is_flag)
        and (not is_measured or hint("asset", column) == NAMES)
    )


def shared_with(column: Column, others: Sequence[Sample], cited: bool = False) -> str:
    """Says which other table names the same things, if one does. A `cited` column holds the other's values."""
    for sample in others if len(column.counts) > 1 else ():
        for other in (each for each in sample.columns if len(each.counts) > 1 and could_name_things(each)):
            part, whole = (other, column) if cited else (column, other)
            are_named = hint("asset", column) and hint("asset", other)
            if (share := evidence.share_in(part, whole)) < SHARED or _says(vocabulary.NO_ASSET, other):
                continue
            is_borne_out = (are_named or column.words == other.words) and not part.is_unique
            if evidence.is_a_run(whole) and not (is_borne_out or hint("asset", part) == NAMES):
                continue
            is_listed = whole.is_unique and (not part.is_unique or len(whole.counts) > len(part.counts))
            are_both_lists = part.is_unique and not (hint("asset", column) or hint("asset", other))
            if (is_listed and not are_both_lists) or (are_named and not cited):
                place = f"{other} of {sample.file}"
                return f"it has {share:.0%} of the values in {place}" if cited else f"{share:.0%} of it is in {place}"
    return ""


def _assets(reading: Reading, name: str) -> Iterator[Candidate]:
    is_register = reading.kind == "assets"
    found = []
    for column in filter(could_name_things, reading.free(name)):
        named, distinct = hint(name, column), len(column.counts)
        if (distinct == 1 and not named) or (column.is_prose and not named):
            continue
        if is_register and len(column.counts) < 0.9 * column.counts.sum():
            continue
        shared = shared_with(column, reading.others, cited=is_register)
        repeats = distinct <= 0.8 * column.counts.sum()
        score = 1.5 * named + 3 * bool(shared) + 0.3 * column.is_identifier - 2 * (1 - column.filled)
        score += 0.7 * column.looks(r"\S*\d\S*( \S+)?|\S+ \S*\d\S*") - 2.5 * _says(vocabulary.NO_ASSET, column)
        score += 0 if is_register else 1 if repeats and distinct > 1 else -1.5 * (column.is_unique and not shared)
        score -= 3 * (column.is_code and not column.is_flag and _known_work(column) > 0.5)
        spread = f"{distinct:,} different values in {reading.sample.rows:,} rows"
        found.append(Candidate(column, score, _sentence(_by_its_header(name, column), shared, spread)))
    found.sort(key=lambda each: -each.score)
    found[:3] = [_with_its_meter(reading, each) for each in found[:3]]
    yield from found
    yield from () if is_register else _paired_assets(reading, found)


def _with_its_meter(reading: Reading, asset: Candidate) -> Candidate:
    """Readings that rise within each of a column's values, and not across them, show what the meter is on."""
    time = next((each for each in reading.sample.columns if each.times is not None), None)
    meters = (each for each in reading.sample.columns if hint("meter", each) == NAMES and each.numbers is not None)
    for meter in meters if time else ():
        if evidence.rise(meter, [asset.column], time).share >= NEARLY_ALWAYS > evidence.rise(meter, [], time).share:
            return Candidate(asset.column, asset.score + 1.5, f"{asset.why}; {meter} rises within each")
    return asset


def _paired_assets(reading: Reading, found: list[Candidate]) -> Iterator[Candidate]:
    """Where each ship counts its catapults from 1, it takes both to name one."""
    owners = [each for each in found if hint("asset", each.column) and each.score >= ENOUGH]
    for inner in (each for each in reading.free("asset") if _says(vocabulary.SUB_ASSET, each)):
        if not evidence.is_a_run(inner) or inner.filled < 0.9:
            continue
        for outer in (each for each in owners if not _says(vocabulary.SUB_ASSET, each.column)):
            pair = reading.sample.column([outer.column.header, inner.header])
            if pair and len(pair.counts) > len(outer.column.counts) and not pair.is_unique:
                is_shared = any(_has_pair(other, pair) for other in reading.others)
                best = max(each.score for each in found if each.column in (outer.column, inner))
                yield Candidate(pair, best + (2 if is_shared else 0.1), f"each {outer.column} numbers its own {inner}")


def _has_pair(sample: Sample, pair: Column) -> bool:
    other = sample.column(pair.headers)
    return other is not None and evidence.share_in(pair, other) >= SHARED


def _dates(reading: Reading, name: str) -> Iterator[Column]:
    free = reading.free(name)
    clocks = [each for each in free if each.is_time_of_day and _says(r".*(time|hora|zeit|heure).*", each)]
    for column in (each for each in free if each.times is not None):
        stem = re.sub(r"date|\s", "", column.words)
        own = [each for each in clocks if re.sub(r"time|\s", "", each.words) in (stem, "")]
        has_own_time = not column.looks(r"[^:]*|.*00:00(:00)?")
        yield column if has_own_time or not own else reading.sample.column([column.header, own[0].header]) or column
    pieces = [next((each.header for each in free if each.words == word), None) for word in ("year", "month", "day")]
    if (
        None not in pieces
        and (joined := reading.sample.column(list(filter(None, pieces))))
        and joined.times is not None
    ):
        yield joined


def _times(reading: Reading, name: str) -> Iterator[Candidate]:
    """The date of the event: not a plan, and not one that belongs to the asset."""
    for column in _dates(reading, name):
        assert column.times is not None
        read = float(column.times.notna().mean())
        is_an_attribute = any(evidence.is_fixed_by(column, asset) for asset in reading.assets)
        score = 1.5 + 0.5 * hint(name, column) + 2 * read - 0.1 * _says(r".*(clos|finish|end|fix|off).*", column)
        score -= 2 * _says(vocabulary.PLANNED_DATE, column) + 1.5 * (hint("in_service", column) == NAMES)
        score -= 2 * (is_an_attribute or len(column.counts) == 1 < reading.sample.rows)
        score -= 1.5 * bool((column.times > pd.Timestamp.now() + pd.Timedelta(days=2)).mean() > 0.002)
        span = f"{read:.0%} of its cells are dates, from {column.times.min():%Y-%m-%d} to {column.times.max():%Y-%m-%d}"
        yield Candidate(column, score, span)


def _measures(reading: Reading, name: str) -> Iterator[Column]:
    for column in reading.free(name):
        numbers = column.numbers
        if numbers is None or column.times is not None or (column.is_flag and hint(name, column) < NAMES):
            continue
        is_other = column.is_identifier or column.is_year or _says(vocabulary.MONEY, column)
        if (not is_other or hint(name, column) == NAMES) and (numbers < 0).mean() < 0.05:
            yield column


def meter_names(reading: Reading, meter: Column) -> Column | None:
    """The column that tells several meters apart, if the readings rise only within each."""
    labels = [each for each in reading.free("") if each.is_code and each.numbers is None and 1 < len(each.counts) <= 12]
    named = [each for each in labels if _says(vocabulary.METER_NAME, each)]
    if reading.kind != "usage" or named:
        return named[0] if named and reading.kind == "usage" else None
    time = reading.columns.get("time")
    keys = pd.DataFrame({at: each.texts for at, each in enumerate([*reading.assets, *[time] * bool(time)]) if each})
    if keys.duplicated().mean() < 0.2 and evidence.rise(meter, reading.assets, time).share >= MOSTLY:
        return None
    rising = (each for each in labels if evidence.rise(meter, [*reading.assets, each], time).share >= NEARLY_ALWAYS)
    return next(rising, None)


def _meters(reading: Reading, name: str) -> Iterator[Candidate]:
    """A meter rises within each asset, at that asset's own pace."""
    time = reading.columns.get("time")
    for column in _measures(reading, name):
        assert column.numbers is not None
        named = hint(name, column) if time else max(hint(name, column), hint("duration", column))
        named = named or min(hint("amount", column), MIGHT_NAME)
        if time and _says(vocabulary.OF_THE_CALENDAR, column) and not named:
            continue
        names = meter_names(reading, column)
        rise = evidence.rise(column, [*reading.assets, *[names] * bool(names)] if names else reading.assets, time)
        read = float((column.numbers > 0).mean())
        if rise.share >= NEARLY_ALWAYS:
            is_long = rise.up >= 12 * max(len(reading.assets[0].counts) if reading.assets else 1, 1)
            is_in_doubt = hint("amount", column) and named < NAMES and reading.kind == "usage" and not is_long
            score = 1.0 if is_in_doubt else (2.2 if rise.own_pace or names else 0.4, 3.6, 5)[named]
            score = score if named or is_in_doubt or rise.own_pace or names or not reading.assets else 0
        elif named == NAMES:
            is_untested = rise.steps < evidence.FEWEST_STEPS or not time
            score = 2.5 if rise.share >= MOSTLY or (is_untested and time) else 1.0
        else:
            score = 1.0 * (rise.share >= MOSTLY and named)
        score = min(score, 1.5) if read < 0.5 and reading.kind == "logbook" else score
        score -= 0.3 * (1 - read) * (score > 0)
        pace = "each asset has its own pace" * rise.own_pace
        sparse = f"{1 - read:.0%} of its cells are empty or 0" * (read < 0.9)
        yield Candidate(column, score, _sentence(_by_its_header(name, column), str(rise), pace, sparse))


def _amounts(reading: Reading, name: str) -> Iterator[Candidate]:
    for column in _measures(reading, name) if "meter" not in reading.columns else ():
        yield Candidate(column, (0.5, 3.5, 4.5)[hint(name, column)], _by_its_header(name, column) or "it is a number")


def _durations(reading: Reading, name: str) -> Iterator[Candidate]:
    measures = [each for each in _measures(reading, name) if len(each.counts) > 1 or hint(name, each)]
    measures = [each for each in measures if not hint("count", each) and hint("after", each) != NAMES]
    for column in measures:
        score = (2.0 if len(measures) == 1 else 0.5, 2.5, 4)[hint(name, column)]
        score += 0.3 * any(evidence.precedes(other, column) for other in measures if hint(name, other))
        alone = "no other column holds a measure" * (len(measures) == 1)
        yield Candidate(column, score, _sentence(_by_its_header(name, column), alone) or "it is a number")


def _known_work(column: Column) -> float:
    counts = codes_of(column)
    return sum(counts[code] for code, said in work_said(column).items() if said != UNKNOWN) / len(column.cells)


def _actions(reading: Reading, name: str) -> Iterator[Candidate]:
    for column in (each for each in reading.free(name) if each.is_code):
        if column.is_flag:
            named = hint("failed", column)
            is_ending = named == NAMES or (named and "time" not in reading.columns)
            yield Candidate(column, 3.0 * bool(is_ending and len(column.counts) > 1), "it says which rows failed")
            continue
        said, named = set(work_said(column).values()) - {UNKNOWN}, hint(name, column)
        if column.share_of(column.matching(f"{vocabulary.DONE}|{vocabulary.CANCELLED}")) > 0.5:
            continue
        is_text = hint("description", column) == NAMES or hint("failure_mode", column) == NAMES
        known, has_both = _known_work(column), "failure" in said and len(said) > 1
        score = named + (3 if named or has_both else 1.5) * known + has_both - 2 * is_text
        score -= 2 * (not named and len(column.counts) > 25) + 2 * (_says(vocabulary.STATUS, column) and not has_both)
        score -= 1.5 * (len(column.counts) == 1 and named < NAMES and "failure" not in said)
        words = f"{known:.0%} of its cells are usual words for work" * (known > 0)
        yield Candidate(column, score, _sentence(_by_its_header(name, column), words))


def _components(reading: Reading, name: str) -> Iterator[Candidate]:
    for column in (each for each in reading.free(name) if each.is_label and not each.is_flag and not each.is_prose):
        named, distinct = hint(name, column), len(column.counts)
        is_of_the_asset = reading.kind == "logbook" and any(evidence.is_fixed_by(column, a) for a in reading.assets)
        parts = column.share_of(column.matching(rf"(\w+ )?({'|'.join(vocabulary.PARTS)})s?( \w+)?"))
        shared = any(
            hint(name, other) and evidence.share_in(column, other) >= SHARED and column.numbers is None
            for sample in reading.others
            for other in sample.columns
        )
        score = (
            2 * named
            + 2.5 * (parts > 0.3)
            + 1.5 * shared
            - 2 * (1 - column.filled)
            - 0.2 * (column.numbers is not None)
        )
        score -= 2.5 * (distinct > max(60, column.counts.sum() / 4)) + 1.5 * (is_of_the_asset and distinct > 1)
        score -= 2 * (hint("description", column) == NAMES and named < NAMES)
        score -= 4 * (reading.kind == "lives" and named < NAMES and hint("failed", column) == NAMES)
        names = f"{parts:.0%} of its cells name usual parts" * (parts > 0.3)
        yield Candidate(column, score, _sentence(_by_its_header(name, column), names, f"it has {distinct:,} of them"))


def _endings(reading: Reading, name: str) -> Iterator[Candidate]:
    for column in (each for each in reading.free(name) if each.is_code and len(each.counts) <= 30):
        named, said = hint(name, column), set(endings_said(column, name).values())
        if column.is_flag:
            score = (1.0 * (len(column.counts) == 2), SURE, 4.5)[named]
        elif column.numbers is not None:
            score = 1.5 * bool(named and len(column.counts) <= 3)
        else:
            is_worded = "false" in said if name == "failed" else said == {"true", "false"}
            score = named + 3.5 * is_worded + 1.5 * (said == {"true", "false"}) + 1.5 * (said == {"true"} and named > 0)
        codes = ", ".join(f'"{code}"' for code in column.counts.index[:4])
        yield Candidate(column, score, _sentence(_by_its_header(name, column), f"it holds {codes}"))


def _bounds(reading: Reading, name: str) -> Iterator[Candidate]:
    """A date, or a year, at which a life or an asset's service began or ended."""
    first = reading.columns.get({"ended": "started", "out_of_service": "in_service"}.get(name, ""))
    dates = [each for each in reading.free(name) if each.times is not None or (each.is_year and hint(name, each))]
    for column in dates:
        if first and first.times is not None and column.times is not None and not evidence.precedes(first, column):
            continue
        is_an_end = not first and (hint("out_of_service", column) or hint("ended", column) == NAMES)
        score = (0.0 if name == "out_of_service" else 1.0, 2.5, 4)[hint(name, column)]
        score -= 2 * _says(vocabulary.PLANNED_DATE, column) + 3 * bool(is_an_end) + 0.3 * column.is_year
        score -= 0 if first else 2 * (1 - column.filled)
        yield Candidate(column, score, _by_its_header(name, column) or "it holds dates")


def _by_header(reading: Reading, name: str) -> Iterator[Candidate]:
    """For a field that does little harm if it is missed."""
    for column in reading.free(name):
        named = hint(name, column) or (name == "description" and column.is_prose)
        if named and _suits(reading, name, column):
            yield Candidate(column, 2.0 * named, _by_its_header(name, column) or "it is free text")


def _suits(reading: Reading, name: str, column: Column) -> bool:
    type = next(each.type for each in FIELDS[reading.kind] if each.name == name)
    last = reading.columns.get("duration")
    own_tests: dict[str, Callable[[], object]] = {
        "count": lambda: reading.kind != "logbook" and _are_counts(column),
        "record_id": lambda: (
            column.is_label and len(column.counts) >= 0.2 * column.counts.sum() and column.filled > 0.5
        ),
        "serial": lambda: not any(evidence.is_fixed_by(column, asset) for asset in reading.assets),
        "failure_mode": lambda: column.is_code and not column.matching(vocabulary.OPERATING_MODES),
        "censoring": lambda: column.matching(r"(left|right|interval).*"),
        "description": lambda: column.numbers is None and column.times is None,
        "entry": lambda: last and evidence.precedes(column, last),
        "after": lambda: last and evidence.precedes(column, last),
    }
    if name in own_tests:
        return bool(own_tests[name]())
    if type in ("number", "integer"):
        return column.numbers is not None
    return column.times is not None if type == "time" else column.is_flag if type == "flag" else column.is_label


def _are_counts(column: Column) -> bool:
    is_whole = column.numbers is not None and not (column.numbers % 1 > 0).any()
    is_named = hint("count", column) == NAMES or "1" in column.counts.index
    return is_whole and is_named and could_be_counts(column.header, set(column.counts.index))


_JUDGES: dict[str, Callable[[Reading, str], Iterator[Candidate]]] = {
    "asset": _assets,
    "time": _times,
    "meter": _meters,
    "amount": _amounts,
    "duration": _durations,
    "action": _actions,
    "component": _components,
    "failed": _endings,
    "result": _endings,
    **dict.fromkeys(("started", "ended", "in_service", "out_of_service"), _bounds),
}
