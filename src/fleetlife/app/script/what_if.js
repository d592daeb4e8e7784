// What-ifs: controls on the left, and the coming year beside today's plan on the right. The address holds the changes, so it can be shared.

const OUTCOMES = {
  failures: ["Failures", (value) => figure(Math.round(10 * value) / 10), -1],
  cost: ["Cost of the work", (value) => amount(value), -1],
  availability: ["Availability", (value) => `${(100 * value).toFixed(1)}%`, 1],
  replacements: ["Replacements", (value) => figure(Math.round(10 * value) / 10), 0],
  purchase: ["More stock to buy", figure, 0],
};
/** These are short enough to keep to one line with the currency. */
const MONEY_HEADINGS = { cost: "Cost", purchase: "More stock" };
const FLEET_LEVERS = [["outlook", "tempo"], ["outlook", "add_assets"], ["outlook", "retire"], ["readiness", "budget"], ["workshop", "bays"]];
const PART_LEVERS = ["replace_at", "on_hand", "lead_days"];
const WHEN_UNSET = { replace_at: "as logged", bays: "no limit", budget: "no limit", on_hand: "not known", retire: "none" };
const MOST_SITE_LEVERS = 8;
const TYPING_PAUSE = 200;

const whatIfAddress = (edits) => (edits.length ? address("what-if", JSON.stringify(edits.map(({ key, text }) => [key, text]))) : "#what-if");

function editsAt(text) {
  try {
    return JSON.parse(text).map(([key, value]) => ({ key: key.map(String), text: String(value) }));
  } catch {
    return [];
  }
}

function signed(measure, value) {
  const size = measure === "availability" ? `${figure(Math.abs(value) < 0.001 ? Math.round(1e4 * Math.abs(value)) / 100 : Math.round(1e3 * Math.abs(value)) / 10)} points` : OUTCOMES[measure][1](Math.abs(value));
  return parseFloat(size) === 0 ? "0" : `${value < 0 ? "\u2212" : "+"}${size}`;
}

/** A doubt about the forecast is no reason for a figure to be missing. */
const whyUnknown = (flags) => flags?.split("; ").filter((flag) => !flag.startsWith("it rests on")).join("; ");

function outcomeTile({ measure, now, then, change, lower, upper, flags }, isChanged) {
  const [title, format, betterWay] = OUTCOMES[measure];
  const isMoved = then != null && signed(measure, change) !== "0";
  const verdict = !isMoved || !betterWay ? "" : change * betterWay > 0 ? "good" : "bad";
  return (then != null || measure !== "purchase") && element(
    "section", { class: "tile", "aria-label": title },
    element("h3", {}, currency() && measure in MONEY_HEADINGS ? moneyTitle(MONEY_HEADINGS[measure]) : title),
    element("strong", {}, then == null ? "not known" : format(then)),
    then == null ? aside(capital(whyUnknown(flags))) : isChanged && [
      element("p", { class: verdict }, isMoved ? signed(measure, change) : "No change"),
      isMoved && lower !== upper && aside(`${signed(measure, lower)} to ${signed(measure, upper)}`.replace(" points", "")),
      isMoved && aside(`Today: ${format(now)}`),
    ],
  );
}

function besideToday({ now, then }, isChanged) {
  const drawn = (title, name, key, prefix, y) =>
    chart(title, [
      series(isChanged ? "line" : "band", "today's plan", now[name], monthOf, key, { limits: !isChanged && prefix, colour: DARK, dash: isChanged ? "dash" : "solid" }),
      isChanged && series("band", "what if", then[name], monthOf, key, { limits: prefix, colour: BLUE, dash: "solid" }),
    ], { x: { title: "Month", type: "date", tickformat: "%b", tickangle: 0 }, y, height: 240 });
  return charts(
    drawn("Failures from today", "fleet_total", "cumulative", "cumulative_", fromZero("Failures")),
    drawn("Cost from today", "budget", "cumulative", "cumulative_", fromZero(moneyTitle("Cost"), { format: amount })),
    drawn("The share of the fleet that is up", "readiness", "availability", true, { title: "Availability", format: percent }),
  );
}

