"""The first screen's account of itself: what changed since the last run, and how the forecasts did in the past."""

from collections.abc import Iterator

from fleetlife.web.report.words import Line, Link, Results, counted, figure, listed, percent

MOST_NAMED = 3
NOTABLE_CHANGE = 0.01
FEW_FAILURES = 20
NOTABLE_SKILL = 2.0
"""A gain or loss of log-likelihood, over all the trials, that is more than chance would easily give."""
_NEXT = "policy = 'none' AND scenario = 'current'"


def changes(results: Results) -> Iterator[Line]:
    runs = results.rows("SELECT run_id, finished_at, records, config_hash FROM runs ORDER BY finished_at DESC LIMIT 2")
    if len(runs) < 2:
        yield ["There is no earlier run to compare with."]
    else:
        (new, _, records, settings), (old, since, earlier_records, earlier_settings) = runs
        inputs = "SELECT path, sha256 FROM run_inputs WHERE run_id = ?"
        files, added = results.rows(f"{inputs} EXCEPT {inputs}", new, old), records - earlier_records
        yield [
            f"Since {since:%d %B %Y}: {counted(len(files), 'new or changed file')}, and {counted(abs(added), 'row')} "
            f"{'fewer' if added < 0 else 'more'}.{' The settings changed.' * (settings != earlier_settings)}"
        ]
        yield from _moved(results, new, old)
    news = "kind IN ('failures_rising', 'stress_drift', 'model_changed')"
    for (message,) in results.rows(f"SELECT message FROM alerts WHERE {news} ORDER BY kind, rowid LIMIT 2"):
        yield [message]


def _moved(results: Results, new: str, old: str) -> Iterator[Line]:
    compared = results.rows(
        f"""SELECT new.system, new.asset, old.mfops, new.mfops
        FROM (FROM forecast_history WHERE run_id = ? AND {_NEXT}) AS new
        JOIN (FROM forecast_history WHERE run_id = ? AND {_NEXT}) AS old
            ON new.system = old.system AND new.asset IS NOT DISTINCT FROM old.asset
        ORDER BY abs(new.mfops - old.mfops) DESC, 2""",
        new,
        old,
    )
    moved = [row for row in compared if abs(row[3] - row[2]) >= NOTABLE_CHANGE]
    for system, asset, before, after in moved[:MOST_NAMED]:
        name = Link.to("asset", asset) if asset else Link.to("system", system, f"{system} as new")
        yield [name, f" {'rose' if after > before else 'fell'} from {percent(before)} to {percent(after)}."]
    if compared and not moved:
        yield ["No forecast of the next period moved by a percentage point."]


def trust(results: Results) -> Iterator[Line]:
    [(periods, held, predicted, observed)] = results.rows("""
        SELECT count(*), count(*) FILTER (observed BETWEEN lower AND upper), sum(predicted), sum(observed)
        FROM backtest_failures WHERE kind <> 'system'""")
    if not periods:
        yield ["No back-test could be run, so the results are untested on later data. That takes dated records."]
    else:
        few = " That is too few to judge by." * (observed < FEW_FAILURES)
        yield [
            Link("Refitted at past dates", "#back-tests"),
            f", the models forecast {figure(round(predicted, 1))} failures, and {observed:,} came. The "
            f"{results.confidence} limits held {held:,} of {counted(periods, 'count')}.{few}",
        ]
    for system, gain in results.rows(f"""
        SELECT subject, trials * (rival.log_score - own.log_score)
        FROM (FROM backtest_scores WHERE kind = 'system' AND forecaster = 'fleetlife') AS own
        JOIN (SELECT kind, subject, log_score FROM backtest_scores WHERE forecaster = 'constant_rate') AS rival
            USING (kind, subject)
        ORDER BY 2, 1 LIMIT {MOST_NAMED}"""):
        verdict = "better than" if gain > NOTABLE_SKILL else "worse than" if gain < -NOTABLE_SKILL else "no better than"
        yield [f"In telling which periods of {system} would fail, they did {verdict} a constant rate."]
    doubted = results.rows("""
        SELECT DISTINCT subject, coalesce(fits.kind, 'system')
        FROM alerts LEFT JOIN fits USING (subject)
        WHERE alerts.kind IN ('backtest_lost', 'poor_fit', 'unlike_record') ORDER BY ALL""")
    if doubted:
        names = listed([Link.to(kind, subject)] for subject, kind in doubted[:MOST_NAMED])
        more = f" and {len(doubted) - MOST_NAMED} more" * (len(doubted) > MOST_NAMED)
        yield [
            "Take care with ",
            *names,
            f"{more}: the model is at odds with the record, or lost its back-test.",
        ]
