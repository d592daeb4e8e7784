"""Writes the simulated files of one how-to page into fleet/inbox: python -m fleetlife.demo.samples NAME"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from fleetlife.demo.loaders import loaders
from fleetlife.schemas.errors import FleetlifeError

START, DAYS = pd.Timestamp("2021-01-01"), 1460
Files = dict[str, pd.DataFrame]


def _dates(days: object) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(START + pd.to_timedelta(np.ceil(np.asarray(days, float)), "D"))


def dates(rng: np.random.Generator) -> Files:
    """Batteries whose lives are Weibull, with a scale of 900 days and a shape of 2.5."""
    fitted = rng.uniform(0, DAYS - 30, 120)
    ended = fitted + 900 * rng.weibull(2.5, 120)
    has_failed = ended < DAYS
    removed = pd.Series(_dates(ended)).where(has_failed)
    status = np.where(has_failed, "failed", "in use")
    return {"batteries": pd.DataFrame({"Installed": _dates(fitted), "Removed": removed, "Status": status})}


def hours(rng: np.random.Generator) -> Files:
    """Generators whose injectors last a Weibull life, with a scale of 2,000 hours and a shape of 2."""
    rows = []
    for name in (f"G{number}" for number in range(1, 13)):
        run = round(rng.uniform(6000, 9000))
        failures = np.ceil(2000 * rng.weibull(2, 20)).cumsum()
        rows += [*((name, int(usage), "failure") for usage in failures[failures < run]), (name, run, "end")]
    return {"generators": pd.DataFrame(rows, columns=["Generator", "Hours", "Event"])}


def aircraft(rng: np.random.Generator) -> Files:
    """Tyres wear by landings, and pumps by hours. The gear never fails."""
    flights = []
    log = []
    days = _dates(range(1, DAYS))
    for number in range(8):
        tail = f"N{101 + number}"
        flown = rng.gamma(4, 0.4, len(days)).round(1)
        landings = rng.poisson(flown * (0.4 + 0.25 * number))
        flights.append(pd.DataFrame({"Tail": tail, "Date": days, "Flight hours": flown, "Landings": landings}))
        log += [(tail, START, part, "install") for part in ("tyre", "pump", "gear")]
        for part, clock, scale in (("tyre", landings.cumsum(), 400), ("pump", flown.cumsum(), 700)):
            ends = (scale * rng.weibull(3, 40)).cumsum()
            log += [(tail, day, part, "failure") for day in days[np.searchsorted(clock, ends[ends < clock[-1]])]]
    return {"flights": pd.concat(flights), "logbook": pd.DataFrame(log, columns=["Tail", "Date", "Part", "Action"])}


def pads(rng: np.random.Generator) -> Files:
    """A pad is 12 mm thick when new, is measured every 30 days, and is changed once it is under 4 mm."""
    log = []
    checks = []
    for bus in (f"B{number:02}" for number in range(1, 13)):
        fitted = int(rng.integers(200))
        rate = 0.02 * rng.lognormal(0, 0.25)
        log.append((bus, fitted, "install"))
        for day in range(fitted + 30, DAYS, 30):
            checks.append((bus, day, round(12 - rate * (day - fitted) + rng.normal(0, 0.15), 1)))
            if checks[-1][-1] < 4:
                log.append((bus, day, "preventive"))
                fitted = day
                rate = 0.02 * rng.lognormal(0, 0.25)
    files = {
        "changes": pd.DataFrame(log, columns=["asset", "time", "action"]),
        "checks": pd.DataFrame(checks, columns=["asset", "time", "thickness"]),
    }
    return {name: rows.assign(time=_dates(rows["time"])) for name, rows in files.items()}


def stores(rng: np.random.Generator) -> Files:
    """Twenty trucks, with three parts that differ widely in life and in price."""
    log = []
    for truck in (f"T{number:02}" for number in range(1, 21)):
        for part, scale in {"valve": 300, "pump": 800, "gearbox": 1800}.items():
            ends = (scale * rng.weibull(1.8, 30)).cumsum()
            log += [(truck, part, 0.0, "install"), *((truck, part, end, "failure") for end in ends[ends < DAYS])]
    rows = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    parts = [("valve", 2, 200, 45, 4), ("pump", 1, 3000, 60, 12), ("gearbox", 0, 20_000, 90, 48)]
    return {
        "logbook": rows.assign(time=_dates(rows["time"])),
        "parts": pd.DataFrame(parts, columns=["component", "on_hand", "price", "lead_days", "repair_time"]),
    }


def depots(rng: np.random.Generator) -> Files:
    """Thirty buses at three depots. Most of the spares lie at the smallest. Belts are changed in yearly batches."""
    sites = np.repeat(["central", "north", "coast"], [14, 12, 4])
    buses = [f"B{number:02}" for number in range(1, len(sites) + 1)]
    log = []
    for number, bus in enumerate(buses):
        for part, scale in {"pump": 500, "gearbox": 1500}.items():
            ends = (scale * rng.weibull(1.8, 30)).cumsum()
            log += [(bus, part, 0.0, "install"), *((bus, part, end, "failure") for end in ends[ends < DAYS])]
        changed = DAYS - 340 + 30 * (number % 3)
        for part, last in {"belt": changed, "filter": changed + int(rng.integers(20))}.items():
            log += [(bus, part, 0.0, "install"), *((bus, part, day, "preventive") for day in range(last, 0, -365))]
    rows = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
    parts = [("pump", 3000, 45, 6), ("gearbox", 20_000, 90, 16), ("belt", 150, 10, 4), ("filter", 40, 10, 1)]
    shelves = [("pump", "coast", 4), ("gearbox", "coast", 2), ("belt", "central", 12), ("filter", "central", 12)]
    return {
        "logbook": rows.assign(time=_dates(rows["time"])),
        "register": pd.DataFrame({"asset": buses, "site": sites}),
        "parts": pd.DataFrame(parts, columns=["component", "price", "lead_days", "repair_time"]),
        "shelves": pd.DataFrame(shelves, columns=["component", "site", "on_hand"]),
    }


SAMPLES: dict[str, Callable[[np.random.Generator], Files]] = {
    sample.__name__: sample for sample in (dates, hours, aircraft, pads, stores, depots, loaders)
}


def write_sample(name: str, workspace: Path) -> None:
    if name not in SAMPLES:
        raise FleetlifeError(f"Name one of the samples: {', '.join(SAMPLES)}.")
    if workspace.exists():
        raise FleetlifeError(f"{workspace} already exists, and is left as it is. Work in another folder.")
    (workspace / "inbox").mkdir(parents=True)
    for stem, rows in SAMPLES[name](np.random.default_rng(1)).items():
        rows.to_csv(workspace / "inbox" / f"{stem}.csv", index=False)


if __name__ == "__main__":
    try:
        write_sample(" ".join(sys.argv[1:]), Path("fleet"))
    except FleetlifeError as error:
        raise SystemExit(str(error)) from None
