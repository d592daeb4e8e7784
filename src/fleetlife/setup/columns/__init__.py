"""The columns that could be each field, scored by their headers and by what their values give."""

from collections.abc import Callable, Iterator

from fleetlife.setup.columns.assets import assets
from fleetlife.setup.columns.costs import costs
from fleetlife.setup.columns.dates import bounds, times_of_events
from fleetlife.setup.columns.labels import actions, components, endings
from fleetlife.setup.columns.mapping import Candidate, ColumnMapping
from fleetlife.setup.columns.measures import amounts, durations, meters
from fleetlife.setup.columns.others import by_header, catalogued, stocks

_JUDGES: dict[str, Callable[[ColumnMapping, str], Iterator[Candidate]]] = {
    "asset": assets,
    "time": times_of_events,
    "meter": meters,
    "amount": amounts,
    "duration": durations,
    "cost": costs,
    "action": actions,
    "component": components,
    "failed": endings,
    "result": endings,
    **dict.fromkeys(("started", "ended", "in_service", "out_of_service"), bounds),
}
_JUDGES_OF_A_CATALOGUE = {"component": catalogued, "on_hand": stocks}


def candidates(mapping: ColumnMapping, field: str) -> list[Candidate]:
    """Returns the columns that could be the field, the best first. Of equals, the leftmost comes first."""
    judges = _JUDGES_OF_A_CATALOGUE if mapping.kind == "parts" else _JUDGES
    judged = judges.get(field, by_header)(mapping, field)
    return sorted((candidate for candidate in judged if candidate.score > 0), key=lambda candidate: -candidate.score)
