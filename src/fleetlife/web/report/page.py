"""Putting the report together as one file that loads nothing."""

import base64
import hashlib
from importlib.metadata import distribution
from pathlib import Path

import jinja2
from duckdb import DuckDBPyConnection

from fleetlife.web.report import data, summary
from fleetlife.web.report.left_out import left_out
from fleetlife.web.report.open_questions import open_questions
from fleetlife.web.report.words import Link, Results

FOLDER = Path(__file__).parent
LONGEST_TEXT = 600
SCRIPTS = (
    "data",
    "elements",
    "tables",
    "charts",
    "lives",
    "assets",
    "due",
    "work",
    "money",
    "condition",
    "components",
    "systems",
    "readiness",
    "fleet",
    "trust",
    "review",
    "pages",
)


def render(db: DuckDBPyConnection) -> str:
    results = Results(db)
    run = db.sql("FROM runs ORDER BY finished_at DESC LIMIT 1").df().astype(object).iloc[0].dropna()
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["brief"] = _brief
    environment.tests["link"] = lambda piece: isinstance(piece, Link)
    scripts = [_chart_library(), _own_script()]
    return environment.get_template("page.html.jinja").render(
        results=results,
        run=run.to_dict(),
        cards=summary.cards(results),
        left_out=left_out(db),
        questions=open_questions(db),
        alerts=len(results.rows("SELECT kind FROM alerts")),
        data=data.packed(db),
        scripts=scripts,
        allowed=" ".join(
            f"'sha256-{base64.b64encode(hashlib.sha256(each.encode()).digest()).decode()}'" for each in scripts
        ),
    )


def _chart_library() -> str:
    """Read from Plotly's package, which takes no import."""
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))).read_text(
        encoding="utf-8"
    )


def _own_script() -> str:
    texts = ((FOLDER / "script" / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)
    return "\n".join(['"use strict";', *texts])


def _brief(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}\u2026"
