// Condition: an installed part's wear with its likely path, and the signals that were offered.

const MOST_PATHS = 6;

function wearChart(path) {
  const [{ asset, component, position, wear_limit }] = path;
  const rows = where("wear_readings", { asset, component, position });
  const due = one("due", { asset, component, position });
  return chart(`${asset}: wear of ${partName(path[0])}`, [
    series("band", "likely path", path, "age", "estimate"),
    series("dots", "reading", rows.filter((row) => row.used), "age", "value", { colour: "#000", size: 6 }),
    series("dots", "not used", rows.filter((row) => !row.used), "age", "value", { colour: RED, symbol: "x", size: 7 }),
    level("limit", wear_limit),
  ], {
    x: fromZero(`Age (${unitOf(component)})`),
    y: { title: rows[0]?.reading },
    note: due?.inspect_by && `Inspect or replace it by ${due.inspect_by}.${due.worn_by ? ` It is as likely as not to be worn out by ${due.worn_by}.` : ""}`,
  });
}

/** Of the parts that have these values, those with the least life left. */
function wearCharts(values) {
  const paths = select({ name: "worn_parts", values, most: MOST_PATHS }).rows.map((part) => where("wear_paths", part));
  return paths.filter((path) => path.length).map(wearChart);
}

function signalsTable(component) {
  return table("Its signals", where("signal_effects", { component }), [
    textColumn("Signal", "signal"),
    textColumn("Verdict", (row) => (row.kept ? "foretells failures" : "not shown to")),
    textColumn("By", (row) => (row.kept ? row.feature : null)),
    textColumn("More of it", (row) => (row.kept ? (row.ratio > 1 ? "raises the risk" : "lowers the risk") : null)),
    numberColumn(`Most within (${unitOf(component)})`, (row) => (row.kept ? row.lag : null)),
  ], { note: "Those that foretell failures are used together in every forecast of an installed part." });
}
