"""The rows that the browser draws from, packed into text that no markup can escape from."""

import base64
import gzip
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection
from pydantic_core import to_json

from fleetlife import sql
from fleetlife.schemas.config.outlook import Deployment
from fleetlife.web.report.words import Results

MOST_PACKED_ROWS = 300_000
"""The rows of one set that a browser can hold with ease. The page says so wherever a set was cut."""
DIGITS = 7
"""Significant digits. No page shows more, and fewer make the file smaller."""
LONGEST_PACKED_MESSAGE = 1000
"""Characters of a message. One that quotes a huge cell would otherwise swell the file."""

_WHOLE_TABLES = """
    fleet fits life_rivals failure_modes asset_effects life_changes candidate_ranks life_limits
    extrapolations kaplan_meier stress_bins bin_boxes stress_histograms stress_map scenario_bins covariate_curves
    pass_rates shelf_life stockpile_forecast lot_effects trend_curves trend_assets trend_requirements systems
    policy_goals policy_tradeoffs interval_downtime next_recovery asset_outlook removal_rates removal_pareto
    repeat_serials failure_changes forecast_checks seasons spares plan_summary plan_assets plan_parts plan_spares
    readiness past_readiness backtest_readiness orders purchase what_ifs site_orders work_plan work_plan_summary
    money_summary actions budget component_costs replacement_ages replacement_curves modifications capital_plan
    backtest_budget fleet_total asset_clocks clock_fits wear_readings wear_paths signal_effects
    upkeep backtest_failures backtest_scores backtest_calibration backtest_ranking alerts files reconciliation"""
_SELECTED = "SEMI JOIN (FROM fits WHERE selected) USING (subject, model)"
_NOW = "scenario = 'current'"
_QUERIES = {
    "parameters": "SELECT subject, model, parameter, estimate, lower, upper FROM parameters",
    "curves": f"FROM reliability {_SELECTED} WHERE {_NOW} AND repairs = 0 ORDER BY subject, usage",
    "life_summary": f"FROM life_summary {_SELECTED} WHERE repairs = 0 ORDER BY subject, scenario",
    "repair_intervals": "FROM repair_intervals SEMI JOIN (FROM fits WHERE selected AND model = 'repair_count') "
    "USING (subject) ORDER BY subject, repairs",
    "spreads": "SELECT component, covariate, stddev_pop(value) AS deviation FROM interval_covariates "
    "JOIN intervals USING (interval_id) GROUP BY ALL ORDER BY ALL",
    "part_risk": "SELECT * EXCLUDE (serial, flags) FROM part_risk "
    "QUALIFY row_number() OVER (PARTITION BY component, days ORDER BY risk DESC, asset, position) <= 20 "
    "ORDER BY risk DESC, component, days, asset, position",
    "ledger": "SELECT * EXCLUDE (run_id, in_force) FROM forecast_ledger "
    "WHERE in_force AND (observed IS NOT NULL OR note IS NOT NULL) ORDER BY component IS NOT NULL, month, component",
    "run_changes": "SELECT rank, what, why, is_worse, is_large FROM run_changes ORDER BY rank",
    "due": "FROM due WHERE reason IS NOT NULL ORDER BY due_date NULLS LAST, remaining, asset, component, position",
    "due_months": "SELECT date_trunc('month', due_date)::DATE AS month, count(*) AS parts, "
    "coalesce(sum(hours), 0) AS hours, count(*) - count(hours) AS untimed FROM due GROUP BY 1 ORDER BY 1",
    "failures": "FROM logged_failures WHERE asset IS NOT NULL "
    "ORDER BY time DESC, clock DESC, asset, component, position",
    "component_records": "SELECT component, coalesce(failures, 0) AS failures, oldest "
    "FROM (SELECT component, max(duration) AS oldest FROM intervals GROUP BY 1) FULL JOIN "
    "(SELECT component, sum(failures)::BIGINT AS failures FROM logged_failures GROUP BY 1) USING (component) "
    "ORDER BY component",
    "replaced_components": "SELECT component, count(DISTINCT asset) AS assets, sum(hours) AS hours FROM next_recovery "
    "GROUP BY 1 ORDER BY 2 DESC, 1",
    "next_cycles": f"SELECT system, asset, mfops, lower, upper FROM mfop_cycles WHERE {_NOW} AND policy = 'none' "
    "AND cycle = 1 AND asset IS NOT NULL ORDER BY mfops, asset, system",
    "asset_costs": "FROM asset_costs ORDER BY ratio DESC NULLS LAST, spent DESC NULLS LAST, asset",
    "yearly_spending": "SELECT year, kind, sum(spent) AS spent FROM spending "
    "WHERE year > (SELECT max(year) FROM spending) - 20 GROUP BY ALL ORDER BY ALL",
    "spares_curve": "SELECT cost, availability FROM spares_curve "
    "QUALIFY (row_number() OVER (ORDER BY cost) - 1) % (count(*) OVER () // 500 + 1) = 0 ORDER BY cost",
    "losses": "SELECT component, sum(COLUMNS(* EXCLUDE (component, month))) FROM readiness_losses "
    "GROUP BY 1 ORDER BY 1",
    "site_means": "SELECT site, avg(assets) AS assets, weighted_avg(COLUMNS('^(availability|without_orders|waiting|"
    "queueing)$'), assets) FROM site_readiness GROUP BY site ORDER BY site",
    "units": "FROM units UNION ALL (SELECT component, min(unit) FROM failure_causes JOIN units ON subject = system "
    "WHERE component NOT IN (SELECT subject FROM units UNION SELECT component FROM intervals) GROUP BY 1) ORDER BY 1",
    "latest": f"SELECT {Results.TODAY} AS time",
    "fleet_bin_years": "SELECT year(month) AS year, bin, sum(usage) AS usage FROM bin_usage GROUP BY ALL ORDER BY ALL",
    "bin_years": "SELECT asset, year(month) AS year, bin, sum(usage) AS usage FROM bin_usage GROUP BY ALL ORDER BY ALL",
    "cycles": f"SELECT system, policy, scenario, asset, cycle, mfops, lower, upper, flags FROM mfop_cycles "
    f"WHERE asset IS NULL OR {_NOW} ORDER BY cycle, system, asset, policy, scenario",
    "mfop_limits": f"FROM mfop_limits WHERE {_NOW}",
    "causes": f"FROM failure_causes WHERE {_NOW} AND policy = 'none' AND asset IS NULL",
    "policies": f"FROM system_summary WHERE {_NOW} AND asset IS NULL",
    "policy_intervals": f"FROM policy_intervals WHERE {_NOW} AND asset IS NULL AND every IS NOT NULL",
    "best_intervals": f"FROM best_intervals WHERE {_NOW}",
    "system_failures": "SELECT system, scenario, component, failures, lower, upper FROM failure_forecast "
    "WHERE policy = 'none' AND asset IS NULL",
    "months": f"FROM fleet_forecast WHERE {_NOW}",
    "scenario_failures": "FROM fleet_forecast QUALIFY month = max(month) OVER () ORDER BY component, scenario",
    "groups": "SELECT parent, sum(COLUMNS(* EXCLUDE (parent, month)))::DOUBLE FROM removal_groups "
    "WHERE month > (SELECT max(month) FROM removal_rates) - INTERVAL 1 YEAR GROUP BY parent ORDER BY parent",
    "warnings": "FROM all_warnings QUALIFY row_number() OVER (PARTITION BY kind ORDER BY path, line, message) <= 1000 "
    "ORDER BY kind, path, line, message",
    "warning_kinds": "SELECT kind, count(*) AS count FROM all_warnings GROUP BY kind ORDER BY kind",
    "quarantine": "FROM quarantine LIMIT 5000",
    "adjustments": "FROM adjustments QUALIFY row_number() OVER (PARTITION BY rule ORDER BY path, part, line) <= 500 "
    "ORDER BY rule, path, part, line",
    "adjusted": "SELECT count(*) AS count FROM adjustments",
    "quarantined": "SELECT count(*) AS count FROM quarantine",
    "exclusions": "SELECT excluded, count(*) AS lives FROM intervals WHERE excluded IS NOT NULL GROUP BY ALL "
    "ORDER BY 2 DESC, 1",
}


