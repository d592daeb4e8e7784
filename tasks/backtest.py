"""Back-test: refit on each past snapshot, and then score those fits."""

from datetime import datetime

from fleetlife.analyses.backtests.lives import PastFit
from fleetlife.analyses.backtests.outlook import plan_outlook_backtests
from fleetlife.analyses.backtests.plan import plan_life_backtest, plan_past_fits
from fleetlife.analyses.backtests.products import plan_product_backtests
from fleetlife.analyses.job import Impossible, Job, JobKey
from fleetlife.analyses.lives.data import lives_from_rows
from fleetlife.models.life.fitted import FittedLife
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.storage import outcomes
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.jobs import Executor, changed, explain, run_changed
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import load_snapshot, past_snapshots


def begin_past_fits(run: Run, execute: Executor) -> None:
    """They need nothing of the steps between, whose few large jobs leave cores idle."""
    execute.ahead(changed(run, "past fits", _past(run)[1]))


def _past(run: Run) -> tuple[dict[datetime, Snapshot], list[PastFit]]:
    def load() -> tuple[dict[datetime, Snapshot], list[PastFit]]:
        with open_warehouse(run.workspace) as db:
            past = past_snapshots(db, run)
        return past, [job for date, known in past.items() for job in plan_past_fits(date, known, run.config)]

    return run.kept("past", load)


def backtest(run: Run, execute: Executor) -> None:
    with open_warehouse(run.workspace) as db:
        present = load_snapshot(db, run)
    past, fits = _past(run)
    run_changed(run, "past fits", fits, execute)
    del fits
    run.drop_kept()
    fitted: dict[datetime, dict[str, FittedLife]] = {date: {} for date in past}
    with open_warehouse(run.workspace) as db:
        stored = outcomes.load_table(db, run.stage("past fits"), "_life")
    for date in past if len(stored) else ():
        fitted[date] = dict(lives_from_rows(stored[stored["fitted_at"] == date]))
    jobs: list[Job] = []
    try:
        jobs += plan_product_backtests(present, run.config)
        jobs += [plan_life_backtest(present, past, fitted, run.config)] if past else []
        jobs += plan_outlook_backtests(present, past, fitted, run.config) if past else []
    except Exception as error:  # No fault in a back-test is worth holding the forecasts back for.
        jobs.append(Impossible(key := JobKey("back-test"), explain(key, error)))
    run_changed(run, "back-tests", jobs, execute)
