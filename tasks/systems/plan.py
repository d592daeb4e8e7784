"""Which assets belong to a system, and how they are gathered into jobs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.models.life.fitted import Conditions, FittedLife
from fleetlife.models.system.forecast import Engine
from fleetlife.models.system.simulation import Effort
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.tasks.lives.data import Installed, installed_parts
from fleetlife.tasks.scenarios import Outlook, outlooks, recent_conditions
from fleetlife.tasks.snapshot import Snapshot
from fleetlife.tasks.systems.fleet import ASSET_DRAWS, Asset, Group
from fleetlife.tasks.systems.jobs import AssetsJob, SystemJob
from fleetlife.tasks.systems.parts import part_kind
from fleetlife.tasks.systems.structure import Structure, split_name

CELLS_A_JOB = 12_000
"""Assets times parts times cycles: it keeps a job's arrays to some tens of megabytes."""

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

    def asset_jobs(self, optimal: np.typing.NDArray[np.int64] | None) -> list[AssetsJob]:
        return [AssetsJob(self.name, group, self.outlooks, self.engine, optimal) for group in self.logged]


def plan_system(name: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> Plan:
    structure, seed = Structure.of(config.systems[name]), config.fleet.seed
    components = dict.fromkeys(split_name(part)[0] for part in structure.names)
    kinds = {component: part_kind(component, snapshot, config, fitted) for component in components}
    fleet, recent = outlooks(snapshot, config), recent_conditions(snapshot)
    if not any(kind.stressed for kind in kinds.values()):
        fleet, recent = tuple(replace(outlook, conditions=Conditions()) for outlook in fleet), {}
    running = {(part.asset, part.component, part.position): part for part in installed_parts(snapshot)}
    slots = slots_by_asset(structure, snapshot)
    usual = _usual_slots(structure, slots)

    def part(asset: str, slot: Slot) -> Installed:
        component = split_name(slot[0])[0]
        unseen = Installed(asset, component, slot[1], None, 0.0, known=False, past=Conditions())
        return running.get((asset, component, slot[1]), unseen)

    alike: dict[tuple[tuple[str, ...], bool], list[Asset]] = {}
    for asset, own in slots.items():
        # A position that most assets have is taken to be on this one too, with a part of unknown age.
        whole = [slot for label in structure.names for slot in _filled(own.get(label, ()), usual[label])]
        parts = tuple(part(asset, slot) for slot in whole)
        key = (tuple(label for label, _ in whole), all(each.known for each in parts))
        alike.setdefault(key, []).append(Asset(asset, parts, recent.get(asset, fleet[0].conditions)))
    thinned = {component: kind.thinned(ASSET_DRAWS) for component, kind in kinds.items()}
    groups = []
    for (labels, _), assets in alike.items():
        size = max(
            CELLS_A_JOB
            // (
                len(labels)
                * max(structure.settings.cycles, structure.settings.missions_per_mfop * len(structure.trees))
            ),
            1,
        )
        size = min(size, 100 if structure.settings.series else 10)
        groups += [
            Group(structure, thinned, labels, tuple(assets[at : at + size]), seed) for at in range(0, len(assets), size)
        ]
    new_slots = [slot for label in structure.names for slot in usual[label]]
    new_parts = tuple(
        replace(blank := part("", slot), age=kinds[blank.component].age, known=True) for slot in new_slots
    )
    new = Group(
        structure, kinds, tuple(label for label, _ in new_slots), (Asset(None, new_parts, fleet[0].conditions),), seed
    )
    settings = structure.settings
    return Plan(
        name,
        new,
        tuple(groups),
        fleet,
        Engine(settings.method, config.fleet.confidence, Effort(seed, settings.std_error)),
    )


def slots_by_asset(structure: Structure, snapshot: Snapshot) -> dict[str, dict[str, tuple[Slot, ...]]]:
    """For each of the system's assets, the logged positions of each name.

    Its assets are those with a record of any of its parts and, if there are such, those with no logbook record at all.
    """
    logged = snapshot.lives.dropna(subset=["asset"])[["asset", "component", "position"]].drop_duplicates().fillna("")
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
            f'Its asset "{unknown[0]}" is in neither log.{suggestion(unknown[0], known)} Correct its `assets`.'
        )
    unlogged = known - set(logged["asset"]) if found else set()
    return {asset: found.get(asset, {}) for asset in sorted(found.keys() | unlogged if listed is None else set(listed))}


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
    yield from own
    yield from [slot for slot in usual if slot not in own][: max(len(usual) - len(own), 0)]
