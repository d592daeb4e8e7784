"""The first screen, in plain words: the decisions that the results call for. It needs no script."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from fleetlife.schemas.results import ANSWERS
from fleetlife.web.report.credit import trust
from fleetlife.web.report.headline import SOON_DAYS
from fleetlife.web.report.money import to_change
from fleetlife.web.report.review import changes, monthly_review
from fleetlife.web.report.supply import to_order, will_be_up
from fleetlife.web.report.words import (
    MOST_IN_A_SENTENCE,
    Line,
    Link,
    Results,
    counted,
    listed,
    long_day,
    named,
    percent,
    ranged,
    system_words,
    usage_words,
)

MOST_IN_A_SENTENCE_ASSETS = 2
"""The assets whose replacements the first screen spells out. Each takes a few lines."""
MOST_SYSTEMS = 4
"""The first screen has room for so many. The page on systems has the rest."""
MOST_FITS_SHOWN = 6
"""The fits that are told where there is no forecast, and so more room."""


@dataclass(frozen=True)
class Card:
    title: str
    lines: list[Line]


def to_do(results: Results) -> list[Card]:
    """Returns the decisions that the results call for, with a card for each kind."""
    has_assets = bool(results.rows("FROM mfop_cycles WHERE asset IS NOT NULL LIMIT 1"))
    return _cards(
        {
            "Change": to_change(results),
            "Buy": to_order(results),
            "Replace": to_replace(results) if has_assets else (),
            "Plan": falling_due(results),
        }
    )


def news(results: Results) -> list[Card]:
    return _cards(
        {
            "How the forecast turned out": monthly_review(results),
            "What changed": changes(results),
            ANSWERS["part_risk"]: [*riskiest_parts(results), *at_risk(results), *unforecast(results)],
            ANSWERS["readiness"]: will_be_up(results),
        }
    )


def answers(results: Results) -> list[Card]:
    """Returns the other answers, and the run's account of itself."""
    has_parts = bool(results.rows("FROM part_risk LIMIT 1") or results.rows("FROM asset_outlook LIMIT 1"))
    return _cards(
        {
            ANSWERS["component_summary"]: lasting(results, MOST_IN_A_SENTENCE) if has_parts else all_fits(results),
            ANSWERS["reconciliation"]: as_read(results),
            "How far to trust it": trust(results),
        }
    )


def _cards(titled: Mapping[str, Iterable[Line]]) -> list[Card]:
    cards = [Card(title, list(lines)) for title, lines in titled.items()]
    return [card for card in cards if card.lines]


def as_read(results: Results) -> Iterator[Line]:
    """Yields how many of the logged failures are in the fits, and how many rows drew warnings."""
    [(logged, fitted)] = results.rows(
        "SELECT sum(failures) FILTER (step = 'logged'), sum(failures) FILTER (step = 'fitted') FROM reconciliation"
    )
    if logged:
        rest: Line = [" The rest are ", Link("accounted for", "#data"), "."] if fitted < logged else []
        yield [f"Your files log {counted(logged, 'failure')}, and {fitted:,} are in the fits.", *rest]
    [(dropped,)] = results.rows("SELECT coalesce(sum(dropped), 0) FROM files WHERE status = 'loaded'")
    [(warnings,)] = results.rows("SELECT count(*) FROM all_warnings")
    if dropped or warnings:
        yield [
            Link("The data", "#data"),
            f" drew {counted(warnings, 'warning')}, with {counted(dropped, 'row')} dropped.",
        ]


def lasting(results: Results, most: int) -> Iterator[Line]:
    """Yields how long the components with the most failures last, and whether they wear out."""
    lives = results.rows("""
        SELECT component, failures, b10, b10_lower, b10_upper, unit, shape.lower > 1, shape.upper < 1
        FROM component_summary SEMI JOIN (SELECT subject AS component FROM fits WHERE selected) USING (component)
        LEFT JOIN (FROM parameters WHERE parameter = 'shape' AND model !~ '.*(log|compet|modes|mixture|limited).*')
            AS shape ON shape.subject = component AND is_selected
        ORDER BY next_year DESC NULLS LAST, failures DESC, component""")
    for name, failures, b10, lower, upper, unit, wears, early in lives[:most]:
        life = "fewer than a tenth ever fail" if b10 is None else f"a tenth fail by {ranged(b10, lower, upper, unit)}"
        ageing = ""
        if wears:
            ageing = " It wears out."
        elif early:
            ageing = " New ones fail most, so early replacement does harm."
        yield [Link.to("component", name), f": {life}, from {counted(failures, 'failure')}.{ageing}"]
    if len(lives) > most:
        yield ["And ", Link(counted(len(lives) - most, "more component"), "#components"), "."]
    if unfitted := results.rows(
        "SELECT subject FROM fits WHERE kind = 'component' GROUP BY ALL HAVING NOT bool_or(selected)"
    ):
        yield ["No sound fit was found for ", Link(counted(len(unfitted), "component"), "#components"), "."]


