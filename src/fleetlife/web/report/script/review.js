// How the published forecasts turned out, and all that moved since the run before.

function reviewView() {
  const months = where("ledger", { component: null });
  const verdict = (row) => (row.observed == null ? null : row.observed > row.upper ? "above" : row.observed < row.lower ? "below" : "within");
  const direction = (row) => (row.is_worse == null ? null : `${row.is_large ? "much " : ""}${row.is_worse ? "worse" : "better"}`);
  return [
    cutNotice("run_changes", "ledger"),
    charts(chart("The fleet's failures, as published and as they came", [series("whiskers", "forecast", months, "month", "failures"), series("dots", "came", months, "month", "observed", { symbol: "diamond", size: 8 })], {
      x: { title: "Month", names: months.map((row) => row.month) },
      y: fromZero("Failures"),
    })),
    table("What changed since the run before", all("run_changes"), [
      numberColumn("Rank", "rank"), textColumn("What", "what"), textColumn("Which way", direction), textColumn("Cause", "why"),
    ]),
    table("Forecasts and what came", sorted(all("ledger"), (row) => row.month, -1), [
      textColumn("From", "first_day"), column("Component", (row) => row.component ?? "The fleet", (name, row) => (row.component == null ? name : anyLink(name))),
      rangeColumn("Forecast", "failures"), numberColumn("Came", "observed"), textColumn("Limits", verdict),
      rangeColumn("Budget", "cost", amount, "cost_"), numberColumn("Spent", "spent"), textColumn("Note", "note"),
    ], { note: "Each month has the last forecast before it began. The table forecast_ledger has them all." }),
  ];
}
