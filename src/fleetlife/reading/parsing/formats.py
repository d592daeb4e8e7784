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

_A_GENERATION = 25
"""Years. A register that goes back a century has no such gap in it."""


@dataclass(frozen=True)
class Formats:
    """By field. Where there are `doubts`, the formats are guesses and the file is refused.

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
        doubts: list[str] = []
        notes: list[Note] = []
        times = self._times(layout, today, doubts, notes)
        shared_mark = _agreed(seen.mark for seen in self.numbers.values())
        marks = {}
        grouped: dict[str, str] = {}
        for name, seen in self.numbers.items():
            mark = _mark(seen, layout.source.decimal, shared_mark, separator)
            unproven = (
                seen.ambiguous and "." in seen.ambiguous and not (layout.source.decimal or seen.mark or shared_mark)
            )
            if unproven and mark == "." and not seen.ungrouped and separator not in (",", None):
                if self._has_dotted_dates and seen.wholes and seen.padded:
                    mark = ","
                elif self._has_dotted_dates or (seen.wholes and seen.padded):
                    message = (
                        f'In {name}, "{seen.ambiguous}" is read with a decimal point, though it may part thousands. '
                        f'Set decimal = "." or "," under sources.{layout.name} in fleet.toml.'
                    )
                    notes.append(Note("number_reading", message))
            if unproven and mark == ",":
                grouped[name] = str(seen.ambiguous)
            if not mark and name in MONEY and seen.ambiguous:  # Hardly any currency has three decimals.
                mark = "." if "," in seen.ambiguous else ","
                message = (
                    f'In {name}, the mark in "{seen.ambiguous}" is taken to part thousands. '
                    f'Set decimal = "." or "," under sources.{layout.name} in fleet.toml.'
                )
                notes.append(Note("number_reading", message))
            if not mark:
                doubts.append(
                    f'In {name}, "{seen.ambiguous}" could have a decimal mark or a thousands separator. '
                    f'Set decimal = "." or "," under sources.{layout.name} in fleet.toml.'
                )
            if len(seen.units) > 1 and not _are_converted(name, seen.units, layout):
                first, second = list(seen.units.values())[:2]
                doubts.append(f'The column for {name} mixes units, as in "{first}" and "{second}". Convert it to one.')
            marks[name] = mark or "."
        return Formats(times, marks, tuple(doubts), tuple(notes), grouped)

    @property
    def _has_dotted_dates(self) -> bool:
        """Those who write 25.04.2020 mostly write 1.200 for 1200."""
        return any(re.match(r"\d\d?\.\d\d?\.\d\d", text) for seen in self.times.values() for text in seen.days)

    def _times(self, layout: Layout, today: date, doubts: list[str], notes: list[Note]) -> dict[str, TimeFormat]:
        declared = layout.source.date_order if layout.source.date_order in ORDERS else None
        readings = {name: date_formats.readings_of(seen, today, declared) for name, seen in self.times.items()}
        orders = {name: date_formats.settled_order(days, declared) for name, days in readings.items()}
        shared = _agreed(order for name, order in orders.items() if any(readings[name].values()))
        times = {}
        for name, days in readings.items():
            order = orders[name] or declared
            if not order and any(days.values()):
                order = shared if shared in date_formats.best_orders(days) else None
                if not order:
                    doubts.append(date_formats.order_doubt(name, layout.name, days))
            times[name], said = date_formats.time_format(self.times[name], order or "dmy", layout.source, today)
            if name in PLANNED_YEARS:
                ahead = _years_ahead(self.times[name], order or "dmy", today, PLANNED_YEARS[name])
                times[name] = replace(times[name], years_ahead=ahead)
            if name == "in_service":
                said += date_formats.emptied(self.times[name], times[name], today)
            notes += [Note("date_reading", f"In {name}, {each}") for each in said]
        return times


def _years_ahead(seen: TimeEvidence, order: str, today: date, most: int) -> int:
    """A two-digit year just ahead is a plan, unless the column's years run on from there as those of old mains do."""
    short = (text for text in seen.days if not re.search(r"\d{4}", text))
    years = {day.date.year + 100 - today.year for text in short if (day := read_day(text, order, today))}
    planned = max((year for year in years if year <= most), default=0)
    return planned if all(year <= planned or year > planned + _A_GENERATION for year in years) else 0


def _are_converted(name: str, units: Iterable[str], layout: Layout) -> bool:
    field = next(each for each in layout.fields if each.name == name)
    return bool(field.unit_in) or all(layout.factor(field, unit) for unit in units)


def _agreed(choices: Iterable[str | None]) -> str | None:
    distinct = set(choices) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def _mark(seen: NumberEvidence, declared: str | None, shared: str | None, separator: str | None) -> str | None:
    if seen.ambiguous is None:
        return seen.mark or declared or "."
    if declared and not (seen.mark and min(seen.point, seen.comma) == 0 and seen.point + seen.comma > 2):
        return declared
    # A writer of decimals gives 950 and 1.2, or 950.000 and 1.200; so 950 beside 1.200 has a thousands separator.
    if not (seen.point or seen.comma or seen.ungrouped) and seen.whole >= 10 and "," not in seen.ambiguous:
        if seen.padded and seen.least < seen.whole:
            return "," if shared != "." else None
        if separator is not None and seen.whole > 20 * seen.least and seen.wholes > seen.marked / 20 and not shared:
            return None
    if not (seen.mark or seen.ungrouped or shared) and seen.whole >= 10 and seen.padded and "," in seen.ambiguous:
        return "."
    if seen.mark or shared:
        return seen.mark or shared
    # Where commas part the cells, and in typed cells, decimals have a point. Semicolons come with either mark.
    if separator in (",", None) or ("," not in seen.ambiguous and separator != ";"):
        return "."
    # Thousands that are not grouped elsewhere in the column show that the mark is a decimal one.
    return ("," if "," in seen.ambiguous else ".") if seen.ungrouped else None
