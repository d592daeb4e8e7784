// The pages, the address of each, and the search over them.

const has = (...names) => names.some((name) => all(name).length);

/** Each page's title, its view, and whether the results have anything for it. */
const PAGES = new Map([
  ["", ["Overview", overview, () => true]],
  ["money", ["Money", moneyView, () => has("money_summary", "actions", "modifications")]],
  ["assets", ["Assets", assetsView, () => assetNames().length]],
  ["components", ["Components", componentsView, () => componentNames().length]],
  ["replace", ["Replace", replaceView, () => has("asset_outlook")]],
  ["due", ["Due", dueView, () => has("due")]],
  ["work-plan", ["Work plan", workPlanView, () => has("work_plan_summary")]],
  ["outlook", ["Outlook", outlookView, () => has("spares", "removal_rates")]],
  ["systems", ["Systems", systemsView, () => has("systems")]],
  ["stress", ["Stress", stressView, () => has("bin_years", "stress_histograms")]],
  ["stored-units", ["Stored units", () => subjectsView("product", productView), () => subjectsOf("product").length]],
  ["trends", ["Trends", () => subjectsView("trend", trendView), () => subjectsOf("trend").length]],
  ["review", ["Review", reviewView, () => has("ledger", "run_changes")]],
  ["back-tests", ["Back-tests", backtestsView, () => has("backtest_failures")]],
  ["alerts", ["Alerts", alertsView, () => has("alerts")]],
  ["data", ["Data", dataView, () => true]],
]);

/** The views of one thing: the words before its name, the view, the page that lists it, and the names that exist. */
const VIEWS = new Map([
  ["asset", ["Asset", assetView, "assets", assetNames]],
  ["list", ["Next recovery period of", listView, "replace", assetNames]],
  ["component", ["Component", componentView, "components", componentNames]],
  ["site", ["Work plan of", siteView, "work-plan", plannedSites]],
  ["system", ["System", systemView, "systems", () => distinct(all("systems"), "system")]],
  ["product", ["Stored product", productView, "stored-units", () => subjectsOf("product")]],
  ["trend", ["Trend", trendView, "trends", () => subjectsOf("trend")]],
]);

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function pageAt(hash) {
  const [, key, rest] = hash.match(/^#?([^/]*)(?:\/(.*))?$/s);
  if (rest == null && PAGES.has(key)) return { key, title: PAGES.get(key)[0], content: PAGES.get(key)[1]() };
  const [words, view, list, names] = VIEWS.get(key) ?? [];
  const name = decoded(rest);
  if (names?.().includes(name)) return { key: list, title: `${words} ${name}`, content: view(name) };
  return { title: "Not in this report", content: paragraph("The link may be from another run. Search for the name above.") };
}

function matching(text) {
  const wanted = text.trim().toLowerCase();
  const found = [...VIEWS].filter(([key]) => key !== "list").flatMap(([key, [kind, , , names]]) => names().filter((name) => name.toLowerCase().includes(wanted)).map((name) => ({ key, kind, name })));
  const serials = all("parts").filter((part) => part.serial?.toLowerCase() === wanted).map((part) => ({ key: "asset", kind: `Has ${part.component} ${part.serial}`, name: part.asset }));
  return sorted([...found, ...serials], (row) => row.name.toLowerCase() !== wanted);
}

function searchPage(text) {
  const columns = [column("Name", "name", (name, row) => link(row.key, name)), textColumn("Kind", "kind")];
  return { title: "Search", content: table(null, matching(text), columns, { name: "results", page: 50 }) ?? paragraph("Nothing has such a name.") };
}

const drawCharts = () => Promise.all([...document.querySelectorAll(".plot")].map((plot) => plot.draw()));

async function show({ key, title, content }, { focus }) {
  const view = document.getElementById("view");
  view.ariaBusy = "true";
  view.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  const heading = key !== "" && element("h2", { tabindex: -1 }, title);
  view.replaceChildren(...present([heading, content]));
  document.querySelector(".summary").hidden = key !== "";
  document.querySelectorAll("nav a").forEach((item) => (item.ariaCurrent = item.getAttribute("href") === `#${key}` ? "page" : null));
  document.title = `${key === "" ? "Reliability report" : title}: ${fleet().name}`;
  if (focus) {
    if (heading) heading.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  await drawCharts();
  view.ariaBusy = "false";
}

async function start() {
  await unpack();
  const box = element("input", { type: "search", placeholder: "Find an asset or a part", "aria-label": "Find an asset, a component or a serial" });
  const follow = (focus) => {
    box.value = "";
    return show(pageAt(location.hash), { focus });
  };
  box.addEventListener("input", () => show(box.value.trim() ? searchPage(box.value) : pageAt(location.hash), { focus: false }));
  box.addEventListener("keydown", (event) => event.key === "Enter" && box.value.trim() && document.querySelector("#view td a")?.click());
  const items = [...PAGES].filter(([, [, , wanted]]) => wanted()).map(([key, [title]]) => element("a", { href: `#${key}` }, title));
  document.querySelector("nav").append(...items, box);
  addEventListener("hashchange", () => follow(true));
  // From the search, a link to the page that was open changes no address.
  addEventListener("click", (event) => box.value && event.target.closest("a")?.hash === location.hash && follow(true));
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth && !matchMedia("print").matches) drawCharts();
    width = innerWidth;
  });
  await follow(false);
}

start().catch((error) => {
  document.getElementById("view").replaceChildren(caution("The lists and charts could not be drawn. They need a browser from 2023 or later."));
  throw error;
});
