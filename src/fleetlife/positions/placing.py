"""The one place where a kind of part and its installed parts become the positions that every forecast reads."""

from dataclasses import replace

import numpy as np

from fleetlife.numerics.distributions import Life
from fleetlife.positions.equilibrium import ConstantWhere
from fleetlife.positions.kinds import PartKind
from fleetlife.positions.part import Limit, Part, Repair
from fleetlife.records.clocks.ages import Tempos
from fleetlife.records.installed import Installed
from fleetlife.survival.condition.monitored import MonitoredLife
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife


def _new_cases(parts: Installed, conditions: Conditions | None) -> Covariates:
    """Returns the covariates of a new part on each of the assets."""
    usage = Covariates.of([conditions]) if conditions else parts.recent
    return usage.over(replace(parts.attributes, size=len(parts), asset=parts.asset))


def _past_cases(parts: Installed) -> Covariates:
    return parts.past.over(replace(parts.attributes, size=len(parts), asset=parts.asset))


def coming_cases(parts: Installed, conditions: Conditions | None) -> Covariates:
    """Returns the covariates of the installed parts, in the usage to come."""
    return (Covariates.of([conditions]) if conditions else parts.recent).over(_past_cases(parts))


def placed(
    name: str, kind: PartKind, parts: Installed, conditions: Conditions | None, tempos: Tempos | None = None
) -> Part:
    """Returns the positions, with a row for each of the parts. With no conditions, each asset goes on as it has lately.

    Lives and ages are turned from the part's own clock into that in which it is forecast.
    """
    past = _past_cases(parts)
    coming = coming_cases(parts, conditions)
    is_logged = parts.asset != ""
    clocks = parts.clocks.at(tempos or {})
    pace = clocks.pace
    limit, left, is_known = clocks.limit()
    wear = pace if parts.rate_ratio is None else pace * parts.rate_ratio[:, None]

    def lives(cases: Covariates) -> Life:
        return kind.lives(cases).at_pace(wear)

    installed = lives(coming)

    def life_under(others: Covariates) -> Life:
        """Returns the life under other covariates. Where they make no difference it is the same object."""
        return installed if coming.same(others, kind.reads) else lives(others)

    # Where repairs are counted by position, the next part there has one more. A serialled one is a new part.
    later = Covariates(len(parts), repairs=np.where(is_logged & (parts.serial == ""), past.repairs + 1, 0))
    new = later.over(_new_cases(parts, conditions))
    after_failure = None
    if kind.maintenance.repairs_go_on and "history" in kind.reads and isinstance(kind.source, FittedLife):
        repaired = replace(new, history=past.history_after(np.maximum(parts.age, kind.maintenance.usual_life)))
        of_start, of_usage, start = kind.source.kept_by_repairs(past)
        after_failure = Repair(lives(repaired), of_start, of_usage, start / wear)
    ages = parts.age[:, None] / wear
    # The age so far is scaled by the life under the usage so far, so that it keeps its hazard in the usage to come.
    past_life = life_under(past.over(parts.recent)) if is_logged.any() else installed
    if past_life is not installed:
        ages = ages * installed.scale / past_life.scale
    life = installed
    if parts.condition and isinstance(kind.source, MonitoredLife):
        life = kind.source.given(installed, ages, wear, parts.condition)
    return Part(
        name,
        life=kind.of_any_age(life, ~parts.known & ~parts.is_measured, coming, wear),
        age=ages,
        spare=life_under(new),
        repair=kind.repair,
        replacement=kind.replacement,
        failure_cost=kind.failure_cost,
        replace_cost=kind.replace_cost,
        limit=Limit(limit[:, None], left[:, None], is_known[:, None].astype(float)),
        after_failure=after_failure,
        upkeep=kind.maintenance.upkeep,
        empty=parts.empty[:, None].astype(float),
        pace=pace,
    )


def failed_where_empty(part: Part) -> Part:
    """Returns the part as a system sees it, to which an empty position is one that fails at once."""
    if not part.empty.any():
        return part
    life = ConstantWhere(part.life.scale, part.empty, part.life, 1e-9 * np.minimum(part.life.scale[:, :1], 1))
    return replace(part, life=life, age=part.age * (1 - part.empty))
