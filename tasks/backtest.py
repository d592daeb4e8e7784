"""Back-test: refit on each past snapshot, and then score those fits.

A snapshot is slow to load and to plan from. So here work is known by the marks of the snapshots that it comes from, and
those are loaded only if it must be done again.
"""

from functools import cache, partial

from fleetlife.analyses.backtests.follow_up import follow_ups
from fleetlife.analyses.backtests.lives import LifeBacktest, SystemScores
from fleetlife.analyses.backtests.outlook import OutlookBacktest, months_after, plan_outlook_backtest
from fleetlife.analyses.backtests.plan import plan_life_backtest, plan_past_fits
from fleetlife.analyses.backtests.products import plan_product_backtests
from fleetlife.analyses.job import Impossible, JobKey
from fleetlife.analyses.lives.data import lives_from_rows
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.storage.fingerprint import fingerprint
from fleetlife.storage.outcomes import open_outcomes
from fleetlife.tasks.jobs import Executor, Work, explain, run_changed, stored_table
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import load_snapshot, past_marks, stored_snapshot


def begin_past_fits(run: Run, execute: Executor) -> None:
    """They need nothing of the steps between, whose few large jobs leave cores idle."""
    execute.ahead(_past_fits(run).pending)


def backtest(run: Run, execute: Executor) -> None:
    present, fits = load_snapshot(run), _past_fits(run)
    run.drop_kept()
    fits.do(execute)
    work = Work(run, "back-tests")
    try:
        for job in plan_product_backtests(present, run.config):
            work.add(job)
        _add_dates(work, present, execute)
    except Exception as error:  # No fault in a back-test is worth holding the forecasts back for.
        work.add(Impossible(key := JobKey("back-test"), explain(key, error)))
    del present
    work.do(execute)
    trials = stored_table(run, "back-tests", "_trials")
    by_system = trials.groupby(trials.pop("system")) if len(trials) else ()
    scores = [SystemScores(str(name), rows, run.config.fleet.confidence) for name, rows in by_system]
    run_changed(run, "scores", scores, execute)


def _past_fits(run: Run) -> Work:
    def plan() -> Work:
        work, marks = Work(run, "past fits"), past_marks(run)
        if not work.keeps_all(fingerprint(marks, run.config)):
            for date in marks:
                for job in plan_past_fits(date, stored_snapshot(run, date.isoformat()), run.config):
                    work.add(job)
        return work

    return run.kept("past fits", plan)


def _add_dates(work: Work, present: Snapshot, execute: Executor) -> None:
    run, config = work.run, work.run.config
    if not (marks := past_marks(run)):
        return
    stored = stored_table(run, "past fits", "_life")
    fitted = {
        date: dict(lives_from_rows(stored[stored["fitted_at"] == date] if len(stored) else stored)) for date in marks
    }
    with open_outcomes(run.workspace) as outcomes:
        assets = {date: outcomes.of_job(run.stage("transform"), date.isoformat(), "_assets") for date in marks}
    months = {each.fitted_at: each for each in months_after(present, list(marks), config)}
    for follow_up in follow_ups(present, {date: tables["_assets"] for date, tables in assets.items()}, fitted):
        date, begun = follow_up.window.fitted_at, len(work.pending)
        known = cache(partial(stored_snapshot, run, date.isoformat()))
        then = fingerprint(marks[date], config, list(fitted[date]))
        if not work.keeps(LifeBacktest.KIND.at(date), signature := fingerprint(then, follow_up)):
            work.add(plan_life_backtest(follow_up, known(), fitted[date], config), signature)
        if date in months and not work.keeps(
            OutlookBacktest.KIND.at(date), signature := fingerprint(then, months[date])
        ):
            work.add(plan_outlook_backtest(months[date], known(), fitted[date], config), signature)
        execute.ahead(work.pending[begun:])
