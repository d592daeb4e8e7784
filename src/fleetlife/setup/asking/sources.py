"""The questions about a source's kind, columns and formats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from fleetlife.reading.alike import repeats
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.fields import Kind
from fleetlife.setup import source
from fleetlife.setup.asking.costs import about_order_totals
from fleetlife.setup.asking.counts import about_counts
from fleetlife.setup.asking.qualifiers import about_qualifiers
from fleetlife.setup.asking.subject import (
    MOST_OFFERED,
    WORTH_OFFERING,
    Subject,
    headers_of,
    offered_for,
    reasons,
    with_rows,
)
from fleetlife.setup.asking.work import about_work
from fleetlife.setup.codes import UNKNOWN, codes_of, endings_are_plain, endings_said, first_endings
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import MARGIN, OFFERED, SURE, Candidate, ColumnMapping
from fleetlife.setup.columns.measures import meter_names
from fleetlife.setup.kinds import WORDS, Attempt, as_kind, attempts
from fleetlife.setup.questions import Option, Question, counted, listed
from fleetlife.setup.rivals import by_shape
from fleetlife.setup.tally import FileCount
from fleetlife.storage.loader import TOLERATED_ROWS

MOST_BAD_SHARE = 0.9
"""However bad its first export, a later one of nothing but bad rows is still refused."""
KIND_MARGIN = 1.5
"""Another kind is offered if its merit is so near. That is the worth of one clue, such as the name of the file."""
PLAINLY_A_CLOCK = 6
"""An undated log has this merit only if its clock is named as a meter, or each history closes with the same code."""
CROWDED = 0.4
"""A real asset seldom fails twice in a day. With this share of such rows, the column may name a group of assets."""
ASKED_OF: dict[Kind, dict[str, tuple[str, str]]] = {
    "logbook": {
        "asset": ("names the asset", "None: all rows are of one asset"),
        "time": ("has the date of the failure or the job", ""),
        "meter": ("is the odometer or the hour meter", "None: parts age by the day"),
        "cost": ("says what each job cost", "None: the costs are not known"),
    },
    "usage": {"asset": ("names the asset", "None: all rows are of one asset"), "time": ("has the date", "")},
    "lives": {
        "duration": ("says how long each unit ran", ""),
        "started": ("has the date on which each life began", ""),
        "ended": ("has the date on which each life ended", ""),
        "failed": ("says which units failed", "None: they all failed"),
        "count": ("says how many units a row stands for", "None: each row is one unit"),
    },
    "readings": {"asset": ("names the asset", "None: all rows are of one asset"), "time": ("has the date", "")},
    "parts": {
        "component": ("names the part as the logbook does", ""),
        "on_hand": ("says how many are on the shelf", "None: the stock is not known"),
    },
    "assets": {"in_service": ("has the date on which each asset entered service", "None")},
    "tests": {
        "result": ("says which tests passed", ""),
        "count": ("says how many tests a row stands for", "None: each row is one test"),
    },
}
"""For each field that decides the numbers: what its column does, and what it means to have none, where that may be."""

USUAL_BAD_SHARE = Source.model_fields["max_bad_share"].default
"""A file with no greater share of bad rows loads with no tolerance of its own."""

MOST_METERS = 6
"""Only so many of a file's meters are offered, since each option is counted afresh."""


def about_source(subject: Subject) -> Iterator[Question]:
    """Yields the questions about one source. Each may yet prove to change nothing."""
    kind = subject.mapping.kind
    columns = subject.mapping.columns
    yield from _kind(subject)
    for name in ASKED_OF[kind]:
        yield from _column(subject, name)
    if kind == "logbook":
        yield from about_work(subject)
        yield from about_order_totals(subject)
        yield from _several_parts(subject)
    elif kind == "usage":
        yield from _usage(subject)
    for name in {"failed", "result"} & columns.keys():
        yield from _endings(subject, name)
    yield from about_counts(subject)
    yield from _formats(subject)
    yield from about_qualifiers(subject)


def _kind(subject: Subject) -> Iterator[Question]:
    """Asks what kind of records the table holds, with the kinds that come close as options."""
    mapping = subject.mapping
    ranked = attempts(mapping.sample, mapping.others)
    present = as_kind(mapping.sample, mapping.kind, mapping.others)
    rivals = [attempt for attempt in ranked if attempt is not present and _is_a_rival(attempt, present, subject)][:2]
    shaped = by_shape(present)
    rivals += [
        replace(attempt, why=shaped[attempt.mapping.kind])
        for attempt in ranked
        if attempt.mapping.kind in shaped and attempt not in rivals
    ]
    options = [subject.with_kind(attempt) for attempt in (present, *rivals)]
    if present.merit < SURE:
        options.append(subject.unread("It is none of these, and is not read"))
    why = " ".join(f"It could be {WORDS[attempt.mapping.kind]}: {attempt.why}." for attempt in (present, *rivals))
    yield replace(subject.ask("kind", "What is a row of FILE?", why, options, of_lives=True), other="kind")


