"""Outlook: simulate the plan and the saved what-ifs on the model of the fleet."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fleetlife.checks.what_ifs import planned, saved_what_ifs
from fleetlife.jobs.job import Job, JobKey
from fleetlife.model.fleet import FleetModel
from fleetlife.money.intervals import best_age_jobs
from fleetlife.outlook.advice import Advice
from fleetlife.outlook.changes import ComingYear
from fleetlife.outlook.deployments import PlanJob
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.jobs import outlook_jobs
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.saved_what_ifs import ComparisonJob, SimulatedWhatIf, WhatIfJob
from fleetlife.outlook.what_ifs import WhatIf
from fleetlife.removals.plan import plan_removals
from fleetlife.schemas.config.scopes import FORECASTS, REMOVALS, within
from fleetlife.systems.advice import ListedPositions
from fleetlife.tasks.model import forecast_lives, learn, learnt_mark
from fleetlife.tasks.money import rank_actions, study_costs
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, Stage, planned_jobs, run_changed, stored_table, stored_values
from fleetlife.tasks.transform import OUTDATED, load_snapshot

FIRST_DAY = "_first_day"
"""A table whose one `day`, from 1970, is that on which the forecasts begin."""


def outlook(run: Run, execute: Executor) -> None:
    learn(run, execute)
    _report_removals(run, execute)
    study_costs(run, execute)
    stage = Stage(run, "outlook")
    advice = Advice.of(stored_table(run, "systems", "policy_intervals"), stored_values(run, "assets", ListedPositions))
    if not stage.keeps("advice", advice):
        stage.put("advice", {}, advice)
    models = stored_values(run, "model", FleetModel)
    if not stage.keeps("first day", days := [model.today for model in models]):
        stage.put("first day", {FIRST_DAY: pd.DataFrame({"day": days})})
    plan = Plan(models[0], within(run.config, FORECASTS), advice) if models else None
    for job in _jobs(run, plan):
        stage.add(job)
    stage.do(execute)
    _compare_what_ifs(run, execute)
    rank_actions(run, plan, execute)
    Stage(run, OUTDATED).store()


def _report_removals(run: Run, execute: Executor) -> None:
    stage = Stage(run, "removals")
    config = within(run.config, REMOVALS)
    if not stage.keeps_all(config, learnt_mark(run)):
        plan = partial(plan_removals, load_snapshot(run), config, selected_lives(run))
        for job in planned_jobs(JobKey("removal rates"), plan):
            stage.add(job)
    stage.do(execute)


def _jobs(run: Run, plan: Plan | None) -> Iterator[Job]:
    if plan is not None:
        what_ifs = saved_what_ifs(run.config)
        yield from planned_jobs(JobKey("outlook"), partial(outlook_jobs, Forecast(plan), bool(what_ifs)))
        for name, what_if in what_ifs.items():
            yield from planned_jobs(JobKey("what-if", name), partial(_what_if, run, name, what_if, plan))
        yield from planned_jobs(JobKey("best age"), partial(best_age_jobs, plan))
    for name in run.config.plans:
        yield from planned_jobs(JobKey("plan", name), partial(_deployment, run, name))


def _what_if(run: Run, name: str, what_if: WhatIf, now: Plan) -> list[Job]:
    return [WhatIfJob(name, str(what_if), planned(what_if, now, run.config, run.config_text, ("what_ifs", name)))]


def _compare_what_ifs(run: Run, execute: Executor) -> None:
    jobs = [
        ComparisonJob(now, what_if, run.config.fleet.confidence)
        for now in stored_values(run, "outlook", ComingYear)
        for what_if in stored_values(run, "outlook", SimulatedWhatIf)
    ]
    run_changed(run, "what-ifs", jobs, execute)


def _deployment(run: Run, name: str) -> list[Job]:
    return [PlanJob.of(name, load_snapshot(run), run.config, forecast_lives(run))]