def packed(db: DuckDBPyConnection, holds: Callable[[str, pa.Table], bool] | None = None) -> str:
    """Returns the sets of rows as base64 of gzipped JSON, with each set by columns.

    `holds` is offered each set whole. Of one that it keeps, only the count is packed.
    """
    queries = sql.folder("report") | _QUERIES | {name: f"FROM {name}" for name in _WHOLE_TABLES.split()}
    of_settings = _of_settings(Results(db))

    def answer(query: str) -> pa.Table:
        return (db.sql(query) if holds else db.sql(query).limit(MOST_PACKED_ROWS + 1)).to_arrow_table()

    def packed_set(name: str, rows: pa.Table) -> dict[str, object]:
        return {"count": len(rows), "held": True} if holds and holds(name, rows) else _set(rows)

    with ThreadPoolExecutor(1) as pool:  # DuckDB answers the next queries while this thread writes out the last.
        answers = chain(zip(queries, pool.map(answer, queries.values()), strict=True), of_settings.items())
        sets = [to_json(name) + b":" + to_json(packed_set(name, rows)) for name, rows in answers]
    document = b"{" + b",".join(sets) + b"}"
    return base64.b64encode(gzip.compress(document, compresslevel=3, mtime=0)).decode()


def _of_settings(results: Results) -> dict[str, pa.Table]:
    """Returns the sets that come from the settings and from the names, and not from a query."""
    plans = {name: Deployment.model_validate(stated) for name, stated in results.settings.get("plans", {}).items()}
    missions = [
        {
            "plan": name,
            "send": deployment.send,
            "need": deployment.need or deployment.send,
            "usage": deployment.usage,
            "scenario": deployment.scenario,
        }
        for name, deployment in plans.items()
    ]
    spoken = [{"name": name, "words": words} for name, words in results.spoken.items()]
    return {"missions": pa.Table.from_pylist(missions), "spoken": pa.Table.from_pylist(spoken)}


def _set(rows: pa.Table) -> dict[str, object]:
    kept = rows.slice(0, MOST_PACKED_ROWS)
    return {"count": len(kept), "cut": len(rows) > MOST_PACKED_ROWS, "columns": by_columns(kept)}


def by_columns(rows: pa.Table) -> dict[str, object]:
    rows = rows.combine_chunks()
    return {name: _values(rows[name], name) for name in rows.column_names}


def _values(column: pa.ChunkedArray, name: str) -> object:
    if pa.types.is_floating(column.type):
        return pa.array(_rounded(column.to_numpy()), from_pandas=True).to_pylist()
    if pa.types.is_temporal(column.type):
        return column.cast(pa.date32()).cast(pa.string()).to_pylist()
    if name in ("message", "reason", "flags", "value") and pa.types.is_string(column.type):
        return pc.utf8_slice_codeunits(column, 0, LONGEST_PACKED_MESSAGE).to_pylist()
    return column.to_pylist()


def _rounded(values: np.ndarray) -> np.ndarray:
    """Rounds to `DIGITS` significant digits. What is not finite becomes NaN."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(DIGITS - 1 - np.floor(np.log10(np.abs(values))), 0, 300)
        return np.where(np.isfinite(values), np.round(values * scale) / scale, np.nan)
