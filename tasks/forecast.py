"""Forecast: each system as new, and then its logged assets, which follow the policy found for it."""

from fleetlife.jobs.job import Impossible, Job, JobKey
from fleetlife.systems.plan import plan_system
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, explain, run_changed, stored_table
from fleetlife.tasks.transform import load_snapshot


def forecast(run: Run, execute: Executor) -> None:
    snapshot, fitted = load_snapshot(run), selected_lives(run)
    plans = []
    jobs: list[Job] = []
    for name in run.config.systems:
        try:
            plans.append(plan_system(name, snapshot, run.config, fitted))
            jobs.append(plans[-1].system_job())
        except Exception as error:
            jobs.append(Impossible(key := JobKey("system", name), explain(key, error)))
    run_changed(run, "systems", jobs, execute)
    stored = stored_table(run, "systems", "_intervals")
    optimal = dict(list(stored.groupby("system"))) if len(stored) else {}
    assets = (job for plan in plans for job in plan.asset_jobs(optimal.get(plan.name)))
    run_changed(run, "assets", assets, execute)
