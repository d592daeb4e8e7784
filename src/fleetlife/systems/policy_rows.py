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
from fleetlife.systems.policy.goal import PolicyGoal, PolicyProblem, longest_cycles, policy_from_age
from fleetlife.systems.policy.listing import ListRule
from fleetlife.systems.policy.optimal import OptimalPolicy, PolicySolver, optimise, shortfall, solver_for
from fleetlife.systems.policy.uniform import UniformInterval
from fleetlife.systems.tables import burden_columns, scheduled_burdens

MOST_NAMED_PARTS = 3
"""A note names so many parts, and counts the rest."""
MOST_LISTED = 5
"""A warning lists at most so many assets or cycles, which keeps it to a line or two."""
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
    """Returns whether every part's repair time is known."""
    return not any(np.isnan(part.repair.mean) for part in system.parts)


def goal_of(settings: systems.Goal, system: System) -> PolicyGoal:
    """Returns the goal that is set. Where the times or costs to minimise are unknown, replacements stand in."""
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
    """Returns the dissertation's policies and the optimal one, the row of `policy_goals`, and the fleet's intervals.

    Where the goal is out of reach, assets follow the intervals of least burden, and their lists add what is worth it.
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
    goals = pd.DataFrame([{**row, "gap": optimum.gap if optimum.met else np.nan, "note": note}])
    return policies, goals, FleetIntervals(system_name, name, every, _life_sizes(system))


def _life_sizes(system: System) -> FloatArray:
    """Returns the scale of each name's spare, at the estimate."""
    return np.array([part.spare.scale[0, 0] for part in system.first_parts])


def _untried(system: System, every: IntArray, cycles: float) -> str | None:
    """Returns a note of the parts that these intervals take past the ages seen, if there are any."""
    is_held = every == longest_cycles(system)
    names = np.flatnonzero(review.past_ages_seen(system, every, cycles))
    notes = [_past_oldest(system.first_parts[name], is_held[name]) for name in names.tolist()]
    if len(notes) > MOST_NAMED_PARTS:
        notes = [*notes[:MOST_NAMED_PARTS], f"the same goes for {len(notes) - MOST_NAMED_PARTS} more parts"]
    return "; ".join(notes) or None


def _past_oldest(part: Part, is_held: bool) -> str:
    oldest = f"{part.upkeep.oldest:.4g}, the oldest age seen"
    if is_held and part.upkeep.cut_short:
        return f"{part.name} is extended only to a quarter past {oldest}, until the record shows how older ones fare"
    return f"{part.name} is left in past {oldest}, where its life is a guess"


def _verdict(optimum: OptimalPolicy, problem: PolicyProblem) -> str:
    cycles = problem.goal.service_cycles
    service = f"for {cycles:,} cycles" if cycles else "for ever"
    held = f"fixed intervals that hold the goal {service}"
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
        if name == "none":
            continue
        passing = review.past_limits(system, policy)
        for number in np.flatnonzero(passing.any(axis=1)):
            part = system.first_parts[number]
            passing_assets = [asset for asset, passes in zip(assets, passing[number], strict=False) if passes and asset]
            # An interval that is itself too long is warned of once, for the system as new.
            is_interval_within = policy.every[number] * system.mfop <= part.limit.new.max()
            if assets == [None] or (passing_assets and is_interval_within):
                others = " and others" if len(passing_assets) > MOST_LISTED else ""
                listed = ", ".join(passing_assets[:MOST_LISTED])
                where = f" on {listed}{others}, counted from now" if passing_assets else ""
                message = (
                    f"Policy {name} lets {part.name} pass its life limit of "
                    f"{(part.limit.new * part.pace).min():g}{where}. Replace it sooner."
                )
                messages.append(("passes_life_limit", f"{name} {part.name}", message))
    return pd.DataFrame(messages, columns=["kind", "about", "message"])


