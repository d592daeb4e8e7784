// Systems: their assets, later cycles, causes of stops and policies.

const POLICY_ORDER = ["optimal", "best_effort", "none", null, "control_loop", "availability", "lifing"];
const policyRank = (name) => POLICY_ORDER.indexOf(POLICY_ORDER.includes(name) ? name : null);

const POLICY_NAMES = new Map([
  ["none", "nothing replaced"], ["optimal", "the best intervals"], ["best_effort", "the nearest to the goal"], ["weighted", "the best for all scenarios"],
  ["availability", "each part's own best"], ["lifing", "equal shares of risk"], ["control_loop", "shortened to the goal"],
]);
const policyName = (name) => POLICY_NAMES.get(name) ?? name;

const perThousand = (system) => `Hours for 1,000 ${unitOf(system)}`;

function riskChart(system) {
  const { rows, count } = select({ name: "next_cycles", values: { system }, most: MOST_BARS });
  return chart(`${systemWords(system)}: the riskiest assets`, [series("whiskers", "MFOPS", rows, "mfops", "asset", { goes: (row) => address("asset", row.asset) }), level("goal", goalOf(system))], {
    x: { title: `Chance of no failure in the next ${periodOf(system)}`, format: percent },
    y: { names: rows.map((row) => row.asset) },
    sideways: true,
    note: [firstOf(count), "With nothing replaced."],
  });
}

/** One line for each policy or scenario. The first two policies have their limits. */
function cyclesChart(title, system, rows, by) {
  const groups = sorted([...grouped(rows, by)], ([name]) => policyRank(name));
  const lines = groups.map(([name, cycles], number) =>
    series(by === "policy" && number < 2 ? "band" : "line", by === "policy" ? policyName(name) : name, cycles, "cycle", "mfops", { plotlyKeys: by === "policy" && policyRank(name) > 3 ? { visible: "legendonly" } : {} }),
  );
  return chart(title, [lines, level("goal", goalOf(system))], {
    x: wholeNumbers(`Period (each ${periodOf(system)})`, rows.map((row) => row.cycle)),
    y: { title: "MFOPS", format: percent },
    note: by === "scenario" ? "With nothing replaced on schedule." : "Each period's chance, given that the earlier ones had no failure.",
  });
}

function downtimeChart(system, component) {
  const best = one("best_intervals", { system, component });
  const [key, unreplaced, title, format] = best.unreplaced_downtime == null ? ["hours_per_1000", "unreplaced_per_1000", perThousand(system), figure] : ["downtime", "unreplaced_downtime", "Achieved downtime", share];
  const rows = where("interval_downtime", { system, component }).filter((row) => row[key] < 2.2 * best[unreplaced]);
  return chart(component == null ? "Downtime against one interval for all parts" : `Downtime against interval, in ${systemWords(system)}`, [
    series("line", "downtime", rows, "usage", key),
    series("dots", "least", [best], "best_interval", key, { size: 9 }),
    level("left in as long as allowed", best[unreplaced]),
  ], {
    x: fromZero(`Interval (${one("component_records", { component }) ? unitOf(component) : unitOf(system)})`),
    y: fromZero(title, { format }),
    note: `${best.best_interval == null ? "No interval does better than leaving it in as long as is allowed. " : ""}This takes no heed of the goal.`,
  });
}

/** Bars for each component, side by side for each scenario. */
function scenarioChart(title, rows, value, limits, axis) {
  const ranked = sorted([...grouped(rows, "component")], ([, group]) => -total(group, value));
  const scenarios = sorted([...grouped(rows, "scenario")], ([name]) => name !== "current");
  if (scenarios.length < 2) return null;
  const names = ranked.slice(0, 8).map(([name]) => name);
  const bars = scenarios.map(([name, group]) => series("bars", name, group.filter((row) => names.includes(row.component)), "component", value, { limits, goes: (row) => address("component", row.component) }));
  return chart(title, bars, { x: { names, tickangle: -30 }, y: fromZero(axis), note: ranked.length > names.length && `The ${names.length} that fail most, of ${figure(ranked.length)}.` });
}