function ordersBesideToday({ now, then }) {
  const before = grouped(now.orders, "component");
  const rows = then.orders.map((row) => ({ ...row, before: before.get(row.component)?.[0].buy })).filter((row) => row.buy !== row.before);
  return table("Orders that would differ", rows, [linkColumn("Component", "component"), numberColumn("Today", "before"), numberColumn("What if", "buy"), numberColumn(moneyTitle("Cost"), "cost")]);
}

/** A row for today's plan and one for each saved what-if, all on the same futures. */
async function comparison(settings, remove) {
  const rows = [];
  for (const { name, edits, settings: text } of [{ name: "Today's plan", edits: [] }, ...settings.saved]) {
    const published = where("what_ifs", { name, settings: text });
    const reply = published.length ? { changes: published } : await call("what-if", { edits }).then((changes) => ({ changes }), (error) => ({ changes: [], fault: error.message }));
    const said = edits.map(({ key, text }) => `${settings.title(key)}: ${text}${settings.field(key).form === "percent" ? "%" : ""}`).join("; ");
    rows.push({ name, edits, said: reply.fault ?? (said || null), ...Object.fromEntries(reply.changes.map((row) => [row.measure, row.then])) });
  }
  return table("Saved what-ifs, side by side", rows, [
    column("What-if", "name", (name, row) => element("a", { href: whatIfAddress(row.edits) }, spaced(name))),
    ...Object.entries(OUTCOMES).map(([measure, [title, format]]) => numberColumn(title, measure, measure === "availability" ? percent : format)),
    textColumn("Changes", "said"),
    column("Remove", (row) => row.edits.length || null, (_, row) => button("\u00d7", () => remove(row.name), { "aria-label": `Remove ${row.name}` })),
  ], { note: "Each figure is for the coming year." });
}

