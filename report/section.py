"""A section of the report, and the view of the results that sections are drawn from."""

from dataclasses import dataclass, field

import pandas as pd
from duckdb import DuckDBPyConnection

from fleetlife.report.charts import Chart
from fleetlife.report.findings import Listing, listing

MOST_SUBJECTS = 9
"""Charts of one kind. The tables hold the rest."""
MOST_ROWS = 25


@dataclass
class Section:
    title: str
    introduction: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Listing] = field(default_factory=list)
    left_out: int = 0


class Results:
    def __init__(self, db: DuckDBPyConnection) -> None:
        self.db = db
        [(self.name, self.unit, confidence)] = db.sql("SELECT name, unit, confidence FROM fleet").fetchall()
        self.confidence = f"{100 * confidence:g}%"
        self._units = dict(db.sql("SELECT subject, unit FROM units").fetchall())

    def unit_of(self, subject: str) -> str:
        return str(self._units.get(subject, self.unit))

    def frame(self, query: str, *parameters: object) -> pd.DataFrame:
        return self.db.execute(query, parameters).df()

    def subjects(self, section: Section, query: str) -> list[tuple[str, ...]]:
        """The query's first rows; the section says how many more there were."""
        rows = self.db.sql(query).fetchall()
        section.left_out += max(len(rows) - MOST_SUBJECTS, 0)
        return rows[:MOST_SUBJECTS]

    def tables(self, queries: dict[str, str], most: int = MOST_ROWS) -> list[Listing]:
        return [found for title, query in queries.items() if (found := listing(self.db, title, query, most)).rows]
