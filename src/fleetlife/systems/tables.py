"""The rows of a forecast, and their mean over the scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from fleetlife.jobs.job import Wanted, any_of
from fleetlife.jobs.rows import finite, grid, merged, with_limits
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import band
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.tables import Tables
from fleetlife.systems.fleet import AssetGroup, Notes, noted
from fleetlife.systems.mfop import demand
from fleetlife.systems.mfop.endurance import Endurance, endurance
from fleetlife.systems.mfop.forecast import Engine, MfopForecast
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.burden import Workload, burden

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
DRAWS_COLUMN = "draws"
"""A column of `failure_forecast` until scenarios that can differ are mixed: each row's count under each draw."""
FEW_STOPS_NOTE = "the simulation saw too few stops, so this is a bound and the true chance of success is higher"
UNSEEN = "the simulation had too few histories for this chance, so only a limit is given"
RECOVERY_LEVELS = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
"""The quantiles at which `recovery_distribution` has rows."""


def over_scenarios(
    group: AssetGroup, scenarios: Sequence[Scenario], tables_for: Callable[[Scenario], Tables], confidence: float
) -> Tables:
    """Returns each scenario's tables, and then those of `expected`.

    They are worked out once if no part answers to usage.
    """
    by_name: dict[str, Tables] = {}
    for scenario in scenarios:
        same = by_name and not group.stressed
        by_name[scenario.name] = by_name["current"] if same else tables_for(scenario)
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
        (each.at_failure.mean, each.at_failure.variance, each.at_failure.jobs, each.on_schedule.jobs)
        for each in map(upkeeps.__getitem__, names)
    ]
    parts, variance, jobs, scheduled_jobs = np.array(figures)[places].T
    failures, deviation = (rows[name].to_numpy(float) for name in ("failures", "std_deviation"))
    return rows.assign(
        **{name: rows[name] * jobs for name in ("failures", "lower", "upper", "std_deviation", "repair_hours")},
        replacements=rows["replacements"] * scheduled_jobs,
        spares_p95=demand.parts_for(failures, deviation**2, parts, variance),
    )


def _expected(name: str, weighted: list[tuple[float, Tables]], confidence: float) -> pd.DataFrame:
    """Rows that every scenario has, with each figure replaced by its weighted mean.

    The limits and deviation of a count of failures are instead those of the scenarios' mixture.
    """
    frames = [tables[name] for _, tables in weighted]
    if "policy" in frames[0]:
        shared = set.intersection(*(set(rows["policy"]) for rows in frames))
        frames = [rows[rows["policy"].isin(shared)].reset_index(drop=True) for rows in frames]
    if name == "policy_intervals":
        cycles = frames[0].columns.drop("usage")
        alike = [
            policy
            for policy, rows in frames[0].groupby("policy")
            if all(rows[cycles].equals(other.loc[rows.index, cycles]) for other in frames)
        ]
        return frames[0][frames[0]["policy"].isin(alike)].assign(usage=np.nan)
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
        lower, upper = demand.mixture_limits(
            [np.stack(rows[DRAWS_COLUMN].tolist()) for rows in frames], weights, confidence
        )
        result = result.assign(lower=np.minimum(lower, result["failures"]), upper=np.maximum(upper, result["failures"]))
    if "method" in result:
        result["method"] = np.where(
            np.any([rows["method"] == "simulated" for rows in frames], axis=0), "simulated", "exact"
        )
    return result


def forecast_tables(
    group: AssetGroup,
    system: System,
    policies: Mapping[str, Policy],
    engine: Engine,
    wanted: Wanted,
    burdens: Mapping[str, Workload] | None = None,
) -> Tables:
    """Returns the tables of each policy. `burdens` has the workloads of any that keep no fixed schedule."""
    success = np.array(sorted(set(group.structure.settings.success)))
    lasting = cache(lambda: endurance(system, success, engine))
    parts = []
    if "mfop_limits" in wanted:
        parts.append({"mfop_limits": _limit_rows(group, success, lasting())})
    known: dict[tuple[bytes, bytes, bool, bool], Tables] = {}
    for name, policy in policies.items():
        key = (policy.every.tobytes(), policy.first.tobytes(), policy.repair_failed, policy.plan is None)
        if key not in known:
            forecast = MfopForecast(system, policy, engine, any_of(wanted, "failure_causes", "failure_cause_history"))
            builders = _builders(group, forecast, lasting, (burdens or {}).get(name))
            known[key] = {table: build() for table, build in builders.items() if table in wanted}
        parts.append({table: rows.assign(policy=name) for table, rows in known[key].items()})
    return merged(parts)


