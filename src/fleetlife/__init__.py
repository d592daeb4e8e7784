"""Fleet reliability and maintenance-free operating period forecasts from exported logs.

The names in `__all__`, the flows in `fleetlife.flows`, the commands, `fleet.toml` and the result tables are the public
interface. Each name is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetlife.api import query, refresh
    from fleetlife.flows.outcome import Refresh
    from fleetlife.loaded import Answer, Fleet, load
    from fleetlife.notebook.calls import fit_lives, fit_tests, forecast_system
    from fleetlife.notebook.results import Fits
    from fleetlife.schemas.errors import FleetlifeError

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "Fits",
    "Fleet",
    "FleetlifeError",
    "Refresh",
    "fit_lives",
    "fit_tests",
    "forecast_system",
    "load",
    "query",
    "refresh",
]

_HOMES = {
    "Answer": "loaded",
    "Fleet": "loaded",
    "load": "loaded",
    "Fits": "notebook.results",
    "FleetlifeError": "schemas.errors",
    "Refresh": "flows.outcome",
    "query": "api",
    "refresh": "api",
}


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module(f"fleetlife.{_HOMES.get(name, 'notebook.calls')}"), name)
    raise AttributeError(f"module 'fleetlife' has no attribute {name!r}")
