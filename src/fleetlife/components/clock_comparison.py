"""The job that compares the clocks on one component's lives, and says when another than its own fits better."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.choose.clocks import clock_scores
from fleetlife.survival.lives.data import LifeData

LEAST_COMPARED_FAILURES = 8
"""Each clock is fitted with differences between assets, and no effect is sought with fewer failures."""
CLEAR_ODDS = 50
"""The odds at which one clock is called better. The validation page has how seldom a false one reaches them."""
LEAST_MEASURED_SHARE = 0.5
"""A clock that measures fewer of the part's failures than this is left out, so that it costs the others none."""


@dataclass(frozen=True)
class ClocksJob:
    """Compares one component's clocks.

    `lives` has the same ones on each clock, by its name. The first is the component's own.
    """

    component: str
    lives: Mapping[str, LifeData]

    @property
    def key(self) -> JobKey:
        return JobKey("comparison of clocks", self.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        names = list(self.lives)
        scores = clock_scores(list(self.lives.values()))
        if not np.isfinite(scores).all():
            return {}
        failures = round(self.lives[names[0]].failures)
        best = int(scores.argmax())
        gains = scores - scores[0]
        verdicts = np.select([gains > np.log(CLEAR_ODDS), gains < -np.log(CLEAR_ODDS)], ["better", "worse"], "unclear")
        rows = pd.DataFrame(
            {
                "component": self.component,
                "clock": names,
                "verdict": ["own", *verdicts[1:]],
                "probability": special.softmax(scores),
                "log_odds": gains,
                "failures": failures,
            }
        )
        if verdicts[best] != "better":
            return {"clock_fits": rows}
        odds = f"{np.exp(gains[best]):,.0f}" if gains[best] < np.log(1e6) else "over a million"
        message = (
            f"The {failures} failures of {self.component} follow {names[best]} clearly better than {names[0]}, at odds "
            f'of {odds} to 1. Set clock = "{names[best]}" under [components.{self.component}].'
        )
        warning = {"kind": "better_clock", "subject": self.component, "message": message}
        return {"clock_fits": rows, "warnings": pd.DataFrame([warning])}


def plan_clock_comparisons(snapshot: Snapshot, config: Config) -> Iterator[ClocksJob]:
    views = {each.unit: _keyed(each) for each in (snapshot, *snapshot.others.values())} if snapshot.others else {}
    for name in sorted({name for each in views.values() for name in each}):
        its_clock = snapshot.of(name).unit
        if config.component(name).life is not None or name not in views[its_clock]:
            continue
        lives = {its_clock: views[its_clock][name]}
        least = LEAST_MEASURED_SHARE * views[its_clock][name]["failed"].sum()
        for clock, view in views.items():
            if name in view and view[name]["failed"].reindex(lives[its_clock].index, fill_value=False).sum() >= least:
                lives[clock] = view[name]
        shared = reduce(pd.Index.intersection, (life.index for life in lives.values())).sort_values()
        failed = np.array([life["failed"][shared] for life in lives.values()], bool)
        shared = shared[(failed == failed[0]).all(axis=0)]
        if len(lives) > 1 and lives[its_clock]["failed"][shared].sum() >= LEAST_COMPARED_FAILURES:
            label = config.component(name).unit
            names = {its_clock: label} if label and label not in lives else {}
            yield ClocksJob(name, {names.get(clock, clock): _data(each.loc[shared]) for clock, each in lives.items()})


def _keyed(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
    """Returns each component's logged lives that a fit may use, under keys that are the same on every clock."""
    lives = snapshot.fitted_lives().query("logged")
    dates = lives["start_time"].astype(str).fillna("") + lives["end_time"].astype(str).fillna("")
    when = dates.where(lives["start_time"].notna() | lives["end_time"].notna(), lives["interval_id"])
    lives = lives.set_index(lives["asset"] + "\n" + lives["position"].fillna("") + "\n" + when)
    return {
        str(name): of_component[~of_component.index.duplicated(keep=False)]
        for name, of_component in lives.groupby("component")
    }


def _data(lives: pd.DataFrame) -> LifeData:
    duration = lives["duration"].to_numpy(float)
    entry = lives["entry"].to_numpy(float)
    return LifeData.of(duration, lives["failed"].to_numpy(bool), entry=entry, asset=lives["asset"].to_numpy(str))
