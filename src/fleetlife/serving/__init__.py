"""Where a refresh runs, and what keeps one running: Prefect's server, the schedule and the watch on the inbox."""

import fleetlife.flows  # noqa: F401 - It makes Prefect's settings, which must come before Prefect is imported.
