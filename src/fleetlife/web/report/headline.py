"""The few large figures that the first screen leads with, each with its trend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fleetlife.web.report.words import WHOLE_COUNTS_FROM, Link, Results, amount, counted, figure, percent

MOST_TILES = 4
"""So many fit in one row of the page."""
PAST_MONTHS = 24
"""A monthly trend goes back two years, so that a season shows as one."""
PAST_YEARS = 6
"""A yearly trend goes no further back, since older prices say little of today's."""
SOON_DAYS = 30
"""What is due so soon must be planned before the next monthly review."""
TREND_WIDTH = 200
"""The width of a trend's drawing in its own units. It is stretched to its tile."""
TREND_HEIGHT = 40
"""The height of that drawing."""
FEWEST_TREND_POINTS = 3
"""Two points make only a straight line, which shows no trend."""
NOTABLE_CHANGE = 0.01
"""A figure within this share of last year's is said to be much the same."""
Tone = Literal["", "good", "bad"]


@dataclass(frozen=True)
class Tile:
    """One large figure. `past` and `coming` are its trend's values, evenly spaced, and `span` says what they are."""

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
        if len(values) < FEWEST_TREND_POINTS:
            return None
        low = 0.0 if self.from_zero else min(values) - 0.01
        reach = (max(values) - low) or 1.0
        points = []
        for place, value in enumerate(values):
            x = TREND_WIDTH * place / (len(values) - 1)
            y = TREND_HEIGHT * (1 - (value - low) / reach)
            points.append(f"{x:.1f},{y:.1f}")
        return " ".join(points[: len(self.past)]), " ".join(points[max(len(self.past) - 1, 0) :])


def tiles(results: Results) -> list[Tile]:
    """Returns the tiles of the forecasts or, where there is no forecast, of the lives."""
    forecasts = [*_failures(results), *_availability(results), *_budget(results), *_due(results)]
    return forecasts or list(_lives(results))


def _column(results: Results, query: str) -> list[float]:
    return [float(value) for (value,) in results.rows(query)]


def _tone(earlier: float, lower: float, upper: float, more_is: Tone) -> Tone:
    """Calls a change good or bad only if the earlier figure is outside the forecast's limits."""
    if earlier < lower:
        return more_is
    if earlier > upper:
        return "bad" if more_is == "good" else "good"
    return ""


def _beside(now: float, earlier: float, shown: str) -> str:
    if now > (1 + NOTABLE_CHANGE) * earlier:
        return f"\u25b2 from last year's {shown}"
    if now < (1 - NOTABLE_CHANGE) * earlier:
        return f"\u25bc from last year's {shown}"
    return f"Much as last year's {shown}"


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
            value=figure(round(count, 0 if count >= WHOLE_COUNTS_FROM else 1)),
            limits=f"{lower:,} to {upper:,}",
            beside="" if last_year is None else _beside(count, last_year, f"{last_year:,.0f}"),
            tone="" if last_year is None else _tone(last_year, lower, upper, "bad"),
            past=past,
            coming=coming[:12],
            span="By month",
        )


def _availability(results: Results) -> Iterator[Tile]:
    coming = _column(results, "SELECT availability FROM readiness ORDER BY month LIMIT 13")
    if not coming:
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
    last_year = past[-12:]
    logged = ""
    if last_year:
        logged = f"{percent(sum(last_year) / len(last_year))} in the last {counted(len(last_year), 'month')}"
    horizon = "year" if months == 12 else counted(months, "month")
    yield Tile(
        Link(f"Availability, next {horizon}", "#outlook"),
        value=percent(share),
        limits=f"{share * assets:,.1f} of {assets:,.0f} assets up",
        beside=logged,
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
        unit = f" ({currency})" if currency else ""
        yield Tile(
            Link(f"Budget, next year{unit}", "#money"),
            value=amount(cost),
            limits=f"{amount(lower)} to {amount(upper)}",
            beside=_beside(cost, last_year, amount(last_year)) if last_year else "",
            tone=_tone(last_year, lower, upper, "bad") if last_year else "",
            past=[*past[-PAST_YEARS:], last_year] if last_year else [],
            coming=[cost],
            span="By year",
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
            value=f"{soon:,}",
            limits="by limit, interval or wear",
            beside=f"{overdue:,} overdue" if overdue else "None overdue",
            tone="bad" if overdue else "",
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
