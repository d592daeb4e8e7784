// What is understood of the files, and the chart of failures by month.

function counts(view) {
  if (!view.sources.length && !view.unread.length) return element("p", { class: "quiet" }, "What is understood of your files will show here.");
  const figures = Object.entries(view.counts).filter(([name, value]) => value || name === "failures");
  return [
    element("h2", {}, "What is understood"),
    view.problems.map((problem) => element("p", { class: "caution" }, problem)),
    element("dl", { class: "facts" }, figures.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", { id: `count-of-${name}` }, figure(value))))),
    view.months.length > 0 && [element("h3", {}, "Failures by month"), monthsChart(view.months)],
    element("ul", {}, view.understood.map((line) => element("li", {}, line))),
  ];
}

function monthsChart(months) {
  const WIDTH = 340, HEIGHT = 150, LEFT = 38, TOP = 8, BOTTOM = 18;
  const most = Math.max(...months.map(([, count]) => count));
  const step = (WIDTH - LEFT) / months.length, floor = HEIGHT - BOTTOM;
  const bars = months.map(([month, count], at) => {
    const height = (floor - TOP) * count / most;
    const place = { x: LEFT + at * step, y: floor - height, width: step > 4 ? step * 0.85 : Math.max(step, 0.5), height };
    return count > 0 && element("rect", place, element("title", {}, `${month}: ${counted(count, "failure")}`));
  });
  const label = (x, y, anchor, text) => element("text", { x, y, "text-anchor": anchor }, text);
  return element(
    "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Failures by month, at most ${figure(most)}` },
    bars,
    element("line", { x1: LEFT, x2: WIDTH, y1: floor, y2: floor }),
    label(LEFT - 4, TOP + 4, "end", figure(most)), label(LEFT - 4, floor, "end", "0"),
    label(LEFT, HEIGHT - 3, "start", months[0][0]),
    months.length > 1 && label(WIDTH, HEIGHT - 3, "end", months.at(-1)[0]),
  );
}
