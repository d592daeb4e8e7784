// The card on which the parts that are named from text are corrected. Its texts are chosen only when it is unfolded, which takes a while.

/** `save` takes the part of each text. */
function labelsCard(save) {
  const place = element("div");
  const [fault, attempt] = faults();

  function form({ texts, rows, named, parts }) {
    const boxes = texts.map(({ text, guess }) => element("input", { "aria-label": `Part of ${text}`, value: guess ?? "", list: "known-parts" }));
    const given = () => Object.fromEntries(texts.map(({ text }, at) => [text, boxes[at].value.trim()]).filter(([, part]) => part));
    return [
      paragraph(`Of ${counted(rows, "row")} to name from text, ${figure(named)} have a part.`),
      texts.length > 0 && [
        aside("Correct any guess that is wrong. Type - if the text names no part, or empty the box to pass. A label also corrects the texts that are like it."),
        grid("Texts to label", ["Text", "Rows", "Part"], texts.map(({ text, rows }, at) => [element("span", { class: "wrapped" }, text), figure(rows), boxes[at]])),
        element("datalist", { id: "known-parts" }, Object.keys(parts).map((part) => element("option", { value: part }))),
        element("div", { class: "tools" }, button("Keep these labels", () => save(given())), element("span", { class: "quiet" }, "They go to part_labels.csv at once, and Undo does not take them back.")),
      ],
    ];
  }

  async function load({ target }) {
    if (!target.open) return;
    place.ariaBusy = "true";
    redraw(place, aside("Choosing the texts\u2026"));
    const lesson = await attempt(() => call("lesson"));
    redraw(place, lesson && form(lesson)).ariaBusy = "false";
  }

  return element(
    "section", { class: "card", "aria-label": "Parts named from text" },
    element("h2", {}, "Parts named from text"),
    aside("The parts are guessed from each job's description, and some guesses are wrong."),
    element("details", { ontoggle: load }, element("summary", {}, "Correct the guesses that matter most"), fault, place),
  );
}
