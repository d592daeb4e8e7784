"""Deciding each column's date order and decimal mark from the whole file, or refusing to guess."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from fleetlife.reading.notes import Note
from fleetlife.reading.parsing import date_formats
from fleetlife.reading.parsing.dates import ORDERS, PLANNED_YEARS, read_day
from fleetlife.reading.parsing.numbers import NumberEvidence
from fleetlife.reading.parsing.times import TimeEvidence, TimeFormat
from fleetlife.schemas.fields import MONEY
from fleetlife.schemas.layout import Layout

_LEAST_GAP_YEARS = 25
"""A register that goes back a century has no gap as long as this in it."""
LEAST_TELLING_WHOLE = 10
"""Whole numbers below this could well stand beside decimals such as 1.200, so they say nothing of the mark."""
FAR_LARGER = 20
"""Whole numbers so many times the least decimal suggest that its mark parts thousands."""
RARE_WHOLES = 20
"""Whole numbers say nothing if there are so many ambiguous cells for each."""


@dataclass(frozen=True)
class Formats:
    """The time format or decimal mark of each field. Where there are `doubts`, they are guesses and the file is
    refused.

    `grouped` has a cell of each column in which a point is taken to part thousands, with no decimal comma to show it.
    """

    times: Mapping[str, TimeFormat]
    marks: Mapping[str, str]
    doubts: tuple[str, ...] = field(default=(), compare=False)
    notes: tuple[Note, ...] = field(default=(), compare=False)
    grouped: Mapping[str, str] = field(default_factory=dict, compare=False)


@dataclass
class Evidence:
    """What the cells seen so far say, by field."""

    times: defaultdict[str, TimeEvidence] = field(default_factory=lambda: defaultdict(TimeEvidence))
    numbers: defaultdict[str, NumberEvidence] = field(default_factory=lambda: defaultdict(NumberEvidence))

    def decide(self, layout: Layout, separator: str | None, today: date) -> Formats:
        """Chooses the formats. `separator` parts the file's cells, and is None if they are typed."""
        doubts: list[str] = []
        notes: list[Note] = []
        times = self._times(layout, today, doubts, notes)
        shared_mark = _agreed(column.mark for column in self.numbers.values())
        declared = layout.source.decimal
        remedy = f'Set decimal = "." or "," under sources.{layout.name} in fleet.toml.'
        marks = {}
        grouped: dict[str, str] = {}
        for name, column in self.numbers.items():
            mark = _mark(column, declared, shared_mark, separator)
            example = column.ambiguous or ""
            is_unproven = "." in example and not (declared or column.mark or shared_mark)
            if is_unproven and mark == "." and not column.ungrouped and separator not in (",", None):
                looks_grouped = column.whole_count and column.padded
                if self._has_dotted_dates and looks_grouped:
                    mark = ","
                elif self._has_dotted_dates or looks_grouped:
                    message = f'In {name}, "{example}" is read with a decimal point, though it may part thousands.'
                    notes.append(Note("number_reading", f"{message} {remedy}"))
            if is_unproven and mark == ",":
                grouped[name] = example
            if not mark and name in MONEY and example:  # Hardly any currency has three decimals.
                mark = "." if "," in example else ","
                message = f'In {name}, the mark in "{example}" is taken to part thousands.'
                notes.append(Note("number_reading", f"{message} {remedy}"))
            if not mark:
                doubts.append(f'In {name}, "{example}" could have a decimal mark or a thousands separator. {remedy}')
            if len(column.units) > 1 and not _are_converted(name, column.units, layout):
                first, second = list(column.units.values())[:2]
                doubts.append(f'The column for {name} mixes units, as in "{first}" and "{second}". Convert it to one.')
            marks[name] = mark or "."
        return Formats(times, marks, tuple(doubts), tuple(notes), grouped)

    @property
    def _has_dotted_dates(self) -> bool:
        """Those who write 25.04.2020 mostly write 1.200 for 1200."""
        return any(re.match(r"\d\d?\.\d\d?\.\d\d", text) for column in self.times.values() for text in column.days)

    def _times(self, layout: Layout, today: date, doubts: list[str], notes: list[Note]) -> dict[str, TimeFormat]:
        """Chooses the format of each column of times, and adds to `doubts` and `notes`."""
        declared = layout.source.date_order if layout.source.date_order in ORDERS else None
        readings = {name: date_formats.readings_of(column, today, declared) for name, column in self.times.items()}
        orders = {name: date_formats.settled_order(days, declared) for name, days in readings.items()}
        shared = _agreed(order for name, order in orders.items() if any(readings[name].values()))
        times = {}
        for name, days in readings.items():
            order = orders[name] or declared
            if not order and any(days.values()):
                order = shared if shared in date_formats.best_orders(days) else None
                if not order:
                    doubts.append(date_formats.order_doubt(name, layout.name, days))
            times[name], warnings = date_formats.time_format(self.times[name], order or "dmy", layout.source, today)
            if name in PLANNED_YEARS:
                ahead = _years_ahead(self.times[name], order or "dmy", today, PLANNED_YEARS[name])
                times[name] = replace(times[name], years_ahead=ahead)
            if name == "in_service":
                warnings += date_formats.placeholder_warnings(self.times[name], times[name], today)
            notes += [Note("date_reading", f"In {name}, {warning}") for warning in warnings]
        return times


