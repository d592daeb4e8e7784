// What falls due: a calendar of the coming months for each asset, and the clocks that a part might age by.

const CALENDAR_MONTHS = 12;
const MOST_IN_A_CELL = 4;
const DUE_REASONS = { life_limit: "life limit", interval: "interval", wear: "worn out", inspection: "inspection" };
const VERDICTS = { own: "its own", better: "clearly better", worse: "clearly worse", unclear: "cannot be told apart" };

const firstOfMonth = (date) => `${date.slice(0, 7)}-01`;
const shortMonth = (month) => new Date(month).toLocaleDateString("en-GB", { month: "short", year: "numeric", timeZone: "UTC" });

function comingMonths() {
  const first = new Date(firstOfMonth(lowest([all("latest")[0].time, ...all("due").map((row) => row.due_date)])));
  return Array.from({ length: CALENDAR_MONTHS + 1 }, (_, ahead) => new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + ahead)).toISOString().slice(0, 10));
}

function dueTable(title, rows, first) {
  return table(title, sorted(rows, (row) => row.due_date), [
    textColumn("Due", "due_date"),
    first,
    linkColumn("Component", "component"),
    textColumn("Position", "position"),
    textColumn("Why", (row) => DUE_REASONS[row.reason]),
    column("Left", "remaining", (left, row) => element("span", { class: left < 0 ? "bad" : null }, `${figure(left)} ${row.clock}`), true),
    textColumn("Likely worn out by", "worn_by"),
    numberColumn("Hours", "hours"),
    textColumn("Notes", "flags"),
  ], { name: "parts due" });
}

function calendarCell(rows) {
  const entry = (row) => element("div", { class: row.reason === "life_limit" ? "limit" : null, title: `${row.due_date}: ${DUE_REASONS[row.reason]}` }, element("b", {}, String(Number(row.due_date.slice(8)))), ` ${row.reason === "inspection" ? "inspect " : ""}${partName(row).replaceAll("_", " ")}`);
  return element("div", { class: "entries" }, sorted(rows, (row) => row.due_date).slice(0, MOST_IN_A_CELL).map(entry), rows.length > MOST_IN_A_CELL && element("div", {}, `and ${rows.length - MOST_IN_A_CELL} more`));
}

function dueView() {
  const months = comingMonths();
  const coming = all("due").filter((row) => row.due_date != null).map((row) => ({ ...row, month: firstOfMonth(row.due_date) })).filter((row) => months.includes(row.month));
  const byMonth = grouped(coming, "month");
  const work = months.map((month) => ({ name: shortMonth(month), parts: (byMonth.get(month) ?? []).length, hours: total(byMonth.get(month) ?? [], "hours") }));
  const untimed = coming.filter((row) => row.hours == null).length;
  const [measure, title] = untimed === coming.length ? ["parts", "Parts due"] : ["hours", "Hours of work"];
  const assets = [...grouped(coming, "asset")].map(([asset, own]) => ({ asset, byMonth: grouped(own, "month") }));
  const monthColumn = (month) => column(shortMonth(month), (row) => row.byMonth.get(month)?.length ?? 0, (_, row) => calendarCell(row.byMonth.get(month) ?? []));
  return [
    aside("Each installed part is shown once, on the last day that it can run at its asset's recent tempo. Failures, and the parts fitted later, are on the Outlook page."),
    coming.length > 0 && [
      charts(chart(`${title} by month`, [series("bars", title, work, "name", measure, { colour: SKY, tell: (row) => counted(row.parts, "part") })], {
        x: { names: work.map((row) => row.name) },
        y: fromZero(title),
        wide: true,
        note: ["For the parts that are fitted today, so later months will have more.", measure === "hours" && untimed > 0 && `It leaves out ${counted(untimed, "job")}: inspections, and parts with no replace_time.`],
      })),
      element("div", { class: "calendar" }, table("Calendar", assets, [linkColumn("Asset", "asset"), ...months.map(monthColumn)], { note: "Each entry has its day of the month. Life limits are in colour." })),
    ],
    dueTable("All that falls due", all("due"), linkColumn("Asset", "asset")),
    cutNotice("due"),
  ];
}

function clocksTable(component) {
  return table("Which clock wears it", sorted(where("clock_fits", { component }), (row) => -row.log_odds), [
    textColumn("Clock", "clock"),
    textColumn("Beside its own", (row) => VERDICTS[row.verdict]),
    numberColumn("Probability", "probability", percent),
    numberColumn("Failures compared", "failures"),
  ]);
}
