"""Result tables: the fleet's outlook, its removals, and deployment plans."""

from fleetlife.schemas.results.table import (
    Table,
    count,
    day,
    flag,
    integer,
    limits,
    number,
    probability,
    text,
    timestamp,
)

_COMPONENT = text("component", "The kind of part.", required=True)
_SCENARIO = text("scenario", "The usage assumed.", required=True)
_MONTH = day("month", "Its first day.", required=True)
_PLAN, _ASSET = text("plan", "The plan.", required=True), text("asset", "The asset.", required=True)
_FITTED = timestamp("fitted_at", "Nothing later entered the forecast.", required=True)
_FLAGS = text("flags", "What was assumed for its parts, and any doubt about its model.")
_SUCCESS = probability("success", "The chance that enough of the assets finish with no stop.", required=True)
_RISK = probability("risk", "The chance, at its asset's usual tempo for those months.", required=True)
_BACK = probability("come_back", "The share of its repairs that failed again soon; NULL with few repairs.")
_FACTOR = number("factor", "Its failure rate over that of the whole year.", required=True, low=0)
_COMING = (
    number("failures", "Expected in the month, in parts where a job uses several.", required=True, low=0),
    count("lower", "The lower prediction limit of the count."),
    count("upper", "The upper prediction limit of the count."),
)
_STOCK = (
    number("demand", "The parts that are expected to be needed.", required=True, low=0),
    count("stock", "The least that lasts with the chance `outlook.fill`.", required=True),
    probability("fill", "The chance that this stock lasts."),
)
_COUNTED = (
    count("removals", "Unscheduled removals, those with no fault found included.", required=True),
    count("failures", "Those that were relevant failures.", required=True),
    count("scheduled", "Preventive replacements.", required=True),
    count("no_fault_found", "Removals of a sound part.", required=True),
    number("man_hours", "Logged for all its work; NULL if none were.", low=0),
    number("downtime", "Likewise.", low=0),
)

