"""The jobs of the back-test of lives, from past snapshots. No fit ever sees the later records."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.backtests.follow_up import FollowedLives, FollowUp, stays_of
from fleetlife.backtests.lives import PastFit, SeriesSystem, SystemBacktest
from fleetlife.components.borrowing import borrowed_shapes
from fleetlife.components.condition.readings import Readings
from fleetlife.components.data import life_data, life_options
from fleetlife.positions.kinds import draws_for, part_kind
from fleetlife.records.clocks.tempo import Calendars, system_clock
from fleetlife.records.columns import components, lives_of
from fleetlife.records.scenarios import asset_conditions
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.predict.fitted import FittedLife


def plan_past_fits(date: datetime, known: Snapshot, config: Config) -> Iterator[PastFit]:
    """Yields the fits at one past date. They draw only from the selected model, twice as often as they keep."""
    lives = {
        name: life_data(columns, config, name) for name, columns in components(known).items() if columns.usable.any()
    }
    shapes = borrowed_shapes(known, lives)
    draws = draws_for(int(known.lives["running"].sum()))
    for name, data in lives.items():
        settings = config.component(name)
        options = life_options(config, name, shapes.get(name))
        if settings.life is None and (data.failures or options.shape_prior or settings.wear):
            readings = Readings.of(name, known, config)
            quick = replace(options, profile=False, screen=True, sample=2 * draws)
            yield PastFit(name, date, data, quick, settings.models, config.fleet.seed, readings)


def plan_system_backtest(
    follow_up: FollowUp, known: Snapshot, fitted: Mapping[str, FittedLife], config: Config
) -> SystemBacktest:
    """Plans the back-test of the series systems that are measured in the follow-up's clock."""
    clock = follow_up.clock
    calendars = Calendars(known, config, follow_up.window.fitted_at)
    series = {name: system for name, system in config.systems.items() if system_clock(name, known, config) == clock}
    on_other_clocks = set()
    for system in series.values():
        for part in system.series:
            if known.clock_of.get(part, MAIN) != clock and _has_usage(known, part):
                on_other_clocks.add(part)
    earlier = {
        name: lives
        for name, lives in stays_of(known.on(clock), follow_up.assets).items()
        if name in follow_up.stays and (name in on_other_clocks or known.clock_of.get(name, MAIN) == clock)
    }
    rates = {name: lives.rate for name, lives in earlier.items() if not np.isnan(lives.rate)}
    draws = draws_for(len(follow_up.assets))
    kinds = {name: part_kind(name, known, config, fitted).as_kept().thinned(draws) for name in rates}
    systems = {}
    for name, system in series.items():
        parts = [part for part in system.series if part in follow_up.stays]
        if system.mfop and parts and kinds.keys() >= set(parts):
            pooled = _pooled_success([earlier[part] for part in parts], system.mfop)
            systems[name] = SeriesSystem(parts, system.mfop, pooled)
    recent = asset_conditions(known.on(clock)).of(follow_up.assets)[0]
    own_rates = {name: earlier[name].own_rates() for name in rates}
    paces = {
        name: calendars.pace(known.clock_of.get(name, MAIN), clock, follow_up.assets)
        for name in sorted(on_other_clocks & kinds.keys())
    }
    return SystemBacktest(follow_up, recent, kinds, rates, own_rates, paces, systems)


def _has_usage(snapshot: Snapshot, component: str) -> bool:
    lives = lives_of(snapshot, component)
    return bool((lives.duration > lives.entry).any())


def _pooled_success(parts: list[FollowedLives], mfop: float) -> float:
    """Returns the share of all past periods of this length in which none of the components failed."""
    names = ("asset", "start", "end", "failed")
    lives = pd.DataFrame({name: np.concatenate([getattr(part, name) for part in parts]) for name in names})
    spans = lives.groupby("asset").agg(start=("start", "min"), end=("end", "max"))
    periods = (spans["end"] - spans["start"]) // mfop
    stops = lives[lives["failed"]]
    period = np.ceil((stops["end"] - stops["asset"].map(spans["start"])) / mfop)
    is_in_whole_period = period <= stops["asset"].map(periods)
    failed = len(stops.assign(period=period)[is_in_whole_period].drop_duplicates(["asset", "period"]))
    return float(1 - (failed + 0.5) / (periods.sum() + 1))
