// The controls that the app's forms are built of.

/** `options` are pairs of a value and its label. They are told apart by place, so a value may be any text, or null. */
function list(label, options, chosen, choose, disabled = false) {
  return element(
    "select",
    { "aria-label": label, disabled, onchange: (event) => choose(options[event.target.selectedIndex][0]) },
    options.map(([value, text]) => element("option", { selected: value === chosen }, text)),
  );
}

function box(label, value, change, attributes = {}) {
  return element("input", { "aria-label": label, value, onchange: (event) => change(event.target.value), ...attributes });
}

const labelled = (text, control, hint) => element("div", {}, element("strong", {}, text), control, hint && element("span", { class: "quiet" }, hint));
const fieldSet = (...controls) => element("div", { class: "fields" }, controls);

/** A table of controls or of a file's own cells. */
function grid(label, headers, rows) {
  const head = element("thead", {}, element("tr", {}, headers.map((header) => element("th", { scope: "col" }, header))));
  const body = element("tbody", {}, rows.map((row) => element("tr", {}, row.map((content) => element("td", {}, content)))));
  return element("div", { class: "scroll", tabindex: 0 }, element("table", { "aria-label": label }, head, body));
}

/** Draws a part of the page afresh, keeping the focus, what is unfolded, and how far each table is scrolled. */
function redraw(part, ...children) {
  const path = (node) => `${node.closest("section")?.ariaLabel}/${node.ariaLabel ?? node.firstChild?.ariaLabel ?? node.firstChild?.textContent}`;
  const within = (selector) => [...part.querySelectorAll(selector)];
  const focused = part.contains(document.activeElement) && path(document.activeElement);
  const unfolded = new Map(within("details").map((node) => [path(node), node.open]));
  const scrolled = new Map(within(".scroll").map((node) => [path(node), [node.scrollLeft, node.scrollTop]]));
  dropCharts(part);
  part.replaceChildren(...present(children));
  for (const node of within("details")) node.open = unfolded.get(path(node)) ?? node.open;
  for (const node of within(".scroll")) node.scrollTo(...(scrolled.get(path(node)) ?? [0, 0]));
  within("select, input, button").find((node) => path(node) === focused)?.focus({ preventScroll: true });
  return speak(part);
}

/** A place for what goes wrong, and a way to do work so that it is told there. */
function faults() {
  const node = element("div", { role: "alert" });
  const attempt = async (work) => {
    try {
      const result = await work();
      redraw(node);
      return result;
    } catch (error) {
      redraw(node, element("p", { class: "caution lines" }, error.message));
    }
  };
  return [node, attempt];
}

const isStockCount = ({ key, text }) => key[0] === "components" && ["on_hand", "on_order"].includes(key[2]) && text !== "";
const STOCK_CAUTION = "This count is taken for what you have now, and orders nothing. It overrules every later stock list, until you empty its box in Settings.";

/** Shows what these edits would do to fleet.toml and, if the user agrees, writes them and refreshes. Says whether it did. */
async function confirmEdits(title, edits, verb) {
  const preview = await call("preview", { edits });
  const [fault, attempt] = faults();
  const marks = { "+": "ins", "-": "del" };
  const write = () => attempt(async () => {
    await call("settings", { edits: preview.edits });
    await startRefresh();
    dialog.close("written");
  });
  const dialog = element(
    "dialog", { "aria-label": title },
    element("h2", {}, title),
    paragraph(preview.lines.length ? "This is the change to fleet.toml. Its other lines and its comments stay as they are." : "fleet.toml has these settings already."),
    edits.some(isStockCount) && caution(STOCK_CAUTION),
    element("pre", {}, preview.lines.map((line) => element(marks[line[0]] ?? "span", {}, line))),
    fault,
    element("div", { class: "tools" }, button(verb, write, { class: "main", autofocus: true }), button("Cancel", () => dialog.close())),
  );
  document.body.append(dialog);
  dialog.showModal();
  await new Promise((done) => dialog.addEventListener("close", done));
  dialog.remove();
  return dialog.returnValue === "written";
}

/** The settings as the server gives them, with ways to look a key up. A key is the list of its parts. */
function lookUp(settings) {
  const byKey = (edits) => new Map(edits.map(({ key, text }) => [JSON.stringify(key), text]));
  const [stated, inForce] = [byKey(settings.stated), byKey(settings.inForce)];
  const matches = (key) => (field) => field.key.split(".").length === key.length && field.key.split(".").every((part, at) => part === "*" || part === key[at]);
  const field = (key) => settings.fields.find(matches(key)) ?? { key: "", label: key.join("."), form: "toml" };
  return {
    ...settings,
    field,
    title: (key) => (field(key).key.includes("*") ? `${field(key).label} of ${inWords(key[0] === "systems" ? systemWords(key[1]) : key[1])}` : field(key).label),
    stated: (key) => stated.get(JSON.stringify(key)) ?? "",
    inForce: (key) => inForce.get(JSON.stringify(key)) ?? "",
  };
}

/** What a setting's number counts, where its label does not say. */
function unitOfKey(key, field) {
  if (field.form === "percent") return "%";
  if (["replace_at", "life_limit", "mfop"].includes(key[2])) return unitOf(key[1]);
  return key.at(-1) === "lead_days" ? "days" : null;
}

/** A value that names its own units is given none. */
function withUnit(input, key, field) {
  const unit = !/\p{L}/u.test(input.value) && unitOfKey(key, field);
  return unit ? element("span", { class: "measured" }, input, element("span", { class: "quiet" }, unit)) : input;
}
