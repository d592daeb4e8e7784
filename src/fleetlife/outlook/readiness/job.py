"""The job that forecasts the fleet's availability, and chooses what to buy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.decisions.grounding import Grounding, branches_of
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import grid
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.readiness.downtime import DAY_HOURS, Downtime
from fleetlife.outlook.readiness.fleet import Fleet
from fleetlife.outlook.readiness.need import POINTS
from fleetlife.outlook.readiness.orders import Purchase, Stocked, order_row
from fleetlife.schemas.config.outlook import Readiness
from fleetlife.schemas.tables import Tables
from fleetlife.systems.structure import Structure

MOST_NAMED, YEAR_MONTHS = 5, 13
MUCH_WAITING = 0.15


@dataclass(frozen=True)
class _Waiting:
    """The share of the assets that wait for nothing: by month, in paths by months, and by month with nothing bought.

    `blame` is parts by months: each one's share of the waiting.
    """

    up: FloatArray
    paths: FloatArray
    unbought: FloatArray
    blame: FloatArray


@dataclass(frozen=True)
class ReadinessJob:
    """`structures` are those of all the systems, and `essential` is as each of the `parts` has it set.

    `notes` are flags that are already known.
    """

    fleet: Fleet
    parts: tuple[Stocked, ...]
    essential: tuple[bool | None, ...]
    structures: tuple[Structure, ...]
    downtime: Downtime
    aim: Readiness
    notes: tuple[str, ...]
    confidence: float

    key = JobKey("readiness")

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        tables = {"past_readiness": self.downtime.past, "warnings": pd.DataFrame(self._warnings())}
        if not self.parts:
            return tables
        hours = np.array([each.need.work.hours for each in self.parts])
        if self.parts[0].need.waits is None:
            tables["orders"] = pd.DataFrame(map(order_row, self.parts))
            return tables | (self._months(hours, None) if np.nansum(hours) or self.downtime.other else {})
        names, positions = [each.need.component for each in self.parts], self.fleet.positions
        sizes = positions.sum(axis=0) / np.maximum((positions > 0).sum(axis=0), 1)
        fault_trees = [tree for each in self.structures for tree in each.phase_trees]
        grounding = Grounding.of(branches_of(names, self.essential, sizes, fault_trees), positions)
        served = self.fleet.served[:YEAR_MONTHS]
        working = self.fleet.working(np.nansum(hours, axis=(0, 1)), self.downtime.other)[:YEAR_MONTHS]
        purchase = Purchase(self.parts, grounding, self.aim, float(working @ served / max(served.sum(), 1e-9)))
        return tables | purchase.tables(self.fleet.today) | self._months(hours, self._waiting(purchase))

    def _waiting(self, purchase: Purchase) -> _Waiting:
        grounding, ends = purchase.grounding, self.fleet.ends
        orders = zip(self.parts, purchase.bought.tolist(), purchase.order_days, strict=True)
        stocks = [each.sets(ends, bought, day) for each, bought, day in orders]
        empty, unbought = self._empty(stocks), self._empty([each.sets(ends, 0, 0) for each in self.parts])
        in_paths = [
            each.waits.monthly.empty_in(each.waits.away, own) for each, own in zip(self.parts, stocks, strict=True)
        ]
        losses, blame = grounding.losses(empty), np.zeros((len(empty), len(empty[0])))
        for branch, loss in zip(grounding.branches, grounding.importance[:, None] * losses, strict=True):
            own = np.array([empty[each] for each in branch.members])
            blame[list(branch.members)] = loss * own / np.maximum(own.sum(axis=0), 1e-300)
        up, paths, before = (_by_month(grounding.up(grounding.losses(each))) for each in (empty, in_paths, unbought))
        return _Waiting(up, paths, before, _by_month(blame) / np.maximum(_by_month(blame).sum(axis=0), 1e-300))

    def _empty(self, stocks: Sequence[IntArray]) -> list[FloatArray]:
        pipelines = (each.waits.monthly for each in self.parts)
        return [each.at(each.empty, own) for each, own in zip(pipelines, stocks, strict=True)]

    def _months(self, hours: FloatArray, waiting: _Waiting | None) -> Tables:
        """`hours` is parts by the two kinds of work by months."""
        fleet, other = self.fleet, self.downtime.other
        working = fleet.working(np.nansum(hours, axis=(0, 1)), other)
        paths = fleet.working(np.sum([each.need.work.paths for each in self.parts], axis=0), other)
        up = working * (waiting.up if waiting else 1)
        lower, upper = np.quantile(paths * (waiting.paths if waiting else 1), tails(self.confidence), axis=0)
        shares = np.vstack([np.nansum(hours, axis=0) / DAY_HOURS / np.maximum(fleet.served, 1e-9), 0 * up + other])
        shares /= np.maximum(shares.sum(axis=0), 1)
        waited = working - up if waiting else np.full(len(up), np.nan)
        months = grid(
            {"month": fleet.months},
            availability=up,
            assets_up=up * fleet.assets,
            lower=np.minimum(lower, up),
            upper=np.maximum(upper, up),
            assets=fleet.assets,
            **dict(zip(("failures", "scheduled", "other"), shares, strict=True)),
            waiting=waited.clip(min=0),
            without_orders=working * (waiting.unbought if waiting else np.nan),
            flags=np.array([self._flags(waiting is not None, each) for each in waited], object),
        )
        losses = grid(
            {"component": [each.need.component for each in self.parts], "month": fleet.months},
            failures=hours[:, 0] / DAY_HOURS,
            scheduled=hours[:, 1] / DAY_HOURS,
            waiting=(waiting.blame if waiting else 1) * waited.clip(min=0) * fleet.served,
        )
        return {"readiness": months[fleet.served > 0], "readiness_losses": losses}

    def _flags(self, is_stocked: bool, waiting: float) -> str | None:
        notes = [
            *self.notes,
            *["no stock is known, so waiting for parts is counted only as far as it was logged"] * (not is_stocked),
            *(f"{words}: {named(names)}" for words, names in self._lacks().items() if names),
            *["so many wait that the fleet may run less, and fail less, than is assumed"]
            * bool(waiting > MUCH_WAITING),
        ]
        return "; ".join(notes) or None

    def _lacks(self) -> dict[str, list[str]]:
        stocked = [each for each in self.parts if each.need.waits]
        untimed = (each for each in self.parts if np.isnan(each.need.work.hours).any())
        return {
            "the hours of work are not known, and are left out, for": [each.need.component for each in untimed],
            "the stock is not known, and is taken to be enough, for": [
                each.need.component for each in stocked if each.on_hand is None
            ],
            "the demand is in doubt, as said by the flags in orders, for": [
                each.need.component for each in self.parts if each.need.flags
            ],
        }

    def _warnings(self) -> Iterator[dict[str, str]]:
        is_chosen = self.aim.budget is not None or self.aim.availability is not None
        stocked = [each for each in self.parts if each.need.waits]
        if is_chosen and not stocked:
            message = (
                "[readiness] can choose no purchase. It needs an outlook, and on_hand for the parts in the logbook."
            )
            yield {"kind": "unstocked", "message": message}
        for each in stocked:
            name = each.need.component
            if each.on_hand is None:
                message = f"The stock of {name} is not known, so none is ordered. Give its on_hand, even if that is 0."
                yield {"kind": "unstocked", "subject": name, "message": message}
            elif not each.price:
                effect = "none is ordered" if is_chosen else "the cost of its order is not known"
                yield {
                    "kind": "unpriced",
                    "subject": name,
                    "message": f"{name} has no price, so {effect}. Give it one.",
                }


def named(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)


def _by_month(values: FloatArray) -> FloatArray:
    return np.asarray(values.reshape(*values.shape[:-1], -1, POINTS).mean(axis=-1))
