"""The demo's simulated exports. Nothing here is a real record."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.numerics.arrays import FloatArray, IntArray

START, END = pd.Timestamp("2019-01-01"), pd.Timestamp("2024-12-31")
SHIPS, CATAPULTS, LAUNCHES = ("071", "075", "076"), ("1", "2", "3", "4"), 9000

# Type, mean weight (lb), mean end speed (kt), and its share of launches at the start and at the end.
AIRCRAFT = (
    ("T-45", 13_500, 115, 0.12, 0.04),
    ("F/A-18C", 39_000, 139, 0.44, 0.08),
    ("E-2C", 51_000, 122, 0.12, 0.10),
    ("F/A-18E", 54_000, 149, 0.26, 0.50),
    ("F-35C", 61_000, 153, 0.06, 0.28),
)


@dataclass(frozen=True)
class TruePart:
    """A launch in bin `first_heavy` (from 1) or above adds exp(-effect) to the part's age."""

    scale: float
    shape: float
    first_heavy: int
    effect: float
    hours: float


# The bin effects are Kosaka's. Three of the thesis's shapes are below 1, which leaves nothing worth replacing, so the
# demo gives two parts a wear-out shape.
PARTS = {
    "water_brake": TruePart(2186, 3.2, 5, -1.081, 14),
    "bridle_tensioner": TruePart(1100, 2.4, 6, -0.537, 5),
    "nose_gear_launcher": TruePart(1400, 0.729, 6, -0.592, 3),
    "piston": TruePart(1868, 0.9, 8, 0, 20),
}
LABOUR_RATE, COLLATERAL = 120, 1.6
"""The cost of a man-hour, and what a failure's parts cost beside the price of the one that failed."""
SEAL_SCALE, SEAL_SHAPE, SEAL_LIMIT = 800, 3.0, 730
"""The seal's Weibull life and its life limit, in days."""
SLIPPER_RATE = 8 / 2400
"""The slipper's wear, in mm a launch."""


def stress_bin(weight: FloatArray, speed: FloatArray) -> IntArray:
    """Returns each launch's bin, numbered from 1 as the demo's fleet.toml has them."""
    rules = [
        weight < 25_000,
        (weight < 45_000) & (speed < 138),
        weight < 45_000,
        speed < 135,
        weight < 53_000,
        weight < 60_000,
    ]
    return np.select(rules, range(1, 7), 7)


