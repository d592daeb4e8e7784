"""One source as the subject of questions: its options, and the columns that are worth offering."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from fleetlife.setup import edits, evidence, source
from fleetlife.setup.codes import codes_of
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import MARGIN, SURE, Candidate, ColumnMapping, fields_in_order
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import follow_clock
from fleetlife.setup.kinds import WORDS, Attempt
from fleetlife.setup.questions import Option, Question, listed
from fleetlife.setup.rivals import completed
from fleetlife.setup.sample import SampleColumn
from fleetlife.setup.tally import FileCount

WORTH_OFFERING = 0.5
"""The score from which a column is an option, in a question that is asked anyway."""
WORTH_ASKING = 0.7
"""The score from which a column that is not taken raises a question."""
MOST_OFFERED = 3
"""Each option is counted afresh, which takes time. Any other column can still be chosen."""
Change = Callable[[Settings, ColumnMapping], object]


@dataclass(frozen=True)
class Subject:
    """One source of the settings, with the columns that they read and the counts of its files."""

    name: str
    settings: Settings
    mapping: ColumnMapping
    files: Sequence[FileCount]

    @property
    def source(self) -> Settings:
        source_keys: Settings = self.settings["sources"][self.name]
        return source_keys

    def changed(self, change: Change) -> Settings:
        settings = deepcopy(self.settings)
        change(settings["sources"][self.name], replace(self.mapping, columns=dict(self.mapping.columns)))
        follow_clock(settings, self.settings)
        return settings

    def option(self, label: str, change: Change) -> Option:
        return Option(label, self.changed(change))

    def with_column(self, label: str, name: str, column: SampleColumn | None) -> Option:
        if headers_of(column) == headers_of(self.mapping.columns.get(name)):
            return Option(label, self.settings)
        return self.option(label, lambda source_keys, mapping: source.choose(source_keys, mapping, name, column))

    def with_meanings(self, label: str, name: str, meanings: Mapping[str, str]) -> Option:
        field = source.field_of(self.mapping.kind, name)
        column = self.mapping.columns[name]
        return self.option(label, lambda source_keys, _: edits.set_meanings(source_keys, field, column, meanings))

    def with_only(self, column: SampleColumn, code: str) -> Option:
        return self.option(f'Only "{code}"', lambda source_keys, _: source.keep_meter(source_keys, column, code))

    def with_key(self, label: str, name: str, value: object) -> Option:
        return self.option(
            label,
            lambda source_keys, _: source_keys.pop(name, None) if value is None else source_keys.update({name: value}),
        )

    def unread(self, label: str) -> Option:
        settings = deepcopy(self.settings)
        edits.put(settings, "sources", self.name, None)
        return Option(label, settings)

    def with_kind(self, attempt: Attempt) -> Option:
        def change(source_keys: Settings, _: ColumnMapping) -> None:
            kept = {key: value for key, value in source_keys.items() if key in source.OF_THE_FILES}
            source_keys.clear()
            source_keys.update(source.drafted(completed(attempt.mapping)) | kept)

        label = f"It is {WORDS[attempt.mapping.kind]}"
        return Option(label, self.settings) if attempt.mapping.kind == self.mapping.kind else self.option(label, change)

    def ask(self, topic: str, text: str, why: str, options: Sequence[Option], of_lives: bool = False) -> Question:
        why = why[:1].upper() + why[1:]
        text = self.mapping.sample.file.join(text.rsplit("FILE", 1))
        field = "amount" if topic == "usage" else topic
        other = field if field in fields_in_order(self.mapping.kind) else ""
        return Question(topic, self.name, text, why, options, of_lives, other=other)


def headers_of(column: SampleColumn | None) -> tuple[str, ...]:
    return column.headers if column else ()


def with_rows(column: SampleColumn, codes: Sequence[str]) -> str:
    counts = codes_of(column)
    return listed([f'"{code}" ({counts[code]:,})' if code else f"empty cells ({counts[code]:,})" for code in codes], 6)


def reasons(offered: Sequence[Candidate]) -> str:
    return " ".join(f"{each.column}: {each.why}." for each in offered)


def offered_for(subject: Subject, name: str) -> tuple[list[Candidate], bool]:
    """The columns that are worth offering for a field, its own first; and whether the choice is in doubt."""
    present = subject.mapping.columns.get(name)
    worthwhile = [each for each in candidates(subject.mapping, name) if each.score >= WORTH_OFFERING]
    if present is None:
        return worthwhile[:MOST_OFFERED], any(each.score >= WORTH_ASKING for each in worthwhile)
    taken = next(
        (each for each in worthwhile if each.column.headers == present.headers), Candidate(present, 0, "it was chosen")
    )
    others = [each for each in worthwhile if each is not taken and not _say_the_same(each.column, present)]
    is_in_doubt = taken.score < SURE or any(each.score > taken.score - MARGIN for each in others)
    return [taken, *others][:MOST_OFFERED], is_in_doubt


def _say_the_same(one: SampleColumn, other: SampleColumn) -> bool:
    if one.times is not None and other.times is not None:
        return evidence.days_apart(one, other) <= 7 and one.filled < other.filled + 0.02
    are_names = one.is_label and other.is_label and len(one.counts) == len(other.counts)
    return are_names and not one.is_flag and evidence.is_fixed_by(one, other) and evidence.is_fixed_by(other, one)
