"""When each installed part first reaches a life limit or the end of its interval, at its asset's tempo."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import finite
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.outlook.plan import Plan
from fleetlife.records.installed import nullable
from fleetlife.systems.structure import Structure

LONGEST_WAIT_DAYS = 36_500
"""A part that would take over a century has no date, which also keeps dates within the range of pandas."""
UNREAD_DAYS = 7
"""A meter that is behind by more than so many days' usage is flagged. Less would flag every weekly reading."""
WORN_SOON_DAYS = 30
"""A part that is likely to wear out so soon after its next inspection is due is to be replaced then instead."""
UNKNOWN_LIMIT = "its age is unknown, so it may be past its limit, and has at most this left"
UNKNOWN_INTERVAL = "its age is unknown, so its likely age is used"


def due_rows(plan: Plan, component: str) -> pd.DataFrame:
    installation = plan.unscheduled(component, plan.scenarios[0])
    return Due.of(installation, plan).rows(installation)


def unfollowed_policies(plan: Plan) -> Iterator[dict[str, str]]:
    """A system's one written policy looks like the way in which it is kept, so its writer is told that it is not."""
    if plan.config.outlook.policy is not None:
        return
    for system, settings in plan.config.systems.items():
        if len(settings.policies) == 1 and not plan.model.components.keys().isdisjoint(Structure(settings).components):
            [policy] = settings.policies
            message = (
                f"The due list and the outlook go on as the logbook shows, and do not follow the policy {policy} of "
                f'{system}. If the fleet does, set policy = "{policy}" under [outlook].'
            )
            yield {"kind": "unfollowed_policy", "subject": system, "message": message}


@dataclass(frozen=True)
class Bound:
    """One limit or interval of some parts: what `remains` of it on its `clock`, and the `day`, from 1970, it ends."""

    reason: str
    clock: str
    remains: FloatArray
    known: BoolArray
    day: FloatArray


@dataclass(frozen=True)
class Due:
    """The limits come first, so that one which ends with an interval is the reason given."""

    bounds: tuple[Bound, ...]
    wear: Mapping[str, FloatArray]
    """For a part whose wear is read, the days `inspect_by` and `worn_by`."""

    @classmethod
    def of(cls, installation: Installation, plan: Plan) -> "Due":
        """A day is the last that the part can run whole."""
        settings = plan.config.component(installation.component)
        readings = installation.parts.clocks.readings

        def bound(reason: str, clock: str, remains: FloatArray, known: BoolArray) -> Bound:
            day = np.full(len(remains), np.inf)
            if clock in plan.fleet.assets.services:
                service = plan.service(clock, plan.scenarios[0]).take(installation.asset_rows)
                days = np.where(known | (reason == "interval"), service.days_for(remains), 0)
                day = service.start - 1 + np.floor(np.where(days < LONGEST_WAIT_DAYS, days, np.inf) + 1e-6)
            label = settings.unit if clock == installation.parts.clocks.ageing else None
            return Bound(reason, label or plan.model.usage.clocks.name(clock), remains, known, day)

        limited = ((clock, reading) for clock, reading in readings.items() if reading.limit < np.inf)
        bounds = [bound("life_limit", clock, reading.limit - reading.age, reading.known) for clock, reading in limited]
        if schedule := plan.schedule(installation):
            for clock, remaining in schedule.remaining.items():
                bounds.append(bound("interval", clock, remaining, readings[clock].known))
        wear = settings.wear
        parts = installation.parts
        condition = parts.condition
        if not (wear and condition and condition.quantiles.size):
            return cls(tuple(bounds), {})
        # A part that has yet to be read is known to have been new at the age 0.
        condition = replace(condition, measured=np.where(parts.known & ~parts.is_measured, 0, condition.measured))

        def worn_with(chance: float) -> Bound:
            usage = np.nan_to_num(condition.worn_out_at(chance) - parts.age, nan=np.inf)
            return bound("", parts.clocks.ageing, usage, np.ones(len(usage), bool))

        inspection = worn_with(wear.risk)
        worn = worn_with(0.5)
        is_near = np.isfinite(worn.day) & (np.nan_to_num(worn.day) - inspection.day <= WORN_SOON_DAYS)
        for reason, applies in (("wear", is_near), ("inspection", ~is_near)):
            remains, day = (np.where(applies, figure, np.inf) for figure in (inspection.remains, inspection.day))
            bounds.append(replace(inspection, reason=reason, remains=remains, day=day))
        return cls(tuple(bounds), {"inspect_by": inspection.day, "worn_by": worn.day})

    def rows(self, installation: Installation) -> pd.DataFrame:
        parts = installation.parts
        rows = pd.DataFrame(
            {
                "asset": parts.asset,
                "component": installation.component,
                "position": nullable(parts.position),
                "serial": nullable(parts.serial),
                "hours": installation.kind.replacement.mean,
                **(self._first_bound(installation) if self.bounds else {}),
                **{name: pd.to_datetime(finite(day), unit="D") for name, day in self.wear.items()},
            }
        )
        return rows[installation.is_installed]

    def _first_bound(self, installation: Installation) -> dict[str, object]:
        """Returns the columns that describe each part's first bound.

        A limit that is passed comes before one that only may be. A part with no date is given any bound that it has.
        """
        days, remains = (np.array([getattr(bound, name) for bound in self.bounds]) for name in ("day", "remains"))
        is_limit = np.array([bound.reason == "life_limit" for bound in self.bounds])
        order = np.where((remains < 0) & is_limit[:, None], -np.inf, np.minimum(days, 1e9 + np.isinf(remains)))
        first = order.argmin(axis=0)
        parts = np.arange(len(installation.parts))
        day = days[first, parts]
        left = remains[first, parts]
        known = np.array([bound.known for bound in self.bounds])[first, parts]
        has_bound = np.isfinite(left)
        leaves = np.isfinite(day) & (day >= installation.service.start + installation.service.leaves)
        is_behind = installation.parts.unread > UNREAD_DAYS * installation.service.tempo
        notes = {
            UNKNOWN_LIMIT: ~known & is_limit[first],
            UNKNOWN_INTERVAL: ~known & has_bound,
            "it is overdue": left < 0,
            "its asset leaves service first": leaves,
            "its asset is idle, or would take over a century": np.isinf(day) & has_bound,
            "its meter is behind, so more usage is assumed": is_behind & has_bound,
        }
        reasons = np.array([bound.reason for bound in self.bounds])[first]
        return {
            "hours": np.where(reasons == "inspection", np.nan, installation.kind.replacement.mean),
            "due_date": pd.to_datetime(np.where(leaves, np.nan, finite(day)), unit="D"),
            "reason": nullable(np.where(has_bound, reasons, "")),
            "clock": nullable(np.where(has_bound, np.array([bound.clock for bound in self.bounds])[first], "")),
            "remaining": finite(left).round(6),
            "flags": nullable(np.select(list(notes.values()), list(notes), "")),
        }
