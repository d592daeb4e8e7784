"""The findings of a run in a few lines, for the terminal and for Prefect's artifact. Nothing heavy is imported here."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import wrap

from duckdb import DuckDBPyConnection

from fleetlife.report.left_out import left_out
from fleetlife.report.open_questions import open_questions

MOST_ROWS = 8
WIDTH = 110


@dataclass(frozen=True)
class Listing:
    """`more` counts the rows that are left out."""

    title: str
    columns: list[str]
    rows: list[tuple[object, ...]]
    more: int = 0


_QUERIES = {
    "Fits": """
        SELECT
            subject, coalesce(max(model) FILTER (selected), 'none') AS selected, max(failures) AS failures,
            coalesce(max(coalesce(life, shelf, mission)) FILTER (selected), 'see fits.reason') AS finding
        FROM fits
        LEFT JOIN (
            SELECT subject, model, format('B10 life {:.4g} ({:.4g} to {:.4g})', estimate, lower, upper) AS life
            FROM life_summary WHERE scenario = 'current' AND repairs = 0 AND measure = 'b10'
        ) USING (subject, model)
        LEFT JOIN (SELECT subject, model, format('below {:g} at {:.4g} {}', target, age, age_unit) AS shelf
        FROM shelf_life) USING (subject, model)
        LEFT JOIN (
            SELECT subject, model, arg_min(format('R({:g}) = {:.3f} ({:.3f} to {:.3f})', usage, reliability, lower,
                upper), (usage, reliability)) AS mission
            FROM trend_assets GROUP BY ALL
        ) USING (subject, model)
        GROUP BY subject ORDER BY bool_or(fits.selected) DESC, failures DESC, subject""",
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
    "Failures to expect, and spares to hold": """
        SELECT component, last_day(max(month)) AS until, format('{:.1f}', max(cumulative)) AS failures,
            format('{} to {}', max(cumulative_lower), max(cumulative_upper)) AS limits,
            format('{} for {:g} days', max(stock), max(lead_days)) AS stock, max(peak_stock) AS "at peak",
            max(list_stock) AS "with the list"
        FROM fleet_forecast JOIN spares USING (component, scenario) WHERE scenario = 'current'
        GROUP BY component ORDER BY max(cumulative) DESC, component""",
    "What to order": """
        SELECT component, on_hand, coalesce(buy::TEXT, 'not known') AS buy, order_by, format('{:,.0f}', cost) AS cost
        FROM orders WHERE orders.buy IS DISTINCT FROM 0 AND EXISTS (FROM purchase) ORDER BY order_by, component""",
    "How many will be up": """
        SELECT strftime(month, '%Y-%m') AS month, format('{:.1f} of {:.0f}', assets_up, assets) AS assets_up,
            format('{:.3f} ({:.3f} to {:.3f})', availability, lower, upper) || if(flags IS NULL, '', ', flagged')
                AS availability
        FROM readiness
        QUALIFY readiness.month IN (
            min(readiness.month) OVER (), max(readiness.month) OVER (),
            arg_min(readiness.month, (readiness.availability, readiness.month)) OVER ()
        )
        ORDER BY 1""",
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
    found = results.sql(query)
    rows = found.fetchall()
    return Listing(title, found.columns, rows[:most], max(len(rows) - most, 0))


def findings(results: DuckDBPyConnection) -> Iterator[Listing]:
    if questions := open_questions(results):
        yield Listing(questions[0], ["what is open"], [(line,) for each in questions[1:] for line in wrap(each, WIDTH)])
    if notices := left_out(results):
        yield Listing(
            "Failures left out of the fits",
            ["why, and what to do"],
            [(line,) for each in notices for line in wrap(each, WIDTH)],
        )
    for title, query in _QUERIES.items():
        if (found := listing(results, title, query, 20 if title == "To look into" else MOST_ROWS)).rows:
            yield found


def as_markdown(results: DuckDBPyConnection, published: bool, problems: Sequence[str]) -> str:
    def text(cell: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|#!&~])", r"\\\1", " ".join(str("" if cell is None else cell).split()))

    lines = ["New results were published." if published else "The results were already current.", ""]
    lines += [f"- {text(problem)}" for problem in problems]
    for found in findings(results):
        table = [found.columns, ["---"] * len(found.columns), *found.rows]
        lines += ["", f"### {found.title}", "", *(f"| {' | '.join(map(text, row))} |" for row in table)]
        lines += ["", f"And {found.more} more."] if found.more else []
    return "\n".join(lines)
