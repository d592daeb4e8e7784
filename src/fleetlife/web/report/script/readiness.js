// How many assets will be up, what keeps them down, and what to buy.

const LOSSES = { failures: "Unscheduled work", scheduled: "Scheduled work", waiting: "Waiting for it" };
const MOST_LOSSES = 15;

function readinessChart() {
  if (!has("readiness", "past_readiness")) return null;
  const coming = all("readiness");
  const isMoved = all("site_orders").some((row) => row.move);
  return chart("The share of the fleet that is up", [
    series("dots", "logged", all("past_readiness").slice(-48), monthOf, "availability", { colour: "#000", size: 5 }),
    series("band", "back-test", all("backtest_readiness"), monthOf, "availability", { colour: SKY }),
    series("band", "forecast", coming, monthOf, "availability", { colour: GREEN }),
    series("line", isMoved ? "as the stock stands" : "with nothing bought", coming.filter((row) => row.without_orders != null && (isMoved || all("orders").some((order) => order.buy > 0))), monthOf, "without_orders", { colour: DARK, dash: "dot" }),
  ], { x: { title: "Month", type: "date" }, y: { title: "Availability", format: percent }, note: "In calendar time." });
}

function lossesChart() {
  const rows = sorted(all("losses"), (row) => total(Object.keys(LOSSES).map((key) => ({ days: row[key] })), "days"), -1).slice(0, MOST_LOSSES);
  const colours = [DARK, SKY, GREEN];
  const bars = Object.entries(LOSSES).map(([key, name], at) => series("bars", name, rows.filter((row) => row[key] > 0), key, "component", { colour: colours[at] }));
  return rows.length > 0 && chart("What keeps assets down", bars, {
    x: { title: `Days lost to the end of ${horizon()}` }, y: { names: rows.map((row) => row.component) }, sideways: true, rowHeight: 24, layout: { barmode: "stack" },
  });
}

function sparesCurveChart() {
  const curve = all("spares_curve");
  if (curve.length < 2) return null;
  const [chosen] = all("purchase");
  const flatFrom = curve.find((row) => row.availability > curve.at(-1).availability - 0.0002).cost;
  const shown = curve.filter((row, at) => at < 2 || curve[at - 1].cost <= 1.2 * Math.max(flatFrom, chosen.cost));
  return chart("What money buys", [
    series("line", "the best for its cost", shown, "cost", "availability", { colour: GREEN }),
    series("dots", "the orders", [chosen], "cost", "availability", { colour: "#000", size: 9 }),
  ], { x: { title: "Spent on more stock" }, y: { title: "Availability", format: percent }, note: "Over a year, once the purchase has arrived." });
}

function queueingNote() {
  const months = all("readiness").filter((row) => row.queueing != null);
  return months.length > 0 && paragraph(`Assets lose ${percent(total(months, "queueing") / months.length)} of their time waiting for a bay or for working hours. A what-if on the bays says what more would buy.`);
}

function whatIfsTable() {
  const shown = (value, row) => (value == null ? "" : row.measure === "availability" ? `${figure(100 * value)}%` : figure(value));
  const inPoints = (value, row) => (value != null && row.measure === "availability" ? `${figure(100 * value)} points` : shown(value, row));
  const measured = (title, key) => column(title, (row) => row[key], ["now", "then"].includes(key) ? shown : inPoints, true);
  return table("Saved what-ifs, in the coming year", all("what_ifs").filter((row) => row.change != null), [
    textColumn("What-if", "name"), textColumn("Measure", "measure"), measured("Now", "now"), measured("Then", "then"), measured("Change", "change"),
    measured("From", "lower"), measured("To", "upper"), textColumn("Settings", "settings"), textColumn("Flags", "flags"),
  ], { name: "what_ifs" });
}
