"""Naming the parts of a logbook's rows from their texts.

All of a source's files are named together. So this month's three rows are spelled as the earlier thousand are, and an
order that two exports have gets one name in both.
"""

from collections import Counter, defaultdict

import pyarrow as pa

from fleetlife import sql
from fleetlife.naming.parts import naming_of
from fleetlife.naming.positions import Position, followed, position_in, written
from fleetlife.schemas.labels import NO_PART
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key
from fleetlife.sql.connection import Connection


def name_parts(db: Connection, layout: Layout, scope: str) -> None:
    """Names afresh the parts and positions of the source's rows, for which `scope` is the SQL condition."""
    names = naming_of(texts_to_name(db, scope), layout.labels, layout.subjects).names
    unnamed = str(layout.source.defaults["component"])
    _update(
        db,
        "naming/set_parts",
        scope,
        description=list(names),
        component=[name.part or unnamed for name in names.values()],
        named_by=[name.named_by for name in names.values()],
    )
    _place(db, scope, unnamed)


def texts_to_name(db: Connection, scope: str) -> dict[str, int]:
    """Returns each text whose part no rule or column gives, with its number of jobs."""
    return dict(db.execute(sql.read("naming/texts").format(scope=scope)).fetchall())


def _place(db: Connection, scope: str, unnamed: str) -> None:
    """Sets the position of each named part from its text."""
    job_rows = db.execute(sql.read("naming/jobs").format(scope=scope)).fetchall()
    rows = [(part, text, jobs) for part, text, jobs in job_rows if match_key(part) not in (NO_PART, match_key(unnamed))]
    position_by_text = {text: position_in(text) for _, text, _ in rows}
    jobs: dict[str, Counter[Position]] = defaultdict(Counter)
    for part, text, count in rows:
        jobs[match_key(part)][position_by_text[text]] += count
    positions = {part: followed(of_part) for part, of_part in jobs.items()}
    _update(
        db,
        "naming/set_positions",
        scope,
        component=[part for part, _, _ in rows],
        description=[text for _, text, _ in rows],
        position=[positions[match_key(part)].get(position_by_text[text]) for part, text, _ in rows],
        text_position=[written(position_by_text[text]) for _, text, _ in rows],
    )


def _update(db: Connection, query: str, scope: str, **columns: list[str | None]) -> None:
    db.register("from_text", pa.table({name: pa.array(cells, pa.string()) for name, cells in columns.items()}))
    db.execute(sql.read(query).format(scope=scope))
    db.unregister("from_text")
