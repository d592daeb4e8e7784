"""Money: what the record says of costs, and then the ranked list of what to change."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleetlife.jobs.job import Job, JobKey
from fleetlife.model.job_log import JobLog
from fleetlife.money.actions import Action
from fleetlife.money.answers import AnswersJob
from fleetlife.money.asset_costs import ASSET_RATIOS, AssetCostsJob, AssetFindings
from fleetlife.money.asset_years import AssetYears
from fleetlife.money.intervals import BestAge
from fleetlife.money.modifications import Extension, ModificationJob
from fleetlife.money.spending import ASSET_SPENDING, COMPONENT_SPENDING, SpendingJob
from fleetlife.outlook.budget_tables import YEAR_COSTS
from fleetlife.outlook.moves import MOVES
from fleetlife.outlook.plan import Plan
from fleetlife.outlook.timeline import YEAR_DAYS
from fleetlife.records.clocks.tempo import Calendars
from fleetlife.removals.rankings import parents_of
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.config.scopes import ANSWERS, COSTS, within
from fleetlife.storage.modified import modified_assets
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, Stage, planned_jobs, run_changed, stored_table, stored_values
from fleetlife.tasks.transform import load_snapshot, present_mark


def study_costs(run: Run, execute: Executor) -> None:
    stage = Stage(run, "costs")
    config = within(run.config, COSTS)
    if not stage.keeps_all(config, present_mark(run)):
        calendars = Calendars(load_snapshot(run), config)
        for job in planned_jobs(SpendingJob.key, partial(_cost_jobs, run, calendars)):
            stage.add(job)
    stage.do(execute)


def _cost_jobs(run: Run, calendars: Calendars) -> Iterator[Job]:
    snapshot = calendars.snapshot
    config = calendars.config
    calendar = calendars.on(MAIN)
    log = JobLog.of(snapshot, config, calendar)
    for name in config.modifications:
        yield from planned_jobs(JobKey("modification", name), partial(_modification, run, name, log, calendars))
    if snapshot.work.empty:
        return
    assets = snapshot.assets.set_index("asset").reindex(log.assets)
    usage = (assets["clock"] - assets["observed_from"]).to_numpy(float, na_value=0)
    yield SpendingJob(log, usage, parents_of(log.components.tolist(), config), config)
    if calendar is not None and len(calendar.months):
        prices = assets["price"].to_numpy(float, na_value=config.money.asset_price or np.nan)
        yield AssetCostsJob(log, AssetYears.of(log, calendar, snapshot), prices, config)


def _modification(run: Run, name: str, log: JobLog, calendars: Calendars) -> list[Job]:
    with open_warehouse(run.workspace) as db:
        dates = modified_assets(db, name, calendars.config, log.assets.tolist())
    return [ModificationJob.of(name, dates, log, calendars)]


def rank_actions(run: Run, plan: Plan | None, execute: Executor) -> None:
    """The outlook must have run."""
    stages = {
        "costs": (COMPONENT_SPENDING, ASSET_SPENDING, ASSET_RATIOS),
        "outlook": (YEAR_COSTS, MOVES, "year_forecast"),
        "refit": ("life_changes",),
    }

    def jobs() -> list[Job]:
        job = AnswersJob(
            tables={name: stored_table(run, stage, name) for stage, names in stages.items() for name in names},
            ages=tuple(sorted(stored_values(run, "outlook", BestAge), key=lambda best: best.component)),
            findings=next(iter(stored_values(run, "costs", AssetFindings)), None),
            actions=(*stored_values(run, "costs", Action), *stored_values(run, "outlook", Action)),
            extensions=tuple(sorted(stored_values(run, "costs", Extension), key=lambda extension: extension.name)),
            staying=_staying(plan),
            config=within(run.config, ANSWERS),
        )
        return [job]

    run_changed(run, "actions", planned_jobs(AnswersJob.key, jobs), execute)


def _staying(plan: Plan | None) -> pd.DataFrame:
    if plan is None:
        return pd.DataFrame({"asset": [], "staying": [], "tempo": []})
    service = plan.fleet.service(plan.model.today)
    days = np.clip(service.leaves, 0, YEAR_DAYS) - np.minimum(service.enters, YEAR_DAYS)
    staying = days.clip(min=0) / YEAR_DAYS * service.in_use
    return pd.DataFrame({"asset": plan.fleet.assets.names, "staying": staying, "tempo": service.tempo})