/** `start` are the first edits, and `action` is the row of `actions` that they come from, if any. */
async function whatIfView(start = [], action = null) {
  let settings = lookUp(await call("settings"));
  const edits = new Map(start.map((edit) => [JSON.stringify(edit.key), edit]));
  const parts = distinct(all("months"), "component");
  let part = start.find(({ key }) => key[0] === "components")?.key[1] ?? all("actions").find((row) => row.kind === "interval")?.component ?? parts[0];
  const [levers, verbs, answer, saved] = [element("div"), element("div"), element("div", { id: "answer", "aria-busy": "true" }), element("div")];
  const outcomes = element("div", { id: "outcomes", role: "status", "aria-busy": "true" }, element("p", { class: "working" }, "Working it out\u2026"));
  const [fault, attempt] = faults();
  const listed = () => [...edits.values()];
  let timer, isAsking = false;

  function drawOutcomes(changes) {
    const doubts = new Set(changes?.filter((row) => row.then != null).flatMap((row) => row.flags?.split("; ") ?? []));
    redraw(outcomes, changes && [
      element("div", { class: "tiles small" }, Object.keys(OUTCOMES).map((measure) => outcomeTile(changes.find((row) => row.measure === measure), edits.size > 0))),
      aside("For the coming year, with the stock that each plan would buy. The limits are for the change in any one year. ", [...doubts].map((doubt) => `${capital(doubt)}. `)),
    ]);
  }

  /** One question at a time. What is changed meanwhile is asked next, and an answer that is out of date is not drawn. */
  async function ask() {
    if (isAsking) return;
    isAsking = true;
    const asked = listed();
    const isCurrent = () => whatIfAddress(asked) === whatIfAddress(listed());
    const changes = await attempt(() => call("what-if", { edits: asked }));
    if (isCurrent()) {
      drawOutcomes(changes);
      outcomes.ariaBusy = "false";
      const tables = changes && (await attempt(() => call("what-if-tables", { edits: asked })));
      if (isCurrent()) await drawCharts(redraw(answer, tables && [besideToday(tables, edits.size > 0), ordersBesideToday(tables)]));
    }
    isAsking = false;
    if (!isCurrent()) return ask();
    outcomes.ariaBusy = answer.ariaBusy = "false";
  }

  function set(key, text) {
    if (["", settings.inForce(key)].includes(text.trim())) edits.delete(JSON.stringify(key));
    else edits.set(JSON.stringify(key), { key, text: text.trim() });
    history.replaceState(history.state, "", whatIfAddress(listed()));
    outcomes.ariaBusy = answer.ariaBusy = "true";
    drawVerbs();
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_PAUSE);
  }

  function lever(key, title = settings.field(key).label) {
    const field = settings.field(key);
    const inUse = key[2] === "replace_at" && one("replacement_ages", { component: key[1] });
    const usual = settings.inForce(key) || (inUse?.in_use != null ? `about ${figure(inUse.in_use)}` : key[2] === "lead_days" ? settings.inForce(["outlook", "lead_days"]) : WHEN_UNSET[key.at(-1)]);
    const value = edits.get(JSON.stringify(key))?.text ?? "";
    const onType = ({ target }) => {
      slider.value = target.value || usual;
      set(key, target.value);
    };
    const onSlide = ({ target }) => {
      input.value = target.value;
      set(key, target.value);
    };
    const input = element("input", { "aria-label": settings.title(key), value, placeholder: usual, title: usual, oninput: onType });
    const slider = element("input", { type: "range", min: 0, max: 200, step: 5, value: value || usual, "aria-label": `${title}, as a slider`, oninput: onSlide });
    const best = inUse?.verdict === "change" && (inUse.best_age == null ? "It is best run to failure: type never." : `The best age is ${figure(inUse.best_age)}.`);
    return labelled(title, [withUnit(input, key, field), key[1] === "tempo" && slider], best);
  }

  function drawLevers() {
    const ofPart = part == null ? [] : PART_LEVERS.map((name) => ["components", part, name]);
    const ofSites = settings.names.sites.map((site) => ["sites", site, "bays"]).filter(settings.inForce).slice(0, MOST_SITE_LEVERS);
    const shown = [...FLEET_LEVERS, ...ofPart, ...ofSites];
    const others = listed().filter(({ key }) => !shown.some((lever) => JSON.stringify(lever) === JSON.stringify(key)));
    const choose = (name) => {
      part = name;
      drawLevers();
    };
    redraw(
      levers,
      others.length > 0 && [element("h3", {}, "Changed"), fieldSet(others.map(({ key }) => lever(key, settings.title(key))))],
      part != null && [
        element("h3", {}, "One part"),
        list("Part", parts.map((name) => [name, name]), part, choose),
        fieldSet(ofPart.map((key) => lever(key))),
      ],
      element("h3", {}, "The fleet"),
      fieldSet(FLEET_LEVERS.map((key) => lever(key)), ofSites.map((key) => lever(key, settings.title(key)))),
    );
  }

  async function keep(name, kept) {
    settings = lookUp(await call("what-ifs", { name, edits: kept }));
    await drawSaved();
    watch();
  }

  const drawSaved = async () => redraw(saved, settings.saved.length > 0 && (await comparison(settings, (name) => attempt(() => keep(name, [])))));
  const name = element("input", { "aria-label": "Name of this what-if", placeholder: "A name, to save it" });

  function drawVerbs() {
    const adopt = async () => (await confirmEdits("Adopt this what-if", listed(), "Adopt and refresh")) && location.assign("#today");
    const save = () => attempt(() => (name.value.trim() ? keep(name.value, listed()) : Promise.reject(new Error("Give it a name first."))));
    const disabled = !edits.size;
    redraw(verbs, element(
      "div", { class: "tools" },
      button("Adopt", () => attempt(adopt), { class: "main", disabled }),
      button("Reset", () => location.assign("#what-if"), { disabled }),
      element("span", { class: "savers" }, name, " ", button("Save", save, { disabled })),
    ));
  }

  drawLevers();
  drawVerbs();
  ask().then(drawSaved);
  return [
    action ? paragraph("The advice is: ", action.action, action.first_year != null && ` The figures below are for the first year alone${action.measure === "money" ? ", and put no price on downtime" : ""}.`) : aside("Change any box. One that is empty stays as it is today, which it shows in grey."),
    element("div", { class: "beside" }, element("section", { class: "card levers", "aria-label": "Changes" }, levers), element("div", {}, verbs, fault, outcomes, answer, saved)),
  ];
}

async function actionView(setting) {
  return whatIfView(await call("action", { setting }), one("actions", { setting }));
}
