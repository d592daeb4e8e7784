"""The settings that a catalogue of parts gives to the components. Those of `fleet.toml` win."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from operator import attrgetter

import pandas as pd
from pydantic import ValidationError

from fleetlife import sql
from fleetlife.schemas.config import Component, Config
from fleetlife.schemas.fields import FIELDS
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.sql.connection import Connection
from fleetlife.storage.versions import date_in_name

SETTINGS = [each.name for each in FIELDS["parts"] if each.name != "component"]
COUNTS = ("on_hand", "on_order")
MOST_NAMED = 5


@dataclass(frozen=True)
class _Cell:
    """`dated` is the date in its file's name."""

    component: str
    setting: str
    dated: datetime
    path: str
    file_id: int
    line: int
    value: object


@dataclass
class Catalogue:
    """`settings` is by component, for those that the records or `fleet.toml` name. `notes` are warnings."""

    config: Config
    settings: dict[str, dict[str, object]] = field(default_factory=dict)
    notes: list[tuple[str, str | None, str, int | None, str]] = field(default_factory=list)

    @classmethod
    def read(cls, db: Connection, config: Config) -> "Catalogue":
        found = cls(config)
        if has_catalogue(config):
            cells = sorted(found._cells(db), key=attrgetter("component", "setting", "dated", "path", "file_id", "line"))
            for _, own in groupby(cells, attrgetter("component", "setting")):
                found._settle(list(own))
            found._note_stale_counts(cells)
        return found

    def merged(self) -> Config:
        components = dict(self.config.components)
        for name, settings in self.settings.items():
            components[name] = Component.model_validate(settings | self._stated(name))
        return self.config.model_copy(update={"components": components}) if self.settings else self.config

    def warnings(self) -> pd.DataFrame:
        return pd.DataFrame(self.notes, columns=["kind", "subject", "path", "line", "message"])

    def _stated(self, name: str) -> dict[str, object]:
        own = self.config.component(name)
        return {key: getattr(own, key) for key in own.model_fields_set}

    def _cells(self, db: Connection) -> Iterator[_Cell]:
        names = [
            *(name for (name,) in db.sql(sql.read("recorded_components")).fetchall()),
            *self.config.component_names,
        ]
        spellings = {match_key(name): name for name in names} | {name: name for name in self.config.component_names}
        rows = f"({sql.read('in_parts').format(rows='parts_rows')}) JOIN inbox_files USING (file_id)"
        query = f"SELECT component, path, file_id, own_line, {', '.join(SETTINGS)} FROM {rows} ORDER BY path, line"
        unknown, dates = dict[str, dict[str, int]](), dict[str, datetime]()
        for written, path, file_id, line, *values in db.sql(query).fetchall():
            if (name := spellings.get(written) or spellings.get(match_key(written))) is None:
                unknown.setdefault(path, {}).setdefault(written, line)
                continue
            dated = dates.get(path) or dates.setdefault(path, date_in_name(path) or datetime.min)
            given = ((setting, value) for setting, value in zip(SETTINGS, values, strict=True) if value is not None)
            yield from (_Cell(name, setting, dated, path, file_id, line, value) for setting, value in given)
        for path, lines in unknown.items():
            first, shown = next(iter(lines)), ", ".join(f'"{each}"' for each in list(lines)[:MOST_NAMED])
            message = (
                f"{len(lines):,} of its parts are in no record, so none of them is forecast or ordered: {shown}."
                f"{suggestion(first, names)} If the logbook names them otherwise, use values.component."
            )
            self.notes.append(("unrecorded_parts", None, path, lines[first], message))

    def _settle(self, cells: list[_Cell]) -> None:
        """From all that is said of one setting of one component: the latest file's word."""
        last = cells[-1]
        value, own = last.value, [each for each in cells if each.file_id == last.file_id]
        name, setting, lines = last.component, last.setting, ", ".join(str(each.line) for each in own[:MOST_NAMED])
        if len(own) > 1 and setting in COUNTS:
            value = sum(float(str(each.value)) for each in own)
            self._note(last, f"{name} is on lines {lines}, so its {setting} is taken to be their sum, {value:g}.")
        elif len({each.value for each in own}) > 1:
            self._note(last, f"Lines {lines} differ on the {setting} of {name}, and the last is used. Keep one.")
        earlier = next((each for each in reversed(cells) if each.path != last.path), None)
        if earlier and earlier.dated == last.dated and (earlier.value != last.value or setting in COUNTS):
            remedy = "Put each export's date in its name, or forget the old file. Two stores belong in one file."
            self._note(last, f"{earlier.path} has the {setting} of {name} too, and is not used for it. {remedy}")
        if fault := self._fault(name, setting, value):
            self._note(last, f"The {setting} of {name} is not used: {fault}. Correct it.")
        else:
            self.settings.setdefault(name, {})[setting] = value

    def _fault(self, name: str, setting: str, value: object) -> str | None:
        if setting == "clock":
            return self.config.clocks.problem(str(value), or_a_span=False)
        try:
            Component.model_validate(self.settings.get(name, {}) | {setting: value} | self._stated(name))
        except ValidationError as error:
            return error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        return None

    def _note_stale_counts(self, cells: list[_Cell]) -> None:
        """A stock list often leaves out what has run out, and an older list would then speak for it."""
        counts = [each for each in cells if each.setting == "on_hand"]
        latest = {each.component: each for each in counts}
        overruled = {each.file_id for each in counts if latest[each.component].file_id != each.file_id}
        for cell in (each for each in latest.values() if each.file_id in overruled):
            remedy = "If there are none left, list it with 0, or forget this file."
            self._note(cell, f"The on_hand of {cell.component} is from this file, since a later one lacks it. {remedy}")

    def _note(self, cell: _Cell, message: str) -> None:
        self.notes.append(("catalogue", cell.component, cell.path, cell.line, message))


def has_catalogue(config: Config) -> bool:
    return any(source.kind == "parts" for source in config.sources.values())
