"""What is said of the units that a file names and that are not converted."""

from collections.abc import Iterator, Mapping

from fleetlife.reading.measures import contradicts, header_unit, look_like_minutes
from fleetlife.reading.notes import Note
from fleetlife.reading.parsing.cells import Parsed
from fleetlife.reading.parsing.formats import Evidence
from fleetlife.reading.vocabulary import split_header
from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import TIMED, InputField
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.units import HOURS_AND_MINUTES, conversion, unit_of

ROWS_TRIED_AS_MINUTES = 10_000
"""So many of a chunk's rows are enough to tell decimals from minutes."""


class UnitNotes:
    """The warnings about one sheet's units.

    `headers` are those from which the fields take their units. A life's other ages share the unit of its duration.
    """

    def __init__(self, layout: Layout, headers: Mapping[InputField, str]) -> None:
        self._layout = layout
        self._setting = f"sources.{layout.name}.units"
        duration = next((header for field, header in headers.items() if field.name == "duration"), "")
        self.headers = {
            field: duration if field.name in ("entry", "after") and not header_unit(header) else header
            for field, header in headers.items()
        }

    def unconverted(self, evidence: Evidence) -> dict[str, str]:
        """Returns the unit of each field that is not converted.

        A file whose header contradicts the source is refused.
        """
        layout = self._layout
        units = {}
        for field, header in self.headers.items():
            if field.type != "number" or field.unit_in or (field.is_money and layout.has("currency")):
                continue
            in_cells = next(iter(evidence.numbers[field.name].units), None)
            unit = in_cells or (split_header(header)[1] if field.is_money or field.extra else header_unit(header))
            stated = layout.source.units.get(field.name)
            if stated and (written := contradicts(header, stated)):
                raise RefusedError(f"Its {field.name} is in {written}, but {self._setting} says {stated}. Correct it.")
            is_converted = unit and layout.factor(field, unit) and (in_cells or layout.allows("units"))
            if unit and not is_converted and (in_cells or not stated):
                units[field.name] = unit
        return units

    def notes(self, unconverted: Mapping[str, str]) -> Iterator[Note]:
        for field in self.headers:
            name = field.name
            if name not in unconverted:
                continue
            unit = unconverted[name]
            wanted = self._layout.unit_for(field) or ""
            if unit_of(wanted) not in (None, unit):
                remedy = f'Set {self._setting}.{name} = "{unit}"' if conversion(unit, wanted) else "Convert it"
                message = f"Its {name} is in {unit}, and is taken as written to be in {unit_of(wanted)}."
                yield Note("units", f"{message} {remedy}, or correct the unit in fleet.toml.")
        wanted = self._layout.units.get("duration", "")
        is_dated = "started" in (*(field.name for field in self.headers), *self._layout.source.ruled)
        if is_dated and unit_of(wanted) and not conversion("days", wanted):
            yield Note(
                "units", f"Its lives run between dates, so they are in days, and not in {wanted}. Correct the unit."
            )

    def minutes_note(self, field: InputField, numbers: Parsed) -> Iterator[Note]:
        """Warns if a column of hours seems to hold hours and minutes."""
        if field.name not in TIMED or field.name in self._layout.source.units or numbers.units is not None:
            return
        is_in_hours = unit_of(self._layout.unit_for(field) or "") in (None, "hours") and not numbers.adjusted
        if is_in_hours and look_like_minutes(numbers.values[:ROWS_TRIED_AS_MINUTES].to_numpy(zero_copy_only=False)):
            yield Note(
                "units",
                f"Its {field.name} never has over 59 after the point, so that may be minutes. It is read as decimals. "
                f'Set {self._setting}.{field.name} = "{HOURS_AND_MINUTES}" if 1.30 is an hour and a half, or "hours".',
            )
