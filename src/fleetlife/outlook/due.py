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

MOST_DAYS = 36_500
NEAR_DAYS = 30
"""A part that is likely to wear out so soon after its next inspection is due is to be replaced then instead."""
UNKNOWN_LIMIT = "its age is unknown, so it may be past its limit, and has at most this left"
UNKNOWN_INTERVAL = "its age is unknown, so its likely age is used"


def due_rows(plan: Plan, component: str) -> pd.DataFrame:
    own = plan.unscheduled(component, plan.scenarios[0])
    return Due.of(own, plan).rows(own)


def unfollowed_policies(plan: Plan) -> Iterator[dict[str, str]]:
    """A system's one written policy looks like the way in which it is kept, so its writer is told that it is not."""
    for system, settings in plan.config.systems.items() if plan.config.outlook.policy is None else ():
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
    def of(cls, own: Installation, plan: Plan) -> "Due":
        """A day is the last that the part can run whole."""
        settings, readings = plan.config.component(own.component), own.parts.clocks.readings

        def bound(reason: str, clock: str, remains: FloatArray, known: BoolArray) -> Bound:
            day = np.full(len(remains), np.inf)
            if clock in plan.fleet.assets.services:
                service = plan.service(clock, plan.scenarios[0]).take(own.asset_rows)
                days = np.where(known | (reason == "interval"), service.days_for(remains), 0)
                day = service.start - 1 + np.floor(np.where(days < MOST_DAYS, days, np.inf) + 1e-6)
            label = settings.unit if clock == own.parts.clocks.own else None
            return Bound(reason, label or plan.model.usage.clocks.name(clock), remains, known, day)

        limited = ((clock, each) for clock, each in readings.items() if each.limit < np.inf)
        bounds = [bound("life_limit", clock, each.limit - each.age, each.known) for clock, each in limited]
        schedule = plan.schedule(own)
        for clock, remaining in schedule.remaining.items() if schedule else ():
            bounds.append(bound("interval", clock, remaining, readings[clock].known))
        wear, seen = settings.wear, own.parts.seen
        if not (wear and seen and seen.quantiles.size):
            return cls(tuple(bounds), {})
        # A part that has yet to be read is known to have been new at the age 0.
        seen = replace(seen, measured=np.where(own.parts.known & ~own.parts.is_measured, 0, seen.measured))
        soon, usual = (np.nan_to_num(seen.worn_out_at(each) - own.parts.age, nan=np.inf) for each in (wear.risk, 0.5))
        inspection, worn = (bound("", own.parts.clocks.own, each, np.ones(len(each), bool)) for each in (soon, usual))
        is_near = np.isfinite(worn.day) & (np.nan_to_num(worn.day) - inspection.day <= NEAR_DAYS)
        for reason, applies in (("wear", is_near), ("inspection", ~is_near)):
            remains, day = (np.where(applies, each, np.inf) for each in (inspection.remains, inspection.day))
            bounds.append(replace(inspection, reason=reason, remains=remains, day=day))
        return cls(tuple(bounds), {"inspect_by": inspection.day, "worn_by": worn.day})

    def rows(self, own: Installation) -> pd.DataFrame:
        parts = own.parts
        rows = pd.DataFrame(
            {
                "asset": parts.asset,
                "component": own.component,
                "position": nullable(parts.position),
                "serial": nullable(parts.serial),
                "hours": own.kind.replacement.mean,
                **(self._first(own) if self.bounds else {}),
                **{name: pd.to_datetime(finite(day), unit="D") for name, day in self.wear.items()},
            }
        )
        return rows[own.is_installed]

    def _first(self, own: Installation) -> dict[str, object]:
        """A limit that is passed comes before one that only may be. With no date, any bound that it has is given."""
        days, remains = (np.array([getattr(each, name) for each in self.bounds]) for name in ("day", "remains"))
        is_limit = np.array([each.reason == "life_limit" for each in self.bounds])
        order = np.where((remains < 0) & is_limit[:, None], -np.inf, np.minimum(days, 1e9 + np.isinf(remains)))
        first, parts = order.argmin(axis=0), np.arange(len(own.parts))
        day, left = days[first, parts], remains[first, parts]
        known, has_bound = np.array([each.known for each in self.bounds])[first, parts], np.isfinite(left)
        leaves = np.isfinite(day) & (day >= own.service.start + own.service.leaves)
        notes = {
            UNKNOWN_LIMIT: ~known & is_limit[first],
            UNKNOWN_INTERVAL: ~known & has_bound,
            "it is overdue": left < 0,
            "its asset leaves service first": leaves,
            "its asset is idle, or would take over a century": np.isinf(day) & has_bound,
            "its meter is behind, so more usage is assumed": (own.parts.unread > 7 * own.service.tempo) & has_bound,
        }
        reasons = np.array([each.reason for each in self.bounds])[first]
        return {
            "hours": np.where(reasons == "inspection", np.nan, own.kind.replacement.mean),
            "due_date": pd.to_datetime(np.where(leaves, np.nan, finite(day)), unit="D"),
            "reason": nullable(np.where(has_bound, reasons, "")),
            "clock": nullable(np.where(has_bound, np.array([each.clock for each in self.bounds])[first], "")),
            "remaining": finite(left).round(6),
            "flags": nullable(np.select(list(notes.values()), list(notes), "")),
        }
