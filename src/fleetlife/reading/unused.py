"""Watching the columns that no field reads, so that none which qualifies its rows is passed over in silence."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import pyarrow as pa

from fleetlife.reading.alike import telling_apart
from fleetlife.reading.formats.sheet import CHUNK_ROWS, Chunk, Sheet
from fleetlife.reading.notes import Note
from fleetlife.reading.parsing.cells import Distinct
from fleetlife.reading.qualifiers import KEYS, MOST_VALUES, are_labels, counts_of, qualifier
from fleetlife.reading.rules import Matcher
from fleetlife.schemas.fields import InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key

_HARM = {
    "logbook": "Those rows count like any other. If they should not, skip them with a rule.",
    "assets": "Those assets are forecast like any other. If they are gone, set retired = true with a rule.",
    "parts": "Those items are taken to be on the shelf. If they cannot be used, set on_hand = 0 with a rule.",
}
_MERGED = {
    "logbook": "are taken to be of one part. If it says which of several, map it to position.",
    "usage": "are added up. If they count different things, keep one with a rule.",
    "readings": "are averaged. Map it to position if it names parts, or to point if it names places on one part.",
    "parts": "are added up. If some cannot be used, skip them with a rule.",
}


class UnusedColumns:
    """`columns` are the numbers of those that had few values in the first rows, and so are counted in all of them.

    In a file of over one chunk, where each costs time, they must also have looked like a qualifier there.
    """

    def __init__(
        self,
        sheet: Sheet,
        head: Sequence[Sequence[str]],
        layout: Layout,
        fields: Mapping[InputField, list[int]],
        used: Collection[int],
    ) -> None:
        self._sheet = sheet
        self._layout = layout
        self._fields = {each.name: places for each, places in fields.items()}
        source = layout.source
        places = {at for field, numbers in fields.items() if not field.extra for at in numbers} | set(used)
        self._known = {match_key(header): codes for header, codes in source.known_codes.items()}
        self._spoken_for = {at for numbers in fields.values() for at in numbers}
        self._spoken_for |= {at for at, each in enumerate(sheet.headers) if self._patterns(each)}
        self.columns = [
            at
            for at, header in enumerate(sheet.headers)
            if at not in places
            and header.strip()
            and match_key(header) not in map(match_key, source.ignore)
            and self._is_worth_counting(header, Counter(row[at].strip() for row in head if at < len(row)))
        ]
        self._counts = {at: Counter[str]() for at in self.columns}
        self._apart: list[str] | None = None

    def see(self, chunk: Chunk) -> None:
        """The rows that the rules have left. An asset that has its date of leaving needs no status to say so."""
        if self._apart is None and self.columns:
            self._apart = self._telling_apart(chunk)
        for at in self._fields.get("out_of_service", ())[:1]:
            dates = Distinct.of(chunk.cells[at])
            chunk = chunk.where(dates.blank[dates.places])
        for at, counts in self._counts.items():
            counts.update(counts_of(chunk.cells[at]) if len(counts) <= 10 * MOST_VALUES else {})

    def notes(self) -> Iterator[Note]:
        kind = self._layout.source.kind
        source = f"sources.{self._layout.name}"
        flags = []
        harm = _HARM.get(kind, _HARM["logbook"])
        for at, counts in self._counts.items():
            header = self._sheet.headers[at].strip()
            qualified = qualifier(kind, header, counts)
            unruled = self._unruled(header, list(counts))
            if (known := self._known.get(match_key(header))) is not None:
                if new := [code for code in unruled if match_key(code) not in map(match_key, map(str, known))]:
                    said = f'"{header}" has the new code {_with_rows(new, counts)}. {harm}'
                    yield Note("new_code", f"{said} Set {source}.known_codes, or answer in fleetlife setup.")
            elif (
                not qualified
                or not (codes := [code for code in qualified.codes if code in unruled])
                or (qualified.role != "void" and at in self._spoken_for)
            ):
                continue
            elif (
                qualified.role == "status"
                and kind == "lives"
                and self._fields.keys().isdisjoint(("failed", "censoring"))
            ):
                continue  # It may say which failed, and is warned of as that.
            elif qualified.role == "flag":
                flags.append(header)
            elif qualified.role == "units" and "signal" not in self._fields:
                said = f'"{header}" holds the units {_with_rows(codes, counts)}, and the numbers are taken as written.'
                yield self._note(f"{said} Name the unit to convert to, as fleet.unit or in reading_units.", header)
            elif qualified.role != "units":
                yield self._note(f'"{header}" has {_with_rows(codes, counts)}. {harm}', header)
        if flags:
            named = " and ".join(f'"{header}"' for header in flags)
            yield self._note(f"Some rows are marked under {named}. {harm}", *flags)
        for header in (self._apart or [])[:1]:
            yield self._note(f'"{header}" tells apart rows that {_MERGED[kind]}', *self._apart or ())

    def _note(self, message: str, *headers: str) -> Note:
        listed = ", ".join(f'"{header}"' for header in headers)
        remedy = f"Set sources.{self._layout.name}.ignore = [{listed}] if all is as it should be."
        return Note("unused_column", f"{message} {remedy}")

    def _is_worth_counting(self, header: str, counts: Mapping[str, int]) -> bool:
        if match_key(header) in self._known:
            return True
        if self._sheet.lines <= CHUNK_ROWS:
            return are_labels(counts.keys() - {""})
        # With a code that it may have further down, as a status that begins with closed orders has.
        return any(qualifier(self._layout.source.kind, header, {**counts, code: 1}) for code in ("", "?", "y", "km"))

    def _telling_apart(self, chunk: Chunk) -> list[str]:
        kind = self._layout.source.kind
        if kind == "usage" and "amount" not in self._fields and "meter" not in self._fields:
            return []
        # The lines of an order are told apart by what each is for, and a rule may take the part from any column.
        if (kind == "logbook" and "record_id" in self._fields) or set(KEYS.get(kind, ())) & {
            *self._layout.source.ruled
        }:
            return []
        keys = [chunk.cells[at] for name in KEYS.get(kind, ()) for at in self._fields.get(name, ())]
        free = (at for at in self.columns if at not in self._spoken_for and are_labels(counts_of(chunk.cells[at])))
        return telling_apart(keys, {self._sheet.headers[at].strip(): chunk.cells[at] for at in free})

    def _patterns(self, header: str) -> list[str]:
        conditions = (each for rule in self._layout.source.rules for each in (*rule.when.items(), *rule.unless.items()))
        about_it = (patterns for name, patterns in conditions if match_key(name) == match_key(header))
        return [str(each) for patterns in about_it for each in (patterns if isinstance(patterns, list) else [patterns])]

    def _unruled(self, header: str, codes: list[str]) -> list[str]:
        """The codes that no rule names."""
        ruled = Matcher(pa.array(codes, pa.string())).matches([*self._patterns(header), ""])
        return [code for code, is_ruled in zip(codes, ruled, strict=True) if not is_ruled]


def _with_rows(codes: Sequence[str], counts: Mapping[str, int]) -> str:
    return ", ".join(f'"{code[:40]}" ({counts[code]:,})' for code in codes[:MOST_VALUES])
