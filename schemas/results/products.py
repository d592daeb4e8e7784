"""Result tables: stored units."""

from fleetlife.schemas.results.fits import MODEL, SUBJECT
from fleetlife.schemas.results.table import Table, count, day, limits, number, probability, text

_VARIABLE = text("covariate", "age, a covariate, or a factor's level as lot=B, whose value is 1.", required=True)
_PASSING = probability("reliability", "The probability of passing, with the other variables at their means.")
_RATE = probability("pass_rate", "The share of them that passed.")
_AGE = number("age", "The age, with covariates at their means; NULL if past ten times the oldest test.", low=0)
_FAILING = number("failing", "The expected number that would fail a test.", low=0)

TABLES: tuple[Table, ...] = (
    Table(
        "covariate_curves",
        "One point of a product's reliability against one variable.",
        (
            SUBJECT,
            MODEL,
            _VARIABLE,
            number("value", "The variable's value.", required=True),
            _PASSING,
            *limits(_PASSING),
        ),
        order=("subject", "model", "covariate", "value"),
    ),
    Table(
        "pass_rates",
        "A product's observed pass rate in one range of one variable, with Wilson limits.",
        (
            SUBJECT,
            _VARIABLE,
            number("value", "The variable's mean in the range.", required=True),
            count("tests", "The tests in the range."),
            _RATE,
            *limits(_RATE),
        ),
        order=("subject", "covariate", "value"),
    ),
    Table(
        "shelf_life",
        "The age at which a product's reliability falls below its target.",
        (
            SUBJECT,
            MODEL,
            text("age_unit", "The unit of age."),
            probability("target", "The target."),
            _AGE,
            *limits(_AGE),
        ),
        order=("subject", "model"),
    ),
    Table(
        "stockpile_forecast",
        "A product's stockpile at one date, with no unit issued or repaired until then.",
        (
            SUBJECT,
            MODEL,
            day("date", "The date.", required=True),
            count("units", "Units delivered by then."),
            _FAILING,
            *limits(_FAILING),
        ),
        order=("subject", "model", "date"),
    ),
    Table(
        "lot_effects",
        "One lot of a product whose lots differ.",
        (
            SUBJECT,
            text("lot", "Its `lot`, or else its day of delivery.", required=True),
            count("tests", "Its tests.", required=True),
            count("failures", "Those that failed.", required=True),
            _ODDS := number("odds_ratio", "Its odds of failing over a typical lot's of the same age.", low=0),
            *limits(_ODDS),
        ),
        order=("subject", "lot"),
    ),
    Table(
        "link_comparison",
        "One link, or the pooled pass rate, fitted to a product's earlier tests and scored on its later ones.",
        (
            SUBJECT,
            text("link", "The link.", required=True, allowed=("logit", "probit", "cloglog", "pooled")),
            number("aic", "Of the fit to all the tests."),
            count("earlier", "The tests fitted."),
            count("later", "The tests scored: the latest 30% by date or, with no dates, by age."),
            probability("brier", "The mean squared error; lower is better."),
            number("log_score", "The mean of -ln(probability given to what happened); lower is better.", low=0),
        ),
        order=("subject", "link"),
    ),
)
