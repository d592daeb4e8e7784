"""Keeping the database of a Prefect server that fleetlife started from growing for ever."""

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

KEPT_DAYS = 90
"""A quarter's runs are kept to look into. The results have their own history."""
MOST_PRUNED = 200
"""The runs that are deleted at a time, which is the most that Prefect's API returns by default."""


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
