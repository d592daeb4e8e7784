"""Result tables: the work plan."""

from fleetlife.schemas.results.table import Table, count, day, flag, number, probability, text

_SITE = text("site", "As `[sites]` names it; NULL without that.")

TABLES: tuple[Table, ...] = (
    Table(
        "work_plan",
        "One scheduled job that falls due within `workshop.plan_days`. It needs `[workshop]` or `[sites]`.",
        (
            text(
                "work_order", "An identifier that stays the same from run to run, until the job is done.", required=True
            ),
            day("day", "The day on which it begins; NULL if the bays have no room for it."),
            _SITE,
            text("asset", "The asset.", required=True),
            text("component", "The kind of part.", required=True),
            text("position", "Where it sits."),
            number("hours", "Its mean hours, without those of its visit; NULL if they are not known.", low=0),
            day("due_date", "As in `due`.", required=True),
            flag("late", "Whether its day is after that date.", required=True),
            text(
                "reason",
                "Why it is due. An inspection replaces nothing.",
                required=True,
                allowed=("life_limit", "interval", "wear", "inspection"),
            ),
            text("why", "Why it is late."),
            day("last_day", "The day on which it ends."),
            count("parts", "The spares that it takes.", required=True),
            day("order_by", "The last day to order them on, or to ask its supplier, if its site will not have them."),
            text("serial", "That of the part that comes off."),
            text("flags", "What was assumed for its date, and any doubt about its model."),
        ),
        order=("day", "site", "asset", "component", "position", "work_order"),
    ),
    Table(
        "work_plan_summary",
        "One site's part of `work_plan`, if it has any.",
        (
            _SITE,
            count("jobs", "Its jobs.", required=True),
            count("visits", "The visits that they take."),
            count("late", "The jobs that are late."),
            number("hours", "Of the jobs and their visits.", low=0),
            number("room", "The hours of a working day that the plan may use; NULL with no limit on the bays.", low=0),
            number("reserved", "Those that are kept for failures, and for replacements that have no date.", low=0),
            probability("gap", "The most by which any plan could cost less, as a share of this one's cost."),
            text("note", "The same in words, with anything that was left out.", required=True),
        ),
        order=("site",),
    ),
)
