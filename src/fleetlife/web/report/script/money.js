// Money: what to change, the budget, where it goes, and the evidence behind each kind of action.

const WORK_KINDS = { failure: "failures", scheduled: "scheduled", other_removal: "other removals", routine: "routine work" };
const MOST_CURVES = 4;

const currency = () => all("money_summary")[0]?.currency;
const moneyTitle = (title) => (currency() ? `${title} (${currency()})` : title);
const measureUnit = (measure) => ({ money: currency() ?? "money", hours: "hours down", failures: "failures" })[measure];

/** To three digits, which is all that a forecast of money can bear. What was spent is shown whole. */
const amount = (value) => (value == null ? "" : figure(Number(value.toPrecision(3))));

function actionsTable(rows) {
  const subject = (row) => (row.asset ? link("asset", row.asset) : anyLink(row.component));
  return table("What should we change?", rows, [
    numberColumn("Rank", "rank"),
    column("About", (row) => row.asset ?? row.component, (_, row) => subject(row)),
    textColumn("Action", "action"),
    numberColumn("Saved in the first year", "first_year", amount),
    CONTROLS.has("action") && column("What if", "setting", (line, row) => (row.kind === "move_stock" ? element("a", { href: "#spares" }, "See the moves") : link("action", line, "Try it"))),
    textColumn("Beware that", "flags"),
  ], { note: "Only a gain that is likely is listed. A change of plan can be tried as a what-if in the app, and adopted there." });
}

function budgetChart() {
  const months = all("budget");
  const whole = months.filter((row, at) => at > 0 || !(row.cost < 0.5 * months[1]?.cost));
  return chart("The budget by month", [
    series("band", "all work", whole, monthOf, "cost", { colour: GREEN, dash: "solid" }),
    series("line", "of which failures", whole.filter((row) => row.failures < row.cost), monthOf, "failures", { colour: RED }),
  ], { x: { title: "Month", type: "date" }, y: fromZero(moneyTitle("Cost"), { format: amount }), note: "In today's money. A month's limits do not add up to the year's." });
}

function yearlySpendingChart() {
  const rows = all("yearly_spending");
  const kinds = Object.entries(WORK_KINDS).map(([kind, name], number) => series("bars", name, rows.filter((row) => row.kind === kind), "year", "spent", { colour: [RED, BLUE, SKY, GREY][number] }));
  return chart("Spent in each year", kinds, {
    x: wholeNumbers("Year", distinct(rows, "year")),
    y: fromZero(moneyTitle("Spent")),
    layout: { barmode: "stack" },
    note: "In the money of its day, for up to twenty years. The first and last years may be part years.",
  });
}

function componentCostsChart() {
  const ranked = sorted(all("component_costs").filter((row) => row.next_year > 0 || row.last_year > 0), (row) => row.next_year ?? row.last_year, -1);
  const rows = ranked.slice(0, MOST_BARS);
  return rows.length > 1 && chart("Where next year's money goes", [
    series("bars", "next year", rows, "next_year", "component", { colour: SKY, limits: true }),
    series("dots", "last year", rows, "last_year", "component", { colour: DARK, symbol: "diamond", size: 8 }),
  ], { x: fromZero(moneyTitle("Cost"), { format: amount }), y: { names: rows.map((row) => row.component) }, sideways: true, note: firstOf(ranked.length) });
}

function assetRatiosChart() {
  const ranked = select({ name: "asset_costs", most: MOST_BARS });
  const rows = ranked.rows.filter((row) => row.ratio != null);
  const goes = (row) => address("asset", row.asset);
  return chart("Each asset beside a like one", [
    series("whiskers", "bad actor", rows.filter((row) => row.bad_actor), "ratio", "asset", { colour: RED, goes }),
    series("whiskers", "not clearly bad", rows.filter((row) => !row.bad_actor), "ratio", "asset", { colour: BLUE, goes }),
    level("a like asset", 1),
  ], {
    x: fromZero(`Its ${rows[0]?.measure === "money" ? "cost" : measureUnit(rows[0]?.measure)} over a like asset's`),
    y: { names: rows.map((row) => row.asset) },
    sideways: true,
    note: `${firstOf(ranked.count) || ""}A like asset has the same usage and age. A short record is drawn towards 1.`,
  });
}

function replacementCurve(component) {
  const advice = one("replacement_ages", { component });
  const curve = where("replacement_curves", { component });
  const best = advice?.verdict === "change" && advice.best_age != null ? [{ age: advice.best_age, cost: highest([advice.cost - advice.saving, lowest(curve.map((row) => row.cost))]) }] : [];
  // Very early replacement costs without bound, and would flatten the part of the curve that matters.
  const shown = curve.filter((row) => row.cost <= 2 * advice.cost);
  return advice && chart(`When to replace ${component}`, [
    series("band", "at each age", shown, "age", "cost", { colour: BLUE, dash: "solid" }),
    series("dots", "best", best, "age", "cost", { colour: GREEN, size: 11, symbol: "diamond" }),
    level("today", advice.cost),
  ], { x: fromZero(`Replaced at (${advice.unit})`), y: fromZero(`A year, in the long run (${measureUnit(advice.measure)})`, { format: amount }), note: advice.advice });
}

