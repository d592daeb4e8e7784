// Views over the whole fleet: the overview, the outlook, stress, stored units and trends.

const MEASURES = { cost: "cost", failures: "failures", man_hours: "man-hours", downtime: "downtime" };

function paretoChart(level, measure) {
  const ranked = where("removal_pareto", { measure, level });
  if (ranked.length < 2) return null;
  const rows = ranked.slice(0, 20);
  const goes = (row) => level === "component" && address("component", row.name);
  return chart(`Pareto of ${MEASURES[measure]}${level === "parent" ? " by group" : ""}`, [
    series("bars", "share", rows, "name", "share", { colour: SKY, goes, tell: (row) => `${figure(row.value)}, or ${share(row.share)}` }),
    series("line", "cumulative", rows, "name", "cumulative_share", { colour: DARK, dash: "solid" }),
  ], {
    x: { names: rows.map((row) => row.name), tickangle: -45 },
    y: fromZero(`Share of ${MEASURES[measure]}`, { format: share }),
    note: `In the last twelve months on record.${ranked.length > rows.length ? ` The first ${rows.length} of ${figure(ranked.length)}.` : ""}`,
  });
}

function fleetMonths() {
  const summed = (name) => sorted([...grouped(all(name), "month")].map(([month, inMonth]) => ({ month, failures: total(inMonth, "failures") })), (row) => row.month);
  return chart("The fleet's failures by month", [
    series("bars", "observed", summed("removal_rates").slice(-48), monthOf, "failures", { colour: SKY }),
    series("band", "forecast", all("fleet_total").filter((row, at, rows) => at > 0 || !(row.failures < 0.5 * rows[1]?.failures)), monthOf, "failures", { colour: GREEN, dash: "solid" }),
  ], { x: { title: "Month", type: "date" }, y: fromZero("Failures") });
}

function overview() {
  const risks = present(all("systems").slice(0, 4).map(({ system }) => riskChart(system)));
  const named = (subject, figure) => {
    figure?.querySelector("h3").replaceChildren(subjectLink(subject));
    return figure;
  };
  const fitted = sorted(where("fits", { kind: "component", selected: true }), (fit) => -fit.failures).slice(0, 4);
  const lives = risks.length ? [] : [fitted.map(({ subject }) => named(subject, probabilityPlot(subject))), subjectsOf("product").slice(0, 2).map((subject) => named(subject, passCharts(subject)[0]))];
  return charts(risks, lives, readinessChart(), !sets.removal_rates.cut && fleetMonths(), budgetChart(), paretoChart("component", "cost") ?? paretoChart("component", "failures"));
}

function serialsTable(rows) {
  return table("Serials that keep coming back", rows, [
    linkColumn("Component", "component"), textColumn("Serial", "serial"), numberColumn("Removals", "removals"), numberColumn("No fault found", "no_fault_found"),
    numberColumn("MTBUR", "mtbur"), numberColumn("The fleet's", "fleet_mtbur"), unitColumn(), textColumn("Last removed", "last_removed"),
  ]);
}

