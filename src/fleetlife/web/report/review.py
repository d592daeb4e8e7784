"""The first screen's review: how the last month's forecast turned out, and what changed since the run before."""

from collections.abc import Iterator
from datetime import date

from fleetlife.web.report.words import (
    MOST_IN_A_SENTENCE,
    WHOLE_COUNTS_FROM,
    Line,
    Link,
    Results,
    counted,
    figure,
    listed,
    named,
)

MOST_CHANGES = 6
"""The first screen has room for so many. The review has the rest."""
NEARLY_WHOLE_DAYS = 7
"""If the records end so near the end of a month, a reader will wonder why it is not reviewed."""
_LEADING_CHANGES = """
    SELECT what, why, count(*) OVER alike - 1 AS more FROM run_changes
    WINDOW alike AS (PARTITION BY measure, is_worse) QUALIFY rank = min(rank) OVER alike ORDER BY rank"""
"""The first of each kind, so that a hundred due dates leave room for the rest."""


def outcome(results: Results) -> Iterator[str]:
    """Yields how the forecast did in the latest month on record, and why any later month is not yet counted."""
    for first_day, failures, lower, upper, observed, note, is_recent in results.rows("""
        SELECT first_day, failures, lower, upper, observed, note, date_diff('month', month, today) <= 6
        FROM forecast_ledger, (SELECT arg_max(as_of, finished_at) AS today FROM runs)
        WHERE in_force AND component IS NULL AND observed IS NOT NULL ORDER BY month DESC LIMIT 1"""):
        forecast = f"{_expected(failures)} ({lower:,} to {upper:,})"
        yield f"We forecast {forecast} for {_period(first_day, is_recent)}; {observed:,} came."
        if not lower <= observed <= upper:
            yield f"That is {'more' if observed > upper else 'fewer'} failures than the limits allowed."
        if note:
            yield f"{note[0].upper()}{note[1:]}."
    for month, note in results.rows("""
        SELECT month, note FROM forecast_ledger
        WHERE in_force AND component IS NULL AND (observed IS NOT NULL OR note IS NOT NULL)
        QUALIFY month = max(month) OVER () AND observed IS NULL"""):
        yield f"{month:%B %Y} is not counted yet: {note}."
    for (first_day,) in results.rows(f"""
        SELECT min(first_day) FROM forecast_ledger WHERE run_id = (SELECT arg_max(run_id, finished_at) FROM runs)
        HAVING last_day(min(first_day)) - min(first_day) < {NEARLY_WHOLE_DAYS}
            AND min(month) IN (SELECT month FROM forecast_ledger WHERE first_day = month)"""):
        yield f"{first_day:%B} is counted once the records reach its last day."


def budget_outcome(results: Results) -> Iterator[str]:
    for first_day, *amounts in results.rows("""
        SELECT first_day, cost, cost_lower, cost_upper, spent FROM forecast_ledger
        WHERE in_force AND spent IS NOT NULL ORDER BY month DESC LIMIT 1"""):
        cost, lower, upper, spent = map(figure, amounts)
        yield f"We budgeted {cost} ({lower} to {upper}) for {_period(first_day, is_recent=False)}; it cost {spent}."


def change_lines(results: Results) -> Iterator[str]:
    """Yields what changed since the run before, in plain text."""
    has_earlier_run = results.rows("FROM runs LIMIT 1 OFFSET 1")
    if not has_earlier_run:
        return
    for line in _moved(results):
        yield "".join(piece.text if isinstance(piece, Link) else piece for piece in line)


