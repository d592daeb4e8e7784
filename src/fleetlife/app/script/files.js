// The page on which files are added and said what they hold. It sends each choice to the server, in order, and draws what comes back.

async function filesView() {
  let view = await call("view");
  let asked = { questions: [], open: 0 }, waiting = 0, queue = Promise.resolve();
  const parts = Object.fromEntries(["notes", "sources", "labels", "fleet", "error", "actions", "counts"].map((id) => [id, element("div", { id })]));
  parts.questions = element("section", { id: "questions", "aria-label": "Questions", "aria-busy": "true" });
  parts.error.role = "alert";
  parts.notes.role = "status";

  // `work` gives the next view. If it fails, the last is drawn again, so that no list shows a choice that was not made.
  function act(work) {
    waiting += 1;
    page.ariaBusy = true;
    queue = queue.then(async () => {
      try {
        view = await work();
        redraw(parts.error);
      } catch (error) {
        redraw(parts.error, element("p", { class: "caution lines" }, error.message));
        view = await call("view").catch(() => view);
      }
      waiting -= 1;
      if (!waiting) {
        draw();
        await watch();
      }
      page.ariaBusy = waiting > 0;
    });
  }

  const send = (path, body = {}) => act(() => call(path, body, { "If-Match": view.version }));
  const choose = (choice) => send("choose", choice);
  const remove = (path) => send("remove", { path });

  async function ask() {
    const { version } = view;
    if (asked.version === version) return;
    const reply = await call("questions").catch((error) => ({ questions: [], open: 0, version, fault: error.message }));
    if (reply.version === view.version) {
      asked = reply;
      drawQuestions();
    }
  }

  function draw() {
    redraw(parts.notes, view.notes?.length > 0 && element("p", { class: "notice" }, view.notes.join(" ")));
    redraw(parts.counts, counts(view));
    redraw(parts.sources, view.sources.map((source) => sourceCard(source, view, choose, remove)), view.unread.map((source) => unreadCard(source, view, choose, remove)));
    redraw(parts.labels, view.hasTexts && labelsCard((labels) => send("label", { labels })));
    redraw(parts.fleet, view.sources.length > 0 && fleetCard(view, choose));
    drawQuestions();
    drawActions();
    ask();
  }

  function drawQuestions() {
    const isCurrent = asked.version === view.version;
    const heading = !isCurrent ? "Working out the questions\u2026" : asked.open ? `${counted(asked.open, "question")} that only you can settle` : "No question is open";
    parts.questions.ariaBusy = !isCurrent;
    redraw(
      parts.questions,
      view.sources.length + view.unread.length > 0 && element("h2", {}, heading),
      caution(asked.fault),
      asked.questions.map(({ key, text, evidence, options, ...about }) => element(
        "fieldset", { disabled: !isCurrent },
        element("legend", {}, text),
        aside(evidence),
        options.map(({ label, effect }, option) => button(
          [element("strong", {}, label), element("span", {}, effect), !option && element("em", {}, "taken until you answer")],
          () => send("answer", { key, option, version: asked.version }), { class: "option" },
        )),
        otherAnswers(about, view, choose),
      )),
      view.tasks.map((task) => caution(`To do, from fleet.toml: ${task} `, button("Done", () => send("finish", { task })))),
    );
  }

  function drawActions() {
    const saveAndRefresh = () => act(async () => {
      const saved = await call("save", {});
      await call("refresh", {});
      scrollTo(0, 0);
      return saved;
    });
    redraw(parts.actions, element(
      "div", { class: "tools" },
      button("Save and refresh", saveAndRefresh, { class: "main", disabled: !view.sources.length }),
      button(view.saved ? "Saved" : "Save", () => send("save"), { disabled: view.saved || !view.canUndo }),
      button("Undo", () => send("undo"), { disabled: !view.canUndo }),
      !view.saved && view.canUndo && button("Start again from what is saved", () => send("reload"), { class: "link quiet" }),
    ));
  }

  function addFiles(files) {
    const batch = Math.random().toString(36).slice(2);
    act(async () => {
      for (const file of files) {
        redraw(parts.notes, element("p", { class: "working" }, `Reading ${file.name}`));
        await call(`upload?${new URLSearchParams({ name: file.name, batch })}`, file);
      }
      return call(`add?batch=${batch}`, {});
    });
  }

  const chosen = (event) => {
    addFiles([...event.target.files]);
    event.target.value = "";
  };
  const dropped = (event) => event.dataTransfer.files.length && addFiles([...event.dataTransfer.files]);
  const page = element(
    "div", { id: "files-page", class: "verbatim", "aria-busy": "false", ondrop: dropped },
    element(
      "div", {},
      element("label", { id: "drop" },
        element("strong", {}, "Add files"), ", just as they were exported: work orders, a register, meter readings, a stock list, lives or tests. Choose them, or drop them here.",
        element("input", { type: "file", id: "file-chooser", multiple: true, onchange: chosen })),
      parts.notes, parts.questions, parts.sources, parts.labels, parts.fleet, aside(`The workspace is ${view.folder}`),
    ),
    element("aside", { class: "card", "aria-label": "What is understood" }, parts.error, parts.actions, parts.counts),
  );
  draw();
  return page;
}

// A file that is dropped beside its place would otherwise be opened in place of the app.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());

function fleetCard(view, choose) {
  const set = (key) => (value) => choose({ choice: "label", key, value });
  const main = view.fleet.onCalendar ? "days" : view.fleet.unit;
  const clocks = [[null, main], ...[...view.clocks, "days"].filter((clock) => clock !== main).map((clock) => [clock, clock])];
  return element(
    "section", { class: "card", "aria-label": "The fleet" },
    element("h2", {}, "The fleet"),
    fieldSet(
      labelled("Name", box("Name", view.fleet.name, set("name"))),
      !view.fleet.onCalendar && labelled("Unit of usage", box("Unit of usage", view.fleet.unit, set("unit"))),
      Object.entries(view.systems).map(([system, mfop]) => labelled(
        `Period to forecast, in ${main}`,
        box(`Period of ${system}`, mfop, (value) => choose({ choice: "period", system, mfop: Number(value) }), { type: "number", min: 0, step: "any" }),
        `${system === DRAFTED_SYSTEM ? "An asset" : `The system ${system}`} should get through it with no failure.`,
      )),
      view.clocks.map((clock) => labelled(`The clock ${clock}`, button("Remove", () => choose({ choice: "remove_clock", clock }), { "aria-label": `Remove the clock ${clock}` }))),
    ),
    clocks.length > 1 && view.partClocks.length > 0 && element(
      "details", { "aria-label": "What wears each part" },
      element("summary", {}, "What wears each part"),
      aside("Where there are several clocks, the report says if another fits a part's failures clearly better."),
      fieldSet(view.partClocks.map(([part, chosen]) => labelled(part, list(`Clock of ${part}`, clocks, chosen, (clock) => choose({ choice: "part_clock", part, clock }))))),
    ),
  );
}
