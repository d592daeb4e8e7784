"""Result tables: what every fitted model publishes."""

from fleetlife.schemas.results.table import Table, count, flag, integer, limits, number, probability, text

SUBJECT = text("subject", "A component, product or trend.", required=True)
MODEL = text("model", "The model's name.", required=True)
IS_SELECTED = flag("is_selected", "Whether its model is the selected one.")
"""It cannot be called `selected`: released queries join its tables to `fits`, and use that name unqualified."""
DOUBTS = text("flags", "Any doubt about a model that it rests on, or about ages that the record has not seen.")
_ESTIMATE = number(
    "estimate", "The maximum of the likelihood or, for a model with a prior, the posterior's mode or mean."
)
_RELIABILITY = probability("reliability", "The probability of no failure.")

TABLES: tuple[Table, ...] = (
    Table(
        "fits",
        "One model of one subject.",
        (
            SUBJECT,
            MODEL,
            text(
                "status",
                "A doubtful fit is published with its reason and never selected.",
                required=True,
                allowed=("ok", "doubtful", "not_fitted"),
            ),
            text("reason", "Why the fit has this status, and why it was or was not selected."),
            count("n", "The lives, tests or usage behind the fit."),
            count("failures", "The failures among them."),
            number("log_likelihood", "The full log-likelihood on the scale of the data."),
            flag("selected", "Whether this is the subject's one model that forecasts use.", required=True),
            text("kind", "What the subject is.", required=True, allowed=("component", "product", "trend")),
            text("interval_method", "How lower and upper were found."),
        ),
        order=("subject", "model"),
    ),
    Table(
        "parameters",
        "One parameter of one fit.",
        (
            SUBJECT,
            MODEL,
            text("parameter", "The parameter's name.", required=True),
            _ESTIMATE,
            number("std_error", "The standard error or posterior standard deviation.", low=0),
            *limits(_ESTIMATE),
            number("r_hat", "Rank-normalised split R-hat, for a model sampled by MCMC."),
            number("effective_draws", "Effective sample size, for repair_count and logistic_bayes.", low=0),
        ),
        order=("subject", "model", "parameter"),
    ),
    Table(
        "reliability",
        "One point of a fitted reliability curve.",
        (
            SUBJECT,
            MODEL,
            text("scenario", "The usage assumed.", required=True),
            integer("repairs", "Earlier repairs; 0 where they play no part.", required=True),
            number("usage", "Usage for a component, age for a product, mission size for a trend.", required=True),
            _RELIABILITY,
            *limits(_RELIABILITY),
        ),
        order=("subject", "model", "scenario", "repairs", "usage"),
    ),
    Table(
        "fit_statistics",
        "One measure of goodness of fit, test or posterior probability.",
        (
            SUBJECT,
            MODEL,
            text("statistic", "The statistic's name, as the manual's page on methods defines it.", required=True),
            number("value", "Its value."),
            probability("p_value", "Its p-value, where it is a test."),
        ),
        order=("subject", "model", "statistic"),
    ),
    Table(
        "parameter_draws",
        "One parameter in one draw from a fit's uncertainty.",
        (
            SUBJECT,
            MODEL,
            integer("draw", "The draw's number, from 1.", required=True),
            text("parameter", "The parameter's name.", required=True),
            number("value", "Its value in this draw.", required=True),
        ),
        order=("subject", "model", "draw", "parameter"),
    ),
)