function capitalChart() {
  const rows = all("capital_plan");
  const tell = (row) => `${amount(row.capital)}, for ${counted(row.assets, "asset")}`;
  return chart("Capital to replace assets", [series("bars", "new assets", rows, "year", "capital", { colour: BLUE, tell })], {
    x: wholeNumbers("Year", distinct(rows, "year")),
    y: fromZero(moneyTitle("Price")),
    note: "Each is replaced at its economic life. The first year has those that are past it.",
  });
}

function modificationsSection() {
  const rows = all("modifications");
  const judged = rows.filter((row) => row.ratio != null);
  return [
    table("Did the modifications work?", rows, [
      textColumn("Modification", "name"), textColumn("Verdict", "verdict"), rangeColumn("Failure rate with it, over without", "ratio"), numberColumn("Assets with it", "assets"),
      numberColumn("Without it", "controls"), numberColumn("Failures avoided a year", "failures_avoided"),
      numberColumn("Saved a year", (row) => (row.measure === "money" ? row.saving : null), amount), textColumn("Note", "note"),
    ]),
    charts(chart("Each modification's effect", [series("whiskers", "modification", judged, "ratio", "name"), level("no effect", 1)], {
      x: fromZero("Failure rate with it, over without"), y: { names: judged.map((row) => row.name) }, sideways: true,
    })),
  ];
}

function budgetBacktestTable() {
  const nearer = (row) => (row.last_year == null ? null : Math.abs(row.last_year - row.observed) < Math.abs(row.cost - row.observed) ? "the year before" : "the budget");
  return table("The budget at past dates", all("backtest_budget"), [
    textColumn("Made on", "fitted_at"), numberColumn("Months", "months"), rangeColumn("Budget", "cost", amount), numberColumn("It cost", "observed"),
    numberColumn("The same months of the year before", "last_year"), textColumn("Nearer", nearer),
  ]);
}

function assetCostFacts(asset) {
  const row = one("asset_costs", { asset }) ?? {};
  return [
    [moneyTitle("Spent last year"), figure(row.last_year)],
    ["Beside a like asset", row.ratio != null && `${ranged(row.ratio, row.lower, row.upper)} times`],
    ["Replace by", row.replace_by],
  ];
}

function componentCostFacts(component) {
  const row = one("component_costs", { component }) ?? {};
  return [
    [moneyTitle("A failure costs"), amount(row.failure_cost)],
    [moneyTitle("Cost next year"), ranged(row.next_year, row.lower, row.upper, amount)],
  ];
}

function moneyView() {
  const [summary = {}] = all("money_summary");
  const changes = sorted(where("replacement_ages", { verdict: "change" }), (row) => -row.saving);
  return [
    assumed(),
    facts([
      [moneyTitle("The next year's budget"), ranged(summary.next_year, summary.lower, summary.upper, amount)],
      [moneyTitle("Spent last year"), figure(summary.last_year)],
      [moneyTitle("Spent on record"), figure(summary.spent)],
      [moneyTitle("Of that, estimated for jobs with no cost"), summary.estimated > 0 && figure(summary.estimated)],
    ]),
    flagged([summary]),
    summary.next_year == null && paragraph("No cost is known, so there is no budget. Give the logbook a cost column, or set a labour rate and the parts' prices."),
    actionsTable(all("actions")) ?? paragraph("The record shows no change that is likely to pay."),
    charts(budgetChart(), yearlySpendingChart(), componentCostsChart(), assetRatiosChart()),
    table("The best age to replace each part", sorted(all("replacement_ages"), (row) => row.saving, -1), [
      linkColumn("Component", "component"), textColumn("Advice", "advice"), rangeColumn("Saved a year", (row) => row.saving || null, amount),
      textColumn("In", (row) => (row.saving ? measureUnit(row.measure) : null)), numberColumn("Past that age now", "overdue"), numberColumn("To catch up", "catch_up", amount),
    ], { page: 10 }),
    charts(changes.slice(0, MOST_CURVES).map((row) => replacementCurve(row.component))),
    modificationsSection(),
    summary.ageing && [element("h3", {}, "Keep or replace"), paragraph(summary.ageing), charts(capitalChart())],
    table("Each asset", listing("asset_costs"), [
      linkColumn("Asset", "asset"), numberColumn("Spent", "spent"), numberColumn("Last year", "last_year"), numberColumn(`For each of its ${fleet().unit}`, "cost_per_unit"),
      rangeColumn("Over a like asset", "ratio"), numberColumn("Next year", "next_year", amount), numberColumn("Economic life (years)", "economic_life"), textColumn("Replace by", "replace_by"),
    ], { page: 10 }),
    cutNotice("asset_costs"),
    table("Each component", sorted(all("component_costs"), (row) => row.next_year, -1), [
      column("Component", "component", anyLink), numberColumn("Spent", "spent"), numberColumn("Last year", "last_year"), numberColumn(`For each of the fleet's ${fleet().unit}`, "cost_per_unit"),
      numberColumn("A failure", "failure_cost", amount), numberColumn("A replacement", (row) => (row.replace_cost_from === "assumed" ? null : row.replace_cost), amount),
      rangeColumn("Next year", "next_year", amount),
    ], { page: 10 }),
    budgetBacktestTable(),
  ];
}
