// Tables that can be searched and sorted. A column has a title, a value to sort by, and a way to show it.

const PAGE = 15;
const LONG_PAGE = 100;
const getter = (key) => (typeof key === "function" ? key : (row) => row[key]);

function column(title, key, show, numeric = false) {
  const value = getter(key);
  return { title, value, numeric, show: (row) => (value(row) == null ? null : show(value(row), row)) };
}

const textColumn = (title, key) => column(title, key, String);
const numberColumn = (title, key, format = figure) => column(title, key, (value) => format(value), true);
const linkColumn = (title, key, view = key) => column(title, key, (name) => link(view, name));

function rangeColumn(title, key, format = figure, prefix = "") {
  return column(title, key, (value, row) => ranged(value, row[`${prefix}lower`], row[`${prefix}upper`], format), true);
}

function cell(row, { show, numeric }) {
  const node = element("td", {}, show(row));
  if (numeric || node.textContent.length > 45) node.className = numeric ? "number" : "long";
  return node;
}

/** Nothing where there are no rows. A column with no value in any row is left out. */
function table(title, rows, columns, { note, page = PAGE, name = title } = {}) {
  if (!rows.length) return null;
  const shown = columns.filter((each) => each && rows.some((row) => each.value(row) != null));
  const state = { words: [], by: null, direction: 1, most: page };
  const body = element("tbody", {});
  const count = element("span", { class: "quiet", role: "status" });
  const more = element("button", { onclick: () => draw({ most: state.most + 10 * LONG_PAGE }) }, "Show more");
  const heads = shown.map((each) => {
    const onclick = () => draw({ by: each, direction: state.by === each ? -state.direction : 1 });
    return element("th", { scope: "col", class: each.numeric ? "number" : null }, element("button", { onclick }, each.title));
  });
  const texts = new Map();

  function matches(row) {
    if (!texts.has(row)) texts.set(row, shown.map((each) => (each.numeric ? "" : each.value(row) ?? "")).join("\n").toLowerCase());
    return state.words.every((word) => texts.get(row).includes(word));
  }

  function draw(changes) {
    Object.assign(state, changes);
    let found = state.words.length ? rows.filter(matches) : rows;
    if (state.by) found = sorted(found, state.by.value, state.direction);
    body.replaceChildren(...found.slice(0, state.most).map((row) => element("tr", {}, shown.map((each) => cell(row, each)))));
    heads.forEach((head, at) => {
      head.ariaSort = shown[at] !== state.by ? null : state.direction > 0 ? "ascending" : "descending";
    });
    more.hidden = found.length <= state.most;
    count.textContent = more.hidden ? counted(found.length, "row") : `The first ${figure(state.most)} of ${figure(found.length)} rows`;
  }

  draw({});
  const oninput = (event) => draw({ words: event.target.value.toLowerCase().split(/\s+/).filter(Boolean) });
  const search = element("input", { type: "search", placeholder: "Search these rows", "aria-label": `Search ${name}`, oninput });
  return element(
    "section",
    {},
    title && element("h3", {}, title),
    aside(note),
    (rows.length > Math.min(page, PAGE) || page === LONG_PAGE) && element("div", { class: "tools" }, search, count, more),
    element("div", { class: "scroll" }, element("table", { "aria-label": name }, element("thead", {}, element("tr", {}, heads)), body)),
  );
}
