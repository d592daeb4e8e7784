"""Which assets belong to a system, and how they are gathered into jobs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.data import Installed, installed_parts
from fleetlife.analyses.scenarios import Outlook, outlooks, own_conditions, recent_conditions
from fleetlife.analyses.systems.fleet import Asset, Group
from fleetlife.analyses.systems.jobs import AssetsJob, SystemJob
from fleetlife.analyses.systems.parts import kind_of, part_kind
from fleetlife.analyses.systems.structure import Structure, split_name
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.system.forecast import Engine
from fleetlife.models.system.simulation import DRAWS, Effort
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.schemas.snapshot import Snapshot

CELLS_A_JOB = 50_000
"""Assets times parts times cycles: it keeps a job's arrays to a few hundred megabytes."""

Slot = tuple[str, str | None]
"""A name in the trees, and a position."""


@dataclass(frozen=True)
class Plan:
    name: str
    new: Group
    logged: tuple[Group, ...]
    outlooks: tuple[Outlook, ...]
    engine: Engine

    def system_job(self) -> SystemJob:
        return SystemJob(self.name, self.new, self.outlooks, self.engine)

    def asset_jobs(self, intervals: pd.DataFrame | None) -> list[AssetsJob]:
        return [AssetsJob(self.name, group, self.outlooks, self.engine, intervals) for group in self.logged]


