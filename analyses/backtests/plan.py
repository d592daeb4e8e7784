"""The jobs of the back-test of lives, from past snapshots. No fit ever sees the later records."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.analyses.backtests.lives import LifeBacktest, PastFit, Round, Stays
from fleetlife.analyses.backtests.rows import Window
from fleetlife.analyses.lives.borrowing import borrowed_shapes
from fleetlife.analyses.lives.columns import components
from fleetlife.analyses.lives.data import life_data, life_options
from fleetlife.analyses.scenarios import asset_conditions
from fleetlife.analyses.systems.parts import part_kind
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.system.simulation import DRAWS
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


def plan_past_fits(date: datetime, known: Snapshot, config: Config) -> Iterator[PastFit]:
    lives = {name: life_data(each, config, name) for name, each in components(known).items() if each.usable.any()}
    shapes = borrowed_shapes(known, lives)
    for name, data in lives.items():
        settings, options = config.component(name), life_options(config, name, quick=True, fleet=shapes.get(name))
        if settings.life is None and (data.failures or options.shape_prior):
            yield PastFit(name, date, data, options, settings.models, config.fleet.seed)


def plan_life_backtest(
    present: Snapshot,
    past: Mapping[datetime, Snapshot],
    fitted: Mapping[datetime, Mapping[str, FittedLife]],
    config: Config,
) -> LifeBacktest:
    assets = np.array(present.assets["asset"].tolist(), str)
    numbers = {name: number for number, name in enumerate(assets.tolist())}
    stays = {}
    for name, own in _stays(present, numbers).items():
        # A life's own stresses would be hindsight.
        reads = {field for fits in fitted.values() if name in fits for field in fits[name].reads} - {"shares"}
        others = {key: column for key, column in own.cases.covariates.items() if key not in present.recent.columns}
        stays[name] = replace(own, cases=replace(own.cases, covariates=others).only(reads))
    systems = {
        name: (parts, system.mfop)
        for name, system in config.systems.items()
        if system.mfop and (parts := [part for part in system.series if part in stays])
    }
    ends = [*list(past.items())[1:], (present.assets["last_time"].max().to_pydatetime(), present)]
    rounds = []
    for (date, known), (end, after) in zip(past.items(), ends, strict=True):
        earlier = _stays(known, numbers)
        rates = {
            name: max(float(own.failed[usage > 0].sum()), 0.5) / float(np.nansum(usage))
            for name, own in earlier.items()
            if ((usage := own.end - own.start) > 0).any()
        }
        kinds = {name: part_kind(name, known, config, fitted[date]).thinned(DRAWS) for name in rates}
        pooled = {
            name: _pooled_success([earlier[part] for part in parts], mfop)
            for name, (parts, mfop) in systems.items()
            if kinds.keys() >= set(parts)
        }
        clocks = np.array(
            [each.assets.set_index("asset")["clock"].reindex(assets).to_numpy(float) for each in (known, after)]
        )
        # An asset is scored only if its clock is known at both dates.
        first, last = np.where(np.isfinite(clocks).all(axis=0), clocks, np.nan)
        recent = asset_conditions(known).of(assets)[0]
        rounds.append(Round(Window(date, end), first, last, recent, kinds, rates, pooled))
    return LifeBacktest(stays, tuple(rounds), systems, config.fleet.confidence)


def _stays(snapshot: Snapshot, numbers: Mapping[str, int]) -> dict[str, Stays]:
    found = {}
    for name, lives in components(snapshot).items():
        usage = (lives.duration - lives.entry).round(6)
        asset = np.array([numbers.get(each, -1) for each in lives.asset.tolist()])
        if len(rows := np.flatnonzero(lives.logged & (asset >= 0) & ((usage > 0) | (lives.running & (usage <= 0))))):
            slot = np.unique(lives.position, return_inverse=True)[1] * len(numbers) + asset
            start = (lives.end_usage - usage).round(6)
            columns: list[Any] = [asset, slot, start, lives.end_usage, lives.entry, lives.failed, lives.known]
            found[name] = Stays(*[each[rows] for each in columns], cases=lives.cases().take(rows))  # type: ignore[misc]
    return found


def _pooled_success(parts: list[Stays], mfop: float) -> float:
    """The share of all past periods of this length in which none of the components failed."""
    names = ("asset", "start", "end", "failed")
    lives = pd.DataFrame({name: np.concatenate([getattr(each, name) for each in parts]) for name in names})
    spans = lives.groupby("asset").agg(start=("start", "min"), end=("end", "max"))
    periods = (spans["end"] - spans["start"]) // mfop
    stops = lives[lives["failed"]]
    period = np.ceil((stops["end"] - stops["asset"].map(spans["start"])) / mfop)
    failed = len(
        stops.assign(period=period)[period <= stops["asset"].map(periods)].drop_duplicates(["asset", "period"])
    )
    return float(1 - (failed + 0.5) / (periods.sum() + 1))
