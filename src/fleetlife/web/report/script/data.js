// The embedded rows. Each set is stored by columns, and is turned into rows and indexed when it is first asked for.

let sets = {};
const made = new Map();

async function unpack() {
  const text = atob(document.getElementById("data").textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  sets = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function remembered(key, make) {
  if (!made.has(key)) made.set(key, make());
  return made.get(key);
}

function all(name) {
  return remembered(name, () => {
    const columns = Object.entries(sets[name].columns);
    return columns[0][1].map((_, at) => Object.fromEntries(columns.map(([key, values]) => [key, values[at]])));
  });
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
  const [[key, value], ...others] = Object.entries(values);
  const rows = remembered(`${name} by ${key}`, () => grouped(all(name), key)).get(value) ?? [];
  return rows.filter((row) => others.every(([other, wanted]) => row[other] === wanted));
}

const one = (name, values) => where(name, values)[0];
const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
const total = (rows, key) => rows.reduce((sum, row) => sum + (row[key] ?? 0), 0);
const highest = (values) => values.reduce((most, value) => (value != null && !(most >= value) ? value : most), undefined);
const lowest = (values) => values.reduce((least, value) => (value != null && !(least <= value) ? value : least), undefined);
const fleet = () => all("fleet")[0];
const unitOf = (subject) => one("units", { subject })?.unit ?? fleet().unit;
const collator = new Intl.Collator("en", { numeric: true });

/** A sorted copy. Rows with no value come last either way. */
function sorted(rows, value, direction = 1) {
  const order = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return rows
    .map((row) => [value(row), row])
    .sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : direction * order(a, b)))
    .map(([, row]) => row);
}
