"""The codes and keywords of one source's settings: what they are now, and changing them in place."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import pyarrow as pa

from fleetlife.reading.parsing.cells import Mask
from fleetlife.reading.rules import Matcher
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.labels import NO_PART
from fleetlife.schemas.names import match_key
from fleetlife.setup.codes import BLANK, UNKNOWN, codes_of, plain_codes
from fleetlife.setup.document import Settings
from fleetlife.setup.sample_column import SampleColumn

SKIP = "skip"
OTHER = NO_PART


def put(settings: Settings, table: str, name: str, value: object) -> None:
    """Sets a key of a table. None takes the key out, and its table if that is then empty."""
    if value is not None:
        settings.setdefault(table, {})[name] = value
    elif name in settings.get(table, {}):
        del settings[table][name]
        if not settings[table]:
            del settings[table]


def ignore(source: Settings, column: SampleColumn, is_ignored: bool = True) -> None:
    """Adds the column to those that the source passes over, or takes it from them."""
    headers = [header for header in source.pop("ignore", []) if match_key(header) != match_key(column.header)]
    if is_ignored:
        headers.append(column.header)
    if headers:
        source["ignore"] = headers


def drop_rules(source: Settings, unwanted: Callable[[Settings], object]) -> None:
    kept = [rule for rule in source.get("rules", []) if not unwanted(rule)]
    if kept:
        source["rules"] = kept
    else:
        source.pop("rules", None)


def add_rule(source: Settings, *rules: Settings) -> None:
    present = source.setdefault("rules", [])
    present += [rule for rule in rules if rule not in present]


def is_about(rule: Settings, column: SampleColumn, word: str = "when") -> bool:
    """Returns whether the rule looks at this column alone, under this `word`: "when" or "unless"."""
    opposite = "unless" if word == "when" else "when"
    return not rule.get(opposite) and list(map(match_key, rule.get(word, {}))) == [match_key(column.header)]


def patterns_for(source: Settings, column: SampleColumn) -> list[str]:
    """Returns the patterns of the rules that look at this column alone."""
    return [pattern for rule in source.get("rules", []) if is_about(rule, column) for pattern in _patterns(rule)]


def meanings(source: Settings, field: InputField, column: SampleColumn) -> dict[str, str]:
    """Returns what each code means as the source stands: a value of the field, SKIP or UNKNOWN."""
    known = plain_codes(field)
    for value, listed in source.get("values", {}).get(field.name, {}).items():
        known |= {match_key(str(code)): known.get(value, value) for code in listed}
    codes = list(codes_of(column))
    by_code = {code: known.get(match_key(code), UNKNOWN) for code in codes}
    rules = list(_code_rules(source, field, column))[::-1]  # The first wins, unless another skips the row.
    for rule in sorted(rules, key=lambda rule: bool(rule.get(SKIP))):
        meaning = SKIP if rule.get(SKIP) else str(rule["set"][field.name]).lower()
        matched = Matcher(pa.array(codes, pa.string())).matches(_patterns(rule))
        by_code |= {code: meaning for code, is_matched in zip(codes, matched, strict=True) if is_matched}
    return by_code


def set_meanings(source: Settings, field: InputField, column: SampleColumn, wanted: Mapping[str, str]) -> None:
    """Gives the codes these meanings, by `values` or by rules. Listed codes that the column lacks stay."""
    if starred := [code for code in wanted if "*" in code and wanted[code] == SKIP]:
        raise FleetlifeError(f'"{starred[0]}" cannot be skipped alone, as * is a wildcard. Make it an inspection.')
    spellings = {code: _spellings(column, code) for code in wanted}
    keys = {match_key(spelling) for variants in spellings.values() for spelling in variants}
    values = {
        value: [code for code in listed if match_key(str(code)) not in keys]
        for value, listed in source.get("values", {}).get(field.name, {}).items()
    }
    for rule in _code_rules(source, field, column):
        [(header, patterns)] = rule["when"].items()
        rule["when"][header] = [pattern for pattern in _listed(patterns) if match_key(str(pattern)) not in keys]
    drop_rules(source, lambda rule: [] in rule.get("when", {}).values())
    plain = plain_codes(field)
    for code, meaning in wanted.items():
        if meaning == SKIP:
            _extend_rule(source, column, spellings[code], {SKIP: True})
        elif code == BLANK and meaning != UNKNOWN:
            _extend_rule(source, column, spellings[code], {"set": {field.name: meaning}})
        elif meaning != plain.get(match_key(code), UNKNOWN) and meaning != UNKNOWN:
            values.setdefault(meaning, []).append(code)
    put(source, "values", field.name, {value: listed for value, listed in values.items() if listed} or None)


def forget_meanings(source: Settings, field: InputField, column: SampleColumn) -> None:
    """Takes out what the column's codes mean for the field.

    Rows that are skipped stay so, since a cancelled order is cancelled whichever field reads its status.
    """
    put(source, "values", field.name, None)
    setting_rules = [rule for rule in _code_rules(source, field, column) if not rule.get(SKIP)]
    drop_rules(source, lambda rule: rule in setting_rules)


def _code_rules(source: Settings, field: InputField, column: SampleColumn) -> Iterator[Settings]:
    """Yields the rules that skip rows, or set this field alone, by the column's codes."""
    for rule in source.get("rules", []):
        if is_about(rule, column) and (rule.get(SKIP) or list(rule.get("set", {})) == [field.name]):
            yield rule