def riskiest_parts(results: Results) -> Iterator[Line]:
    for (flags,) in results.rows("SELECT flags FROM year_forecast WHERE component IS NULL AND flags IS NOT NULL"):
        yield [Link("The year's forecast", "#outlook"), f" is in some doubt: {flags}."]
    for asset, component, days, risk in results.rows("""
        SELECT asset, component, days, risk FROM part_risk WHERE risk > 0
        ORDER BY days, risk DESC, asset, component LIMIT 1"""):
        chance = f"{percent(risk)} in {usage_words(days, 'days')}"
        yield [f"The likeliest is the {component} of ", Link.to("asset", asset), f": {chance}."]


def unforecast(results: Results) -> Iterator[Line]:
    """Yields why the units in a table of lives have no forecast, if it has any that are still running."""
    for (count,) in results.rows("""
        SELECT sum(count) FROM intervals
        WHERE NOT failed AND NOT running AND start_time IS NOT NULL AND end_time IS NULL HAVING count(*) > 0"""):
        yield [
            f"There is no forecast for the {counted(count, 'unit')} with no end date. A table of lives says how they "
            "last, but not what is fitted where today. For a forecast, give the same dates as a "
            "logbook: a row for each unit's fitting, and one for each failure."
        ]


def falling_due(results: Results) -> Iterator[Line]:
    for overdue, now, soon, first in results.rows(f"""
        SELECT count(*) FILTER (remaining <= 0), count(*) FILTER (due_date <= {results.TODAY}),
            count(*) FILTER (due_date <= {results.TODAY} + {SOON_DAYS}), min(due_date)
        FROM due WHERE due_date IS NOT NULL HAVING count(*) > 0"""):
        if overdue:
            yield [Link(counted(overdue, "part"), "#due"), f" {'is' if overdue == 1 else 'are'} overdue."]
        if now > overdue:
            yield [Link(counted(now - overdue, "part"), "#due"), " may be overdue, or due today."]
        if soon > now:
            yield [Link(counted(soon - now, "part"), "#due"), f" will be due within {SOON_DAYS} days."]
        if not soon:
            yield ["The first part ", Link("falls due", "#due"), f" on {long_day(first)}."]
    for jobs, late in results.rows("SELECT count(*), count(*) FILTER (late) FROM work_plan HAVING count(*) > 0"):
        in_time = f"{late:,} of them late" if late else "in time"
        yield ["The ", Link("work plan", "#work-plan"), f" has {counted(jobs, 'job')}, {in_time}."]


def all_fits(results: Results) -> Iterator[Line]:
    """Yields the fits of a workspace that has no installed parts, and so nothing else to show."""
    yield from lasting(results, MOST_FITS_SHOWN)
    for subject, target, age, lower, upper, unit in results.rows(f"""
        SELECT subject, target, age, lower, upper, age_unit FROM shelf_life SEMI JOIN (FROM fits WHERE selected)
            USING (subject, model) ORDER BY subject LIMIT {MOST_IN_A_SENTENCE}"""):
        when = "at no age in sight" if age is None else f"at {ranged(age, lower, upper, unit)}"
        yield [Link.to("product", subject), f": reliability falls below {100 * target:g}% {when}."]
    for subject, reason in results.rows(f"""
        SELECT subject, reason FROM fits WHERE selected AND kind = 'trend'
        ORDER BY subject LIMIT {MOST_IN_A_SENTENCE}"""):
        yield [Link.to("trend", subject), f": {reason.removeprefix('Selected: ')}"]
    if results.rows("SELECT 1 FROM assets HAVING bool_and(retired)"):
        yield ["Every asset has left service, so no failures are forecast."]
    if not results.rows("FROM fits LIMIT 1"):
        yield ["Nothing was fitted. See ", Link("the data", "#data"), "."]