function tradeoffCharts(system) {
  const rows = where("policy_tradeoffs", { system });
  const burdens = [["downtime", "Achieved downtime", share], ["hours_per_1000", perThousand(system), figure], ["replacements_per_cycle", "Replacements a period", figure]];
  const burden = burdens.find(([key]) => rows.every((row) => row[key] != null)) ?? burdens.at(-1);
  return [["mps", "Lowest MFOPS", percent], burden].map(([key, title, format]) => {
    const lines = [...grouped(rows, "basis")].map(([basis, group]) => series("line", basis === "fixed" ? "policy kept" : "policy found anew", sorted(group, (row) => row.mfop), "mfop", key));
    return rows.some((row) => row[key]) && chart(`${title} against the length of the MFOP`, [lines, key === "mps" && level("goal", goalOf(system))], { x: { title: `MFOP (${unitOf(system)})` }, y: { title, format } });
  });
}

function systemView(system) {
  const fresh = where("cycles", { system, asset: null });
  const unplanned = fresh.filter((row) => row.policy === "none");
  const causes = sorted(where("causes", { system }), (row) => -row.probability);
  const worst = causes.slice(0, MOST_BARS);
  const goal = one("policy_goals", { system, scenario: "current" });
  const first = unplanned.find((row) => row.cycle === 1 && row.scenario === "current");
  const intervals = (row) => where("policy_intervals", { system, policy: row.policy }).map((interval) => `${interval.component}: ${interval.every}`).join(", ") || "nothing";
  const failures = where("system_failures", { system });
  return [
    facts([["MFOP", periodOf(system)], ["Goal", share(goalOf(system))], ["First MFOPS, as new or at the configured ages", first && ranged(first.mfops, first.lower, first.upper, percent)]]),
    goal && (goal.met ? aside(`The best intervals keep ${goal.minimised} least. ${goal.note}`) : caution(goal.note)),
    system === DRAFTED_SYSTEM && aside(`These are the parts that failed most when the files were added. Any one of them is taken to stop an asset. Its name in fleet.toml and in the tables is "${DRAFTED_SYSTEM}".`),
    cautions(system),
    charts(
      riskChart(system),
      cyclesChart("MFOPS from new, by policy", system, fresh.filter((row) => row.scenario === "current"), "policy"),
      distinct(unplanned.filter((row) => row.cycle === 1), "mfops").length > 1 && cyclesChart("MFOPS from new, by scenario", system, unplanned, "scenario"),
      chart("What would stop it", [series("bars", "cause", worst, "probability", "component", { limits: true, colour: SKY, goes: (row) => address("component", row.component) })], {
        x: fromZero("Chance of causing a stop", { format: share }),
        y: { names: worst.map((row) => row.component) },
        sideways: true,
        note: [firstOf(causes.length), "Over all its periods from new, with nothing replaced on schedule."],
      }),
      distinct(failures, "failures").length > causes.length && scenarioChart("Failures by part and scenario", failures, "failures", true, `Failures in ${one("systems", { system }).cycles} periods`),
      one("interval_downtime", { system, component: null }) && downtimeChart(system, null),
      tradeoffCharts(system),
    ),
    table("Policies under current usage", sorted(where("policies", { system }), (row) => policyRank(row.policy)), [
      column("Policy", "policy", policyName),
      numberColumn("Lowest MFOPS", "mps", percent),
      numberColumn("Downtime", "downtime", share),
      numberColumn(perThousand(system), (row) => (row.downtime == null ? row.hours_per_1000 : null)),
      numberColumn("Scheduled a period", "replacements_per_cycle"),
      numberColumn("All changes", "changes_per_cycle"),
      numberColumn("Cost", "cost_per_cycle"),
      column("Replaced every so many periods", intervals, (text) => (text.length > 300 ? element("details", {}, element("summary", {}, counted(text.split(", ").length, "part")), text) : text)),
    ]),
    table("The longest first MFOP", where("mfop_limits", { system, asset: null }), [numberColumn("At a chance of", "success", share), rangeColumn("MFOP", "mfop"), textColumn("Method", "method"), column("Flags", "flags", (flags) => flagged([{ flags }]))]),
    warningsTable(where("warnings", { subject: system })),
  ];
}

function systemsView() {
  const rows = all("systems").map((row) => ({ ...row, ...one("cycles", { system: row.system, asset: null, policy: "none", scenario: "current", cycle: 1 }) }));
  return [
    table(null, rows, [linkColumn("System", "system"), textColumn("MFOP", (row) => periodOf(row.system)), numberColumn("Goal", "goal", share), rangeColumn("First MFOPS", "mfops", percent)], { name: "systems" }),
    charts(rows.slice(0, 6).map(({ system }) => cyclesChart(`${systemWords(system)}: MFOPS from new`, system, where("cycles", { system, asset: null, scenario: "current" }), "policy"))),
  ];
}
