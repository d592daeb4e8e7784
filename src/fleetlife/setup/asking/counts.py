"""The question about a column that may count failures, so that a row is not itself one failure."""

import re
from collections.abc import Iterator

from fleetlife.reading.formats.sheet import LIST_COLUMN
from fleetlife.reading.vocabulary import split_header
from fleetlife.setup import edits, source, vocabulary
from fleetlife.setup.asking.subject import MOST_OFFERED, Subject
from fleetlife.setup.columns.mapping import ColumnMapping, hint
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import SKIP, put
from fleetlife.setup.questions import Option, Question
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.vocabulary import NAMES


def about_counts(subject: Subject) -> Iterator[Question]:
    mapping = subject.mapping
    if mapping.kind not in ("lives", "logbook") or mapping.columns.keys() & {"failed", "censoring", "action"}:
        return
    unused = [column for column in mapping.unused() if _could_count(column)]
    failures = next(filter(_speaks_of_failures, unused), None)
    if failures is None:
        return
    options = [Option("No, it counts something else", subject.settings)]
    if mapping.kind == "lives" and not subject.source.keys() & {"side_by_side", "split"}:
        options.append(_counting(subject, failures, None))
        survivors = [column for column in unused if column is not failures]
        options += [_counting(subject, failures, column) for column in survivors[:MOST_OFFERED]]
    options.append(subject.unread("Yes, but out of a total or over a period, so the file is not read as it is"))
    why = (
        "Its header speaks of failures, and it holds whole numbers. A table can be read if it gives the age at which "
        "those units failed. Any survivors need a column or rows of their own."
    )
    yield subject.ask("counts", f"Does {failures} in FILE count the failures of each row?", why, options)


def _could_count(column: SampleColumn) -> bool:
    numbers = column.numbers
    if numbers is None or column.times is not None or column.is_flag or column.is_identifier or column.is_year:
        return False
    has_a_unit = split_header(column.header)[1] not in (None, "pieces")
    return not has_a_unit and not ((numbers % 1 > 0) | (numbers < 0)).any()


def _speaks_of_failures(column: SampleColumn) -> bool:
    return hint("failed", column) == NAMES or bool(re.search(vocabulary.WHOLE_FILE["failure"], column.words))


def _counting(subject: Subject, failures: SampleColumn, survivors: SampleColumn | None) -> Option:
    """Returns the option that a row stands for so many units. Two columns of counts are read as lists side by side."""

    def change(source_keys: Settings, mapping: ColumnMapping) -> None:
        if survivors:
            source.choose(source_keys, mapping, "count", survivors)  # So that it is no longer read as a covariate.
        source.choose(source_keys, mapping, "count", failures)
        edits.add_rule(source_keys, {"when": {failures.header: ["0", "0.0", *failures.blanks]}, SKIP: True})
        if survivors:
            source_keys["side_by_side"] = {"failed": [failures.header], "survived": [survivors.header]}
            put(source_keys, "columns", "failed", LIST_COLUMN)

    others = f"{survivors} counts those that had not" if survivors else "none survived"
    return subject.option(f"Yes, so many units failed at that age, and {others}", change)
