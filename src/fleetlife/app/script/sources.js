// A card for each source: its first rows, its kind, its fields, its codes and its keywords.

function sourceCard(source, { kinds, partClocks }, choose, remove) {
  const parts = partClocks.map(([part]) => part);
  const chooseHere = (choice) => choose({ source: source.name, ...choice });
  return fileCard(source, kinds, remove, (kind) => chooseHere({ choice: "kind", kind }), (sheet) => chooseHere({ choice: "sheet", sheet }), source.fields && [
    fields(source, chooseHere),
    shape(source, chooseHere),
    source.items?.parts.length > 0 && items(source.items, chooseHere),
    source.clocks && clocks(source.clocks, chooseHere),
    source.readings.length > 0 && readings(source.readings, parts, choose),
    source.codes.map((column) => codes(column, chooseHere)),
    source.texts.map((column) => keywords(column, chooseHere)),
    skipping(source, chooseHere),
    source.kind === "logbook" && !source.texts.length &&
      element("p", { class: "quiet" }, "To take the parts from free text, choose its column as the description, under more fields."),
  ]);
}

function unreadCard(files, { kinds }, choose, remove) {
  return fileCard(files, kinds, remove, (kind) => choose({ choice: "read", files: files.name, kind }));
}

function fileCard(source, kinds, remove, setKind, setSheet, ...rest) {
  const names = source.files.map((path) => path.split("/").pop());
  const title = names.slice(0, 3).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "") || source.name;
  const options = [...Object.entries(kinds), [null, "not to be read"]];
  return element(
    "section", { class: "card", "aria-label": title },
    element("h2", {}, title, source.table && element("span", { class: "quiet" }, ` ${counted(source.table.rows, "row")}`)),
    element("p", {}, "This is ", list("Kind", options, source.kind ?? null, setKind), source.sheets?.length > 0 && [
      ", on ", list("Sheet", [[null, "every sheet that has the columns"], ...source.sheets.map((sheet) => [sheet, `the sheet ${sheet}`])], source.sheet, setSheet),
    ]),
    source.removable.length > 0 && fileList(source.removable, remove),
    source.fault && element("p", { class: "caution" }, source.fault),
    source.table && firstRows(source),
    rest,
  );
}

function fileList(paths, remove) {
  const chip = (path) => element("span", {}, path.split("/").pop(), button("Remove", () => remove(path), { class: "link", "aria-label": `Remove ${path.split("/").pop()}` }));
  const chips = element("div", { class: "chips" }, paths.map(chip));
  return paths.length > 6 ? element("details", { "aria-label": "Its files" }, element("summary", {}, `Its ${paths.length} files`), chips) : chips;
}

function skipping({ skips: { rules, count, rows }, table: { headers } }, choose) {
  const wanted = { choice: "skip", header: headers[0], patterns: [] };
  const add = () => wanted.patterns.length > 0 && choose(wanted);
  return element(
    "details", { "aria-label": "Rows that are skipped" },
    element("summary", {}, rules.length ? `${counted(count, "row")} skipped` : "Skip some rows"),
    rules.map(({ at, words, rows }) => paragraph(`${words}: ${counted(rows, "row")}. `, button("Read them", () => choose({ choice: "unskip", at }), { "aria-label": `Do not ${words.toLowerCase()}` }))),
    rows.length > 0 && [element("div", { class: "rows skipped" }, grid("Skipped rows", headers, rows)), rows.length < count && aside(`These are the first ${rows.length}.`)],
    element(
      "div", { class: "tools" }, "Skip rows where ", list("Column to skip by", headers.map((name) => [name, name]), wanted.header, (header) => { wanted.header = header; }), " is ",
      box("Values to skip", "", (text) => { wanted.patterns = text.split(",").map((pattern) => pattern.trim()).filter(Boolean); }, { placeholder: "cancelled, test*" }), button("Skip them", add),
    ),
  );
}

function firstRows({ table: { headers, first }, fields = [], clocks }) {
  const counts = new Map(Object.entries(clocks?.columns ?? {}));
  const uses = (header) => fields.filter((field) => field.headers.includes(header)).map((field) => field.label).join(", ") || (counts.has(header) ? `Clock: ${counts.get(header)}` : "");
  const titles = headers.map((header) => [element("span", { class: "use" }, uses(header)), header]);
  return element("div", { class: "rows" }, grid("First rows", titles, first));
}

