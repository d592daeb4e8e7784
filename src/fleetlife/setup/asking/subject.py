"""One source as the subject of questions: its options, and the columns that are worth offering."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from fleetlife.setup import edits, evidence, source
from fleetlife.setup.codes import codes_of
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.reading import MARGIN, SURE, Candidate, Reading, fields_in_order
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import follow_clock
from fleetlife.setup.kinds import WORDS, Attempt
from fleetlife.setup.questions import Option, Question, listed
from fleetlife.setup.rivals import completed
from fleetlife.setup.sample import Column
from fleetlife.setup.tally import FileCount

WORTH_OFFERING, WORTH_ASKING = 0.5, 0.7
"""Scores of a column that is not taken."""
MOST_OFFERED = 3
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
        if headers_of(column) == headers_of(self.reading.columns.get(name)):
            return Option(label, self.settings)
        return self.option(label, lambda own, reading: source.choose(own, reading, name, column))

    def with_meanings(self, label: str, name: str, meanings: Mapping[str, str]) -> Option:
        field, column = source.field_of(self.reading.kind, name), self.reading.columns[name]
        return self.option(label, lambda own, _: edits.set_meanings(own, field, column, meanings))

    def with_only(self, column: Column, code: str) -> Option:
        return self.option(f'Only "{code}"', lambda own, _: source.keep_meter(own, column, code))

    def with_key(self, label: str, name: str, value: object) -> Option:
        return self.option(label, lambda own, _: own.pop(name, None) if value is None else own.update({name: value}))

    def unread(self, label: str) -> Option:
        settings = deepcopy(self.settings)
        edits.put(settings, "sources", self.name, None)
        return Option(label, settings)

    def with_kind(self, attempt: Attempt) -> Option:
        def change(own: Settings, _: Reading) -> None:
            kept = {key: value for key, value in own.items() if key in source.OF_THE_FILES}
            own.clear()
            own.update(source.drafted(completed(attempt.reading)) | kept)

        label = f"It is {WORDS[attempt.reading.kind]}"
        return Option(label, self.settings) if attempt.reading.kind == self.reading.kind else self.option(label, change)

    def ask(self, topic: str, text: str, why: str, options: Sequence[Option], of_lives: bool = False) -> Question:
        why = why[:1].upper() + why[1:]
        text = self.reading.sample.file.join(text.rsplit("FILE", 1))
        field = "amount" if topic == "usage" else topic
        other = field if field in fields_in_order(self.reading.kind) else ""
        return Question(topic, self.name, text, why, options, of_lives, other=other)


def headers_of(column: Column | None) -> tuple[str, ...]:
    return column.headers if column else ()


def with_rows(column: Column, codes: Sequence[str]) -> str:
    counts = codes_of(column)
    return listed([f'"{code}" ({counts[code]:,})' if code else f"empty cells ({counts[code]:,})" for code in codes], 6)


def reasons(found: Sequence[Candidate]) -> str:
    return " ".join(f"{each.column}: {each.why}." for each in found)


def offered_for(subject: Subject, name: str) -> tuple[list[Candidate], bool]:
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
