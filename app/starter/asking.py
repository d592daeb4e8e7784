"""The questions about one source that its values leave open."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import pandas as pd

from fleetlife.schemas.fields import Kind
from fleetlife.starter import edits, evidence, source, vocabulary
from fleetlife.starter.codes import UNKNOWN, codes_of, endings_are_plain, endings_said, first_endings, work_said
from fleetlife.starter.columns import candidates
from fleetlife.starter.columns.measures import meter_names
from fleetlife.starter.columns.reading import MARGIN, SURE, Candidate, Reading
from fleetlife.starter.document import Settings
from fleetlife.starter.edits import SKIP, put
from fleetlife.starter.fleet import follow_clock
from fleetlife.starter.kinds import WORDS, Attempt, attempts
from fleetlife.starter.questions import Option, Question, counted, listed
from fleetlife.starter.sample import Column
from fleetlife.starter.tally import FileCount

WORTH_OFFERING, WORTH_ASKING = 0.5, 0.7
"""Scores of a column that is not taken."""
MOST_OFFERED = 3
MOST_BAD_SHARE = 0.9
ASKED_OF: dict[Kind, dict[str, tuple[str, str]]] = {
    "logbook": {
        "asset": ("names the asset", "None: all rows are of one asset"),
        "time": ("has the date of the failure or the job", ""),
        "meter": ("is the odometer or the hour meter", "None: parts age by the day"),
    },
    "usage": {"asset": ("names the asset", "None: all rows are of one asset"), "time": ("has the date", "")},
    "lives": {
        "duration": ("says how long each unit ran", ""),
        "started": ("has the date on which each life began", ""),
        "ended": ("has the date on which each life ended", ""),
        "failed": ("says which units failed", "None: they all failed"),
        "count": ("says how many units a row stands for", "None: each row is one unit"),
    },
    "assets": {"in_service": ("has the date on which each asset entered service", "None")},
    "tests": {
        "result": ("says which tests passed", ""),
        "count": ("says how many tests a row stands for", "None: each row is one test"),
    },
}
"""For each field that decides the numbers: what its column does, and what it means to have none, where that may be."""
Change = Callable[[Settings, Reading], object]


@dataclass(frozen=True)
class Subject:
    """One source of the settings, with the columns that they read and the counts of its files."""

    name: str
    settings: Settings
    reading: Reading
    files: Sequence[FileCount]

    @property
    def source(self) -> Settings:
        found: Settings = self.settings["sources"][self.name]
        return found

    def changed(self, change: Change) -> Settings:
        settings = deepcopy(self.settings)
        change(settings["sources"][self.name], replace(self.reading, columns=dict(self.reading.columns)))
        follow_clock(settings, self.settings)
        return settings

    def option(self, label: str, change: Change) -> Option:
        return Option(label, self.changed(change))

    def with_column(self, label: str, name: str, column: Column | None) -> Option:
        if _headers(column) == _headers(self.reading.columns.get(name)):
            return Option(label, self.settings)
        return self.option(label, lambda own, reading: source.choose(own, reading, name, column))

    def with_meanings(self, label: str, name: str, meanings: Mapping[str, str]) -> Option:
        field, column = source.field_of(self.reading.kind, name), self.reading.columns[name]
        return self.option(label, lambda own, _: edits.set_meanings(own, field, column, meanings))

    def with_key(self, label: str, name: str, value: object) -> Option:
        return self.option(label, lambda own, _: own.pop(name, None) if value is None else own.update({name: value}))

    def with_kind(self, attempt: Attempt) -> Option:
        def change(own: Settings, _: Reading) -> None:
            kept = {key: value for key, value in own.items() if key in source.OF_THE_FILES}
            own.clear()
            own.update(source.drafted(attempt.reading) | kept)

        label = f"It is {WORDS[attempt.reading.kind]}"
        return Option(label, self.settings) if attempt.reading.kind == self.reading.kind else self.option(label, change)

    def ask(self, topic: str, text: str, why: str, options: Sequence[Option], of_lives: bool = False) -> Question:
        why = why[:1].upper() + why[1:]
        return Question(topic, self.name, self.reading.sample.file.join(text.rsplit("FILE", 1)), why, options, of_lives)


def about_source(subject: Subject) -> Iterator[Question]:
    """Each may yet prove to change nothing."""
    kind, columns = subject.reading.kind, subject.reading.columns
    yield from _kind(subject)
    for name in ASKED_OF[kind]:
        yield from _column(subject, name)
    if kind == "logbook":
        yield from _codes(subject) if "action" in columns else _every_row(subject)
        yield from _parts(subject)
        yield from _orders_not_done(subject)
        yield from _no_asset(subject)
    elif kind == "usage":
        yield from _usage(subject)
    for name in {"failed", "result"} & columns.keys():
        yield from _endings(subject, name)
    yield from _formats(subject)


def _headers(column: Column | None) -> tuple[str, ...]:
    return column.headers if column else ()


def _rows(column: Column, codes: Sequence[str]) -> str:
    counts = codes_of(column)
    return listed([f'"{code}" ({counts[code]:,})' if code else f"empty cells ({counts[code]:,})" for code in codes], 6)


def _reasons(found: Sequence[Candidate]) -> str:
    return " ".join(f"{each.column}: {each.why}." for each in found)


def _kind(subject: Subject) -> Iterator[Question]:
    reading = subject.reading
    found = attempts(reading.sample, reading.others)
    own = next(each for each in found if each.reading.kind == reading.kind)
    kinds = {each.get("kind") for each in subject.settings["sources"].values()}

    def is_a_rival(other: Attempt) -> bool:
        is_a_log = other.reading.kind == "logbook" and other.merit > 0
        could_be_a_clock = is_a_log and reading.kind == "lives" and "time" not in other.chosen
        could_be_a_clock &= "asset" in other.chosen or reading.columns.keys().isdisjoint(("failed", "censoring"))
        could_be_lives = reading.kind == "logbook" and "time" not in own.chosen and own.merit < 6
        nothing_fails = is_a_log and kinds <= {"usage", "assets"}
        if could_be_a_clock or nothing_fails or (could_be_lives and other.reading.kind == "lives" and other.merit > 0):
            return True
        return other.merit > (own.merit - 1.5 if own.merit >= SURE else 1)

    rivals = [each for each in found if each is not own and is_a_rival(each)][:2]
    options = [subject.with_kind(each) for each in (own, *rivals)]
    if own.merit < SURE:
        without = deepcopy(subject.settings)
        put(without, "sources", subject.name, None)
        options.append(Option("It is none of these, and is not read", without))
    why = " ".join(f"It could be {WORDS[each.reading.kind]}: {each.why}." for each in (own, *rivals))
    yield subject.ask("kind", "What is a row of FILE?", why, options, of_lives=True)


def _offered(subject: Subject, name: str) -> tuple[list[Candidate], bool]:
    """The columns that are worth offering for a field, its own first; and whether the choice is in doubt."""
    own = subject.reading.columns.get(name)
    found = [each for each in candidates(subject.reading, name) if each.score >= WORTH_OFFERING]
    if own is None:
        return found[:MOST_OFFERED], any(each.score >= WORTH_ASKING for each in found)
    taken = next((each for each in found if each.column.headers == own.headers), Candidate(own, 0, "it was chosen"))
    others = [each for each in found if each is not taken and not _say_the_same(each.column, own)]
    is_in_doubt = taken.score < SURE or any(each.score > taken.score - MARGIN for each in others)
    return [taken, *others][:MOST_OFFERED], is_in_doubt


def _say_the_same(one: Column, other: Column) -> bool:
    if one.times is not None and other.times is not None:
        return evidence.days_apart(one, other) <= 7 and one.filled < other.filled + 0.02
    are_names = one.is_label and other.is_label and len(one.counts) == len(other.counts)
    return are_names and not one.is_flag and evidence.is_fixed_by(one, other) and evidence.is_fixed_by(other, one)


def _column(subject: Subject, name: str) -> Iterator[Question]:
    (does, none), columns = ASKED_OF[subject.reading.kind][name], subject.reading.columns
    if name not in columns and (not none or "censoring" in columns):
        return
    offered, is_in_doubt = _offered(subject, name)
    crowded = _crowded_days(subject.reading) if name == "asset" else ""
    if is_in_doubt or crowded or (name == "asset" and name not in columns):
        options = [subject.with_column(str(each.column), name, each.column) for each in offered]
        is_needed = name == "meter" and "time" not in columns
        options += [subject.with_column(none, name, None)] * bool(none and not is_needed)
        why = _reasons(offered) or "No column has values that repeat, as the names of assets do."
        is_of_lives = name not in ("failed", "result", "count")
        yield subject.ask(name, f"Which column of FILE {does}?", why + crowded, options, is_of_lives)


def _crowded_days(reading: Reading) -> str:
    """Says so if an asset would fail several times on most of its days, as a depot or a test car seems to."""
    asset, time = reading.columns.get("asset"), reading.columns.get("time")
    tells_apart = reading.columns.keys() & {"component", "record_id", "action"}
    if reading.kind != "logbook" or tells_apart or not asset or not time or time.times is None:
        return ""
    share = pd.DataFrame({"asset": asset.texts, "day": time.times.dt.normalize()}).duplicated().mean()
    return f" With {asset}, {share:.0%} of the rows repeat an asset and a day." if share > 0.4 else ""


def _codes(subject: Subject) -> Iterator[Question]:
    column = subject.reading.columns["action"]
    said = work_said(column)
    offered, is_in_doubt = _offered(subject, "action")
    if is_in_doubt and any(each.score > offered[0].score - MARGIN for each in offered[1:]):
        options = [subject.with_column(str(each.column), "action", each.column) for each in offered]
        yield subject.ask("action", "Which column of FILE tells failures from other work?", _reasons(offered), options)
    unknown = [code for code in said if said[code] == UNKNOWN]
    doubted = [*(code for code in said if said[code] == "nothing found"), *unknown]
    named = [code for code in said if said[code] == "failure"]
    is_a_sites_own = any(re.fullmatch(vocabulary.SITE_CODES, code, re.I) for code in named) and len(said) > 1
    if doubted or is_a_sites_own or (column.is_flag and not endings_are_plain(column, "failed")):
        yield _which_fail(subject, column, named, doubted or [code for code in said if code not in named])
    if planned := [code for code in said if said[code] == "planned"]:
        options = [
            replace(
                subject.with_meanings(label, "action", dict.fromkeys(planned, action)), renews=action == "preventive"
            )
            for action, label in _PLANNED_WORK.items()
        ]
        why = f"In {column}, {_rows(column, planned)} read as planned work, which may or may not put in a new part."
        yield subject.ask("planned", "Does the planned work in FILE renew the part?", why, options)


_PLANNED_WORK = {
    "inspection": "No, the part goes on ageing",
    "preventive": "Yes, the part is replaced or overhauled",
    "failure": "It is done because the part has failed",
}


def _which_fail(subject: Subject, column: Column, named: list[str], doubted: list[str]) -> Question:
    def only(label: str, failing: Sequence[str]) -> Option:
        meanings = {code: "failure" if code in failing else "inspection" for code in (*named, *doubted)}
        return subject.with_meanings(label, "action", meanings)

    options = [only(f"Only {_rows(column, named)}", named)] if named else []
    if len(doubted) > 1 or column.is_flag:
        base = [] if column.is_flag else named
        options += [
            only(f"{'Also' if base else 'Only'} {_rows(column, [code])}", [*base, code]) for code in doubted[:2]
        ]
    options.append(only(f"All of {_rows(column, [*named, *doubted])}", [*named, *doubted]))
    if not named and len(doubted) == 1:
        options.append(only("None of them", []))
    plain = f" {_rows(column, named)} read as failures." if named else ""
    why = f"Its words do not say whether {_rows(column, doubted)} are failures.{plain}"
    return subject.ask("codes", f"Which codes under {column} in FILE are failures?", why, options)


def _every_row(subject: Subject) -> Iterator[Question]:
    """For a log with no column for the action."""
    reading, said = subject.reading, source.whole_file(subject.reading.sample)
    time, text = reading.columns.get("time"), reading.columns.get("description")
    offered = [each for each in candidates(reading, "action") if each.score >= 1][:2]
    is_named = said == "failure" or (time and re.search(vocabulary.WHOLE_FILE["failure"], time.words))
    planned = [word for word in vocabulary.PLANNED_TEXT if text and _share_with(text, [word]) >= 0.02]
    if is_named and not planned and not any(each.score > 1 for each in offered):
        return

    def all_are(label: str, action: str, rule: Settings | None = None) -> Option:
        def change(own: Settings, _: Reading) -> None:
            put(own, "defaults", "action", action)
            edits.drop_rules(own, lambda each: text and edits.is_about(each, text) and "action" in each.get("set", {}))
            if rule:
                edits.add_rule(own, rule)

        return replace(subject.option(label, change), renews=action == "preventive")

    options = [all_are("Yes, every row", "failure")]
    options += [subject.with_column(f"No, {each.column} says which", "action", each.column) for each in offered]
    why = "No column plainly says what was done. " + _reasons(offered)
    if text and planned:
        words = listed([f'"{word}"' for word in planned], len(planned))
        rule = {"when": {text.header: edits.patterns_of(planned)}, "set": {"action": "inspection"}}
        options.append(all_are(f"All but the rows whose {text} has {words}", "failure", rule))
        why += f" {_share_with(text, planned):.0%} of the rows have such words in {text}."
    if not is_named:
        options.append(all_are("No, they are planned work that renews the part", "preventive"))
        options.append(all_are("No, they are checks or alarms that end no life", "inspection"))
    yield subject.ask("action", "Is every row of FILE a failure?", why, options)


def _share_with(text: Column, words: Sequence[str]) -> float:
    return float(edits.rows_with(text, words).mean())


def _parts(subject: Subject) -> Iterator[Question]:
    offered, is_in_doubt = _offered(subject, "component")
    text, parts, covered = source.parts_in_text(subject.reading)
    if not (is_in_doubt or covered >= 0.1):
        return

    def by(label: str, column: Column | None, words: Sequence[str] = ()) -> Option:
        def change(own: Settings, reading: Reading) -> None:
            source.choose(own, reading, "component", column)
            if text:
                source.take_parts(own, reading, text, [(word, [word]) for word in words])

        return subject.option(label, change)

    options = [by("None: the asset fails as a whole", None), *(by(str(each.column), each.column) for each in offered)]
    why = _reasons(offered)
    if text:
        options.append(by(f"These words in {text}: {', '.join(reversed(parts))}", None, parts))
        why += f" In {covered:.0%} of the rows, {text} names a usual part."
    yield subject.ask("component", "What in FILE names the part that failed?", why.strip(), options)


def _orders_not_done(subject: Subject) -> Iterator[Question]:
    marks = [(each, each.matching(vocabulary.DOUBTFUL)) for each in source.statuses(subject.reading)]
    marks += [(each, each.matching("1|y|yes|true")) for each in subject.reading.named(vocabulary.TASK)]
    if rules := [{"when": {column.header: codes}, SKIP: True} for column, codes in marks if codes]:
        options = [
            subject.option("Yes, they count", lambda own, _: edits.drop_rules(own, rules.__contains__)),
            subject.option("No, skip them", lambda own, _: edits.add_rule(own, *rules)),
        ]
        why = " ".join(
            f"{column} has {listed(codes)} in {column.share_of(codes):.0%} of the rows."
            for column, codes in marks
            if codes
        )
        yield subject.ask("status", "Do the orders of FILE that may not be jobs of their own count?", why, options)


def _no_asset(subject: Subject) -> Iterator[Question]:
    """A name such as 0 or UNKNOWN, on far more rows than any other."""
    asset = subject.reading.columns.get("asset")
    if not asset or len(asset.headers) > 1 or len(asset.counts) < 3:
        return
    name, rows = str(asset.counts.index[0]), int(asset.counts.iloc[0])
    if re.fullmatch(vocabulary.NO_ONE, name.lower()) and rows > 2 * asset.counts.iloc[1]:
        rule = {"when": {asset.header: [name]}, SKIP: True}
        options = [
            subject.option("Yes", lambda own, _: edits.drop_rules(own, rule.__eq__)),
            subject.option("No, it stands for none, so skip its rows", lambda own, _: edits.add_rule(own, rule)),
        ]
        why = f"It has {rows:,} rows, and no other asset has more than {asset.counts.iloc[1]:,}."
        yield subject.ask("placeholder", f'Is "{name}" under {asset} in FILE a real asset?', why, options)


def _usage(subject: Subject) -> Iterator[Question]:
    reading = subject.reading
    bare = replace(reading, columns={name: each for name, each in reading.columns.items() if name in ("asset", "time")})
    found = [(name, each) for name in ("meter", "amount") for each in candidates(bare, name)]
    found = sorted((each for each in found if each[1].score >= WORTH_OFFERING), key=lambda each: -each[1].score)
    found = [(name, each) for name, each in found if name == "meter" or not _is_surely_a_meter(each.column, found)]
    taken = [each for name, each in found if _headers(reading.columns.get(name)) == each.column.headers]
    rivals = [each for _, each in found if each not in taken]
    best = taken[0].score if taken else 0.0
    is_rising = "amount" in reading.columns and subject.source.get("cumulative") is False
    is_plain = not taken and not any(each.score >= 1 for each in rivals)
    if not is_plain and (is_rising or best < SURE or any(each.score > best - MARGIN for each in rivals)):
        words = {"meter": "is a cumulative meter", "amount": "is the usage of that row alone"}
        offered = sorted(found, key=lambda each: each[1] not in taken)[:MOST_OFFERED]
        options = [subject.with_column(f"{each.column} {words[name]}", name, each.column) for name, each in offered]
        why = _reasons([each for _, each in offered])
        yield subject.ask("usage", "What in FILE measures usage?", why, options)
    measure = reading.columns.get("meter") or reading.columns.get("amount")
    if measure and (names := meter_names(reading, measure)) and len(names.counts) > 1:
        options = [_with_meter(subject, names, code) for code in names.counts.index[:6]]
        why = f"{names} has {_rows(names, list(codes_of(names)))}. The readings of the others are skipped."
        yield subject.ask("meter", "Which meter of FILE wears the parts?", why, options)


def _is_surely_a_meter(column: Column, found: Sequence[tuple[str, Candidate]]) -> bool:
    return any(name == "meter" and each.column is column and each.score >= SURE for name, each in found)


def _with_meter(subject: Subject, names: Column, meter: str) -> Option:
    return subject.option(f'"{meter}"', lambda own, _: source.keep_meter(own, names, meter))


def _endings(subject: Subject, name: str) -> Iterator[Question]:
    column = subject.reading.columns[name]
    if endings_are_plain(column, name):
        return
    first, said = first_endings(column, name), endings_said(column, name)
    failing, sound = ("true", "false") if name == "failed" else ("false", "true")
    doubted = [code for code in first if said[code] == UNKNOWN] or list(first)
    turned = first | {code: failing if first[code] == sound else sound for code in doubted}
    alone = [dict.fromkeys(first, sound) | {code: failing} for code in doubted[:3] if len(doubted) > 1]
    options = []
    for meanings in (first, turned, *alone):
        codes = [code for code in meanings if meanings[code] == failing]
        options.append(subject.with_meanings(_rows(column, codes) if codes else "None of them", name, meanings))
    why = f"It holds {_rows(column, list(first))}, and files differ in what such codes mean."
    yield subject.ask("codes", f"Which codes under {column} in FILE are failures?", why, options)


def bad_share_needed(files: Sequence[FileCount]) -> float | None:
    """The tolerance at which the files would load, with room for a later export; None if they need none."""
    shares = [each.bad / (each.rows - each.skipped) for each in files if each.bad > 5]
    needed = math.ceil(10 * max(shares, default=0) + 0.5) / 10
    return min(needed, MOST_BAD_SHARE) if max(shares, default=0) > 0.1 else None


def _formats(subject: Subject) -> Iterator[Question]:
    reading = subject.reading
    dates = [each for each in reading.columns.values() if each.times is not None and source.is_ambiguous(each)]
    if dates and not source.shown_order(reading.sample):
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
