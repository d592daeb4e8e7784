"""The policies that a goal brings, and the rows that review any policy."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from fleetlife.models.policy import framework, review
from fleetlife.models.policy.burden import best_interval
from fleetlife.models.policy.goal import Goal, Problem
from fleetlife.models.policy.optimal import Optimum, optimise, shortfall
from fleetlife.models.system.forecast import Engine, cycles_of
from fleetlife.models.system.system import Policy, System
from fleetlife.schemas.config import systems
from fleetlife.storage.outcomes import Tables
from fleetlife.tasks.frames import grid
from fleetlife.tasks.systems.tables import burden_columns

STRETCHES = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
TRADEOFF_TRIALS = 40


def has_times(system: System) -> bool:
    return not any(np.isnan(part.repair.mean) for part in system.parts)


def goal_of(settings: systems.Goal, system: System) -> Goal:
    """Where the times or costs to minimise are unknown, the number of replacements stands in."""
    known = {"downtime": has_times(system), "cost": not any(np.isnan(part.replace_cost) for part in system.parts)}
    minimise = settings.minimise if known.get(settings.minimise) else "replacements"
    return Goal(
        settings.mfops, minimise, settings.stagger, settings.at_lower_limit, settings.time_limit, settings.repair_failed
    )


def goal_policies(problem: Problem, asked: str) -> tuple[dict[str, Policy], pd.DataFrame]:
    """The dissertation's policies and the optimal one, and the row of `policy_goals`."""
    lifing = framework.lifing_multipliers(problem.system, problem.goal.mfops)
    policies = {"lifing": problem.policy(lifing), "control_loop": framework.control_loop(problem, lifing)}
    if has_times(problem.system):
        policies["availability"] = framework.control_loop(problem, framework.availability_multipliers(problem.system))
    optimum = optimise(problem, list(policies.values()))
    policies["optimal" if optimum.met else "best_effort"] = optimum.policy
    row = {"goal": problem.goal.mfops, "minimised": problem.goal.minimise, "met": optimum.met, "proven": optimum.proven}
    note = _verdict(optimum, problem)
    if not optimum.met:
        short = shortfall(problem)
        row |= asdict(short)
        note = (
            f"No policy {'can meet' if optimum.proven else 'was found that meets'} the goal of "
            f"{problem.goal.mfops:g}. The limiting part is "
            f"{short.limiting_part}. The best MFOPS is {short.best_mfops:.3f}, and the goal can be met up to an MFOP "
            f"of {short.longest_mfop:.4g}."
        )
    if asked != problem.goal.minimise:
        note += f" Replacements were minimised, since a part has no {'cost' if asked == 'cost' else 'repair time'}."
    return policies, pd.DataFrame([{**row, "gap": optimum.gap if optimum.met else np.nan, "note": note}])


def _verdict(optimum: Optimum, problem: Problem) -> str:
    if optimum.proven:
        return "Proven to be the best."
    if not np.isnan(optimum.gap):
        return f"Within {optimum.gap:.2%} of the best when the time limit came."
    how = (
        "tightening until the lower limit held" if problem.system.is_series else "a search, and confirmed apart from it"
    )
    return f"Not proven to be the best: found by {how}."


def interval_rows(system: System) -> pd.DataFrame:
    groups: dict[str | None, list[int]] = {
        name: np.flatnonzero(system.name_of == number).tolist() for number, name in enumerate(system.names)
    }
    groups[None] = list(range(len(system.parts)))
    rows = pd.DataFrame([{"component": name, **asdict(best_interval(system, parts))} for name, parts in groups.items()])
    return rows.rename(columns={"interval": "best_interval"}).replace(np.inf, np.nan)


def sensitivity_rows(system: System, policies: Mapping[str, Policy]) -> pd.DataFrame:
    return pd.concat(
        grid({"component": system.names}, policy=name, **asdict(review.sensitivity(system, policy)))
        for name, policy in policies.items()
    )


def policy_warnings(system: System, policies: Mapping[str, Policy], tables: Tables) -> Iterator[tuple[str, str, str]]:
    """The kind, what it concerns, and the message."""
    failures = tables["failure_forecast"].groupby("policy")["failures"]
    without = failures.get_group("none").to_numpy()
    for name, policy in policies.items():
        mfops = tables["mfop_cycles"].groupby("policy")["mfops"].get_group(name).to_numpy()
        if len(cycles := review.hunting_cycles(policy, mfops)):
            shown = ", ".join(map(str, cycles[:5])) + (", ..." if len(cycles) > 5 else "")
            yield (
                "hunting",
                name,
                f"Under policy {name}, several parts come due together and MFOPS dips to "
                f"{mfops[cycles - 1].min():.3f} in cycles {shown}. "
                "Stagger their first replacements.",
            )
        counts = failures.get_group(name).to_numpy()
        for part in review.raises_failures(counts, without):
            yield (
                "harmful_replacement",
                f"{name} {system.names[part]}",
                f"Policy {name} raises the failures of {system.names[part]} from {without[part]:.3g} to "
                f"{counts[part]:.3g}: "
                "a new one is more likely to fail than an old one. Do not replace it on schedule.",
            )


def tradeoff_rows(
    system: System, name: str, policy: Policy, goal: Goal | None, engine: Engine
) -> Iterator[pd.DataFrame]:
    for stretch in STRETCHES:
        longer = system.stretched(stretch)
        tried = {"fixed": (name, policy)}
        if goal and stretch == 1:
            tried["reoptimised"] = (name, policy)
        elif goal:
            problem = Problem(longer, replace(goal, seconds=goal.seconds / 10), engine)
            starts = (
                [] if system.is_series else [policy, problem.policy(framework.lifing_multipliers(longer, goal.mfops))]
            )
            optimum = optimise(problem, starts, TRADEOFF_TRIALS)
            tried["reoptimised"] = ("optimal" if optimum.met else "best_effort", optimum.policy)
        for basis, (label, chosen) in tried.items():
            mfops = cycles_of(longer, chosen, engine).mfops.estimate
            long_run = {
                column: values
                for column, values in burden_columns(longer, chosen).items()
                if column != "classical_downtime"
            }
            yield grid(
                {"mfop": [float(f"{longer.mfop:.12g}")]},
                basis=basis,
                policy=label,
                mean_mfops=mfops.mean(),
                mps=mfops.min(),
                **long_run,
            )
