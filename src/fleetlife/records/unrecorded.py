"""Positions that are taken to have a component, though no record says so. A rate and its forecast both count them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.factors import Levels
from fleetlife.records.columns import LifeColumns, lives_of
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


@dataclass(frozen=True)
class Unrecorded:
    """Positions with no record. `usage` is what each one's asset has run up while failures were recorded."""

    asset: Levels
    position: Levels
    usage: FloatArray
    serving: BoolArray


def unrecorded(snapshot: Snapshot, config: Config, component: str) -> Unrecorded:
    """Returns the positions that are taken to have the component, though they have no record.

    Where most positions are first heard of when they fail, one with no record is one whose part has lasted. An asset is
    left out if its records are all of components that no asset with this one has, as those of another kind of asset
    would be. There are none if the component has a `fitted_to`, since that says which assets have it.
    """
    snapshot = snapshot.of(component)

    def work_out() -> Unrecorded:
        lives = lives_of(snapshot, component)
        is_mostly_recorded = lives.unrecorded_start.sum() <= lives.running.sum() / 2
        is_complete = config.component(component).fitted_to or is_mostly_recorded
        pairs = [] if is_complete else _missing(snapshot, lives.where(lives.logged))
        asset, position = np.array(pairs, str).reshape(-1, 2).T
        names, usage, serving = snapshot.derived("service", lambda: _service(snapshot))
        rows = names.get_indexer(pd.Index(asset)) if pairs else np.empty(0, np.int64)
        return Unrecorded(asset, position, usage[rows], serving[rows])

    return snapshot.derived(f"unrecorded {component} {bool(config.component(component).fitted_to)}", work_out)


def _missing(snapshot: Snapshot, lives: LifeColumns) -> list[tuple[str, str]]:
    """Returns each asset and position with no record.

    An asset has the positions that most have, or the commonest set.
    """
    assets, fitted = snapshot.derived("fitted", lambda: _fitted(snapshot))
    held: dict[str, set[str]] = {}
    for asset, position in zip(lives.asset.tolist(), lives.position.tolist(), strict=True):
        held.setdefault(asset, set()).add(position)
    counts = Counter(position for positions in held.values() for position in positions)
    usual = sorted(position for position, count in counts.items() if count > len(held) / 2)
    usual = usual or list(Counter(tuple(sorted(held[asset])) for asset in sorted(held)).most_common(1)[0][0])
    has_component = assets.isin(list(held))
    is_companion = has_component @ fitted > 0  # By component: whether an asset with this one has had it.
    is_alike = (fitted @ is_companion > 0) | (fitted.sum(axis=1) == 0)
    unseen = []
    for asset in assets[is_alike].tolist():
        logged = held.get(asset, ())
        lacking = len(usual) - len(logged)
        if lacking > 0:
            unseen += [(asset, position) for position in usual if position not in logged][:lacking]
    return unseen


def _fitted(snapshot: Snapshot) -> tuple[pd.Index, sparse.csr_array]:
    """Returns the assets, and a matrix of them by the components that each has had."""
    assets = pd.Index(snapshot.assets["asset"])
    pairs = snapshot.lives.loc[snapshot.lives["asset"].isin(assets), ["asset", "component"]].drop_duplicates()
    numbers, names = pd.factorize(pairs["component"])
    places = (assets.get_indexer(pd.Index(pairs["asset"])), numbers)
    return assets, sparse.csr_array((np.ones(len(pairs)), places), (len(assets), len(names)))


def _service(snapshot: Snapshot) -> tuple[pd.Index, FloatArray, BoolArray]:
    """Returns the assets, the usage of each while failures were recorded, and whether each still serves."""
    assets = snapshot.assets
    usage = (assets["clock"] - assets["observed_from"]).astype(float).fillna(0).clip(lower=0)
    return pd.Index(assets["asset"]), usage.to_numpy(), ~assets["retired"].to_numpy(bool)
