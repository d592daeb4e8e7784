// The list of assets, the view of one, and its list for the next recovery period.

const REASONS = { empty: "the position is empty", life_limit: "life limit", oldest_seen: "past the ages seen", interval: "interval is due", goal: "needed for the goal" };

const nextCycles = (asset) => where("cycles", { asset, policy: "none", cycle: 1 });
const goalOf = (system) => one("systems", { system })?.goal;
const periodOf = (system) => usageWords(one("systems", { system }).mfop, unitOf(system));
const partName = (row) => (row.position == null ? row.component : `${row.component} ${row.position}`);
const cautions = (subject) => where("alerts", { subject }).slice(0, 5).map((alert) => caution(alert.message));

function flagged(rows) {
  const flags = distinct(rows, "flags").filter(Boolean).join("; ");
  if (flags.length < 250) return aside(flags && `The forecast is flagged: ${flags}.`);
  return element("details", {}, element("summary", {}, "The forecast rests on assumptions"), aside(`${flags}\u2026`));
}

function assetsView() {
  return [
    aside(has("next_cycles") ? "Riskiest first. MFOPS is the chance of no failure in the next period, with nothing replaced." : "Most failures first."),
    table(null, listing("asset_list"), [
      linkColumn("Asset", "asset"),
      all("systems").length > 1 && linkColumn("System", "system"),
      rangeColumn("Next MFOPS", "mfops", percent),
      column("State", "state", (state) => element("span", { class: state === "below goal" ? "bad" : null }, state)),
      column("To replace", "to_replace", (count, row) => link("list", row.asset, counted(count, "part")), true),
      numberColumn("Failures", "failures"),
      textColumn("Last failure", "latest"),
      numberColumn(`Clock (${fleet().unit})`, "clock"),
      textColumn("Factors", "levels"),
    ], { name: "assets", page: LONG_PAGE }),
    cutNotice("asset_list"),
  ];
}

/** A failure whose part's age is not known ends no life, so it is given one that has only an end. */
function withFirstFailures(asset) {
  const lives = where("lives", { asset });
  const id = (row, time, clock) => JSON.stringify([row.component, row.position, time ?? clock]);
  const ended = new Set(lives.filter((row) => row.failed).map((row) => id(row, row.end_time, row.end_usage)));
  const others = where("failures", { asset }).filter((row) => !ended.has(id(row, row.time, row.clock)));
  return [...lives, ...others.map((row) => ({ ...row, end_time: row.time, end_usage: row.clock, failed: true }))];
}

function timeline(asset) {
  const lives = withFirstFailures(asset);
  const dated = lives.some((row) => row.end_time != null);
  const known = one("asset_list", { asset });
  const [start, end] = dated ? [(row) => row.start_time ?? known?.first_time, (row) => row.end_time ?? today()] : [(row) => row.start_usage, (row) => row.end_usage];
  const placed = lives.filter((row) => end(row) != null);
  const ended = placed.filter((row) => !row.running);
  const busiest = sorted([...grouped(placed.map((row) => ({ ...row, name: partName(row) })), "name")], ([, rows]) => -rows.filter((row) => !row.running).length);
  const names = (busiest.length > 30 ? busiest.filter(([, rows]) => rows.some((row) => !row.running)) : busiest).map(([name]) => name);
  const tell = (row) => `${dated ? end(row) : figure(end(row))}, ${row.duration == null || row.excluded ? "at an unknown age" : `at ${figure(row.duration)} ${unitOf(row.component)}`}${row.failure_mode ? `, ${row.failure_mode}` : ""}. ${row.ended_by ?? ""}`;
  const marks = (name, rows, style) => series("dots", name, rows, end, partName, { tell, goes: (row) => address("component", row.component), ...style });
  const fitted = placed.filter((row) => row.running && row.started_by && start(row) != null);
  return chart("History", [
    marks("failure", ended.filter((row) => row.failed), { colour: RED, symbol: "x", size: 7 }),
    marks("other removal", ended.filter((row) => !row.failed), { colour: DARK, symbol: "circle-open", size: 7 }),
    series("dots", "present part fitted", fitted, start, partName, { colour: BLUE, symbol: "line-ns-open", size: 13, tell: (row) => `${dated ? start(row) : figure(start(row))}. ${row.started_by}` }),
  ], {
    x: { title: dated ? "Date" : `Clock (${fleet().unit})`, type: dated ? "date" : "linear" },
    y: { names, showgrid: true },
    sideways: true,
    wide: true,
    rowHeight: names.length > 30 ? 14 : 24,
    note: names.length < busiest.length && `Nothing has come off the other ${counted(busiest.length - names.length, "position")}.`,
  });
}

