"""Which assets belong to a system, and how they are gathered into jobs."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.components.condition.installed import with_readings
from fleetlife.positions.kinds import MOST_DRAWS, PartKind, draws_for, part_kind
from fleetlife.positions.severities import severe_failures
from fleetlife.records.clocks.reading import on_clocks, on_one
from fleetlife.records.clocks.tempo import Calendars, system_clock
from fleetlife.records.columns import LifeColumns, lives_of
from fleetlife.records.installed import Installed
from fleetlife.records.scenarios import Scenario, scenarios_of
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.units import hours_in
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.systems.fleet import AssetGroup
from fleetlife.systems.jobs import AssetsJob, SystemJob
from fleetlife.systems.mfop.forecast import Engine
from fleetlife.systems.mfop.simulation import FORECAST_DRAWS, Effort
from fleetlife.systems.policy_rows import FleetIntervals
from fleetlife.systems.structure import Structure, split_name

CELLS_A_JOB = 100_000
"""Assets times parts times cycles: it keeps a job's arrays to a few hundred megabytes."""
MANY_JOBS = 10
"""A series system's assets are shared among so many jobs, which keeps every worker busy."""
SERIES_ASSETS = (100, 1500)
"""The fewest and the most assets in such a job. A smaller one is mostly overhead."""
MANY_PARTS = 500
"""Past so many parts a system has fewer draws, since their independent doubts largely cancel."""
LEAST_DRAW_SHARE = 0.2
"""It keeps at least this share of the usual draws."""

Slot = tuple[str, str | None]
"""A name in the trees, and a position."""


@dataclass(frozen=True)
class SystemPlan:
    """One system as new, and its logged assets in groups, from which its jobs are made."""

    name: str
    new: AssetGroup
    logged: tuple[AssetGroup, ...]
    scenarios: tuple[Scenario, ...]
    engine: Engine

    def system_job(self) -> SystemJob:
        return SystemJob(self.name, self.new, self.scenarios, self.engine)

    def asset_jobs(self, intervals: FleetIntervals | None) -> list[AssetsJob]:
        return [AssetsJob(self.name, group, self.scenarios, self.engine, intervals) for group in self.logged]


