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

MOST_VALUES_COUNTED = 10 * MOST_VALUES
"""A column with more values than this is far from a qualifier, so counting it stops."""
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
    """A count of the values in a sheet's unused columns.

    `columns` are the numbers of those that had few values in the first rows, and so are counted in all rows. In a file
    of more than one chunk, where each column costs time, they must also have looked like a qualifier there.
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
        self._fields = {field.name: places for field, places in fields.items()}
        source = layout.source
        places = {at for field, numbers in fields.items() if not field.extra for at in numbers} | set(used)
        self._known = {match_key(header): codes for header, codes in source.known_codes.items()}
        self._used_by_source = {at for numbers in fields.values() for at in numbers}
        self._used_by_source |= {at for at, header in enumerate(sheet.headers) if self._patterns(header)}
        self.columns = [
            at
            for at, header in enumerate(sheet.headers)
            if at not in places
            and header.strip()
            and match_key(header) not in map(match_key, source.ignore)
            and self._is_worth_counting(header, Counter(row[at].strip() for row in head if at < len(row)))
        ]
        self._counts = {at: Counter[str]() for at in self.columns}
        self._distinguishing: list[str] | None = None

    def observe(self, chunk: Chunk) -> None:
        """Counts the rows that the rules have left. An asset with a date of leaving needs no status, and is not
        counted.
        """
        if self._distinguishing is None and self.columns:
            self._distinguishing = self._telling_apart(chunk)
        for at in self._fields.get("out_of_service", ())[:1]:
            dates = Distinct.of(chunk.cells[at])
            chunk = chunk.where(dates.blank[dates.places])
        for at, counts in self._counts.items():
            if len(counts) <= MOST_VALUES_COUNTED:
                counts.update(counts_of(chunk.cells[at]))

    def notes(self) -> Iterator[Note]:
        kind = self._layout.source.kind
        source = f"sources.{self._layout.name}"
        flags = []
        harm = _HARM.get(kind, _HARM["logbook"])
        for at, counts in self._counts.items():
            header = self._sheet.headers[at].strip()
            unruled = self._unruled(header, list(counts))
            known = self._known.get(match_key(header))
            if known is not None:
                known_keys = {match_key(str(code)) for code in known}
                if new := [code for code in unruled if match_key(code) not in known_keys]:
                    message = f'"{header}" has the new code {_with_rows(new, counts)}. {harm}'
                    yield Note("new_code", f"{message} Set {source}.known_codes, or answer in fleetlife setup.")
                continue
            qualified = qualifier(kind, header, counts)
            if not qualified:
                continue
            codes = [code for code in qualified.codes if code in unruled]
            if not codes or (qualified.role != "void" and at in self._used_by_source):
                continue
            lacks_outcome = kind == "lives" and self._fields.keys().isdisjoint(("failed", "censoring"))
            if qualified.role == "status" and lacks_outcome:
                continue  # It may say which failed, and is warned of as that.
            if qualified.role == "flag":
                flags.append(header)
            elif qualified.role != "units":
                yield self._note(f'"{header}" has {_with_rows(codes, counts)}. {harm}', header)
            elif "signal" not in self._fields:
                message = (
                    f'"{header}" holds the units {_with_rows(codes, counts)}, and the numbers are taken as written.'
                )
                yield self._note(f"{message} Name the unit to convert to, as fleet.unit or in reading_units.", header)
        if flags:
            named = " and ".join(f'"{header}"' for header in flags)
            yield self._note(f"Some rows are marked under {named}. {harm}", *flags)
        if self._distinguishing:
            yield self._note(
                f'"{self._distinguishing[0]}" tells apart rows that {_MERGED[kind]}', *self._distinguishing
            )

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
        """Returns the unused headers that tell apart rows which would otherwise be merged."""
        kind = self._layout.source.kind
        if kind == "usage" and "amount" not in self._fields and "meter" not in self._fields:
            return []
        # The lines of an order are told apart by what each is for, and a rule may take the part from any column.
        has_orders = kind == "logbook" and "record_id" in self._fields
        has_ruled_key = not set(KEYS.get(kind, ())).isdisjoint(self._layout.source.ruled)
        if has_orders or has_ruled_key:
            return []
        keys = [chunk.cells[at] for name in KEYS.get(kind, ()) for at in self._fields.get(name, ())]
        free = (at for at in self.columns if at not in self._used_by_source and are_labels(counts_of(chunk.cells[at])))
        return telling_apart(keys, {self._sheet.headers[at].strip(): chunk.cells[at] for at in free})

    def _patterns(self, header: str) -> list[str]:
        """Returns every pattern that a rule matches against this column."""
        texts: list[str] = []
        for rule in self._layout.source.rules:
            for name, patterns in (*rule.when.items(), *rule.unless.items()):
                if match_key(name) == match_key(header):
                    texts += map(str, patterns if isinstance(patterns, list) else [patterns])
        return texts

    def _unruled(self, header: str, codes: list[str]) -> list[str]:
        """Returns the codes that no rule names."""
        ruled = Matcher(pa.array(codes, pa.string())).matches([*self._patterns(header), ""])
        return [code for code, is_ruled in zip(codes, ruled, strict=True) if not is_ruled]


def _with_rows(codes: Sequence[str], counts: Mapping[str, int]) -> str:
    return ", ".join(f'"{code[:40]}" ({counts[code]:,})' for code in codes[:MOST_VALUES])
