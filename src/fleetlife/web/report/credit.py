"""The first screen's account of itself: how the forecasts did in the past."""

from collections.abc import Iterator

from fleetlife.web.report.money import budget_beside_last_year
from fleetlife.web.report.words import (
    MOST_IN_A_SENTENCE,
    Line,
    Link,
    Results,
    and_more,
    counted,
    figure,
    listed,
    system_words,
)

FEWEST_FAILURES_TO_JUDGE = 20
"""A count of fewer varies by over a fifth by chance alone, which hides a forecast's error."""
NOTABLE_SKILL = 2.0
"""A gain or loss of log-likelihood, over all the trials, that is more than chance would easily give."""


def trust(results: Results) -> Iterator[Line]:
    """Yields how the back-tests went, and which models to take care with."""
    [(periods, held, predicted, observed)] = results.rows("""
        SELECT count(*), count(*) FILTER (observed BETWEEN lower AND upper), sum(predicted), sum(observed)
        FROM backtest_failures WHERE kind <> 'system'""")
    if not periods:
        yield [f"The results are untested on later data. {_why_untested(results)}"]
    else:
        few = " That is too few to judge by." if observed < FEWEST_FAILURES_TO_JUDGE else ""
        yield [
            Link("Refitted at past dates", "#back-tests"),
            f", the models forecast {figure(round(predicted, 1))} failures, and {observed:,} came. The "
            f"{results.confidence} limits held {held:,} of {counted(periods, 'count')}.{few}",
        ]
    yield from _beside_last_year(results)
    yield from budget_beside_last_year(results)
    for system, gain in results.rows(f"""
        SELECT subject, trials * (rival.log_score - ours.log_score)
        FROM (FROM backtest_scores WHERE kind = 'system' AND forecaster = 'fleetlife') AS ours
        JOIN (SELECT kind, subject, log_score FROM backtest_scores WHERE forecaster = 'constant_rate') AS rival
            USING (kind, subject)
        ORDER BY 2, 1 LIMIT {MOST_IN_A_SENTENCE}"""):
        verdict = _verdict(gain)
        yield [f"In telling which periods of {system_words(system)} would fail, they did {verdict} a constant rate."]
    doubted = results.rows("""
        SELECT DISTINCT subject, coalesce(fits.kind, 'system')
        FROM alerts LEFT JOIN fits USING (subject)
        WHERE alerts.kind IN ('backtest_lost', 'poor_fit', 'unlike_record') ORDER BY ALL""")
    if doubted:
        names = listed(
            [Link.to(kind, subject, system_words(subject) if kind == "system" else None)]
            for subject, kind in doubted[:MOST_IN_A_SENTENCE]
        )
        yield [
            "Take care with ",
            *names,
            f"{and_more(len(doubted))}: the model is at odds with the record, or lost its back-test.",
        ]


def _verdict(gain: float) -> str:
    if gain > NOTABLE_SKILL:
        return "better than"
    return "worse than" if gain < -NOTABLE_SKILL else "no better than"


def _why_untested(results: Results) -> str:
    if results.settings.get("backtest", {}).get("dates") == 0:
        return "Back-tests are switched off."
    if results.rows("FROM removal_rates LIMIT 1"):
        return "The logbook is too short to refit at a past date."
    return "A back-test replays a dated logbook or dated tests, and cannot replay a table of lives."


def _beside_last_year(results: Results) -> Iterator[Line]:
    """Yields the error of the fleet's total over the year after each past date, or over as much as has passed."""
    [(dates, our_error, last_years_error, observed)] = results.rows("""
        SELECT count(*), sum(abs(failures - observed)), sum(abs(last_year - observed)), sum(observed)
        FROM backtest_years WHERE component IS NULL AND last_year IS NOT NULL""")
    if dates and observed >= FEWEST_FAILURES_TO_JUDGE:
        verdict = "did better, and was" if last_years_error < our_error else "was"
        yield [
            f"For up to a year after {counted(dates, 'past date')}, the fleet's total was out by "
            f'{our_error / observed:.0%}. "The same as last year" {verdict} out by {last_years_error / observed:.0%}.'
        ]
