"""Result tables that sum others up."""

from fleetlife.schemas.results.table import Column, Table, count, day, number, text

_FLAGS = text("flags", "What was assumed, and any doubt about its model.")


def _ranged(name: str, comment: str, type: str = "DOUBLE", kind: str = "confidence") -> tuple[Column, ...]:
    ends = (Column(f"{name}_{end}", type, f"Its {end} {kind} limit.", low=0) for end in ("lower", "upper"))
    return (number(name, comment, low=0), *ends)


TABLES: tuple[Table, ...] = (
    Table(
        "component_summary",
        "One component, under its selected model. Its lives are those of a new part, in the fleet's recent usage.",
        (
            text("component", "The kind of part.", required=True),
            text("model", "The selected one. With no sound fit, it is `given`, `constant_rate` or NULL."),
            count("failures", "Those that were fitted.", required=True),
            text("unit", "Of its lives.", required=True),
            *_ranged("b10", "The age by which a tenth fail."),
            *_ranged("mean_life", "NULL if the model lets a few parts last almost for ever. `flags` then says so."),
            *_ranged(
                "next_year", "The fleet's failures in 365 days; NULL if the outlook is shorter.", "BIGINT", "prediction"
            ),
            text(
                "backtest",
                "Whether past forecasts of its failures held within their limits, or lost to a constant rate.",
                required=True,
                allowed=("held", "missed", "lost", "untested"),
            ),
            _FLAGS,
            *_ranged("median_life", "The age by which half fail."),
            *_ranged("restricted_mean", "The mean life, with no usage counted past `restricted_to`."),
            number("restricted_to", "The longest life on record.", low=0),
        ),
        order=("component",),
    ),
    Table(
        "year_forecast",
        "The failures in the 365 days after the latest record, under scenario current, if the outlook is so long.",
        (
            text("component", "The kind of part; NULL for all of them together."),
            text("life", "The model that it is forecast by."),
            number("failures", "Expected, in parts where a job uses several.", required=True, low=0),
            count("lower", "The lower prediction limit."),
            count("upper", "The upper prediction limit."),
            _FLAGS,
        ),
        order=("component",),
    ),
    Table(
        "fleet_total",
        "One coming month of `fleet_forecast`, for all components together under scenario current. Their failures are "
        "taken to be independent.",
        (
            day("month", "Its first day.", required=True),
            number("failures", "Expected in the month.", required=True, low=0),
            count("lower", "The lower prediction limit."),
            count("upper", "The upper prediction limit."),
            *_ranged("cumulative", "Failures expected to the end of the month.", "BIGINT", "prediction"),
            _FLAGS,
        ),
        order=("month",),
    ),
    Table(
        "what_ifs",
        "One measure of the coming 365 days under one of the saved `[what_ifs]`, beside the present plan.",
        (
            text("name", "The what-if.", required=True),
            text(
                "measure",
                "`cost` is that of the jobs, and `purchase` that of the stock which `orders` would add.",
                required=True,
                allowed=("failures", "replacements", "cost", "availability", "purchase"),
            ),
            number("now", "Expected under the present plan; NULL if it cannot be known.", low=0),
            number("then", "Expected under the what-if. In SQL its name needs double quotes.", low=0),
            number("change", "The second less the first."),
            number("lower", "The lower prediction limit of the change, where both plans meet the same chance."),
            number("upper", "The upper prediction limit of the change."),
            text("settings", "The keys that it changes, with their values.", required=True),
            _FLAGS,
        ),
        order=("name", "measure"),
    ),
)
