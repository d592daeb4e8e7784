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
TREE_ASSETS = 10
"""The most assets in a job of any other system, each of whose assets costs far more."""
MANY_PARTS = 500
"""Past so many parts a system has fewer draws, since their independent doubts largely cancel."""
LEAST_DRAW_SHARE = 0.2
"""It keeps at least this share of the usual draws."""

Slot = tuple[str, str | None]
"""A name in the trees, and a position."""
AssetSlots = Mapping[str, tuple[Slot, ...]]
"""One asset's slots, by name."""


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
    """Returns the plan of a system, whose parts have given lives or those that were `fitted`."""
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
    scenarios = scenarios_of(snapshot, config)
    if not any(kind.stressed for kind in kinds.values()):
        scenarios = tuple(replace(scenario, conditions=Conditions()) for scenario in scenarios)
    slots = slots_by_asset(structure, snapshot, config)
    usual = _usual_slots(structure, slots)

    alike = _alike_assets(structure, slots, usual)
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
            parts = tuple(installed(label, batch, of_slot) for label, of_slot in by_slot)
            batch_kinds = {component: kind.on_assets(batch) for component, kind in of_assets.items()}
            groups.append(AssetGroup(structure, batch_kinds, labels, parts, severe))

    closed_form = settings.series and settings.method != "simulate"
    draws = round(share * (MOST_DRAWS if closed_form else FORECAST_DRAWS))
    kinds = {component: kind.thinned(draws) for component, kind in kinds.items()}
    usual_slots = [slot for label in structure.names for slot in usual[label]]
    new = _as_new(structure, kinds, usual_slots, scenarios[0].conditions, config)
    new = replace(new, severe=severe, parts=tuple(on_clocks(part, calendars, clock) for part in new.parts))
    return SystemPlan(name, new, tuple(groups), scenarios, _engine(structure, config))


def _alike_assets(
    structure: Structure, slots: Mapping[str, AssetSlots], usual: AssetSlots
) -> dict[tuple[str, ...], dict[str, list[str]]]:
    """Groups the assets by the names of their slots. Each asset comes with the position of each slot."""
    alike: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for asset, of_asset in slots.items():
        filled = [slot for label in structure.names for slot in _filled(of_asset.get(label, ()), usual[label])]
        labels = tuple(label for label, _ in filled)
        alike.setdefault(labels, {})[asset] = [position or "" for _, position in filled]
    return alike


def _running(lives: LifeColumns) -> dict[tuple[str, str], int]:
    """Returns the row of the part that is in each position of each asset."""
    rows = np.flatnonzero(lives.running)
    places = zip(lives.asset[rows].tolist(), lives.position[rows].tolist(), strict=True)
    return dict(zip(places, rows.tolist(), strict=True))


def _as_new(
    structure: Structure, kinds: Mapping[str, PartKind], slots: Sequence[Slot], usage: Conditions, config: Config
) -> AssetGroup:
    """Returns a group of one asset that is in no log, whose parts are new or of the age that is set."""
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
    settings = {component: config.component(component) for component in structure.components}
    kinds = {component: PartKind(part.life).with_settings(part) for component, part in settings.items() if part.life}
    group = _as_new(structure, kinds, [(part, split_name(part)[1]) for part in structure.names], Conditions(), config)
    group = replace(group, parts=tuple(on_one(part, config, config.system_clock(name)) for part in group.parts))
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
    most = int(np.clip(len(assets) / MANY_JOBS, *SERIES_ASSETS)) if settings.series else TREE_ASSETS
    most = min(max(int(CELLS_A_JOB / (parts * steps)), 1), most)
    size = math.ceil(len(assets) / math.ceil(len(assets) / most))
    return (assets[start : start + size] for start in range(0, len(assets), size))


def slots_by_asset(structure: Structure, snapshot: Snapshot, config: Config) -> dict[str, dict[str, tuple[Slot, ...]]]:
    """Returns the logged positions of each name, for each of the system's assets that is not retired.

    Its assets are those that its settings list. Otherwise they are those with a record of any of its parts, and the
    `_unclaimed_assets`. Those are not added if no asset has such a record, or if `fitted_to` says which have each part.
    """
    by_asset = _logged_slots(structure, snapshot)
    known = set(snapshot.assets["asset"])
    listed = structure.settings.assets
    if unknown := [asset for asset in listed or () if asset not in known]:
        raise FleetlifeError(
            f'Its asset "{unknown[0]}" is in no log or register.{suggestion(unknown[0], known)} Correct its `assets`.'
        )
    unclaimed = _unclaimed_assets(snapshot, config)
    has_fitted_to = all(config.component(component).fitted_to for component in structure.components)
    if listed is not None:
        chosen = set(listed)
    elif by_asset and not has_fitted_to:
        chosen = by_asset.keys() | unclaimed
    else:
        chosen = set(by_asset)
    assets = snapshot.assets.set_index("asset")
    chosen -= set(assets.index[assets["retired"]])
    return {asset: by_asset.get(asset, {}) for asset in sorted(chosen)}


def _logged_slots(structure: Structure, snapshot: Snapshot) -> dict[str, dict[str, tuple[Slot, ...]]]:
    by_asset: dict[str, dict[str, tuple[Slot, ...]]] = {}
    for name in structure.names:
        component, wanted = split_name(name)
        lives = lives_of(snapshot, component)
        places = zip(lives.position[lives.logged].tolist(), lives.asset[lives.logged].tolist(), strict=True)
        for position, asset in sorted(set(places)):
            if wanted is None or match_key(wanted) == match_key(position):
                of_asset = by_asset.setdefault(asset, {})
                of_asset[name] = (*of_asset.get(name, ()), (name, position or None))
    return by_asset


def _unclaimed_assets(snapshot: Snapshot, config: Config) -> set[str]:
    """Returns the assets with no logbook record at all, and the registered ones with none of any system's parts."""
    logged = snapshot.lives[snapshot.lives["logged"]][["asset", "component"]].drop_duplicates()
    in_systems = {component for system in config.systems.values() for component in Structure(system).components}
    claimed = set(logged.loc[logged["component"].isin(in_systems), "asset"].unique())
    assets = snapshot.assets.set_index("asset")
    registered = set(assets.index[assets["registered"]])
    unlogged = set(snapshot.assets["asset"]) - set(logged["asset"].unique())
    return unlogged | (registered - claimed)


def _usual_slots(structure: Structure, slots: Mapping[str, AssetSlots]) -> AssetSlots:
    """Returns each name's positions that over half of the assets with that part have, or else the commonest set."""
    usual = {}
    for name in structure.names:
        as_named = ((name, split_name(name)[1]),)
        sets = [of_asset[name] for of_asset in slots.values() if name in of_asset] or [as_named]
        counts = Counter(slot for of_asset in sets for slot in of_asset)
        of_most = tuple(slot for slot in sorted(counts, key=str) if counts[slot] > len(sets) / 2)
        usual[name] = of_most or Counter(sets).most_common(1)[0][0]
    return usual


def _filled(logged: tuple[Slot, ...], usual: tuple[Slot, ...]) -> Iterator[Slot]:
    """Yields an asset's logged slots, and then enough of the usual ones to make up the usual number.

    A position that most assets have is taken to be on this one too, with a part of unknown age.
    """
    yield from logged
    if len(logged) < len(usual):
        yield from [slot for slot in usual if slot not in logged][: len(usual) - len(logged)]
