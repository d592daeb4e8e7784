// The rows that the pages draw from. Each set is stored by columns, and is turned into rows and indexed when it is first asked for.
//
// In the app, a large set is held in DuckDB. A view that asks for rows of it gets none at first; `complete` fetches what was asked for, and
// runs the view again. So the same views serve the app and the offline file.

let sets = {};
const made = new Map();
const wanted = new Map();
const NOT_YET = { rows: [], count: 0, filled: [] };
const collator = new Intl.Collator("en", { numeric: true });

/** Says whether there are any results. */
async function unpack() {
  const text = atob(document.getElementById("data").textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  sets = text ? await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json() : {};
  made.clear();
  return text !== "";
}

/** What is made while rows are still wanted may lack them, and is not kept. */
function remembered(key, make) {
  if (made.has(key)) return made.get(key);
  const value = make();
  if (!wanted.size) made.set(key, value);
  return value;
}

function asRows(byColumns) {
  const columns = Object.entries(byColumns);
  return columns[0][1].map((_, at) => Object.fromEntries(columns.map(([key, values]) => [key, values[at]])));
}

function fetched(query) {
  const key = JSON.stringify(query);
  if (!made.has(key)) wanted.set(key, query);
  return made.get(key) ?? NOT_YET;
}

/** What `view` gives once it has all the rows that it asks for. */
async function complete(view) {
  for (;;) {
    try {
      const result = view();
      if (!wanted.size) return result;
    } catch (error) {
      if (!wanted.size) throw error;
    }
    const asked = [...wanted];
    wanted.clear();
    const replies = await call("rows", asked.map(([, query]) => query));
    replies.forEach(({ columns, ...about }, at) => made.set(asked[at][0], { rows: asRows(columns), ...about }));
  }
}

const isHeld = (name) => Boolean(sets[name]?.held);
const has = (...names) => names.some((name) => sets[name]?.count > 0);

function all(name) {
  if (isHeld(name)) return fetched({ name }).rows;
  if (!made.has(name)) made.set(name, has(name) ? asRows(sets[name].columns) : []);
  return made.get(name);
}

function grouped(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[key])) groups.set(row[key], []);
    groups.get(row[key]).push(row);
  }
  return groups;
}

/** The rows that have all these values. The first is looked up in an index. */
function where(name, values) {
  if (isHeld(name)) return fetched({ name, values }).rows;
  const [first, ...others] = Object.entries(values);
  if (!first) return all(name);
  const index = `${name} by ${first[0]}`;
  if (!made.has(index)) made.set(index, grouped(all(name), first[0]));
  return (made.get(index).get(first[1]) ?? []).filter((row) => others.every(([other, value]) => row[other] === value));
}

/** Capitals and underscores do not count in a search. */
const searchable = (text) => text.toLowerCase().replaceAll("_", " ");
const wordsOf = (text) => searchable(text).split(/\s+/).filter(Boolean).slice(0, 20);

/** Some of a set's rows, with the count of all that match. The query is that of `Asked` in the app's `published.py`. */
function select(query) {
  if (isHeld(query.name)) return fetched(query);
  const { name, values = {}, between, words = [], within = [], by, descending, most } = query;
  const isBetween = (row) => !between || (row[between[0]] != null && between[1] <= row[between[0]] && row[between[0]] <= between[2]);
  const hasWords = (row) => words.every((word) => within.some((key) => searchable(row[key] ?? "").includes(word)));
  const rows = where(name, values).filter((row) => isBetween(row) && hasWords(row));
  return { rows: (by ? sorted(rows, (row) => row[by], descending ? -1 : 1) : rows).slice(0, most), count: rows.length };
}

/** For a table: the rows themselves or, of a held set, the query by which the table gets a page at a time. */
const listing = (name, values = {}, more = {}) => (isHeld(name) ? { name, values, ...more } : select({ name, values, ...more }).rows);

const one = (name, values) => (isHeld(name) ? fetched({ name, values, most: 1 }).rows : where(name, values))[0];
const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
const total = (rows, key) => rows.reduce((sum, row) => sum + (row[key] ?? 0), 0);
const highest = (values) => values.reduce((most, value) => (value != null && !(most >= value) ? value : most), undefined);
const lowest = (values) => values.reduce((least, value) => (value != null && !(least <= value) ? value : least), undefined);
const fleet = () => all("fleet")[0];
const today = () => all("latest")[0].time;
const unitOf = (subject) => one("units", { subject })?.unit ?? fleet()?.unit;

/** A sorted copy. Rows with no value come last either way. */
function sorted(rows, value, direction = 1) {
  const order = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return rows
    .map((row) => [value(row), row])
    .sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : direction * order(a, b)))
    .map(([, row]) => row);
}
