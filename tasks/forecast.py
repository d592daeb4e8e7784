"""Forecast: each system as new, and then its logged assets, which follow the policy found for it."""

from fleetlife.analyses.job import Impossible, Job, JobKey
from fleetlife.analyses.systems.plan import plan_system
from fleetlife.storage import outcomes
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.jobs import Executor, explain, run_changed
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import load_snapshot


def forecast(run: Run, execute: Executor) -> None:
    with open_warehouse(run.workspace) as db:
        snapshot, fitted = load_snapshot(db, run), selected_lives(db, run)
    plans = []
    jobs: list[Job] = []
    for name in run.config.systems:
        try:
            plans.append(plan_system(name, snapshot, run.config, fitted))
            jobs.append(plans[-1].system_job())
        except Exception as error:
            jobs.append(Impossible(key := JobKey("system", name), explain(key, error)))
    run_changed(run, "systems", jobs, execute)
    with open_warehouse(run.workspace) as db:
        stored = outcomes.load_table(db, run.stage("systems"), "_intervals")
    optimal = dict(list(stored.groupby("system"))) if len(stored) else {}
    run_changed(run, "assets", [job for plan in plans for job in plan.asset_jobs(optimal.get(plan.name))], execute)
