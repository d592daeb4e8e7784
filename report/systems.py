"""Sections on systems: the next period, later cycles, causes and policies."""

from fleetlife.report.charts import COLOURS, chart
from fleetlife.report.section import Results, Section

MOST_BARS = 15
MOST_POLICIES = 4
_SYSTEMS = "SELECT system, mfop, goal FROM systems ORDER BY system"


def next_period(results: Results) -> Section:
    section = Section(
        "Next recovery period",
        "MFOPS is the chance of getting through a maintenance-free operating period (MFOP) with no failure.",
    )
    for system, _, goal in results.subjects(section, _SYSTEMS):
        rows = results.frame(
            "FROM mfop_cycles WHERE system = ? AND policy = 'none' AND scenario = 'current' AND cycle = 1 AND asset "
            "IS NOT NULL ORDER BY mfops, asset",
            system,
        )
        if len(rows):
            worst = rows.head(MOST_BARS)
            note = f"With nothing replaced, and {results.confidence} limits." + (
                f" The riskiest of {len(rows):,}." if len(rows) > MOST_BARS else ""
            )
            with chart(section.charts, f"{system}: assets", "MFOPS of the next period", "", note) as canvas:
                canvas.points(worst.assign(row=range(len(worst))), "mfops", "row", shade=COLOURS[0], sideways=True)
                canvas.name_rows(worst["asset"])
                canvas.goal(float(goal or 0), sideways=True)
        if len(rows) > MOST_BARS:
            with chart(section.charts, f"{system}: the whole fleet", "MFOPS of the next period", "Assets") as canvas:
                canvas.axes.hist(rows["mfops"].round(9), 25, color=COLOURS[0])
                canvas.goal(float(goal or 0), sideways=True)
    section.tables = results.tables(
        {
            "Parts to replace": """
                SELECT system, asset, string_agg(component, ', ' ORDER BY gain DESC) AS parts,
                    round(outlook.hours, 1) AS hours,
                    round(mfops_before, 3) AS "MFOPS before", round(mfops_after, 3) AS "MFOPS after",
                        if(goal_met, 'met', 'missed') AS goal
                FROM asset_outlook AS outlook JOIN next_recovery USING (system, asset)
                GROUP BY system, asset, outlook.hours, mfops_before, mfops_after, goal_met ORDER BY mfops_before,
                    asset""",
            "Assumptions": """
                SELECT system, flags AS assumption, count(DISTINCT asset) AS assets FROM forecast_parts
                WHERE flags IS NOT NULL GROUP BY ALL ORDER BY assets DESC, system, flags""",
        }
    )
    return section


def cycles(results: Results) -> Section:
    section = Section(
        "MFOPS by cycle",
        "A system that starts new, or at its configured ages. Policy none replaces nothing on schedule.",
    )
    for system, mfop, goal in results.subjects(section, _SYSTEMS):
        rows = results.frame("FROM mfop_cycles WHERE system = ? AND asset IS NULL", system)
        label = f"Cycle (each {mfop:,.6g} {results.unit_of(system)})"
        order = {"optimal": 0, "best_effort": 0, "none": 1, "control_loop": 3, "availability": 4, "lifing": 5}
        with chart(
            section.charts,
            f"{system}: by policy",
            label,
            "MFOPS",
            f"Under current usage, with {results.confidence} limits.",
        ) as canvas:
            for number, name in enumerate(
                sorted(rows["policy"].unique(), key=lambda name: order.get(name, 2))[:MOST_POLICIES]
            ):
                own = rows[(rows["policy"] == name) & (rows["scenario"] == "current")]
                (canvas.band if number < 2 else canvas.line)(own, "cycle", "mfops", name, number)
            canvas.goal(float(goal or 0))
            canvas.whole_numbers()
        unplanned = rows[rows["policy"] == "none"]
        if unplanned.groupby("cycle")["mfops"].std().max() > 1e-9:
            with chart(
                section.charts, f"{system}: by scenario", label, "MFOPS", "With nothing replaced on schedule."
            ) as canvas:
                for number, (name, own) in enumerate(list(unplanned.groupby("scenario"))[: len(COLOURS)]):
                    canvas.line(own, "cycle", "mfops", str(name), number)
                canvas.goal(float(goal or 0))
                canvas.whole_numbers()
    section.tables = results.tables(
        {
            "The longest first MFOP at each chance of success": """
                SELECT system, success, mfop AS "MFOP", lower, upper, method FROM mfop_limits WHERE scenario = 'current'
                    AND asset IS NULL"""
        }
    )
    return section


def causes(results: Results) -> Section:
    section = Section(
        "Failure causes", "What would stop each system over all its cycles, with nothing replaced on schedule."
    )
    for system, _, _ in results.subjects(section, _SYSTEMS):
        rows = results.frame(
            f"""FROM failure_causes WHERE system = ? AND policy = 'none' AND scenario = 'current' AND asset IS NULL
            ORDER BY probability DESC, component LIMIT {MOST_BARS}""",
            system,
        )
        with chart(section.charts, system, "Probability of being a cause", "") as canvas:
            canvas.axes.barh(range(len(rows)), rows["probability"], 0.6, color=COLOURS[5])
            canvas.points(rows.assign(row=range(len(rows))), "probability", "row", sideways=True)
            canvas.name_rows(rows["component"])
    return section


def policies(results: Results) -> Section:
    section = Section(
        "Policy trade-offs",
        "What a longer or shorter MFOP would cost, with the policy kept and with it found anew. "
        "Downtime counts each unit of usage as one hour.",
    )
    for system, _, goal in results.subjects(section, _SYSTEMS):
        rows, label = (
            results.frame("FROM policy_tradeoffs WHERE system = ?", system),
            f"MFOP ({results.unit_of(system)})",
        )
        rows["downtime"] *= 100
        burden = (
            ("downtime", "Achieved downtime (%)")
            if rows["downtime"].notna().all()
            else ("replacements_per_cycle", "Replacements a cycle")
        )
        for title, (column, name) in {"the worst cycle": ("mps", "Lowest MFOPS"), "burden": burden}.items():
            if rows[column].any():
                with chart(section.charts, f"{system}: {title}", label, name) as canvas:
                    for number, (basis, own) in enumerate(rows.groupby("basis")):
                        canvas.line(own, "mfop", column, str(basis), number, marker="o")
                    canvas.goal(float(goal or 0) if column == "mps" else None)
    section.tables = results.tables(
        {
            "Policies under current usage": """
                SELECT system, policy, round(mps, 3) AS "lowest MFOPS", round(100 * downtime, 2) AS "downtime (%)",
                    round(replacements_per_cycle, 2) AS "scheduled a cycle", round(changes_per_cycle, 2) AS "all
                        changes",
                    coalesce(string_agg(component || ': ' || every, ', ' ORDER BY component),
                        'nothing') AS "replaced every so many cycles"
                FROM system_summary AS summary JOIN policy_intervals AS intervals USING (system, policy, scenario)
                WHERE scenario = 'current' AND summary.asset IS NULL AND intervals.asset IS NULL
                GROUP BY system, policy, mps, downtime, replacements_per_cycle, changes_per_cycle ORDER BY system,
                    policy <> 'optimal',
                    policy""",
            "The optimal policy": (
                "SELECT system, scenario, goal, minimised, note FROM policy_goals WHERE scenario = 'current' OR NOT met"
            ),
        }
    )
    return section