def _extend_rule(source: Settings, column: SampleColumn, patterns: list[str], effect: Settings) -> None:
    """Adds the patterns to the column's rule that has this effect, or to a new one."""
    for rule in source.get("rules", []):
        if is_about(rule, column) and {key: value for key, value in rule.items() if key != "when"} == effect:
            [(header, listed)] = rule["when"].items()
            rule["when"][header] = [*_listed(listed), *patterns]
            return
    add_rule(source, {"when": {column.header: patterns}, **effect})


def _spellings(column: SampleColumn, code: str) -> list[str]:
    if code == BLANK:
        return column.blanks
    return [spelling for spelling in column.counts.index if match_key(spelling) == match_key(code)]


def _listed(patterns: object) -> list[object]:
    return patterns if isinstance(patterns, list) else [patterns]


def patterns_of(words: Sequence[str]) -> list[str]:
    """Returns the patterns that match these keywords.

    A keyword matches the start of a word, so that "tire" is not found in "entire". One with * is a pattern already.
    """
    return [pattern for word in words for pattern in ([word] if "*" in word else [f"{word}*", f"* {word}*"])]


def rows_with(text: SampleColumn, words: Sequence[str]) -> Mask:
    return text.matcher.matches(patterns_of(words))


def keyword_rules(source: Settings, column: SampleColumn) -> list[Settings]:
    """Returns the rules that take the component from this column's text."""
    rules = (rule for rule in source.get("rules", []) if is_about(rule, column))
    return [rule for rule in rules if list(rule.get("set", {})) == ["component"] and "" not in _patterns(rule)]


def keywords(source: Settings, column: SampleColumn) -> list[tuple[str, list[str]]]:
    """Returns each part with its keywords, in the order in which they are tried."""
    rules = keyword_rules(source, column)
    return [(str(rule["set"]["component"]), _keywords_in(_patterns(rule))) for rule in rules]


def _keywords_in(patterns: list[str]) -> list[str]:
    """Undoes `patterns_of`: the pair "tire*" and "* tire*" is the keyword "tire"."""
    leading = [pattern for pattern in patterns if pattern[2:] not in patterns]
    return [pattern[:-1] if f"* {pattern}" in patterns else pattern for pattern in leading]


def set_keywords(source: Settings, column: SampleColumn, parts: Sequence[tuple[str, Sequence[str]]]) -> None:
    old_rules = keyword_rules(source, column)
    drop_rules(source, lambda rule: rule in old_rules)
    for part, words in parts:
        add_rule(source, {"when": {column.header: patterns_of(words)}, "set": {"component": part}})


def _patterns(rule: Settings) -> list[str]:
    return [str(pattern) for patterns in rule["when"].values() for pattern in _listed(patterns)]
