"""The few large figures that the first screen leads with, each with its trend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fleetlife.web.report.words import Link, Results, amount, counted, figure, percent

MOST_TILES = 4
"""So many fit in one row of the page."""
PAST_MONTHS = 24
"""A monthly trend goes back two years, so that a season shows as one."""
PAST_YEARS = 6
"""A yearly trend goes no further back, since older prices say little of today's."""
SOON_DAYS = 30
"""What is due so soon must be planned before the next monthly review."""
WIDTH = 200
HEIGHT = 40
"""With `WIDTH`, the size of a trend's drawing, which is stretched to its tile."""
Tone = Literal["", "good", "bad"]


@dataclass(frozen=True)
class Tile:
    """`past` and `coming` are the trend's values, evenly spaced, and `span` says what they are."""

    title: Link
    value: str
    limits: str = ""
    beside: str = ""
    tone: Tone = ""
    past: Sequence[float] = ()
    coming: Sequence[float] = ()
    span: str = ""
    from_zero: bool = True

    @property
    def lines(self) -> tuple[str, str] | None:
        """The points of the past and of the forecast, for SVG. The second begins where the first ends."""
        values = [*self.past, *self.coming]
        if len(values) < 3:
            return None
        low = 0.0 if self.from_zero else min(values) - 0.01
        reach = (max(values) - low) or 1.0
        points = [
            f"{WIDTH * at / (len(values) - 1):.1f},{HEIGHT * (1 - (value - low) / reach):.1f}"
            for at, value in enumerate(values)
        ]
        return " ".join(points[: len(self.past)]), " ".join(points[max(len(self.past) - 1, 0) :])


def tiles(results: Results) -> list[Tile]:
    """Where there is no forecast, the lives are all that there is to lead with."""
    forecasts = [*_failures(results), *_availability(results), *_budget(results), *_due(results)]
    return forecasts or list(_lives(results))


def _column(results: Results, query: str) -> list[float]:
    return [float(value) for (value,) in results.rows(query)]


def _tone(earlier: float, lower: float, upper: float, more_is: Tone) -> Tone:
    """A change is called good or bad only if the earlier figure is outside the forecast's limits."""
    less_is: Tone = "bad" if more_is == "good" else "good"
    return more_is if earlier < lower else less_is if earlier > upper else ""


def _beside(now: float, earlier: float, shown: str) -> str:
    mark = "\u25b2 from" if now > 1.01 * earlier else "\u25bc from" if now < 0.99 * earlier else "Much as"
    return f"{mark} last year's {shown}"


def _failures(results: Results) -> Iterator[Tile]:
    for count, lower, upper in results.rows("SELECT failures, lower, upper FROM year_forecast WHERE component IS NULL"):
        # A month that is only partly on record, or partly to come, would pass for a dip.
        past = _column(
            results,
            f"""SELECT sum(failures) FROM removal_rates
            WHERE last_day(month) <= {results.TODAY} AND month > {results.TODAY} - INTERVAL {PAST_MONTHS + 1} MONTH
            GROUP BY month ORDER BY month""",
        )
        coming = _column(results, f"SELECT failures FROM fleet_total WHERE month > {results.TODAY} ORDER BY month")
        last_year = sum(past[-12:]) if len(past) >= 12 else None
        yield Tile(
            Link("Failures, next year", "#outlook"),
            figure(round(count, 0 if count >= 10 else 1)),
            f"{lower:,} to {upper:,}",
            "" if last_year is None else _beside(count, last_year, f"{last_year:,.0f}"),
            "" if last_year is None else _tone(last_year, lower, upper, "bad"),
            past,
            coming[:12],
            "By month",
        )


def _availability(results: Results) -> Iterator[Tile]:
    if not (coming := _column(results, "SELECT availability FROM readiness ORDER BY month LIMIT 13")):
        return
    past = _column(results, "SELECT availability FROM past_readiness ORDER BY month")[-PAST_MONTHS:]
    [(share, assets, months)] = results.rows(f"""
        SELECT weighted_avg(availability, days * assets), weighted_avg(assets, days), round(sum(days) / 30.44)
        FROM (
            SELECT *, date_diff('day', greatest(month - 1, {results.TODAY}), last_day(month)) AS days
            FROM readiness ORDER BY month LIMIT 13
        )""")
    if not assets or math.isnan(assets):  # None is left in service.
        return
    logged = sum(past[-12:]) / len(past[-12:]) if past else None
    yield Tile(
        Link(f"Availability, next {'year' if months == 12 else counted(months, 'month')}", "#outlook"),
        percent(share),
        f"{share * assets:,.1f} of {assets:,.0f} assets up",
        "" if logged is None else f"{percent(logged)} in the last {counted(len(past[-12:]), 'month')}",
        past=past,
        coming=coming,
        span="By month",
        from_zero=False,
    )


def _budget(results: Results) -> Iterator[Tile]:
    for cost, lower, upper, last_year, currency in results.rows(
        "SELECT next_year, lower, upper, last_year, currency FROM money_summary WHERE next_year IS NOT NULL"
    ):
        whole_years = f"year > (SELECT min(year) FROM spending) AND year < year({results.TODAY} - INTERVAL 6 MONTH)"
        past = _column(results, f"SELECT sum(spent) FROM spending WHERE {whole_years} GROUP BY year ORDER BY year")
        yield Tile(
            Link(f"Budget, next year{f' ({currency})' if currency else ''}", "#money"),
            amount(cost),
            f"{amount(lower)} to {amount(upper)}",
            _beside(cost, last_year, amount(last_year)) if last_year else "",
            _tone(last_year, lower, upper, "bad") if last_year else "",
            [*past[-PAST_YEARS:], last_year] if last_year else [],
            [cost],
            "By year",
        )


def _due(results: Results) -> Iterator[Tile]:
    for soon, overdue in results.rows(f"""
        SELECT count(*) FILTER (due_date <= {results.TODAY} + {SOON_DAYS}), count(*) FILTER (remaining <= 0)
        FROM due HAVING count(due_date) > 0"""):
        coming = _column(
            results,
            f"""SELECT count(due_date) FROM range(12) AS ahead(step)
            LEFT JOIN due ON greatest(due_date - {results.TODAY} - 1, 0) // {SOON_DAYS} = step AND due_date IS NOT NULL
            GROUP BY step ORDER BY step""",
        )
        yield Tile(
            Link(f"Parts due in {SOON_DAYS} days", "#due"),
            f"{soon:,}",
            "by limit, interval or wear",
            f"{overdue:,} overdue" if overdue else "None overdue",
            "bad" if overdue else "",
            coming=coming,
            span="By month",
        )


def _lives(results: Results) -> Iterator[Tile]:
    for name, b10, lower, upper, unit, failures in results.rows(f"""
        SELECT component, b10, b10_lower, b10_upper, unit, failures FROM component_summary
        WHERE b10 IS NOT NULL AND failures > 0 ORDER BY failures DESC, component LIMIT {MOST_TILES}"""):
        limits = "" if lower is None or upper is None else f", {figure(lower)} to {figure(upper)}"
        title = Link.to("component", name, f"{name}: a tenth fail by")
        yield Tile(title, figure(b10), f"{unit}{limits}", f"From {counted(failures, 'failure')}")
