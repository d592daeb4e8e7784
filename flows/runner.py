"""The process that `serve` keeps alive: it registers the deployments, runs their flows and watches the inbox."""

import asyncio
import logging
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from fleetlife.flows import server
from fleetlife.flows.outcome import already_current
from fleetlife.flows.pipeline import refresh
from fleetlife.reading.configuration import load_config
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError
from fleetlife.storage.files import write_text
from fleetlife.storage.stamp import input_stamp
from fleetlife.storage.workspace import Workspace

POLL_SECONDS = 2
log = logging.getLogger("fleetlife")


def deployments(workspace: Workspace, name: str, config: Config) -> list[RunnerDeployment]:
    """No concurrency limit is set: a killed run would hold its slot for ever. The workspace's lock does that job."""
    zone = config.schedule.time_zone or config.fleet.time_zone
    return [
        RunnerDeployment.from_flow(
            refresh,
            name=name + suffix,
            schedule=Cron(cron, timezone=zone),
            paused=False,
            parameters={"workspace": str(workspace.root), "force": force},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for suffix, cron, force in (("", config.schedule.cron, False), ("-refit", config.schedule.refit_cron, True))
    ]


def watch(workspace: Workspace, name: str, config: Config, deployment: UUID) -> None:
    """Ask for a refresh once for each state of the inbox and the settings that has stayed still long enough."""
    seen, since, handled = "", 0.0, ""
    while True:
        try:
            latest = config
            with suppress(ConfigError):  # The refresh reports it, and the last good schedule stands.
                latest = load_config(workspace.config_file)
            if (latest.schedule, latest.fleet.time_zone) != (config.schedule, config.fleet.time_zone):
                for each in deployments(workspace, name, latest):
                    each.apply()
            config = latest
            current = input_stamp(workspace, config.patterns)
            if current != seen:
                seen, since = current, time.monotonic()
            elif current != handled and time.monotonic() - since >= config.schedule.settle_seconds:
                if not already_current(workspace):
                    with get_client(sync_client=True) as client:
                        client.create_flow_run_from_deployment(deployment, tags=["inbox"])
                handled = current
        except Exception:
            log.exception("The watch on the inbox failed, and will try again")
            time.sleep(5 * POLL_SECONDS)
        time.sleep(min(POLL_SECONDS, config.schedule.settle_seconds / 2))


async def run(workspace: Workspace, name: str) -> None:
    config = load_config(workspace.config_file)
    runner = Runner(name=f"fleetlife-{name}", limit=1, query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS)
    regular, _ = [await runner.aadd_deployment(each) for each in deployments(workspace, name, config)]
    write_text(server.address_file(workspace), os.environ["PREFECT_API_URL"], workspace.private)
    threading.Thread(target=watch, args=(workspace, name, config, regular), daemon=True).start()
    await runner.start()


if __name__ == "__main__":
    asyncio.run(run(Workspace(Path(sys.argv[1])), sys.argv[2]))
