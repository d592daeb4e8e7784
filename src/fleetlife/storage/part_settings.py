"""The settings that a catalogue of parts gives to the components. Those of `fleet.toml` win."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from operator import attrgetter

import pandas as pd
from pydantic import ValidationError

from fleetlife import sql
from fleetlife.schemas.config import Component, Config
from fleetlife.schemas.config.clocks import Clocks
from fleetlife.schemas.fields import FIELDS, UNITS_OF_AGES
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.sql.connection import Connection
from fleetlife.storage.ages import on_its_clock
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.versions import date_in_name

SETTINGS = [
    column.name for column in FIELDS["parts"] if column.name not in ("component", "site", *UNITS_OF_AGES.values())
]
COUNTS = ("on_hand", "on_order")
MOST_ITEMS_NAMED = 5
"""A warning names so many items or lines."""


@dataclass(frozen=True)
class _Cell:
    """One setting of one component, as a row of a catalogue gives it.

    `dated` is the date in its file's name. `site` is empty, except for a count of stock at a named site.
    """

    component: str
    setting: str
    site: str
    dated: datetime
    path: str
    file_id: int
    line: int
    value: object


@dataclass
class Catalogue:
    """The `settings` of each component that the records or `fleet.toml` name, and the warnings in `notes`."""

    config: Config
    clocks: Clocks
    settings: dict[str, dict[str, object]] = field(default_factory=dict)
    notes: list[tuple[str, str | None, str, int | None, str]] = field(default_factory=list)

    @classmethod
    def read(cls, db: Connection, config: Config) -> "Catalogue":
        catalogue = cls(config, with_clock(config, db).clocks)
        if has_catalogue(config):
            cells = sorted(
                catalogue._cells(db), key=attrgetter("component", "setting", "dated", "path", "file_id", "line")
            )
            for _, of_setting in groupby(cells, attrgetter("component", "setting")):
                catalogue._settle(list(of_setting))
            catalogue._note_stale_counts(cells)
            catalogue._note_unknown_sites(cells)
        return catalogue

    def merged(self) -> Config:
        """Returns the configuration with the catalogue's settings added."""
        components = dict(self.config.components)
        for name, settings in self.settings.items():
            components[name] = Component.model_validate(settings | self._stated(name))
        return self.config.model_copy(update={"components": components}) if self.settings else self.config

    def warnings(self) -> pd.DataFrame:
        return pd.DataFrame(self.notes, columns=["kind", "subject", "path", "line", "message"])

    def _stated(self, name: str) -> dict[str, object]:
        stated = self.config.component(name)
        return {key: getattr(stated, key) for key in stated.model_fields_set}

    def _cells(self, db: Connection) -> Iterator[_Cell]:
        names = [
            *(name for (name,) in db.sql(sql.read("recorded_components")).fetchall()),
            *self.config.component_names,
        ]
        spellings = {match_key(name): name for name in names} | {name: name for name in self.config.component_names}
        rows = f"({sql.read('in_parts').format(rows='parts_rows')}) JOIN inbox_files USING (file_id)"
        cells = ", ".join(f"({name}, {UNITS_OF_AGES[name]})" if name in UNITS_OF_AGES else name for name in SETTINGS)
        query = f"SELECT component, site, path, file_id, own_line, {cells} FROM {rows} ORDER BY path, line"
        sites = {match_key(name): name for name in self.config.sites}
        unknown: dict[str, dict[str, int]] = {}
        dates: dict[str, datetime] = {}
        for written, site, path, file_id, line, *values in db.sql(query).fetchall():
            if (name := spellings.get(written) or spellings.get(match_key(written))) is None:
                unknown.setdefault(path, {}).setdefault(written, line)
                continue
            if path not in dates:
                dates[path] = date_in_name(path) or datetime.min
            dated = dates[path]
            values = list(map(self._as_setting, values))
            given = ((setting, value) for setting, value in zip(SETTINGS, values, strict=True) if value is not None)
            shelf = sites.setdefault(match_key(site), site) if site else ""
            for setting, value in given:
                yield _Cell(name, setting, shelf if setting in COUNTS else "", dated, path, file_id, line, value)
        for path, lines in unknown.items():
            first = next(iter(lines))
            shown = ", ".join(f'"{part}"' for part in list(lines)[:MOST_ITEMS_NAMED])
            message = (
                f"{len(lines):,} of its parts are in no record, so none of them is forecast or ordered: {shown}."
                f"{suggestion(first, names)} If the logbook names them otherwise, use values.component."
            )
            self.notes.append(("unrecorded_parts", None, path, lines[first], message))

    def _as_setting(self, cell: object) -> object:
        """Puts an age, which comes as a pair of an amount and its unit, on its clock."""
        if not isinstance(cell, tuple):
            return cell
        amount, unit = cell
        return amount and on_its_clock(amount, unit, self.clocks)

    def _settle(self, cells: list[_Cell]) -> None:
        """Settles one setting of one component from all that is said of it.

        With `[sites]`, each shelf is settled by itself.
        """
        last = cells[-1]
        shelves: dict[str, list[_Cell]] = {}
        for cell in cells:
            shelves.setdefault(self._shelf(cell), []).append(cell)
        if "" in shelves and len(shelves) > 1:
            # A count with no site is the whole stock, unless its file has the other shelves too.
            shelves = {site: of_site for site, of_site in shelves.items() if _counts_beside(of_site[-1], cells)}
        latest = [cell for of_site in shelves.values() for cell in self._latest(of_site)]
        value = last.value
        if last.setting in COUNTS:
            by_site = Counter[str]()
            for cell in latest:
                by_site[cell.site] += int(float(str(cell.value)))
            value = dict(sorted(by_site.items())) if any(by_site) else by_site[""]
        if fault := self._fault(last.component, last.setting, value):
            self._note(last, f"The {last.setting} of {last.component} is not used: {fault}. Correct it.")
        else:
            self.settings.setdefault(last.component, {})[last.setting] = value

    def _shelf(self, cell: _Cell) -> str:
        return cell.site if self.config.sites else ""

    def _latest(self, cells: list[_Cell]) -> list[_Cell]:
        """Returns the cells of the latest file, whose word counts."""
        last = cells[-1]
        of_file = [cell for cell in cells if cell.file_id == last.file_id]
        name = last.component
        setting = last.setting
        lines = ", ".join(str(cell.line) for cell in of_file[:MOST_ITEMS_NAMED])
        if len(of_file) > 1 and setting in COUNTS:
            total = sum(float(str(cell.value)) for cell in of_file)
            self._note(last, f"{name} is on lines {lines}, so its {setting} is taken to be their sum, {total:g}.")
        elif any(cell.value != last.value for cell in of_file):
            self._note(last, f"Lines {lines} differ on the {setting} of {name}, and the last is used. Keep one.")
        earlier = next((cell for cell in reversed(cells) if cell.path != last.path), None)
        if earlier and earlier.dated == last.dated and (earlier.value != last.value or setting in COUNTS):
            remedy = "Put each export's date in its name, or forget the old file. Two stores belong in one file."
            self._note(last, f"{earlier.path} has the {setting} of {name} too, and is not used for it. {remedy}")
        return of_file

    def _fault(self, name: str, setting: str, value: object) -> str | None:
        """Returns why the value cannot be the component's setting, if it cannot."""
        if setting == "clock":
            return self.config.clocks.problem(str(value), or_a_span=False)
        if setting in UNITS_OF_AGES and isinstance(value, dict) and (problem := self.clocks.problem(next(iter(value)))):
            return problem.rpartition(". ")[0]
        try:
            Component.model_validate(self.settings.get(name, {}) | {setting: value} | self._stated(name))
        except ValidationError as error:
            return error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        return None

    def _note_stale_counts(self, cells: list[_Cell]) -> None:
        """Warns of counts from an older list. A stock list often leaves out what has run out."""
        counts = [cell for cell in cells if cell.setting == "on_hand"]
        latest = {(cell.component, self._shelf(cell)): cell for cell in counts}
        overruled = {
            cell.file_id for cell in counts if latest[cell.component, self._shelf(cell)].file_id != cell.file_id
        }
        for cell in latest.values():
            if cell.file_id in overruled:
                remedy = "If there are none left, list it with 0, or forget this file."
                name = f"{cell.component} at {cell.site}" if self._shelf(cell) else cell.component
                self._note(cell, f"The on_hand of {name} is from this file, since a later one lacks it. {remedy}")

    def _note_unknown_sites(self, cells: list[_Cell]) -> None:
        sites = self.config.sites
        unknown = {cell.site: cell for cell in reversed(cells) if self._shelf(cell) and cell.site not in sites}
        for site, cell in sorted(unknown.items()):
            self._note(
                cell, f'The site "{site}" is not in [sites].{suggestion(site, sites)} Add it, or correct the row.'
            )

    def _note(self, cell: _Cell, message: str) -> None:
        self.notes.append(("catalogue", cell.component, cell.path, cell.line, message))


def _counts_beside(shelf: _Cell, cells: list[_Cell]) -> bool:
    """Says whether a shelf's latest count stands, where some of the cells have a site and some have none."""
    last = cells[-1]
    has_sites = any(cell.site for cell in cells if cell.file_id == last.file_id)
    return shelf.file_id == last.file_id or (has_sites and bool(shelf.site))


def has_catalogue(config: Config) -> bool:
    return any(source.kind == "parts" for source in config.sources.values())
