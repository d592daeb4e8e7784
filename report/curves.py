"""Sections on stored products and on failure trends."""

from fleetlife.report.charts import chart
from fleetlife.report.section import Results, Section


def stored_units(results: Results) -> Section:
    section = Section(
        "Stored units",
        f"The fitted chance of passing a test, over the observed pass rates, with {results.confidence} limits.",
    )
    query = (
        "SELECT subject, model, age_unit FROM fits JOIN shelf_life USING (subject, model) WHERE selected ORDER BY "
        "subject"
    )
    for subject, model, age_unit in results.subjects(section, query):
        curves = results.frame(
            "FROM covariate_curves WHERE subject = ? AND model = ? QUALIFY count(*) OVER (PARTITION BY covariate) > 1",
            subject,
            model,
        )
        for name, rows in list(curves.groupby("covariate"))[:4]:
            label = f"Age ({age_unit})" if name == "age" else str(name)
            with chart(
                section.charts,
                f"{subject} by {name}",
                label,
                "Chance of passing",
                "The line holds any other variable at its mean; the points do not.",
            ) as canvas:
                canvas.band(rows, "value", "reliability", model)
                canvas.points(
                    results.frame("FROM pass_rates WHERE subject = ? AND covariate = ?", subject, name),
                    "value",
                    "pass_rate",
                    "observed",
                )
        stock = results.frame(
            "SELECT *, year(date) + (month(date) - 1) / 12 AS year FROM stockpile_forecast WHERE subject = ? AND "
            "model = ?",
            subject,
            model,
        )
        if len(stock):
            with chart(
                section.charts,
                f"{subject}: the stockpile",
                "Year",
                "Units that would fail",
                f"Of {stock['units'].max():,} units.",
            ) as canvas:
                canvas.band(stock, "year", "failing")
                canvas.whole_numbers()
    section.tables = results.tables(
        {
            "Age at which reliability falls below the target": """
                SELECT subject AS product, target, age, lower, upper, age_unit AS unit, reason AS model
                FROM shelf_life JOIN fits USING (subject, model) WHERE selected"""
        }
    )
    return section


def trends(results: Results) -> Section:
    section = Section("Failures against service life", "Failures of whole assets, whatever the component.")
    for subject, model, reason in results.subjects(
        section, "SELECT subject, model, reason FROM fits WHERE kind = 'trend' AND selected"
    ):
        unit, curves = results.unit_of(subject), results.frame("FROM trend_curves WHERE subject = ?", subject)
        with chart(
            section.charts, f"{subject}: cumulative failures", f"Service life ({unit})", "Failures for each asset"
        ) as canvas:
            for number, (name, rows) in enumerate(curves[curves["model"] != "observed"].groupby("model")):
                canvas.line(rows, "usage", "failures", str(name), number)
            seen = curves[curves["model"] == "observed"]
            canvas.axes.plot(
                seen["usage"],
                seen["failures"],
                "o",
                color="black",
                markersize=4 if len(seen) < 50 else 1.5,
                label="observed",
            )
        with chart(
            section.charts,
            f"{subject}: reliability by mission size",
            f"Mission size ({unit})",
            "Chance of no failure",
            reason,
        ) as canvas:
            canvas.band(
                results.frame("FROM reliability WHERE subject = ? AND model = ?", subject, model),
                "usage",
                "reliability",
                model,
            )
    return section
