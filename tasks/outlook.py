"""Outlook: the fleet's coming failures and spares, its removal rates, and the deployment plans."""

from fleetlife.analyses.job import Impossible, Job, JobKey
from fleetlife.analyses.outlook.following import Schedules
from fleetlife.analyses.outlook.plan import plan_outlook
from fleetlife.analyses.outlook.plans import PlanJob
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, explain, run_changed, stored_table
from fleetlife.tasks.transform import load_snapshot


def outlook(run: Run, execute: Executor) -> None:
    run_changed(run, "outlook", _jobs(run), execute)


def _jobs(run: Run) -> list[Job]:
    snapshot, fitted = load_snapshot(run), selected_lives(run)
    policies, listed = stored_table(run, "systems", "policy_intervals"), stored_table(run, "assets", "_listed")
    misses = stored_table(run, "back-tests", "_outlook_totals")
    jobs: list[Job] = []
    try:
        jobs += plan_outlook(snapshot, run.config, fitted, Schedules.of(run.config, policies, listed), misses)
    except Exception as error:
        jobs.append(Impossible(key := JobKey("outlook"), explain(key, error)))
    for name in run.config.plans:
        try:
            jobs.append(PlanJob.of(name, snapshot, run.config, fitted))
        except Exception as error:
            jobs.append(Impossible(key := JobKey("plan", name), explain(key, error)))
    return jobs
