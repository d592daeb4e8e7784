"""The lines of one `[sources.NAME]`: its columns, codes and rules. What cannot be known is a TO DO."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from fleetlife.reading.parsing.cells import choices, known_codes
from fleetlife.reading.vocabulary import status_codes
from fleetlife.reading.vocabulary import words as header_words
from fleetlife.schemas.fields import FIELDS, InputField
from fleetlife.schemas.names import match_key, nearest
from fleetlife.starter import vocabulary
from fleetlife.starter.guess import Guess
from fleetlife.starter.sample import MOST_CODES, Column

TO_DO = "# TO DO: "
MOST_KEYWORDS = 6


def quoted(value: str | Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else quoted(name)


def source_lines(name: str, members: Sequence[Guess], everything: Sequence[Guess]) -> Iterator[str]:
    """`members` are the source's files, which have the same columns."""
    found = members[0]
    yield f"[sources.{name}]"
    yield f'kind = "{found.kind}"  # usage, logbook, assets, tests or lives'
    yield f'files = "inbox/{name}/*"'
    for field, columns in found.columns.items():
        headers = [column.header for column in columns]
        yield f"columns.{field} = {quoted(headers[0] if len(headers) == 1 else headers)}"
    for field, column in numbers_of(found).items():
        use = "stress" if found.kind == "usage" else "covariate"
        yield f"columns.{key(field)} = {quoted(column.header)}  # a number that can serve as a {use}"
    for field in found.missing:
        yield from _stand_in(field, found, everything)
    if found.kind == "usage" and not {"amount", "meter"} & found.columns.keys():
        yield (
            "# Each row counts as one unit of usage. If a column holds the usage, set columns.amount or columns.meter."
        )
    for each in FIELDS[found.kind]:
        if each.type in ("action", "flag", "censoring") and each.name in found.columns:
            cells = pd.concat([member.columns[each.name][0].texts for member in members])
            yield from _code_lines(each, found.columns[each.name][0].header, cells)
    if rules := list(_rule_lines(members)):
        yield from ("rules = [", *(f"  {line}" for line in rules), "]")
    yield '# date_order = "dmy"  # needed only if a file\'s dates are ambiguous'


def numbers_of(found: Guess) -> dict[str, Column]:
    """The unused columns that could be stresses or covariates, under names that no field has."""
    numbers: dict[str, Column] = {}
    for column in found.free if found.kind != "logbook" else ():
        if column.numbers is not None and not column.is_identifier:
            name = "_".join(column.words.split()) or "column"
            numbers.setdefault(f"{name}_value" if nearest(name, vocabulary.HEADERS, 0.85) else name, column)
    return numbers


def _stand_in(field: str, found: Guess, everything: Sequence[Guess]) -> Iterator[str]:
    stem = found.sample.file.name.partition(".")[0]
    if field == "component" and keywords(found):
        yield 'defaults.component = "other"  # where no rule below finds a part in the text'
    elif field in ("component", "product_name"):
        yield f"defaults.{field} = {quoted(stem)}  # no column was found, so this is the file's name"
    elif field == "action":
        action = _whole_file_action(found)
        if action == "preventive" and not any(_has_failures(other) for other in everything if other is not found):
            action = None
        yield f"{TO_DO}no column gives the action, so every row is taken to be: {action or 'failure'}. Check that."
        yield f'defaults.action = "{action or "failure"}"'
    else:
        yield f'{TO_DO}no column was found for {field}. Set columns.{field} = "HEADER", or defaults.{field} = "VALUE".'


def _whole_file_action(found: Guess) -> str | None:
    for said in (header_words(found.sample.file.stem), " ".join(column.words for column in found.sample.columns)):
        for action, pattern in vocabulary.WHOLE_FILE.items():
            if re.search(pattern, said):
                return action
    return None


def _has_failures(found: Guess) -> bool:
    return found.kind == "logbook" and ("action" in found.columns or _whole_file_action(found) == "failure")


