"""Sections on the lives of components."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from fleetlife.report.charts import COLOURS, chart, shorten
from fleetlife.report.section import Results, Section
from fleetlife.report.summary import percent

FAILED_TICKS = np.array([0.001, 0.01, 0.1, 0.3, 0.632, 0.9, 0.99])


def _on_weibull_paper(rows: pd.DataFrame) -> pd.DataFrame:
    """Scales on which a Weibull is a straight line. The limits of reliability swap to become those of failure."""
    heights = np.log(-np.log(rows[["reliability", "upper", "lower"]].clip(1e-9, 1 - 1e-9).to_numpy()))
    return pd.DataFrame(heights, columns=["height", "lower", "upper"]).assign(place=np.log10(rows["usage"].to_numpy()))


def weibull_plots(results: Results) -> Section:
    section = Section(
        "Component lives",
        f"Points are Kaplan-Meier estimates. The line is the fitted Weibull, with {results.confidence} limits.",
    )
    query = """
        SELECT subject, format('Shape {:.2f} ({:.2f} to {:.2f}), from {} failures.', estimate, lower, upper, failures)
        FROM fits JOIN parameters USING (subject, model) WHERE model = 'weibull' AND parameter = 'shape'
        ORDER BY failures DESC, subject"""
    for subject, note in results.subjects(section, query):
        curve = _on_weibull_paper(
            results.frame("FROM reliability WHERE subject = ? AND model = 'weibull' AND scenario = 'current'", subject)
        )
        seen = _on_weibull_paper(results.frame("FROM kaplan_meier WHERE subject = ? AND reliability > 0", subject))
        with chart(section.charts, subject, f"Age ({results.unit_of(subject)})", "Share failed", note or "") as canvas:
            canvas.band(curve, "place", "height")
            canvas.axes.plot(seen["place"], seen["height"], ".", color="black", markersize=3)
            left, right = (
                max(curve["place"].min(), np.nan_to_num(seen["place"].min() - 0.2, nan=-99)),
                curve["place"].max(),
            )
            ticks = [
                size * 10.0**power
                for power in range(int(left) - 1, int(right) + 1)
                for size in ((1,) if right - left > 2 else (1, 2, 5))
            ]
            canvas.axes.set_xticks(np.log10(ticks), [f"{tick:,.6g}" for tick in ticks])
            canvas.axes.set_yticks(np.log(-np.log1p(-FAILED_TICKS)), [f"{100 * tick:g}%" for tick in FAILED_TICKS])
            canvas.axes.set(xlim=(left, right), ylim=(np.nan_to_num(seen["height"].min() - 0.7, nan=-5), 2))
    section.tables = results.tables(
        {
            "The model behind each forecast": """
                SELECT subject AS component, model, failures, n AS lives,
                    coalesce(format('{:,.0f} ({:,.0f} to {:,.0f})', if(estimate >= 100, estimate, NULL), lower, upper),
                        format('{:.3g} ({:.3g} to {:.3g})', estimate, lower, upper)) AS "B10 life", reason AS why
                FROM fits LEFT JOIN (FROM life_summary WHERE scenario = 'current' AND repairs = 0 AND measure = 'b10')
                    USING (subject, model)
                WHERE kind = 'component' AND selected ORDER BY failures DESC, subject""",
            "Subjects with no sound fit": """
                SELECT subject, arg_min(reason, model <> 'weibull') AS why FROM fits GROUP BY subject
                HAVING NOT bool_or(selected) ORDER BY subject""",
        }
    )
    return section


def stress(results: Results) -> Section:
    section = Section(
        "Stress", "How hard usage shortens life, and how the mix of usage has moved. Bins run from mildest to heaviest."
    )
    mix = results.frame("""
        SELECT date_trunc('quarter', month) AS quarter, rank, bin,
            sum(usage) / sum(sum(usage)) OVER (PARTITION BY quarter) AS share
        FROM bin_usage JOIN stress_bins USING (bin) GROUP BY quarter, rank, bin""")
    if len(mix):
        shares = mix.pivot(index="quarter", columns=["rank", "bin"], values="share").sort_index(axis=1).sort_index()
        dates = pd.DatetimeIndex(shares.index)
        years = np.append(dates.year + (dates.month - 1) / 12, dates[-1].year + (dates[-1].month + 2) / 12)
        with chart(section.charts, "The fleet's bin mix", "Year", f"Share of {results.unit} (%)") as canvas:
            shades = colormaps["cividis_r"](np.linspace(0, 1, shares.shape[1]))
            labels = [shorten(name) for name in shares.columns.get_level_values("bin")] if shares.shape[1] <= 12 else []
            heights = 100 * np.vstack([shares, shares.tail(1)]).T
            canvas.axes.stackplot(
                years, heights, labels=labels, colors=shades, step="post", edgecolor="white", linewidth=0.4
            )
            canvas.axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    query = """
        SELECT subject, arg_max(model, (selected, model = 'cumulative_damage')), bool_or(selected) FROM fits
        WHERE model IN ('stress_bins', 'cumulative_damage') AND status = 'ok' GROUP BY subject
        ORDER BY 3 DESC, max(failures) DESC, subject"""
    for subject, model, selected in results.subjects(section, query):
        effects = results.frame(
            """SELECT bin, rank, exp(estimate) AS ratio, exp(lower) AS lower, exp(least(upper, 20)) AS upper
            FROM parameters JOIN stress_bins ON parameter = bin WHERE subject = ? AND model = ? ORDER BY rank""",
            subject,
            model,
        )
        note = (
            f"{model}: {'used in the forecasts' if selected else 'not selected, so the forecasts use no bin effect'}."
        )
        with chart(
            section.charts, f"Bin effects on {subject}", "Life relative to the baseline bin", "", note
        ) as canvas:
            canvas.points(
                effects.assign(row=range(len(effects))),
                "ratio",
                "row",
                shade=COLOURS[0 if selected else -1],
                sideways=True,
            )
            canvas.name_rows(effects["bin"])
            canvas.axes.set_xlim(-0.03, min(max(effects["upper"].max(), 1) * 1.08, 4))
    return section


def repairs(results: Results) -> Section:
    section = Section(
        "Repair effectiveness",
        "A falling scale means shorter lives after each repair; a falling shape, more early failures.",
    )
    query = """
        SELECT subject, min(value) FILTER (statistic LIKE '%raise_life'),
            min(value) FILTER (statistic LIKE '%lower_shape')
        FROM fits JOIN fit_statistics USING (subject, model)
        WHERE model = 'repair_count' AND selected GROUP BY subject ORDER BY subject"""
    for subject, raises, lowers in results.subjects(section, query):
        notes = [
            f"The probability that repairs raise life is {percent(float(raises))}.",
            f"The probability that they lower the shape is {percent(float(lowers))}.",
        ]
        rows = results.frame("FROM repair_intervals WHERE subject = ?", subject)
        for name, label, note in zip(
            ("scale", "shape"), (f"Scale ({results.unit_of(subject)})", "Shape"), notes, strict=True
        ):
            with chart(section.charts, f"{subject}: {name} by repair count", "Earlier repairs", label, note) as canvas:
                canvas.band(rows, "repairs", name, prefix=f"{name}_")
                canvas.whole_numbers()
    section.tables = results.tables(
        {
            "Longest preventive interval": """
                SELECT subject AS component, repairs, mission, target, accepted_risk AS "accepted risk",
                    CASE WHEN longest_interval IS NULL THEN 'no limit' WHEN longest_interval = 0 THEN
                        'none meets the target'
                        ELSE format('{:.4g}', longest_interval) END AS "longest interval"
                FROM repair_intervals SEMI JOIN (FROM fits WHERE selected AND model = 'repair_count') USING (subject)"""
        }
    )
    return section
