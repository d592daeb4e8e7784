"""Tables of dates as iCalendar files (RFC 5545).

To give another table a calendar, write a function that yields its entries, and list it in `CALENDARS`.
"""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from icalendar import Calendar, Component, Event, Timezone, TimezoneStandard

from fleetlife.sql.connection import Connection
from fleetlife.web.report.words import figure

SEQUENCE_ORIGIN = datetime(2020, 1, 1)
"""A calendar moves an event only if its SEQUENCE has risen (RFC 5546, 2.1.4).

So that is the second at which the results were published, which rises even in a workspace that was made anew. Counted
from this origin, it fits the format's 32 bits until 2088.
"""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


@dataclass(frozen=True)
class CalendarEvent:
    """One all-day event. An entry with the same `key` in a later export is the same event, moved."""

    key: tuple[object, ...]
    day: date
    summary: str
    notes: Sequence[str | None]
    """Sentences. Those that are None or empty are left out."""
    last_day: date | None = None
    place: str | None = None


def _hours_of_work(hours: float | None) -> str | None:
    return f"About {figure(hours)} {'hour' if figure(hours) == '1' else 'hours'} of work." if hours else None


def _due(results: Connection) -> Iterator[CalendarEvent]:
    columns = "asset, component, position, serial, due_date, reason, clock, remaining, hours, flags"
    rows = results.sql(f"SELECT {columns} FROM due WHERE due_date IS NOT NULL").fetchall()
    for asset, component, position, serial, day, reason, clock, remaining, hours, flags in rows:
        part = f"{component} {position}" if position else component
        notes = [
            None if remaining is None else f"{figure(remaining)} {clock} left at the latest record.",
            serial and f"Serial {serial}.",
            _hours_of_work(hours),
            flags and f"Note that {flags}.",
        ]
        yield CalendarEvent((asset, component, position), day, f"{asset}: {part} ({reason.replace('_', ' ')})", notes)


def _work_plan(results: Connection) -> Iterator[CalendarEvent]:
    for job in results.sql("FROM work_plan WHERE day IS NOT NULL").to_arrow_table().to_pylist():
        part = " ".join(filter(None, (job["component"], job["position"])))
        work = f"{'inspect' if job['reason'] == 'inspection' else 'replace'} {part}{' (late)' if job['late'] else ''}"
        notes = [
            f"Work order {job['work_order']}, due by {job['due_date']} ({job['reason'].replace('_', ' ')}).",
            _hours_of_work(job["hours"]),
            job["why"] and f"It is late because {job['why']}.",
            job["order_by"] and f"Order its spare by {job['order_by']}.",
            job["flags"] and f"Note that {job['flags']}.",
        ]
        yield CalendarEvent(
            (job["work_order"],), job["day"], f"{job['asset']}: {work}", notes, job["last_day"], job["site"]
        )


CALENDARS: dict[str, Callable[[Connection], Iterator[CalendarEvent]]] = {"due": _due, "work_plan": _work_plan}


def write_calendar(results: Connection, table: str, file: Path) -> int:
    """Write the calendar of one of `CALENDARS`, and return how many events it has."""
    [(fleet, published)] = results.sql("SELECT name, (SELECT max(finished_at) FROM runs) FROM fleet").fetchall()
    events: list[Component] = [_event(entry, fleet, published) for entry in CALENDARS[table](results)]
    calendar = Calendar()
    calendar.add("prodid", f"-//fleetlife//{table}//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _one_line(f"{fleet}: {table.replace('_', ' ')}"))
    # A file must have a component (RFC 5545, 3.6), and a time zone is the one that shows nothing.
    for component in events or [_utc()]:
        calendar.add_component(component)
    file.write_bytes(calendar.to_ical())
    return len(events)


def _event(entry: CalendarEvent, fleet: str, published: datetime) -> Event:
    identity = hashlib.sha256(repr((fleet, *entry.key)).encode()).hexdigest()[:32]
    event = Event()
    event.add("uid", f"{identity}@fleetlife")
    event.add("sequence", max(int((published - SEQUENCE_ORIGIN).total_seconds()), 0))
    event.add("dtstamp", published.replace(tzinfo=UTC))
    event.add("dtstart", entry.day)
    event.add("dtend", (entry.last_day or entry.day) + timedelta(days=1))
    event.add("summary", _one_line(entry.summary))
    event.add("description", _one_line(" ".join(filter(None, entry.notes))))
    if entry.place:
        event.add("location", _one_line(entry.place))
    event.add("transp", "TRANSPARENT")
    return event


def _utc() -> Timezone:
    standard = TimezoneStandard()
    standard.add("dtstart", datetime(1970, 1, 1))
    standard.add("tzoffsetfrom", timedelta())
    standard.add("tzoffsetto", timedelta())
    zone = Timezone()
    zone.add("tzid", "UTC")
    zone.add_component(standard)
    return zone


def _one_line(text: str) -> str:
    """The format allows no control characters in text."""
    return _CONTROL.sub(" ", text)