function fields(source, choose) {
  const shown = (isMain) => element(
    "div", { class: "fields" },
    source.fields.filter((field) => field.isMain === isMain).map((field) => fieldChoice(field, source.table.headers, choose)),
  );
  const others = source.fields.filter((field) => !field.isMain);
  const used = others.filter((field) => field.headers.length).map((field) => field.label.toLowerCase());
  return [
    shown(true),
    others.length > 0 && element(
      "details", { "aria-label": "More fields" },
      element("summary", {}, `More fields${used.length ? `: ${used.join(", ")}` : ""}`), shown(false),
    ),
  ];
}

function fieldChoice(field, headers, choose) {
  const [first = null] = field.headers;
  const set = (...chosen) => choose({ choice: "column", field: field.name, headers: chosen.filter((name) => name !== null) });
  const setDefault = (value) => choose({ choice: "default", field: field.name, value });
  const columns = headers.map((header) => [header, header]);
  const further = (at) => list(
    `${field.label}, joined with${at > 1 ? ` (${at})` : ""}`,
    [[null, at > 1 ? "(no more)" : "(alone)"], ...headers.filter((name) => !field.headers.slice(0, at).includes(name)).map((name) => [name, `${field.joins} ${name}`])],
    field.headers[at] ?? null, (header) => set(...new Set(field.headers.toSpliced(at, 1, header))),
  );
  return element(
    "div", {},
    element("strong", {}, field.label),
    list(field.label, [[null, "(no column)"], ...columns], first, (header) => set(header)),
    Boolean(field.joins) && field.headers.map((_, at) => further(at + 1)),
    element("span", { class: "quiet" }, field.default === null ? field.holds : [
      field.name === "component" ? "Rows with no keyword: " : "Every row: ",
      field.meanings
        ? list(`${field.label} of every row`, Object.entries(field.meanings), String(field.default), setDefault)
        : box(`${field.label} of every row`, field.default, setDefault),
    ]),
  );
}

function shape({ lists, columns, split }, choose) {
  const chosen = { choice: "lists", first: 1, last: columns.length, size: 1 };
  const numbered = columns.map((header, at) => [at + 1, header]);
  return element(
    "details", { "aria-label": "Several records in a row", open: lists.length > 0 || split?.length > 0 },
    element("summary", {}, "Several records in a row"),
    lists.length ? element(
      "p", {}, `Each row gives a record for each of ${lists.join(", ")}, and the column (list) has those names. `,
      button("Read each row as one record", () => choose({ ...chosen, size: 0 })),
    ) : element(
      "p", {}, "The columns from ", list("First column of the lists", numbered, chosen.first, (at) => { chosen.first = at; }),
      " to ", list("Last column of the lists", numbered, chosen.last, (at) => { chosen.last = at; }),
      " are lists or positions side by side, each of ", list("Columns in each list", [1, 2, 3, 4, 5, 6].map((size) => [size, counted(size, "column")]), 1, (size) => { chosen.size = size; }),
      " ", button("Read them so", () => choose(chosen)),
    ),
    split && element(
      "p", {}, "Several parts in one cell are parted by ",
      box("Marks between parts", split.join(" "), (text) => choose({ choice: "split", marks: text.split(" ").filter(Boolean) }), { placeholder: ", / and" }),
    ),
  );
}

function items({ names, parts }, choose) {
  const options = [[null, "(none)"], ...names.map((name) => [name, name])];
  const lines = parts.map(([part, item]) => [part, list(`Item for ${part}`, options, item, (item) => choose({ choice: "item", part, item }))]);
  return [element("h3", {}, "Which item each part is"), grid("Items", ["Part in the records", "Item in the catalogue"], lines)];
}

// The answers to a question that are not among its options: every kind, or every column.
function otherAnswers({ source: name, other }, view, choose) {
  const source = view.sources.find((card) => card.name === name);
  const unread = view.unread.find((card) => card.name.replace(/\/\*$/, "") === name);
  const offer = (label, options, choice) => element("p", {}, `${label} `, list(label, [[null, "(choose)"], ...options], null, (value) => value !== null && choose(choice(value))));
  if (other === "kind" && (source || unread)) {
    return offer("Or another kind:", Object.entries(view.kinds), (kind) => source ? { choice: "kind", source: name, kind } : { choice: "read", files: unread.name, kind });
  }
  return Boolean(other && source?.table) &&
    offer("Or another column:", source.table.headers.map((name) => [name, name]), (header) => ({ choice: "column", source: name, field: other, headers: [header] }));
}