def catapults(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A launch log and a logbook, each with a few bad rows."""
    launches = []
    logbook = []
    for ship in SHIPS:
        for catapult in CATAPULTS:
            log = _launches(rng, heavier=0.25 * (int(catapult) - 2.5) / 1.5).assign(Ship=ship, Cat=catapult)
            launches.append(log)
            logbook.append(
                pd.DataFrame(_events(log, rng), columns=["Date", "Component", "Action", "Man-Hours"]).assign(
                    Ship=ship, Cat=catapult
                )
            )
    log = pd.concat(launches).sort_values("Launch Time", ignore_index=True)
    book = pd.concat(logbook).sort_values("Date", ignore_index=True)
    log.loc[rng.choice(len(log), 6, replace=False).tolist(), "Gross Wt (lb)"] = [0, 999_999, 540, 0, 999_999, 5_400_000]
    slips = (
        book.sample(2, random_state=rng)
        .astype({"Date": str})
        .assign(Date=["see remarks", "2021-03-17 12:00:00"], Action=["R&R", "???"])
    )
    return log, pd.concat([book.astype({"Date": str}), slips])


def register() -> pd.DataFrame:
    """Each catapult is on its ship."""
    rows = [(f"{ship}/{catapult}", f"ship {ship}") for ship, catapult in product(SHIPS, CATAPULTS)]
    return pd.DataFrame(rows, columns=["Asset", "Site"])


def seals(rng: np.random.Generator) -> pd.DataFrame:
    """A second logbook, of a part that perishes with the calendar however little it is used."""
    rows = []
    for ship, catapult in product(SHIPS, CATAPULTS):
        date = START
        action = "Installed"
        while date < END:
            hours = {"R&R": 8.0, "PMS": 2.5}.get(action, np.nan) * rng.lognormal(0, 0.3)
            rows.append((str(date), "accumulator_seal", action, round(hours, 1), ship, catapult))
            life = SEAL_SCALE * rng.weibull(SEAL_SHAPE)
            planned = rng.uniform(0.8, 1) * SEAL_LIMIT
            date = date + pd.Timedelta(days=round(min(life, planned)))
            action = "R&R" if life < planned else "PMS"
    return pd.DataFrame(rows, columns=["Date", "Component", "Action", "Man-Hours", "Ship", "Cat"])


def slippers(launches: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A logbook and monthly checks, of a part that thins from 12 mm at its own rate and is changed before 4 mm."""
    events = []
    checks = []
    for (ship, catapult), times in launches.groupby(["Ship", "Cat"])["Launch Time"]:
        events.append((START, "Installed", np.nan, ship, catapult))
        fitted = 0
        rate = SLIPPER_RATE * rng.lognormal(0, 0.25)
        for date in pd.date_range(START, END - pd.Timedelta(days=1), freq="MS")[1:] + pd.Timedelta(hours=9):
            used = int((times <= date).sum())
            checks.append((date, ship, catapult, round(12 - rate * (used - fitted) + rng.normal(0, 0.1), 1)))
            if checks[-1][-1] < 5:
                events.append(
                    (date + pd.Timedelta(hours=2), "PMS", round(3 * rng.lognormal(0, 0.2), 1), ship, catapult)
                )
                fitted = used
                rate = SLIPPER_RATE * rng.lognormal(0, 0.25)
    logbook = pd.DataFrame(events, columns=["Date", "Action", "Man-Hours", "Ship", "Cat"])
    return logbook.assign(Component="shuttle_slipper"), pd.DataFrame(
        checks, columns=["Date", "Ship", "Cat", "Thickness"]
    )


def with_costs(logbook: pd.DataFrame, prices: "pd.Series[float]", rng: np.random.Generator) -> pd.DataFrame:
    """Each job costs its parts and its labour. An install has no hours, and so no cost."""
    parts = logbook["Component"].map(prices).to_numpy(float) * np.where(logbook["Action"] == "R&R", COLLATERAL, 1)
    costs = parts * rng.lognormal(-0.02, 0.2, len(logbook)) + LABOUR_RATE * logbook["Man-Hours"].to_numpy(float)
    return logbook.assign(Cost=costs.round(2))


def _launches(rng: np.random.Generator, heavier: float) -> pd.DataFrame:
    progress = np.sort(rng.random(LAUNCHES))
    names, weights, speeds, first, last = (np.array(column) for column in zip(*AIRCRAFT, strict=True))
    drift = np.clip(progress + heavier, 0, 1)[:, None]
    kind = (rng.random((LAUNCHES, 1)) > (first + drift * (last - first)).cumsum(axis=1)[:, :-1]).sum(axis=1)
    return pd.DataFrame(
        {
            "Launch Time": pd.DatetimeIndex(START + (END - START) * progress).floor("s"),
            "Aircraft": names[kind],
            "Gross Wt (lb)": (weights[kind] * rng.normal(1, 0.06, LAUNCHES)).round().astype(int),
            "End Speed (kt)": rng.normal(speeds[kind], 4).round().astype(int),
        }
    )


def _events(log: pd.DataFrame, rng: np.random.Generator) -> Iterator[tuple[pd.Timestamp, str, str, float | None]]:
    bins = stress_bin(log["Gross Wt (lb)"].to_numpy(), log["End Speed (kt)"].to_numpy())
    for name, part in PARTS.items():
        yield START, name, "Installed", None
        damage = np.where(bins >= part.first_heavy, np.exp(-part.effect), 1).cumsum()
        used = 0.0
        while True:
            life = part.scale * rng.weibull(part.shape)
            planned = part.scale * rng.uniform(0.6, 3) if part.shape > 1 else np.inf
            last = int(np.searchsorted(damage, used + min(life, planned)))
            if last >= len(log):
                break
            hours = part.hours * (1 if life < planned else 0.35) * rng.lognormal(0, 0.3)
            yield (
                log["Launch Time"][last] + pd.Timedelta(seconds=1),
                name,
                "R&R" if life < planned else "PMS",
                round(hours, 1),
            )
            used = damage[last]


def engines(rng: np.random.Generator) -> pd.DataFrame:
    """Lives from Powell and Millar's validation model."""
    repairs = np.repeat([0, 1, 2, 3], [220, 140, 80, 40])
    life = 300 * np.exp(-0.1014 * repairs) * rng.weibull(1.5 * np.exp(-0.2747 * repairs))
    watched = rng.uniform(50, 900, len(life))
    return pd.DataFrame(
        {"duration": np.minimum(life, watched).round(1) + 0.1, "failed": life < watched, "repairs": repairs}
    )


def stockpile(rng: np.random.Generator, tests: int = 900) -> pd.DataFrame:
    """Surveillance tests of stored rounds, which weaken with age and with hours carried on an aircraft."""
    tested = pd.DatetimeIndex(START + (END - START) * rng.random(tests)).floor("D")
    weeks = rng.uniform(20, 700, tests)
    carried = rng.gamma(2, 15, tests).round()
    passed = rng.random(tests) < special.expit(5.2 - 0.0055 * weeks - 0.022 * carried)
    return pd.DataFrame(
        {
            "Product name": "stored_round",
            "Product serial number": [f"{number:05d}" for number in range(1, tests + 1)],
            "Delivery date": (tested - pd.to_timedelta(weeks * 7, unit="D")).floor("D"),
            "Test date": tested,
            "Pass/Fail status": np.where(passed, "Pass", "Fail"),
            "CC time": carried.astype(int),
        }
    )
