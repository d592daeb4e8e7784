// Small builders. A string among an element's children always becomes text, never markup.

export function element(tag, attributes = {}, ...children) {
  const inSvg = ["svg", "rect", "text", "line", "title"].includes(tag);
  const made = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.flat(Infinity).filter(child => child || child === 0));
  return made;
}

export const number = value => value.toLocaleString("en");
export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

// `options` are pairs of a value and its label. They are told apart by place, so a value may be any text, or null.
export function list(label, options, chosen, choose, disabled = false) {
  return element(
    "select",
    { "aria-label": label, disabled, change: event => choose(options[event.target.selectedIndex][0]) },
    options.map(([value, text]) => element("option", { selected: value === chosen }, text)),
  );
}

export function box(label, value, change, attributes = {}) {
  return element("input", { "aria-label": label, value, change: event => change(event.target.value), ...attributes });
}

export const button = (label, click, attributes = {}) => element("button", { type: "button", click, ...attributes }, label);

export function table(label, headers, rows) {
  const head = element("thead", {}, element("tr", {}, headers.map(header => element("th", {}, header))));
  const body = element("tbody", {}, rows.map(row => element("tr", {}, row.map(cell => element("td", {}, cell)))));
  return element("div", { class: "scroll", tabindex: 0 }, element("table", { "aria-label": label }, head, body));
}

// Draws a part of the page afresh, keeping the focus, what is unfolded, and how far each table is scrolled.
export function redraw(id, ...children) {
  const part = document.getElementById(id);
  const path = each => `${each.closest("section")?.ariaLabel}/${each.ariaLabel ?? each.firstChild?.ariaLabel ?? each.firstChild?.textContent}`;
  const all = selector => [...part.querySelectorAll(selector)];
  const focused = part.contains(document.activeElement) && path(document.activeElement);
  const unfolded = new Set(all("details[open]").map(path));
  const scrolled = new Map(all(".scroll").map(each => [path(each), [each.scrollLeft, each.scrollTop]]));
  part.replaceChildren(...children.flat(Infinity).filter(Boolean));
  for (const each of all("details")) each.open = unfolded.has(path(each));
  for (const each of all(".scroll")) each.scrollTo(...(scrolled.get(path(each)) ?? [0, 0]));
  all("select, input, button").find(each => path(each) === focused)?.focus({ preventScroll: true });
}