function agesChart(parts) {
  const due = (row) => lowest([row.interval, row.life_limit]);
  const ranked = sorted(parts.filter((row) => row.age != null), (row) => (due(row) ? -1 - row.age / due(row) : -row.age / (row.age + (row.left ?? Infinity))));
  const rows = ranked.slice(0, MOST_BARS);
  const units = [...new Set(rows.map((row) => unitOf(row.component)))];
  const partOn = (row) => (units.length > 1 ? `${partName(row)} (${unitOf(row.component)})` : partName(row));
  return chart("Ages against intervals and limits", [
    series("bars", "age", rows, "age", partOn, { colour: SKY, goes: (row) => address("component", row.component) }),
    series("dots", "interval", rows, "interval", partOn, { colour: "#000", symbol: "line-ns-open", size: 16 }),
    series("dots", "life limit", rows, "life_limit", partOn, { colour: RED, symbol: "x", size: 9 }),
  ], { x: fromZero(units.length > 1 ? "Age" : `Age (${units[0]})`), y: { names: rows.map(partOn) }, sideways: true, note: [firstOf(ranked.length), "Those nearest to their interval or limit come first."] });
}

function recoveryTable(rows, more = []) {
  return table(null, sorted(rows, (row) => -row.gain), [
    linkColumn("Part", "component"),
    textColumn("Positions", "positions"),
    numberColumn("Age", "age"),
    unitColumn(),
    textColumn("Why", (row) => REASONS[row.reason]),
    numberColumn("Hours", "hours"),
    numberColumn("Gain in MFOPS", "gain", (gain) => `${figure(100 * gain)} points`),
    ...more,
  ], { name: "parts to replace", page: Infinity });
}

function recovery(asset, more) {
  return where("asset_outlook", { asset }).map((outlook) => {
    const rows = where("next_recovery", { asset, system: outlook.system });
    const goal = outlook.goal == null ? "" : ` The ${share(outlook.goal)} goal is ${outlook.goal_met ? "met" : "missed"}.`;
    const chance = `the chance that ${outlook.system === DRAFTED_SYSTEM ? "it" : outlook.system} completes the next ${periodOf(outlook.system)}`;
    const words = rows.length
      ? `Replace ${counted(rows.length, "part")}${outlook.hours ? `, in about ${counted(Math.round(10 * outlook.hours) / 10, "hour")}` : ""}. That takes ${chance} from ${percent(outlook.mfops_before)} to ${percent(outlook.mfops_after)}.`
      : `Nothing is to be replaced: ${chance} is ${percent(outlook.mfops_before)}.`;
    return [paragraph(words, goal), recoveryTable(rows, more)];
  });
}

function listView(asset) {
  const blank = (title) => column(title, () => "", () => "____________");
  const serials = (row) => where("parts", { asset, component: row.component }).filter((part) => part.serial != null).map((part) => `${part.position ?? ""} ${part.serial}`.trim()).join(", ") || null;
  const lists = recovery(asset, [textColumn("Serials fitted", serials), blank("New serial"), blank("Done by")]);
  return [
    element("p", { class: "action" }, element("button", { onclick: () => print() }, "Print"), " ", link("asset", asset, `Back to ${asset}`)),
    facts([[`Clock (${fleet().unit})`, figure(one("asset_list", { asset })?.clock)], ["Latest record", one("asset_list", { asset })?.last_time]]),
    lists.length ? element("div", { class: "checklist" }, lists) : paragraph("It has no list. That takes a system with a goal or a life limit."),
    flagged(nextCycles(asset)),
  ];
}

