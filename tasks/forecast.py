"""Forecast: each system as new, and then its logged assets, which follow the policy found for it."""

from collections.abc import Callable

from fleetlife.analyses.job import Impossible, Job, JobKey
from fleetlife.analyses.systems.plan import plan_system
from fleetlife.tasks.jobs import Executor, explain, run_changed, stored_table
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import load_snapshot


def forecast(run: Run, execute: Executor, meanwhile: Callable[[], None] = lambda: None) -> None:
    """`meanwhile` is called as soon as the systems' policies can be loaded."""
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
    meanwhile()
    stored = stored_table(run, "systems", "_intervals")
    optimal = dict(list(stored.groupby("system"))) if len(stored) else {}
    run_changed(run, "assets", [job for plan in plans for job in plan.asset_jobs(optimal.get(plan.name))], execute)
