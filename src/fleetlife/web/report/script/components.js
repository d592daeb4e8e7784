// The list of components, and the view of one.

const subjectsOf = (kind) => distinct(where("fits", { kind }), "subject");
const componentNames = () => remembered("component names", () => [...new Set([...subjectsOf("component"), ...distinct(all("causes"), "component"), ...distinct(all("parts"), "component")])]);
const subjectLink = (subject) => link(one("fits", { subject })?.kind ?? (one("systems", { system: subject }) ? "system" : "component"), subject);
const monthOf = (row) => row.month.slice(0, 7);

function componentRow(component) {
  const fit = selectedFit(component);
  const [shape, b10] = [shapeOf(fit), b10Of(component)];
  const coming = one("scenario_failures", { component, scenario: "current" });
  return {
    component,
    model: fit?.model ?? (one("fits", { subject: component }) ? "no sound fit" : "given"),
    failures: highest(where("fits", { subject: component }).map((row) => row.failures)),
    ageing: ageing(shape),
    shape: shape?.estimate, shape_lower: shape?.lower, shape_upper: shape?.upper,
    b10: b10?.estimate, lower: b10?.lower, upper: b10?.upper,
    unit: all("units").length ? unitOf(component) : null,
    cumulative: coming?.cumulative, cumulative_lower: coming?.cumulative_lower, cumulative_upper: coming?.cumulative_upper,
    stock: one("spares", { component, scenario: "current" })?.stock,
    alerts: distinct(where("alerts", { subject: component }), "kind").map(spaced).join(", ") || null,
  };
}

const horizon = () => monthName(all("scenario_failures")[0]?.month);

function componentsTable(names, options) {
  return table(null, sorted(names.map(componentRow), (row) => row.failures, -1), [
    linkColumn("Component", "component"),
    textColumn("Model", "model"),
    numberColumn("Failures", "failures"),
    rangeColumn(all("units").length ? "B10 life" : `B10 life (${fleet().unit})`, "b10"),
    textColumn("Unit", "unit"),
    rangeColumn("Shape", "shape", figure, "shape_"),
    textColumn("Ageing", "ageing"),
    rangeColumn(`Failures to the end of ${horizon()}`, "cumulative", figure, "cumulative_"),
    numberColumn("Stock", "stock"),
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
  const effects = grouped(where("asset_effects", { subject: component }), "asset");
  const [failures, parts] = [grouped(where("failures", { component }), "asset"), grouped(where("parts", { component }), "asset")];
  const rows = [...new Set([...failures.keys(), ...parts.keys()])].map((asset) => ({
    ...effects.get(asset)?.[0],
    asset,
    failures: failures.get(asset)?.[0].failures ?? 0,
    latest: failures.get(asset)?.[0].latest,
    age: highest((parts.get(asset) ?? []).map((part) => part.age)),
    left: lowest((parts.get(asset) ?? []).map((part) => part.left)),
  }));
  return table("Its worst assets", sorted(sorted(rows, (row) => row.left), (row) => row.ratio ?? row.failures, -1), [
    linkColumn("Asset", "asset"),
    numberColumn("Failures", "failures"),
    numberColumn("Expected", "expected"),
    rangeColumn("Failure rate over the fleet's", "ratio"),
    textColumn("Last failure", "latest"),
    numberColumn("Age of its part", "age"),
    numberColumn("B10 life left", "left"),
  ], { page: 10, note: effects.size ? "An asset differs from the fleet only where the limits leave out 1." : "By count of failures. The model finds no difference between assets beyond their usage and conditions." });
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
  return table(`Likeliest to fail in ${figure(days)} days`, rows.filter((row) => row.days === days), [
    linkColumn("Asset", "asset"), linkColumn("Component", "component"), textColumn("Position", "position"), rangeColumn("Chance", "risk", percent), textColumn("Why", "why"),
  ], { page: 10, note: "Up to twenty of each component. The table part_risk has every part." });
}

function componentView(component) {
  const row = componentRow(component);
  const spares = one("spares", { component, scenario: "current" });
  const upkeep = one("upkeep", { component });
  const lives = where("life_summary", { subject: component, scenario: "current" });
  const life = (measure) => lives.filter((each) => each.measure === measure).map((each) => ranged(each.estimate, each.lower, each.upper))[0];
  const restricted = lives.find((each) => each.restricted_to != null);
  const scenarios = where("life_summary", { subject: component, measure: "b10" });
  return [
    paragraph(why(component)),
    facts([
      ["Model", row.model],
      [`B10 life (${unitOf(component)})`, ranged(row.b10, row.lower, row.upper)],
      ["Median life", life("median")],
      ["Mean life", life("mean")],
      [`Mean life within the first ${figure(restricted?.restricted_to)}`, lives.some((each) => each.estimate == null) && life("restricted_mean")],
      [`Shape${row.ageing ? `: ${row.ageing === "not shown" ? "no ageing is shown" : `it ${row.ageing}`}` : ""}`, ranged(row.shape, row.shape_lower, row.shape_upper)],
      [`Failures to the end of ${horizon()}`, ranged(row.cumulative, row.cumulative_lower, row.cumulative_upper)],
      ...componentCostFacts(component),
      [`Stock for ${spares?.lead_days} days`, figure(spares?.stock)],
      ["If the list is followed", figure(spares?.list_stock)],
      [`At the peak, from ${spares?.peak_from}`, spares?.peak_stock > spares?.stock && figure(spares.peak_stock)],
      ["Parts for a failure", upkeep?.parts_per_failure > 1 && figure(upkeep.parts_per_failure)],
      [`Repairs that come back within ${figure(upkeep?.within)}`, upkeep?.come_back > 0 && ranged(upkeep.come_back, upkeep.lower, upkeep.upper, percent)],
      ["Oldest age seen", figure(upkeep?.oldest_seen)],
      ["Life limit", where("life_limits", { component }).map((each) => `${figure(each.life_limit)} ${each.is_own ? unitOf(component) : each.clock}`).join(" or ")],
    ]),
    present(distinct(lives, "note")).map((note) => aside(`${note[0].toUpperCase()}${note.slice(1)}.`)),
    cautions(component),
    flagged(present([spares])),
    charts(wearCharts({ component })),
    charts(probabilityPlot(component), replacementCurve(component), monthlyCharts(component), seasonChart(component), effectCharts(component), distinct(where("interval_downtime", { component }), "system").map((system) => downtimeChart(system, component)), backtestChart("component", component)),
    signalsTable(component),
    riskTable(where("part_risk", { component })),
    worstAssets(component),
    distinct(scenarios, "estimate").length > 1 && table("B10 life by scenario", scenarios, [textColumn("Scenario", "scenario"), rangeColumn("B10 life", "estimate")]),
    serialsTable(where("repeat_serials", { component })),
    clocksTable(component),
    modelTables(component),
    livesTable(where("lives", { component }), "asset"),
    warningsTable(where("warnings", { subject: component })),
  ];
}