def _limit_rows(group: AssetGroup, success: FloatArray, lasting: Endurance) -> pd.DataFrame:
    return grid(
        {"success": success, "asset": group.names},
        **{name: values[1:] for name, values in with_limits(lasting.usage, "mfop").items()},
        method=lasting.method,
        std_error=finite(lasting.std_error[1:]),
        flags=_flags(group, lasting.unseen[1:], UNSEEN),
    )


def _builders(
    group: AssetGroup, forecast: MfopForecast, lasting: Callable[[], Endurance], long_run: Workload | None
) -> dict[str, Callable[[], pd.DataFrame]]:
    """A way to make each table of one policy."""
    system = forecast.system
    policy = forecast.policy
    confidence = forecast.engine.confidence
    recovery = cache(lambda: demand.recovery(system, policy, forecast.part_failure, forecast.engine.effort.seed))
    untried = cache(lambda: group.untried(system, policy))
    builders = {
        "mfop_cycles": lambda: _cycle_rows(group, system, forecast, recovery(), untried()),
        "mfop_phases": lambda: _phase_rows(group, system, forecast),
        "system_summary": lambda: _summary_rows(
            group,
            burden_columns(long_run or scheduled_burdens(system, [policy])[0], system),
            forecast,
            lasting(),
            untried(),
        ),
        "failure_forecast": lambda: _failure_rows(group, system, policy, recovery(), confidence),
        "failure_causes": lambda: grid(
            {"component": system.names, "asset": group.names},
            **with_limits(forecast.causes.probability, "probability"),
            area=forecast.causes.area,
            metric=forecast.causes.metric,
            method=forecast.causes.method,
            std_error=forecast.causes.std_error,
        ),
        "policy_intervals": lambda: grid(
            {"asset": group.names, "component": system.names},
            every=_unless_never(policy.every),
            first_cycle=_unless_never(policy.first),
            usage=_unless_never(policy.every) * own_periods(system),
        ),
    }
    if group.names == [None]:
        axes = {"cycle": range(1, system.cycles + 1), "component": system.names}
        builders["failure_cause_history"] = lambda: grid(axes, probability=forecast.causes.history[..., 0])
        builders["recovery_distribution"] = lambda: _recovery_rows(group, recovery())
    return builders


def own_periods(system: System) -> FloatArray:
    """Assets by names: the operating period on that part's own clock."""
    paces = [system.parts[system.parts_of(name)[0]].pace[:, 0] for name in range(len(system.names))]
    return np.array([np.broadcast_to(system.mfop * pace, system.shape[0]) for pace in paces]).T


def _flags(group: AssetGroup, marked: BoolArray, note: str) -> Notes:
    """Returns each asset's flags, with the note where a figure is `marked`."""
    return noted(np.array(group.flags, object), np.where(marked, np.array(note, object), np.array(None)))


def _unless_never(cycles: np.typing.NDArray[np.int64]) -> FloatArray:
    return np.where(cycles < NEVER, cycles, np.nan)


def _cycle_rows(
    group: AssetGroup, system: System, forecast: MfopForecast, recovery: demand.Recovery, untried: Notes
) -> pd.DataFrame:
    return grid(
        {"cycle": range(1, system.cycles + 1), "asset": group.names},
        **with_limits(forecast.cycles.mfops, "mfops"),
        **with_limits(forecast.cycles.reliability, "reliability", "reliability_"),
        method=forecast.cycles.method,
        std_error=forecast.cycles.std_error,
        recovery_mean=recovery.hours.sum(axis=0),
        recovery_p90=demand.hours_within(recovery.samples, 0.9),
        flags=noted(_flags(group, forecast.cycles.bounded, FEW_STOPS_NOTE), untried),
        risk=forecast.cycles.risk,
    )


