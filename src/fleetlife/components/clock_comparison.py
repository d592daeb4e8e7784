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

    `lives` has the same lives on each clock, by its name. The first is the component's own.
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
    """Yields a job for each fitted component that has enough failures on more than one clock."""
    if not snapshot.others:
        return
    by_clock = {view.unit: _keyed(view) for view in (snapshot, *snapshot.others.values())}
    for name in sorted({name for components in by_clock.values() for name in components}):
        present_clock = snapshot.of(name).unit
        if config.component(name).life is not None or name not in by_clock[present_clock]:
            continue
        lives = _comparable_lives(by_clock, name, present_clock)
        if len(lives) > 1 and lives[present_clock]["failed"].sum() >= LEAST_COMPARED_FAILURES:
            label = config.component(name).unit
            labels = {present_clock: label} if label and label not in lives else {}
            yield ClocksJob(name, {labels.get(clock, clock): _data(rows) for clock, rows in lives.items()})


def _comparable_lives(
    by_clock: Mapping[str, Mapping[str, pd.DataFrame]], name: str, present_clock: str
) -> dict[str, pd.DataFrame]:
    """Returns one component's lives on each clock that measures enough of its failures, the present clock first.

    Only the lives that all those clocks have, with the same outcome, are kept.
    """
    present = by_clock[present_clock][name]
    least = LEAST_MEASURED_SHARE * present["failed"].sum()
    lives = {present_clock: present}
    for clock, components in by_clock.items():
        if name in components and components[name]["failed"].reindex(present.index, fill_value=False).sum() >= least:
            lives[clock] = components[name]
    shared = reduce(pd.Index.intersection, (rows.index for rows in lives.values())).sort_values()
    failed = np.array([rows["failed"][shared] for rows in lives.values()], bool)
    shared = shared[(failed == failed[0]).all(axis=0)]
    return {clock: rows.loc[shared] for clock, rows in lives.items()}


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