def monthly_review(results: Results) -> Iterator[Line]:
    """Yields how the latest month's forecast and budget turned out, and how the forecasts did over the last year."""
    if sentences := " ".join(outcome(results)):
        yield [sentences]
    yield from ([sentence] for sentence in budget_outcome(results))
    judged = "forecast_ledger WHERE in_force AND observed IS NOT NULL"
    missed = results.rows(f"""
        SELECT component, observed, lower, upper FROM {judged} AND month = (SELECT max(month) FROM {judged})
            AND component IS NOT NULL AND observed NOT BETWEEN lower AND upper
        ORDER BY abs(observed - failures) DESC, component""")
    if missed:
        names = listed(
            [Link.to("component", name), f" had {observed:,} ({lower:,} to {upper:,})"]
            for name, observed, lower, upper in missed[:MOST_IN_A_SENTENCE]
        )
        the_rest = f", and {len(missed) - MOST_IN_A_SENTENCE:,} more" if len(missed) > MOST_IN_A_SENTENCE else ""
        yield ["Outside their limits: ", *names, f"{the_rest}."]
    for months, failures, observed, held in results.rows(f"""
        SELECT count(*), sum(failures), sum(observed), count_if(observed BETWEEN lower AND upper)
        FROM (FROM {judged} AND component IS NULL ORDER BY month DESC LIMIT 12) HAVING count(*) > 1"""):
        yield [
            "Over ",
            Link(counted(months, "month"), "#review"),
            f" we forecast {_expected(failures)} failures, and {observed:,} came. The limits held in {held} of them.",
        ]


def changes(results: Results) -> Iterator[Line]:
    """Yields what is new since the run before: the inputs, the figures that moved, and the alerts that bear on them."""
    runs = results.rows("SELECT run_id, finished_at, records, config_hash FROM runs ORDER BY finished_at DESC LIMIT 2")
    if len(runs) < 2:
        yield ["There is no earlier run to compare with."]
    else:
        (new, _, records, settings), (old, since, earlier_records, earlier_settings) = runs
        inputs = "SELECT path, sha256 FROM run_inputs WHERE run_id = ?"
        files = results.rows(f"{inputs} EXCEPT {inputs}", new, old)
        added = records - earlier_records
        edited = " The settings changed." if settings != earlier_settings else ""
        rows = f"{counted(abs(added), 'row')} {'fewer' if added < 0 else 'more'}"
        news = f"{counted(len(files), 'new or changed file')}, and {rows}" if files or added else "no new records"
        yield [f"Since {since:%d %B %Y}: {news}.{edited}"]
        yield from _moved(results)
    telling = "kind IN ('failures_rising', 'stress_drift')"
    for (message,) in results.rows(f"SELECT message FROM alerts WHERE {telling} ORDER BY kind, rowid LIMIT 2"):
        yield [message]
    if refitted := results.rows("SELECT DISTINCT subject FROM alerts WHERE kind = 'model_changed' ORDER BY 1"):
        names = named([name for (name,) in refitted])
        yield [Link("Another model", "#alerts"), f" now fits best for {names}."]


def _moved(results: Results) -> Iterator[Line]:
    """Yields the leading changes. A cause is given once for the changes in a row that share it."""
    leading = results.rows(_LEADING_CHANGES)
    last_cause = None
    for what, why, alike in leading[:MOST_CHANGES]:
        others: Line = [" ", Link(f"{alike:,} more of the kind", "#review"), "."] if alike else []
        yield [what, *others, "" if why == last_cause else f" Cause: {why}."]
        last_cause = why
    if len(leading) > MOST_CHANGES:
        yield ["And ", Link("smaller changes", "#review"), "."]
    if not leading:
        [(is_compared,)] = results.rows("SELECT arg_max(compared_with IS NOT NULL, finished_at) FROM runs")
        yield [
            "No forecast moved by more than its Monte Carlo error."
            if is_compared
            else "That run was by an earlier release, which kept no figures to compare with."
        ]


def _expected(failures: float) -> str:
    return f"{failures:,.0f}" if failures >= WHOLE_COUNTS_FROM else figure(round(failures, 1))


def _period(first_day: date, is_recent: bool) -> str:
    month = f"{first_day:%B}" if is_recent else f"{first_day:%B %Y}"
    return month if first_day.day == 1 else f"the days from {first_day.day} {month} to the month's end"
