// How far to trust the rest: alerts, back-tests and the state of the data.

const placeOf = (row) => (row.path == null ? null : row.line == null ? row.path : `${row.path}, line ${row.line}`);

function anyLink(name) {
  if (name != null && one("asset_list", { asset: name })) return link("asset", name);
  return one("fits", { subject: name }) || one("systems", { system: name }) ? subjectLink(name) : name;
}

/** A model's own name means nothing to most readers, so it is one click away. */
function alertText(message, { kind, subject }) {
  return kind === "model_changed" ? element("details", {}, element("summary", {}, `Another model now fits ${subject} best`), quoted(message)) : message;
}

function alertsView() {
  const columns = [textColumn("Kind", (row) => spaced(row.kind)), column("About", "subject", anyLink), column("What was seen", "message", alertText)];
  return table(null, all("alerts"), columns, { name: "alerts", page: LONG_PAGE }) ?? paragraph("There are no alerts.");
}

function warningsTable(rows, note) {
  return table("Warnings", rows, [textColumn("Kind", (row) => spaced(row.kind)), textColumn("Place", placeOf), textColumn("What was seen", "message")], { note, verbatim: true });
}

function backtestChart(kind, subject, title = "Back-test") {
  const rows = where("backtest_failures", { subject, kind });
  return chart(title, [series("whiskers", "forecast", rows, "fitted_at", "predicted"), series("dots", "observed", rows, "fitted_at", "observed", { symbol: "diamond", size: 8 })], {
    x: { title: "Fitted on the records to", names: rows.map((row) => row.fitted_at) },
    y: fromZero("Failures until the next date"),
  });
}

function calibrationChart([subject, rows]) {
  const ends = [lowest(rows.map((row) => row.predicted)), highest(rows.map((row) => row.predicted))];
  return chart(`${systemWords(subject)}: calibration`, [series("whiskers", "observed", rows, "predicted", "observed"), series("line", "as forecast", ends, (end) => end, (end) => end, { colour: DARK, dash: "dot", size: 1 })], {
    x: { title: "Forecast chance of success", format: percent },
    y: { title: "Share that succeeded", format: percent },
    note: "Sound forecasts lie near the line.",
  });
}

function backtestsView() {
  const subjects = ["system", "product", "component"].flatMap((kind) =>
    [...grouped(where("backtest_failures", { kind }), "subject")].map(([subject, rows]) => ({
      kind, subject, predicted: total(rows, "predicted"), baseline: total(rows, "baseline"), ownRate: total(rows, "own_rate") || null, observed: total(rows, "observed"), dates: rows.length,
      missed: rows.filter((row) => row.observed < row.lower || row.observed > row.upper).length,
    })),
  );
  return [
    aside("The models were refitted on what was known at past dates, and scored on what happened next."),
    charts(subjects.filter((row) => row.kind !== "component").slice(0, 6).map((row) => backtestChart(row.kind, row.subject, `${systemWords(row.subject)}: failures`)), [...grouped(all("backtest_calibration"), "subject")].slice(0, 6).map(calibrationChart)),
    table("Failures forecast and seen", sorted(sorted(subjects, (row) => -row.observed), (row) => -row.missed), [
      column("Subject", "subject", (subject, row) => link(row.kind, subject)), numberColumn("Forecast", "predicted"), numberColumn("Seen", "observed"), numberColumn("At a constant rate", "baseline"), numberColumn("At each asset's own rate", "ownRate"),
      column("Outside the limits", "missed", (missed, row) => `${missed} of ${row.dates}`, true),
    ]),
    table("Scores", sorted(all("backtest_scores"), (row) => row.subject), [
      textColumn("Subject", "subject"), textColumn("Forecaster", (row) => spaced(row.forecaster)), numberColumn("Trials", "trials"), numberColumn("Failures", "failures"),
      numberColumn("Brier score", "brier", (score) => score.toFixed(4)), numberColumn("Log score", "log_score", (score) => score.toFixed(4)),
    ], { note: "Lower is better." }),
    table("Whether the riskiest parts were those that failed", all("backtest_ranking"), [
      textColumn("Ranked at", "fitted_at"), numberColumn("Parts", "parts"), numberColumn("Failed", "failed"), numberColumn("In the riskiest tenth", "riskiest", share), numberColumn("In the oldest tenth", "oldest", share), numberColumn("By chance", "chance", share),
    ]),
  ];
}

function dataView() {
  const held = (rows, whole, name) => rows.length < whole && `${figure(rows.length)} of ${figure(whole)} are here. The table ${name} has them all.`;
  const lines = (row) => [row.path, row.part, row.line && (row.last_line > row.line ? `lines ${row.line} to ${row.last_line}` : `line ${row.line}`)].filter(Boolean).join(", ");
  return [
    table("From the failures logged to those fitted", all("reconciliation"), [
      textColumn("Component", "component"), textColumn("Step", (row) => spaced(row.step)), numberColumn("Failures", "failures"), textColumn("These failures", "reason"), textColumn("Remedy", "remedy"),
    ], { note: "The table unfitted_failures names their lines." }),
    table("Files", sorted(all("files"), (row) => row.status !== "refused"), [
      textColumn("File", "path"), textColumn("Source", "source"), textColumn("Status", "status"), numberColumn("Accepted", "accepted"), numberColumn("Repeated", "duplicates"),
      numberColumn("Dropped", "dropped"), numberColumn("Skipped", "skipped"), textColumn("Latest record", "last_time"), textColumn("Why it was refused", "reason"),
    ], { note: "Every row is accepted, repeated in another file, dropped, or skipped by a rule.", verbatim: true }),
    warningsTable(all("warnings"), held(all("warnings"), total(all("warning_kinds"), "count"), "all_warnings")),
    table("Adjustments", all("adjustments"), [textColumn("Place", lines), textColumn("Rule", (row) => spaced(row.rule)), textColumn("What was done", "reason"), textColumn("Remedy", "remedy")], {
      note: held(all("adjustments"), all("adjusted")[0].count, "adjustments"),
      verbatim: true,
    }),
    table("Quarantine", all("quarantine"), [textColumn("Place", placeOf), textColumn("Effect", (row) => spaced(row.effect)), textColumn("Why", "reason")], { note: held(all("quarantine"), all("quarantined")[0].count, "quarantine"), verbatim: true }),
    table("Lives left out of the fits", all("exclusions"), [textColumn("Why", "excluded"), numberColumn("Lives", "lives")]),
  ];
}