def _years_ahead(column: TimeEvidence, order: str, today: date, most: int) -> int:
    """Returns how far ahead the column's two-digit years may lie, up to `most`.

    A year just ahead is a plan, unless the column's years run on from there, as those of century-old water mains do.
    """
    short = (text for text in column.days if not re.search(r"\d{4}", text))
    years = {day.date.year + 100 - today.year for text in short if (day := read_day(text, order, today))}
    planned = max((year for year in years if year <= most), default=0)
    return planned if all(year <= planned or year > planned + _LEAST_GAP_YEARS for year in years) else 0


def _are_converted(name: str, units: Iterable[str], layout: Layout) -> bool:
    field = next(field for field in layout.fields if field.name == name)
    return bool(field.unit_in) or all(layout.factor(field, unit) for unit in units)


def _agreed(choices: Iterable[str | None]) -> str | None:
    """Returns the one choice that all who made a choice share, if there is one."""
    distinct = set(choices) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def _mark(column: NumberEvidence, declared: str | None, shared: str | None, separator: str | None) -> str | None:
    """Returns the column's decimal mark, or None if it cannot be told. `shared` is the one that other columns show."""
    if column.ambiguous is None:
        return column.mark or declared or "."
    is_unanimous = min(column.point, column.comma) == 0 and column.point + column.comma > 2
    if declared and not is_unanimous:
        return declared
    has_comma = "," in column.ambiguous
    has_telling_wholes = column.largest_whole >= LEAST_TELLING_WHOLE and not column.ungrouped
    # A writer of decimals gives 950 and 1.2, or 950.000 and 1.200; so 950 beside 1.200 has a thousands separator.
    if has_telling_wholes and not has_comma and not (column.point or column.comma):
        if column.padded and column.least_ambiguous < column.largest_whole:
            return "," if shared != "." else None
        are_wholes_large = column.largest_whole > FAR_LARGER * column.least_ambiguous
        are_wholes_common = column.whole_count > column.ambiguous_count / RARE_WHOLES
        if separator is not None and are_wholes_large and are_wholes_common and not shared:
            return None
    if column.mark or shared:
        return column.mark or shared
    if has_telling_wholes and has_comma and column.padded:
        return "."
    # Where commas part the cells, and in typed cells, decimals have a point. Semicolons come with either mark.
    if separator in (",", None) or (not has_comma and separator != ";"):
        return "."
    # Thousands that are not grouped elsewhere in the column show that the mark is a decimal one.
    if column.ungrouped:
        return "," if has_comma else "."
    return None
