"""Result tables: failure trends."""

from fleetlife.schemas.results.fits import MODEL, SUBJECT
from fleetlife.schemas.results.table import Table, limits, number, probability, text

_RELIABILITY = probability("reliability", "The probability of no failure in the mission.")

TABLES: tuple[Table, ...] = (
    Table(
        "trend_curves",
        "An asset's mean cumulative failures at one service life, as observed and as each model has it.",
        (
            SUBJECT,
            text("model", "A model, or observed.", required=True),
            number("usage", "The service life.", required=True, low=0),
            number("failures", "Failures by then, from the start of the records."),
        ),
        order=("subject", "model", "usage", "failures"),
    ),
    Table(
        "trend_assets",
        "One asset's reliability for a mission that starts at its present service life, under the selected model.",
        (
            SUBJECT,
            MODEL,
            text("asset", "The asset.", required=True),
            number("service_life", "Its clock.", low=0),
            number("usage", "The mission's size.", required=True, low=0),
            _RELIABILITY,
            *limits(_RELIABILITY),
        ),
        order=("subject", "asset", "usage"),
    ),
    Table(
        "trend_requirements",
        "One required reliability, against the selected model's for the fleet or for one asset.",
        (
            SUBJECT,
            MODEL,
            text("asset", "The asset; NULL for the fleet, at the service life of its oldest."),
            number("usage", "The mission's size.", required=True, low=0),
            probability("required", "The reliability that is required.", required=True),
            _RELIABILITY,
            *limits(_RELIABILITY),
            probability("probability", "The chance that the requirement is met."),
            text(
                "verdict", "Undecided while the limits span it.", required=True, allowed=("met", "not met", "undecided")
            ),
        ),
        order=("subject", "asset", "usage", "required"),
    ),
)