function outlookView() {
  const latest = [...grouped(all("removal_rates"), "component").values()].map((rows) => rows.at(-1));
  const bounded = (title, key) => column(title, (row) => row[key] ?? row[`${key}_lower`], (value, row) => (row[key] == null ? `at least ${figure(value)}` : figure(value)), true);
  const signed = (value) => `${value >= 0.05 ? "+" : ""}${figure(Math.round(10 * value) / 10 + 0)}`;
  return [
    assumed(),
    charts(
      !sets.removal_rates.cut && fleetMonths(),
      readinessChart(),
      scenarioChart("Failures by part and scenario", all("scenario_failures"), "cumulative", "cumulative_", `To the end of ${horizon()}`),
      ["component", "parent"].map((level) => Object.keys(MEASURES).map((measure) => paretoChart(level, measure))),
    ),
    queueingNote(),
    flagged(all("readiness").slice(-1)),
    whatIfsTable(),
    riskTable(all("part_risk")),
    table("The models beside the recent record", sorted(all("forecast_checks"), (row) => row.p_value), [
      linkColumn("Component", "component"), textColumn("Since", "since"), numberColumn("Failures", "failures"), numberColumn("By its model", "expected"), numberColumn("Chance of that", "p_value", percent),
    ], { page: 10 }),
    table(`Removals in the three months to the end of ${monthName(latest[0]?.month)}`, sorted(latest, (row) => row.rate, -1), [
      linkColumn("Component", "component"), unitColumn(), numberColumn("Rate for each 1,000", "rate"), numberColumn("Alert level", "alert_level"), bounded("MTBUR", "mtbur"), bounded("MTBF", "mtbf"),
    ]),
    cutNotice("removal_rates"),
    table("Why the last three months differ", sorted(all("failure_changes"), (row) => row.p_value), [
      linkColumn("Component", "component"), numberColumn("Failures", "failures"), numberColumn("Usual", "usual"),
      ...["Usage", "Ageing", "Stress", "Season", "Unexplained"].map((title) => numberColumn(title, title.toLowerCase(), signed)), numberColumn("Chance of that", "p_value", percent),
    ], { note: "Among many components, some have a small chance by luck alone. Those that stand out even so raise an alert." }),
    table("Groups in the last twelve months", all("groups"), [
      textColumn("Group", "parent"), numberColumn("Removals", "removals"), numberColumn("Failures", "failures"), numberColumn("Scheduled", "scheduled"), numberColumn("Man-hours", "man_hours"), numberColumn("Downtime", "downtime"),
    ]),
    serialsTable(all("repeat_serials")),
  ];
}

function binChart(title, rows) {
  const years = grouped(rows, "year");
  const bins = all("stress_bins").map(({ bin }, number) => {
    const shares = [...years].map(([year, inYear]) => ({ year, share: total(inYear.filter((row) => row.bin === bin), "usage") / total(inYear, "usage") }));
    return series("bars", bin, shares, "year", "share", { colour: shade(number, all("stress_bins").length) });
  });
  return chart(title, bins, { x: wholeNumbers("Year", [...years.keys()]), y: { title: `Share of ${fleet().unit}`, format: share, range: [0, 1] }, layout: { barmode: "stack" }, note: "Bins run from mildest to heaviest." });
}

/** The span that holds all but the farthest thousandth of the usage. */
function usualSpan(rows, low, high) {
  const ranked = sorted(rows, (row) => row[low]);
  const whole = total(rows, "usage");
  let sum = 0;
  const kept = ranked.filter((row) => (sum += row.usage) > 0.0005 * whole && sum - row.usage < 0.9995 * whole);
  const margin = kept[0][high] - kept[0][low];
  return [kept[0][low] - margin, kept.at(-1)[high] + margin];
}

/** The plane is cut at every edge of a box, and each tile takes the first bin that holds it. */
function binTiles(stresses, spans) {
  const boxes = all("stress_bins").flatMap(({ bin }, number) => [...grouped(where("bin_boxes", { bin }), "box").values()].map((ranges) => ({ bin, number, ranges })));
  if (boxes.some(({ ranges }) => ranges.some((range) => !stresses.includes(range.stress)))) return [];
  const [xs, ys] = stresses.map((stress, axis) => {
    const inside = where("bin_boxes", { stress }).flatMap((row) => [row.low, row.high]).filter((edge) => edge != null && edge > spans[axis][0] && edge < spans[axis][1]);
    const edges = sorted([...new Set([...spans[axis], ...inside])], (edge) => edge);
    return edges.slice(1).map((high, at) => [edges[at], high]);
  });
  const holds = (corner) => (range) => (range.low ?? -Infinity) <= corner[stresses.indexOf(range.stress)] && corner[stresses.indexOf(range.stress)] < (range.high ?? Infinity);
  return xs.flatMap(([x0, x1]) => ys.map(([y0, y1]) => ({ x0, x1, y0, y1, ...boxes.find(({ ranges }) => ranges.every(holds([x0, y0]))) }))).filter((tile) => tile.bin != null);
}

