"""The policies that a goal brings, and the rows that review any policy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.positions.part import Part
from fleetlife.schemas.config import systems
from fleetlife.schemas.tables import Tables
from fleetlife.systems.mfop.forecast import Engine, cycles_of
from fleetlife.systems.mfop.simulation import FORECAST_DRAWS
from fleetlife.systems.mfop.system import NEVER, Policy, System
from fleetlife.systems.policy import framework, review
from fleetlife.systems.policy.burden import UniformInterval
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem, longest_cycles, policy_from_age
from fleetlife.systems.policy.listing import ListRule
from fleetlife.systems.policy.optimal import OptimalPolicy, PolicySolver, optimise, shortfall, solver_for
from fleetlife.systems.tables import burden_columns, scheduled_burdens

MOST_NAMED = 3
"""A note names so many parts, and counts the rest."""
STRETCHES = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
"""The multiples of the MFOP at which `policy_tradeoffs` has rows."""
TRADEOFF_STEP = 1.02
"""At another MFOP, intervals of over fifty cycles are tried only this far apart."""


@dataclass(frozen=True)
class FleetIntervals:
    """What a system's assets follow: one `policy`'s cycles for each name, and the `size` of life that they suit."""

    system: str
    policy: str
    every: IntArray
    size: FloatArray


def has_times(system: System) -> bool:
    return not any(np.isnan(part.repair.mean) for part in system.parts)


def goal_of(settings: systems.Goal, system: System) -> PolicyGoal:
    """Where the times or costs to minimise are unknown, the number of replacements stands in."""
    known = {"downtime": has_times(system), "cost": not any(np.isnan(part.replace_cost) for part in system.parts)}
    return PolicyGoal(
        settings.mfops,
        settings.minimise if known.get(settings.minimise, True) else "replacements",
        settings.stagger,
        settings.at_lower_limit,
        settings.time_limit,
        settings.repair_failed,
        settings.service_cycles,
    )


def goal_policies(
    system_name: str, solver: PolicySolver, asked: str
) -> tuple[dict[str, Policy], pd.DataFrame, FleetIntervals]:
    """The dissertation's policies and the optimal one; the row of `policy_goals`, and the intervals that assets follow.

    Where the goal is out of reach, they follow the intervals of least burden, and their lists add what is worth adding.
    """
    problem = solver.problem
    system = problem.system
    goal = problem.goal
    lifing = framework.lifing_multipliers(system, goal.mfops)
    policies = {
        "lifing": policy_from_age(system, lifing, goal.repair_failed),
        "control_loop": framework.control_loop(solver, lifing),
    }
    if has_times(system):
        policies["availability"] = framework.control_loop(solver, framework.availability_multipliers(system))
    optimum = optimise(solver)
    name = "optimal" if optimum.met else "best_effort"
    policies[name] = optimum.policy
    row: dict[str, object] = {
        "goal": goal.mfops,
        "minimised": goal.minimise,
        "met": optimum.met,
        "proven": optimum.proven,
    }
    note = _verdict(optimum, problem)
    if not optimum.met:
        short = shortfall(solver)
        row |= asdict(short)
        note = (
            f"No policy {'can meet' if optimum.proven else 'was found that meets'} the goal of {goal.mfops:g}. "
            f"The limiting part is {short.limiting_part}. The best MFOPS is {short.best_mfops:.3f}, and the goal can "
            f"be met up to an MFOP of {short.longest_mfop:.4g}."
        )
    if untried := _untried(system, optimum.policy.every, goal.service_cycles or np.inf):
        row |= {"proven": False, "flags": untried}
        note = note.replace("Proven to be the best", "By the models, the best") + f" But {untried}."
    if asked != goal.minimise:
        note += f" Replacements were minimised, since a part has no {'cost' if asked == 'cost' else 'repair time'}."
    every = optimum.policy.every if optimum.met else problem.intervals[problem.costs.argmin(axis=1)]
    sizes = [system.parts[system.parts_of(number)[0]].spare.scale[0, 0] for number in range(len(system.names))]
    goals = pd.DataFrame([{**row, "gap": optimum.gap if optimum.met else np.nan, "note": note}])
    return policies, goals, FleetIntervals(system_name, name, every, np.array(sizes))


def _untried(system: System, every: IntArray, cycles: float) -> str | None:
    """What is said of the parts that these intervals take past the ages seen."""
    is_held = every == longest_cycles(system)
    names = np.flatnonzero(review.past_ages_seen(system, every, cycles))
    notes = [_past_oldest(system.parts[system.parts_of(name)[0]], is_held[name]) for name in names.tolist()]
    if len(notes) > MOST_NAMED:
        notes = [*notes[:MOST_NAMED], f"the same goes for {len(notes) - MOST_NAMED} more parts"]
    return "; ".join(notes) or None


def _past_oldest(part: Part, is_held: bool) -> str:
    seen = f"{part.upkeep.oldest:.4g}, the oldest age seen"
    if is_held and part.upkeep.cut_short:
        return f"{part.name} is extended only to a quarter past {seen}, until the record shows how older ones fare"
    return f"{part.name} is left in past {seen}, where its life is a guess"


def _verdict(optimum: OptimalPolicy, problem: PolicyProblem) -> str:
    cycles = problem.goal.service_cycles
    held = f"fixed intervals that hold the goal {f'for {cycles:,} cycles' if cycles else 'for ever'}"
    if optimum.proven:
        return f"Proven to be the best of the {held}."
    if not np.isnan(optimum.gap):
        return f"Within {max(optimum.gap, 1e-4):.2%} of the best of the {held}."
    how = (
        "tightening until the lower limit held" if problem.system.is_series else "a search, and confirmed apart from it"
    )
    return f"Not proven to be the best of the {held}: found by {how}."


def limit_warnings(system: System, policies: Mapping[str, Policy], assets: Sequence[str | None]) -> pd.DataFrame:
    """Warns of the configured policies that let a part pass its life limit, since they are followed as written."""
    messages = []
    for name, policy in policies.items():
        passing = review.past_limits(system, policy)
        for part in np.flatnonzero(passing.any(axis=1)) if name != "none" else ():
            held = system.parts[system.parts_of(int(part))[0]]
            limit = held.limit.new.max()
            passing_assets = [asset for asset, passes in zip(assets, passing[part], strict=False) if passes and asset]
            if assets == [None] or (passing_assets and policy.every[part] * system.mfop <= limit):
                others = " and others" if len(passing_assets) > 5 else ""
                where = f" on {', '.join(passing_assets[:5])}{others}, counted from now" if passing_assets else ""
                message = (
                    f"Policy {name} lets {system.names[part]} pass its life limit of "
                    f"{(held.limit.new * held.pace).min():g}{where}. Replace it sooner."
                )
                messages.append(("passes_life_limit", f"{name} {system.names[part]}", message))
    return pd.DataFrame(messages, columns=["kind", "about", "message"])


def interval_tables(system: System, with_curves: bool) -> Tables:
    groups: dict[str | None, list[int]] = {name: system.parts_of(number) for number, name in enumerate(system.names)}
    groups[None] = list(range(len(system.parts)))
    judged = {name: UniformInterval.of(system, parts) for name, parts in groups.items()}
    best = pd.DataFrame([{"component": name, **asdict(each.best())} for name, each in judged.items()])
    flags = [
        _past_oldest(part, is_held=True)
        if review.passes_ages_seen(part, usage * system.cycle_wear[number] / system.mfop)
        else None
        for (number, *_), usage in zip(groups.values(), best["interval"], strict=True)
        for part in [system.first_draws(0).parts[number]]
    ]
    best["flags"] = [*flags[:-1], next(filter(None, flags), None)]
    paces = {name: system.parts[parts[0]].pace[0, 0] if name else 1.0 for name, parts in groups.items()}
    # Rounded, so that a life limit comes back from the system's clock as it was given.
    best["interval"] = [float(f"{usage:.12g}") for usage in best["interval"] * list(paces.values())]
    tables = {"best_intervals": best.rename(columns={"interval": "best_interval"}).replace(np.inf, np.nan)}
    if with_curves:
        tables["interval_downtime"] = pd.concat(
            grid(
                {"usage": intervals * paces[name]},
                downtime=hours / (intervals * system.hours_a_unit + hours),
                hours_per_1000=1000 * hours / intervals,
            ).assign(component=name)
            for name, each in judged.items()
            for intervals, hours in [each.curve]
        )
    return tables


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
        if len(cycles := review.hunting_cycles(system, policy, mfops)):
            shown = ", ".join(map(str, cycles[:5])) + (", ..." if len(cycles) > 5 else "")
            yield (
                "hunting",
                name,
                f"Under policy {name}, several parts come due together and MFOPS dips to "
                f"{mfops[cycles - 1].min():.3f} in cycles {shown}. "
                "Stagger their first replacements.",
            )
        counts = failures.get_group(name).to_numpy()
        is_held = np.array([system.parts[system.parts_of(each)[0]].upkeep.cut_short for each in range(len(counts))])
        for part in review.raises_failures(counts * ~(is_held & (policy.every == longest_cycles(system))), without):
            yield (
                "harmful_replacement",
                f"{name} {system.names[part]}",
                f"Policy {name} raises the failures of {system.names[part]} from {without[part]:.3g} to "
                f"{counts[part]:.3g}: "
                "a new one is more likely to fail than an old one. Do not replace it on schedule.",
            )


def held_back(system: System, policy: Policy, goal: PolicyGoal) -> Iterator[tuple[str, str, str]]:
    """Yields a warning, as `policy_warnings` does, for each part whose interval the list does not follow."""
    sizes = np.array([system.parts[system.parts_of(name)[0]].spare.scale[0, 0] for name in range(len(system.names))])
    listed = system.least_by_name(ListRule.of(system, policy.every, sizes, goal).every)[:, 0]
    for name in np.flatnonzero(listed > policy.every):
        when = f"after {listed[name]:.0f}" if listed[name] < NEVER else "never"
        yield (
            "held_back",
            system.names[name],
            f"Replacing {system.names[name]} every {policy.every[name]} cycles is best in the long run, but a new one "
            f"is likelier to fail in its first cycle than the one that it replaces. So the list has it {when}. "
            "Running new parts in before they are fitted would allow the shorter interval.",
        )


def tradeoff_rows(
    system: System, name: str, policy: Policy, goal: PolicyGoal | None, engine: Engine
) -> Iterator[pd.DataFrame]:
    for stretch in STRETCHES:
        longer = system.stretched(stretch) if stretch != 1 else system
        if any(part.limit.new.min() < longer.mfop for part in system.parts):
            continue
        limited = policy_from_age(longer, policy.every, policy.repair_failed)
        kept = (
            replace(limited, first=np.minimum(limited.first, policy.first))
            if name != "none" and stretch > 1
            else policy
        )
        tried = {"fixed": (name, kept if review.past_limits(longer, policy).any() else policy)}
        if goal and stretch == 1:
            tried["reoptimised"] = (name, policy)
        elif goal:
            problem = PolicyProblem(
                longer.first_draws(FORECAST_DRAWS), replace(goal, seconds=goal.seconds / 10), engine, TRADEOFF_STEP
            )
            optimum = optimise(solver_for(problem), confirm=goal.at_lower_limit)
            tried["reoptimised"] = ("optimal" if optimum.met else "best_effort", optimum.policy)
        burdens = scheduled_burdens(longer, [chosen for _, chosen in tried.values()])
        for (basis, (label, chosen)), burden in zip(tried.items(), burdens, strict=True):
            mfops = cycles_of(longer, chosen, engine).mfops.estimate
            long_run = {
                column: values
                for column, values in burden_columns(burden, longer).items()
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
