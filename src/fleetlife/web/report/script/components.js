// The list of components, and the view of one.

const subjectsOf = (kind) => distinct(where("fits", { kind }), "subject");
const componentNames = () => remembered("component names", () => [...new Set([...subjectsOf("component"), ...distinct(all("causes"), "component"), ...distinct(all("component_records"), "component")])]);
const subjectLink = (subject) => link(one("fits", { subject })?.kind ?? (one("systems", { system: subject }) ? "system" : "component"), subject);
const monthOf = (row) => row.month.slice(0, 7);

function componentRow(component) {
  const fit = selectedFit(component);
  const [shape, b10] = [shapeOf(fit), b10Of(component)];
  const coming = one("scenario_failures", { component, scenario: "current" });
  return {
    component,
    life: fit ? null : one("fits", { subject: component }) ? "no sound fit" : one("component_records", { component }) ? "not fitted" : "given",
    failures: one("component_records", { component })?.failures,
    fitted: fit?.failures ?? highest(where("fits", { subject: component }).map((row) => row.failures)),
    ageing: ageing(shape),
    shape: shape?.estimate, shape_lower: shape?.lower, shape_upper: shape?.upper,
    b10: b10?.estimate, lower: b10?.lower, upper: b10?.upper,
    unit: has("units") ? unitOf(component) : null,
    cumulative: coming?.cumulative, cumulative_lower: coming?.cumulative_lower, cumulative_upper: coming?.cumulative_upper,
    order: one("orders", { component })?.buy || null,
    alerts: distinct(where("alerts", { subject: component }), "kind").map(spaced).join(", ") || null,
  };
}

const horizon = () => monthName(all("scenario_failures")[0]?.month);

function componentsTable(names, options) {
  return table(null, sorted(names.map(componentRow), (row) => row.failures, -1), [
    linkColumn("Component", "component"),
    numberColumn("Failures", "failures"),
    rangeColumn(has("units") ? "B10 life" : `B10 life (${fleet().unit})`, "b10"),
    textColumn("Unit", "unit"),
    textColumn("Ageing", (row) => row.ageing ?? row.life),
    rangeColumn(`Failures to the end of ${horizon()}`, "cumulative", figure, "cumulative_"),
    numberColumn("To order", "order"),
    column("Alerts", "alerts", (kinds) => element("span", { class: "bad" }, kinds)),
  ], { name: "components", ...options });
}

const componentsView = () => [aside("Most failures first. A tenth of new parts fail by the B10 life."), componentsTable(componentNames(), { page: LONG_PAGE })];

function monthlyCharts(component) {
  const [past, ahead] = [where("removal_rates", { component }), where("months", { component })];
  // A few days that are left of a month would pass for a dip, or give a rate with wild limits.
  const coming = ahead.filter((row, at) => at > 0 || !(row.part_usage < 0.5 * ahead[1]?.part_usage));
  const perThousand = (row, key) => (row[key] == null ? null : (1000 * row[key]) / row.part_usage);
  const rates = coming.filter((row) => row.part_usage > 0).map((row) => ({ month: row.month, rate: perThousand(row, "failures"), lower: perThousand(row, "lower"), upper: perThousand(row, "upper") }));
  const x = { title: "Month", type: "date" };
  return [
    chart("Rate by month", [
      series("line", "removals", past, monthOf, "rate"),
      series("line", "alert level", past, monthOf, "alert_level", { dash: "dot", shape: "hv" }),
      series("band", "forecast", rates, monthOf, "rate", { colour: GREEN, dash: "solid" }),
    ], { x, y: fromZero(`For each 1,000 ${unitOf(component)}`), note: "Unscheduled removals over the three months to each date. The forecast is of failures, and its limits are for one month alone." }),
    chart("Failures by month", [
      series("bars", "observed", past, monthOf, "failures", { colour: SKY }),
      series("line", "expected", past, monthOf, "expected", { colour: DARK, dash: "solid" }),
      series("band", "forecast", coming, monthOf, "failures", { colour: GREEN, dash: "solid" }),
    ], { x, y: fromZero("Failures"), note: "The last month on record and the first of the forecast may each be a part of one month." }),
  ];
}