function stressMap() {
  const cells = all("stress_map");
  if (!cells.length) return null;
  const stresses = [cells[0].x_stress, cells[0].y_stress];
  const spans = ["x", "y"].map((axis) => usualSpan(cells, `${axis}_low`, `${axis}_high`));
  const tiles = binTiles(stresses, spans);
  const area = (tile) => (tile.x1 - tile.x0) * (tile.y1 - tile.y0);
  const largest = [...grouped(tiles, "bin").values()].map((inBin) => sorted(inBin, area, -1)[0]);
  const most = highest(cells.map((row) => row.usage));
  const middle = (axis) => (row) => (row[`${axis}_low`] + row[`${axis}_high`]) / 2;
  const tell = (row) => `${stresses[1]} ${figure(middle("y")(row))}, ${figure(row.usage)} ${fleet().unit}`;
  return chart(`${stresses[0]} against ${stresses[1]}`, [series("dots", "usage", cells, middle("x"), middle("y"), { colour: "#222", size: cells.map((row) => 1.5 + 12 * Math.sqrt(row.usage / most)), tell, plotlyKeys: { cliponaxis: true } })], {
    x: { title: stresses[0], range: spans[0], showgrid: false },
    y: { title: stresses[1], range: spans[1], showgrid: false },
    note: `A dot's area shows the usage there.${tiles.length ? " The fields are the bins, from mildest (yellow) to heaviest (blue)." : all("bin_boxes").length ? " The bins depend on other columns too, so they are not drawn." : ""}`,
    layout: {
      shapes: tiles.map(({ x0, x1, y0, y1, number }) => ({ type: "rect", x0, x1, y0, y1, layer: "below", line: { width: 0 }, opacity: 0.45, fillcolor: shade(number, all("stress_bins").length) })),
      annotations: largest.map((tile) => ({ x: tile.x0, y: tile.y1, xanchor: "left", yanchor: "top", text: label(tile.bin, 12), showarrow: false, bgcolor: "rgba(255,255,255,0.8)" })),
    },
  });
}

function histogram([stress, rows]) {
  const years = [...grouped(rows, "year")].slice(-10);
  const width = rows[0].high - rows[0].low;
  const range = usualSpan(rows, "low", "high");
  const lines = years.map(([year, inYear], number) => {
    const usage = new Map(inYear.map((row) => [Math.round(row.low / width), row.usage / total(inYear, "usage")]));
    const places = Array.from({ length: Math.min(Math.round((range[1] - range[0]) / width), 2000) }, (_, at) => Math.round(range[0] / width) + at);
    return series("line", String(year), places, (place) => (place + 0.5) * width, (place) => usage.get(place) ?? 0, { colour: shade(number, years.length), dash: "solid", shape: "hvh" });
  });
  return chart(`${stress} by year`, lines, { x: { title: stress, range }, y: fromZero("Share of the year's usage", { format: share }), note: `In steps of ${figure(width)}.` });
}

function stressView() {
  const mixes = all("stress_bins").map(({ bin }, number) => series("bars", bin, where("scenario_bins", { bin }), "share", "scenario", { colour: shade(number, all("stress_bins").length) }));
  const names = sorted(distinct(all("scenario_bins"), "scenario"), (name) => name !== "current");
  return charts(
    stressMap(),
    binChart("The fleet's mix of bins", all("fleet_bin_years")),
    [...grouped(all("stress_histograms"), "stress")].map(histogram),
    names.length > 1 && chart("The mix in each scenario", mixes, { x: { title: "Share of usage", format: share, range: [0, 1] }, y: { names }, sideways: true, rowHeight: 28, layout: { barmode: "stack" } }),
  );
}

