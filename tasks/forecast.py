"""Forecast: each system as new, and then its logged assets, which follow the policy found for it."""

from collections.abc import Callable

from fleetlife.analyses.job import Impossible, Job, JobKey
from fleetlife.analyses.systems.plan import plan_system
from fleetlife.tasks.jobs import Executor, Work, explain, run_changed, stored_table
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import load_snapshot
from fleetlife.tasks.worker import crew_size


def forecast(run: Run, execute: Executor, meanwhile: Callable[[], None] = lambda: None) -> None:
    """`meanwhile` is called once the systems' policies can be loaded, if the assets will leave a core idle."""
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
    assets = Work.of(run, "assets", (job for plan in plans for job in plan.asset_jobs(optimal.get(plan.name))))
    if len(assets.pending) < crew_size(run.config.compute.workers):
        meanwhile()
    assets.do(execute)
