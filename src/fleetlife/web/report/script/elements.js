// Elements and figures in words. Text enters the page only as text nodes, never as markup.

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");
const SVG_TAGS = ["svg", "rect", "text", "line", "title"];

/** An attribute that is true is set with no value, and one that is false or null is left out. */
function element(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.includes(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  for (const child of present(children)) node.append(child);
  return node;
}

const button = (text, onclick, attributes = {}) => element("button", { type: "button", onclick, ...attributes }, text);

/** With the fleet's names and fleetlife's own as people say them. One in a path or a key is left, as in `words.py`. */
function inWords(text) {
  const spoken = remembered("words by name", () => new Map(all("spoken").map((row) => [row.name, row.words])));
  return String(text).replace(/(?<![\p{L}\p{N}_./])[\p{L}\p{N}_]+(?![\p{L}\p{N}_/]|\.[\p{L}\p{N}_])/gu, (word) => spoken.get(word) ?? word);
}

/** Rewrites all the text under a node so, but for what quotes a file. */
function speak(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const text = walker.currentNode;
    if (text.data.includes("_") && !text.parentElement.closest(".verbatim, code, pre, textarea")) text.data = inWords(text.data);
  }
  return root;
}

/** What the reader has done on this page, so that Back can bring it all back. */
const newVisit = () => ({ tables: new Map(), unfolded: new Set(), choices: {}, scroll: 0 });
let visit = newVisit();

/** Detail for the few who want it. Nothing where it has no content. */
function folded(title, ...children) {
  const { unfolded } = visit;
  const ontoggle = (event) => (event.target.open ? unfolded.add(title) : unfolded.delete(title));
  return present(children).length > 0 && element("details", { class: "panel", open: unfolded.has(title), ontoggle }, element("summary", {}, title), children);
}

/** Setting up gives this name to its first system, which has the parts that fail most. */
const DRAFTED_SYSTEM = "draft";
const systemWords = (system) => (system === DRAFTED_SYSTEM ? "main parts" : system);
const address = (view, name) => `#${view}/${encodeURIComponent(name)}`;
const link = (view, name, text = view === "system" ? systemWords(name) : name) => (name == null ? null : element("a", { href: address(view, name) }, text));
const quoted = (text) => element("span", { class: "verbatim" }, text);
const paragraph = (...children) => present(children).length > 0 && element("p", {}, children);
const aside = (...children) => present(children).length > 0 && element("p", { class: "quiet" }, children);
const caution = (...children) => present(children).length > 0 && element("p", { class: "caution" }, children);
const joined = (items) => items.flatMap((item) => [", ", item]).slice(1);

function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== "" && value !== false);
  const fact = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  return element("dl", { class: "facts" }, known.map(fact));
}

/** The sentence on what the forecasts assume, which the first screen has too. */
const assumed = () => document.querySelector(".summary .assumed")?.cloneNode(true);

function cutNotice(...names) {
  return names.some((name) => sets[name].cut) && caution("The report holds only some of these rows. results.duckdb has them all.");
}

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SHORT = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function figure(value) {
  if (value == null) return "";
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(1);
  return (size >= 100 ? WHOLE : SHORT).format(value);
}

/** Never rounded to a certainty that is not there. */
function percent(chance) {
  if (chance == null) return "";
  return chance > 0.999 ? "over 99.9%" : chance < 0.001 ? "under 0.1%" : `${(100 * chance).toFixed(1)}%`;
}

const share = (value) => (value == null ? "" : `${figure(100 * value)}%`);
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
/** "40 launches", or "1 launch". A unit is stated in the plural. */
const usageWords = (usage, unit) => `${figure(usage)} ${usage === 1 ? unit.replace(/(?<=ch|sh|ss)es$|(?<!s)s$/, "") : unit}`;
const monthName = (day) => day && new Date(day).toLocaleDateString("en", { month: "short", year: "numeric", timeZone: "UTC" });
const longDay = (day) => day && new Date(day).toLocaleDateString("en-GB", { day: "numeric", month: "long", year: "numeric", timeZone: "UTC" });
const capital = (text) => text && `${text[0].toUpperCase()}${text.slice(1)}`;
const spaced = (code) => code?.replaceAll("_", " ");

function ranged(value, lower, upper, format = figure) {
  if (value == null) return "";
  if (lower == null && upper == null) return format(value);
  if (lower === upper && lower === value) return format(value);
  const limits = lower == null ? `up to ${format(upper)}` : upper == null ? `at least ${format(lower)}` : `${format(lower)} to ${format(upper)}`;
  return `${format(value)} (${limits})`;
}
