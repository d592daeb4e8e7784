"""The notice that questions in `fleet.toml` are still open, for the terminal and the report's first screen."""

from duckdb import DuckDBPyConnection

from fleetlife.schemas.problems import TO_DO_REMEDY
from fleetlife.web.report.words import MOST_IN_A_SENTENCE


def open_questions(results: DuckDBPyConnection) -> list[str]:
    """Returns a heading, the first few questions, and what to do; or nothing if none is open."""
    rows = results.sql(r"""
        SELECT message FROM all_warnings WHERE kind = 'to_do'
        ORDER BY regexp_extract(message, 'line (\d+)', 1)::INTEGER""").fetchall()
    if not rows:
        return []
    asked = [message.partition("TO DO:")[2].removesuffix(TO_DO_REMEDY).strip() for (message,) in rows]
    count = "a question that is" if len(asked) == 1 else f"{len(asked)} questions that are"
    the_rest = [f"And {len(asked) - MOST_IN_A_SENTENCE} more."] if len(asked) > MOST_IN_A_SENTENCE else []
    return [
        f"These numbers depend on {count} still open.",
        *asked[:MOST_IN_A_SENTENCE],
        *the_rest,
        "Answer with: fleetlife setup",
    ]
