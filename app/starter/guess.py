"""Guessing each file's kind and columns: by headers, by values, and by the values that the files share.

Every guess is written down for the user to check; none is acted on unseen.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from fleetlife.reading.parsing.cells import known_codes
from fleetlife.reading.vocabulary import could_be_counts, status_codes
from fleetlife.reading.vocabulary import words as header_words
from fleetlife.schemas.fields import FIELDS, NEEDS, InputField, Kind
from fleetlife.schemas.names import match_key
from fleetlife.starter import vocabulary
from fleetlife.starter.sample import Column, Sample, only_rises

SHARED = 0.6
"""The share of a column's values that another file must have for the two to name the same things."""
# These are settled first, so that a vaguer field does not take their columns.
FIRST = ("asset", "censoring", "in_service", "out_of_service")
SPEAKS_OF_WORK = ("action", "component", "record_id", "description", "failure_mode", "man_hours", "downtime")


@dataclass
class Guess:
    """`meter_name` is the column that tells several meters apart."""

    sample: Sample
    kind: Kind
    columns: dict[str, list[Column]] = field(default_factory=dict)
    meter_name: Column | None = None

    @property
    def missing(self) -> list[str]:
        return list(dict.fromkeys(group[0] for group in NEEDS[self.kind] if self.columns.keys().isdisjoint(group)))

    @property
    def free(self) -> list[Column]:
        taken = [column for columns in self.columns.values() for column in columns]
        return [column for column in self.sample.columns if column not in taken]

    def column(self, name: str) -> Column | None:
        return self.columns[name][0] if name in self.columns else None

    def take(self, name: str, fits: Callable[[Column], object]) -> None:
        if name not in self.columns and (found := next(filter(fits, self.free), None)):
            self.columns[name] = [found]

    def by_header(self, pattern: str) -> Iterator[Column]:
        for choice in vocabulary.choices(pattern):
            yield from (column for column in self.free if re.fullmatch(choice, column.words))


def guess_all(samples: Sequence[Sample]) -> list[Guess]:
    """Twice over, since what one file is found to hold helps with the others."""
    guesses: list[Guess] = []
    for _ in range(2):
        guesses = [
            max((_as_kind(kind, sample, samples, guesses) for kind in FIELDS), key=lambda each: _merit(each, samples))
            for sample in samples
        ]
    return guesses


def _as_kind(kind: Kind, sample: Sample, samples: Sequence[Sample], earlier: Sequence[Guess]) -> Guess:
    found = Guess(sample, kind)
    fields = sorted(FIELDS[kind], key=lambda each: each.name not in FIRST)
    for each in fields:
        exact = [column for column in found.free if match_key(column.header) == match_key(each.name)]
        found.take(each.name, exact.__contains__)
    for each in fields:
        likely = [column for column in found.by_header(vocabulary.HEADERS[each.name]) if _suits(column, each)]
        if each.name == "asset" and kind in ("usage", "logbook"):
            likely.sort(key=lambda column: column.is_unique)
        found.take(each.name, likely[:1].__contains__)
    for name in ("asset", "component") if kind == "logbook" else ("asset",) * (kind in ("usage", "assets")):
        _take_shared(found, name, samples, earlier)
    if kind == "lives" and "censoring" not in found.columns:
        found.take(
            "failed",
            lambda column: column.is_code and status_codes("", set(map(match_key, column.counts.index))) is not None,
        )
    if kind == "lives" and not _has_dated_lives(found):
        found.columns = {name: each for name, each in found.columns.items() if name not in ("started", "ended")}
    if kind in ("usage", "logbook"):
        _take_by_values(found)
    return found


def _has_dated_lives(found: Guess) -> bool:
    """Orders and registers have a first and a last date too, but do not say whether something failed."""
    ended, failed = found.column("ended"), found.column("failed")
    says_so = (ended and ended.words == "ended") or (failed and re.fullmatch(vocabulary.ENDING, failed.words))
    return bool(ended and says_so and "started" in found.columns and "duration" not in found.columns)


def _suits(column: Column, field: InputField) -> bool:
    if column.counts.empty:
        return True
    if field.type == "time":
        planned = field.name == "time" and re.fullmatch(vocabulary.PLANNED_DATE, column.words)
        return column.times is not None and not planned
    if field.name == "count" and column.words != "count":
        return column.numbers is not None and could_be_counts(column.header, set(column.counts.index))
    if field.name == "failure_mode" and column.words == "mode":
        return not column.matching(vocabulary.OPERATING_MODES)
    if field.type in ("number", "integer"):
        return column.numbers is not None
    if field.type == "censoring":
        return bool(column.matching(r"(left|right|interval).*"))
    if field.type in ("flag", "action"):
        return column.is_code and (field.type == "action" or len(column.counts) <= 8)
    if field.name == "component" and column.words == "failure":
        return not all(match_key(code) in known_codes(InputField("failed", "flag")) for code in column.counts.index)
    return field.name == "description" or column.is_label


