"""Every table of `results.duckdb`."""

from dataclasses import replace

from fleetlife.schemas.results import (
    condition,
    fits,
    inputs,
    lives,
    money,
    operations,
    outlook,
    policies,
    products,
    readiness,
    records,
    review,
    summary,
    systems,
    trends,
    workshop,
)
from fleetlife.schemas.results.fits import IS_SELECTED as IS_SELECTED
from fleetlife.schemas.results.table import Table

ANSWERS = {
    "reconciliation": "Was my data read rightly?",
    "component_summary": "How do our parts last?",
    "part_risk": "What will fail?",
    "due": "What falls due, and when?",
    "orders": "What do we buy?",
    "readiness": "How many will be up?",
    "actions": "What should we change?",
}
"""The tables that most users need, each with its question."""
DIAGNOSTICS = """
    files quarantine adjustments unfitted_failures warnings all_warnings interval_records fit_statistics parameter_draws
    life_rivals extrapolations bin_merges link_comparison clock_fits forecast_checks downtime_sensitivity runs
    run_inputs fit_history parameter_history forecast_history backtest_parameters backtest_failures backtest_scores
    backtest_calibration backtest_months backtest_ranking backtest_readiness backtest_budget alerts part_names"""
"""The tables that say how far to trust the rest. All the others are detail."""
MIXED = """
    parameters reliability fit_statistics parameter_draws bin_groups covariate_curves shelf_life
    stockpile_forecast trend_curves trend_assets"""
"""The tables that have rows for several models of one subject, and end with `is_selected`."""


def _marked(table: Table) -> Table:
    role = "Diagnostics." if table.name in DIAGNOSTICS.split() else "Detail."
    columns = (*table.columns, IS_SELECTED) if table.name in MIXED.split() else table.columns
    return replace(table, comment=f"{ANSWERS.get(table.name, role)} {table.comment}", columns=columns)


_DECLARED = {
    "Inputs": inputs.TABLES,
    "Lives and usage": records.TABLES,
    "Fits": fits.TABLES,
    "Life models": lives.TABLES,
    "Condition": condition.TABLES,
    "Stored units": products.TABLES,
    "Trends": trends.TABLES,
    "Systems": systems.TABLES,
    "Policies": policies.TABLES,
    "Outlook": (*outlook.TABLES, *summary.TABLES),
    "Readiness": readiness.TABLES,
    "Money": money.TABLES,
    "The work plan": workshop.TABLES,
    "The review": review.TABLES,
    "Runs, back-tests and alerts": operations.TABLES,
}
GROUPS: dict[str, tuple[Table, ...]] = {name: tuple(map(_marked, tables)) for name, tables in _DECLARED.items()}
TABLES: dict[str, Table] = {table.name: table for group in GROUPS.values() for table in group}