function worstAssets(component) {
  const differ = one("asset_effects", { subject: component });
  return table("Its worst assets", listing("asset_parts", { component }), [
    linkColumn("Asset", "asset"),
    numberColumn("Failures", "failures"),
    rangeColumn("Failure rate over the fleet's", "ratio"),
    textColumn("Last failure", "latest"),
    numberColumn(`Age of its part (${unitOf(component)})`, "age"),
    numberColumn("B10 life left", "left"),
  ], { page: 10, note: differ ? "An asset differs from the fleet only where the limits leave out 1." : "By count of failures. The model finds no difference between assets beyond their usage and conditions." });
}

/** The fit needs each part's age, so it may have fewer failures than the record. */
function unfittedNote({ failures, fitted }) {
  return fitted != null && fitted < failures && aside(`Of its ${counted(failures, "failure")}, ${figure(fitted)} are in the fit of its life. `, element("a", { href: "#data" }, "The rest are accounted for"), ".");
}

function seasonChart(component) {
  const rows = where("seasons", { component });
  return rows.length > 0 && chart("Its season", [series("band", "factor", rows, "month", "factor")], {
    x: wholeNumbers("Month of the year", rows.map((row) => row.month)),
    y: fromZero("Failure rate over the year's"),
  });
}

/** For the shortest horizon. */
function riskTable(rows) {
  const days = Math.min(...distinct(rows, "days"));
  return table(`Likeliest to fail in ${counted(days, "day")}`, rows.filter((row) => row.days === days), [
    linkColumn("Asset", "asset"), linkColumn("Component", "component"), textColumn("Position", "position"), rangeColumn("Chance", "risk", percent), textColumn("Why", "why"),
  ], { page: 10, note: "Up to twenty of each component. The table part_risk has every part." });
}

function componentView(component) {
  const row = componentRow(component);
  const spares = one("spares", { component, scenario: "current" });
  const upkeep = one("upkeep", { component });
  const lives = where("life_summary", { subject: component, scenario: "current" });
  const life = (measure) => lives.filter((row) => row.measure === measure).map((row) => ranged(row.estimate, row.lower, row.upper))[0];
  const restricted = lives.find((row) => row.restricted_to != null);
  const scenarios = where("life_summary", { subject: component, measure: "b10" });
  return [
    paragraph(why(component)),
    unfittedNote(row),
    facts([
      ["Failures", figure(row.failures)],
      [`B10 life (${unitOf(component)})`, ranged(row.b10, row.lower, row.upper)],
      ["Median life", life("median")],
      ["Mean life", life("mean")],
      [`Mean life within the first ${figure(restricted?.restricted_to)}`, lives.some((row) => row.estimate == null) && life("restricted_mean")],
      [`Shape${row.ageing ? `: ${row.ageing === "not shown" ? "no ageing is shown" : `it ${row.ageing}`}` : ""}`, ranged(row.shape, row.shape_lower, row.shape_upper)],
      [`Failures to the end of ${horizon()}`, ranged(row.cumulative, row.cumulative_lower, row.cumulative_upper)],
      ...componentCostFacts(component),
      ["Parts for a failure", upkeep?.parts_per_failure > 1 && figure(upkeep.parts_per_failure)],
      [`Repairs that come back within ${figure(upkeep?.within)}`, upkeep?.come_back > 0 && ranged(upkeep.come_back, upkeep.lower, upkeep.upper, percent)],
      [`Oldest age seen (${unitOf(component)})`, figure(one("component_records", { component })?.oldest)],
      ["Life limit", where("life_limits", { component }).map((row) => `${figure(row.life_limit)} ${row.is_own ? unitOf(component) : row.clock}`).join(" or ")],
    ]),
    present(distinct(lives, "note")).map((note) => aside(`${note[0].toUpperCase()}${note.slice(1)}.`)),
    cautions(component),
    flagged(present([spares])),
    spares && assumed(),
    stockSection(component),
    charts(wearCharts({ component })),
    charts(probabilityPlot(component), replacementCurve(component), monthlyCharts(component), seasonChart(component), effectCharts(component), distinct(where("interval_downtime", { component }), "system").map((system) => downtimeChart(system, component)), backtestChart("component", component)),
    signalsTable(component),
    riskTable(where("part_risk", { component })),
    worstAssets(component),
    distinct(scenarios, "estimate").length > 1 && table("B10 life by scenario", scenarios, [textColumn("Scenario", "scenario"), rangeColumn("B10 life", "estimate")]),
    serialsTable(where("repeat_serials", { component })),
    clocksTable(component),
    modelTables(component),
    livesTable({ component }, "asset"),
    warningsTable(where("warnings", { subject: component })),
  ];
}