function assetCycles(asset) {
  return [...grouped(where("cycles", { asset }), "system")].map(([system, rows]) => cyclesChart(`MFOPS of ${systemWords(system)} in the coming periods`, system, rows, "policy"));
}

function failuresTable(values, first) {
  return table("Failures on record", listing("failures", values), [
    textColumn("Date", "time"), first, textColumn("Position", "position"), fleet().clock === "usage" && numberColumn(`Clock (${fleet().unit})`, "clock"),
  ], { page: 10 });
}

function assetView(asset) {
  const row = one("asset_list", { asset });
  const parts = where("parts", { asset });
  const lists = recovery(asset);
  return [
    facts([
      ...nextCycles(asset).map((cycle) => [`MFOPS of the next ${periodOf(cycle.system)}`, ranged(cycle.mfops, cycle.lower, cycle.upper, percent)]),
      ["State", row.state],
      [`Clock (${fleet().unit})`, figure(row.clock)],
      ...where("asset_clocks", { asset }).filter((row) => row.clock !== fleet().unit).map((row) => [`Clock (${row.clock})`, figure(row.reading)]),
      ["Use a day", fleet().clock === "usage" && figure(row.usage_per_day)],
      ["Failures", figure(row.failures)],
      ...assetCostFacts(asset),
      ["Latest record", row.last_time],
      ["Factors", row.levels],
    ]),
    cautions(asset),
    flagged(nextCycles(asset)),
    lists.length > 0 && [element("h3", {}, "Next recovery period"), lists, element("p", { class: "action" }, link("list", asset, "Open the list to print"))],
    charts(assetCycles(asset), agesChart(parts), binChart("Its mix of stress bins", where("bin_years", { asset }))),
    charts(wearCharts({ asset })),
    dueTable("Falling due", listing("due", { asset })),
    table("Parts fitted", sorted(parts, (part) => part.left), [
      linkColumn("Component", "component"),
      textColumn("Position", "position"),
      textColumn("Serial", "serial"),
      column("Age", (part) => part.age ?? -1, (age) => (age < 0 ? "unknown" : figure(age)), true),
      unitColumn(),
      numberColumn("Interval", "interval"),
      numberColumn("Life limit", "life_limit"),
      rangeColumn("B10 life left", "left"),
      numberColumn("Repairs", "repairs"),
    ], { note: "Least life left first. One such part in ten fails within its B10 life left." }),
    cutNotice("parts"),
    table("Its effects", sorted(where("asset_effects", { asset }), (row) => -row.ratio), [
      column("On", "subject", subjectLink), rangeColumn("Failure rate over the fleet's", "ratio"), numberColumn("Failures", "failures"), numberColumn("Expected", "expected"),
    ], { note: "It differs from the fleet only where the limits leave out 1." }),
    table("Reliability for a mission", where("trend_assets", { asset }), [linkColumn("Trend", "subject", "trend"), numberColumn("Mission", "usage"), rangeColumn("Reliability", "reliability", percent)]),
    charts(timeline(asset)),
    failuresTable({ asset }, linkColumn("Component", "component")),
    livesTable({ asset }, "component"),
    warningsTable(where("warnings", { subject: asset })),
  ];
}

function replaceView() {
  return [
    aside("What to replace before each asset's next period, so that it meets its goal and passes no limit. Each asset has a list to print."),
    table(null, listing("replace_list"), [
      linkColumn("Asset", "asset", "list"),
      all("systems").length > 1 && linkColumn("System", "system"),
      textColumn("Parts", "parts"),
      numberColumn("Hours", "hours"),
      numberColumn("MFOPS before", "mfops_before", percent),
      numberColumn("MFOPS after", "mfops_after", percent),
      textColumn("Goal", "goal"),
    ], { name: "assets to work on", page: LONG_PAGE }) ?? paragraph("Nothing needs replacing."),
    table("By component", all("replaced_components"), [linkColumn("Component", "component"), numberColumn("Assets", "assets"), numberColumn("Hours", "hours")]),
  ];
}
