"""Guessing what a sample file holds. Every guess is written down for the user to check; none is acted on unseen."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from fleetlife.schemas.fields import FIELDS, NEEDS, Kind
from fleetlife.schemas.names import match_key
from fleetlife.storage.parsing.cells import Distinct, known_codes
from fleetlife.storage.parsing.numbers import NumberColumn, NumberEvidence
from fleetlife.storage.readers.formats import open_sheet
from fleetlife.storage.readers.sheet import Sheet, StartAgainError

MOST_CODES = 40

# Whole headers, as lower-case words, best first. The words "no", "number", "id" and any unit in brackets are dropped.
HEADERS = {
    "asset": "asset|tail|buno|bureau|registration|vehicle|bus|truck|hull|ship|equipment|machine|unit|system|aircraft",
    "time": (
        "time ?stamp|date ?time|(launch|event|flight|action|reading|failure|work|job) "
        "(date|time)|date|time|month|day|when|.* date"
    ),
    "amount": (
        "amount|usage|(flight|flying|operating|engine|run) hours|hours( flown| "
        "run)?|cycles|launches|landings|distance|miles|km"
    ),
    "meter": ".*meter( reading)?|reading|hobbs|mileage|counter|(total|cumulative|airframe) .*|arrestment",
    "type": "(aircraft|ac|a c) type|type|aircraft|model",
    "component": "component( name)?|part( name)?|item|assembly|nomenclature|subsystem|lru",
    "action": (
        "action( taken| code)?|event( type)?|(maintenance|maint|work|job|removal) (action|type|code|reason)|work( "
        "done)?|activity"
    ),
    "position": "position|pos|slot|station",
    "serial": "(product |part )?serial|s n|sn",
    "severity": "severity|criticality|type of failure|failure (type|class)|category",
    "relevant": "relevant|chargeable",
    "man_hours": "man hours|manhours|mmh|(labou?r|maintenance|repair) hours|labou?r",
    "description": "description|remarks?|narrative|notes?|comments?|discrepancy",
    "product_name": "product( name)?|item|nomenclature|name",
    "product_type": "product type|type|variant",
    "result": "(test )?result|pass fail( status)?|passed|outcome|status",
    "age": "age( at test)?( in)?( hours| days| weeks| months| years)?",
    "delivery_date": "(delivery|manufacture|mfg|build) date|date (of )?(delivery|delivered)|delivered",
    "test_date": "test date|date (of )?test(ed)?|tested|date",
    "inspection_date": "inspection date|inspected",
    "count": "count|quantity|qty|units|n|frequency",
    "duration": (
        "duration|life(time)?|ttf|ctf|(time|cycles|hours|miles) to failure|state end time|hours|cycles|miles|time|age"
    ),
    "failed": "failed|failure|state( f or s)?|f s|event|status",
    "repairs": "repairs|repair count|overhauls",
    "entry": "entry( age)?",
    "after": "after|last inspected",
}
SUB_ASSET = "cat|catapult"
CODES = {
    "preventive": r"pm|pms|prev.*|sched.*|planned.*|overhaul.*|tbo|time change",
    "failure": r"r ?& ?r|r/r|cm|(.*[ _])?fail.*|unsched.*|corrective.*|broke.*|breakdown",
    "install": r"inst.*|fitted|new|purchase.*|commission.*",
    "remove": r"remov(e|ed|al)|retire.*|scrap.*",
    "inspection": r"insp.*|check.*",
}
FLAG_CODES = {
    "result": {"true": "ok|go|good|sat", "false": "no ?-?go|bad|unsat|dud"},
    "failed": {"true": "f|broke.*", "false": "s|c|running|in service|ok"},
}


@dataclass
class Guess:
    """`codes` holds, by field, the codes found under the value guessed for them; None for those with no guess."""

    kind: Kind
    columns: dict[str, list[str]]
    missing: list[str]
    others: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str | None, list[str]]] = field(default_factory=dict)
    components: list[str] = field(default_factory=list)


def guess(file: Path) -> Guess:
    with tempfile.TemporaryDirectory() as scratch:
        cells = _first_chunk(open_sheet(file, Path(scratch), frozenset()))
    best = max((_as_kind(kind, list(cells)) for kind in FIELDS), key=_merit)
    used = {header for headers in best.columns.values() for header in headers}
    for header in (header for header in cells if header not in used and best.kind != "logbook"):
        if _is_numeric(cells[header]) and not re.search(
            r"\b(id|no|number|row|line|index)\b|#", header.lower().replace("_", " ")
        ):
            name = "_".join(_words(header).split()) or "column"
            best.others.setdefault(name if name not in HEADERS else f"{name}_value", header)
    for each in FIELDS[best.kind]:
        found = _commonest(cells[best.columns[each.name][0]]) if each.name in best.columns else []
        if each.type in ("action", "flag") and (
            unknown := [code for code in found if match_key(code) not in known_codes(each)]
        ):
            best.codes[each.name] = _sorted_codes(
                unknown, CODES if each.type == "action" else FLAG_CODES.get(each.name, {})
            )
        if each.name == "component":
            best.components = found
    return best


def _first_chunk(sheet: Sheet) -> dict[str, pa.Array]:
    numbers = [number for number, header in enumerate(sheet.headers) if header.strip()]
    try:
        chunk = next(sheet.chunks(numbers), None)
    except StartAgainError:
        return _first_chunk(sheet)
    return {sheet.headers[number].strip(): chunk.cells[number] if chunk else pa.array([""]) for number in numbers}


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*?[)\]]", " ", header))
    words = re.findall(r"[^\W_]+", spaced.lower())
    return " ".join([word for word in words if word not in ("no", "number", "num", "id")] or words)


def _as_kind(kind: Kind, headers: list[str]) -> Guess:
    names = [each.name for each in FIELDS[kind]]
    columns = {name: [header] for name in names for header in headers if match_key(header) == match_key(name)}

    def take(pattern: str) -> list[str]:
        free = [header for header in headers if not any(header in taken for taken in columns.values())]
        return next(
            ([header] for choice in _choices(pattern) for header in free if re.fullmatch(choice, _words(header))), []
        )

    for name in names:
        if name not in columns and (found := take(HEADERS[name])):
            columns[name] = found
    if "asset" in columns:
        columns["asset"] += take(SUB_ASSET)
    if (
        "time" in columns
        and (other := take("date|time"))
        and {_words(other[0]), _words(columns["time"][0])} == {"date", "time"}
    ):
        columns["time"] = sorted([*columns["time"], *other], key=_words)
    missing = list(dict.fromkeys(group[0] for group in NEEDS[kind] if columns.keys().isdisjoint(group)))
    return Guess(kind, columns, missing)


def _choices(pattern: str) -> list[str]:
    """The alternatives of a pattern that are outside all brackets."""
    return re.split(r"\|(?![^(]*\))", pattern)


def _merit(found: Guess) -> float:
    """A field that a default can stand in for counts little against a kind."""
    lacking = sum(
        0.6 if name in ("component", "product_name") else 1.5 if name in ("asset", "action") else 4
        for name in found.missing
    )
    return len(found.columns) + 2 * bool({"action", "result"} & found.columns.keys()) - lacking


def _is_numeric(cells: pa.Array) -> bool:
    column, evidence = NumberColumn(cells), NumberEvidence()
    column.observe(evidence)
    parsed = column.parse(evidence.mark or ".", either=True)
    return bool(len(cells) - parsed.values.null_count > 10 * parsed.unread.sum())


def _commonest(cells: pa.Array) -> list[str]:
    column = Distinct.of(cells)
    counts = Counter(column.texts.take(column.places[~column.blank[column.places]]).to_pylist())
    return [text for text, _ in counts.most_common(MOST_CODES)]


def _sorted_codes(codes: Iterable[str], patterns: dict[str, str]) -> dict[str | None, list[str]]:
    by_value: dict[str | None, list[str]] = {}
    for code in {match_key(code): code for code in codes}.values():
        by_value.setdefault(
            next((value for value, pattern in patterns.items() if re.fullmatch(pattern, code.lower())), None), []
        ).append(code)
    return by_value