def plan_system(name: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> Plan:
    settings = config.systems[name]
    structure = Structure(settings)
    components = dict.fromkeys(split_name(part)[0] for part in structure.names)
    kinds = {component: part_kind(component, snapshot, config, fitted) for component in components}
    thinned = {component: kind.thinned(DRAWS) for component, kind in kinds.items()}
    fleet, recent, described = outlooks(snapshot, config), recent_conditions(snapshot), own_conditions(snapshot)
    if not any(kind.stressed for kind in kinds.values()):
        fleet, recent, described = tuple(replace(outlook, conditions=Conditions()) for outlook in fleet), {}, {}
    slots = slots_by_asset(structure, snapshot, config)
    usual = _usual_slots(structure, slots)

    alike: dict[tuple[str, ...], list[Asset]] = {}
    running = {
        (part.asset, part.component, part.position): replace(
            part, past=part.past.only({*kinds[part.component].reads, "repairs"})
        )
        for part in installed_parts(snapshot)
        if part.component in kinds
    }
    for asset, own in slots.items():
        whole = [slot for label in structure.names for slot in _filled(own.get(label, ()), usual[label])]
        unseen = [_part_in(slot, asset, known=False) for slot in whole]
        parts = tuple(running.get((asset, part.component, part.position), part) for part in unseen)
        key = tuple(label for label, _ in whole)
        alike.setdefault(key, []).append(
            Asset(asset, parts, recent.get(asset, fleet[0].conditions), described.get(asset, Conditions()))
        )
    groups = [
        Group(structure, thinned, labels, batch)
        for labels, assets in alike.items()
        for batch in _batches(assets, structure, len(labels))
    ]

    whole = [slot for label in structure.names for slot in usual[label]]
    parts = tuple(_part_in(slot, "", known=True, age=kinds[split_name(slot[0])[0]].age) for slot in whole)
    as_new, closed_form = Asset(None, parts, fleet[0].conditions), settings.series and settings.method != "simulate"
    new = Group(structure, kinds if closed_form else thinned, tuple(label for label, _ in whole), (as_new,))
    return Plan(name, new, tuple(groups), fleet, _engine(structure, config))


def given_system_job(name: str, config: Config) -> SystemJob:
    """For a system whose parts all have given lives, which needs no records."""
    structure, none = Structure(config.systems[name]), np.empty(0)
    settings = {
        component: config.component(component) for component in (split_name(part)[0] for part in structure.names)
    }
    kinds = {component: kind_of(each.life, each, none, none) for component, each in settings.items() if each.life}
    slots = ((part, split_name(part)[1]) for part in structure.names)
    parts = tuple(_part_in(slot, "", known=True, age=kinds[split_name(slot[0])[0]].age) for slot in slots)
    group = Group(structure, kinds, structure.names, (Asset(None, parts, Conditions()),))
    return SystemJob(name, group, (Outlook("current", 0.0, Conditions()),), _engine(structure, config))


def _engine(structure: Structure, config: Config) -> Engine:
    settings = structure.settings
    return Engine(settings.method, config.fleet.confidence, Effort(config.fleet.seed, settings.std_error))


def _part_in(slot: Slot, asset: str, known: bool, age: float = 0.0) -> Installed:
    return Installed(asset, split_name(slot[0])[0], slot[1], None, age, known, Conditions())


def _batches(assets: list[Asset], structure: Structure, parts: int) -> Iterator[tuple[Asset, ...]]:
    settings = structure.settings
    steps = max(settings.cycles, settings.missions_per_mfop * len(structure.phase_trees))
    size = min(max(CELLS_A_JOB // (parts * steps), 1), 100 if settings.series else 10)
    return (tuple(assets[at : at + size]) for at in range(0, len(assets), size))


def slots_by_asset(structure: Structure, snapshot: Snapshot, config: Config) -> dict[str, dict[str, tuple[Slot, ...]]]:
    """For each of the system's assets, the logged positions of each name.

    Its assets are those with a record of any of its parts and, if there are such, those with no logbook record at all
    and registered ones with no record of another system's parts. Retired assets are left out.
    """
    logged = snapshot.lives[snapshot.lives["logged"]][["asset", "component", "position"]].drop_duplicates().fillna("")
    found: dict[str, dict[str, tuple[Slot, ...]]] = {}
    for name in structure.names:
        component, wanted = split_name(name)
        rows = logged[logged["component"] == component].sort_values("position")
        for asset, position in zip(rows["asset"], rows["position"], strict=True):
            if wanted is None or match_key(wanted) == match_key(position):
                own = found.setdefault(asset, {})
                own[name] = (*own.get(name, ()), (name, position or None))
    known, listed = set(snapshot.assets["asset"]), structure.settings.assets
    if unknown := [asset for asset in listed or () if asset not in known]:
        raise FleetlifeError(
            f'Its asset "{unknown[0]}" is in no log or register.{suggestion(unknown[0], known)} Correct its `assets`.'
        )
    parts = {split_name(name)[0] for each in config.systems.values() for name in Structure(each).names}
    assets = snapshot.assets.set_index("asset")
    unclaimed = set(assets.index[assets["registered"]]) - set(logged.loc[logged["component"].isin(parts), "asset"])
    unlogged = (known - set(logged["asset"])) | unclaimed if found else set()
    chosen = (found.keys() | unlogged if listed is None else set(listed)) - set(assets.index[assets["retired"]])
    return {asset: found.get(asset, {}) for asset in sorted(chosen)}


def _usual_slots(
    structure: Structure, slots: Mapping[str, Mapping[str, tuple[Slot, ...]]]
) -> dict[str, tuple[Slot, ...]]:
    """For each name, the positions that more than half of the assets with that part have; else the commonest set."""
    usual = {}
    for name in structure.names:
        sets = [own[name] for own in slots.values() if name in own] or [((name, split_name(name)[1]),)]
        counts = Counter(slot for each in sets for slot in each)
        usual[name] = (
            tuple(slot for slot in sorted(counts, key=str) if counts[slot] > len(sets) / 2)
            or Counter(sets).most_common(1)[0][0]
        )
    return usual


def _filled(own: tuple[Slot, ...], usual: tuple[Slot, ...]) -> Iterator[Slot]:
    """A position that most assets have is taken to be on this one too, with a part of unknown age."""
    yield from own
    yield from [slot for slot in usual if slot not in own][: max(len(usual) - len(own), 0)]
