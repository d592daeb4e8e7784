"""The questions about a logbook's rows: which are failures, of which part, and which do not count."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fleetlife.reading.qualifiers import MOST_VALUES
from fleetlife.setup import edits, source, vocabulary
from fleetlife.setup.asking.subject import Subject, offered_for, reasons, with_rows
from fleetlife.setup.codes import UNKNOWN, endings_are_plain, work_said
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.mapping import MARGIN, OFFERED, ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.edits import SKIP, put
from fleetlife.setup.questions import Option, Question, listed
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.texts import parts_in_texts

MOST_IN_A_QUESTION = 3
"""Columns or parts that one question names, so that it can be read."""
MOST_COMBINED = 2
"""With more codes in doubt, their combinations are too many to list, and they are chosen one at a time."""
_PLANNED_WORK = {
    "inspection": "No, the part goes on ageing",
    "preventive": "Yes, the part is replaced or overhauled",
    "failure": "It is done because the part has failed",
}

LEAST_PLANNED_SHARE = 0.02
"""A word for planned work in a smaller share of the texts would change too little to ask about."""

FEWEST_ASSETS_TO_COMPARE = 3
"""Among fewer names, one that has twice the rows of the next is nothing odd."""


def about_work(subject: Subject) -> Iterator[Question]:
    if "action" in subject.mapping.columns:
        yield from _codes(subject)
    else:
        yield from _every_row(subject)
    yield from _parts(subject)
    yield from _no_asset(subject)


def _codes(subject: Subject) -> Iterator[Question]:
    """Yields the questions for a log that has a column for the action: which column, and what its codes mean."""
    column = subject.mapping.columns["action"]
    meanings = work_said(column)
    offered, is_in_doubt = offered_for(subject, "action")
    if is_in_doubt and any(rival.score > offered[0].score - MARGIN for rival in offered[1:]):
        options = [subject.with_column(str(candidate.column), "action", candidate.column) for candidate in offered]
        yield subject.ask("action", "Which column of FILE tells failures from other work?", reasons(offered), options)
    unknown = [code for code in meanings if meanings[code] == UNKNOWN]
    doubted = [*(code for code in meanings if meanings[code] == "nothing found"), *unknown]
    failing = [code for code in meanings if meanings[code] == "failure"]
    has_site_codes = any(re.fullmatch(vocabulary.SITE_CODES, code, re.I) for code in failing) and len(meanings) > 1
    if doubted or has_site_codes or (column.is_flag and not endings_are_plain(column, "failed")):
        yield _which_fail(subject, column, failing, doubted or [code for code in meanings if code not in failing])
    if planned := [code for code in meanings if meanings[code] == "planned"]:
        options = []
        for action, label in _PLANNED_WORK.items():
            option = subject.with_meanings(label, "action", dict.fromkeys(planned, action))
            options.append(replace(option, renews=action == "preventive"))
        why = f"In {column}, {with_rows(column, planned)} read as planned work, which may or may not put in a new part."
        yield subject.ask("planned", "Does the planned work in FILE renew the part?", why, options)


def _which_fail(subject: Subject, column: SampleColumn, named: list[str], doubted: list[str]) -> Question:
    """Asks which of the `doubted` codes are failures, beside those whose words have `named` them so."""

    def only(label: str, failing: Sequence[str]) -> Option:
        meanings = {code: "failure" if code in failing else "inspection" for code in (*named, *doubted)}
        return subject.with_meanings(label, "action", meanings)

    if len(doubted) > MOST_COMBINED:
        options = _code_by_code(subject, column, [*named, *doubted])
    else:
        options = [only(f"Only {with_rows(column, named)}", named)] if named else []
        base = [] if column.is_flag else named
        if len(doubted) > 1 or column.is_flag:
            word = "Also" if base else "Only"
            options += [only(f"{word} {with_rows(column, [code])}", [*base, code]) for code in doubted]
        options.append(only(f"All of {with_rows(column, [*named, *doubted])}", [*named, *doubted]))
        if not named and len(doubted) == 1:
            options.append(only("None of them", []))
    plain = f" {with_rows(column, named)} read as failures." if named else ""
    why = f"Its words do not say whether {with_rows(column, doubted)} are failures.{plain}"
    return subject.ask("codes", f"Which codes under {column} in FILE are failures?", why, options)


def _code_by_code(subject: Subject, column: SampleColumn, codes: Sequence[str]) -> list[Option]:
    """Returns an option for the failures as they stand, and steps to any other set of the commonest codes."""
    meanings = edits.meanings(subject.source, source.field_of("logbook", "action"), column)
    failing = [code for code in codes if meanings[code] == "failure"]
    others = [code for code in codes if code not in failing]

    def step(label: str, changed: Sequence[str], action: str) -> Option:
        return replace(subject.with_meanings(label, "action", dict.fromkeys(changed, action)), is_a_step=True)

    present = f"{'Only' if others else 'All of'} {with_rows(column, failing)}" if failing else "None of them"
    options = [Option(present, subject.settings)]
    for code in codes[:MOST_VALUES]:
        word, action = ("Not", "inspection") if code in failing else ("Also", "failure")
        options.append(step(f"{word} {with_rows(column, [code])}", [code], action))
    options.append(step(f"All of {with_rows(column, codes)}", others, "failure"))
    options.append(step("None of them", failing, "inspection"))
    return options


def _every_row(subject: Subject) -> Iterator[Question]:
    """Asks whether every row is a failure, of a log that has no column for the action."""
    mapping = subject.mapping
    by_file_name = source.whole_file(subject.mapping.sample)
    time = mapping.columns.get("time")
    text = mapping.columns.get("description")
    action_columns = candidates(mapping, "action")
    # Whatever the file is called, a code that says failure in some rows says that the others may be none.
    telling = [candidate for candidate in action_columns if _marks_some_failures(candidate.column)]
    offered = [
        *telling,
        *(candidate for candidate in action_columns if candidate.score >= OFFERED and candidate not in telling),
    ][:MOST_IN_A_QUESTION]
    is_named = by_file_name == "failure" or (time and re.search(vocabulary.WHOLE_FILE["failure"], time.words))
    planned = [word for word in vocabulary.PLANNED_TEXT if text and _share_with(text, [word]) >= LEAST_PLANNED_SHARE]
    if is_named and not planned and not telling and not any(candidate.score > OFFERED for candidate in offered):
        return

    def all_are(label: str, action: str, rule: Settings | None = None) -> Option:
        def change(source_keys: Settings, _: ColumnMapping) -> None:
            put(source_keys, "defaults", "action", action)
            edits.drop_rules(
                source_keys,
                lambda old_rule: text and edits.is_about(old_rule, text) and "action" in old_rule.get("set", {}),
            )
            if rule:
                edits.add_rule(source_keys, rule)

        return replace(subject.option(label, change), renews=action == "preventive")

    options = [all_are("Yes, every row", "failure")]
    options += [_says_which(subject, candidate.column) for candidate in offered]
    why = "No column plainly says what was done. " + reasons(offered)
    if text and planned:
        words = listed([f'"{word}"' for word in planned], len(planned))
        rule = {"when": {text.header: edits.patterns_of(planned)}, "set": {"action": "inspection"}}
        options.append(all_are(f"All but the rows whose {text} has {words}", "failure", rule))
        why += f" {_share_with(text, planned):.0%} of the rows have such words in {text}."
    if not is_named:
        options.append(all_are("No, they are planned work that renews the part", "preventive"))
        options.append(all_are("No, they are checks or alarms that end no life", "inspection"))
    yield subject.ask("action", "Is every row of FILE a failure?", why, options)


def _says_which(subject: Subject, column: SampleColumn) -> Option:
    """Returns the option that this column is the action. If some of its codes say failure, only those count."""

    def change(source_keys: Settings, mapping: ColumnMapping) -> None:
        source.choose(source_keys, mapping, "action", column)
        others = [code for code, said in work_said(column).items() if said == UNKNOWN and _marks_some_failures(column)]
        edits.set_meanings(
            source_keys, source.field_of("logbook", "action"), column, dict.fromkeys(others, "inspection")
        )

    return subject.option(f"No, {column} says which", change)


def _marks_some_failures(column: SampleColumn) -> bool:
    said = set(work_said(column).values())
    return "failure" in said and len(said) > 1


def _share_with(text: SampleColumn, words: Sequence[str]) -> float:
    return float(edits.rows_with(text, words).mean())


def _parts(subject: Subject) -> Iterator[Question]:
    """Asks what names the part, if its column is in doubt or a text could name it."""
    offered, is_in_doubt = offered_for(subject, "component")
    texts = parts_in_texts(subject.mapping) if is_in_doubt or "component" not in subject.mapping.columns else []
    if not (is_in_doubt or texts):
        return

    def by(label: str, column: SampleColumn | None, text: SampleColumn | None = None) -> Option:
        def change(source_keys: Settings, mapping: ColumnMapping) -> None:
            source.choose(source_keys, mapping, "component", column)
            source.name_from_text(source_keys, mapping, text)

        return subject.option(label, change)

    options = [
        by("None: the asset fails as a whole", None),
        *(by(str(candidate.column), candidate.column) for candidate in offered),
    ]
    why = reasons(offered)
    for naming in texts:
        options.append(by(f"The text of {naming.text}", None, naming.text))
        examples = listed(naming.parts[:MOST_IN_A_QUESTION])
        why += f" In {naming.share:.0%} of the rows, {naming.text} names a part such as {examples}."
    yield subject.ask("component", "What in FILE names the part that failed?", why.strip(), options)


def _no_asset(subject: Subject) -> Iterator[Question]:
    """Asks whether a name such as 0 or UNKNOWN is a real asset, if it is on far more rows than any other."""
    asset = subject.mapping.columns.get("asset")
    if not asset or len(asset.headers) > 1 or len(asset.counts) < FEWEST_ASSETS_TO_COMPARE:
        return
    name = str(asset.counts.index[0])
    rows = int(asset.counts.iloc[0])
    if re.fullmatch(vocabulary.NO_ONE, name.lower()) and rows > 2 * asset.counts.iloc[1]:
        rule = {"when": {asset.header: [name]}, SKIP: True}
        options = [
            subject.option("Yes", lambda source_keys, _: edits.drop_rules(source_keys, rule.__eq__)),
            subject.option(
                "No, it stands for none, so skip its rows", lambda source_keys, _: edits.add_rule(source_keys, rule)
            ),
        ]
        why = f"It has {rows:,} rows, and no other asset has more than {asset.counts.iloc[1]:,}."
        yield subject.ask("placeholder", f'Is "{name}" under {asset} in FILE a real asset?', why, options)
