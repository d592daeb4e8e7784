"""The table `due` as an iCalendar file."""

import hashlib
from datetime import UTC, timedelta
from pathlib import Path

from icalendar import Calendar, Event

from fleetlife.sql.connection import Connection


def write_calendar(results: Connection, file: Path) -> int:
    """One all-day event for each part with a date. A position keeps its identifier, so a new file moves its event."""
    [(fleet, published)] = results.sql("SELECT name, (SELECT max(started_at) FROM runs) FROM fleet").fetchall()
    calendar = Calendar()
    for name, value in {"prodid": "-//fleetlife//due//EN", "version": "2.0", "x-wr-calname": f"{fleet}: due"}.items():
        calendar.add(name, value)
    columns = "asset, component, position, serial, due_date, reason, clock, remaining, hours, flags"
    rows = results.sql(f"SELECT {columns} FROM due WHERE due_date IS NOT NULL").fetchall()
    for asset, component, position, serial, date, reason, clock, remaining, hours, flags in rows:
        notes = [
            f"{remaining:,.6g} {clock} left at the latest record.",
            serial and f"Serial {serial}.",
            hours and f"About {hours:.3g} hours of work.",
            flags and f"Note that {flags}.",
        ]
        event, place = Event(), repr((fleet, asset, component, position))
        event.add("uid", f"{hashlib.sha256(place.encode()).hexdigest()[:32]}@fleetlife")
        event.add("dtstamp", published.replace(tzinfo=UTC))
        event.add("dtstart", date)
        event.add("dtend", date + timedelta(days=1))
        event.add("summary", f"{asset}: {' '.join(filter(None, (component, position)))} ({reason.replace('_', ' ')})")
        event.add("description", " ".join(filter(None, notes)))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    file.write_bytes(calendar.to_ical())
    return len(rows)
