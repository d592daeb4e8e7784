"""Back-test: refit on each past snapshot, and then score those fits.

A snapshot is slow to load and to plan from. So here work is known by the marks of the snapshots that it comes from, and
those are loaded only if it must be done again.
"""

from functools import cache, partial

from fleetlife.backtests.follow_up import follow_ups
from fleetlife.backtests.lives import SystemScores
from fleetlife.backtests.outlook import OutlookBacktest, months_after, plan_outlook_backtest
from fleetlife.backtests.plan import plan_life_backtest, plan_past_fits
from fleetlife.backtests.products import plan_product_backtests
from fleetlife.components.data import lives_from_rows
from fleetlife.jobs.job import Impossible, JobKey
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, Stage, explain, run_changed, stored_table
from fleetlife.tasks.transform import load_snapshot, past_assets, past_marks, stored_snapshot


def backtest(run: Run, execute: Executor) -> None:
    present = load_snapshot(run)
    run.drop_loaded()
    _fit_past(run, execute)
    stage = Stage(run, "back-tests")
    try:
        for job in plan_product_backtests(present, run.config):
            stage.add(job)
        _add_dates(stage, present)
    except Exception as error:  # No fault in a back-test is worth holding the forecasts back for.
        stage.add(Impossible(key := JobKey("back-test"), explain(key, error)))
    del present
    stage.do(execute)
    trials = stored_table(run, "back-tests", "_trials")
    by_system = trials.groupby(trials.pop("system")) if len(trials) else ()
    scores = [SystemScores(str(name), rows, run.config.fleet.confidence) for name, rows in by_system]
    run_changed(run, "scores", scores, execute)


def _fit_past(run: Run, execute: Executor) -> None:
    stage, marks = Stage(run, "past fits"), past_marks(run)
    if not stage.keeps_all(marks):
        for date in marks:
            for job in plan_past_fits(date, stored_snapshot(run, date.isoformat()), run.config):
                stage.add(job)
    stage.do(execute)


def _add_dates(stage: Stage, present: Snapshot) -> None:
    run, config = stage.run, stage.run.config
    if not (marks := past_marks(run)):
        return
    stored = stored_table(run, "past fits", "_life")
    fitted = {
        date: dict(lives_from_rows(stored[stored["fitted_at"] == date] if len(stored) else stored)) for date in marks
    }
    months = {each.fitted_at: each for each in months_after(present, list(marks), config)}
    by_clock = []
    for clock in (MAIN, *present.others):
        if assets := {date: rows for date in marks if (rows := past_assets(run, date, clock)) is not None}:
            by_clock.append(follow_ups(present, clock, assets, fitted))
    for date, of_date in zip(marks, zip(*by_clock, strict=True), strict=True):
        known, then = cache(partial(stored_snapshot, run, date.isoformat())), (marks[date], list(fitted[date]))
        for follow_up in of_date:
            if not stage.keeps(follow_up.key, then, follow_up):
                stage.add(plan_life_backtest(follow_up, known(), fitted[date], config))
        if date in months and not stage.keeps(OutlookBacktest.KIND.at(date), then, months[date]):
            stage.add(plan_outlook_backtest(months[date], known(), fitted[date], config))
