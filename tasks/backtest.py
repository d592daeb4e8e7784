"""Back-test: take a snapshot at each past date, refit on it, and then score those fits.

A snapshot is slow to load and to plan from. So here work is known by the marks of the snapshots that it comes from, and
those are loaded only if it must be done again.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache, partial

from fleetlife.backtests.follow_up import FollowUp, follow_ups
from fleetlife.backtests.lives import PastLife, SystemScores, Trials
from fleetlife.backtests.outlook import OutlookBacktest, sequels
from fleetlife.backtests.plan import plan_past_fits, plan_system_backtest
from fleetlife.backtests.products import plan_product_backtests
from fleetlife.jobs.job import Impossible, JobKey
from fleetlife.model.fitting import FleetFit, TrackedLives
from fleetlife.model.job_log import JobLog
from fleetlife.money.backtest import BudgetBacktest
from fleetlife.outlook.budget import PastWork
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.config.scopes import BACKTESTS, COSTS, FITS, within
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.tasks.past_snapshots import past_assets, past_marks, past_snapshot, take_past_snapshots
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, Stage, explain, run_changed, stage_mark, stored_values
from fleetlife.tasks.transform import load_snapshot, present_mark

PastLives = Mapping[datetime, Mapping[str, FittedLife]]


def backtest(run: Run, execute: Executor) -> None:
    present = load_snapshot(run)
    run.drop_loaded()
    take_past_snapshots(run, present)
    _fit_past(run, execute)
    _score_outlook(run, present, execute)
    stage = Stage(run, "back-tests")
    try:
        for job in plan_product_backtests(present, run.config):
            stage.add(job)
        _add_systems(stage, present)
        _add_budget(stage, present)
    except Exception as error:  # No fault in a back-test is worth holding the forecasts back for.
        stage.add(Impossible(key := JobKey("back-test"), explain(key, error)))
    del present
    stage.do(execute)
    by_system: dict[str, list[Trials]] = {}
    for trial in stored_values(run, "back-tests", Trials):
        by_system.setdefault(trial.system, []).append(trial)
    scores = [SystemScores(name, tuple(trials), run.config.fleet.confidence) for name, trials in by_system.items()]
    run_changed(run, "scores", scores, execute)


def _fit_past(run: Run, execute: Executor) -> None:
    stage = Stage(run, "past fits")
    marks = past_marks(run)
    config = within(run.config, FITS)
    if not stage.keeps_all(config, marks):
        for date in marks:
            for job in plan_past_fits(date, past_snapshot(run, date), config):
                stage.add(job)
    stage.do(execute)


def _past_lives(run: Run) -> dict[datetime, dict[str, FittedLife]]:
    fitted: dict[datetime, dict[str, FittedLife]] = {date: {} for date in past_marks(run)}
    for past in stored_values(run, "past fits", PastLife):
        fitted[past.fitted_at][past.selected.component] = past.selected.life
    return fitted


def _score_outlook(run: Run, present: Snapshot, execute: Executor) -> None:
    stage = Stage(run, "past outlooks")
    marks = past_marks(run)
    config = within(run.config, FITS)
    try:
        fitted = _past_lives(run)
        following_years = sequels(present, list(marks), config) if marks else ()
        for after in following_years:
            date = after.fitted_at
            if not stage.keeps(OutlookBacktest.KIND.at(date), config, marks[date], list(fitted[date]), after):
                known = past_snapshot(run, date)
                stage.add(OutlookBacktest(after, FleetFit(known, config, fitted[date], date)))
    except Exception as error:
        stage.add(Impossible(OutlookBacktest.KIND, explain(OutlookBacktest.KIND, error)))
    stage.do(execute)


def _add_systems(stage: Stage, present: Snapshot) -> None:
    run = stage.run
    if not (run.config.systems and (marks := past_marks(run))):
        return
    config = within(run.config, BACKTESTS)
    fitted = _past_lives(run)
    for tracked in stored_values(run, "past outlooks", TrackedLives):
        assert tracked.last
        fitted[tracked.last] |= tracked.lives
    known = cache(partial(past_snapshot, run))
    for follow_up in _follow_ups(run, present, fitted):
        date = follow_up.window.fitted_at
        if not stage.keeps(follow_up.key, config, marks[date], list(fitted[date]), follow_up):
            stage.add(plan_system_backtest(follow_up, known(date), fitted[date], config))


def _add_budget(stage: Stage, present: Snapshot) -> None:
    run = stage.run
    config = within(run.config, COSTS)
    if present.work.empty or not (outlooks := stage_mark(run, "past outlooks")):
        return
    if not stage.keeps(BudgetBacktest.key, config, present_mark(run), outlooks):
        log = JobLog.of(present, config, Calendars(present, config).on(MAIN))
        stage.add(BudgetBacktest(log, tuple(stored_values(run, "past outlooks", PastWork)), config))


def _follow_ups(run: Run, present: Snapshot, fitted: PastLives) -> Iterator[FollowUp]:
    """Yields the follow-ups of the parts of the series systems, on each clock."""
    parts = {part for system in run.config.systems.values() for part in system.series}
    if not parts:
        return
    for clock in (MAIN, *present.others):
        if assets := {date: rows for date in fitted if (rows := past_assets(run, date, clock)) is not None}:
            yield from follow_ups(present, clock, assets, fitted, parts)
