"""Putting the report together as one file that loads nothing."""

from pathlib import Path

import jinja2
from duckdb import DuckDBPyConnection

from fleetlife.report import curves, lives, summary, systems, trust
from fleetlife.report.findings import Listing
from fleetlife.report.section import Results

SECTIONS = (
    systems.next_period,
    trust.alerts,
    lives.weibull_plots,
    lives.stress,
    lives.repairs,
    curves.stored_units,
    curves.trends,
    systems.cycles,
    systems.causes,
    systems.policies,
    trust.backtests,
    trust.data_quality,
)
LONGEST_CELL = 600


def render(db: DuckDBPyConnection) -> str:
    results = Results(db)
    run = results.frame("FROM runs ORDER BY finished_at DESC LIMIT 1").astype(object).iloc[0].dropna()
    sections = [section for draw in SECTIONS if (section := draw(results)).charts or section.tables]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["cell"] = _cell
    return environment.get_template("page.html.jinja").render(
        results=results,
        run=run.to_dict(),
        at_risk=list(summary.at_risk(results)),
        to_replace=list(summary.to_replace(results)),
        changes=list(summary.changes(results)),
        alerts=len(results.frame("SELECT kind FROM alerts")),
        sections=sections,
    )


def _cell(value: object, table: Listing | None = None, column: int = 0) -> str:
    """A column's numbers get equally many decimals: as many as the finest needs for four digits."""
    if isinstance(value, float) and table:
        shown = [f"{row[column]:.4g}" for row in table.rows if isinstance(row[column], float)]
        decimals = max(len(text.partition(".")[2]) if "e" not in text else 0 for text in shown)
        return f"{value:,.{decimals}f}" if value == 0 or 1e-4 <= abs(value) < 1e12 else f"{value:.4g}"
    text = "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
    return text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}\u2026"
