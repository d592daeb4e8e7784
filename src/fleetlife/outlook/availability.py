"""From the components' futures to the fleet's availability. An asset is down while it is worked on, or lacks a part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.decisions.grounding import Branch, Grounding, branches_of
from fleetlife.model.installation import Installation
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.numerics.dates import HOURS_A_DAY
from fleetlife.outlook.fleet_futures import FleetFutures
from fleetlife.outlook.futures import ComponentSimulation, Futures
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.sites import Sites
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.schemas.names import match_key
from fleetlife.simulation.spans import Spans, time_within, while_true
from fleetlife.systems.mfop import trees
from fleetlife.systems.structure import Structure


def working_share(hours: FloatArray, served: FloatArray | float, other: float) -> FloatArray:
    """The share of so many asset-days that is left by these hours of work, and that share of other work."""
    return np.clip(1 - hours / HOURS_A_DAY / np.maximum(served, 1e-9) - other, 0, 1)


def served_days(installations: Sequence[Installation], edges: FloatArray, sites: Sites | None = None) -> FloatArray:
    """Returns the days in service, between each edge and the next, of the assets that have these positions.

    It is by site first, if the sites are given.
    """
    rows = np.concatenate([installation.asset_rows for installation in installations])
    assets, first = np.unique(rows, return_index=True)
    enters, leaves = (
        np.concatenate([getattr(installation.service, name) for installation in installations])[first]
        for name in ("enters", "leaves")
    )
    if sites is None:
        return np.asarray(time_within(enters, leaves, edges)[0])
    return time_within(enters, leaves, edges, sites.of_assets[assets], len(sites))


@dataclass(frozen=True)
class Availability:
    """`simulations` are each component's. Futures are given in the same order."""

    plan: Plan
    simulations: Sequence[ComponentSimulation]

    @cached_property
    def installations(self) -> list[Installation]:
        return [simulation.installation for simulation in self.simulations]

    @cached_property
    def served(self) -> FloatArray:
        """The asset-days in service, in sites by the timeline's periods."""
        return served_days(self.installations, np.append(0, self.plan.timeline.ends), self.plan.sites)

    def is_essential(self, component: int) -> bool:
        """Whether any one empty position of it grounds an asset."""
        return component in self._essential

    @cached_property
    def _essential(self) -> set[int]:
        return {branch.members[0] for branch in self.grounding.branches if branch.tree is None}

    @cached_property
    def grounding(self) -> Grounding:
        positions = self._positions
        names = [installation.component for installation in self.installations]
        config = self.plan.config
        sizes = positions.sum(axis=0) / np.maximum((positions > 0).sum(axis=0), 1)
        fault_trees = [tree for system in config.systems.values() for tree in Structure(system).phase_trees]
        essential = [config.component(name).essential for name in names]
        return Grounding.of(branches_of(names, essential, sizes, fault_trees), positions)

    def waiting_days(self, futures: Sequence[Futures]) -> FloatArray:
        """Returns the asset-days lost for want of a part, in sites by paths by periods. An asset that lacks two parts
        is down once.
        """
        sites = self.plan.sites
        paths = self.plan.model.paths
        grounded = self._grounded([component.empty for component in futures])
        by_site = replace(grounded, path=sites.of_assets[grounded.owner] * paths + grounded.path)
        return by_site.days(self.plan.timeline.ends, len(sites) * paths).reshape(len(sites), paths, -1)

    def in_year(self, futures: FleetFutures) -> FloatArray:
        """Returns each path's availability over the coming year."""
        timeline = self.plan.timeline
        served = timeline.in_span(self.served)
        waiting = timeline.in_span(self.waiting_days(futures.components))
        return self._over_sites(self._working_in_year(futures) * (1 - waiting / np.maximum(served, 1e-9)[:, None]))

    def work_alone(self, futures: FleetFutures) -> float:
        """Returns the mean availability over the coming year, if nothing waited for a part."""
        return float(self._over_sites(self._working_in_year(futures)).mean())

    def once_arrived(self, futures: FleetFutures) -> float:
        """Returns the mean availability, with each component's waits in the year from when its order can arrive."""
        leads = [simulation.arrival_days for simulation in self.simulations]
        grounded = self._grounded(
            [component.empty.moved(-lead) for component, lead in zip(futures.components, leads, strict=True)]
        )
        waiting = grounded.days(np.array([YEAR_DAYS]), self.plan.model.paths).mean()
        served = served_days(self.installations, np.mean(leads) + np.array([0, YEAR_DAYS]))[0]
        return self.work_alone(futures) * float(max(1 - waiting / max(served, 1e-9), 0))

    def days_lost_to(self, component: int, futures: Sequence[Futures], replacement: Futures) -> FloatArray:
        """Returns each path's asset-days of the coming year for which one component's branch grounds assets, with that
        component's futures changed for the `replacement`.
        """
        empty = [(replacement if number == component else unchanged).empty for number, unchanged in enumerate(futures)]
        spans = [self._of_branch(branch, empty) for branch in self.grounding.branches if component in branch.members]
        return Spans.joined(spans).union().days(np.array([YEAR_DAYS]), self.plan.model.paths)[:, 0]

    def blame(self, futures: Sequence[Futures]) -> FloatArray:
        """Components by months: each one's share of the waiting, by the days for which it alone would ground assets."""
        empty = [component.empty for component in futures]
        blame = np.zeros((len(futures), len(self.plan.timeline.months)))
        for branch in self.grounding.branches:
            empty_days = np.array([self._by_month(empty[member]) for member in branch.members])
            grounded = self._by_month(self._of_branch(branch, empty).union())
            blame[list(branch.members)] = grounded * empty_days / np.maximum(empty_days.sum(axis=0), 1e-300)
        return np.asarray(blame / np.maximum(blame.sum(axis=0), 1e-300))

    @cached_property
    def _positions(self) -> IntArray:
        """The count of positions in assets by components, for those assets that have any."""
        size = len(self.plan.fleet.assets.names)
        positions = np.column_stack(
            [np.bincount(installation.asset_rows, minlength=size) for installation in self.installations]
        )
        return np.asarray(positions[positions.any(axis=1)])

    def _working_in_year(self, futures: FleetFutures) -> FloatArray:
        """Returns the share of the coming year that the work leaves, in sites by paths."""
        timeline = self.plan.timeline
        served = timeline.in_span(self.served)[:, None]
        return working_share(timeline.in_span(futures.hours), served, self.plan.model.other_downtime)

    def _over_sites(self, shares: FloatArray) -> FloatArray:
        """Each site counts for the days that its assets serve in the coming year."""
        served = self.plan.timeline.in_span(self.served) + 1e-300
        return np.asarray(served / served.sum() @ shares)

    def _by_month(self, spans: Spans) -> FloatArray:
        edges = np.append(0, self.plan.timeline.month_ends)
        return np.asarray(time_within(spans.start, spans.end, edges)[0])

    def _grounded(self, empty: Sequence[Spans]) -> Spans:
        return Spans.joined([self._of_branch(branch, empty) for branch in self.grounding.branches]).union()

    def _of_branch(self, branch: Branch, empty: Sequence[Spans]) -> Spans:
        """Returns the spans in which this branch grounds an asset, from those of each component's empty positions."""
        if (tree := branch.tree) is None:
            return self._on_assets(branch.members[0], "", empty)
        events = [
            Spans.joined([]) if position is None else self._on_assets(branch.members[owner], position, empty)
            for owner, position in zip(branch.owners, branch.positions, strict=True)
        ]
        return while_true(events, lambda are_empty: ~trees.lasts(tree, ~np.array(are_empty)))

    def _on_assets(self, component: int, position: str, empty: Sequence[Spans]) -> Spans:
        """Returns by asset the spans in which one position is empty, or any position if none is named."""
        installation = self.installations[component]
        spans = empty[component]
        if position:
            is_named: BoolArray = np.array(
                [match_key(name) == match_key(position) for name in installation.parts.position], bool
            )
            spans = spans.where(is_named[spans.owner])
        return replace(spans, owner=installation.asset_rows[spans.owner])
