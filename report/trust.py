"""Sections on how far to trust the rest: alerts, back-tests and data quality."""

from fleetlife.report.charts import COLOURS, chart
from fleetlife.report.section import Results, Section


def _few_of_each(table: str, columns: str) -> str:
    return f"""
        SELECT replace(kind, '_', ' ') AS kind, count(*) OVER (PARTITION BY kind) AS "of this kind", {columns}
        FROM {table}
        QUALIFY row_number() OVER (PARTITION BY kind ORDER BY rowid) <= 3 ORDER BY 1, rowid"""


def alerts(results: Results) -> Section:
    return Section(
        "Alerts",
        "Up to three of each kind; the table alerts has them all.",
        tables=results.tables({"": _few_of_each("alerts", "message")}),
    )


def backtests(results: Results) -> Section:
    section = Section(
        "Back-tests", "The models were refitted on what was known at past dates, and scored on what happened next."
    )
    query = "SELECT kind, subject FROM backtest_failures GROUP BY ALL ORDER BY sum(observed) DESC, subject"
    for kind, subject in results.subjects(section, query):
        rows = results.frame("FROM backtest_failures WHERE kind = ? AND subject = ? ORDER BY fitted_at", kind, subject)
        rows["row"] = range(len(rows))
        with chart(
            section.charts, f"{subject}: failures", "Fitted at the end of", "Failures until the next date"
        ) as canvas:
            canvas.points(rows, "row", "predicted", "forecast", COLOURS[0])
            canvas.axes.plot(
                rows["row"] + 0.12, rows["observed"], "D", color=COLOURS[1], markersize=5, label="observed"
            )
            shown = rows.iloc[:: len(rows) // 6 + 1]
            canvas.axes.set_xticks(shown["row"], shown["fitted_at"].dt.strftime("%Y-%m"))
            canvas.axes.set(xlim=(-0.5, len(rows) - 0.4), ylim=(0, None))
    for kind, subject in results.subjects(
        section, "SELECT DISTINCT kind, subject FROM backtest_calibration ORDER BY kind DESC, subject"
    ):
        rows = results.frame("FROM backtest_calibration WHERE kind = ? AND subject = ?", kind, subject)
        with chart(
            section.charts,
            f"{subject}: calibration",
            "Forecast chance of success",
            "Share that succeeded",
            "Sound forecasts lie near the line.",
        ) as canvas:
            canvas.points(rows, "predicted", "observed", shade=COLOURS[0])
            canvas.axes.plot(*[[rows["predicted"].min(), 1]] * 2, color="black", linewidth=1, linestyle=":")
    section.tables = results.tables(
        {
            "Scores: lower is better": """
                SELECT subject, replace(forecaster, '_', ' ') AS forecaster, trials, failures, brier AS "Brier score",
                    log_score AS "log score"
                FROM backtest_scores ORDER BY kind DESC, subject, log_score"""
        }
    )
    return section


def data_quality(results: Results) -> Section:
    queries = {
        "Sources": """
            SELECT source, count(*) AS files, sum(accepted) AS accepted, sum(duplicates) AS repeated,
                sum(dropped) AS dropped,
                max(last_time)::DATE AS "latest record"
            FROM files WHERE status = 'loaded' GROUP BY source ORDER BY source""",
        "Refused files": "SELECT path AS file, reason FROM files WHERE status = 'refused'",
        "Quarantine": (
            "SELECT path AS file, line::TEXT AS line, replace(effect, '_', ' ') AS effect, reason FROM quarantine"
        ),
        "Warnings": _few_of_each("all_warnings", "concat_ws(', line ', path, line) AS place, message"),
        "Lives left out of the fits": (
            "SELECT excluded AS why, count(*) AS lives FROM intervals WHERE excluded IS NOT NULL GROUP BY ALL ORDER "
            "BY 2 DESC, 1"
        ),
    }
    return Section(
        "Data quality",
        "Every row of every file is accepted, repeated in another file, or dropped.",
        tables=results.tables(queries),
    )
