"""A system's tables under each scenario, and their weighted mean, which is the scenario `expected`."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import merged
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.tables import Tables
from fleetlife.systems.fleet import AssetGroup
from fleetlife.systems.mfop import demand
from fleetlife.systems.tables import DRAWS_COLUMN

AVERAGED = (
    "mfop_cycles",
    "mfop_phases",
    "mfop_limits",
    "system_summary",
    "failure_causes",
    "failure_cause_history",
    "failure_forecast",
    "policy_intervals",
)
"""The tables that have rows for the scenario `expected`."""


def over_scenarios(
    group: AssetGroup, scenarios: Sequence[Scenario], tables_for: Callable[[Scenario], Tables], confidence: float
) -> Tables:
    """Returns each scenario's tables, and then those of `expected`.

    They are worked out once if no part answers to usage.
    """
    by_name: dict[str, Tables] = {}
    for scenario in scenarios:
        is_same = bool(by_name) and not group.stressed
        by_name[scenario.name] = by_name["current"] if is_same else tables_for(scenario)
    if weighted := [(scenario.weight, by_name[scenario.name]) for scenario in scenarios if scenario.weight]:
        by_name["expected"] = {
            name: _expected(name, weighted, confidence)
            for name in AVERAGED
            if all(name in tables for _, tables in weighted)
        }
    combined = merged(
        {name: rows.assign(scenario=scenario) for name, rows in tables.items()} for scenario, tables in by_name.items()
    )
    if (rows := combined.get("failure_forecast")) is not None:
        combined["failure_forecast"] = _as_logged(rows.drop(columns=DRAWS_COLUMN, errors="ignore"), group)
    return combined


def _as_logged(rows: pd.DataFrame, group: AssetGroup) -> pd.DataFrame:
    """Turns events, as a life model counts them, into the jobs that the log will show and the parts that they use."""
    upkeeps = {
        name: group.kinds[parts.component].maintenance.upkeep
        for name, parts in zip(group.slots, group.parts, strict=True)
    }
    names, places = np.unique(rows["component"].to_numpy(str), return_inverse=True)
    figures = [
        (upkeep.at_failure.mean, upkeep.at_failure.variance, upkeep.at_failure.jobs, upkeep.on_schedule.jobs)
        for upkeep in (upkeeps[name] for name in names)
    ]
    parts, variance, jobs, scheduled_jobs = np.array(figures)[places].T
    failures, deviation = (rows[name].to_numpy(float) for name in ("failures", "std_deviation"))
    return rows.assign(
        **{name: rows[name] * jobs for name in ("failures", "lower", "upper", "std_deviation", "repair_hours")},
        replacements=rows["replacements"] * scheduled_jobs,
        spares_p95=demand.parts_for(failures, deviation**2, parts, variance),
    )


def _expected(name: str, weighted: list[tuple[float, Tables]], confidence: float) -> pd.DataFrame:
    """Returns the rows that every scenario has, with each figure replaced by its weighted mean.

    The limits and deviation of a count of failures are instead those of the scenarios' mixture.
    """
    frames = [tables[name] for _, tables in weighted]
    if "policy" in frames[0]:
        shared = set.intersection(*(set(rows["policy"]) for rows in frames))
        frames = [rows[rows["policy"].isin(shared)].reset_index(drop=True) for rows in frames]
    if name == "policy_intervals":
        return _shared_intervals(frames)
    weights = np.array([weight for weight, _ in weighted])
    result = frames[0].copy()
    for column in TABLES[name].columns:
        if column.type == "DOUBLE" and column.name in result and column.name != "success":
            result[column.name] = np.minimum(weights @ [rows[column.name] for rows in frames], column.high or np.inf)
    if name == "failure_forecast":
        variance = weights @ [
            rows["std_deviation"] ** 2 + (rows["failures"] - result["failures"]) ** 2 for rows in frames
        ]
        result = result.assign(std_deviation=np.sqrt(variance))
    if DRAWS_COLUMN in result:
        draws = [np.stack(rows[DRAWS_COLUMN].tolist()) for rows in frames]
        lower, upper = demand.mixture_limits(draws, weights, confidence)
        result = result.assign(lower=np.minimum(lower, result["failures"]), upper=np.maximum(upper, result["failures"]))
    if "method" in result:
        is_simulated = np.any([rows["method"] == "simulated" for rows in frames], axis=0)
        result["method"] = np.where(is_simulated, "simulated", "exact")
    return result


def _shared_intervals(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Returns the rows of the policies whose cycles are the same in every scenario. Their usage need not be."""
    first = frames[0]
    columns = first.columns.drop("usage")
    alike = [
        policy
        for policy, rows in first.groupby("policy")
        if all(rows[columns].equals(frame.loc[rows.index, columns]) for frame in frames)
    ]
    return first[first["policy"].isin(alike)].assign(usage=np.nan)
