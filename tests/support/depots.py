"""A simulated fleet at several sites, with stores and bays, followed one event at a time. It shares no code with the
product. An asset that is down for any reason does not age, but intervals and life limits go by the calendar.
"""

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

START = pd.Timestamp("2019-01-07")
"""A Monday."""
DEPOT, WORKING_DAYS = "depot", 5


@dataclass(frozen=True)
class Part:
    """A Weibull life in days. A sound one is replaced at the age `every`, which may be a life limit."""

    scale: float
    shape: float
    price: float
    lead: int
    hours: float
    every: float = np.inf
    is_limit: bool = False
    mended: float = 0.0


PARTS = {
    "valve": Part(350, 1.5, 200, 45, 3, mended=0.3),
    "pump": Part(900, 2.5, 3000, 60, 6),
    "gearbox": Part(1500, 2.0, 12_000, 75, 20),
    "brake": Part(600, 3.0, 400, 20, 4, every=330),
    "hose": Part(1200, 2.0, 80, 14, 2, every=400, is_limit=True),
}
MEND_DAYS = 5


@dataclass(frozen=True)
class Fleet:
    """`sites` has each asset's. The depot supplies the others, in their `ship_days`. `shelves` is by part and site."""

    sites: list[str]
    ship_days: dict[str, int]
    bays: dict[str, int]
    hours: int
    visit_hours: int
    shelves: dict[tuple[str, str], int]

    @classmethod
    def drawn(cls, rng, assets):
        names = [DEPOT, *(f"base{number}" for number in range(rng.integers(2, 5)))]
        sites = rng.choice(names, assets, p=rng.dirichlet(np.full(len(names), 4))).tolist()
        ship_days = {name: 0 if name == DEPOT else int(rng.integers(1, 10)) for name in names}
        bays = {name: 1 + sites.count(name) // int(rng.integers(20, 40)) for name in names}
        shelves = {(part, str(rng.choice(names))): int(rng.integers(assets // 12)) for part in PARTS}
        return cls(sites, ship_days, bays, int(rng.choice([8, 16])), int(rng.integers(3)), shelves)

    def settings(self, has_true_lives):
        lines = ["[workshop]", f"hours = {self.hours}", f"visit_hours = {self.visit_hours}", "plan_days = 365"]
        lines += ['days = ["mon", "tue", "wed", "thu", "fri"]']
        for name, days in self.ship_days.items():
            lines += [f"[sites.{name}]", f"bays = {self.bays[name]}"]
            lines += [] if name == DEPOT else [f'supplied_by = "{DEPOT}"', f"ship_days = {days}"]
        for name, part in PARTS.items():
            lines += [f"[components.{name}]", f"price = {part.price}", f"lead_days = {part.lead}"]
            lines += [
                f"repair_time = {part.hours}",
                f"repaired_on_site = {{ share = {part.mended}, days = {MEND_DAYS} }}",
            ]
            if part.every < np.inf:
                lines += [f"{'life_limit' if part.is_limit else 'replace_at'} = {part.every}"]
            if part.is_limit:
                lines += ['replace_at = "never"']
            if has_true_lives:
                lines += [f'life = {{ distribution = "weibull", scale = {part.scale}, shape = {part.shape} }}']
        return "\n".join(lines)

    def files(self, rng, days):
        """The logbook, register and catalogue after so many days; and by asset and part, the age that it then has."""
        log, ages = [], {}
        for asset in range(len(self.sites)):
            for name, part in PARTS.items():
                day, action = int(rng.integers(300)), "install"
                while day <= days:
                    log.append((f"T{asset}", name, day, action))
                    ages[asset, name] = days - day
                    life = np.ceil(part.scale * rng.weibull(part.shape))
                    day, action = day + min(life, part.every), "failure" if life < part.every else "preventive"
            log.append((f"T{asset}", name, days, "inspection"))
        log = pd.DataFrame(log, columns=["asset", "component", "time", "action"])
        files = {
            "logbook": log.assign(time=START + pd.to_timedelta(log["time"], "D")),
            "register": pd.DataFrame({"asset": [f"T{each}" for each in range(len(self.sites))], "site": self.sites}),
            "parts": pd.DataFrame(
                [(*key, n) for key, n in self.shelves.items()], columns=["component", "site", "on_hand"]
            ),
        }
        return files, ages


class Run:
    """One year from a Monday, with the rows of `site_orders` and `work_plan`, whose dates are in days from then."""

    def __init__(self, fleet, ages, orders, plan, rng):
        self.fleet, self.rng, self.agenda, self.order, self.now = fleet, rng, [], count(), 0.0
        self.shelf, self.asking, self.free = Counter(fleet.shelves), defaultdict(deque), dict(fleet.bays)
        self.life, self.serial, self.ordered, self.needed = {}, Counter(), set(), set()
        self.broken, self.ready = defaultdict(set), defaultdict(dict)
        self.in_bay, self.since, self.version, self.down = set(), defaultdict(float), Counter(), 0.0
        self.plan = defaultdict(deque)
        for job in plan:
            self.plan[int(job.asset[1:]), job.component].append(job)
        for row in orders:
            senders = [
                fleet.ship_days[each.site] for each in orders if each.component == row.component and each.move < 0
            ]
            self.shelf[row.component, row.site] += min(row.move, 0)
            ship_days = fleet.ship_days[row.site]
            for _ in range(max(row.move, 0)):
                self.at(max([ship_days, *senders]), self.arrives, row.component, row.site)
            for _ in range(row.buy):
                self.at(row.order_by + PARTS[row.component].lead + ship_days, self.arrives, row.component, row.site)
        for place, age in ages.items():
            self.fit(place, age)
        for asset in range(len(fleet.sites)):
            self.await_failure(asset)
        for day in range(365):
            for site in fleet.bays:
                self.at(day + 1e-6, self.start_visits, site)

    def availability(self):
        while self.agenda[0][0] < 365:
            self.now, _, act, arguments = heapq.heappop(self.agenda)
            act(*arguments)
        self.now = 365
        for asset in range(len(self.fleet.sites)):
            self.catch_up(asset)
        return 1 - self.down / 365 / len(self.fleet.sites)

    def at(self, day, act, *arguments):
        heapq.heappush(self.agenda, (max(day, self.now), next(self.order), act, arguments))

    def catch_up(self, asset):
        passed, self.since[asset] = self.now - self.since[asset], self.now
        self.version[asset] += 1
        if self.broken[asset] or asset in self.in_bay:
            self.down += passed
        else:
            for name in PARTS:
                self.life[asset, name] -= passed

    def await_failure(self, asset):
        if not self.broken[asset]:
            name = min(PARTS, key=lambda each: self.life[asset, each])
            self.at(self.now + self.life[asset, name], self.fails, (asset, name), self.version[asset])

    def fit(self, place, age):
        """A part that the plan does not know, since it follows a failure, is replaced a few days before it is due."""
        part = PARTS[place[1]]
        self.life[place] = (
            part.scale * ((age / part.scale) ** part.shape + self.rng.exponential()) ** (1 / part.shape) - age
        )
        self.serial[place] += 1
        self.ordered.discard(place)
        self.needed.discard(place)
        job, serial = self.plan[place].popleft() if self.plan[place] else None, self.serial[place]
        self.at(job.day if job else self.now + part.every - age - 3, self.needs, place, serial)
        if job and not np.isnan(job.order_by):
            self.at(job.order_by, self.orders, place, serial)
        if part.is_limit:
            self.at(self.now + part.every - age + 1e-3, self.must_come_off, place, serial)

    def fails(self, place, version):
        if version == self.version[place[0]]:
            self.plan[place].clear()
            self.must_come_off(place, self.serial[place])

    def must_come_off(self, place, serial):
        if serial == self.serial[place]:
            self.catch_up(place[0])
            self.broken[place[0]].add(place[1])
            self.needs(place, serial)

    def orders(self, place, serial):
        if serial != self.serial[place] or place in self.ordered:
            return
        self.ordered.add(place)
        name, site = place[1], self.fleet.sites[place[0]]
        if self.rng.random() < PARTS[name].mended:
            self.at(self.now + MEND_DAYS, self.arrives, name, site)
            return
        self.at(self.now + PARTS[name].lead, self.arrives, name, DEPOT)
        if site != DEPOT:
            self.asking[name, DEPOT].append(site)
            self.issue(name, DEPOT)

    def needs(self, place, serial):
        if serial == self.serial[place] and place not in self.needed:
            self.needed.add(place)
            self.orders(place, serial)
            self.asking[place[1], self.fleet.sites[place[0]]].append(place[0])
            self.issue(place[1], self.fleet.sites[place[0]])

    def arrives(self, name, site):
        self.shelf[name, site] += 1
        self.issue(name, site)

    def issue(self, name, site):
        """In the order of asking, be it an asset or another site that asks."""
        while self.shelf[name, site] and self.asking[name, site]:
            self.shelf[name, site] -= 1
            if isinstance(asker := self.asking[name, site].popleft(), str):
                self.at(self.now + self.fleet.ship_days[asker], self.arrives, name, asker)
            else:
                self.ready[site].setdefault(asker, []).append(name)
                self.at(self.now + 1e-7, self.start_visits, site)

    def start_visits(self, site):
        is_open = self.now % 7 < WORKING_DAYS and self.now % 1 * 24 < self.fleet.hours - 1e-3
        while (
            is_open and self.free[site] and (waiting := [each for each in self.ready[site] if each not in self.in_bay])
        ):
            asset = next((each for each in waiting if self.broken[each]), waiting[0])
            self.catch_up(asset)
            self.in_bay.add(asset)
            self.free[site] -= 1
            names = self.ready[site].pop(asset)
            for name in names:
                self.broken[asset].discard(name)
                self.fit((asset, name), 0)
            left, day = (
                self.fleet.visit_hours + sum(PARTS[each].hours for each in names) + self.now % 1 * 24,
                self.now // 1,
            )
            while left > self.fleet.hours + 1e-3:
                left, day = left - self.fleet.hours, day + (1 if day % 7 < WORKING_DAYS - 1 else 3)
            self.at(day + left / 24, self.leaves_bay, asset, site)

    def leaves_bay(self, asset, site):
        self.catch_up(asset)
        self.in_bay.remove(asset)
        self.free[site] += 1
        self.await_failure(asset)
        self.start_visits(site)


HEAD = """
alerts.stale_days = 0
backtest.dates = 0
compute.workers = 1
sources.log = { kind = "logbook", files = "inbox/logbook/*" }
sources.register = { kind = "assets", files = "inbox/register/*" }
sources.parts = { kind = "parts", files = "inbox/parts/*" }
"""
RECORD_DAYS = 7 * 260 - 1
"""Five years, which end on a Sunday."""


def published_and_came(query, fleet, ages, rng, runs):
    """The coming year's availability as it was published, and that of each run. `query` reads the results."""
    today = f"DATE '{START + pd.Timedelta(days=RECORD_DAYS + 1):%Y-%m-%d}'"
    order_by = f"(order_by - {today})::DOUBLE AS order_by"
    orders = query(f"SELECT site, component, move, s.buy, {order_by} FROM site_orders s JOIN orders USING (component)")
    plan = query(f"SELECT asset, component, day - {today} AS day, {order_by} FROM work_plan ORDER BY day")
    days = f"least(month + INTERVAL 1 MONTH, {today} + 365)::DATE - greatest(month, {today})"
    published = query(f"SELECT weighted_avg(availability, greatest({days}, 0)) FROM readiness").iloc[0, 0]
    rows = [list(each.itertuples()) for each in (orders, plan)]
    return published, np.array([Run(fleet, ages, *rows, rng).availability() for _ in range(runs)])
