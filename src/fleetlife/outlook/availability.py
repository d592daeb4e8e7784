"""From the components' futures to the fleet's availability. An asset is down while it is worked on, or lacks a part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.decisions.grounding import Branch, Grounding, branches_of
from fleetlife.model.downtime import DAY_HOURS
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.outlook.futures import Futures
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.schemas.names import match_key
from fleetlife.simulation.spans import Spans, time_within, while_true
from fleetlife.systems.mfop import trees
from fleetlife.systems.structure import Structure


def working_share(hours: FloatArray, served: FloatArray | float, other: float) -> FloatArray:
    """The share of so many asset-days that is left by these hours of work, and that share of other work."""
    return np.clip(1 - hours / DAY_HOURS / np.maximum(served, 1e-9) - other, 0, 1)


def served_days(installations: Sequence[Installation], edges: FloatArray) -> FloatArray:
    """Between each edge and the next, the days in service of the assets that have these positions."""
    rows = np.concatenate([each.asset_rows for each in installations])
    first = np.unique(rows, return_index=True)[1]
    enters, leaves = (
        np.concatenate([getattr(each.service, name) for each in installations])[first] for name in ("enters", "leaves")
    )
    return np.asarray(time_within(enters, leaves, edges)[0])


@dataclass(frozen=True)
class Availability:
    """`installations` have each component's positions that are in use. Futures are given in the same order."""

    plan: Plan
    installations: Sequence[Installation]

    @cached_property
    def served(self) -> FloatArray:
        """Asset-days, by the timeline's periods."""
        return served_days(self.installations, np.append(0, self.plan.timeline.ends))

    @cached_property
    def grounding(self) -> Grounding:
        positions = self._positions
        names, config = [each.component for each in self.installations], self.plan.config
        sizes = positions.sum(axis=0) / np.maximum((positions > 0).sum(axis=0), 1)
        fault_trees = [tree for each in config.systems.values() for tree in Structure(each).phase_trees]
        essential = [config.component(name).essential for name in names]
        return Grounding.of(branches_of(names, essential, sizes, fault_trees), positions)

    def hours(self, futures: Sequence[Futures]) -> FloatArray:
        """Kinds by paths by periods, of all the components whose hours are known."""
        return np.asarray(sum(np.nan_to_num(each.hours).astype(float) for each in futures))

    def waiting_days(self, futures: Sequence[Futures]) -> FloatArray:
        """Paths by periods: the asset-days that are lost for want of a part. An asset that lacks two is down once."""
        return self._grounded([each.empty for each in futures]).days(self.plan.timeline.ends, self.plan.model.paths)

    def in_year(self, futures: Sequence[Futures]) -> FloatArray:
        """By path, over the coming year."""
        timeline = self.plan.timeline
        served, waiting = float(timeline.in_span(self.served)), timeline.in_span(self.waiting_days(futures))
        return self._working_in_year(futures) * (1 - waiting / max(served, 1e-9))

    def work_alone(self, futures: Sequence[Futures]) -> float:
        """The mean over the coming year, if nothing waited."""
        return float(self._working_in_year(futures).mean())

    def once_arrived(self, futures: Sequence[Futures]) -> float:
        """The mean where each component's waits are those of the year from when an order for it can first arrive."""
        leads = [self.plan.lead_days(each.component) for each in self.installations]
        grounded = self._grounded([each.empty.moved(-lead) for each, lead in zip(futures, leads, strict=True)])
        waiting = grounded.days(np.array([YEAR_DAYS]), self.plan.model.paths).mean()
        served = served_days(self.installations, np.mean(leads) + np.array([0, YEAR_DAYS]))[0]
        return self.work_alone(futures) * float(max(1 - waiting / max(served, 1e-9), 0))

    def blame(self, futures: Sequence[Futures]) -> FloatArray:
        """Components by months: each one's share of the waiting, by the days for which it alone would ground assets."""
        empty = [each.empty for each in futures]
        blame = np.zeros((len(futures), len(self.plan.timeline.months)))
        for branch in self.grounding.branches:
            own = np.array([self._by_month(empty[each]) for each in branch.members])
            grounded = self._by_month(self._of_branch(branch, empty).union())
            blame[list(branch.members)] = grounded * own / np.maximum(own.sum(axis=0), 1e-300)
        return np.asarray(blame / np.maximum(blame.sum(axis=0), 1e-300))

    @cached_property
    def _positions(self) -> IntArray:
        """Assets by components, for those assets that have any."""
        size = len(self.plan.fleet.assets.names)
        positions = np.column_stack([np.bincount(each.asset_rows, minlength=size) for each in self.installations])
        return np.asarray(positions[positions.any(axis=1)])

    def _working_in_year(self, futures: Sequence[Futures]) -> FloatArray:
        timeline = self.plan.timeline
        hours = timeline.in_span(self.hours(futures).sum(axis=0))
        return working_share(hours, timeline.in_span(self.served), self.plan.model.other_downtime)

    def _by_month(self, spans: Spans) -> FloatArray:
        edges = np.append(0, self.plan.timeline.month_ends)
        return np.asarray(time_within(spans.start, spans.end, edges)[0])

    def _grounded(self, empty: Sequence[Spans]) -> Spans:
        return Spans.joined([self._of_branch(each, empty) for each in self.grounding.branches]).union()

    def _of_branch(self, branch: Branch, empty: Sequence[Spans]) -> Spans:
        """From the spans of each component's empty positions, those in which this branch grounds an asset."""
        if (tree := branch.tree) is None:
            return self._on_assets(branch.members[0], "", empty)
        events = [
            Spans.joined([]) if position is None else self._on_assets(branch.members[owner], position, empty)
            for owner, position in zip(branch.owners, branch.positions, strict=True)
        ]
        return while_true(events, lambda are_empty: ~trees.lasts(tree, ~np.array(are_empty)))

    def _on_assets(self, component: int, position: str, empty: Sequence[Spans]) -> Spans:
        """Those of one position, or of all if none is named."""
        own, spans = self.installations[component], empty[component]
        if position:
            is_named: BoolArray = np.array(
                [match_key(each) == match_key(position) for each in own.parts.position], bool
            )
            spans = spans.where(is_named[spans.owner])
        return replace(spans, owner=own.asset_rows[spans.owner])
