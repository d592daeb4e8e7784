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
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.tally import FileCount

WORTH_OFFERING = 0.5
"""The score from which a column is an option, in a question that is asked anyway."""
WORTH_ASKING = 0.7
"""The score from which a column that is not taken raises a question."""
MOST_OFFERED = 3
"""Each option is counted afresh, which takes time. Any other column can still be chosen."""
Change = Callable[[Settings, ColumnMapping], object]

NEAR_DAYS = 7
"""Two columns of dates that are mostly within a week of each other give much the same lives."""

NEAR_FILLED = 0.02
"""Such a column is still worth offering if it is filled in this share more of the rows."""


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
        """Returns a copy of all the settings, with the change made to this source."""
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
        """Returns the option that keeps only the rows with this code."""
        return self.option(f'Only "{code}"', lambda source_keys, _: source.keep_meter(source_keys, column, code))

    def with_key(self, label: str, name: str, value: object) -> Option:
        """Returns the option that sets a key of the source. None takes the key out."""

        def change(source_keys: Settings, _: ColumnMapping) -> None:
            if value is None:
                source_keys.pop(name, None)
            else:
                source_keys[name] = value

        return self.option(label, change)

    def unread(self, label: str) -> Option:
        """Returns the option that the source is not read at all."""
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
        """Returns a question about this source. The last "FILE" in its text stands for the name of its file."""
        why = why[:1].upper() + why[1:]
        text = self.mapping.sample.file.join(text.rsplit("FILE", 1))
        field = "amount" if topic == "usage" else topic
        open_field = field if field in fields_in_order(self.mapping.kind) else ""
        return Question(topic, self.name, text, why, options, of_lives, other=open_field)


def headers_of(column: SampleColumn | None) -> tuple[str, ...]:
    return column.headers if column else ()


def with_rows(column: SampleColumn, codes: Sequence[str]) -> str:
    """Lists the codes in words, each with its number of rows."""
    counts = codes_of(column)
    return listed([f'"{code}" ({counts[code]:,})' if code else f"empty cells ({counts[code]:,})" for code in codes], 6)


def reasons(offered: Sequence[Candidate]) -> str:
    return " ".join(f"{candidate.column}: {candidate.why}." for candidate in offered)


def offered_for(subject: Subject, name: str) -> tuple[list[Candidate], bool]:
    """Returns the columns worth offering for a field, its present one first, and whether it is in doubt."""
    present = subject.mapping.columns.get(name)
    worthwhile = [candidate for candidate in candidates(subject.mapping, name) if candidate.score >= WORTH_OFFERING]
    if present is None:
        return worthwhile[:MOST_OFFERED], any(candidate.score >= WORTH_ASKING for candidate in worthwhile)
    taken = next(
        (candidate for candidate in worthwhile if candidate.column.headers == present.headers),
        Candidate(present, 0, "it was chosen"),
    )
    others = [
        candidate for candidate in worthwhile if candidate is not taken and not _say_the_same(candidate.column, present)
    ]
    is_in_doubt = taken.score < SURE or any(rival.score > taken.score - MARGIN for rival in others)
    return [taken, *others][:MOST_OFFERED], is_in_doubt


def _say_the_same(rival: SampleColumn, present: SampleColumn) -> bool:
    """Returns whether the rival would change little: it has much the same dates, or other names for the same things."""
    if rival.times is not None and present.times is not None:
        return evidence.days_apart(rival, present) <= NEAR_DAYS and rival.filled < present.filled + NEAR_FILLED
    are_names = rival.is_label and present.is_label and not rival.is_flag
    if not are_names or len(rival.counts) != len(present.counts):
        return False
    return evidence.is_fixed_by(rival, present) and evidence.is_fixed_by(present, rival)
