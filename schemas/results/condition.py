"""Result tables: wear and signals."""

from fleetlife.schemas.results.table import Table, flag, limits, number, probability, text

_COMPONENT = text("component", "The kind of part.", required=True)
_PART = (text("asset", "The asset.", required=True), _COMPONENT, text("position", "Where it sits."))
_AGE = number("age", "The part's age then.", required=True, low=0)
_LIKELY = number("estimate", "The likely reading.", required=True)

TABLES: tuple[Table, ...] = (
    Table(
        "wear_readings",
        "One reading of an installed part's wear, for the 2,000 most worn of a component.",
        (
            *_PART,
            text("reading", "What was measured.", required=True),
            _AGE,
            number("value", "The reading, or the mean of those at that age.", required=True),
            flag("used", "False if it was taken for a slip.", required=True),
        ),
        order=("component", "asset", "position", "age"),
    ),
    Table(
        "wear_paths",
        "One point of the likely path of such a part's wear, from its last reading on.",
        (
            *_PART,
            _AGE,
            _LIKELY,
            *limits(_LIKELY, "prediction"),
            number("wear_limit", "The reading at which it has failed."),
        ),
        order=("component", "asset", "position", "age"),
    ),
    Table(
        "signal_effects",
        "One of a component's signals, judged alone.",
        (
            _COMPONENT,
            text("signal", "Its name.", required=True),
            flag("kept", "Whether it foretells failures, and so is in the forecasts.", required=True),
            probability("p_value", "The chance that noise would do as well, allowing for all that was tried."),
            text("feature", "What of it says most."),
            number("lag", "Within how much usage it says that.", low=0),
            number("ratio", "The hazard there, for one more deviation of a measure or a third of an event.", low=0),
        ),
        order=("component", "p_value", "signal"),
    ),
)
