"""The questions about a source's kind, columns and formats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from fleetlife.reading.alike import repeats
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
from fleetlife.setup.kinds import WORDS, Attempt, attempts
from fleetlife.setup.questions import Option, Question, counted, listed
from fleetlife.setup.rivals import by_shape
from fleetlife.setup.sample import SampleColumn
from fleetlife.setup.tally import FileCount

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


def about_source(subject: Subject) -> Iterator[Question]:
    """Each may yet prove to change nothing."""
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
    mapping = subject.mapping
    tried_kinds = attempts(mapping.sample, mapping.others)
    present = next(each for each in tried_kinds if each.mapping.kind == mapping.kind)
    kinds = {each.get("kind") for each in subject.settings["sources"].values()}

    def is_a_rival(other: Attempt) -> bool:
        is_a_log = other.mapping.kind == "logbook" and other.merit > 0
        could_be_a_clock = is_a_log and mapping.kind == "lives" and "time" not in other.chosen
        could_be_a_clock &= "asset" in other.chosen or mapping.columns.keys().isdisjoint(("failed", "censoring"))
        could_be_lives = mapping.kind == "logbook" and "time" not in present.chosen and present.merit < PLAINLY_A_CLOCK
        nothing_fails = is_a_log and kinds <= {"usage", "assets", "parts"}
        if could_be_a_clock or nothing_fails or (could_be_lives and other.mapping.kind == "lives" and other.merit > 0):
            return True
        return other.merit > (present.merit - KIND_MARGIN if present.merit >= SURE else OFFERED)

    rivals = [each for each in tried_kinds if each is not present and is_a_rival(each)][:2]
    shaped = by_shape(present)
    rivals += [
        replace(each, why=shaped[each.mapping.kind])
        for each in tried_kinds
        if each.mapping.kind in shaped and each not in rivals
    ]
    options = [subject.with_kind(each) for each in (present, *rivals)]
    if present.merit < SURE:
        options.append(subject.unread("It is none of these, and is not read"))
    why = " ".join(f"It could be {WORDS[each.mapping.kind]}: {each.why}." for each in (present, *rivals))
    yield replace(subject.ask("kind", "What is a row of FILE?", why, options, of_lives=True), other="kind")


def _column(subject: Subject, name: str) -> Iterator[Question]:
    (does, none) = ASKED_OF[subject.mapping.kind][name]
    columns = subject.mapping.columns
    if name not in columns and (not none or "censoring" in columns):
        return
    offered, is_in_doubt = offered_for(subject, name)
    crowded = _crowded_days(subject.mapping) if name == "asset" else ""
    if is_in_doubt or crowded or (name == "asset" and name not in columns):
        options = [subject.with_column(str(each.column), name, each.column) for each in offered]
        is_needed = name == "meter" and "time" not in columns
        if none and not is_needed:
            options.append(subject.with_column(none, name, None))
        why = reasons(offered) or "No column has values that repeat, as the names of assets do."
        is_of_lives = name not in ("failed", "result", "count", "cost")
        yield subject.ask(name, f"Which column of FILE {does}?", why + crowded, options, is_of_lives)


def _several_parts(subject: Subject) -> Iterator[Question]:
    for header, marks in subject.source.get("split", {}).items():
        options = [
            Option("Several parts, which share the job's cost", subject.settings),
            subject.with_key("One part", "split", None),
        ]
        why = f'Some cells under "{header}" join names that other rows have alone, with {listed(marks)}.'
        yield subject.ask("split", "What does a cell of FILE with several names stand for?", why, options)


def _crowded_days(mapping: ColumnMapping) -> str:
    """Says so if an asset would fail several times on most of its days, as a depot or a test car seems to."""
    asset = mapping.columns.get("asset")
    time = mapping.columns.get("time")
    tells_apart = mapping.columns.keys() & {"component", "record_id", "action"}
    if mapping.kind != "logbook" or tells_apart or not asset or not time or time.times is None:
        return ""
    days = pa.array(time.times.dt.normalize().to_numpy())
    share = repeats([asset.cells, days]) / mapping.sample.rows
    return f" With {asset}, {share:.0%} of the rows repeat an asset and a day." if share > CROWDED else ""


def _usage(subject: Subject) -> Iterator[Question]:
    mapping = subject.mapping
    bare = replace(mapping, columns={name: each for name, each in mapping.columns.items() if name in ("asset", "time")})
    found = [(name, each) for name in ("meter", "amount") for each in candidates(bare, name)]
    found = sorted((each for each in found if each[1].score >= WORTH_OFFERING), key=lambda each: -each[1].score)
    found = [(name, each) for name, each in found if name == "meter" or not _is_surely_a_meter(each.column, found)]
    taken = [each for name, each in found if headers_of(mapping.columns.get(name)) == each.column.headers]
    rivals = [each for _, each in found if each not in taken]
    best = taken[0].score if taken else 0.0
    is_rising = "amount" in mapping.columns and subject.source.get("cumulative") is False
    is_plain = not taken and not any(each.score >= 1 for each in rivals)
    if not is_plain and (is_rising or best < SURE or any(each.score > best - MARGIN for each in rivals)):
        words = {"meter": "is a cumulative meter", "amount": "is the usage of that row alone"}
        offered = sorted(found, key=lambda each: each[1] not in taken)[:MOST_OFFERED]
        options = [subject.with_column(f"{each.column} {words[name]}", name, each.column) for name, each in offered]
        why = reasons([each for _, each in offered])
        yield subject.ask("usage", "What in FILE measures usage?", why, options)
    measure = mapping.columns.get("meter") or mapping.columns.get("amount")
    if measure and (names := meter_names(mapping, measure)) and len(names.counts) > 1:
        options = [subject.with_only(names, code) for code in names.counts.index[:6]]
        why = f"{names} has {with_rows(names, list(codes_of(names)))}. The readings of the others are skipped."
        yield subject.ask("meter", "Which meter of FILE wears the parts?", why, options)


def _is_surely_a_meter(column: SampleColumn, rivals: Sequence[tuple[str, Candidate]]) -> bool:
    return any(name == "meter" and each.column is column and each.score >= SURE for name, each in rivals)


def _endings(subject: Subject, name: str) -> Iterator[Question]:
    column = subject.mapping.columns[name]
    if endings_are_plain(column, name):
        return
    first = first_endings(column, name)
    said = endings_said(column, name)
    failing, sound = ("true", "false") if name == "failed" else ("false", "true")
    doubted = [code for code in first if said[code] == UNKNOWN] or list(first)
    turned = first | {code: failing if first[code] == sound else sound for code in doubted}
    alone = [dict.fromkeys(first, sound) | {code: failing} for code in doubted[:3] if len(doubted) > 1]
    options = []
    for meanings in (first, turned, *alone):
        codes = [code for code in meanings if meanings[code] == failing]
        options.append(subject.with_meanings(with_rows(column, codes) if codes else "None of them", name, meanings))
    why = f"It holds {with_rows(column, list(first))}, and files differ in what such codes mean."
    yield subject.ask("codes", f"Which codes under {column} in FILE are failures?", why, options)


def bad_share_needed(files: Sequence[FileCount]) -> float | None:
    """The tolerance at which the files would load, with room for a later export; None if they need none."""
    shares = [each.bad / (each.rows - each.skipped) for each in files if each.bad > 5]
    needed = math.ceil(10 * max(shares, default=0) + 0.5) / 10
    return min(needed, MOST_BAD_SHARE) if max(shares, default=0) > 0.1 else None


def _formats(subject: Subject) -> Iterator[Question]:
    mapping = subject.mapping
    dates = [each for each in mapping.columns.values() if each.times is not None and source.is_ambiguous(each)]
    if dates and not source.shown_order(mapping.sample):
        orders = {"dmy": "The day", "mdy": "The month"}
        options = [subject.with_key(label, "date_order", order) for order, label in orders.items()]
        why = f'{dates[0]} has dates such as "{dates[0].counts.index[-1]}", and none has a day over 12.'
        yield subject.ask("dates", "Which comes first in the dates of FILE?", why, options, of_lives=True)
    if refusal := next((each.refusal for each in subject.files if ".decimal" in each.refusal), None):
        options = [subject.with_key(label, "decimal", mark) for mark, label in ((".", "A point"), (",", "A comma"))]
        yield subject.ask("decimal", "What is the decimal mark in FILE?", refusal, options, of_lives=True)
    if share := bad_share_needed(subject.files):
        worst = max(subject.files, key=lambda each: each.bad)
        options = [
            subject.with_key("Yes, and list the bad ones in the table quarantine", "max_bad_share", share),
            subject.with_key("No, refuse the file until it is mended", "max_bad_share", None),
        ]
        why = f"{worst.bad:,} of {counted(worst.rows, 'row')} cannot be used, such as: {worst.example}"
        yield subject.ask("rows", "Go on with the good rows of FILE?", why, options)
