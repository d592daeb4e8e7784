"""Result tables: life models."""

from fleetlife.schemas.results.fits import DOUBTS, IS_SELECTED, MODEL, SUBJECT
from fleetlife.schemas.results.table import Table, count, flag, integer, limits, number, probability, text, timestamp

_SURVIVING = probability("reliability", "The estimate just after this usage.", required=True)
_MEASURE = text("measure", "The mean, or the usage by which a tenth fail.", required=True, allowed=("mean", "b10"))
_LIFE = number("estimate", "The measure, in usage; NULL if the model never reaches it.", low=0)
_REPAIRS = integer("repairs", "Earlier repairs.", required=True)
_TARGET = probability("target", "The reliability that is wanted.", required=True)
_LIFE_RATIO = number("life_ratio", "Life after it over life before; NULL if it could not be tested.", low=0)
_RATIO = number("ratio", "Its rate over the fleet's, drawn towards 1 as far as its record is short.", low=0)
_WEIBULL = tuple(
    number(f"{name}{suffix}", f"{what} of the {name}.", low=0)
    for name in ("scale", "shape")
    for suffix, what in (("", "Estimate"), ("_lower", "Lower confidence limit"), ("_upper", "Upper confidence limit"))
)

TABLES: tuple[Table, ...] = (
    Table(
        "kaplan_meier",
        "One step of a component's Kaplan-Meier estimate, or Turnbull's if failures lie in intervals; past 500 "
        "steps, an even selection of them.",
        (
            SUBJECT,
            number("usage", "An age at which lives failed.", required=True, low=0),
            count("at_risk", "Lives under observation at that age."),
            count("failures", "Lives that failed at that age."),
            _SURVIVING,
            *limits(_SURVIVING),
            probability(
                "fitted", "What the selected model expects it to be, given the conditions of the lives at risk."
            ),
        ),
        order=("subject", "usage"),
    ),
    Table(
        "life_summary",
        "One measure of the life of a new part under one model and scenario.",
        (
            SUBJECT,
            MODEL,
            text("scenario", "The usage assumed.", required=True),
            _REPAIRS,
            text(
                "measure",
                "The mean; the usage by which a tenth fail, or half; or the mean with no usage counted past "
                "`restricted_to`, which always exists.",
                required=True,
                allowed=("mean", "b10", "median", "restricted_mean"),
            ),
            _LIFE,
            *limits(_LIFE),
            IS_SELECTED,
            number("restricted_to", "For the restricted mean, the longest life on record.", low=0),
            text("note", "Why the estimate is NULL, or is not the model's own."),
        ),
        order=("subject", "model", "scenario", "repairs", "measure"),
    ),
    Table(
        "remaining_life",
        "The mean or B10 life left in one installed part, under the selected model and its asset's recent usage.",
        (
            text("asset", "The asset.", required=True),
            text("component", "The kind of part.", required=True),
            text("position", "Where on the asset it sits."),
            text("serial", "Its serial number."),
            MODEL,
            number("age", "Its usage so far; NULL, as is the estimate, where that is unknown.", low=0),
            _REPAIRS,
            _MEASURE,
            _LIFE,
            number(
                "lower",
                "Lower confidence limit of estimate. Where readings are used, the mean has prediction limits of the "
                "part's own life instead.",
                low=0,
            ),
            number("upper", "Upper limit of the same kind.", low=0),
            DOUBTS,
        ),
        order=("asset", "component", "position", "measure"),
    ),
    Table(
        "life_rivals",
        "One model that the selected fit's limits and forecasts carry.",
        (
            SUBJECT,
            MODEL,
            probability(
                "weight", "Its share of the draws: its posterior probability among those carried.", required=True
            ),
            number("log_likelihood", "At its posterior mode."),
            flag("selected", "Whether the estimates are its own.", required=True),
        ),
        order=("subject", "model"),
    ),
    Table(
        "failure_modes",
        "One of a component's 50 commonest modes, as a Weibull with the other modes' failures as suspensions.",
        (
            SUBJECT,
            text("mode", "The failure_mode.", required=True),
            count("failures", "Its failures.", required=True),
            *_WEIBULL,
        ),
        order=("subject", "mode"),
    ),
    Table(
        "asset_effects",
        "One asset's failure rate beside the fleet's, for a trend or for a component whose assets may differ.",
        (
            SUBJECT,
            text("asset", "The asset.", required=True),
            count("failures", "Its failures.", required=True),
            number("expected", "Those that an average asset would have had with its usage and parts.", low=0),
            _RATIO,
            *limits(_RATIO),
        ),
        order=("subject", "asset"),
    ),
    Table(
        "candidate_ranks",
        "One column that was offered to a component in `candidates`, and that differs between its lives.",
        (
            SUBJECT,
            integer("rank", "From 1: those that are kept, and then the rest, each by their evidence.", required=True),
            text("candidate", "The column.", required=True),
            flag("kept", "Whether the selected model has it.", required=True),
            text("form", "How it is best read.", required=True, allowed=("number", "logarithm", "step", "category")),
            number("evidence", "ln of the Bayes factor for it, beside those kept before it. Over 3 is strong."),
            number("spread", "The failure rate of the worst twentieth of the lives by it, over the best's.", low=0),
        ),
        order=("subject", "rank"),
    ),
    Table(
        "life_changes",
        "One change in life with the date of fitting: given in `changes`, or found by the selected model.",
        (
            SUBJECT,
            timestamp("changed_at", "Parts fitted from then on have it.", required=True),
            flag("given", "Whether fleet.toml gives the date.", required=True),
            _LIFE_RATIO,
            *limits(_LIFE_RATIO),
            flag("gradual", "Whether it only began then, and reached that ratio with the latest parts.", required=True),
        ),
        order=("subject", "changed_at"),
    ),
    Table(
        "extrapolations",
        "One share or covariate of a scenario that is outside the range of the lives behind the selected model.",
        (
            SUBJECT,
            text("scenario", "The scenario.", required=True),
            text("what", "The covariate or share.", required=True),
            number("value", "Its value in the scenario."),
            number("lowest", "Its lowest value among the lives."),
            number("highest", "Its highest."),
        ),
        order=("subject", "scenario", "what"),
    ),
    Table(
        "bin_groups",
        "One bin's group at the constrained optimum. Bins of one group have equal effects.",
        (
            SUBJECT,
            MODEL,
            text("bin", "The bin.", required=True),
            integer("tied_group", "From 1, mildest first.", required=True),
        ),
        order=("subject", "model", "tied_group", "bin"),
    ),
    Table(
        "bin_merges",
        "One step of the merge procedure for stress_bins.",
        (
            SUBJECT,
            integer("step", "From 1.", required=True),
            text("milder", "The milder group, its bins joined by +.", required=True),
            text("heavier", "The heavier group that it is merged with.", required=True),
            number("violation", "How far the heavier group's effect was above the milder one's.", low=0),
            number("log_likelihood", "Of the fit before the merge."),
        ),
        order=("subject", "step"),
    ),
    Table(
        "repair_risk",
        "The posterior of reliability at one usage after a number of repairs.",
        (
            SUBJECT,
            _REPAIRS,
            number("usage", "Usage since the last repair.", required=True, low=0),
            probability("q05", "Its 5th percentile."),
            probability("q50", "Its median."),
            probability("q95", "Its 95th percentile."),
            _TARGET,
            probability("risk", "The probability that reliability is below the target."),
        ),
        order=("subject", "repairs", "usage"),
    ),
    Table(
        "repair_intervals",
        "The longest preventive interval after a number of repairs, and that count's Weibull parameters.",
        (
            SUBJECT,
            _REPAIRS,
            number("mission", "The length of a mission.", required=True, low=0),
            _TARGET,
            probability("accepted_risk", "The accepted probability that a mission's reliability is below the target."),
            number("longest_interval", "0 if a new part falls short; NULL if age never makes it do so.", low=0),
            *_WEIBULL,
        ),
        order=("subject", "repairs"),
    ),
    Table(
        "clock_fits",
        "How well one clock explains one component's failures, in a fleet that has several.",
        (
            text("component", "The kind of part.", required=True),
            text("clock", "The clock.", required=True),
            text(
                "verdict",
                "Beside the component's own clock. It is unclear at odds of under 50 to 1.",
                required=True,
                allowed=("own", "better", "worse", "unclear"),
            ),
            probability("probability", "That it is the best of those compared, if they were equally likely before."),
            number("log_odds", "The natural logarithm of its odds against the component's own clock."),
            count("failures", "The failures that every clock measures, on which they were compared."),
        ),
        order=("component", "clock"),
    ),
)