function clocks({ counts, own: sourceClock, free }, choose) {
  const line = (text, control, note) => element("div", {}, element("strong", {}, text), control, element("span", { class: "quiet" }, note));
  return (counts || free.length > 0) && element(
    "div", { class: "fields" },
    counts && line(
      "Its own clock",
      box("Its own clock", sourceClock, (clock) => choose({ choice: "source_clock", clock }), { placeholder: "the fleet's" }),
      "Name one if this file counts something else, such as landings.",
    ),
    free.length > 0 && line(
      "Another clock",
      list("Another clock", [[null, "(choose a column)"], ...free.map((name) => [name, name])], null, (header) => header !== null && choose({ choice: "add_clock", header })),
      "A column that also wears parts, as amounts or as a meter.",
    ),
  );
}

function readings(listed, parts, choose) {
  const options = [["", "(not used)"], ...(parts.length > 1 ? [["*", "every part"]] : []), ...parts.map((part) => [part, part])];
  const lines = listed.map(([reading, users, limit]) => [
    reading,
    list(`Part of ${reading}`, options, users.length > 1 ? "*" : users[0] ?? "", (part) => choose({ choice: "reading", reading, limit, parts: part === "*" ? parts : [part].filter(Boolean) })),
    box(`Limit of ${reading}`, limit ?? "", (text) => choose({ choice: "reading", reading, parts: users, limit: text === "" ? null : Number(text) }), { type: "number", step: "any", disabled: !users.length }),
  ]);
  return [
    element("h3", {}, "What each reading is of"),
    element("p", { class: "quiet" }, "With a limit, it is that part's wear. With none, it is a signal, and is kept only if it foretells failures."),
    grid("Readings", ["Reading", "Part", "Worn out at"], lines),
  ];
}

function codes({ field, header, meanings, rows }, choose) {
  const lines = rows.map(({ code, rows, meaning }) => {
    const name = code || "(empty)";
    const options = [...(meaning ? [] : [[null, "Not sorted: a bad row"]]), ...Object.entries(meanings)];
    return [name, figure(rows), list(`Meaning of ${name}`, options, meaning, (meaning) => choose({ choice: "code", field, code, meaning }))];
  });
  return [element("h3", {}, `The codes under ${header}`), grid("Codes", ["Code", "Rows", "Means"], lines)];
}

function keywords({ header, parts, rest, suggested }, choose) {
  const plain = parts.map(({ name, words }) => ({ name, words }));
  const set = (changed) => choose({ choice: "keywords", header, parts: changed.filter((part) => part.name.trim() && part.words.length) });
  const split = (text) => text.split(",").map((word) => word.trim()).filter(Boolean);
  const add = (text) => set([...plain, { name: split(text)[0] ?? "", words: split(text) }]);
  const examples = (matched) => element("span", { class: "examples" }, matched.examples.map((example) => element("span", {}, example)));
  const lines = parts.map((part, at) => [
    box(`Name of part ${at + 1}`, part.name, (name) => set(plain.with(at, { ...plain[at], name }))),
    box(`Keywords of ${part.name}`, part.words.join(", "), (text) => set(plain.with(at, { ...plain[at], words: split(text) }))),
    figure(part.rows),
    examples(part),
    [
      button("\u2191", () => set(plain.with(at, plain[at - 1]).with(at - 1, plain[at])), { "aria-label": `Try ${part.name} earlier`, disabled: !at }),
      button("\u00d7", () => set(plain.toSpliced(at, 1)), { "aria-label": `Remove ${part.name}` }),
    ],
  ]);
  const last = [element("em", {}, "No keyword"), box("Keywords of a new part", "", add, { placeholder: "add a part: pad, disc" }), figure(rest.rows), examples(rest), ""];
  return [
    element("h3", {}, `Parts by keyword in ${header}`),
    element("p", { class: "quiet" }, "A keyword matches the start of a word. A row goes to the first part that it matches."),
    grid("Keywords", ["Part", "Keywords", "Rows", "Such as", ""], [...lines, last]),
    suggested.length > 0 && element("p", { class: "chips" }, "Common in the other rows: ", suggested.map((word) => button(word, () => add(word)))),
  ];
}
