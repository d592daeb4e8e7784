"""The jobs of the back-test of lives, from past snapshots. No fit ever sees the later records."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.analyses.backtests.lives import LifeBacktest, PastFit, Round
from fleetlife.analyses.backtests.rows import Window
from fleetlife.analyses.lives.borrowing import borrowed_shapes
from fleetlife.analyses.lives.data import life_conditions, life_data, life_options
from fleetlife.analyses.scenarios import recent_conditions
from fleetlife.analyses.systems.parts import part_kind
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.system.simulation import DRAWS
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot


def plan_past_fits(date: datetime, known: Snapshot, config: Config) -> Iterator[PastFit]:
    usable = {str(name): lives for name, lives in known.fitted_lives().groupby("component")}
    components = {name: life_data(known, config, name, lives) for name, lives in usable.items()}
    shapes = borrowed_shapes(known, components)
    for name, data in components.items():
        settings, options = config.component(name), life_options(config, name, quick=True, fleet=shapes.get(name))
        if settings.life is None and (data.failures or options.shape_prior):
            yield PastFit(name, date, data, options, settings.models, config.fleet.seed)


def plan_life_backtest(
    present: Snapshot,
    past: Mapping[datetime, Snapshot],
    fitted: Mapping[datetime, Mapping[str, FittedLife]],
    config: Config,
) -> LifeBacktest:
    lives, described = _described(present, _logged(present), fitted.values())
    systems = {
        name: (components, system.mfop)
        for name, system in config.systems.items()
        if system.mfop and (components := [part for part in system.series if (lives["component"] == part).any()])
    }
    ends = [*list(past.items())[1:], (present.assets["last_time"].max().to_pydatetime(), present)]
    rounds = []
    for (date, known), (end, after) in zip(past.items(), ends, strict=True):
        earlier = _logged(known)
        totals = earlier[earlier["usage"] > 0].groupby("component")[["failed", "usage"]].sum()
        rates = {str(name): rate for name, rate in (totals["failed"].clip(lower=0.5) / totals["usage"]).items()}
        kinds = {name: part_kind(name, known, config, fitted[date]).thinned(DRAWS) for name in rates}
        pooled = {
            name: _pooled_success(earlier, *system)
            for name, system in systems.items()
            if kinds.keys() >= set(system[0])
        }
        clocks = known.assets[["asset", "clock"]].merge(after.assets[["asset", "clock"]], on="asset").dropna()
        clocks = clocks.set_axis(["asset", "start", "end"], axis=1)
        rounds.append(Round(Window(date, end), clocks, kinds, recent_conditions(known), described, rates, pooled))
    return LifeBacktest(lives, tuple(rounds), systems, config.fleet.confidence)


def _logged(snapshot: Snapshot) -> pd.DataFrame:
    """The observed stretch of each life: from `start_usage`, when its age was `entry`, to `end_usage`."""
    lives = snapshot.lives[snapshot.lives["logged"]].dropna(subset=["duration"])
    lives = lives.assign(usage=(lives["duration"] - lives["entry"]).round(6), known=lives["excluded"].isna())
    lives = lives[(lives["usage"] > 0) | lives["running"]]
    lives = lives.assign(
        start_usage=(lives["end_usage"] - lives["usage"]).round(6), repairs=lives["repairs"].astype(int)
    )
    return lives[
        [
            "interval_id",
            "asset",
            "component",
            "position",
            "start_time",
            "start_usage",
            "end_usage",
            "entry",
            "usage",
            "failed",
            "repairs",
            "known",
        ]
    ]


def _described(
    snapshot: Snapshot, lives: pd.DataFrame, fitted: Iterable[Mapping[str, FittedLife]]
) -> tuple[pd.DataFrame, tuple[Conditions, ...]]:
    """The kinds of part that the fits tell apart, and the lives with the number of their `kind`.

    Their stresses would be hindsight.
    """
    stresses, reads = set(snapshot.recent.columns), defaultdict[str, set[str]](set)
    for name, life in (each for fits in fitted for each in fits.items()):
        reads[name] |= set(life.reads) - {"shares"}
    kinds: dict[Hashable, tuple[int, Conditions]] = {None: (0, Conditions())}
    told = lives[lives["component"].isin([name for name, fields in reads.items() if fields])]
    numbers = []
    for name, past in zip(told["component"], life_conditions(snapshot, told), strict=True):
        own = replace(past, covariates={key: value for key, value in past.covariates.items() if key not in stresses})
        numbers.append(kinds.setdefault((name, own.key(reads[name])), (len(kinds), own.only(reads[name])))[0])
    column = pd.Series(numbers, told.index, int).reindex(lives.index, fill_value=0)
    return lives.drop(columns="start_time").assign(kind=column), tuple(own for _, own in kinds.values())


def _pooled_success(lives: pd.DataFrame, components: list[str], mfop: float) -> float:
    """The share of all past periods of this length in which none of the components failed."""
    lives = lives[lives["component"].isin(components)]
    spans = lives.groupby("asset").agg(start=("start_usage", "min"), end=("end_usage", "max"))
    periods = (spans["end"] - spans["start"]) // mfop
    stops = lives[lives["failed"]]
    period = np.ceil((stops["end_usage"] - stops["asset"].map(spans["start"])) / mfop)
    failed = len(
        stops.assign(period=period)[period <= stops["asset"].map(periods)].drop_duplicates(["asset", "period"])
    )
    return float(1 - (failed + 0.5) / (periods.sum() + 1))
