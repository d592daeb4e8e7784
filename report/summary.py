"""The first screen, in plain words: the decisions that the results call for. It needs no script."""

from collections.abc import Iterator
from dataclasses import dataclass

from fleetlife.report.credit import changes, trust
from fleetlife.report.supply import to_order, will_be_up
from fleetlife.report.words import Line, Link, Results, counted, listed, percent, ranged

MOST_NAMED = 3
MOST_SYSTEMS = 4
MOST_SUBJECTS = 6


@dataclass(frozen=True)
class Card:
    title: str
    lines: list[Line]


def cards(results: Results) -> list[Card]:
    """With no logged asset in a system, what the fits show comes first."""
    assets = bool(results.rows("FROM mfop_cycles WHERE asset IS NOT NULL LIMIT 1"))
    found = {
        "What the data show": [] if assets else list(shown(results)),
        "At risk": list(at_risk(results)),
        "Replace next": list(to_replace(results)) if assets else [],
        "Readiness": list(will_be_up(results)),
        "Order": list(to_order(results)),
        "What changed": list(changes(results)),
        "How far to trust it": list(trust(results)),
    }
    return [Card(title, lines) for title, lines in found.items() if lines]


def shown(results: Results) -> Iterator[Line]:
    lives = results.rows("""
        SELECT subject, failures, life.estimate, life.lower, life.upper, shape.lower > 1, shape.upper < 1
        FROM (FROM fits WHERE selected AND kind = 'component')
        LEFT JOIN (FROM life_summary WHERE scenario = 'current' AND repairs = 0 AND measure = 'b10') AS life
            USING (subject, model)
        LEFT JOIN (FROM parameters WHERE parameter = 'shape' AND model !~ '.*(log|compet|modes|mixture|limited).*')
            AS shape USING (subject, model)
        ORDER BY failures DESC, subject""")
    for subject, failures, b10, lower, upper, wears, early in lives[:MOST_SUBJECTS]:
        life = (
            "fewer than a tenth ever fail"
            if b10 is None
            else f"a tenth fail by {ranged(b10, lower, upper, results.unit_of(subject))}"
        )
        ageing = " It wears out." if wears else " New ones fail most, so early replacement does harm." if early else ""
        yield [Link.to("component", subject), f": {life}, from {counted(failures, 'failure')}.{ageing}"]
    if len(lives) > MOST_SUBJECTS:
        yield ["And ", Link(counted(len(lives) - MOST_SUBJECTS, "more component"), "#components"), "."]
    for subject, target, age, lower, upper, unit in results.rows(f"""
        SELECT subject, target, age, lower, upper, age_unit FROM shelf_life SEMI JOIN (FROM fits WHERE selected)
            USING (subject, model) ORDER BY subject LIMIT {MOST_NAMED}"""):
        when = "at no age in sight" if age is None else f"at {ranged(age, lower, upper, unit)}"
        yield [Link.to("product", subject), f": reliability falls below {100 * target:g}% {when}."]
    for subject, reason in results.rows(
        f"SELECT subject, reason FROM fits WHERE selected AND kind = 'trend' ORDER BY subject LIMIT {MOST_NAMED}"
    ):
        yield [Link.to("trend", subject), f": {reason.removeprefix('Selected: ')}"]
    if unfitted := results.rows(
        "SELECT subject FROM fits WHERE kind = 'component' GROUP BY ALL HAVING NOT bool_or(selected)"
    ):
        yield ["No sound fit was found for ", Link(counted(len(unfitted), "component"), "#components"), "."]
    if results.rows("SELECT 1 FROM assets HAVING bool_and(retired)"):
        yield ["Every asset has left service, so no failures are forecast."]
    if not results.rows("FROM fits LIMIT 1"):
        yield ["Nothing was fitted. See ", Link("the data", "#data"), "."]


def at_risk(results: Results) -> Iterator[Line]:
    """A system as new is named only if it has no logged assets and misses its goal, or if there is nothing else."""
    lines: list[tuple[bool, Line]] = []
    sound: list[Line] = []
    for system, mfop, goal in results.rows("SELECT system, mfop, goal FROM systems ORDER BY system"):
        rows = results.rows(
            """SELECT asset, mfops, flags FROM mfop_cycles
            WHERE policy = 'none' AND scenario = 'current' AND cycle = 1 AND system = ? ORDER BY mfops, asset""",
            system,
        )
        name, period = Link.to("system", system), f"{mfop:,.6g} {results.unit_of(system)}"
        if assets := [row for row in rows if row[0] is not None]:
            lines.append((assets[0][1] >= (goal or 0), [name, ": ", *_fleet_risk(assets, period, goal)]))
        elif rows:
            short = rows[0][1] < (goal or 0)
            wanted = f" That {'misses' if short else 'meets'} the {100 * goal:g}% goal." if goal else ""
            line: Line = [name, f": the chance of completing its first {period} is {percent(rows[0][1])}.{wanted}"]
            if short:
                lines.append((False, line))
            else:
                sound.append(line)
    if sound and not lines:
        yield ["No system misses a goal."]
    chosen = [line for _, line in sorted(lines, key=lambda each: each[0])] or sound
    yield from chosen[:MOST_SYSTEMS]
    if len(chosen) > MOST_SYSTEMS:
        yield ["And ", Link(counted(len(chosen) - MOST_SYSTEMS, "more system"), "#systems"), "."]


def _fleet_risk(assets: list[tuple[str, float, str | None]], period: str, goal: float | None) -> Line:
    short = [row for row in assets if row[1] < (goal or 0)]
    whole = Link(counted(len(assets), "asset"), "#assets")
    verb = "falls" if len(short) < 2 else "fall"
    line: list[str | Link] = (
        [f"{len(short) or 'none'} of ", whole, f" {verb} short of the {100 * goal:g}% goal."]
        if goal
        else [whole, ", with no goal set."]
    )
    if named := (short if goal else assets)[:MOST_NAMED]:
        worst = listed([Link.to("asset", asset), f" ({percent(chance)})"] for asset, chance, _ in named)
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
    for asset, parts, hours, before, after, met in rows[:MOST_NAMED]:
        action = "no replacement would help"
        if parts:
            more = f" and {len(parts) - MOST_NAMED} more" * (len(parts) > MOST_NAMED)
            effort = f" ({hours:.1f} hours)" if hours else ""
            action = f"replace {', '.join(parts[:MOST_NAMED])}{more}{effort}. "
            action += f"Its chance goes from {percent(before)} to {percent(after)}"
        yield [Link.to("list", asset), f": {action}{', and the goal is still missed.' if met is False else '.'}"]
    if len(rows) > MOST_NAMED:
        yield ["And ", Link(counted(len(rows) - MOST_NAMED, "more asset"), "#replace"), "."]
    if not rows:
        judged = results.rows("FROM asset_outlook LIMIT 1")
        yield [
            "Nothing needs replacing at the next recovery period."
            if judged
            else "Advice needs a system with a goal or a life limit."
        ]
