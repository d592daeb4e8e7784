"""Result tables: lives and usage."""

from fleetlife.schemas.results.table import (
    Column,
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

_INTERVAL = text("interval_id", "Identifies the life.", required=True)
_ASSET = text("asset", "The asset.", required=True)
_BIN = text("bin", "The stress bin.", required=True)
_SHARE = probability("share", "Usage in this bin over all binned usage.", required=True)
_WARNING = (
    text("kind", "A short code for the kind of warning.", required=True),
    text("subject", "The asset, component, scenario or system concerned."),
    text("path", "The file, where rows are concerned."),
    count("line", "The line of that file."),
    text("message", "What was seen, and the remedy.", required=True),
)
_STRESS = text("stress", "The stress column.", required=True)
_CELL_USAGE = number("usage", "The usage there.", required=True, low=0)


def _range(prefix: str = "") -> tuple[Column, Column]:
    return (
        number(f"{prefix}low", "Its range starts here.", required=True),
        number(f"{prefix}high", "It ends just before this.", required=True),
    )


TABLES: tuple[Table, ...] = (
    Table(
        "intervals",
        "One life of one part. Usage is on the clock that ages it.",
        (
            _INTERVAL,
            text("asset", "The asset; NULL for a row of a lives file that names none."),
            text("component", "The kind of part.", required=True),
            text("position", "Where on the asset it sits."),
            text("serial", "Its serial number."),
            timestamp("start_time", "When the life began."),
            timestamp("end_time", "When it ended; NULL while it runs."),
            number("start_usage", "The asset's clock when the life began."),
            number("duration", "The part's age at the end. Where that is unknown, the usage that was seen.", low=0),
            flag("failed", "True for a failure, false for a suspension.", required=True),
            integer("repairs", "Earlier failures and preventive events of this serial or position."),
            count("count", "How many like lives the row stands for.", required=True),
            text("excluded", "NULL, or why no fit uses the life."),
            flag("running", "Whether the part is still installed.", required=True),
            number("entry", "Its age when first observed in this position.", low=0),
            number("after", "It failed between this age and duration.", low=0),
            text("last_bin", "The bin of the life's last usage."),
            number("end_usage", "The asset's clock when the life ended, or now."),
            text("failure_mode", "How it failed."),
            number("unread", "While it runs: the usage that is assumed since its asset's meter was read.", low=0),
        ),
        order=("component", "asset", "position", "start_usage", "interval_id"),
    ),
    Table(
        "interval_bins",
        "One life's usage in one stress bin.",
        (_INTERVAL, _BIN, number("usage", "Usage in the bin.", low=0), _SHARE),
        order=("interval_id", "bin"),
    ),
    Table(
        "interval_covariates",
        "One covariate of one life.",
        (
            _INTERVAL,
            text("covariate", "mean_ or sd_ with a stress column, or a column of another source.", required=True),
            number("value", "Its value; means and deviations are weighted by usage.", required=True),
        ),
        order=("interval_id", "covariate"),
    ),
    Table(
        "interval_factors",
        "One factor of one life.",
        (_INTERVAL, text("factor", "The factor.", required=True), text("level", "The life's level.", required=True)),
        order=("interval_id", "factor"),
    ),
    Table(
        "interval_records",
        "One row of an input file that starts one life, ends it, or is it.",
        (
            _INTERVAL,
            text("role", "What the row is to the life.", required=True, allowed=("start", "end", "row")),
            text("path", "The file.", required=True),
            text("part", "Its sheet or member, if it has several."),
            count("line", "The line or row.", required=True),
            text("archived", "NULL, or the hash of the file's earlier version that has the row, in the archive."),
        ),
        order=("interval_id", "role", "path", "part", "line"),
    ),
    Table(
        "bin_usage",
        "One asset's usage in one stress bin in one month, with Wilson limits.",
        (
            _ASSET,
            day("month", "The first day of the month.", required=True),
            _BIN,
            number("usage", "Usage in the bin.", low=0),
            _SHARE,
            *limits(_SHARE),
        ),
        order=("asset", "month", "bin"),
    ),
    Table(
        "assets",
        "One logged or registered asset.",
        (
            _ASSET,
            number("clock", "Its highest known clock."),
            timestamp("first_time", "Its earliest record."),
            timestamp("last_time", "Its latest record."),
            number("usage_per_day", "Its recent rate of use.", low=0),
            number("observed_from", "The clock from which its failures count in trends.", low=0),
            flag("registered", "Whether the register lists it.", required=True),
            timestamp("in_service", "When it entered service, as the register has it."),
            timestamp("out_of_service", "When it left service, or will."),
            flag("retired", "Whether it has left service. Its lives count, and it is not forecast.", required=True),
            number(
                "unread_usage",
                "What it is taken to have run since its meter was read. Forecasts add it to ages.",
                low=0,
            ),
            number("price", "What it cost to buy, as the register has it.", low=0),
        ),
        order=("asset",),
    ),
    Table(
        "asset_clocks",
        "One asset on one clock, in a fleet that has several.",
        (
            _ASSET,
            text("clock", "The clock.", required=True),
            number("reading", "Its highest known value."),
            number("per_day", "Its recent rate.", low=0),
        ),
        order=("asset", "clock"),
    ),
    Table(
        "stress_bins",
        "One configured stress bin.",
        (_BIN, integer("rank", "Its place in the order, from 1 for the mildest.", required=True)),
        order=("rank",),
    ),
    Table(
        "bin_boxes",
        "One range of one box of a stress bin. Usage joins the first bin that has a box holding it.",
        (
            _BIN,
            integer("box", "The box's number in its bin, from 1.", required=True),
            _STRESS,
            number("low", "The range starts here; NULL if it has no start."),
            number("high", "It ends just before this; NULL if it has no end."),
        ),
        order=("bin", "box", "stress"),
    ),
    Table(
        "stress_histograms",
        "The fleet's usage in one year within one range of one stress.",
        (_STRESS, integer("year", "The calendar year.", required=True), *_range(), _CELL_USAGE),
        order=("stress", "year", "low"),
    ),
    Table(
        "stress_map",
        "The fleet's usage within one range of each of two stresses: the first two that bound a bin, or else any.",
        (
            text("x_stress", "The first stress.", required=True),
            *_range("x_"),
            text("y_stress", "The second.", required=True),
            *_range("y_"),
            _CELL_USAGE,
        ),
        order=("x_low", "y_low"),
    ),
    Table(
        "scenario_bins",
        "One bin's share in one scenario, after scaling.",
        (
            text("scenario", "The scenario.", required=True),
            probability("probability", "Its weight in scenario expected."),
            _BIN,
            _SHARE,
        ),
        order=("scenario", "bin"),
    ),
    Table(
        "warnings",
        "One thing that looks wrong but stopped nothing. Past ten of a kind, one row sums up the rest.",
        _WARNING,
        order=("kind", "subject", "path", "line", "message"),
    ),
    Table(
        "all_warnings",
        "One warning, with none summed up; at most 100,000 of a kind.",
        _WARNING,
        order=("kind", "subject", "path", "line", "message"),
    ),
)
