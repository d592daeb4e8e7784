"""Mapping a table's columns to each kind of records, and judging each mapping by what it gives.

The points only rank the kinds, and were set by trial on sample exports. Where two come close, the user is asked.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from fleetlife.schemas.fields import Kind
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.codes import UNKNOWN, work_said
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.assets import shared_with
from fleetlife.setup.columns.mapping import ENOUGH, SURE, Candidate, ColumnMapping, fields_in_order, hint, points
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn, plain_words
from fleetlife.setup.vocabulary import NAMES

WORDS: dict[Kind, str] = {
    "logbook": "a log of failures and repairs",
    "usage": "a log of usage or meter readings",
    "lives": "a table of lives, one to a row",
    "assets": "a register of assets",
    "tests": "a table of tests that passed or failed",
    "readings": "a log of wear measurements, sensors or fault codes",
    "parts": "a catalogue of parts, with stock, prices or lead times",
}

LONGEST_JOB_DAYS = 14
"""Spans that are mostly shorter are outages or jobs, and not lives."""

MOST_DAYS_PER_USE = 3
"""A table may have a row for each use if an asset has a row more often than once in so many days."""

LEAST_USES_PER_JOB = 5
"""A table of uses has more than so many times the rows of the logbook beside it."""

_LEAST_SCORES = {"time": 0, "started": 1, "ended": 1}
"""The fields that take a column on less than the usual evidence, since their kinds cannot do without dates."""


@dataclass(frozen=True)
class Attempt:
    """A mapping with the evidence for each of its columns. Its `merit` is on the scale of a column's score."""

    mapping: ColumnMapping
    chosen: dict[str, Candidate]
    merit: float
    why: str


def attempts(sample: Sample, others: Sequence[Sample]) -> list[Attempt]:
    """Returns an attempt at each kind, the best first."""
    return _attempts(sample, tuple(others))


def as_kind(sample: Sample, kind: Kind, others: Sequence[Sample]) -> Attempt:
    """Returns the attempt to read the table as this kind."""
    return next(attempt for attempt in attempts(sample, others) if attempt.mapping.kind == kind)


@lru_cache(maxsize=32)
def _attempts(sample: Sample, others: tuple[Sample, ...]) -> list[Attempt]:
    return sorted((_attempt(sample, kind, others) for kind in WORDS), key=lambda attempt: -attempt.merit)


def _attempt(sample: Sample, kind: Kind, others: Sequence[Sample]) -> Attempt:
    mapping = ColumnMapping(sample, kind, others)
    chosen = {}
    for name in fields_in_order(kind):
        best = next(iter(candidates(mapping, name)), None)
        if best and best.score >= _least_score(mapping, name):
            mapping.columns[name] = best.column
            chosen[name] = best
    if kind == "lives":
        _settle_lives(mapping, chosen)
    merit, why = _MERITS[kind](mapping, chosen)
    return Attempt(mapping, chosen, merit, why)