def at_risk(results: Results) -> Iterator[Line]:
    """Yields a line for each system, first for those that miss their goals.

    A system as new is named only if it has no logged assets and misses its goal, or if there is nothing else.
    """
    missing: list[Line] = []
    meeting: list[Line] = []
    sound_as_new: list[Line] = []
    for system, mfop, goal in results.rows("SELECT system, mfop, goal FROM systems ORDER BY system"):
        rows = results.rows(
            """SELECT asset, mfops, flags FROM mfop_cycles
            WHERE policy = 'none' AND scenario = 'current' AND cycle = 1 AND system = ? ORDER BY mfops, asset""",
            system,
        )
        name = Link.to("system", system, system_words(system))
        period = usage_words(mfop, results.unit_of(system))
        if assets := [row for row in rows if row[0] is not None]:
            _, lowest, _ = assets[0]
            lines = meeting if lowest >= (goal or 0) else missing
            lines.append([name, ": ", *_fleet_risk(assets, period, goal)])
        elif rows:
            _, chance, _ = rows[0]
            is_short = chance < (goal or 0)
            verdict = f" That {'misses' if is_short else 'meets'} the {100 * goal:g}% goal." if goal else ""
            lines = missing if is_short else sound_as_new
            lines.append([name, f": the chance of completing its first {period} is {percent(chance)}.{verdict}"])
    if sound_as_new and not (missing or meeting):
        yield ["No system misses a goal."]
    chosen = [*missing, *meeting] or sound_as_new
    yield from chosen[:MOST_SYSTEMS]
    if len(chosen) > MOST_SYSTEMS:
        yield ["And ", Link(counted(len(chosen) - MOST_SYSTEMS, "more system"), "#systems"), "."]


def _fleet_risk(assets: list[tuple[str, float, str | None]], period: str, goal: float | None) -> Line:
    """Returns the words on one system's assets. Each has its name, its chance and its flags, the lowest first."""
    short = [row for row in assets if row[1] < (goal or 0)]
    fleet = Link(counted(len(assets), "asset"), "#assets")
    verb = "falls" if len(short) < 2 else "fall"
    line: list[str | Link] = (
        [f"{len(short) or 'none'} of ", fleet, f" {verb} short of the {100 * goal:g}% goal."]
        if goal
        else [fleet, ", with no goal set."]
    )
    if weakest := (short if goal else assets)[:MOST_IN_A_SENTENCE]:
        worst = listed([Link.to("asset", asset), f" ({percent(chance)})"] for asset, chance, _ in weakest)
        line += [f" Least likely to complete the next {period} with no failure: ", *worst, "."]
    else:
        line += [f" The lowest chance of completing the next {period} with no failure is {percent(assets[0][1])}."]
    if flagged := sum(flags is not None for _, _, flags in assets):
        line += [f" Forecasts for {counted(flagged, 'asset')} rest on an assumption or a model in doubt."]
    return line


def to_replace(results: Results) -> Iterator[Line]:
    rows = results.rows("""
        SELECT asset, list(component ORDER BY gain DESC, component) FILTER (component IS NOT NULL), outlook.hours,
            mfops_before, mfops_after, goal_met
        FROM asset_outlook AS outlook LEFT JOIN next_recovery USING (system, asset)
        WHERE component IS NOT NULL OR NOT goal_met
        GROUP BY system, asset, outlook.hours, mfops_before, mfops_after, goal_met ORDER BY mfops_before, asset""")
    for asset, parts, hours, before, after, met in rows[:MOST_IN_A_SENTENCE_ASSETS]:
        action = "no replacement would help"
        if parts:
            effort = f" ({hours:.1f} hours)" if hours else ""
            action = f"replace {named(parts)}{effort}. "
            action += f"Its chance goes from {percent(before)} to {percent(after)}"
        ending = ", and the goal is still missed." if met is False else "."
        yield [Link.to("list", asset), f": {action}{ending}"]
    if len(rows) > MOST_IN_A_SENTENCE_ASSETS:
        yield ["And ", Link(counted(len(rows) - MOST_IN_A_SENTENCE_ASSETS, "more asset"), "#replace"), "."]
    if not rows and results.rows("FROM asset_outlook LIMIT 1"):
        yield ["Nothing needs replacing at the next recovery period."]
