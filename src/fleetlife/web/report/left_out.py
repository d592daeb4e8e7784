"""The notice that many failures are in no fit, for the terminal and the report's first screen."""

from duckdb import DuckDBPyConnection

from fleetlife import sql
from fleetlife.web.report.words import MOST_IN_A_SENTENCE


def left_out(results: DuckDBPyConnection) -> list[str]:
    """Returns a sentence or two for each component. `results` has the table reconciliation."""
    rows = results.sql(sql.read("left_out")).fetchall()
    lines = [
        f"{component or 'No component named'}: fleetlife itself left {count:,} of {logged:,} failures out of the fits"
        f"{':' if most == count else ', chiefly'} those that {reason} {remedy}"
        for component, count, logged, most, reason, remedy in rows[:MOST_IN_A_SENTENCE]
    ]
    if len(rows) > MOST_IN_A_SENTENCE:
        lines.append(f"So it is with {len(rows) - MOST_IN_A_SENTENCE:,} more, which the table reconciliation lists.")
    return lines
