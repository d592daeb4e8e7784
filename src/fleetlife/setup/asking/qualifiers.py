"""The questions about columns that qualify a source's rows, and about codes that its settings have not met."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import pyarrow as pa

from fleetlife.reading.qualifiers import Qualifier
from fleetlife.reading.rules import Matcher
from fleetlife.schemas.names import match_key
from fleetlife.schemas.units import HOURS_AND_MINUTES
from fleetlife.setup import edits, qualifying, source
from fleetlife.setup.asking.subject import Subject, with_rows
from fleetlife.setup.codes import UNKNOWN
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.columns.measures import meter_names
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import SKIP, put
from fleetlife.setup.questions import Option, Question, listed
from fleetlife.setup.sample_column import SampleColumn

MOST_ALONE = 4
"""Codes or flags that get an option of their own. The page can set any other."""
_WORDS = {
    "assets": ("Are all the assets of FILE still in the fleet", "Yes, all are", "Those with {} have left"),
    "parts": ("Can all the stock in FILE be used", "Yes, all of it", "Not that with {}"),
}
"""By kind: the question, the answer that all rows count, and the answer that sets some aside."""

_OF_ROWS = ("Do all the rows of FILE count", "Yes, they all count", "Skip those with {}")
"""The same, for any other kind."""
_MEANINGS = {
    "action": {
        "failure": "A failure",
        "inspection": "Work that ends no life",
        "preventive": "Work that renews the part",
    },
    "failed": {"true": "It failed", "false": "It had not failed"},
    "result": {"true": "It passed", "false": "It failed"},
}


def about_qualifiers(subject: Subject) -> Iterator[Question]:
    qualified = list(qualifying.qualifiers(subject.mapping))
    statuses = (
        _status(subject, column, qualifier)
        for column, qualifier in qualified
        if qualifier.role not in ("units", "flag")
    )
    for number, question in enumerate(filter(None, statuses), start=1):
        yield question if number == 1 else replace(question, topic=f"status-{number}")
    if flags := [(column, qualifier) for column, qualifier in qualified if qualifier.role == "flag"]:
        yield _flags(subject, flags)
    yield from _apart(subject)
    yield from _minutes(subject)
    yield from _new_meanings(subject)
    yield from _new_statuses(subject)


def _setting_aside(subject: Subject, label: str, column: SampleColumn, codes: Sequence[str]) -> Option:
    return subject.option(label, lambda source_keys, _: qualifying.set_aside(source_keys, column, codes))


def _status(subject: Subject, column: SampleColumn, qualifier: Qualifier) -> Question | None:
    """Asks whether the rows with a doubtful status count. Returns None if no status is in doubt."""
    text, all_count, aside_label = _WORDS.get(subject.mapping.kind, _OF_ROWS)
    sure = qualifying.surely_cancelled(subject.mapping, column)
    doubted = [code for code in qualifier.codes if code not in sure]
    if not doubted:
        return None
    choices = [doubted, *([code] for code in reversed(doubted[-MOST_ALONE:])), doubted[1:]]
    label = f"{all_count}, but for {listed(sure)}" if sure else all_count
    options = [_setting_aside(subject, label, column, sure)]
    options += [
        _setting_aside(subject, aside_label.format(with_rows(column, codes)), column, [*sure, *codes])
        for codes in choices
        if codes and sum(column.counts[[*sure, *codes]]) < len(column.cells)
    ]
    why = f"It holds {with_rows(column, list(column.counts.index))}."
    return subject.ask("status", f"{text}, whatever {column} says?", why, options)


def _flags(subject: Subject, flags: Sequence[tuple[SampleColumn, Qualifier]]) -> Question:
    """Asks whether the rows count that are marked in columns which no field reads."""
    text, all_count, aside_label = _WORDS.get(subject.mapping.kind, _OF_ROWS)

    def count_all(source_keys: Settings, _: ColumnMapping) -> None:
        for column, _qualifier in flags:
            qualifying.set_aside(source_keys, column, [])

    options = [subject.option(all_count, count_all)]
    options += [
        _setting_aside(
            subject, aside_label.format(f"{with_rows(column, flag.codes)} under {column}"), column, flag.codes
        )
        for column, flag in flags[:MOST_ALONE]
    ]
    why = f"Some rows are marked under {listed([str(column) for column, _ in flags], 12)}, and no field reads that."
    return subject.ask("flags", f"{text}, however they are marked?", why, options)


def _apart(subject: Subject) -> Iterator[Question]:
    """Asks about a column that tells apart rows which are otherwise alike, unless it names meters."""
    mapping = subject.mapping
    bare = replace(mapping, columns={name: mapped for name, mapped in mapping.columns.items() if name != "point"})
    measure = mapping.columns.get("meter") or mapping.columns.get("amount")
    column = qualifying.apart(bare)
    if not column or (measure and meter_names(mapping, measure)):
        return
    why = f"It tells apart rows that are otherwise alike, and holds {with_rows(column, list(column.counts.index))}."

    def as_position(source_keys: Settings, changed: ColumnMapping) -> None:
        put(source_keys, "columns", "point", None)
        source.choose(source_keys, changed, "position", column)

    if mapping.kind in ("logbook", "readings"):
        same = "Places on one part, and the most worn counts" if mapping.kind == "readings" else "Nothing that matters"
        options = [Option(same, subject.settings), subject.option("Different parts of one kind", as_position)]
    else:
        options = [Option("Amounts that add up", subject.settings)]
        if mapping.kind == "parts":
            options.append(subject.with_column("The sites that hold the stock", "site", column))
        options += [subject.with_only(column, code) for code in column.counts.index[:MOST_ALONE]]
    yield subject.ask("apart", f"What does {column} in FILE tell apart?", why, options, of_lives=True)


def _minutes(subject: Subject) -> Iterator[Question]:
    """Asks whether the digits after the point are minutes, where they look so."""
    if not (names := qualifying.in_minutes(subject.mapping)):
        return

    def written_in(unit: str) -> Settings:
        return subject.changed(
            lambda source_keys, _: source_keys.setdefault("units", {}).update(dict.fromkeys(names, unit))
        )

    options = [
        Option("Minutes, so 1.30 is an hour and a half", written_in(HOURS_AND_MINUTES)),
        Option("Decimals, so 1.30 is 78 minutes", written_in("hours")),
    ]
    columns = listed([str(subject.mapping.columns[name]) for name in names])
    why = "No row has over 59 after the point, and paper logs write minutes there."
    yield subject.ask("minutes", f"What stands after the point under {columns} in FILE?", why, options, of_lives=True)


def _new_meanings(subject: Subject) -> Iterator[Question]:
    """Asks about each field's commonest code that has no meaning yet. The next is asked when it has one."""
    for name in (name for name in source.CODED if name in subject.mapping.columns):
        column = subject.mapping.columns[name]
        field = source.field_of(subject.mapping.kind, name)
        meanings = edits.meanings(subject.source, field, column) if column.is_code else {}
        is_ruled = any(
            name in rule.get("set", {}) and not edits.is_about(rule, column) for rule in subject.source.get("rules", [])
        )
        code = next((code for code, meaning in meanings.items() if code and meaning == UNKNOWN), None)
        if code and not is_ruled:
            labels = _MEANINGS[name] | ({} if "*" in code else {SKIP: "Nothing, so skip its rows"})
            options = [subject.with_meanings(label, name, {code: meaning}) for meaning, label in labels.items()]
            why = f"{with_rows(column, [code])} has no meaning yet, so its rows are in quarantine."
            yield _new(subject, column, code, why, options)


