"""The rows of a system's forecast under each of its policies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from fleetlife.jobs.job import Wanted, any_of
from fleetlife.jobs.rows import finite, grid, merged, with_limits
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.fits import band
from fleetlife.schemas.tables import Tables
from fleetlife.systems.fleet import AssetGroup, Notes, noted
from fleetlife.systems.mfop import demand
from fleetlife.systems.mfop.endurance import Endurance, endurance
from fleetlife.systems.mfop.forecast import Engine, MfopForecast
from fleetlife.systems.mfop.recovery import Recovery, hours_within, recovery_hours
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy.burden import Workload, burden

DRAWS_COLUMN = "draws"
"""A column of `failure_forecast` until scenarios that can differ are mixed: each row's count under each draw."""
FEW_STOPS_NOTE = "the simulation saw too few stops, so this is a bound and the true chance of success is higher"
FEW_HISTORIES_NOTE = "the simulation had too few histories for this chance, so only a limit is given"
RECOVERY_LEVELS = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
"""The quantiles at which `recovery_distribution` has rows."""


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
    pieces = []
    if "mfop_limits" in wanted:
        pieces.append({"mfop_limits": _limit_rows(group, success, lasting())})
    known: dict[tuple[bytes, bytes, bool, bool], Tables] = {}
    for name, policy in policies.items():
        key = (policy.every.tobytes(), policy.first.tobytes(), policy.repair_failed, policy.plan is None)
        if key not in known:
            forecast = MfopForecast(system, policy, engine, any_of(wanted, "failure_causes", "failure_cause_history"))
            builders = _builders(group, forecast, lasting, (burdens or {}).get(name))
            known[key] = {table: build() for table, build in builders.items() if table in wanted}
        pieces.append({table: rows.assign(policy=name) for table, rows in known[key].items()})
    return merged(pieces)


def _limit_rows(group: AssetGroup, success: FloatArray, lasting: Endurance) -> pd.DataFrame:
    return grid(
        {"success": success, "asset": group.names},
        **{name: values[1:] for name, values in with_limits(lasting.usage, "mfop").items()},
        method=lasting.method,
        std_error=finite(lasting.std_error[1:]),
        flags=_flags(group, lasting.unseen[1:], FEW_HISTORIES_NOTE),
    )


def _builders(
    group: AssetGroup, forecast: MfopForecast, lasting: Callable[[], Endurance], long_run: Workload | None
) -> dict[str, Callable[[], pd.DataFrame]]:
    """Returns a function that makes each table of one policy, so that only those that are wanted are worked out."""
    system = forecast.system
    policy = forecast.policy
    confidence = forecast.engine.confidence
    recovery = cache(lambda: recovery_hours(system, policy, forecast.part_failure, forecast.engine.effort.seed))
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
    """Returns the operating period on each part's own clock, as assets by names."""
    periods = [system.mfop * part.pace[:, 0] for part in system.first_parts]
    return np.array([np.broadcast_to(period, system.shape[0]) for period in periods]).T


def _flags(group: AssetGroup, marked: BoolArray, note: str) -> Notes:
    """Returns each asset's flags, with the note where a figure is `marked`."""
    return noted(np.array(group.flags, object), np.where(marked, np.array(note, object), np.array(None)))


def _unless_never(cycles: IntArray) -> FloatArray:
    return np.where(cycles < NEVER, cycles, np.nan)


def _cycle_rows(
    group: AssetGroup, system: System, forecast: MfopForecast, recovery: Recovery, untried: Notes
) -> pd.DataFrame:
    return grid(
        {"cycle": range(1, system.cycles + 1), "asset": group.names},
        **with_limits(forecast.cycles.mfops, "mfops"),
        **with_limits(forecast.cycles.reliability, "reliability", "reliability_"),
        method=forecast.cycles.method,
        std_error=forecast.cycles.std_error,
        recovery_mean=recovery.hours.sum(axis=0),
        recovery_p90=hours_within(recovery.samples, 0.9),
        flags=noted(_flags(group, forecast.cycles.bounded, FEW_STOPS_NOTE), untried),
        risk=forecast.cycles.risk,
    )


def _phase_rows(group: AssetGroup, system: System, forecast: MfopForecast) -> pd.DataFrame:
    phases = group.structure.phase_names
    unreliability, error = forecast.phases
    columns = {**with_limits(unreliability, "unreliability"), "std_error": error}
    return grid(
        {"mission": range(1, system.missions + 1), "phase": phases, "asset": group.names},
        **{name: values.reshape(system.missions, len(phases), -1) for name, values in columns.items()},
        phase_number=np.arange(1, len(phases) + 1)[:, None],
        method=forecast.cycles.method,
    )


def scheduled_burdens(system: System, policies: Sequence[Policy]) -> list[Workload]:
    """Returns each policy's workload. The policies must agree on whether failed parts are repaired."""
    workload = burden(system, np.column_stack([policy.every for policy in policies]), policies[0].repair_failed)
    return [Workload(*(figure[:, number] for figure in vars(workload).values())) for number in range(len(policies))]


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
    untried_in_worst = untried[mfops.estimate.argmin(axis=0), range(len(bounded))]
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
        flags=noted(_flags(group, bounded, FEW_STOPS_NOTE), untried_in_worst),
    )


def _failure_rows(
    group: AssetGroup, system: System, policy: Policy, recovery: Recovery, confidence: float
) -> pd.DataFrame:
    failures = demand.expected_failures(system, policy, confidence)
    hours = recovery.hours.mean(axis=1)
    total_hours = hours.sum(axis=0)
    positions = system.by_name(np.ones(len(system.parts)))
    repair_time = system.by_name(np.array([part.repair.mean for part in system.parts])) / positions
    rows = grid(
        {"component": system.names, "asset": group.names},
        **with_limits(failures.count, "failures"),
        std_deviation=np.sqrt(failures.variance),
        repair_hours=failures.count.estimate * repair_time[:, None],
        replacements=system.by_name(system.replaced(policy).sum(axis=0).T),
        recovery_hours=hours,
        recovery_share=np.divide(hours, total_hours, out=np.full_like(hours, np.nan), where=total_hours > 0),
    )
    if group.stressed:
        by_row = np.broadcast_to(failures.draws, (len(system.names), len(group.names), failures.draws.shape[-1]))
        rows[DRAWS_COLUMN] = pd.Series(list(by_row.reshape(len(rows), -1)), dtype=object)
    return rows


def _recovery_rows(group: AssetGroup, recovery: Recovery) -> pd.DataFrame:
    samples = recovery.samples.ravel()
    if np.isnan(samples).any():
        return pd.DataFrame()
    hours = np.unique([*hours_within(samples, RECOVERY_LEVELS), *group.structure.settings.recovery_within])
    within = np.array([np.count_nonzero(samples <= limit * (1 + 1e-5)) for limit in hours])
    return grid({"hours": hours}, probability=within / len(samples))
