// What falls due: a calendar of the coming months for each asset, and the clocks that a part might age by.

const CALENDAR_MONTHS = 12;
const MOST_IN_A_CELL = 4;
const DUE_REASONS = { life_limit: "life limit", interval: "interval", wear: "worn out", inspection: "inspection" };
const VERDICTS = { own: "its own", better: "clearly better", worse: "clearly worse", unclear: "cannot be told apart" };
const WINDOWS = [["Due now", 0], ["30 days", 30], ["90 days", 90], ["A year", 365], ["All", null]];
const MOST_IN_CALENDAR = 3000;

const firstOfMonth = (date) => `${date.slice(0, 7)}-01`;
const shortMonth = (month) => new Date(month).toLocaleDateString("en-GB", { month: "short", year: "numeric", timeZone: "UTC" });
const daysAhead = (days) => new Date(Date.parse(today()) + days * 86_400_000).toISOString().slice(0, 10);

function comingMonths() {
  const first = new Date(firstOfMonth(today()));
  return Array.from({ length: CALENDAR_MONTHS + 1 }, (_, ahead) => new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + ahead)).toISOString().slice(0, 10));
}

/** A part whose age is not known is due at once, with the most that it could have left. */
function timeLeft(left, { clock, due_date, flags }) {
  if (left > 0 && !(due_date && due_date <= today())) return `${figure(left)} ${clock}`;
  const now = flags?.includes("age is unknown") ? "may be overdue" : "due today";
  return element("span", { class: "bad" }, left < 0 ? `overdue by ${figure(-left)} ${clock}` : left === 0 ? "overdue" : now);
}

function dueTable(title, rows, first) {
  return table(title, rows, [
    textColumn("Due", "due_date"),
    first,
    linkColumn("Component", "component"),
    textColumn("Position", "position"),
    column("Why", "reason", (reason) => DUE_REASONS[reason]),
    column("Left", "remaining", timeLeft, true),
    textColumn("Likely worn out by", "worn_by"),
    numberColumn("Hours", "hours"),
    textColumn("Notes", "flags"),
  ], { name: "parts due" });
}

/** The parts that fall due between two dates, which the reader chooses. An empty date leaves that end open. */
function dueWindow() {
  const { choices } = visit;
  const shortest = [90, 365].find((days) => select({ name: "due", between: ["due_date", "", daysAhead(days)], most: 0 }).count);
  if (!wanted.size) choices.window ??= ["", shortest ? daysAhead(shortest) : ""];
  const [from, to] = choices.window ?? [];
  const [place, controls] = [element("div"), element("div", { class: "tools", role: "group", "aria-label": "Dates to list" })];
  const listed = (ends) => dueTable(null, listing("due", {}, ends.some(Boolean) ? { between: ["due_date", ends[0], ends[1] || "9999"] } : {}), linkColumn("Asset", "asset")) ?? paragraph("Nothing falls due in those days.");
  const dates = [["From", from], ["To", to]].map(([name, value]) => element("input", { type: "date", "aria-label": name, value, onchange: () => choose(dates.map((input) => input.value)) }));
  const ends = (days) => ["", days == null ? "" : daysAhead(days)];
  const buttons = WINDOWS.map(([name, days]) => button(name, () => choose(ends(days))));
  const mark = () => buttons.forEach((node, at) => (node.ariaPressed = String(ends(WINDOWS[at][1])) === String(choices.window)));

  async function choose(chosen) {
    choices.window = chosen;
    dates.forEach((input, at) => input.value !== chosen[at] && (input.value = chosen[at]));
    mark();
    place.replaceChildren(speak(await complete(() => listed(chosen))));
  }

  mark();
  controls.append(...buttons, element("label", {}, "From ", dates[0]), element("label", {}, "to ", dates[1]));
  place.append(listed([from, to]));
  return [controls, place];
}

function calendarCell(rows) {
  const entry = (row) => element("div", { class: row.reason === "life_limit" ? "limit" : null, title: `${row.due_date}: ${DUE_REASONS[row.reason]}` }, element("b", {}, String(Number(row.due_date.slice(8)))), ` ${row.reason === "inspection" ? "inspect " : ""}${partName(row)}`);
  return element("div", { class: "entries" }, rows.slice(0, MOST_IN_A_CELL).map(entry), rows.length > MOST_IN_A_CELL && element("div", {}, `and ${rows.length - MOST_IN_A_CELL} more`));
}

function calendar(months) {
  const soonest = select({ name: "due", between: ["due_date", months[0], `${months.at(-1).slice(0, 7)}-31`], most: MOST_IN_CALENDAR });
  const coming = soonest.rows.map((row) => ({ ...row, month: firstOfMonth(row.due_date) }));
  const assets = sorted([...grouped(coming, "asset")], ([asset]) => asset).map(([asset, parts]) => ({ asset, byMonth: grouped(parts, "month") }));
  const monthColumn = (month) => column(shortMonth(month), (row) => row.byMonth.get(month)?.length ?? 0, (_, row) => calendarCell(row.byMonth.get(month) ?? []));
  const cut = soonest.count > coming.length ? ` It has the first ${figure(coming.length)} of ${counted(soonest.count, "job")}.` : "";
  return element("div", { class: "calendar" }, table("Calendar", assets, [linkColumn("Asset", "asset"), ...months.map(monthColumn)], { note: `Each entry has its day of the month. Life limits are in colour.${cut}` }));
}

function dueView() {
  const months = comingMonths();
  const work = months.map((month) => ({ name: shortMonth(month), parts: 0, hours: 0, ...one("due_months", { month }) }));
  const untimed = total(work, "untimed");
  const [measure, title] = untimed === total(work, "parts") ? ["parts", "Parts due"] : ["hours", "Hours of work"];
  return [
    aside(`Each installed part is shown once, on the last day that it can run at its asset's recent tempo. Days count from the latest record, on ${longDay(today())}.`),
    dueWindow(),
    total(work, "parts") > 0 && [
      charts(chart(`${title} by month`, [series("bars", title, work, "name", measure, { colour: SKY, tell: (row) => counted(row.parts, "part") })], {
        x: { names: work.map((row) => row.name) },
        y: fromZero(title),
        wide: true,
        height: 230,
        note: ["For the parts that are fitted today, so later months will have more. ", measure === "hours" && untimed > 0 && `It leaves out ${counted(untimed, "job")} whose hours are not known.`],
      })),
      calendar(months),
    ],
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
