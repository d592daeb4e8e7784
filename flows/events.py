"""The events that a refresh sends to the Prefect server."""

from collections.abc import Sequence

from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from fleetlife.notifications.ledger import Item
from fleetlife.storage.workspace import Workspace

LONGEST_MESSAGE = 2000
"""An event's message is cut to so many characters, since Prefect limits the size of an event."""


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
