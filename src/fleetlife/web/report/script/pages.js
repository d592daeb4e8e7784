// The pages, grouped by job; the address of each; and the search over them.

/** Each page's address, its group, its title, its view, and whether the results have anything for it. */
const PAGES = [
  ["today", "Today", "Today", overview, () => has("fleet")],
  ["due", "Work", "Due", dueView, () => has("due")],
  ["work-plan", "Work", "Work plan", workPlanView, () => has("work_plan_summary")],
  ["replace", "Work", "Next recovery period", replaceView, () => has("asset_outlook")],
  ["send", "Work", "Whom to send", deploymentsView, () => has("plan_summary")],
  ["money", "Money", "Budget and savings", moneyView, () => has("money_summary", "actions", "modifications")],
  ["spares", "Money", "Spares", sparesView, () => has("spares")],
  ["outlook", "Forecast", "Forecast", outlookView, () => has("spares", "removal_rates")],
  ["components", "Fleet", "Components", componentsView, () => componentNames().length],
  ["assets", "Fleet", "Assets", assetsView, () => has("asset_list")],
  ["systems", "Fleet", "Systems", systemsView, () => has("systems")],
  ["stress", "Fleet", "Stress", stressView, () => has("bin_years", "stress_histograms")],
  ["stored-units", "Fleet", "Stored units", () => subjectsView("product", productView), () => subjectsOf("product").length],
  ["trends", "Fleet", "Trends", () => subjectsView("trend", trendView), () => subjectsOf("trend").length],
  ["review", "Review", "Monthly review", reviewView, () => has("ledger", "run_changes")],
  ["alerts", "Review", "Alerts", alertsView, () => has("alerts")],
  ["back-tests", "Review", "Back-tests", backtestsView, () => has("backtest_failures")],
  ["data", "Review", "Records", dataView, () => has("fleet")],
];

const isAsset = (asset) => one("asset_list", { asset });
const among = (names) => (name) => names().includes(name);
const systemNames = () => distinct(all("systems"), "system");

/** The views of one thing: its title, the view, the page that lists it, and whether there is such a thing. */
const VIEWS = new Map([
  ["asset", [(name) => `Asset ${name}`, assetView, "assets", isAsset]],
  ["list", [(name) => `Next recovery period of ${name}`, listView, "replace", isAsset]],
  ["component", [(name) => `Component ${name}`, componentView, "components", among(componentNames)]],
  ["site", [(name) => `Work plan of ${name}`, siteView, "work-plan", among(plannedSites)]],
  ["system", [(name) => `System ${systemWords(name)}`, systemView, "systems", among(systemNames)]],
  ["product", [(name) => `Stored product ${name}`, productView, "stored-units", among(() => subjectsOf("product"))]],
  ["trend", [(name) => `Trend ${name}`, trendView, "trends", among(() => subjectsOf("trend"))]],
  ["search", [() => "Search", searchView, null, () => true]],
]);
const MOST_FOUND = 200;

/** The app's pages. Their views wait for its server, so they are run only once. */
const CONTROLS = new Set();

function addControls(pages, views) {
  PAGES.splice(PAGES.findIndex(([key]) => key === "outlook") + 1, 0, pages[0]);
  PAGES.push(...pages.slice(1));
  for (const [key, [title, view, page]] of views) VIEWS.set(key, [() => title, view, page, () => true]);
  for (const [key] of [...pages, ...views]) CONTROLS.add(key);
}