def _is_a_rival(attempt: Attempt, present: Attempt, subject: Subject) -> bool:
    """Returns whether another kind is worth offering: its merit is near, or the two are easily confused."""
    mapping = subject.mapping
    if attempt.mapping.kind == "logbook" and attempt.merit > 0:
        kinds = {source_keys.get("kind") for source_keys in subject.settings["sources"].values()}
        nothing_fails = kinds <= {"usage", "assets", "parts"}
        has_endings = not mapping.columns.keys().isdisjoint(("failed", "censoring"))
        lives_may_be_a_clock = mapping.kind == "lives" and "time" not in attempt.chosen
        if nothing_fails or (lives_may_be_a_clock and ("asset" in attempt.chosen or not has_endings)):
            return True
    if attempt.mapping.kind == "lives" and attempt.merit > 0:
        is_an_undated_log = mapping.kind == "logbook" and "time" not in present.chosen
        if is_an_undated_log and present.merit < PLAINLY_A_CLOCK:
            return True
    return attempt.merit > (present.merit - KIND_MARGIN if present.merit >= SURE else OFFERED)


def _column(subject: Subject, name: str) -> Iterator[Question]:
    """Asks which column is the field, if that is in doubt."""
    purpose, without_label = ASKED_OF[subject.mapping.kind][name]
    columns = subject.mapping.columns
    if name not in columns and (not without_label or "censoring" in columns):
        return
    offered, is_in_doubt = offered_for(subject, name)
    crowded = _crowded_days(subject.mapping) if name == "asset" else ""
    if is_in_doubt or crowded or (name == "asset" and name not in columns):
        options = [subject.with_column(str(candidate.column), name, candidate.column) for candidate in offered]
        is_needed = name == "meter" and "time" not in columns
        if without_label and not is_needed:
            options.append(subject.with_column(without_label, name, None))
        why = reasons(offered) or "No column has values that repeat, as the names of assets do."
        is_of_lives = name not in ("failed", "result", "count", "cost")
        yield subject.ask(name, f"Which column of FILE {purpose}?", why + crowded, options, is_of_lives)


def _several_parts(subject: Subject) -> Iterator[Question]:
    for header, marks in subject.source.get("split", {}).items():
        options = [
            Option("Several parts, which share the job's cost", subject.settings),
            subject.with_key("One part", "split", None),
        ]
        why = f'Some cells under "{header}" join names that other rows have alone, with {listed(marks)}.'
        yield subject.ask("split", "What does a cell of FILE with several names stand for?", why, options)


def _crowded_days(mapping: ColumnMapping) -> str:
    """Returns a sentence if many rows repeat an asset and a day, as they would if the "asset" were a depot."""
    asset = mapping.columns.get("asset")
    time = mapping.columns.get("time")
    tells_apart = mapping.columns.keys() & {"component", "record_id", "action"}
    if mapping.kind != "logbook" or tells_apart or not asset or not time or time.times is None:
        return ""
    days = pa.array(time.times.dt.normalize().to_numpy())
    share = repeats([asset.cells, days]) / mapping.sample.rows
    return f" With {asset}, {share:.0%} of the rows repeat an asset and a day." if share > CROWDED else ""


def _usage(subject: Subject) -> Iterator[Question]:
    yield from _measure_of_usage(subject)
    mapping = subject.mapping
    measure = mapping.columns.get("meter") or mapping.columns.get("amount")
    names = meter_names(mapping, measure) if measure else None
    if names and len(names.counts) > 1:
        options = [subject.with_only(names, code) for code in names.counts.index[:MOST_METERS]]
        why = f"{names} has {with_rows(names, list(codes_of(names)))}. The readings of the others are skipped."
        yield subject.ask("meter", "Which meter of FILE wears the parts?", why, options)


class _Measure(NamedTuple):
    """A column as a candidate for the field "meter" or "amount"."""

    field: str
    candidate: Candidate


