// Tables that can be searched, sorted and saved. A column has a title, a value to sort by, and a way to show it.

const PAGE = 15;
const LONG_PAGE = 100;
const getter = (key) => (typeof key === "function" ? key : (row) => row[key]);

/** `key` is the name of a value, or a function of the row. A held set can be sorted only by a name. */
function column(title, key, show, numeric = false) {
  const value = getter(key);
  return { title, key, value, numeric, show: (row) => (value(row) == null ? null : show(value(row), row)) };
}

const textColumn = (title, key) => column(title, key, String);
const numberColumn = (title, key, format = figure) => ({ ...column(title, key, (value) => format(value), true), format });
const linkColumn = (title, key, view = key) => column(title, key, (name) => link(view, name));

/** Says what a row's ages count, where not all parts have the fleet's unit. */
const unitColumn = () => has("units") && textColumn("In", (row) => unitOf(row.component));

function rangeColumn(title, key, format = figure, prefix = "") {
  const limits = [`${prefix}lower`, `${prefix}upper`];
  return { ...column(title, key, (value, row) => ranged(value, ...limits.map((end) => row[end]), format), true), format, limits };
}

function cell(row, { title, show, numeric }) {
  const node = element("td", { "data-title": inWords(title) }, show(row));
  if (numeric || node.textContent.length > 45) node.className = numeric ? "number" : "long";
  return node;
}

/** A table's source has the columns that have any value, and gives the first rows that match, in order. */
function ownRows(rows, columns) {
  const shown = columns.filter((column) => rows.some((row) => column.value(row) != null));
  const texts = new Map();
  const textOf = (row) => {
    if (!texts.has(row)) texts.set(row, searchable(shown.map((column) => (column.numeric ? "" : column.value(row) ?? "")).join("\n")));
    return texts.get(row);
  };
  const page = ({ words, by, direction, most }) => {
    const matches = words.length ? rows.filter((row) => words.every((word) => textOf(row).includes(word))) : rows;
    return { rows: (by ? sorted(matches, by.value, direction) : matches).slice(0, most), count: matches.length };
  };
  return { shown, size: rows.length, page, canSort: () => true };
}

function heldRows(query, columns) {
  const first = select({ ...query, most: LONG_PAGE });
  const canSort = (column) => first.filled.includes(column.key);
  const page = ({ words, by, direction, most }) => select({ ...query, words, most, ...(by && { by: by.key, descending: direction < 0 }) });
  return { shown: columns.filter((column) => canSort(column) || first.rows.some((row) => column.value(row) != null)), size: first.count, page, canSort };
}

/** `rows` may be a `listing`. Nothing where there are none. `verbatim` is for a table that quotes the user's files. */
function table(title, rows, columns, { note, page = PAGE, name = title, verbatim = false } = {}) {
  const source = (Array.isArray(rows) ? ownRows : heldRows)(rows, present(columns));
  if (!source.size) return null;
  const { shown } = source;
  name = inWords(name);
  if (!visit.tables.has(name)) visit.tables.set(name, { text: "", sortedBy: null, direction: 1, most: page });
  const state = visit.tables.get(name);
  const matching = (most) => source.page({ words: wordsOf(state.text), by: shown.find((column) => column.title === state.sortedBy), direction: state.direction, most });
  const body = element("tbody");
  const count = element("span", { class: "quiet", role: "status" });
  const more = button("Show more", () => change({ most: state.most + 10 * LONG_PAGE }));
  const heads = shown.map((column) => {
    const sort = () => change({ sortedBy: column.title, direction: state.sortedBy === column.title ? -state.direction : 1 });
    return element("th", { scope: "col", class: column.numeric ? "number" : null }, source.canSort(column) ? button(column.title, sort) : column.title);
  });

  function draw() {
    const matches = matching(state.most);
    const lines = matches.rows.map((row) => element("tr", {}, shown.map((column) => cell(row, column))));
    if (wanted.size) return;
    body.replaceChildren(...lines);
    heads.forEach((head, at) => {
      head.ariaSort = shown[at].title !== state.sortedBy ? null : state.direction > 0 ? "ascending" : "descending";
    });
    more.hidden = matches.count <= state.most;
    count.textContent = more.hidden ? counted(matches.count, "row") : `The first ${figure(state.most)} of ${figure(matches.count)} rows`;
  }

  async function change(changes) {
    Object.assign(state, changes);
    body.ariaBusy = "true";
    await complete(draw);
    speak(body).ariaBusy = "false";
  }

  draw();
  const oninput = (event) => change({ text: event.target.value });
  const search = element("input", { type: "search", placeholder: "Search these rows", "aria-label": `Search ${name}`, value: state.text, oninput });
  const saver = (ending, text) =>
    button(text, async () => saveTable(name, ending, await complete(() => sheetOf(shown, matching().rows, verbatim))), { class: "link", "aria-label": `Save ${name} as ${text}` });
  const isLong = source.size > Math.min(page, PAGE) || page === LONG_PAGE;
  return element(
    "section",
    { class: verbatim ? "card verbatim" : "card" },
    title && element("h3", {}, title),
    aside(note),
    isLong && element("div", { class: "tools" }, search),
    element("div", { class: "scroll" }, element("table", { "aria-label": name }, element("thead", {}, element("tr", {}, heads)), body)),
    element("div", { class: "tools" }, isLong && [count, more], element("span", { class: "savers quiet" }, "Save as ", saver("xlsx", "Excel"), " or ", saver("csv", "CSV"))),
  );
}