function passCharts(subject) {
  const model = selectedFit(subject)?.model;
  const unit = one("shelf_life", { subject })?.age_unit;
  const curves = [...grouped(where("covariate_curves", { subject, model }), "covariate")].filter(([, rows]) => rows.length > 1);
  return sorted(curves, ([name]) => name !== "age").map(([covariate, rows]) =>
    chart(`Passing by ${covariate}`, [series("band", "fitted", rows, "value", "reliability"), series("whiskers", "observed", where("pass_rates", { subject, covariate }), "value", "pass_rate", { colour: "#000" })], {
      x: { title: covariate === "age" ? `Age (${unit})` : covariate },
      y: { title: "Chance of passing", format: percent },
      note: curves.length > 1 && "The line holds any other variable at its mean; the points do not.",
    }),
  );
}

function productView(subject) {
  const model = selectedFit(subject)?.model;
  const shelf = one("shelf_life", { subject, model });
  const stock = where("stockpile_forecast", { subject, model });
  const levels = where("covariate_curves", { subject, model }).filter((row) => row.covariate.includes("="));
  return [
    facts([["Fit", !model && "none is sound"], [`Falls below ${share(shelf?.target)} at (${shelf?.age_unit})`, shelf && (ranged(shelf.age, shelf.lower, shelf.upper) || "no age in sight")]]),
    cautions(subject),
    charts(
      passCharts(subject),
      chart("The stockpile", [series("band", "failing", stock, "date", "failing")], { x: { title: "Date", type: "date" }, y: fromZero("Units that would fail"), note: `Of ${figure(highest(stock.map((row) => row.units)))} units.` }),
      backtestChart("product", subject),
    ),
    table("Factors", levels, [textColumn("Level", "covariate"), rangeColumn("Chance of passing", "reliability", percent)]),
    table("Lots", sorted(where("lot_effects", { subject }), (row) => -row.odds_ratio), [textColumn("Lot", "lot"), numberColumn("Tests", "tests"), numberColumn("Failures", "failures"), rangeColumn("Odds of failing over a typical lot's", "odds_ratio")]),
    modelTables(subject),
  ];
}

function trendView(subject) {
  const unit = unitOf(subject);
  const curves = [...grouped(where("trend_curves", { subject }), "model")];
  return [
    paragraph(selectedFit(subject) ? capital(selectedFit(subject).reason.replace("Selected: ", "")) : "No model is used."),
    cautions(subject),
    charts(
      chart("Failures against service life", curves.map(([model, rows]) => (model === "observed" ? series("dots", model, rows, "usage", "failures", { colour: "#000", size: 4 }) : series("line", spaced(model), rows, "usage", "failures"))), {
        x: { title: `Service life (${unit})` },
        y: fromZero("Failures for each asset"),
      }),
      chart("Reliability by mission size", [series("band", "reliability", where("curves", { subject }), "usage", "reliability")], { x: { title: `Mission size (${unit})` }, y: { title: "Chance of no failure", format: percent } }),
    ),
    table("Requirements", where("trend_requirements", { subject }), [
      column("Asset", (row) => row.asset ?? "the fleet", (name, row) => link("asset", row.asset) ?? name), numberColumn("Mission", "usage"), numberColumn("Required", "required", share),
      rangeColumn("Reliability", "reliability", percent), numberColumn("Chance that it is met", "probability", percent), textColumn("Verdict", "verdict"),
    ]),
    table("Assets", listing("asset_effects", { subject }, { by: "ratio", descending: true }), [linkColumn("Asset", "asset"), numberColumn("Failures", "failures"), numberColumn("Expected", "expected"), rangeColumn("Failure rate over the fleet's", "ratio")]),
    modelTables(subject),
  ];
}

/** A list of the subjects of a kind, or the view of the only one. */
function subjectsView(kind, view) {
  const names = subjectsOf(kind);
  if (names.length === 1) return [element("h3", {}, link(kind, names[0])), view(names[0])];
  return table(null, names.map((subject) => ({ subject, ...selectedFit(subject) })), [linkColumn("Name", "subject", kind), numberColumn("Failures", "failures"), textColumn("Finding", (row) => row.reason?.replace("Selected: ", ""))], { name: `${kind}s`, page: LONG_PAGE });
}
