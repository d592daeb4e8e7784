"""Deciding each column's date order and decimal mark from the whole file, or refusing to guess."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from fleetlife.reading.parsing.numbers import NumberEvidence
from fleetlife.reading.parsing.times import TimeEvidence, TimeFormat
from fleetlife.schemas.layout import Layout

STRAY_SHARE = 0.1
"""Cells against a column's order are slips if they are at most this share of its dates."""


@dataclass(frozen=True)
class Formats:
    """By field. Where there are `doubts`, the formats are guesses and the file is refused."""

    times: Mapping[str, TimeFormat]
    marks: Mapping[str, str]
    doubts: tuple[str, ...] = field(default=(), compare=False)


@dataclass
class Evidence:
    """What the cells seen so far say, by field."""

    times: defaultdict[str, TimeEvidence] = field(default_factory=lambda: defaultdict(TimeEvidence))
    numbers: defaultdict[str, NumberEvidence] = field(default_factory=lambda: defaultdict(NumberEvidence))

    def decide(self, layout: Layout, separator: str | None, today: date) -> Formats:
        source, doubts = layout.source, []
        readings = {name: seen.readings(today, source.date_order) for name, seen in self.times.items()}
        orders = {name: _order(found, source.date_order) for name, found in readings.items()}
        shared_order = _agreed(order for name, order in orders.items() if any(readings[name].values()))
        times = {}
        for name, found in readings.items():
            order = orders[name] or source.date_order
            if not order and any(found.values()):
                order = shared_order if shared_order in _best(found) else None
                if not order:
                    doubts.append(_date_doubt(layout, name, found))
            times[name] = TimeFormat(order or "dmy", not self.times[name].timed)
        shared_mark = _agreed(seen.mark for seen in self.numbers.values())
        marks = {}
        for name, seen in self.numbers.items():
            mark = _mark(seen, source.decimal, shared_mark, separator)
            if not mark:
                doubts.append(
                    f'In {name}, "{seen.ambiguous}" could have a decimal mark or a thousands separator. '
                    f'Set decimal = "." or "," under sources.{layout.name} in fleet.toml.'
                )
            marks[name] = mark or "."
        return Formats(times, marks, tuple(doubts))


def _agreed(choices: Iterable[str | None]) -> str | None:
    distinct = set(choices) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def _best(readings: Mapping[str, Mapping[str, date]]) -> list[str]:
    most = max(map(len, readings.values()))
    return [order for order, dates in readings.items() if len(dates) == most]


def _order(readings: Mapping[str, Mapping[str, date]], declared: str | None) -> str | None:
    """The order that the column itself settles. It overrules `declared` only by more than stray cells."""
    first, *others = _best(readings)
    if any(readings[order] != readings[first] for order in others) or not readings[first]:
        return None
    best = readings[first]
    if declared and len(best) - len(readings[declared]) <= STRAY_SHARE * len(best):
        return declared
    for dates in readings.values():
        against, unique = len(dates.keys() - best.keys()), len(best.keys() - dates.keys())
        if against > max(1, STRAY_SHARE * unique):
            return None
    return first


def _date_doubt(layout: Layout, name: str, readings: Mapping[str, Mapping[str, date]]) -> str:
    ranked = sorted(readings, key=lambda order: -len(readings[order]))[:2]
    first, second = (readings[order] for order in ranked)
    example = next((text for text in first if second.get(text, first[text]) != first[text]), next(iter(first)))
    return (
        f'The date order of {name} is ambiguous or mixed, as in "{example}". '
        f'Set date_order = "{ranked[0]}" or "{ranked[1]}" under sources.{layout.name} in fleet.toml.'
    )


def _mark(seen: NumberEvidence, declared: str | None, shared: str | None, separator: str | None) -> str | None:
    if seen.ambiguous is None:
        return seen.mark or declared or "."
    if declared and not (seen.mark and min(seen.point, seen.comma) == 0 and seen.point + seen.comma > 2):
        return declared
    if seen.mark or shared:
        return seen.mark or shared
    # Where commas part the cells, and in typed cells, decimals have a point. Semicolons come with either mark.
    if separator in (",", None) or ("," not in seen.ambiguous and separator != ";"):
        return "."
    # Thousands that are not grouped elsewhere in the column show that the mark is a decimal one.
    return ("," if "," in seen.ambiguous else ".") if seen.ungrouped else None
