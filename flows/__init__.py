"""The steps in order, and their Prefect flows. Each is imported on first use, since Prefect is slow to import."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetlife.flows.pipeline import backtest, forecast, ingest, outlook, publish, refit, refresh, transform

__all__ = ["backtest", "forecast", "ingest", "outlook", "publish", "refit", "refresh", "transform"]

# Prefect reads these as it is imported, and would call out without the first three.
os.environ.update(
    DO_NOT_TRACK="1", PREFECT_SERVER_ANALYTICS_ENABLED="false", PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false"
)
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("fleetlife.flows.pipeline"), name)
    raise AttributeError(name)
