// Sends each choice to the server, in order, and draws what comes back.

import { box, button, counted, element, list, redraw } from "./elements.js";
import { counts } from "./panel.js";
import { otherAnswers, sourceCard, unreadCard } from "./sources.js";

const PUBLISHED = [0, 3];
let view, asked = { questions: [], open: 0 }, refreshing = false, waiting = 0, queue = Promise.resolve();

async function call(path, body) {
  const isFile = body instanceof File;
  const sent = body && { method: "POST", body: isFile ? body : JSON.stringify(body), headers: isFile ? {} : { "Content-Type": "application/json" } };
  const reply = await fetch(path, sent).catch(() => {
    throw new Error("fleetlife setup is no longer running. Start it again, and open its new address.");
  });
  if (reply.ok) return reply.json();
  const said = await reply.json().catch(() => ({}));
  throw new Error(said.error ?? said.detail?.[0]?.msg ?? `The server answered ${reply.status}. Its terminal may say why.`);
}

// `work` gives the next view. If it fails, the last is drawn again, so that no list shows a choice that was not made.
function act(work) {
  waiting += 1;
  document.body.ariaBusy = true;
  queue = queue.then(async () => {
    try {
      view = await work();
      redraw("error");
    } catch (error) {
      redraw("error", element("p", { class: "caution" }, error.message));
      view = await call("view").catch(() => view);
    }
    waiting -= 1;
    if (view && !waiting) {
      draw();
      ask();
    }
    document.body.ariaBusy = waiting > 0;
  });
}

const send = (path, body = {}) => act(() => call(path, body));
const choose = choice => send("choose", choice);

async function ask() {
  const { version } = view;
  if (asked.version === version) return;
  const found = await call("questions").catch(error => ({ questions: [], open: 0, version, fault: error.message }));
  if (found.version === view.version) {
    asked = found;
    drawQuestions();
  }
}

function draw() {
  document.getElementById("title").textContent = view.fleet.name;
  document.getElementById("folder").textContent = view.folder;
  redraw("counts", counts(view));
  redraw("sources", view.sources.map(each => sourceCard(each, view.kinds, choose, view.partClocks.map(([part]) => part))), view.unread.map(each => unreadCard(each, view.kinds, choose)));
  drawQuestions();
  drawFleet();
  drawActions();
}

function drawQuestions() {
  const isCurrent = asked.version === view.version;
  const heading = !isCurrent ? "Working out the questions\u2026" : asked.open ? `${counted(asked.open, "question")} that only you can settle` : "No question is open";
  document.getElementById("questions").ariaBusy = !isCurrent;
  redraw(
    "questions",
    view.sources.length + view.unread.length > 0 && element("h2", {}, heading),
    asked.fault && element("p", { class: "caution" }, asked.fault),
    asked.questions.map(({ key, text, evidence, options, ...about }) => element(
      "fieldset", { disabled: !isCurrent },
      element("legend", {}, text),
      element("p", { class: "quiet" }, evidence),
      options.map(({ label, effect }, option) => button(
        [element("strong", {}, label), element("span", {}, effect), !option && element("em", {}, "taken until you answer")],
        () => send("answer", { key, option, version: asked.version }), { class: "option" },
      )),
      otherAnswers(about, view, choose),
    )),
    view.tasks.map(task => element("p", { class: "caution" }, `To do, from fleet.toml: ${task} `, button("Done", () => send("finish", { task })))),
  );
}

function drawFleet() {
  const label = key => value => choose({ choice: "label", key, value });
  const line = (text, ...rest) => element("div", {}, element("strong", {}, text), rest);
  redraw("fleet", view.sources.length > 0 && element("div", { class: "card" }, element("h2", {}, "The fleet"), element(
    "div", { class: "fields" },
    line("Name", box("Name", view.fleet.name, label("name"))),
    !view.fleet.onCalendar && line("Unit of usage", box("Unit of usage", view.fleet.unit, label("unit"))),
    Object.entries(view.systems).map(([system, mfop]) => line(
      `Period to forecast, in ${view.fleet.unit}`,
      box(`Period of ${system}`, mfop, value => choose({ choice: "period", system, mfop: Number(value) }), { type: "number", min: 0, step: "any" }),
      element("span", { class: "quiet" }, `The system ${system} should get through it with no failure.`),
    )),
    view.clocks.map(clock => line(`The clock ${clock}`, button("Remove", () => choose({ choice: "remove_clock", clock }), { "aria-label": `Remove the clock ${clock}` }))),
  ), partClocks(line)));
}

function partClocks(line) {
  const main = view.fleet.onCalendar ? "days" : view.fleet.unit;
  const options = [[null, main], ...[...view.clocks, "days"].filter(each => each !== main).map(each => [each, each])];
  return options.length > 1 && view.partClocks.length > 0 && element(
    "details", { "aria-label": "What wears each part" },
    element("summary", {}, "What wears each part"),
    element("p", { class: "quiet" }, "Where there are several clocks, the report says if another fits a part's failures clearly better."),
    element("div", { class: "fields" }, view.partClocks.map(([part, own]) => line(part, list(`Clock of ${part}`, options, own, clock => choose({ choice: "part_clock", part, clock }))))),
  );
}

function drawActions() {
  redraw(
    "actions",
    button("Save and refresh", saveAndRefresh, { class: "main", disabled: refreshing || !view.sources.length }),
    button(view.saved ? "Saved" : "Save", () => send("save"), { disabled: view.saved }),
    button("Undo", () => send("undo"), { disabled: !view.canUndo }),
    view.hasReport && !refreshing && element("a", { href: "report", target: "_blank" }, "Open the report"),
    button("Start again from the file", () => send("reload"), { class: "link" }),
  );
}

function saveAndRefresh() {
  act(async () => {
    const saved = await call("save", {});
    await call("refresh", {});
    refreshing = true;
    watch();
    return saved;
  });
}

async function watch() {
  const { status, lines } = await call("progress").catch(error => ({ status: 1, lines: [error.message] }));
  if (status === null) {
    redraw("progress", element("progress"), element("p", {}, lines.at(-1) ?? "Starting"));
    setTimeout(watch, 400);
    return;
  }
  const ending = status === 0 ? "The report is ready." : PUBLISHED.includes(status) ? "The report is ready, but incomplete." : "Nothing was published.";
  redraw("progress", element("p", { class: status ? "caution" : "done" }, `${ending} ${status ? lines.at(-1) ?? "" : ""}`));
  refreshing = false;
  act(() => call("view"));
}

function addFiles(files) {
  act(async () => {
    try {
      for (const file of files) {
        redraw("progress", element("progress"), element("p", {}, `Reading ${file.name}`));
        await call(`upload?name=${encodeURIComponent(file.name)}`, file);
      }
      return await call("add", {});
    } finally {
      redraw("progress");
    }
  });
}

document.getElementById("files").addEventListener("change", event => {
  addFiles([...event.target.files]);
  event.target.value = "";
});
addEventListener("dragover", event => event.preventDefault());
addEventListener("drop", event => {
  event.preventDefault();
  if (event.dataTransfer.files.length) addFiles([...event.dataTransfer.files]);
});
addEventListener("beforeunload", event => view?.canUndo && !view.saved && event.preventDefault());
act(() => call("view"));