const openPages = () => PAGES.filter(([, , , , isWanted]) => isWanted());

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function pageAt(hash) {
  const [, given, rest] = hash.match(/^#?([^/]*)(?:\/(.*))?$/s);
  const key = has("fleet") ? given || "today" : given === "settings" ? given : "files";
  if (!has("fleet")) history.replaceState(history.state, "", `#${key}`);
  const drawn = (view) => (CONTROLS.has(key) ? view().catch((error) => element("p", { class: "caution lines" }, error.message)) : complete(view));
  const page = (rest == null || !has("fleet")) && PAGES.find(([pageKey]) => pageKey === key);
  if (page) return { key, title: page[2], content: await drawn(page[3]) };
  const [title, view, list, exists] = VIEWS.get(key) ?? [];
  const name = decoded(rest ?? "");
  if (view && (await complete(() => exists(name)))) return { key: list, title: title(name), content: await drawn(() => view(name)) };
  return { title: "Not in this report", content: paragraph("The link may be from another run. Search for the name above.") };
}

function searchView(text) {
  const words = wordsOf(text);
  const matches = (name) => words.every((word) => searchable(name).includes(word));
  const kinds = [["component", "Component", componentNames()], ["system", "System", systemNames()], ["site", "Site", plannedSites()], ["product", "Stored product", subjectsOf("product")], ["trend", "Trend", subjectsOf("trend")]];
  const leading = (name, key) => select({ name, words, within: [key], most: MOST_FOUND }).rows;
  const isExact = (name) => searchable(name) === words.join(" ");
  const results = [
    ...kinds.flatMap(([key, kind, names]) => names.filter((name) => matches(key === "system" ? `${name} ${systemWords(name)}` : name)).map((name) => ({ key, kind, name }))),
    ...[...new Set([isAsset(text.trim())?.asset ?? [], distinct(leading("asset_list", "asset"), "asset")].flat())].map((name) => ({ key: "asset", kind: "Asset", name })),
    ...leading("parts", "serial").filter((part) => isExact(part.serial)).map((part) => ({ key: "asset", kind: `Has ${part.component} ${part.serial}`, name: part.asset })),
    ...openPages().filter(([, , title]) => matches(title)).map(([page, , name]) => ({ page, kind: "Page", name })),
  ];
  const columns = [column("Name", "name", (name, row) => (row.page ? element("a", { href: `#${row.page}` }, name) : link(row.key, name))), textColumn("Kind", "kind")];
  return table(null, sorted(results, (row) => !isExact(row.name)), columns, { name: "results", page: 50 }) ?? paragraph("Nothing has such a name.");
}

/** A tab for each job and, under it, the pages of the one that is open. */
function drawNavigation(current) {
  const groups = grouped(openPages(), 1);
  const openGroup = openPages().find(([key]) => key === current)?.[1];
  const item = (key, text, isCurrent) => element("a", { href: `#${key}`, "aria-current": isCurrent && "page" }, text);
  const siblings = groups.get(openGroup) ?? [];
  document.getElementById("jobs").replaceChildren(...[...groups].map(([group, [[key]]]) => item(key, group, group === openGroup)));
  document.getElementById("pages").replaceChildren(...(siblings.length > 1 ? siblings : []).map(([key, , title]) => item(key, title, key === current)));
}

const visits = new Map();
let turn = 0, searchBox;

/** Shows the page at the address. One that was seen before comes back as it was left. */
async function follow({ keepPlace = false } = {}) {
  const [view, thisTurn] = [document.getElementById("view"), ++turn];
  view.ariaBusy = "true";
  if (!visits.has(history.state)) {
    history.replaceState(`${Date.now()} ${thisTurn}`, "");
    visits.set(history.state, newVisit());
  }
  visit = visits.get(history.state);
  const { key, title, content } = await pageAt(location.hash).catch((error) => {
    reportError(error);
    return { title: "This page could not be drawn", content: caution(error.message) };
  });
  if (thisTurn !== turn) return;
  const heading = element("h2", { tabindex: -1, class: key === "today" ? "unseen" : null }, title);
  dropCharts(view);
  view.replaceChildren(...present([heading, content]));
  speak(view);
  document.querySelector(".summary").hidden = key !== "today";
  drawNavigation(key);
  document.title = `${inWords(title)}: ${document.querySelector("h1").textContent}`;
  if (document.activeElement !== searchBox || key !== null) searchBox.value = key === null ? decoded(location.hash.replace("#search/", "")) : "";
  if (!keepPlace) (key === "today" ? document.querySelector(".summary") : heading).focus({ preventScroll: true });
  if (!keepPlace) scrollTo(0, 0);
  await drawCharts(view);
  if (thisTurn !== turn) return;
  if (visit.scroll) scrollTo(0, visit.scroll);
  view.ariaBusy = "false";
}

/** The search has an address too, so that Back returns to it. */
function search(text) {
  const isSearching = location.hash.startsWith("#search/");
  if (!text.trim()) return isSearching && history.back();
  history[isSearching ? "replaceState" : "pushState"](null, "", address("search", text));
  return follow({ keepPlace: true });
}

async function start() {
  await unpack();
  let searching;
  const oninput = () => (searching = search(searchBox.value));
  const onkeydown = async (event) => event.key === "Enter" && searchBox.value.trim() && (await searching, document.querySelector("#view td a")?.click());
  searchBox = element("input", { type: "search", placeholder: "Find an asset or a part", "aria-label": "Find an asset, a component or a serial", oninput, onkeydown });
  document.querySelector(".masthead").append(searchBox);
  history.scrollRestoration = "manual";
  addEventListener("hashchange", () => follow());
  addEventListener("scroll", () => document.getElementById("view").ariaBusy === "false" && (visit.scroll = scrollY));
  addEventListener("toggle", ({ target }) => target.open && target.matches(".panel") && drawCharts(target), true);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth && !matchMedia("print").matches) drawCharts();
    width = innerWidth;
  });
  await follow({ keepPlace: true });
}

const started = start().catch((error) => {
  document.getElementById("view").replaceChildren(caution("The lists and charts could not be drawn. They need a browser from 2023 or later."));
  throw error;
});