TABLES: tuple[Table, ...] = (
    Table(
        "fleet_forecast",
        "One component's coming month, over the fleet. The first month is counted from the day after the latest "
        "record.",
        (
            _COMPONENT,
            _SCENARIO,
            _MONTH,
            *_COMING,
            number("cumulative", "Failures expected to the end of the month.", required=True, low=0),
            count("cumulative_lower", "Its lower prediction limit."),
            count("cumulative_upper", "Its upper prediction limit."),
            number("replacements", "Scheduled replacements expected in the month.", low=0),
            number("change", "`cumulative`, less that of scenario current."),
            _FLAGS,
            number("part_usage", "The usage that all its positions are taken to run up in the month.", low=0),
            number("other_removals", "Sound parts that are expected to come off unscheduled in the month.", low=0),
        ),
        order=("component", "scenario", "month"),
    ),
    Table(
        "spares",
        "One component's stock for all the parts that come off in the lead time from today.",
        (
            _COMPONENT,
            _SCENARIO,
            number("lead_days", "The lead time.", required=True, low=0),
            *_STOCK,
            _FLAGS,
            day("peak_from", "The day in the coming year from which a lead time needs the most."),
            number("peak_demand", "The parts that are expected to be needed then.", low=0),
            count("peak_stock", "The stock that lasts then."),
            number("usual_demand", "As `demand`, if work goes on as before. It is for scenario current.", low=0),
            count("usual_stock", "The stock for that."),
            number("list_demand", "The same if `next_recovery` is followed; NULL where no goal makes a list.", low=0),
            count("list_stock", "The stock for that."),
        ),
        order=("component", "scenario"),
    ),
    Table(
        "upkeep",
        "What happens in one component's positions, as all the forecasts take it.",
        (
            _COMPONENT,
            number("parts_per_failure", "The mean `count` of a failure's job.", required=True, low=0),
            number("parts_per_replacement", "The same for scheduled work.", required=True, low=0),
            number("other_removals", "Unscheduled removals of a sound part, for each 1,000 of part usage.", low=0),
            _BACK,
            *limits(_BACK),
            number("within", "That usage.", low=0),
            probability("new_fail", "The share of the new parts that failed as soon."),
            probability("age_kept", "The share of its age that a repair leaves; NULL where a repair renews it."),
            number("oldest_seen", "The age that the oldest few parts have reached; NULL with no fit.", low=0),
            number("longest_interval", "The most that is advised, where scheduled work has hidden older ages.", low=0),
            flag("on_condition", "Whether its removals look like replacement on condition.", required=True),
        ),
        order=("component",),
    ),
    Table(
        "part_risk",
        "One installed part's chance of failing within so many days of the latest record, if it is left in.",
        (
            _ASSET,
            _COMPONENT,
            text("position", "Where it sits."),
            number("days", "The horizon, from `outlook.risk_days`.", required=True, low=0),
            _RISK,
            *limits(_RISK),
            text("why", "What raises its risk above that of the component's other parts, the most first."),
            text("serial", "Its serial number."),
            number("age", "Its age now; NULL if that is unknown.", low=0),
            _FLAGS,
        ),
        order=("component", "days", "asset", "position"),
    ),
    Table(
        "due",
        "One installed part, and the first life limit, interval or inspection that it will reach at its asset's tempo.",
        (
            _ASSET,
            _COMPONENT,
            text("position", "Where it sits."),
            day("due_date", "The last day that it can run; that of the latest record if it is due now. NULL if none."),
            text(
                "reason",
                "NULL for a part with none of these.",
                allowed=("life_limit", "interval", "wear", "inspection"),
            ),
            text("clock", "The clock that runs out first."),
            number("remaining", "What is left on that clock; negative if it is overdue."),
            number("hours", "The mean hours to replace it.", low=0),
            text("serial", "Its serial number."),
            text("flags", "What was assumed, or why it has no date."),
            day("inspect_by", "If its wear is read: the last day on which it is unlikely to have passed the limit."),
            day("worn_by", "And the day by which it is as likely as not to have."),
        ),
        order=("asset", "component", "position"),
    ),
    Table(
        "forecast_checks",
        "One component's model beside its latest year, or up to three where failures are few.",
        (
            _COMPONENT,
            day("since", "The first of those months.", required=True),
            count("failures", "In those months.", required=True),
            number(
                "expected", "By the model behind the forecast, at the ages and usage of then.", required=True, low=0
            ),
            probability("p_value", "The two-sided chance of a count so far from that."),
            number("scatter", "The deviation of a month's rate beyond chance, as a share. Limits carry it.", low=0),
            number("drift", "The same for the step from one year's rate to the next's.", low=0),
            number("past_error", "The same for the doubt that comes of the life and the counts disagreeing.", low=0),
            probability("life_weight", "The life's share in the year's total. The monthly counts have the rest."),
        ),
        order=("component",),
    ),
    Table(
        "seasons",
        "One month of the year, for a component whose failures show a season beyond that of its usage.",
        (_COMPONENT, integer("month", "From 1 for January.", required=True), _FACTOR, *limits(_FACTOR)),
        order=("component", "month"),
    ),
    Table(
        "logged_failures",
        "One failure of the observed period. Unlike `intervals`, it has those whose part's age is not known.",
        (
            text("asset", "The asset; NULL for a row of a lives file that names none."),
            _COMPONENT,
            text("position", "Where on the asset it sits."),
            timestamp("time", "When it failed."),
            number("clock", "The asset's main clock then."),
            count("failures", "1 for a job of the logbook, or the `count` of a row of a lives file.", required=True),
        ),
        order=("component", "asset", "time", "clock", "position", "failures"),
    ),
    Table(
        "removal_rates",
        "One component's past month, for up to ten years.",
        (
            _COMPONENT,
            _MONTH,
            number("part_usage", "The usage of all its installed positions.", required=True, low=0),
            *_COUNTED[:3],
            number(
                "expected", "The failures that today's model expects of that usage, those ages and that date.", low=0
            ),
            number("mtbur", "Part usage over removals, in the three months to this one; NULL with none.", low=0),
            number("mtbf", "The same over failures.", low=0),
            number(
                "alert_level",
                "The mean plus k deviations of the monthly `rate` in the year before those three months.",
                low=0,
            ),
            number("rate", "Removals for each 1,000 of part usage, in the three months.", low=0),
            number(
                "mtbur_lower", "A one-sided lower confidence bound of `mtbur`, which exists with no removal.", low=0
            ),
            number("mtbf_lower", "The same confidence bound of `mtbf`.", low=0),
            *_COUNTED[3:],
        ),
        order=("component", "month"),
    ),
    Table(
        "removal_groups",
        "One group of components in one month in which it had any record.",
        (text("parent", "Their `parent`, or the prefix of their names.", required=True), _MONTH, *_COUNTED),
        order=("parent", "month"),
    ),
    Table(
        "removal_pareto",
        "One component's or group's rank by one measure, over the twelve months to the latest logbook record.",
        (
            text("level", "What is ranked.", required=True, allowed=("component", "parent")),
            text("measure", "By what.", required=True, allowed=("failures", "man_hours", "downtime", "cost")),
            integer("rank", "From 1.", required=True),
            text("name", "The component or group.", required=True),
            number("value", "Its total.", required=True, low=0),
            probability("share", "Of all.", required=True),
            probability("cumulative_share", "With those above it.", required=True),
        ),
        order=("level", "measure", "rank"),
    ),
    Table(
        "repeat_serials",
        "One serial with three or more unscheduled removals, which came sooner than is usual for its component.",
        (
            _COMPONENT,
            text("serial", "Its serial number.", required=True),
            _COUNTED[0],
            _COUNTED[3],
            count("assets", "The assets that it came off."),
            timestamp("last_removed", "The latest time."),
            number("mtbur", "Its usage over its removals.", low=0),
            number("fleet_mtbur", "The same for all the component's serials.", low=0),
        ),
        order=("component", "serial"),
    ),
    Table(
        "failure_changes",
        "One component's failures in the latest three months, split into the usual number and five causes of the rest.",
        (
            _COMPONENT,
            day("since", "The first of the three months.", required=True),
            count("failures", "In those months.", required=True),
            number("usual", "For three months of the two years before.", required=True, low=0),
            number("usage", "Added by more usage."),
            number("ageing", "Added by the parts' ages, repairs and assets."),
            number("stress", "Added by their stress and covariates."),
            number("unexplained", "The rest."),
            probability("p_value", "The chance of so great a rest, were nothing else at work."),
            number("season", "Added by the time of the year."),
        ),
        order=("component",),
    ),
    Table(
        "plan_summary",
        "One deployment plan.",
        (
            _PLAN,
            _SUCCESS,
            *limits(_SUCCESS),
            number("hours", "Of the replacements before they go.", low=0),
            flag("proven", "Whether no other plan can do better.", required=True),
            text("system", "Its system.", required=True),
            text("note", "What is proven, and what is assumed."),
            _FLAGS,
        ),
        order=("plan",),
    ),
    Table(
        "plan_assets",
        "One asset to send.",
        (
            _PLAN,
            _ASSET,
            probability("success_before", "Its chance of no stop as it is."),
            probability("success_after", "The same after its replacements."),
        ),
        order=("plan", "asset"),
    ),
    Table(
        "plan_parts",
        "One part to replace first.",
        (
            _PLAN,
            _ASSET,
            _COMPONENT,
            number("hours", "The mean hours to replace it.", low=0),
            text("position", "Where it sits."),
        ),
        order=("plan", "asset", "component", "position"),
    ),
    Table("plan_spares", "One component's spares to carry.", (_PLAN, _COMPONENT, *_STOCK), order=("plan", "component")),
    Table(
        "backtest_months",
        "One component's month as the outlook had it at a past date, and as it turned out.",
        (_COMPONENT, _FITTED, _MONTH, *_COMING, count("observed", "The failures that happened.", required=True)),
        order=("component", "fitted_at", "month"),
    ),
    Table(
        "backtest_years",
        "The year after one past date as the outlook had it then, beside the year before. A row with no `component` "
        "is for the whole fleet.",
        (
            text("component", "NULL for the whole fleet."),
            _FITTED,
            count("months", "The whole months of that year that are on record, up to 12.", required=True),
            number("failures", "Expected in those months.", required=True, low=0),
            *_COMING[1:],
            count("last_year", "The failures in the same months a year earlier; NULL if the record began later."),
            count("observed", "The failures that happened.", required=True),
        ),
        order=("component", "fitted_at"),
    ),
    Table(
        "backtest_ranking",
        "The parts that were installed at one past date, and where those that then failed had been ranked.",
        (
            _FITTED,
            count("parts", "The parts ranked.", required=True),
            count("failed", "Those whose position failed in the months scored.", required=True),
            probability("riskiest", "The share of these that were in the tenth ranked riskiest."),
            probability("oldest", "The same for the oldest tenth."),
            probability("chance", "The same for a tenth at random."),
        ),
        order=("fitted_at",),
    ),
)
