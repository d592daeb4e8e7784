"""Result tables: how many assets will be up, and what to buy for it."""

from fleetlife.schemas.results.table import Column, Table, count, day, flag, number, probability, text, timestamp

_COMPONENT = text("component", "The kind of part.", required=True)
_MONTH = day("month", "Its first day.", required=True)
_UP = probability("availability", "The share of the assets' calendar time in which they are up.", required=True)
_ASSETS = number("assets", "The mean number in service.", required=True, low=0)
_COMING = (probability("lower", "Its lower prediction limit."), probability("upper", "Its upper prediction limit."))
_ARRIVED = probability("availability", "The mean over a year, once the purchase has arrived.", required=True)
_SITE = text("site", "As `[sites]` names it.", required=True)
_READINESS = (
    _MONTH,
    _UP,
    number("assets_up", "The mean number that are up.", required=True, low=0),
    *_COMING,
    _ASSETS,
    probability("failures", "The share of the time that is lost to unscheduled work."),
    probability("scheduled", "That lost to scheduled replacements."),
    probability(
        "other", "That lost to inspections and other logged work, as in the last two years, and to `visit_hours`."
    ),
    probability("waiting", "That lost waiting for parts; NULL where no stock is known."),
    probability("without_orders", "The availability if nothing is moved or bought."),
    text("flags", "What was assumed or left out."),
    probability(
        "queueing", "The share of the time lost waiting for a bay or for working hours; NULL where neither is limited."
    ),
)

TABLES: tuple[Table, ...] = (
    Table(
        "readiness",
        "One coming month of the fleet, if `orders` is followed. It has no rows while no job's hours and no stock are "
        "known.",
        _READINESS,
        order=("month",),
    ),
    Table(
        "site_readiness",
        "As `readiness`, for one site that has assets. It has no rows without `[sites]`.",
        (_SITE, *_READINESS),
        order=("site", "month"),
    ),
    Table(
        "readiness_losses",
        "The days for which one component keeps assets down in one coming month.",
        (
            _MONTH,
            _COMPONENT,
            number("failures", "For unscheduled work; NULL where its hours are not known.", low=0),
            number("scheduled", "For scheduled replacements.", low=0),
            number("waiting", "For want of a spare.", low=0),
        ),
        order=("component", "month"),
    ),
    Table(
        "past_readiness",
        "One past month of the fleet, by the logged `downtime`.",
        (
            _MONTH,
            _UP,
            _ASSETS,
            count("jobs", "Those that took an asset down.", required=True),
            count("estimated", "Those of them with no `downtime`, which are given the mean of their kind."),
        ),
        order=("month",),
    ),
    Table(
        "backtest_readiness",
        "One past month's availability, as it was forecast from the `downtime` logged by an earlier date.",
        (
            timestamp("fitted_at", "Nothing later entered the forecast.", required=True),
            _MONTH,
            _UP,
            *_COMING,
            probability("observed", "As in `past_readiness`.", required=True),
        ),
        order=("fitted_at", "month"),
    ),
    Table(
        "orders",
        "What to buy of one component, beyond replacing each part that comes off.",
        (
            _COMPONENT,
            count("on_hand", "On the shelf; NULL if that is not known."),
            count("buy", "NULL where its stock, or a price that is needed, is not known."),
            day("order_by", "The last day to order them on."),
            number("price", "Of one.", low=0),
            number("backorders", "The mean number that are owed, once the purchase has arrived.", low=0),
            number("cost", "Of all that are bought.", low=0),
            count("on_order", "Those that are already due in."),
            count("stock", "What there will then be. Where `on_hand` is not known, what there should be."),
            number("lead_days", "The lead time.", required=True, low=0),
            text("flags", "What is missing or assumed, and any doubt about its model."),
        ),
        order=("component",),
    ),
    Table(
        "site_orders",
        "What to move and to buy of one component, for one site. `orders` is their sum. It needs `[sites]`.",
        (
            _SITE,
            _COMPONENT,
            count("on_hand", "On its shelf; NULL if the component's stock is not known."),
            Column("move", "BIGINT", "Those to bring from other sites today, or to send if it is negative."),
            count("buy", "Those to buy for it, by `orders.order_by`."),
            count("stock", "What it will then have. Where `on_hand` is not known, what it should have."),
            number("backorders", "The mean number that its own assets are owed, once the purchase has arrived.", low=0),
            count("on_order", "Those that are already due in."),
            number("demand", "The parts that its own assets need in `lead_days`, on average over the year.", low=0),
        ),
        order=("component", "site"),
    ),
    Table(
        "purchase",
        "The whole of `orders`, in one row. It has none where no stock is known.",
        (
            text("aim", "What it was chosen for.", required=True, allowed=("fill", "budget", "availability")),
            number("cost", "Of the parts that have a price.", required=True, low=0),
            _ARRIVED,
            probability("without_orders", "The same with nothing moved or bought.", required=True),
            flag("goal_met", "Whether `readiness.availability` is reached; NULL if none is set."),
            text("note", "The same in words, with why any goal is out of reach.", required=True),
        ),
    ),
    Table(
        "spares_curve",
        "One step of the trade between money and availability. Each buys what gains most for its price.",
        (
            number("cost", "Of this step and all before it.", required=True, low=0),
            _ARRIVED,
            text("component", "What the step buys; NULL in the first row, which buys nothing and only moves spares."),
            count("buy", "How many of that have been bought by then."),
        ),
        order=("cost",),
    ),
)
