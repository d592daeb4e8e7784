"""Result tables: how the published forecasts turned out, and what moved since the run before."""

from fleetlife.schemas.results.table import Table, count, day, flag, integer, number, text

TABLES: tuple[Table, ...] = (
    Table(
        "forecast_ledger",
        "One month of one published forecast, under scenario current. It is kept for good.",
        (
            text("run_id", "The run that published it.", required=True),
            text("component", "The kind of part, as it was then named; NULL for the fleet."),
            day("month", "Its first day.", required=True),
            number("failures", "Expected from `first_day` to the end of the month.", required=True, low=0),
            count("lower", "The lower prediction limit of the count."),
            count("upper", "The upper prediction limit of the count."),
            count("observed", "The failures that today's records have for those days; NULL until all are on record."),
            day("first_day", "Later than `month` where the forecast began within it.", required=True),
            flag(
                "in_force",
                "Whether the month is judged by this forecast: the one from the latest records before it began. Each "
                "month has one.",
                required=True,
            ),
            text("note", "Why a month that has passed has no `observed`, or why the two may not be comparable."),
            number("cost", "The budget for those days. Only the fleet's rows have one.", low=0),
            number("cost_lower", "Its lower prediction limit."),
            number("cost_upper", "Its upper prediction limit."),
            number("spent", "What they cost. A job with no cost counts as others of its kind do, as in the budget."),
        ),
    ),
    Table(
        "run_changes",
        "One figure that moved since the run before, by more than its Monte Carlo error.",
        (
            integer("rank", "From 1: large changes for the worse, and then the rest by size.", required=True),
            text("measure", "What moved, as the manual's page on the monthly review lists them.", required=True),
            text("component", "The kind of part; NULL for a figure of the fleet or of a system."),
            text("asset", "For a due date, or the MFOPS of one asset."),
            number("before", "In the run before, or NULL. A due date is in days from this run's first day."),
            number("now", "The same in this run."),
            text("why", "The files, settings, models or version that changed and bear on it.", required=True),
            text("what", "The change, in a sentence.", required=True),
            flag("is_worse", "NULL where only one of the runs has the figure, unless it is a due date."),
            flag("is_large", "A large change for the worse raises the alert `change_for_worse`.", required=True),
            text("system", "For an MFOPS."),
            text("position", "For a due date."),
        ),
        order=("rank",),
    ),
)
