"""Forecast: each system as new, and then its logged assets, which follow the policy found for it."""

from fleetlife.jobs.job import Impossible, Job, JobKey
from fleetlife.systems.plan import plan_system
from fleetlife.systems.policy_rows import FleetIntervals
from fleetlife.tasks.model import forecast_lives, learn
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, explain, run_changed, stored_values
from fleetlife.tasks.transform import load_snapshot


def forecast(run: Run, execute: Executor) -> None:
    learn(run, execute)
    snapshot = load_snapshot(run)
    fitted = forecast_lives(run)
    plans = []
    jobs: list[Job] = []
    for name in run.config.systems:
        try:
            plans.append(plan_system(name, snapshot, run.config, fitted))
            jobs.append(plans[-1].system_job())
        except Exception as error:
            jobs.append(Impossible(key := JobKey("system", name), explain(key, error)))
    run_changed(run, "systems", jobs, execute)
    optimal = {intervals.system: intervals for intervals in stored_values(run, "systems", FleetIntervals)}
    assets = (job for plan in plans for job in plan.asset_jobs(optimal.get(plan.name)))
    run_changed(run, "assets", assets, execute)
