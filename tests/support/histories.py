"""A simulated fleet whose true lives are known, and the many correct ways in which its records could be exported."""

import csv
import io
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count, groupby, pairwise

import openpyxl
import pandas as pd

START, DAYS = date(2019, 1, 1), 1461
NAMES = (
    [f"P-{number:02}" for number in range(1, 11)],
    [str(number) for number in range(101, 111)],
    ["SUM 1", "SUM 2", "Max", "Min", "Total 3", "Page 4", "Average", "Count 7", "0042", "pump Total"],
)


def day(number):
    return START + timedelta(int(number))


@dataclass
class History:
    """Every asset is new on day 0, and runs `paces` a day to the last. A failure is (day, asset, component)."""

    paces: dict
    failures: list
    components: list

    @classmethod
    def invented(cls, rng):
        assets = NAMES[rng.integers(len(NAMES))][: rng.choice([2, 6, 10])]
        components = ["seal", "flow total"][: rng.integers(1, 3)]
        failures = []
        for asset in assets:
            for component in components:
                days = (5 + 200 * rng.weibull(1.3, 40)).astype(int).cumsum()
                failures += [(int(each), asset, component) for each in days[days < DAYS]]
        return cls({asset: int(rng.integers(40, 200)) for asset in assets}, sorted(failures), components)

    def lives(self, on_calendar):
        """(asset, component, duration, failed) of each."""
        found = []
        for asset, pace in self.paces.items():
            for component in self.components:
                ends = [0, *(when for when, *part in self.failures if part == [asset, component]), DAYS]
                found += [
                    (asset, component, (b - a) * (1 if on_calendar else pace), b < DAYS) for a, b in pairwise(ends)
                ]
        return sorted(found)


