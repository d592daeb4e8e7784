"""Outlook: the fleet's coming failures and spares, its removal rates and the deployment plans; and then readiness."""

from fleetlife.jobs.job import Impossible, Job, JobKey
from fleetlife.outlook.following import Schedules
from fleetlife.outlook.plan import plan_outlook
from fleetlife.outlook.plans import PlanJob
from fleetlife.outlook.readiness.plan import ReadinessPlan
from fleetlife.outlook.stock import installations
from fleetlife.outlook.totals import TotalsJob
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, explain, run_changed, stored_table
from fleetlife.tasks.transform import load_snapshot


def outlook(run: Run, execute: Executor) -> None:
    jobs, readiness = _outlook_jobs(run)
    run_changed(run, "outlook", [*jobs, *_plan_jobs(run)], execute)
    run_changed(run, "readiness", [*_readiness_jobs(run, readiness), *_totals_jobs(run)] if readiness else [], execute)


def _outlook_jobs(run: Run) -> tuple[list[Job], ReadinessPlan | None]:
    calendars, fitted = Calendars(load_snapshot(run), run.config), selected_lives(run)
    policies, listed = stored_table(run, "systems", "policy_intervals"), stored_table(run, "assets", "_listed")
    misses = stored_table(run, "back-tests", "_outlook_totals")
    try:
        readiness = ReadinessPlan.of(calendars, list(installations(calendars, fitted)))
        schedules = Schedules.of(run.config, policies, listed)
        return list(plan_outlook(calendars, fitted, readiness, schedules, misses)), readiness
    except Exception as error:
        return [Impossible(key := JobKey("outlook"), explain(key, error))], None


def _plan_jobs(run: Run) -> list[Job]:
    jobs: list[Job] = []
    for name in run.config.plans:
        try:
            jobs.append(PlanJob.of(name, load_snapshot(run), run.config, selected_lives(run)))
        except Exception as error:
            jobs.append(Impossible(key := JobKey("plan", name), explain(key, error)))
    return jobs


def _readiness_jobs(run: Run, readiness: ReadinessPlan) -> list[Job]:
    needs = stored_table(run, "outlook", "_need")
    try:
        return [readiness.job(needs)] if run.config.outlook.months else []
    except Exception as error:
        return [Impossible(key := JobKey("readiness"), explain(key, error))]


def _totals_jobs(run: Run) -> list[Job]:
    paths = stored_table(run, "outlook", "_failure_paths")
    return [TotalsJob.of(paths, run.config.fleet.confidence)] if len(paths) else []
