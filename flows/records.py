"""What a refresh leaves on the Prefect server: events, and runs that are in time pruned."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from prefect import get_client
from prefect.client.schemas.filters import (
    ArtifactFilter,
    ArtifactFilterFlowRunId,
    FlowFilter,
    FlowFilterName,
    FlowRunFilter,
    FlowRunFilterExpectedStartTime,
)
from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from fleetlife.flows.news import Item
from fleetlife.storage.workspace import Workspace

KEPT_DAYS = 90
MOST_PRUNED = 200
LONGEST_MESSAGE = 2000


def emit_alerts(workspace: Workspace, items: Sequence[Item]) -> None:
    """Problems and failures need no events of their own, since the flow run's state is one."""
    for item in items:
        if item.topic == "alert":
            emit_event(
                f"fleetlife.alert.{item.kind}",
                {
                    "prefect.resource.id": f"fleetlife.workspace.{workspace.root.name}",
                    "prefect.resource.name": workspace.root.name,
                },
                payload={"kind": item.kind, "subject": item.subject, "message": item.message[:LONGEST_MESSAGE]},
            )


def flush() -> None:
    """Send what is queued while the server is still there."""
    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=5)


def prune() -> None:
    """Delete fleetlife's old runs, with their tasks, logs and artifacts. Only for a server that fleetlife started.

    Prefect's own vacuum does not run in an embedded server, and passes over a killed run that shows as Running.
    """
    before = datetime.now(UTC) - timedelta(days=KEPT_DAYS)
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_filter=FlowFilter(name=FlowFilterName(like_="fleetlife-")),
            flow_run_filter=FlowRunFilter(expected_start_time=FlowRunFilterExpectedStartTime(before_=before)),
            limit=MOST_PRUNED,
        )
        if runs:
            theirs = ArtifactFilter(flow_run_id=ArtifactFilterFlowRunId(any_=[run.id for run in runs]))
            for artifact in client.read_artifacts(artifact_filter=theirs):
                client.delete_artifact(artifact.id)
        for run in runs:
            client.delete_flow_run(run.id)
