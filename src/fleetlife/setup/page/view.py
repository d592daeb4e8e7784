"""What the page shows, as plain values for JSON. The page puts all text in as text."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import IntArray
from fleetlife.reading.parsing.cells import Mask, as_text
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import FIELDS, InputField
from fleetlife.setup import catalogue, clocks, condition, edits, source, vocabulary
from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.codes import UNKNOWN, codes_of
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.fleet import MOST_PARTS_WITH_SETTINGS, parts_to_name
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.kinds import WORDS
from fleetlife.setup.page.labels import FIELD_LABELS, MAIN, MEANING_LABELS
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.skipping import skip_rules
from fleetlife.setup.questions import MOST_ASKED, Question, counted
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.tally import Tally
from fleetlife.setup.understood import understood

View = dict[str, Any]
FIRST_ROWS = 6
"""The rows of a file that fit on its card."""

EXAMPLES = 3
"""The texts that fit beside a keyword, as examples of its rows."""

MOST_WORDS = 16
"""The suggested keywords that fit on a card."""

LONGEST_CELL = 120
"""The characters of a cell that fit on a card."""

MOST_SKIPPED = 200
"""The skipped rows that a card lists. The rest are only counted."""

SHOWN_AS_FULL = 0.995
"""A column that is filled so far would be shown as 0% empty."""

MOST_ITEMS = 2000
"""The items of a catalogue that are offered, since the page repeats their list for each part."""
WORDS_FROM = 3000
"""Keywords are suggested from so many of the rows that have none yet."""


def page_view(session: Session) -> View:
    settings = session.state.settings
    inbox = session.inbox
    tally = session.drafter.counter.tally(settings)
    subjects = session.drafter.subjects(settings)
    unread = inbox.unread(settings)
    fleet = settings.get("fleet", {})
    return {
        "version": session.version,
        "folder": str(inbox.root),
        "saved": session.is_saved,
        "canUndo": session.can_undo,
        "kinds": WORDS,
        "fleet": {"name": fleet.get("name", "Fleet"), "unit": tally.unit, "onCalendar": tally.on_calendar},
        "clocks": clocks.listed_clocks(settings),
        "partClocks": [
            (part, settings.get("components", {}).get(part, {}).get("clock")) for part in parts_to_name(tally)
        ],
        "systems": {
            name: system.get("mfop") for name, system in settings.get("systems", {}).items() if "mfop" in system
        },
        "counts": {"assets": tally.assets, "failures": sum(tally.failures.values()), "parts": len(tally.failures)},
        "understood": list(understood(tally, settings, unread)),
        "problems": tally.problems,
        "months": _months(tally),
        "sources": [
            _source(subjects[name], inbox, tally) if name in subjects else _closed(name, source_keys, inbox)
            for name, source_keys in settings.get("sources", {}).items()
        ],
        "unread": [_closed(files, {"files": files}, inbox) for files in unread],
        "tasks": session.tasks,
    }


def questions_view(questions: Sequence[Question]) -> View:
    shown = [
        {
            "key": question.key,
            "text": question.text,
            "evidence": question.evidence,
            "source": question.subject,
            "other": question.other,
            "options": [{"label": option.label, "effect": option.effect} for option in question.options],
        }
        for question in questions[:MOST_ASKED]
    ]
    return {"questions": shown, "open": len(questions)}


def _months(tally: Tally) -> list[tuple[str, int]]:
    """Returns the failures of each month, including those that have none."""
    counts = {f"{month.year:04}-{month.month:02}": count for month, count in tally.months.items()}
    if not counts:
        return []
    months = np.arange(np.datetime64(min(counts)), np.datetime64(max(counts)) + np.timedelta64(1, "M"))
    return [(str(month), counts.get(str(month), 0)) for month in months]


def _closed(name: str, source_keys: Settings, inbox: Inbox) -> View:
    """Returns the card of files that are not read, or cannot be."""
    shown: View = {"name": name, "kind": source_keys.get("kind"), "files": list(inbox.files(source_keys))}
    shown["removable"] = _removable(source_keys, inbox)
    try:
        return shown | {"table": _table(inbox.sample(source_keys))}
    except RefusedError as error:
        return shown | {"fault": str(error)}


def _source(subject: Subject, inbox: Inbox, tally: Tally) -> View:
    mapping = subject.mapping
    source_keys = subject.source
    readings = condition.names_in(source_keys, mapping) if mapping.kind == "readings" else []
    return {
        "name": subject.name,
        "kind": mapping.kind,
        "files": [file.path for file in subject.files] or [mapping.sample.file],
        "removable": _removable(source_keys, inbox),
        "skips": _skips(source_keys, mapping.sample),
        "sheets": inbox.sheets(source_keys),
        "sheet": source_keys.get("sheet"),
        "table": _table(mapping.sample),
        "fields": [_field(name, mapping, source_keys) for name in _field_names(mapping)],
        "clocks": _clocks(subject) if mapping.kind in ("usage", "logbook") else None,
        "readings": [(name, *condition.uses(subject.settings, name)) for name in readings],
        "codes": [_codes(name, mapping, source_keys) for name in source.CODED if name in mapping.columns],
        "texts": _texts(mapping, source_keys) if mapping.kind == "logbook" else [],
        "lists": list(source_keys.get("side_by_side", {})),
        "columns": [
            column.title or column.header for column in inbox.sample(source_keys | {"side_by_side": None}).columns
        ],
        "split": _split(mapping, source_keys),
        "items": _items(mapping, source_keys, tally),
    }


def _removable(source_keys: Settings, inbox: Inbox) -> list[str]:
    return list(inbox.files(source_keys)) if "files" in source_keys else []


def _skips(source_keys: Settings, sample: Sample) -> View:
    rules = skip_rules(source_keys, sample)
    skipped = np.flatnonzero(np.any([rows for _, _, rows in rules], axis=0)) if rules else np.zeros(0, int)
    return {
        "rules": [{"at": at, "words": words, "rows": int(rows.sum())} for at, words, rows in rules],
        "count": len(skipped),
        "rows": _cells(sample, skipped[:MOST_SKIPPED]),
    }


def _split(mapping: ColumnMapping, source_keys: Settings) -> list[str] | None:
    """Returns the marks between parts in one cell; None where there can be none."""
    if mapping.kind != "logbook" or "component" not in mapping.columns or "side_by_side" in source_keys:
        return None
    return [mark for marks in source_keys.get("split", {}).values() for mark in marks]


def _items(mapping: ColumnMapping, source_keys: Settings, tally: Tally) -> View | None:
    if mapping.kind != "parts" or not (items := mapping.columns.get("component")):
        return None
    matches = catalogue.matches(source_keys, items, list(tally.failures)[:MOST_PARTS_WITH_SETTINGS])
    names = dict.fromkeys([*filter(None, matches.values()), *items.counts.index[:MOST_ITEMS]])
    return {"names": sorted(names), "parts": list(matches.items())}


def _clocks(subject: Subject) -> View:
    """Returns the clock that the source itself counts, its columns that are other clocks, and those that could be."""
    mapping = subject.mapping
    mapped = subject.source.get("columns", {})
    clock_columns = {
        name: mapping.sample.column(mapped.get(name, name)) for name in clocks.listed_clocks(subject.settings)
    }
    counted = {column.header: name for name, column in clock_columns.items() if column}
    free = [column.header for column in mapping.unused() if column.numbers is not None and column.times is None]
    return {
        "counts": mapping.kind == "usage" or "meter" in mapping.columns,
        "own": subject.source.get("clock", ""),
        "columns": counted,
        "free": [header for header in free if header not in counted],
    }


def _short(text: object) -> str:
    whole = "" if text is None else str(text)
    return whole if len(whole) <= LONGEST_CELL else f"{whole[:LONGEST_CELL]}\u2026"


def _cells(sample: Sample, rows: IntArray) -> list[tuple[str, ...]]:
    columns = [map(_short, as_text(column.cells.take(rows)).to_pylist()) for column in sample.columns]
    return list(zip(*columns, strict=True))


def _table(sample: Sample) -> View:
    return {
        "rows": sample.rows,
        "headers": [column.header for column in sample.columns],
        "first": _cells(sample, np.arange(min(FIRST_ROWS, len(sample.columns[0].cells)))),
    }


def _field_names(mapping: ColumnMapping) -> list[str]:
    return list(dict.fromkeys([*MAIN[mapping.kind], *(field.name for field in FIELDS[mapping.kind])]))


def _field(name: str, mapping: ColumnMapping, source_keys: Settings) -> View:
    field = source.field_of(mapping.kind, name)
    column = mapping.columns.get(name)
    return {
        "name": name,
        "label": FIELD_LABELS[name],
        "isMain": name in MAIN[mapping.kind],
        "headers": column.headers if column else [],
        "joins": _joining_word(field),
        "holds": _holds(column) if column and not (name == "cost" and len(column.headers) > 1) else "",
        "default": None if column else source_keys.get("defaults", {}).get(name),
        "meanings": MEANING_LABELS.get(name),
    }


def _joining_word(field: InputField) -> str | None:
    """Returns the word between several columns of the field, or None if it can have only one."""
    if field.name == "cost":
        return "plus"
    return "with" if field.name == "asset" or field.type == "time" else None


def _holds(column: SampleColumn) -> str:
    values = counted(len(column.counts), "different value")
    is_full = column.filled >= SHOWN_AS_FULL
    return values if is_full else f"{values}, {1 - column.filled:.0%} empty"


def _codes(name: str, mapping: ColumnMapping, source_keys: Settings) -> View:
    column = mapping.columns[name]
    meanings = edits.meanings(source_keys, source.field_of(mapping.kind, name), column)
    return {
        "field": name,
        "header": column.header,
        "meanings": MEANING_LABELS[name] | {edits.SKIP: "Skip the row"},
        "rows": [
            {"code": code, "rows": rows, "meaning": None if meanings[code] == UNKNOWN else meanings[code]}
            for code, rows in codes_of(column).items()
        ],
    }


def _texts(mapping: ColumnMapping, source_keys: Settings) -> list[View]:
    """Returns the description, and any other column in which keywords name the parts."""
    ruled = [column for column in mapping.sample.columns if edits.keyword_rules(source_keys, column)]
    described = [column for column in mapping.sample.columns if column is mapping.columns.get("description")]
    return [_keywords(text, source_keys) for text in dict.fromkeys([*ruled, *described])]


def _keywords(text: SampleColumn, source_keys: Settings) -> View:
    unmatched = np.ones(len(text.cells), bool)
    parts = []
    for name, words in edits.keywords(source_keys, text):
        rows = edits.rows_with(text, words) & unmatched
        parts.append({"name": name, "words": words, **_matches(text, rows)})
        unmatched &= ~rows
    return {
        "header": text.header,
        "parts": parts,
        "rest": _matches(text, unmatched),
        "suggested": _common_words(text, unmatched),
    }


def _sampled_texts(text: SampleColumn, rows: Mask) -> "pd.Series[str]":
    places = np.flatnonzero(rows)
    return text.texts.iloc[places[:: len(places) // WORDS_FROM + 1]].dropna()


def _matches(text: SampleColumn, rows: Mask) -> View:
    examples = _sampled_texts(text, rows).value_counts().index[:EXAMPLES]
    return {"rows": int(rows.sum()), "examples": [_short(example) for example in examples]}


def _common_words(text: SampleColumn, rows: Mask) -> list[str]:
    """Returns keywords to suggest for these rows: their commonest words that could be parts, with usual parts first."""
    counts = Counter[str]()
    for cell in _sampled_texts(text, rows):
        counts.update(set(re.findall(r"[^\W\d_]{3,}", cell.lower())))
    common = sorted((word for word in counts if counts[word] > 1), key=lambda word: (-counts[word], word))
    telling = [word for word in common if not re.fullmatch(vocabulary.NO_PART, word)]
    return sorted(telling[:100], key=lambda word: word not in vocabulary.PARTS)[:MOST_WORDS]
