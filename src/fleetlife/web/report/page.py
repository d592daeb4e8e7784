"""Putting the pages together: as one file that loads nothing, or as the app's page."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path

import jinja2
from duckdb import DuckDBPyConnection

from fleetlife.web.report import data, summary
from fleetlife.web.report.assumptions import assumed
from fleetlife.web.report.headline import tiles
from fleetlife.web.report.left_out import left_out
from fleetlife.web.report.open_questions import open_questions
from fleetlife.web.report.words import Link, Results, long_day

FOLDER = Path(__file__).parent
LONGEST_LINE = 600
"""Characters of one line of the first screen, which a user's very long name would otherwise fill."""
FIRST_SCRIPTS = ("data", "elements", "tables", "charts")
"""The others use these as they load. `pages` names all the views, and so is last."""


def render(db: DuckDBPyConnection) -> str:
    """Returns the report as one file, whose policy lets only its own scripts run."""
    scripts = [chart_library().read_text(encoding="utf-8"), script()]
    hashes = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts)
    policy = "script-src " + " ".join(f"'sha256-{digest}'" for digest in hashes)
    return _filled(db, in_app=False, data=data.packed(db), stamp="", scripts=scripts, policy=policy)


def for_app(db: DuckDBPyConnection | None, packed: str, folder: str, stamp: str) -> str:
    """Returns the app's page. With no results, it is named after its `folder`.

    `stamp` tells the page when newer results are published.
    """
    policy = "script-src 'self'; connect-src 'self'"
    return _filled(db, in_app=True, data=packed, stamp=stamp, scripts=[], policy=policy, name=folder)


def _filled(db: DuckDBPyConnection | None, **values: object) -> str:
    results = Results(db) if db else None
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"brief": _brief, "day": long_day}
    environment.filters["words"] = lambda text: _brief(results.in_words(text) if results else text)
    environment.tests["link"] = lambda piece: isinstance(piece, Link)
    first_screen = _first_screen(results) if results else {}
    return environment.get_template("page.html.jinja").render(values | first_screen, results=results)


def _first_screen(results: Results) -> dict[str, object]:
    run = results.db.sql("FROM runs ORDER BY finished_at DESC LIMIT 1").df().astype(object).iloc[0].dropna()
    return {
        "name": results.name,
        "run": run.to_dict(),
        "alerts": len(results.rows("SELECT kind FROM alerts")),
        "questions": open_questions(results.db),
        "left_out": left_out(results.db),
        "tiles": tiles(results),
        "assumed": assumed(results),
        "to_do": summary.to_do(results),
        "news": summary.news(results),
        "answers": summary.answers(results),
    }


def chart_library() -> Path:
    """Returns the path of the script in Plotly's package, without importing that."""
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def script(further: Sequence[Path] = ()) -> str:
    """Returns all the pages' scripts as one, followed by the `further` ones."""
    files = {file.stem: file for file in sorted((FOLDER / "script").glob("*.js"))}
    first = [files.pop(name) for name in FIRST_SCRIPTS]
    last = files.pop("pages")
    texts = (file.read_text(encoding="utf-8") for file in (*first, *files.values(), last, *further))
    return "\n".join(['"use strict";', *texts])


def _brief(text: str) -> str:
    return text if len(text) <= LONGEST_LINE else f"{text[:LONGEST_LINE]}\u2026"