def _settle_lives(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> None:
    """Keeps either the dates or the ages of a table of lives, and reads its endings as modes if the header says so."""
    dates = {"started", "ended"}
    ages = {"duration", "entry", "after"}
    has_sure_duration = "duration" in chosen and chosen["duration"].score >= SURE
    is_dated = dates <= chosen.keys() and not has_sure_duration
    dropped = ages if is_dated else dates
    for name in dropped & chosen.keys():
        del mapping.columns[name]
        del chosen[name]
    ending = chosen.get("failed")
    if ending and hint("failure_mode", ending.column):
        mapping.columns["failure_mode"] = ending.column
        chosen["failure_mode"] = ending


def _least_score(mapping: ColumnMapping, name: str) -> float:
    """Returns the score from which a column is taken for the field. A table of lives can do without its asset."""
    if name == "failed" and "censoring" in mapping.columns:
        return float("inf")
    if name == "asset" and mapping.kind == "lives":
        return SURE
    return _LEAST_SCORES.get(name, ENOUGH)


def title_says(sample: Sample, pattern: str) -> bool:
    return bool(re.search(pattern, plain_words(sample.name)))


def headers_say(sample: Sample, pattern: str) -> bool:
    return any(re.search(pattern, column.words) for column in sample.columns)


def _support(chosen: dict[str, Candidate], name: str) -> float:
    """Returns how sure the field's column is, from 0 to 1."""
    return min(chosen[name].score / SURE, 1) if name in chosen else 0


def _work(sample: Sample, others: Sequence[Sample]) -> tuple[float, str]:
    """Returns points for how much the table speaks of jobs done or faults found, with the signs of that in words."""
    log = ColumnMapping(sample, "logbook", others)
    best_columns = {}
    for name in ("action", "component", "record_id", "description"):
        ranked = candidates(log, name)
        if ranked and ranked[0].score >= ENOUGH:
            best_columns[name] = ranked[0].column
    has_codes = "action" in best_columns and bool(set(work_said(best_columns["action"]).values()) - {UNKNOWN})
    words = "|".join([vocabulary.WORK, *vocabulary.WHOLE_FILE.values()])
    is_named = title_says(sample, words)
    has_words = headers_say(sample, words)
    signs = [
        f"{column} is like its {name.replace('record_id', 'order number')}" for name, column in best_columns.items()
    ]
    if is_named:
        signs.append("its name speaks of work or faults")
    merit = 0.7 * len(best_columns) + points((1.3, has_codes), (1.5, is_named), (0.7, has_words))
    return min(merit, 3), _and(*signs[:2])


def _and(*reasons: str) -> str:
    return ", and ".join(filter(None, reasons))


def _as_logbook(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    if "time" not in chosen:
        return _as_undated_logbook(mapping, chosen)
    action = mapping.columns.get("action")
    work, signs = _work(mapping.sample, mapping.others)
    merit = _merit_as_a_log(chosen) + work
    if action and action.is_flag and not mapping.repeats_assets:  # One flagged row for each asset is a table of lives.
        merit -= 3
    return merit, _and("its rows are dated", signs)


def _merit_as_a_log(chosen: dict[str, Candidate]) -> float:
    """Returns the points that any dated log earns by its date and its asset."""
    return 1 + 1.5 * _support(chosen, "time") + 1.5 * _support(chosen, "asset")


def _as_undated_logbook(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    asset = mapping.columns.get("asset")
    action = mapping.columns.get("action")
    if "meter" not in chosen or (action and not asset):
        return 0, "it has no dates, and no number that only rises within an asset"
    clock = chosen["meter"].column
    is_named_a_meter = hint("meter", clock) == NAMES
    if not asset:  # A sorted list of lives looks the same.
        return 2 + points((3, is_named_a_meter)), f"{clock} only rises, so it may be a cumulative clock"
    closes_histories = bool(action and evidence.closes_each_history(action, asset))
    merit = 3.2 + points(
        (1, hint("asset", asset) == NAMES),
        (4, closes_histories),
        (2, is_named_a_meter),
    )
    why = f"{clock} only rises within each {asset}, so it is a cumulative clock"
    return merit, _and(why, "each history closes with the same code" if closes_histories else "")


def _as_usage(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    sample = mapping.sample
    time = mapping.columns.get("time")
    if time is None or time.times is None:
        return 0, "it has no dates"
    work, _ = _work(sample, mapping.others)
    merit = _merit_as_a_log(chosen) - work
    if title_says(sample, vocabulary.USAGE_FILE):
        merit += 1.5
    if measure := chosen.get("meter") or chosen.get("amount"):
        return merit + 2, f"its rows are dated, and {measure.column} measures usage"
    if title_says(sample, vocabulary.ONE_USE) or re.search(vocabulary.ONE_USE, time.words):
        return merit + 2, "each row seems to be one use, such as a launch"
    asset_days = (time.times.max() - time.times.min()).days * mapping.asset_count
    is_dense = asset_days < MOST_DAYS_PER_USE * sample.rows
    is_beside_a_log = any(0 < table.rows < sample.rows / LEAST_USES_PER_JOB for table in mapping.others)
    return merit + (0.5 if is_dense and is_beside_a_log else -2), "each row could be one use"


def _as_lives(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    ending = chosen.get("failed") or chosen.get("censoring")
    says_how = f", and {ending.column} says which failed" if ending else ""
    log = ColumnMapping(mapping.sample, "logbook", mapping.others)
    repeats_assets = any(asset.score >= SURE and not asset.column.is_unique for asset in candidates(log, "asset"))
    if "started" in chosen:
        first = chosen["started"]
        last = chosen["ended"]
        is_brief = first.column.times is not None and last.column.times is not None
        is_brief = is_brief and evidence.days_apart(first.column, last.column) < LONGEST_JOB_DAYS
        # Read as a log, the rows with no date of failure would be bad ones, and the lives would come out too short.
        shows_survivors = (
            not repeats_assets and last.column.filled < first.column.filled and _dates_failures(last.column)
        )
        merit = (first.score + last.score) / 2
        merit += points((3, ending or shows_survivors), (-1.5, repeats_assets), (-5, is_brief))
        return merit, f"each row runs from {first.column} to {last.column}{says_how}"
    if "duration" not in chosen:
        return 0, "no column is like a duration"
    is_dated = any(time.score >= SURE for time in candidates(log, "time"))
    is_a_clock = (
        repeats_assets and not is_dated and "meter" in _attempt(mapping.sample, "logbook", mapping.others).chosen
    )
    merit = chosen["duration"].score
    merit += points((2, ending), (-1.5, is_dated), (-1, is_dated and repeats_assets), (-2, is_a_clock))
    return merit, f"{chosen['duration'].column} is like a duration{says_how}"


def _dates_failures(column: SampleColumn) -> bool:
    return bool(re.search(vocabulary.WHOLE_FILE["failure"], column.words))


def _as_register(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    if "asset" not in chosen:
        return 0, "no column names each row once"
    asset = chosen["asset"].column
    cited = shared_with(asset, mapping.others, cited=True)
    merit = 1.5 + points((5.5, cited)) + 2.5 * _support(chosen, "in_service")
    if mapping.others and not cited:
        return min(merit, SURE - 0.1), f"{asset} names each row once, but no other file names those assets"
    return merit, _and(f"{asset} names each row once", cited)


def _as_tests(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    has_ages = "age" in chosen or ("delivery_date" in chosen and chosen.keys() & {"test_date", "inspection_date"})
    if "result" not in chosen or not has_ages:
        return 0, "it lacks a result, or an age at the test"
    result = chosen["result"].column
    is_plain = hint("result", result) == NAMES or bool(result.matching("pass(ed)?"))
    return 8 if is_plain else 3, f"{result} says which passed, and each row has an age"


def _as_readings(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    if "asset" not in chosen or chosen.keys().isdisjoint(("time", "meter")):
        return 0, "it lacks an asset, or a date"
    measured = [
        column
        for column in mapping.unused()
        if column.numbers is not None and re.search(vocabulary.CONDITION, column.words)
    ]
    if not measured and "signal" not in chosen:
        return 0, "no column is like a measure of condition"
    column = measured[0] if measured else chosen["signal"].column
    is_beside_a_log = bool(shared_with(chosen["asset"].column, mapping.others))
    may_be_usage = title_says(mapping.sample, f"{vocabulary.USAGE_FILE}|{vocabulary.ONE_USE}") or "meter" in chosen
    merit = 3 + points((3, is_beside_a_log), (-2, may_be_usage))
    work, _ = _work(mapping.sample, mapping.others)
    merit -= work / 2
    return merit, f"its rows are dated, and {column} is like a measure of condition"


def _as_catalogue(mapping: ColumnMapping, chosen: dict[str, Candidate]) -> tuple[float, str]:
    figures = [chosen[name].column for name in ("on_hand", "price", "lead_days") if name in chosen]
    if "component" not in chosen or not figures:
        return 0, "it lacks a part, or any stock, price or lead time"
    part = chosen["component"].column
    is_a_list = len(part.counts) > 0.5 * part.counts.sum()
    has_store_figures = bool(chosen.keys() & {"on_hand", "lead_days"})
    merit = 1 + points((3, is_a_list), (3, has_store_figures), (1, shared_with(part, mapping.others)))
    return merit, f"{part} names a part, and {figures[0]} is like a figure from the stores"


_MERITS: dict[Kind, Callable[[ColumnMapping, dict[str, Candidate]], tuple[float, str]]] = {
    "logbook": _as_logbook,
    "usage": _as_usage,
    "lives": _as_lives,
    "assets": _as_register,
    "tests": _as_tests,
    "readings": _as_readings,
    "parts": _as_catalogue,
}
