"""Result tables: where the money goes, the budget, and what to change."""

from fleetlife.schemas.results.table import Table, count, day, flag, integer, limits, number, text, timestamp

_COMPONENT = text("component", "The kind of part.", required=True)
_MEASURES = ("money", "hours", "failures")
_MEASURE = text("measure", "What is counted: hours down or failures, where no cost is known.", allowed=_MEASURES)
_SAVING = number("saving", "In a year, in the long run, with the price of downtime.")
_FIRST_YEAR = number("first_year", "The saving in the first year, after catching up. Negative where that costs more.")
_SPENT = number("spent", "On all the logged work, in the money of its day.")
_ESTIMATED = number("estimated", "The part of that which is not logged, and is made from the settings.")
_LAST_YEAR = number("last_year", "Spent in the last 365 days on record.")
_PER_UNIT = number("cost_per_unit", "Spent for each unit of the main clock, while all was recorded.")
_NEXT_YEAR = number("next_year", "Expected in the coming 365 days, in today's money.", low=0)
_PREDICTION = (number("lower", "Its lower prediction limit."), number("upper", "Its upper prediction limit."))
_FLAGS = text("flags", "What was assumed or left out.")
_SOURCES = ("set", "logged", "estimated", "assumed")
_RATIO = number("ratio", "What it costs over what a like asset does, for its usage and age.", low=0)
_RATE_RATIO = number("ratio", "The failure rate with it, over that without.", low=0)
_YEARLY_COST = number("cost", "The fleet's in a year, in the long run, in the component's `measure`.", required=True)

