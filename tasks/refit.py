"""Refit: every component, product and trend whose data or settings changed; and then the lives by scenario."""

from fleetlife.components.clock_comparison import plan_clock_comparisons
from fleetlife.components.job import FittedModels, SelectedLife, plan_life_fits
from fleetlife.components.scenario_job import plan_scenarios
from fleetlife.jobs.job import Impossible, Job, JobKey
from fleetlife.products.job import plan_product_fits
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import EARLIER_VERSION, Executor, run_changed, stored_table, stored_values
from fleetlife.tasks.transform import load_snapshot
from fleetlife.trends.job import plan_trend_fits


def refit(run: Run, execute: Executor) -> None:
    run_changed(run, "refit", _jobs(run), execute)
    fitted = stored_values(run, "refit", FittedModels) if run.config.scenarios else []
    run_changed(run, "scenarios", plan_scenarios(fitted, load_snapshot(run), run.config), execute)


def _jobs(run: Run) -> list[Job]:
    snapshot = load_snapshot(run)
    jobs: list[Job] = []
    first: dict[str, JobKey] = {}
    for plan in (plan_life_fits, plan_product_fits, plan_trend_fits):
        for job in plan(snapshot, run.config):
            other = first.setdefault(job.key.subject, job.key)
            clash = f"It has the name of {other}, and results are told apart by name. Rename one."
            jobs.append(job if other == job.key else Impossible(job.key, clash))
    jobs += plan_clock_comparisons(snapshot, run.config)
    # The few products and trends take longest, so they start first.
    return sorted(jobs, key=lambda job: job.key.kind == "component")


def selected_lives(run: Run) -> dict[str, FittedLife]:
    def load() -> dict[str, FittedLife]:
        if len(stored_table(run, "refit", "_life")):  # As format 6 and those before it kept them.
            raise FleetlifeError(EARLIER_VERSION)
        return {selected.component: selected.life for selected in stored_values(run, "refit", SelectedLife)}

    return run.loaded("lives", load)