def _measure_of_usage(subject: Subject) -> Iterator[Question]:
    """Asks which column measures usage, and whether it is cumulative, if that is in doubt."""
    columns = subject.mapping.columns
    measures = _measures(subject.mapping)
    taken = [candidate for name, candidate in measures if headers_of(columns.get(name)) == candidate.column.headers]
    rivals = [candidate for _, candidate in measures if candidate not in taken]
    if not taken and not any(rival.score >= OFFERED for rival in rivals):
        return
    best = taken[0].score if taken else 0.0
    amount_only_rises = "amount" in columns and subject.source.get("cumulative") is False
    if amount_only_rises or best < SURE or any(rival.score > best - MARGIN for rival in rivals):
        words = {"meter": "is a cumulative meter", "amount": "is the usage of that row alone"}
        offered = sorted(measures, key=lambda measure: measure.candidate not in taken)[:MOST_OFFERED]
        options = [
            subject.with_column(f"{candidate.column} {words[name]}", name, candidate.column)
            for name, candidate in offered
        ]
        why = reasons([measure.candidate for measure in offered])
        yield subject.ask("usage", "What in FILE measures usage?", why, options)


def _measures(mapping: ColumnMapping) -> list[_Measure]:
    """Returns the meters and amounts that are worth offering, the best first. A sure meter is offered as no amount."""
    keys = {name: column for name, column in mapping.columns.items() if name in ("asset", "time")}
    bare = replace(mapping, columns=keys)
    meters = candidates(bare, "meter")
    sure_meters = [meter.column for meter in meters if meter.score >= SURE]
    amounts = [amount for amount in candidates(bare, "amount") if amount.column not in sure_meters]
    measures = [_Measure("meter", meter) for meter in meters] + [_Measure("amount", amount) for amount in amounts]
    worthwhile = [measure for measure in measures if measure.candidate.score >= WORTH_OFFERING]
    return sorted(worthwhile, key=lambda measure: -measure.candidate.score)


def _endings(subject: Subject, name: str) -> Iterator[Question]:
    """Asks which codes of `failed` or `result` are failures, unless that is plain."""
    column = subject.mapping.columns[name]
    if endings_are_plain(column, name):
        return
    drafted = first_endings(column, name)
    understood = endings_said(column, name)
    failing, sound = ("true", "false") if name == "failed" else ("false", "true")
    doubted = [code for code in drafted if understood[code] == UNKNOWN] or list(drafted)
    opposite = drafted | {code: failing if drafted[code] == sound else sound for code in doubted}
    alone = [dict.fromkeys(drafted, sound) | {code: failing} for code in doubted[:3] if len(doubted) > 1]
    options = []
    for meanings in (drafted, opposite, *alone):
        codes = [code for code in meanings if meanings[code] == failing]
        options.append(subject.with_meanings(with_rows(column, codes) if codes else "None of them", name, meanings))
    why = f"It holds {with_rows(column, list(drafted))}, and files differ in what such codes mean."
    yield subject.ask("codes", f"Which codes under {column} in FILE are failures?", why, options)


def bad_share_needed(files: Sequence[FileCount]) -> float | None:
    """Returns the tolerance at which the files would load, with room for a later export, or None if they need none."""
    shares = [file.bad / (file.rows - file.skipped) for file in files if file.bad > TOLERATED_ROWS]
    worst = max(shares, default=0)
    if worst <= USUAL_BAD_SHARE:
        return None
    with_room = math.ceil(10 * worst + 0.5) / 10  # The next tenth that is at least 0.05 higher.
    return min(with_room, MOST_BAD_SHARE)


def _formats(subject: Subject) -> Iterator[Question]:
    """Asks about the order of day and month, the decimal mark, and the share of bad rows, where those are open."""
    mapping = subject.mapping
    dates = [column for column in mapping.columns.values() if column.times is not None and source.is_ambiguous(column)]
    if dates and not source.shown_order(mapping.sample):
        orders = {"dmy": "The day", "mdy": "The month"}
        options = [subject.with_key(label, "date_order", order) for order, label in orders.items()]
        why = f'{dates[0]} has dates such as "{dates[0].counts.index[-1]}", and none has a day over 12.'
        yield subject.ask("dates", "Which comes first in the dates of FILE?", why, options, of_lives=True)
    if refusal := next((file.refusal for file in subject.files if ".decimal" in file.refusal), None):
        options = [subject.with_key(label, "decimal", mark) for mark, label in ((".", "A point"), (",", "A comma"))]
        yield subject.ask("decimal", "What is the decimal mark in FILE?", refusal, options, of_lives=True)
    if share := bad_share_needed(subject.files):
        worst = max(subject.files, key=lambda file: file.bad)
        options = [
            subject.with_key("Yes, and list the bad ones in the table quarantine", "max_bad_share", share),
            subject.with_key("No, refuse the file until it is mended", "max_bad_share", None),
        ]
        why = f"{worst.bad:,} of {counted(worst.rows, 'row')} cannot be used, such as: {worst.example}"
        yield subject.ask("rows", "Go on with the good rows of FILE?", why, options)