@dataclass
class Export:
    """`needed` are the rules that its files give cause for. `layout` counts the titles and headers of each."""

    history: History
    rng: object
    root: object
    needed: set = field(default_factory=set)
    layout: dict = field(default_factory=dict)
    choices: dict = field(default_factory=dict)

    def choose(self, name, *options):
        self.choices[name] = options[self.rng.integers(len(options))]
        return self.choices[name]

    def write(self):
        clock = self.choose("clock", "calendar", "readings", "readings", "amounts")
        self._meters = {asset: self._meter(pace, clock == "readings") for asset, pace in self.history.paces.items()}
        kinds = {"logbook": self._logbook(clock)}
        if clock == "calendar":
            kinds["assets"] = {"register": {"": [{"asset": each, "in_service": START} for each in self.history.paces]}}
        else:
            kinds["usage"] = self._readings() if clock == "readings" else self._amounts()
        for kind, files in kinds.items():
            form = self.choose(f"{kind} form", "csv", "semicolons", "printed", "xlsx", "parquet")
            for name, sheets in files.items():
                self._save(f"inbox/{kind}/{name}", sheets, "xlsx" if len(sheets) > 1 else form)
        sources = "".join(f'[sources.{kind}]\nkind = "{kind}"\nfiles = "inbox/{kind}/*"\n' for kind in kinds)
        sources = sources.replace("files =", 'date_order = "dmy"\nfiles =')
        parts = "".join(f'[components."{name}"]\nnew_at_start = true\n' for name in self.history.components)
        (self.root / "fleet.toml").write_text(sources + parts)
        return self

    def _meter(self, pace, may_change):
        """From the true clock to what the meter shows."""
        change = self.rng.choice(["none", "none", "none", "replaced", "rolled"]) if may_change else "none"
        at = pace * self.rng.integers(500, 1100) + 7
        at += 10_000 * (abs(at % 100_000 - 100_000) < 3000 or at % 100_000 < 3000)  # Else it is as good as a roll-over.
        self.needed |= {"meters"} if change != "none" else set()
        return {"none": int, "replaced": lambda run: run - at * (run >= at), "rolled": lambda run: run % 100_000}[
            change
        ]

    def _shown(self, asset, when):
        return int(self._meters[asset](self.history.paces[asset] * when))

    def _logbook(self, clock):
        self._every = self.choose("readings", 7, 30, 91)
        meters = self.choose("meters", "none", "true", "some", "zeros", "stale") if clock == "readings" else "none"
        blanks, serials, tasks = (self.choose(name, False, False, True) for name in ("blanks", "serials", "tasks"))
        ends = [(DAYS, asset, self.history.components[0]) for asset in self.history.paces]
        rows = []
        for number, (when, asset, component) in enumerate([*self.history.failures, *ends], start=1001):
            action = "failure" if when < DAYS else "inspection"
            row = {"asset": asset, "record_id": number, "component": component, "action": action, "time": day(when)}
            odd = self.rng.random() < 0.3
            if meters != "none":
                false = {"some": None, "zeros": 0, "stale": self._shown(asset, when // self._every * self._every)}
                is_false = odd and meters in false and (meters != "stale" or when % self._every > 7)
                row["meter"] = false[meters] if is_false else self._shown(asset, when)
            row |= {"position": "DE" if number % 5 else None} if blanks else {}
            row |= {"serial": "UNKNOWN" if odd else f"S{number}"} if serials else {}
            rows.append(row | {"cost": round(float(self.rng.uniform(50, 900)), 2)})
        causes = {"meters": meters in ("zeros", "stale"), "positions": blanks, "placeholders": serials}
        self.needed |= {rule for rule, cause in causes.items() if cause}
        return self._numbered(self._split(rows), tasks)

    def _numbered(self, files, tasks):
        numbering = self.choose("numbering", "fleet", "site", "file", "zeros", "none")
        sites = {asset: at % 2 for at, asset in enumerate(self.history.paces)}
        own = {site: count(1) for site in (0, 1)}
        orders = sorted(
            {(row["record_id"], row["asset"]) for sheets in files.values() for rows in sheets.values() for row in rows}
        )
        by_site = {number: next(own[sites[asset]]) for number, asset in orders}
        for sheets in files.values():
            for name, rows in sheets.items():
                numbers = {
                    "fleet": [row["record_id"] for row in rows],
                    "site": [by_site[row["record_id"]] for row in rows],
                    "file": range(1, len(rows) + 1),
                    "zeros": [row["record_id"] * (row["record_id"] % 3 > 0) for row in rows],
                    "none": [None] * len(rows),
                }[numbering]
                sheets[name] = []
                for row, number in zip(rows, numbers, strict=True):
                    has_task = bool(tasks and number and row["record_id"] % 4 == 0)
                    sheets[name] += [row | {"record_id": number}] * (1 + has_task)
                    self.needed |= {"job_lines"} if has_task else set()
        self.needed |= {"placeholders"} if numbering == "zeros" else set()
        return files

    def _readings(self):
        days = [*range(0, DAYS, self._every), DAYS]
        rows = [
            {"asset": asset, "time": day(when), "meter": self._shown(asset, when)}
            for when in days
            for asset in self.history.paces
        ]
        return self._split(rows)

    def _amounts(self):
        """Each day's, whole or in two like shifts."""
        rows = [
            {"asset": asset, "time": day(when), "amount": pace}
            for when in range(1, DAYS + 1)
            for asset, pace in self.history.paces.items()
        ]
        shifts = self.choose("shifts", None, "sheets", "files")
        if shifts is None:
            return self._split(rows)
        halves = {
            name: [row | {"amount": row["amount"] / 2, "shift": name} for row in rows] for name in ("Day", "Night")
        }
        return {"hours": halves} if shifts == "sheets" else {name: {"": own} for name, own in halves.items()}

    def _split(self, rows):
        """By file, and within it by sheet."""
        sites = list(self.history.paces)
        way = self.choose(f"split {len(self.choices)}", "whole", "sites", "years", "overlaps", "growing", "sheets")
        years = {str(year): [row for row in rows if row["time"].year == year] for year in range(2019, 2024)}
        pieces = {
            "whole": {"all": rows},
            "sites": {
                name: [row for row in rows if row["asset"] in sites[at::2]]
                for at, name in enumerate(("north", "south"))
            },
            "years": years,
            "sheets": years,
            "overlaps": {
                name: [row for row in rows if -120 < (row["time"] - date(int(name), 1, 1)).days < 366] for name in years
            },
            "growing": {name: [row for row in rows if row["time"].year <= int(name)] for name in years},
        }[way]
        self.needed |= {"duplicates"} if way in ("overlaps", "growing") else set()
        pieces = {name: own for name, own in pieces.items() if own}
        return {"book": pieces} if way == "sheets" else {name: {"": own} for name, own in pieces.items()}

    def _save(self, path, sheets, form):
        (file := self.root / path).parent.mkdir(parents=True, exist_ok=True)
        self.layout[path] = 0
        if form == "parquet":
            pd.DataFrame(sheets[""]).to_parquet(file)
            return
        tables = {name: self._table(path, rows, form) for name, rows in sheets.items()}
        if form == "xlsx":
            book = openpyxl.Workbook(write_only=True)
            for name, table in tables.items():
                tab = book.create_sheet(name or "Export")
                for row in table:
                    tab.append(row)
            book.save(file)
            return
        text = io.StringIO()
        spelled = ([self._spelled(cell, form) for cell in row] for row in tables[""])
        csv.writer(text, delimiter={"csv": ",", "semicolons": ";", "printed": "\t"}[form]).writerows(spelled)
        file.write_text(text.getvalue(), newline="")

    @staticmethod
    def _spelled(cell, form):
        if form == "semicolons" and isinstance(cell, date | float):
            return f"{cell:%d.%m.%Y}" if isinstance(cell, date) else str(cell).replace(".", ",")
        return cell

    def _table(self, path, rows, form):
        headers, rng = list(rows[0]), self.rng
        title = [[], [["Running hours"], [day(DAYS)], []], [[next(iter(self.history.paces)), day(DAYS)]]][
            rng.integers(3)
        ]
        title = [row for row in title if len(row) < len(headers)]
        summed = next((name for name in ("cost", "amount") if name in headers), None)
        totals = rng.choice(["none", "grand", "each"]) if summed else "none"

        def total(label, own):
            return [
                label,
                *(round(sum(row[name] for row in own), 2) if name == summed else None for name in headers[1:]),
            ]

        body = []
        for asset, own in groupby(sorted(rows, key=lambda row: row["asset"]), key=lambda row: row["asset"]):
            own = list(own)
            body += [list(row.values()) for row in own] + [total(f"{asset} Total", own)] * (totals == "each")
        body += [total("Grand Total", rows)] * (totals != "none")
        self.needed |= {"totals"} if totals != "none" else set()
        self.layout[path] += len(title) + 1
        if form != "printed":
            return [*title, headers, *body]
        self.needed.add("page_furniture")
        self.layout[path] += 1 - len(title)
        pages = (body[at : at + 25] for at in range(0, len(body), 25))
        return [
            row
            for number, page in enumerate(pages, 1)
            for row in ([f"List display {number}"], headers, ["-" * 30], *page)
        ]