def _code_lines(field: InputField, header: str, cells: "pd.Series[str]") -> Iterator[str]:
    patterns = vocabulary.CODES if field.type == "action" else vocabulary.FLAG_CODES.get(field.name, {})
    codes = {match_key(code): code for code in cells.value_counts().index[:MOST_CODES]}
    if field.name == "failed":
        if (meant := status_codes(header, set(codes))) is not None:
            for flag, spellings in meant.items():
                if seen := [code for code in spellings if match_key(code) in codes] or spellings[:1]:
                    yield f"values.failed.{flag} = {quoted(seen)}"
            return
        if codes.keys() <= {"0", "1"}:
            yield (
                f"{TO_DO}a 1 in {quoted(header)} is taken for a failure. If it is not, set values.failed = "
                f"{{ true = [0], false = [1] }}."
            )
    by_value = _sorted_codes([code for known, code in codes.items() if known not in known_codes(field)], patterns)
    unknown = by_value.pop(None, [])
    for value, listed in by_value.items():
        yield f"values.{field.name}.{value} = {quoted(listed)}  # a guess"
    if any(re.fullmatch(r"pm\d+", code, re.I) for listed in by_value.values() for code in listed):
        yield f"{TO_DO}each site gives its order types their own meanings. Check those under values.action."
    if unknown:
        yield f"{TO_DO}say what the codes {quoted(unknown)} mean, under values.{field.name}: {choices(field)}."
    if field.type == "action" and "failure" in by_value and 0.08 < (share := cells.isin(unknown).mean()) < 0.7:
        yield f"max_bad_share = {min(round(share + 0.15, 1), 0.9)}  # until then, their rows are set aside"


def _sorted_codes(codes: Sequence[str], patterns: Mapping[str, str]) -> dict[str | None, list[str]]:
    by_value: dict[str | None, list[str]] = {}
    for code in codes:
        value = next((value for value, pattern in patterns.items() if re.fullmatch(pattern, code.lower())), None)
        by_value.setdefault(value, []).append(code)
    return by_value


def _rule_lines(members: Sequence[Guess]) -> Iterator[str]:
    found = members[0]

    def rule(column: Column, patterns: Sequence[str], effect: str = "skip = true", word: str = "when") -> str:
        return f"{{ {word} = {{ {key(column.header)} = {quoted(patterns)} }}, {effect} }},"

    if names := found.meter_name:
        best = (names.matching(vocabulary.BEST_METER) or list(names.counts.index))[0]
        yield (
            f"{TO_DO}{names.header} has the meters {quoted(list(names.counts.index))}. Keep the one that wears the "
            "parts."
        )
        yield rule(names, [best], word="unless")
    if found.kind != "logbook":
        return
    for status in (column for column in found.by_header(vocabulary.STATUS) if column.is_code):
        alike = [
            each for member in members for each in member.free if match_key(each.header) == match_key(status.header)
        ]
        for pattern, why in ((vocabulary.CANCELLED, "cancelled"), (vocabulary.NOT_DONE, "not yet done")):
            codes = list(dict.fromkeys(code for each in alike for code in each.matching(pattern)))
            if codes and status.texts.isin(codes).mean() < 0.7 and len(alike) == len(members):
                yield f"{rule(status, codes)}  # {why}"
    for task in found.by_header(vocabulary.TASK):
        yield f"{rule(task, ['1', 'y', 'yes', 'true'])}  # a task of another order"
    if (time := found.column("time")) and "meter" not in found.columns and time.texts.isna().mean() > 0.05:
        yield (
            f"{TO_DO}{time.texts.isna().mean():.0%} of the rows have no {time.header}, and are skipped as not yet done."
        )
        yield rule(time, [""])
    if (part := found.column("component")) and part.texts.isna().mean() > 0.05:
        yield rule(part, [""], 'set = { component = "other" }')
    if (text := found.column("description")) and (parts := keywords(found)):
        yield (
            f"{TO_DO}these parts are the commonest words of {text.header}. Keep the real ones, and add their spellings."
        )
        yield from (rule(text, [f"*{word}*"], f"set = {{ component = {quoted(word)} }}") for word in parts)


def keywords(found: Guess) -> list[str]:
    """Where no column names the component, the commonest words of the text that could be parts."""
    if "component" in found.columns or not (text := found.column("description")):
        return []
    counts = text.texts.dropna().str.lower().str.findall(r"[^\W\d_]{4,}").explode().value_counts()
    common = counts[counts >= max(5, 0.02 * len(text.texts))].index
    return [word for word in common if not re.fullmatch(vocabulary.NO_PART, word)][:MOST_KEYWORDS]