TABLES: tuple[Table, ...] = (
    Table(
        "actions",
        "One thing to change, best first. Only a gain that is likely is listed.",
        (
            integer("rank", "From 1, by saving. Money comes before hours, and hours before failures.", required=True),
            text(
                "kind",
                "What it is about.",
                required=True,
                allowed=("interval", "bad_actor", "retire", "modification", "move_stock"),
            ),
            text("component", "The kind of part, where it is about one."),
            text("asset", "The asset, where it is about one."),
            text("action", "What to do, and what that saves.", required=True),
            _SAVING,
            *limits(_SAVING),
            _FIRST_YEAR,
            _MEASURE,
            text("setting", "The line of `fleet.toml` that adopts it. `what-if` takes the same text.", required=True),
            _FLAGS,
        ),
        order=("rank",),
    ),
    Table(
        "money_summary",
        "The fleet, in one row.",
        (
            text("currency", "As `money.currency` gives it."),
            _SPENT,
            _ESTIMATED,
            _LAST_YEAR,
            _NEXT_YEAR,
            *_PREDICTION,
            _FLAGS,
            text("ageing", "How an asset's costs change with its age, in a sentence."),
        ),
    ),
    Table(
        "budget",
        "One coming month of all the logged kinds of work, in today's money. It has no rows while no cost is known.",
        (
            day("month", "Its first day. The first row has only the days that are left.", required=True),
            number("cost", "Expected in the month.", required=True, low=0),
            *_PREDICTION,
            number("cumulative", "Expected from today to the end of the month.", required=True, low=0),
            number("cumulative_lower", "Its lower prediction limit."),
            number("cumulative_upper", "Its upper prediction limit."),
            number("failures", "The part of `cost` that is for failures.", required=True, low=0),
            number("scheduled", "That for scheduled replacements.", required=True, low=0),
            number("other", "That for inspections, removals with no fault, and all else.", required=True, low=0),
            _FLAGS,
        ),
        order=("month",),
    ),
    Table(
        "component_costs",
        "One component, where any cost is known.",
        (
            _COMPONENT,
            _SPENT,
            _LAST_YEAR,
            number("failure_cost", "Of the job that follows a failure, today.", low=0),
            number("replace_cost", "Of a scheduled replacement, today.", low=0),
            _NEXT_YEAR,
            *_PREDICTION,
            _ESTIMATED,
            _PER_UNIT,
            text("failure_cost_from", "Where it comes from. One that is assumed is the other's.", allowed=_SOURCES),
            text("replace_cost_from", "Likewise.", allowed=_SOURCES),
            _FLAGS,
        ),
        order=("component",),
    ),
    Table(
        "asset_costs",
        "One asset.",
        (
            text("asset", "The asset.", required=True),
            _SPENT,
            _LAST_YEAR,
            _PER_UNIT,
            _RATIO,
            *limits(_RATIO),
            flag("bad_actor", "Whether that ratio is over 1.25, with four chances in five.", required=True),
            number("next_year", "Its share of the coming year's budget, by its usage, age and ratio.", low=0),
            number("economic_life", "In years: the age from which a new one is cheaper. See `money_summary.ageing`."),
            day("replace_by", "When it reaches that age, or today if it has."),
            _ESTIMATED,
            text("measure", "What the ratio is of, where no cost is known.", allowed=_MEASURES),
        ),
        order=("asset",),
    ),
    Table(
        "spending",
        "One kind of work on one component of one asset, in one calendar year.",
        (
            integer("year", "NULL for jobs with no date."),
            text("asset", "The asset.", required=True),
            _COMPONENT,
            text(
                "kind",
                "A removal that is no failure is `other_removal`, and work that takes nothing off is `routine`.",
                required=True,
                allowed=("failure", "scheduled", "other_removal", "routine"),
            ),
            count("jobs", "Those that have a cost.", required=True),
            _SPENT,
            _ESTIMATED,
        ),
        order=("year", "asset", "component", "kind"),
    ),
    Table(
        "replacement_ages",
        "One component that is forecast, with the age at which it is best replaced.",
        (
            _COMPONENT,
            number("in_use", "The age at which sound parts now come off; NULL if they follow no interval.", low=0),
            number("best_age", "NULL: run to failure. It is `in_use` where no change is likely to gain.", low=0),
            number("saving", "The fleet's in a year, in the long run, beside `in_use`."),
            *limits(_SAVING),
            text("verdict", "With `unknown`, no age is advised.", required=True, allowed=("change", "keep", "unknown")),
            text("advice", "The same in a sentence, with the reason.", required=True),
            text("unit", "Of the ages.", required=True),
            _MEASURE,
            number("cost", "Its failures and replacements in a year today, in the long run.", low=0),
            _FIRST_YEAR,
            count("overdue", "The installed parts that are past the best age."),
            number("catch_up", "What replacing those costs.", low=0),
            _FLAGS,
        ),
        order=("component",),
    ),
    Table(
        "replacement_curves",
        "One age at which a component might be replaced.",
        (_COMPONENT, number("age", "On its own clock.", required=True, low=0), _YEARLY_COST, *limits(_YEARLY_COST)),
        order=("component", "age"),
    ),
    Table(
        "modifications",
        "One of `[modifications]`, or one date of a component's `changes`.",
        (
            text("name", "Its name.", required=True),
            _RATE_RATIO,
            *limits(_RATE_RATIO),
            text("verdict", "By the limits.", required=True, allowed=("better", "worse", "unclear")),
            number("failures_avoided", "In a year, on the assets that have it."),
            number("saving", "What those would cost, with the price of downtime."),
            _MEASURE,
            text("component", "NULL for all."),
            count("assets", "Those that have had it."),
            count("controls", "Those that have not."),
            text("note", "Why it cannot be judged, or what to beware of."),
        ),
        order=("name",),
    ),
    Table(
        "capital_plan",
        "One calendar year in which some of today's assets reach their economic lives. The first has those that have.",
        (
            integer("year", "The year.", required=True),
            count("assets", "Those to replace.", required=True),
            number("capital", "The price of new ones.", required=True, low=0),
            number("resale", "What the old ones will fetch.", required=True, low=0),
        ),
        order=("year",),
    ),
    Table(
        "backtest_budget",
        "The budget that one back-test date would have given for the year after it.",
        (
            timestamp("fitted_at", "The date.", required=True),
            integer("months", "The whole months of that year that are on record.", required=True),
            number("cost", "Expected in them.", required=True, low=0),
            *_PREDICTION,
            number("observed", "What they cost, on the assets that were then in service.", required=True),
            number("last_year", "What the same months of the year before cost; NULL if they are not on record."),
        ),
        order=("fitted_at",),
    ),
)
