"""The process that `serve` keeps alive: it registers the deployments, runs their flows and watches the inbox."""

import asyncio
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from fleetlife.flows.outcome import already_current
from fleetlife.flows.pipeline import refresh
from fleetlife.reading.configuration import load_config
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.operations import Schedule
from fleetlife.schemas.errors import ConfigError
from fleetlife.serving import server
from fleetlife.serving.pruning import prune
from fleetlife.serving.schedules import expect_schedule, schedule_problems, schedule_zone
from fleetlife.storage.files import write_text
from fleetlife.storage.stamp import input_stamp
from fleetlife.storage.workspace import Workspace

POLL_SECONDS = 2
"""A new file or a run that was asked for is noticed so soon."""
PRUNE_SECONDS = 3600
"""Runs are kept for months, so it is enough to prune them hourly."""
log = logging.getLogger("fleetlife")


def deployments(workspace: Workspace, name: str, config: Config) -> list[RunnerDeployment]:
    """No concurrency limit is set: a killed run would hold its slot for ever. The workspace's lock does that job."""
    return [
        RunnerDeployment.from_flow(
            refresh,
            name=name + suffix,
            schedule=Cron(cron, timezone=schedule_zone(config)),
            paused=False,
            parameters={"workspace": str(workspace.root), "force": force},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for suffix, cron, force in (("", config.schedule.cron, False), ("-refit", config.schedule.refit_cron, True))
    ]


def keep_up(name: str, seconds: float, duty: Callable[[], None]) -> None:
    """Each duty has its own thread, so that none can stop another."""

    def repeat() -> None:
        while True:
            try:
                duty()
            except Exception:
                log.exception("%s failed, and will be tried again", name)
                time.sleep(5 * POLL_SECONDS)
            time.sleep(seconds)

    threading.Thread(target=repeat, daemon=True).start()


@dataclass
class Watch:
    """`config` is the last that could be read, and `scheduled` the one whose schedules are in force."""

    workspace: Workspace
    name: str
    deployment: UUID
    config: Config
    scheduled: Config
    last_stamp: str = ""
    since: float = 0.0
    handled: str = ""

    def inbox(self) -> None:
        """Ask for a refresh once for each state of the inbox and the settings that has stayed still long enough."""
        with suppress(ConfigError):  # The refresh reports it.
            self.config = load_config(self.workspace.config_file)
        current = input_stamp(self.workspace, self.config.patterns)
        if current != self.last_stamp:
            self.last_stamp = current
            self.since = time.monotonic()
        elif current != self.handled and time.monotonic() - self.since >= self.config.schedule.settle_seconds:
            if not already_current(self.workspace):
                with get_client(sync_client=True) as client:
                    client.create_flow_run_from_deployment(self.deployment, tags=["inbox"])
            self.handled = current

    def schedules(self) -> None:
        new = self.config
        old = self.scheduled
        changed = (new.schedule, new.fleet.time_zone) != (old.schedule, old.fleet.time_zone)
        if changed and not any(schedule_problems(new.schedule)):
            for deployment in deployments(self.workspace, self.name, new):
                deployment.apply()
            expect_schedule(self.workspace, new)
            self.scheduled = new


async def run(workspace: Workspace, name: str, prunes: bool) -> None:
    config = load_config(workspace.config_file)
    # If this is a restart and the schedule has meanwhile been spoilt, the inbox must still be watched.
    scheduled = (
        config.model_copy(update={"schedule": Schedule()}) if any(schedule_problems(config.schedule)) else config
    )
    runner = Runner(name=f"fleetlife-{name}", limit=1, query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS)
    regular, _ = [await runner.aadd_deployment(deployment) for deployment in deployments(workspace, name, scheduled)]
    expect_schedule(workspace, scheduled)
    write_text(server.address_file(workspace), os.environ["PREFECT_API_URL"])
    watch = Watch(workspace, name, regular, config, scheduled)
    keep_up("The watch on the inbox", min(POLL_SECONDS, config.schedule.settle_seconds / 2), watch.inbox)
    keep_up("A change of schedule", POLL_SECONDS, watch.schedules)
    if prunes:
        keep_up("Pruning old runs", PRUNE_SECONDS, prune)
    await runner.start()


if __name__ == "__main__":
    asyncio.run(run(Workspace(Path(sys.argv[1])), sys.argv[2], "prune" in sys.argv[3:]))