def _take_shared(found: Guess, name: str, samples: Sequence[Sample], earlier: Sequence[Guess]) -> None:
    """The column with the values of another file's. For the asset, that may overrule a header."""
    known = [column for each in earlier if each.sample is not found.sample and (column := each.column(name))]
    own = found.column(name)
    if name == "asset" and not (known or own):
        others = (column for each in samples if each is not found.sample for column in each.columns)
        known = [column for column in others if column.numbers is None or column.is_identifier]

    def overlap(column: Column) -> float:
        shares = (max(column.share_in(other), other.share_in(column) * (len(other.counts) > 2)) for other in known)
        return max(shares, default=0.0)

    def could_be(column: Column) -> bool:
        """Small numbers overlap by chance, and a log's own row numbers are no assets."""
        if column.numbers is None or found.kind == "assets":
            return column.is_label and len(column.counts) > 1 and (column.is_unique or found.kind != "assets")
        return column.is_label and column.is_identifier and not column.is_unique

    if own and (name != "asset" or overlap(own) > 0 or match_key(own.header) == name):
        return
    if shared := [column for column in found.free if could_be(column) and overlap(column) >= SHARED]:
        found.columns[name] = [max(shared, key=lambda column: (round(overlap(column), 1), len(column.counts)))]


def _take_by_values(found: Guess) -> None:
    found.take(
        "time", lambda column: column.times is not None and not re.fullmatch(vocabulary.PLANNED_DATE, column.words)
    )
    found.take("asset", lambda column: column.is_identifier and column.is_label and not column.is_unique)
    if "asset" in found.columns:
        found.columns["asset"] += list(found.by_header(vocabulary.SUB_ASSET))[:1]
    if (time := found.column("time")) and (other := {"date": "time", "time": "date"}.get(time.words)):
        found.columns["time"] = sorted([time, *list(found.by_header(other))[:1]], key=lambda column: column.words)
    if found.kind == "logbook":
        found.take("description", lambda column: column.is_prose)
        found.take("action", _holds_actions)
    _take_meter(found)


def _holds_actions(column: Column) -> bool:
    known = [codes for pattern in vocabulary.CODES.values() if (codes := column.matching(pattern))]
    return (
        column.is_code
        and len(known) > 1
        and column.texts.isin([code for codes in known for code in codes]).mean() > 0.5
    )


def _take_meter(found: Guess) -> None:
    """A number that only rises is a meter, whatever it is called, once any mixed meters are told apart."""
    assets, time = found.columns.get("asset", []), found.column("time")
    named = [column for name in ("meter", "amount") if (column := found.column(name))]
    others = [
        column
        for column in found.free
        if not column.is_identifier and column.times is None and not _is_calendar(column)
    ]
    labels = [column for column in found.free if column.is_code and column.numbers is None and len(column.counts) > 1]
    names = [column for column in labels if re.fullmatch(vocabulary.METER_NAME, column.words)]
    for column in named or others:
        for label in (*names, None, *labels) if found.kind == "usage" else (None,):
            if only_rises(column, [*assets, label] if label else assets, time):
                found.columns = {name: each for name, each in found.columns.items() if each != [column]}
                found.columns["meter"], found.meter_name = [column], label
                return
    found.meter_name = names[0] if names and named and found.kind == "usage" else None


def _is_calendar(column: Column) -> bool:
    return bool(re.search(r"\b(year|yr|fy|week|month|quarter|period|age|cost|price)\b", column.words))


def _merit(found: Guess, samples: Sequence[Sample]) -> float:
    """How well the file reads as this kind. A field that a default can stand in for counts little against it."""
    soft = {"component": 0.6, "product_name": 0.6, "action": 1.0, "asset": 1.5 if found.kind != "assets" else 9}
    merit: float = len(found.columns) + 2 * bool({"action", "result"} & found.columns.keys())
    merit -= sum(soft.get(name, 4) for name in found.missing)
    if found.kind == "assets":
        return merit + _as_register(found, samples)
    if found.kind == "logbook" and not {"asset", "time"} - found.columns.keys():
        return merit + 2 * _reads_as_work(found)
    return merit + (found.kind == "lives" and bool({"failed", "censoring"} & found.columns.keys()))


def _as_register(found: Guess, samples: Sequence[Sample]) -> float:
    """A register lists each asset once, and has no dates but those of its service, unless other files repeat them."""
    asset = found.column("asset")
    if asset is None or not asset.is_unique or found.sample.rows < 2:
        return -9
    others = [column for each in samples if each is not found.sample for column in each.columns if column.is_label]
    is_cited = any(not column.is_unique and column.share_in(asset) >= SHARED for column in others)
    is_dated = any(column.times is not None for column in found.free)
    has_lives = any(found.by_header("duration|life(time)?|ttf|ctf|.* to failure|failed|censor.*"))
    return 2 * is_cited + 1.2 - 3 * has_lives - 2 * (is_dated and len(found.columns) == 1)


def _reads_as_work(found: Guess) -> bool:
    """Whether rows of an asset and a date are jobs done, and not usage: by their columns, the file's name, or their
    rarity.
    """
    if any(name in found.columns for name in SPEAKS_OF_WORK):
        return True
    said = " ".join([header_words(found.sample.file.stem), *(column.words for column in found.sample.columns)])
    if any(re.search(pattern, said) for pattern in (vocabulary.WORK, *vocabulary.WHOLE_FILE.values())):
        return "meter" not in found.columns or not re.search("meter|reading|usage", found.sample.file.stem, re.I)
    times, assets = found.columns["time"][0].times, len(found.columns["asset"][0].counts)
    if times is None or "meter" in found.columns or any(found.by_header(vocabulary.HEADERS["amount"])):
        return False
    return bool((times.max() - times.min()).days * assets > 60 * found.sample.rows)