def _new_statuses(subject: Subject) -> Iterator[Question]:
    """Asks about the commonest code of each column of statuses that is neither known nor met by a rule."""
    _, _, aside_label = _WORDS.get(subject.mapping.kind, _OF_ROWS)
    for header, known in subject.source.get("known_codes", {}).items():
        column = subject.mapping.sample.column(header)
        if not column:
            continue
        codes = list(column.counts.index)
        are_ruled = Matcher(pa.array(codes, pa.string())).matches([*edits.patterns_for(subject.source, column), ""])
        unruled = (code for code, is_ruled in zip(codes, are_ruled, strict=True) if not is_ruled)
        known_keys = {match_key(str(code)) for code in known}
        code = next((code for code in unruled if match_key(code) not in known_keys), None)
        if code is None:
            continue
        counted = deepcopy(subject.settings)
        counted["sources"][subject.name]["known_codes"][header].append(code)
        aside = deepcopy(subject.settings)
        rule = {"when": {header: [code]}, **qualifying.effect_in(subject.source)}
        edits.add_rule(aside["sources"][subject.name], rule)
        options = [Option("Its rows count", counted), Option(aside_label.format(f'"{code}"'), aside)]
        yield _new(subject, column, code, f"{with_rows(column, [code])} was in no earlier export.", options)


def _new(subject: Subject, column: SampleColumn, code: str, why: str, options: Sequence[Option]) -> Question:
    question = subject.ask(f"new-{match_key(code)}", f'What does "{code}" under {column} in FILE mean?', why, options)
    return replace(question, is_new=True)
