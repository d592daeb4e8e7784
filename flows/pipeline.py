"""The Prefect flows: one for each step, and `refresh` over them all."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from prefect import Flow, Task, flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State, TaskRun
from prefect.context import FlowRunContext
from prefect.logging.loggers import flow_run_logger
from prefect.states import Completed

from fleetlife.flows import steps
from fleetlife.flows.events import emit_alerts
from fleetlife.flows.fan_out import RunnerSession
from fleetlife.flows.faults import worth_retrying
from fleetlife.flows.killed import tell_of_crash
from fleetlife.flows.outcome import Progress, Refresh
from fleetlife.flows.time_limit import time_limited
from fleetlife.storage.lock import locked
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.ingest import refused_files
from fleetlife.tasks.publish import Published
from fleetlife.tasks.run import Meter, Run, begin, quietly
from fleetlife.web.report.findings import as_markdown

MOST_LOGGED = 100
"""Each problem is a call to Prefect's server, and the results list them all anyway."""
Result = TypeVar("Result")


def _retry_condition(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and worth_retrying(state.data)


@task(
    task_run_name="{name}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=_retry_condition,
)
def step(name: str, session: RunnerSession) -> Published | None:
    return steps.STEPS[name](session.run, session)


def _ended(result: Result, problems: Sequence[str]) -> Result:
    """The result, or the state Partial that holds it. That is a kind of Completed, so a caller still gets the
    result.
    """
    for problem in problems[:MOST_LOGGED]:
        get_run_logger().error("%s", problem)
    if not problems:
        return result
    message = problems[0][:500]
    if len(problems) > 1:
        message += f" And {len(problems) - 1:,} more problems."
    return cast(Result, Completed(name="Partial", message=message, data=result))


def _step_flow(name: str) -> Flow[..., Published | None]:
    def one_step(workspace: str, force: bool = False, session: Any = None) -> Published | None:
        """Run this step alone on a workspace. `session` is for `refresh`, which already holds the lock."""
        if session:  # The refresh reports the problems of all its steps, once.
            return step(name, session)
        with _alone(Workspace(Path(workspace).resolve()), force) as alone:
            result = step(name, alone)
            problems = [problem.message for problem in result.problems] if result else alone.failures
            return _ended(result, refused_files(alone.run) if name == "ingest" else problems)

    return flow(name=f"fleetlife-{name}", persist_result=False)(one_step)


@contextmanager
def _alone(workspace: Workspace, force: bool) -> Iterator[RunnerSession]:
    progress = get_run_logger().info
    with (
        steps.explained(workspace),
        locked(workspace, progress),
        closing(RunnerSession(begin(workspace, force, None, progress))) as session,
    ):
        yield session


_STEP_FLOWS = {name: _step_flow(name) for name in steps.STEPS}
ingest, transform, refit, forecast, backtest, outlook, publish = _STEP_FLOWS.values()


@dataclass(frozen=True)
class _Logged:
    log: Progress
    shown: Progress

    def __call__(self, message: str) -> None:
        self.log(message)
        self.shown(message)

    def advance(self, done: int, total: int) -> None:
        if isinstance(self.shown, Meter):
            self.shown.advance(done, total)


def _crashed(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Prefect's runner calls this. A run of no deployment has a person or a program that sees it end."""
    began = flow_run.start_time or flow_run.expected_start_time
    if flow_run.deployment_id and began and not flow_run.parameters.get("as_of"):
        tell_of_crash(
            Workspace(Path(flow_run.parameters["workspace"]).resolve()), began, flow_run_logger(flow_run).error
        )


def refresh_flow(progress: Progress | None = None) -> Flow[..., Refresh]:
    """The flow. The command line gives it a `progress` to tell of its work, as well as Prefect's log."""

    def refresh(workspace: str, force: bool = False, as_of: date | None = None) -> Refresh:
        """Bring a workspace's results up to date. `force` refits everything; `as_of` looks back to a date."""
        place = Workspace(Path(workspace).resolve())
        tell = _Logged(get_run_logger().info, progress or quietly)

        def perform(run: Run) -> Published:
            with closing(RunnerSession(run)) as session:
                return steps.run_steps(run, session, lambda name: _STEP_FLOWS[name](workspace, force, session))

        events = {"Prefect's events": partial(emit_alerts, place)}
        context = FlowRunContext.get()
        is_deployed = bool(context and context.flow_run and context.flow_run.deployment_id)
        with time_limited(place) if is_deployed else nullcontext():
            outcome = steps.refresh_with(perform, place, force, as_of, tell, events, has_fallback=bool(progress))
        with open_results(place, as_of) as results:
            summary = as_markdown(results, outcome.published, outcome.problems)
        create_markdown_artifact(summary, key="fleetlife-summary", description=f"Refresh of {place.root.name}")
        return _ended(outcome, outcome.problems)

    # A deployment finds its flow by this name.
    refresh.__qualname__ = "refresh"
    return flow(name="fleetlife-refresh", persist_result=False, on_crashed=[_crashed])(refresh)


refresh = refresh_flow()