def plan_system(name: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> SystemPlan:
    settings = config.systems[name]
    calendars = Calendars(snapshot, config)
    structure = Structure(settings, hours_in(settings.unit or snapshot.unit))
    clock = system_clock(name, snapshot, config)
    components = structure.components
    kinds = {
        component: part_kind(component, snapshot, config, fitted).with_settings(config.component(component))
        for component in components
    }
    # The doubts of many parts are independent, and add up to so little that few draws show it.
    share = max(min(MANY_PARTS / len(structure.names), 1), LEAST_DRAW_SHARE)
    severe = {component: severe_failures(snapshot, component, settings.severities) for component in components}
    fleet = scenarios_of(snapshot, config)
    if not any(kind.stressed for kind in kinds.values()):
        fleet = tuple(replace(scenario, conditions=Conditions()) for scenario in fleet)
    slots = slots_by_asset(structure, snapshot, config)
    usual = _usual_slots(structure, slots)

    alike: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for asset, of_asset in slots.items():
        whole = [slot for label in structure.names for slot in _filled(of_asset.get(label, ()), usual[label])]
        alike.setdefault(tuple(label for label, _ in whole), {})[asset] = [position or "" for _, position in whole]
    running = {component: _running(lives_of(snapshot, component)) for component in components}

    def installed(label: str, assets: Sequence[str], positions: Sequence[str]) -> Installed:
        component = split_name(label)[0]
        rows = np.array([running[component].get(place, -1) for place in zip(assets, positions, strict=True)])
        on_its_clock = snapshot.of(component)
        parts = Installed.picked(component, lives_of(snapshot, component), rows, assets, positions, on_its_clock)
        parts = with_readings(parts.reading(kinds[component].reads), fitted.get(component))
        return on_clocks(parts, calendars, clock)

    groups = []
    draws = min(round(share * FORECAST_DRAWS), draws_for(len(slots) * len(structure.names)))
    of_assets = {component: kind.thinned(draws) for component, kind in kinds.items()}
    for labels, positions in alike.items():
        for batch in _batches(list(positions), structure, draws / FORECAST_DRAWS * len(labels)):
            by_slot = zip(labels, zip(*(positions[asset] for asset in batch), strict=True), strict=True)
            parts = tuple(installed(label, batch, at) for label, at in by_slot)
            own_kinds = {component: kind.on_assets(batch) for component, kind in of_assets.items()}
            groups.append(AssetGroup(structure, own_kinds, labels, parts, severe))

    closed_form = settings.series and settings.method != "simulate"
    draws = round(share * (MOST_DRAWS if closed_form else FORECAST_DRAWS))
    kinds = {component: kind.thinned(draws) for component, kind in kinds.items()}
    usual_slots = [slot for label in structure.names for slot in usual[label]]
    new = _as_new(structure, kinds, usual_slots, fleet[0].conditions, config)
    new = replace(new, severe=severe, parts=tuple(on_clocks(part, calendars, clock) for part in new.parts))
    return SystemPlan(name, new, tuple(groups), fleet, _engine(structure, config))


def _running(lives: LifeColumns) -> dict[tuple[str, str], int]:
    """The row of the part that is in each position of each asset."""
    rows = np.flatnonzero(lives.running)
    return dict(
        zip(zip(lives.asset[rows].tolist(), lives.position[rows].tolist(), strict=True), rows.tolist(), strict=True)
    )


def _as_new(
    structure: Structure, kinds: Mapping[str, PartKind], slots: Sequence[Slot], usage: Conditions, config: Config
) -> AssetGroup:
    cases = Covariates.of([usage])
    named = ((split_name(label)[0], position or "") for label, position in slots)
    parts = tuple(
        Installed.as_new(component, position, config.component(component).age, cases) for component, position in named
    )
    return AssetGroup(structure, kinds, tuple(label for label, _ in slots), parts)


def given_system_job(name: str, config: Config) -> SystemJob:
    """Returns the job of a system whose parts all have given lives, which needs no records."""
    hours = hours_in(config.systems[name].unit or config.clocks.unit)
    structure = Structure(config.systems[name], hours)
    settings = {
        component: config.component(component) for component in (split_name(part)[0] for part in structure.names)
    }
    kinds = {component: PartKind(each.life).with_settings(each) for component, each in settings.items() if each.life}
    group = _as_new(structure, kinds, [(part, split_name(part)[1]) for part in structure.names], Conditions(), config)
    group = replace(group, parts=tuple(on_one(each, config, config.system_clock(name)) for each in group.parts))
    return SystemJob(name, group, (Scenario("current", 0.0, Conditions()),), _engine(structure, config))


def _engine(structure: Structure, config: Config) -> Engine:
    settings = structure.settings
    return Engine(settings.method, config.fleet.confidence, Effort(config.fleet.seed, settings.std_error))


def _batches(assets: list[str], structure: Structure, parts: float) -> Iterator[list[str]]:
    """Cuts the assets into batches of equal size.

    These do not depend on the number of workers, since the results would.
    """
    settings = structure.settings
    steps = max(settings.cycles, settings.missions_per_mfop * len(structure.phase_trees))
    most = int(np.clip(len(assets) / MANY_JOBS, *SERIES_ASSETS)) if settings.series else 10
    most = min(max(int(CELLS_A_JOB / (parts * steps)), 1), most)
    size = math.ceil(len(assets) / math.ceil(len(assets) / most))
    return (assets[at : at + size] for at in range(0, len(assets), size))


def slots_by_asset(structure: Structure, snapshot: Snapshot, config: Config) -> dict[str, dict[str, tuple[Slot, ...]]]:
    """Returns the logged positions of each name, for each of the system's assets.

    Its assets are those with a record of any of its parts and, if there are such, those with no logbook record at all
    and registered ones with no record of another system's parts, unless `fitted_to` says which have each part. Retired
    assets are left out.
    """
    logged = snapshot.lives[snapshot.lives["logged"]][["asset", "component"]].drop_duplicates()
    by_asset: dict[str, dict[str, tuple[Slot, ...]]] = {}
    for name in structure.names:
        component, wanted = split_name(name)
        lives = lives_of(snapshot, component)
        for position, asset in sorted(
            set(zip(*(each[lives.logged].tolist() for each in (lives.position, lives.asset)), strict=True))
        ):
            if wanted is None or match_key(wanted) == match_key(position):
                of_asset = by_asset.setdefault(asset, {})
                of_asset[name] = (*of_asset.get(name, ()), (name, position or None))
    known = set(snapshot.assets["asset"])
    listed = structure.settings.assets
    if unknown := [asset for asset in listed or () if asset not in known]:
        raise FleetlifeError(
            f'Its asset "{unknown[0]}" is in no log or register.{suggestion(unknown[0], known)} Correct its `assets`.'
        )
    parts = {split_name(name)[0] for system in config.systems.values() for name in Structure(system).names}
    assets = snapshot.assets.set_index("asset")
    unclaimed = set(assets.index[assets["registered"]]) - set(
        logged.loc[logged["component"].isin(parts), "asset"].unique()
    )
    is_said = all(config.component(split_name(name)[0]).fitted_to for name in structure.names)
    unlogged = (known - set(logged["asset"].unique())) | unclaimed if by_asset and not is_said else set()
    chosen = (by_asset.keys() | unlogged if listed is None else set(listed)) - set(assets.index[assets["retired"]])
    return {asset: by_asset.get(asset, {}) for asset in sorted(chosen)}


def _usual_slots(
    structure: Structure, slots: Mapping[str, Mapping[str, tuple[Slot, ...]]]
) -> dict[str, tuple[Slot, ...]]:
    """Returns each name's positions that over half of the assets with that part have, or else the commonest set."""
    usual = {}
    for name in structure.names:
        sets = [of_asset[name] for of_asset in slots.values() if name in of_asset] or [((name, split_name(name)[1]),)]
        counts = Counter(slot for each in sets for slot in each)
        usual[name] = (
            tuple(slot for slot in sorted(counts, key=str) if counts[slot] > len(sets) / 2)
            or Counter(sets).most_common(1)[0][0]
        )
    return usual


def _filled(logged: tuple[Slot, ...], usual: tuple[Slot, ...]) -> Iterator[Slot]:
    """A position that most assets have is taken to be on this one too, with a part of unknown age."""
    yield from logged
    if len(logged) < len(usual):
        yield from [slot for slot in usual if slot not in logged][: len(usual) - len(logged)]