def _phase_rows(group: AssetGroup, system: System, forecast: MfopForecast) -> pd.DataFrame:
    phases = group.structure.phase_names
    columns = {**with_limits(forecast.phases[0], "unreliability"), "std_error": forecast.phases[1]}
    return grid(
        {"mission": range(1, system.missions + 1), "phase": phases, "asset": group.names},
        **{name: values.reshape(system.missions, len(phases), -1) for name, values in columns.items()},
        phase_number=np.arange(1, len(phases) + 1)[:, None],
        method=forecast.cycles.method,
    )


def scheduled_burdens(system: System, policies: Sequence[Policy]) -> list[Workload]:
    """The policies must agree on whether failed parts are repaired."""
    workload = burden(system, np.column_stack([policy.every for policy in policies]), policies[0].repair_failed)
    return [Workload(*(each[:, number] for each in vars(workload).values())) for number in range(len(policies))]


def burden_columns(workload: Workload, system: System) -> dict[str, FloatArray]:
    return {
        "downtime": workload.downtime(system.mfop * system.hours_a_unit),
        "classical_downtime": workload.classical_downtime(system.mfop * system.hours_a_unit),
        "hours_per_1000": 1000 * workload.of("downtime").sum(axis=0) / system.mfop,
        "replacements_per_cycle": workload.replacements.sum(axis=0),
        "changes_per_cycle": workload.changes.sum(axis=0),
        "cost_per_cycle": workload.cost.sum(axis=0),
    }


def _summary_rows(
    group: AssetGroup, long_run: dict[str, FloatArray], forecast: MfopForecast, lasting: Endurance, untried: Notes
) -> pd.DataFrame:
    mfops = forecast.cycles.mfops
    bounded = np.asarray(forecast.cycles.bounded.all(axis=0))
    worst = band(mfops.estimate.min(axis=0), forecast.cycles.draws[..., 1:].min(axis=0), forecast.engine.confidence)
    worst = replace(worst, upper=np.where(bounded, mfops.upper.min(axis=0), worst.upper))
    return grid(
        {"asset": group.names},
        **{name: values[0] for name, values in with_limits(lasting.usage, "mttf", "mttf_").items()},
        **with_limits(worst, "mps", "mps_"),
        **long_run,
        availability=1 - long_run["downtime"],
        mean_mfops=mfops.estimate.mean(axis=0),
        method=forecast.cycles.method,
        mttf_method=lasting.method,
        mttf_std_error=finite(lasting.std_error[0]),
        flags=noted(
            _flags(group, bounded, FEW_STOPS_NOTE), untried[mfops.estimate.argmin(axis=0), range(len(bounded))]
        ),
    )


def _failure_rows(
    group: AssetGroup, system: System, policy: Policy, recovery: demand.Recovery, confidence: float
) -> pd.DataFrame:
    failures = demand.expected_failures(system, policy, confidence)
    hours = recovery.hours.mean(axis=1)
    positions = system.by_name(np.ones(len(system.parts)))
    repair_time = system.by_name(np.array([part.repair.mean for part in system.parts])) / positions
    rows = grid(
        {"component": system.names, "asset": group.names},
        **with_limits(failures.count, "failures"),
        std_deviation=np.sqrt(failures.variance),
        repair_hours=failures.count.estimate * repair_time[:, None],
        replacements=system.by_name(system.replaced(policy).sum(axis=0).T),
        recovery_hours=hours,
        recovery_share=np.divide(
            hours, hours.sum(axis=0), out=np.full_like(hours, np.nan), where=hours.sum(axis=0) > 0
        ),
    )
    if group.stressed:
        by_row = np.broadcast_to(failures.draws, (len(system.names), len(group.names), failures.draws.shape[-1]))
        rows[DRAWS_COLUMN] = pd.Series(list(by_row.reshape(len(rows), -1)), dtype=object)
    return rows


def _recovery_rows(group: AssetGroup, recovery: demand.Recovery) -> pd.DataFrame:
    samples = recovery.samples.ravel()
    if np.isnan(samples).any():
        return pd.DataFrame()
    hours = np.unique([*demand.hours_within(samples, RECOVERY_LEVELS), *group.structure.settings.recovery_within])
    within = np.array([np.count_nonzero(samples <= each * (1 + 1e-5)) for each in hours])
    return grid({"hours": hours}, probability=within / len(samples))
