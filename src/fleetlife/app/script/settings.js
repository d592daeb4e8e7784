// The page of the ordinary settings. An empty box leaves its key to the stock list or to the default, which it shows in grey.

const PART_KEYS = {
  "Intervals and limits": ["replace_at", "life_limit"],
  "Stock and prices": ["on_hand", "on_order", "price", "lead_days"],
  "Costs and hours of a job": ["failure_cost", "replace_cost", "repair_time", "replace_time"],
};
const PART_NOTES = {
  "Intervals and limits": 'Give an age, or several as in "500 hours, 6 months". With no interval, parts come off as the logbook shows; "never" runs them to failure.',
  "Stock and prices": 'What you type here overrules the stock list. With sites, give each shelf, as in "2 north, 3 south".',
  "Costs and hours of a job": "With none given, they are learnt from the logbook.",
};
const FLEET_KEYS = {
  "Money": "money.currency money.labour_rate money.downtime_rate money.inflation money.discount_rate money.asset_price money.depreciation",
  "The plan": "outlook.tempo outlook.add_assets outlook.retire outlook.replace_assets outlook.policy",
  "The workshop": "workshop.bays workshop.hours workshop.days workshop.visit_hours",
  "The fleet and its records": "fleet.name fleet.observed.from fleet.observed.to",
};
const GOAL_KEYS = "readiness.availability readiness.budget outlook.fill outlook.lead_days";
const MOST_PARTS_SHOWN = 8;

/** What has been typed and not saved, by key. It outlasts a visit to another page. */
const typed = new Map();
addEventListener("beforeunload", (event) => typed.size && event.preventDefault());

async function settingsView() {
  let settings = lookUp(await call("settings"));
  const [form, bar] = [element("div"), element("div", { class: "tools" })];
  const [fault, attempt] = faults();
  let partSearch = "", mostParts = MOST_PARTS_SHOWN;

  function note(key, text) {
    const id = JSON.stringify(key);
    const was = typed.get(id)?.was ?? settings.stated(key);
    if (text.trim() === was) typed.delete(id);
    else typed.set(id, { key, text: text.trim(), was });
    drawBar();
  }

  function input(key) {
    const field = settings.field(key);
    const value = typed.get(JSON.stringify(key))?.text ?? settings.stated(key);
    const attributes = { "aria-label": settings.title(key), type: field.form === "date" ? "date" : "text", value, placeholder: settings.stated(key) ? null : settings.inForce(key) };
    return withUnit(element("input", { ...attributes, oninput: (event) => note(key, event.target.value) }), key, field);
  }

  const card = (title, ...content) => element("section", { class: "card", "aria-label": title }, element("h3", {}, title), content);
  const boxes = (keys) => fieldSet(keys.map((key) => labelled(settings.title(key), input(key), settings.field(key).hint)));
  const split = (keys) => keys.split(" ").map((key) => key.split("."));
  const named = (title, section, names, keys, last = () => null) =>
    names.length > 0 && grid(title, ["Name", ...keys.map((key) => settings.field([section, "", key]).label)], names.map((name) => present([name, ...keys.map((key) => input([section, name, key])), last(name)])));

  function partCards() {
    const names = sorted([...new Set([...componentNames(), ...settings.names.components])], (name) => `${Number(!one("replacement_ages", { component: name }))} ${name}`);
    const matches = names.filter((name) => wordsOf(partSearch).every((word) => searchable(name).includes(word)));
    const shown = matches.slice(0, mostParts);
    const showMore = () => {
      mostParts += 10 * MOST_PARTS_SHOWN;
      draw();
    };
    const find = (event) => {
      partSearch = event.target.value;
      draw();
      document.activeElement.setSelectionRange(partSearch.length, partSearch.length);
    };
    if (!names.length) return card("Parts", aside("Each part's interval, limit, stock and price can be set here after the first refresh."));
    return [
      names.length > MOST_PARTS_SHOWN && element("div", { class: "tools" },
        element("input", { type: "search", "aria-label": "Find a part", placeholder: "Find a part", value: partSearch, oninput: find }),
        element("span", { class: "quiet" }, `${shown.length} of ${counted(names.length, "part")}`),
        shown.length < matches.length && button("Show more", showMore)),
      Object.entries(PART_KEYS).map(([title, keys]) => card(title, aside(PART_NOTES[title]), named(title, "components", shown, keys))),
    ];
  }

  /** Takes a whole table out of fleet.toml at once. */
  const remover = (section) => (name) =>
    button("Remove", () => attempt(async () => (await confirmEdits(`Remove ${name}`, [{ key: [section, name], text: "" }], "Remove and refresh")) && reread()), { "aria-label": `Remove ${name}` });

  function siteCard() {
    const added = [...typed.values()].filter(({ key }) => key[0] === "sites").map(({ key }) => key[1]);
    const names = [...new Set([...settings.names.sites, ...added])];
    const add = (name) => {
      if (!name.trim() || names.includes(name.trim())) return;
      note(["sites", name.trim(), "ship_days"], "0");
      draw();
    };
    return card(
      "Sites",
      aside("With none, there is one store and one workshop. The register says where each asset is. A site with no supplier orders for itself."),
      named("Sites", "sites", names, ["supplied_by", "ship_days", "bays"], (name) => settings.names.sites.includes(name) && remover("sites")(name)),
      fieldSet(labelled("Add a site", box("Add a site", "", add, { placeholder: "its name" }))),
    );
  }

  function draw() {
    const ofSystems = settings.names.systems.flatMap((name) => present([!settings.phased.includes(name) && { key: ["systems", name, "mfop"] }, { key: ["systems", name, "goal", "mfops"] }]).map(({ key }) => key));
    const { improvements } = settings.names;
    redraw(
      form,
      partCards(),
      card("Goals", boxes([...split(GOAL_KEYS), ...ofSystems])),
      Object.entries(FLEET_KEYS).map(([title, keys]) => card(title, boxes(split(keys)))),
      improvements.length > 0 && card("Improvements that the forecasts assume", named("Improvements", "improvements", improvements, ["ratio", "component", "assets"], remover("improvements"))),
      siteCard(),
    );
    drawBar();
  }

  async function reread() {
    settings = lookUp(await call("settings"));
    for (const edit of typed.values()) edit.was = settings.stated(edit.key);
    draw();
  }

  async function save() {
    try {
      await call("settings", { edits: [...typed.values()] });
      typed.clear();
      await startRefresh();
      scrollTo(0, 0);
    } finally {
      await reread();
    }
  }

  function drawBar() {
    const discard = () => {
      typed.clear();
      attempt(reread);
    };
    redraw(
      bar,
      button("Save and refresh", () => attempt(save), { class: "main", disabled: !typed.size }),
      button("Discard", discard, { disabled: !typed.size }),
      element("span", { class: "quiet", role: "status" }, typed.size ? `${counted(typed.size, "change")} to save` : "Nothing to save"),
    );
  }

  draw();
  return [
    aside("An empty box leaves the setting to your files or to the default, which it shows in grey. To see what a change would do first, ", element("a", { href: "#what-if" }, "try it as a what-if"), "."),
    form,
    element("div", { class: "bar" }, fault, bar),
  ];
}
