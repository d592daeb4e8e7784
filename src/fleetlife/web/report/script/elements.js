// Elements and figures in words. Text enters the page only as text nodes, never as markup.

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null) node.setAttribute(name, value);
  }
  for (const child of present(children)) node.append(child);
  return node;
}

const address = (view, name) => `#${view}/${encodeURIComponent(name)}`;
const link = (view, name, text = name) => (name == null ? null : element("a", { href: address(view, name) }, text));
const paragraph = (...children) => present(children).length > 0 && element("p", {}, children);
const aside = (...children) => present(children).length > 0 && element("p", { class: "quiet" }, children);
const caution = (...children) => present(children).length > 0 && element("p", { class: "caution" }, children);
const joined = (items) => items.flatMap((item) => [", ", item]).slice(1);

function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== "" && value !== false);
  const fact = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  return element("dl", { class: "facts" }, known.map(fact));
}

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
const monthName = (day) => day && new Date(day).toLocaleDateString("en", { month: "short", year: "numeric", timeZone: "UTC" });
const spaced = (code) => code?.replaceAll("_", " ");

function ranged(value, lower, upper, format = figure) {
  if (value == null) return "";
  if (lower == null && upper == null) return format(value);
  if (lower === upper && lower === value) return format(value);
  const limits = lower == null ? `up to ${format(upper)}` : upper == null ? `at least ${format(lower)}` : `${format(lower)} to ${format(upper)}`;
  return `${format(value)} (${limits})`;
}
