// The sites, and the work plan by week. Each site's plan begins a new printed page.

const DAY_MILLISECONDS = 86_400_000;

const dayName = (day, options = { weekday: "short" }) => day && new Date(day).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC", ...options });
const mondayOf = (day) => day && new Date(new Date(day) - ((new Date(day).getUTCDay() + 6) % 7) * DAY_MILLISECONDS).toISOString().slice(0, 10);
const plannedSites = () => all("work_plan_summary").map((row) => row.site).filter((site) => site != null);

function jobNotes(job) {
  const notes = [
    job.late && `Late: ${job.why}.`,
    job.order_by && `Order its spare by ${dayName(job.order_by)}.`,
    job.last_day !== job.day && `Until ${dayName(job.last_day)}.`,
  ];
  return present(notes).join(" ");
}

function weekTable(site, monday, jobs) {
  const title = monday ? `Week of ${dayName(monday, { month: "long", year: "numeric" })}` : "With no day";
  const work = (job) => `${job.reason === "inspection" ? "Inspect" : "Replace"} ${spaced(partName(job))}`;
  const heading = `${title}${site == null ? "" : `, ${site}`}`;
  return table(heading, jobs, [
    column("Day", (job) => job.day ?? "", (day) => dayName(day)),
    linkColumn("Asset", "asset"),
    textColumn("Job", work),
    column("Hours", (job) => job.hours ?? NaN, (_, job) => figure(job.hours), true),
    column("Due", "due_date", (day, job) => element("span", { class: job.late ? "bad" : null }, `${dayName(day, {})}, ${DUE_REASONS[job.reason]}`)),
    textColumn("Work order", "work_order"),
    textColumn("Notes", jobNotes),
    textColumn("Done by", () => ""),
  ], { page: Infinity });
}

function sitePlan(summary) {
  const jobs = all("work_plan").filter((job) => job.site === summary.site).map((job) => ({ ...job, week: mondayOf(job.day) }));
  const latest = all("latest")[0].time;
  const weeks = sorted([...grouped(jobs, "week")], ([monday]) => monday);
  return element("div", { class: "site-plan" },
    summary.site != null && element("h3", { class: "site" }, link("site", summary.site)),
    facts([
      ["Jobs", figure(summary.jobs)], ["Visits", figure(summary.visits)], ["Late", figure(summary.late)], ["Hours", figure(summary.hours)],
      ["Room in a day", summary.room != null && counted(summary.room, "hour")], ["Kept for failures", summary.reserved != null && counted(summary.reserved, "hour")],
    ]),
    aside(present([latest && `Planned from the records to ${dayName(latest.slice(0, 10), { year: "numeric" })}.`, summary.note]).join(" ")),
    weeks.map(([monday, jobs]) => weekTable(summary.site, monday, jobs)),
  );
}

function workPlanView() {
  return [
    element("p", { class: "quiet action" }, "Each site begins a new page when this is printed. For work orders or a calendar, export the table work_plan as CSV or as iCalendar."),
    all("work_plan_summary").map(sitePlan),
    cutNotice("work_plan"),
  ];
}

const siteView = (site) => sitePlan(one("work_plan_summary", { site }));

function sitesSection() {
  const changed = all("site_orders").filter((row) => row.move || row.buy);
  const unlessNone = (value) => (value ? figure(value) : "");
  return [
    table(`Each site, to the end of ${horizon()}`, all("site_means"), [
      textColumn("Site", "site"), numberColumn("Assets", "assets"), numberColumn("Availability", "availability", percent),
      numberColumn("With nothing moved or bought", "without_orders", percent), numberColumn("Lost waiting for parts", "waiting", percent), numberColumn("Lost queueing", "queueing", percent),
    ], { name: "sites" }),
    table("What to move, and where to send what is bought", changed, [
      linkColumn("Component", "component"), textColumn("Site", "site"), numberColumn("On hand", "on_hand"), numberColumn("Due in", (row) => row.on_order || null),
      numberColumn("Send", (row) => Math.max(-row.move, 0), unlessNone), numberColumn("Receive", (row) => Math.max(row.move, 0), unlessNone),
      numberColumn("Buy", (row) => row.buy ?? 0, unlessNone), numberColumn("Then", "stock"),
    ], { name: "site orders", note: "Make the moves today. They come before any purchase." }),
  ];
}
