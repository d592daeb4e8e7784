"""The findings of a run in a few lines, for the terminal and for Prefect's artifact. Nothing heavy is imported here."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from textwrap import wrap

from duckdb import DuckDBPyConnection

from fleetlife.web.report.left_out import left_out
from fleetlife.web.report.open_questions import open_questions
from fleetlife.web.report.review import change_lines, outcome
from fleetlife.web.report.words import Results

MOST_IN_A_SENTENCE_ROWS = 6
"""The rows of each listing, so that the findings can be read without much scrolling."""
MOST_PROBLEM_ROWS = 20
"""The listing of what to look into has a row for each kind of problem, and so is given more."""
PROSE_WIDTH = 110
"""Characters. With its frame, a line of prose then fits a terminal of 120."""


@dataclass(frozen=True)
class Listing:
    """One table of the findings. `more` counts the rows that are left out."""

    title: str
    columns: list[str]
    rows: list[tuple[object, ...]]
    more: int = 0


def _rounded(column: str) -> str:
    """Returns SQL that shows a column to three significant digits, or as a whole number if that has more."""
    value = f"{column}::DOUBLE"
    return f"if({value} >= 100, format('{{:,.0f}}', {value}), format('{{:.3g}}', round({value}, 6)))"


def _within(figure: str) -> str:
    """Returns SQL for a column of `component_summary` with its limits."""
    lower, upper = (f"coalesce({_rounded(f'{figure}_{end}')}, '?')" for end in ("lower", "upper"))
    return f"{_rounded(figure)} || ' (' || {lower} || ' to ' || {upper} || ')'"


def _change(measure: str, form: str) -> str:
    """Returns SQL for one measure of `what_ifs`, as a column."""
    return f"printf('{form}', max(change) FILTER (measure = '{measure}')) AS {measure}"


_FLAGGED = "if(flags IS NULL, '', ' (flagged)')"
_ANSWERS = {
    "Was my data read rightly? (reconciliation)": """
        SELECT component, max(failures) FILTER (step = 'logged') AS logged,
            max(failures) FILTER (step = 'fitted') AS fitted,
            string_agg(format('{} {}', -failures, step), ', ' ORDER BY rank) FILTER (failures < 0) AS "left out"
        FROM reconciliation GROUP BY component ORDER BY logged - fitted DESC, logged DESC, component""",
    "How do our parts last? (component_summary)": f"""
        SELECT component || {_FLAGGED} AS component, coalesce(model, 'none') AS model,
            {_within("b10")} || ' ' || unit AS "B10 life", {_within("next_year")} AS "failures in a year",
            backtest
        FROM component_summary ORDER BY next_year DESC NULLS LAST, failures DESC, component""",
    "What will fail? (part_risk)": f"""
        SELECT asset, concat_ws('@', component, position) || {_FLAGGED} AS part,
            format('{{:.3f}} in {{:g}} days', risk, days) AS risk, split_part(why, ';', 1) AS why
        FROM part_risk WHERE days = (SELECT min(days) FROM part_risk) ORDER BY part_risk.risk DESC, 1, 2""",
    "What falls due, and when? (due)": """
        SELECT due_date, asset, concat_ws('@', component, position) AS part, reason,
            format('{:,.0f} {}', remaining, clock) AS remaining
        FROM due WHERE due_date IS NOT NULL ORDER BY 1, 2, 3""",
    "What do we buy? (orders)": """
        SELECT component, coalesce(on_hand::TEXT, 'not known') AS on_hand, buy, order_by,
            format('{:,.0f}', cost) AS cost, stock AS "to hold"
        FROM orders WHERE coalesce(buy, stock) > 0 ORDER BY order_by, orders.cost DESC, stock DESC, component""",
    "How many will be up? (readiness)": f"""
        SELECT strftime(month, '%Y-%m') AS month, format('{{:.1f}} of {{:.0f}}', assets_up, assets) AS assets_up,
            format('{{:.3f}} ({{:.3f}} to {{:.3f}})', availability, lower, upper) || {_FLAGGED} AS availability
        FROM readiness
        QUALIFY readiness.month IN (
            min(readiness.month) OVER (), max(readiness.month) OVER (),
            arg_min(readiness.month, (readiness.availability, readiness.month)) OVER ()
        )
        ORDER BY 1""",
}
_FURTHER_ANSWERS = {
    "The coming year's cost (money_summary)": f"""
        SELECT concat_ws(' ', {_rounded("next_year")}, currency) || {_FLAGGED} AS budget,
            {_rounded("lower")} || ' to ' || {_rounded("upper")} AS limits, {_rounded("last_year")} AS "last year"
        FROM money_summary WHERE next_year IS NOT NULL""",
    "The coming year under each saved what-if (what_ifs)": f"""
        SELECT name || if(count(flags) = 0, '', ' (flagged)') AS "what-if",
            {_change("failures", "%+.1f")}, {_change("replacements", "%+.1f")}, {_change("cost", "%+,.0f")},
            {_change("availability", "%+.3f")}, {_change("purchase", "%+,.0f")}
        FROM what_ifs GROUP BY name ORDER BY name""",
    "The work plan (work_plan)": """
        SELECT coalesce(site, '(all)') AS site, jobs, visits, late, format('{:,.0f}', hours) AS hours
        FROM work_plan_summary ORDER BY late DESC, 1""",
    "Stored units and trends": """
        SELECT
            subject, coalesce(max(model) FILTER (selected), 'none') AS selected, max(failures) AS failures,
            coalesce(max(coalesce(shelf, mission)) FILTER (selected), 'see fits.reason') AS finding
        FROM fits
        LEFT JOIN (SELECT subject, model, format('below {:g} at {:.4g} {}', target, age, age_unit) AS shelf
        FROM shelf_life) USING (subject, model)
        LEFT JOIN (
            SELECT subject, model, arg_min(format('R({:g}) = {:.3f} ({:.3f} to {:.3f})', usage, reliability, lower,
                upper), (usage, reliability)) AS mission
            FROM trend_assets GROUP BY ALL
        ) USING (subject, model)
        WHERE kind <> 'component' GROUP BY subject ORDER BY bool_or(fits.selected) DESC, failures DESC, subject""",
    "Next MFOP with nothing replaced, riskiest first": """
        SELECT system, coalesce(asset, '(new)') || if(flags IS NULL, '', ' (flagged)') AS asset,
            format('{:.3f}', mfops) AS mfops,
            format('{:.3f} to {:.3f}', lower, upper) AS limits, goal
        FROM mfop_cycles AS cycles JOIN systems USING (system)
        WHERE policy = 'none' AND scenario = 'current' AND cycle = 1
        ORDER BY row_number() OVER (PARTITION BY system, cycles.asset IS NULL ORDER BY cycles.mfops) > 4, cycles.mfops,
            system, asset""",
    "Replace at the next MRP": """
        SELECT system, asset, string_agg(component, ', ' ORDER BY gain DESC) AS parts,
            format('{:.1f}', outlook.hours) AS hours,
            format('{:.3f} to {:.3f}', mfops_before, mfops_after) AS mfops
        FROM next_recovery JOIN asset_outlook AS outlook USING (system, asset)
        GROUP BY system, asset, outlook.hours, mfops_before, mfops_after ORDER BY mfops_before, asset""",
    "Whom to send": """
        SELECT plan, string_agg(asset, ', ' ORDER BY asset) AS assets, format('{:.1f}', hours) AS hours,
            format('{:.3f} ({:.3f} to {:.3f})', success, lower, upper) AS success
        FROM plan_summary JOIN plan_assets USING (plan) GROUP BY ALL ORDER BY plan""",
    "No answer": "SELECT message AS why FROM warnings WHERE kind = 'nothing_to_fit'",
    "To look into": """
        SELECT "table", kind, count(*) AS "rows", regexp_replace(min(message), '(?s)^(.{90}).{4,}', '\\1...') AS example
        FROM (
            SELECT 'alerts' AS "table", kind, message FROM alerts
            UNION ALL SELECT 'warnings', kind, message FROM all_warnings
            UNION ALL SELECT 'quarantine', effect, reason FROM quarantine
        )
        GROUP BY ALL
        ORDER BY ALL""",
}


def listing(results: DuckDBPyConnection, title: str, query: str, most: int) -> Listing:
    relation = results.sql(query)
    rows = relation.fetchall()
    return Listing(title, relation.columns, rows[:most], max(len(rows) - most, 0))


def findings(results: DuckDBPyConnection) -> Iterator[Listing]:
    if questions := open_questions(results):
        yield _prose(questions[0], "what is open", questions[1:])
    if notices := left_out(results):
        yield _prose("Failures left out of the fits", "why, and what to do", notices)
    yield from _listings(results, _ANSWERS)
    advice = results.sql(f"SELECT rank || '. ' || action || {_FLAGGED} FROM actions ORDER BY rank").fetchall()
    if advice:
        actions = _prose(
            "What should we change? (actions)", "best first", [action for (action,) in advice[:MOST_IN_A_SENTENCE_ROWS]]
        )
        yield replace(actions, more=max(len(advice) - MOST_IN_A_SENTENCE_ROWS, 0))
    yield from _listings(results, _FURTHER_ANSWERS)
    if sentences := " ".join(outcome(Results(results))):
        yield _prose("How the forecast turned out (forecast_ledger)", "the fleet's failures", [sentences])
    if lines := list(change_lines(Results(results))):
        yield _prose("What changed (run_changes)", "since the run before", lines)


def _listings(results: DuckDBPyConnection, queries: dict[str, str]) -> Iterator[Listing]:
    for title, query in queries.items():
        most = MOST_PROBLEM_ROWS if title == "To look into" else MOST_IN_A_SENTENCE_ROWS
        answer = listing(results, title, query, most)
        if answer.rows:
            yield answer


def _prose(title: str, heading: str, paragraphs: Sequence[str]) -> Listing:
    lines = (line for paragraph in paragraphs for line in wrap(paragraph, PROSE_WIDTH))
    return Listing(title, [heading], [(line,) for line in lines])


def as_markdown(results: DuckDBPyConnection, published: bool, problems: Sequence[str]) -> str:
    def text(cell: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|#!&~])", r"\\\1", " ".join(str("" if cell is None else cell).split()))

    lines = ["New results were published." if published else "The results were already current.", ""]
    lines += [f"- {text(problem)}" for problem in problems]
    for finding in findings(results):
        table = [finding.columns, ["---"] * len(finding.columns), *finding.rows]
        lines += ["", f"### {finding.title}", "", *(f"| {' | '.join(map(text, row))} |" for row in table)]
        if finding.more:
            lines += ["", f"And {finding.more} more."]
    return "\n".join(lines)
