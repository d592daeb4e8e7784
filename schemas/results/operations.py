"""Result tables: runs, history, back-tests and alerts."""

from fleetlife.schemas.results import fits, systems
from fleetlife.schemas.results.inputs import PATH, SHA256, SOURCE, STATUS
from fleetlife.schemas.results.table import Column, Table, count, limits, number, probability, text, timestamp

_RUN = text("run_id", "The run.", required=True)
_TESTED = text("subject", "A component, a system or a product.", required=True)
_KIND = text("kind", "What the subject is.", required=True, allowed=("component", "system", "product"))
_PREDICTED = number("predicted", "The failures that the fit expected, given the usage or tests that followed.", low=0)


def _from(tables: tuple[Table, ...], table: str, *names: str) -> tuple[Column, ...]:
    columns = {column.name: column for other in tables if other.name == table for column in other.columns}
    return tuple(columns[name] for name in names)


HISTORY: tuple[Table, ...] = (
    Table(
        "runs",
        "One run that published results. The latest is the one that the other tables come from.",
        (
            _RUN,
            timestamp("started_at", "When it began, in UTC.", required=True),
            timestamp("finished_at", "When it published, in UTC.", required=True),
            timestamp("as_of", "The date asked for, or else that of the latest record."),
            text("version", "The version of fleetlife.", required=True),
            text("config_hash", "The SHA-256 of the text of fleet.toml.", required=True),
            text("config", "The text of fleet.toml, with all but the server of each URL hidden."),
            count("seed", "The random seed."),
            count("records", "The rows of all loaded files."),
            count("quarantined", "The rows of the quarantine table."),
            text("problems", "Refused files and failed steps, one on each line."),
            text("compared_with", "The run that `run_changes` was against; NULL if none had kept its figures."),
        ),
        order=("finished_at",),
    ),
    Table(
        "run_inputs",
        "One file behind one run.",
        (_RUN, SOURCE, PATH, SHA256, STATUS),
        order=("run_id", "source", "path"),
    ),
    Table(
        "fit_history",
        "One fit of one run.",
        (_RUN, *_from(fits.TABLES, "fits", "subject", "model", "status", "selected", "n", "failures")),
        order=("run_id", "subject", "model"),
    ),
    Table(
        "parameter_history",
        "One parameter of one run.",
        (
            _RUN,
            *_from(
                fits.TABLES, "parameters", "subject", "model", "parameter", "estimate", "std_error", "lower", "upper"
            ),
        ),
        order=("run_id", "subject", "model", "parameter"),
    ),
    Table(
        "forecast_history",
        "One forecast of the next cycle by one run.",
        (_RUN, *_from(systems.TABLES, "mfop_cycles", *systems.CASE_ORDER, "mfops", "lower", "upper")),
        order=("run_id", *systems.CASE_ORDER),
    ),
)

_FORECASTERS = ("fleetlife", "constant_rate", "own_rate", "pooled_rate")

TABLES: tuple[Table, ...] = (
    Table(
        "fleet",
        "The fleet, in one row.",
        (
            text("name", "Its name."),
            text("unit", "The label of the usage clock."),
            probability("confidence", "The level of every lower and upper."),
            count("stale_days", "The age at which records are stale; 0 if never."),
            text("clock", "What ages the parts.", allowed=("usage", "calendar")),
        ),
    ),
    Table(
        "units",
        "One component, trend or system whose usage has a label other than the fleet's.",
        (text("subject", "Its name.", required=True), text("unit", "The label.", required=True)),
        order=("subject",),
    ),
    *HISTORY,
    Table(
        "backtest_parameters",
        "One parameter of the model that was selected at one past date.",
        (
            _TESTED,
            timestamp("fitted_at", "Nothing later entered the fit.", required=True),
            *_from(fits.TABLES, "parameters", "model", "parameter", "estimate"),
        ),
        order=("subject", "fitted_at", "parameter"),
    ),
    Table(
        "backtest_failures",
        "One subject's failures after one past date, against those that its fit at that date expected.",
        (
            _KIND,
            _TESTED,
            timestamp("fitted_at", "Nothing later entered the fit.", required=True),
            timestamp("scored_to", "The end of the period scored.", required=True),
            text("model", "The model that was selected then.", required=True),
            _PREDICTED,
            count("lower", "The lower prediction limit of the count."),
            count("upper", "The upper prediction limit of the count."),
            count("observed", "The failures that happened.", required=True),
            number("baseline", "The failures that a constant rate, or the pooled pass rate, expected.", low=0),
            probability("p_value", "The two-sided chance of a count so far from the forecast."),
            number("own_rate", "The failures that each asset's own rate, with its past discounted, expected.", low=0),
        ),
        order=("kind", "subject", "fitted_at"),
    ),
    Table(
        "backtest_scores",
        "One forecaster's scores on the operating periods or tests that followed the past dates. Lower is better.",
        (
            _KIND,
            _TESTED,
            text("forecaster", "Who forecast.", required=True, allowed=_FORECASTERS),
            count("trials", "The periods or tests scored.", required=True),
            count("failures", "Those that failed.", required=True),
            probability("brier", "The mean squared error of the probability of success."),
            number("log_score", "The mean of -ln(probability given to what happened).", low=0),
        ),
        order=("kind", "subject", "forecaster"),
    ),
    Table(
        "backtest_calibration",
        "Back-tested trials with like forecasts, against the share that succeeded.",
        (
            _KIND,
            _TESTED,
            probability("predicted", "Their mean forecast of success.", required=True),
            count("trials", "How many there are.", required=True),
            _OBSERVED := probability("observed", "The share that succeeded.", required=True),
            *limits(_OBSERVED),
        ),
        order=("kind", "subject", "predicted"),
    ),
    Table(
        "alerts",
        "One thing that needs attention.",
        (
            text("kind", "The kind of alert, as the manual's page on operations lists them.", required=True),
            text("subject", "The asset, component, scenario or source concerned."),
            text("message", "What was seen.", required=True),
            text("about", "What tells it from others of its kind and subject. The three identify it from run to run."),
        ),
        order=("kind", "subject", "message"),
    ),
)
