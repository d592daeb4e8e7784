// Charts, in one style. A series has a kind, a name and points. Plotly reads markup in its labels, so they are escaped.

// Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#999999"];
const [BLUE, RED, GREEN, , , SKY, DARK, GREY] = COLOURS;
const DASHES = ["solid", "dash", "dashdot", "dot"];
const ROW_HEIGHT = 20;
const MOST_BARS = 15;

const escaped = (text) => inWords(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const label = (text, most = 26) => escaped(inWords(text).length > most ? `${inWords(text).slice(0, most - 1)}\u2026` : text);
const colour = (number) => COLOURS[number % COLOURS.length];

/** From pale yellow to dark blue, for things that have an order. */
function shade(number, count) {
  const stops = [[250, 225, 90], [70, 170, 150], [20, 50, 120]];
  const place = (2 * number) / Math.max(count - 1, 1);
  const at = Math.min(Math.floor(place), 1);
  return `rgb(${stops[at].map((start, channel) => Math.round(start + (stops[at + 1][channel] - start) * (place - at)))})`;
}

/** The kinds are line, band, dots, whiskers, bars and level. `limits` is true, or the prefix of their columns. */
function series(kind, name, rows, x, y, { limits = kind === "band" || kind === "whiskers", tell, goes, ...style } = {}) {
  const prefix = limits === true ? "" : limits;
  const points = rows.map((row) => ({
    x: getter(x)(row),
    y: getter(y)(row),
    lower: limits ? row[`${prefix}lower`] : null,
    upper: limits ? row[`${prefix}upper`] : null,
    words: tell?.(row),
    address: goes?.(row),
  }));
  return { kind, name, points: points.filter((point) => point.x != null && point.y != null), ...style };
}

const level = (name, value) => value != null && { kind: "level", name, value, points: [] };

/** An axis has a title, and may have a format, a `place` for each value, `names` of rows, and Plotly's own keys. */
function axisOf({ title, format, place, names, ...plotlyKeys }) {
  const axis = { title: { text: label(title ?? "", 70), standoff: 8 }, automargin: true, fixedrange: true, zeroline: false, gridcolor: "#e9e9e9", exponentformat: "none", separatethousands: true };
  if (format === percent || format === share) axis.tickformat = "~%";
  if (names) Object.assign(axis, { type: "linear", tickvals: names.map((_, at) => at), ticktext: names.map((name) => label(name, 20)), showgrid: false });
  return { ...axis, ...plotlyKeys };
}

function placing({ place, names }) {
  const numbers = new Map(names?.map((name, at) => [name, at]));
  return (value) => (value == null ? null : names ? numbers.get(value) : place ? place(value) : value);
}

const told = (axis, value) => (axis.names || typeof value === "string" ? String(value) : (axis.format ?? figure)(value));

function described(point, { x, y, sideways }) {
  const [across, along] = sideways ? [y, x] : [x, y];
  const [at, value] = sideways ? [point.y, point.x] : [point.x, point.y];
  return [told(across, at), point.words ?? ranged(value, point.lower, point.upper, (shown) => told(along, shown))];
}

function traces(plotted, number, options) {
  const { x, y, sideways } = options;
  const [placeX, placeY] = [placing(x), placing(y)];
  const tint = plotted.colour ?? colour(number);
  const points = plotted.points;
  const base = {
    name: label(plotted.name),
    legendgroup: String(number),
    x: points.map((point) => placeX(point.x)),
    y: points.map((point) => placeY(point.y)),
    hovertext: points.map((point) => `${escaped(plotted.name)}<br>${described(point, options).map(escaped).join(": ")}`),
    hoverinfo: "text",
    customdata: points.map((point) => point.address ?? ""),
    marker: { color: tint, size: plotted.size ?? 6, symbol: plotted.symbol },
    ...plotted.plotlyKeys,
  };
  const reach = (end, sign) => points.map((point) => (point[end] == null ? 0 : Math.max(sign * (point[end] - (sideways ? point.x : point.y)), 0)));
  const whiskers = points.some((point) => point.lower != null) && {
    [sideways ? "error_x" : "error_y"]: { array: reach("upper", 1), arrayminus: reach("lower", -1), symmetric: false, thickness: 1.2, width: 0, color: plotted.kind === "bars" ? "#222" : tint },
  };
  if (plotted.kind === "bars") return [{ ...base, ...whiskers, type: "bar", orientation: sideways ? "h" : "v" }];
  if (plotted.kind === "dots" || plotted.kind === "whiskers") return [{ ...base, ...whiskers, mode: "markers", cliponaxis: false }];
  const line = { ...base, mode: points.length < 8 ? "lines+markers" : "lines", line: { color: tint, width: 2, dash: plotted.dash ?? DASHES[number % 4], shape: plotted.shape } };
  if (plotted.kind === "line") return [line];
  const bounded = points.filter((point) => point.lower != null && point.upper != null);
  const outline = [...bounded.map((point) => [point.x, point.lower]), ...bounded.toReversed().map((point) => [point.x, point.upper])];
  const band = { x: outline.map(([at]) => placeX(at)), y: outline.map(([, value]) => placeY(value)), mode: "none", fill: "toself", fillcolor: tint, opacity: 0.16 };
  return [{ ...band, hoverinfo: "skip", showlegend: false, legendgroup: base.legendgroup }, line];
}

function levelShape({ name, value }, sideways) {
  const ends = sideways ? { x0: value, x1: value, y0: 0, y1: 1, yref: "paper" } : { y0: value, y1: value, x0: 0, x1: 1, xref: "paper" };
  return { type: "line", ...ends, line: { color: "#000", width: 1.2, dash: "dot" }, name: label(name), showlegend: true };
}

/** The same figures as a table, for a keyboard or a screen reader. It is made when it is opened. */
function figuresOf(title, drawn, options) {
  const details = element("details", {}, element("summary", {}, "Figures"));
  const [across, along] = options.sideways ? [options.y, options.x] : [options.x, options.y];
  const fill = () => {
    const rows = drawn.flatMap((plotted) => plotted.points.map((point) => [plotted.name, ...described(point, options)]));
    details.append(speak(table(null, rows, ["Series", across.title ?? "Name", along.title ?? "Value"].map((name, at) => textColumn(name, at)), { name: title })));
  };
  details.addEventListener("toggle", fill, { once: true });
  return details;
}

/** Nothing where there are no points. With `sideways`, values run along x. It is drawn once it is on the page. */
function chart(title, list, options) {
  const given = present(list);
  const drawn = given.filter((plotted) => plotted.points.length);
  if (!drawn.length) return null;
  const { x, y, sideways, note, wide, layout = {} } = options;
  const levels = given.filter((plotted) => plotted.kind === "level");
  const legend = drawn.filter((plotted) => plotted.plotlyKeys?.showlegend !== false).length + levels.length > 1;
  const rows = y.names && { range: [y.names.length - 0.4, -0.6] };
  const plot = element("div", { class: "plot", role: "img", "aria-label": `Chart: ${inWords(title)}` });
  plot.draw = async () => {
    const width = plot.clientWidth;
    plot.style.setProperty("--drawn", width);
    await Plotly.newPlot(
      plot,
      drawn.flatMap((plotted, number) => traces(plotted, number, options)),
      {
        width,
        height: y.names ? 95 + 25 * legend + y.names.length * (options.rowHeight ?? ROW_HEIGHT) : (options.height ?? 310),
        margin: { l: 10, r: 16, t: 10, b: 10 },
        font: { family: "system-ui, sans-serif", size: 12, color: "#1a1a1a" },
        // The style sheet turns the whole chart's lightness over on a dark screen, so it prints as it was drawn.
        paper_bgcolor: "rgba(0,0,0,0)",
        plot_bgcolor: "rgba(0,0,0,0)",
        xaxis: axisOf(x),
        yaxis: axisOf({ ...rows, ...y }),
        showlegend: legend,
        legend: { orientation: "h", xref: "container", yref: "container", x: 0.01, y: 1, yanchor: "top", traceorder: "normal", font: { size: 11 }, tracegroupgap: 0 },
        hovermode: "closest",
        dragmode: false,
        shapes: levels.map((plotted) => levelShape(plotted, sideways)),
        ...layout,
      },
      { displayModeBar: false },
    );
    plot.on("plotly_click", ({ points: [point] }) => point.customdata && location.assign(point.customdata));
  };
  return element("figure", { class: wide ? "wide" : null }, element("h3", {}, title), plot, note && element("figcaption", { class: "quiet" }, note), figuresOf(title, drawn, options));
}

const charts = (...figures) => present(figures).length > 0 && element("div", { class: "charts" }, figures);
const fromZero = (title, more) => ({ title, rangemode: "tozero", ...more });
const wholeNumbers = (title, values) => ({ title, format: String, tickformat: "d", dtick: Math.ceil((highest(values) - lowest(values) + 1) / 8) });
const firstOf = (count) => count > MOST_BARS && `The first ${MOST_BARS} of ${figure(count)}. `;
const drawCharts = (root = document) => Promise.all([...root.querySelectorAll(".plot")].filter((plot) => plot.clientWidth).map((plot) => plot.draw()));
const dropCharts = (root) => root.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