def interval_tables(system: System, with_curves: bool) -> Tables:
    """Returns the best interval of each name, and of all the parts together, which have no name."""
    groups: dict[str | None, list[int]] = {name: system.parts_of(number) for number, name in enumerate(system.names)}
    groups[None] = list(range(len(system.parts)))
    uniform = {name: UniformInterval.of(system, parts) for name, parts in groups.items()}
    best = pd.DataFrame([{"component": name, **asdict(group.best())} for name, group in uniform.items()])
    flags = []
    for (number, *_), usage in zip(groups.values(), best["interval"], strict=True):
        part = system.first_draws(0).parts[number]
        is_past = review.passes_ages_seen(part, usage * system.cycle_wear[number] / system.mfop)
        flags.append(_past_oldest(part, is_held=True) if is_past else None)
    best["flags"] = [*flags[:-1], next(filter(None, flags), None)]
    paces = {name: system.parts[parts[0]].pace[0, 0] if name else 1.0 for name, parts in groups.items()}
    # Rounded, so that a life limit comes back from the system's clock as it was given.
    best["interval"] = [float(f"{usage:.12g}") for usage in best["interval"] * list(paces.values())]
    tables = {"best_intervals": best.rename(columns={"interval": "best_interval"}).replace(np.inf, np.nan)}
    if with_curves:
        curves = []
        for name, group in uniform.items():
            intervals, hours = group.curve
            rows = grid(
                {"usage": intervals * paces[name]},
                downtime=hours / (intervals * system.hours_a_unit + hours),
                hours_per_1000=1000 * hours / intervals,
            )
            curves.append(rows.assign(component=name))
        tables["interval_downtime"] = pd.concat(curves)
    return tables


def sensitivity_rows(system: System, policies: Mapping[str, Policy]) -> pd.DataFrame:
    return pd.concat(
        grid({"component": system.names}, policy=name, **asdict(review.sensitivity(system, policy)))
        for name, policy in policies.items()
    )


def policy_warnings(system: System, policies: Mapping[str, Policy], tables: Tables) -> Iterator[tuple[str, str, str]]:
    """Yields the kind, the subject and the message of each warning that the policies' forecasts call for."""
    failures = tables["failure_forecast"].groupby("policy")["failures"]
    without = failures.get_group("none").to_numpy()
    for name, policy in policies.items():
        mfops = tables["mfop_cycles"].groupby("policy")["mfops"].get_group(name).to_numpy()
        cycles = review.hunting_cycles(system, policy, mfops)
        if len(cycles):
            shown = ", ".join(map(str, cycles[:MOST_LISTED])) + (", ..." if len(cycles) > MOST_LISTED else "")
            yield (
                "hunting",
                name,
                f"Under policy {name}, several parts come due together and MFOPS dips to "
                f"{mfops[cycles - 1].min():.3f} in cycles {shown}. "
                "Stagger their first replacements.",
            )
        counts = failures.get_group(name).to_numpy()
        # An interval that the ages seen impose is not the policy's fault.
        is_cut_short = np.array([part.upkeep.cut_short for part in system.first_parts])
        is_held = is_cut_short & (policy.every == longest_cycles(system))
        for part in review.raises_failures(np.where(is_held, 0, counts), without):
            yield (
                "harmful_replacement",
                f"{name} {system.names[part]}",
                f"Policy {name} raises the failures of {system.names[part]} from {without[part]:.3g} to "
                f"{counts[part]:.3g}: "
                "a new one is more likely to fail than an old one. Do not replace it on schedule.",
            )


def held_back(system: System, policy: Policy, goal: PolicyGoal) -> Iterator[tuple[str, str, str]]:
    """Yields a warning, as `policy_warnings` does, for each part whose interval the list does not follow."""
    rule = ListRule.of(system, policy.every, _life_sizes(system), goal)
    listed = system.least_by_name(rule.every)[:, 0]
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
    """Yields the rows of `policy_tradeoffs`: at each MFOP, the policy as it stands, and the best one for the goal."""
    for stretch in STRETCHES:
        stretched = system.stretched(stretch) if stretch != 1 else system
        if any(part.limit.new.min() < stretched.mfop for part in system.parts):
            continue
        limited = policy_from_age(stretched, policy.every, policy.repair_failed)
        fixed = policy
        if name != "none" and stretch > 1 and review.past_limits(stretched, policy).any():
            fixed = replace(limited, first=np.minimum(limited.first, policy.first))
        tried = {"fixed": (name, fixed)}
        if goal and stretch == 1:
            tried["reoptimised"] = (name, policy)
        elif goal:
            problem = PolicyProblem(
                stretched.first_draws(FORECAST_DRAWS), replace(goal, seconds=goal.seconds / 10), engine, TRADEOFF_STEP
            )
            optimum = optimise(solver_for(problem), confirm=goal.at_lower_limit)
            tried["reoptimised"] = ("optimal" if optimum.met else "best_effort", optimum.policy)
        burdens = scheduled_burdens(stretched, [chosen for _, chosen in tried.values()])
        for (basis, (label, chosen)), burden in zip(tried.items(), burdens, strict=True):
            mfops = cycles_of(stretched, chosen, engine).mfops.estimate
            long_run = burden_columns(burden, stretched)
            del long_run["classical_downtime"]
            yield grid(
                {"mfop": [float(f"{stretched.mfop:.12g}")]},
                basis=basis,
                policy=label,
                mean_mfops=mfops.mean(),
                mps=mfops.min(),
                **long_run,
            )
