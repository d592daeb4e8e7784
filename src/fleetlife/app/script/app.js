// What makes the report an app: its further pages, and the line that tells how the results stand and follows a refresh.

const [QUICK_WATCH, SLOW_WATCH] = [500, 3000];
const [PUBLISHED, PARTLY_FAILED] = [0, 3];
let watchTimer, toldStatus;

addControls(
  [
    ["what-if", "What if", "What if", () => whatIfView(), () => has("months")],
    ["files", "Set up", "Files", filesView, () => true],
    ["settings", "Set up", "Settings", settingsView, () => true],
  ],
  [
    ["what-if", ["What if", (text) => whatIfView(editsAt(text)), "what-if"]],
    ["action", ["What if", actionView, "what-if"]],
  ],
);

async function startRefresh() {
  await call("refresh", {});
  await watch();
}

/** Takes the newly published run from the server's page, and leaves alone whatever the user is typing. */
async function takeResults() {
  const fresh = new DOMParser().parseFromString(await call(""), "text/html");
  for (const part of fresh.querySelectorAll("[data-of-run]")) document.getElementById(part.id).replaceWith(part);
  await unpack();
  drawNavigation();
  if (!/^#(files|settings)$/.test(location.hash)) await follow({ keepPlace: true });
}

function brokenSettings({ message, text }) {
  const editor = element("textarea", { "aria-label": "fleet.toml", rows: 14, spellcheck: "false", wrap: "off" }, text);
  const [fault, attempt] = faults();
  const line = Number(message.match(/line (\d+)/)?.[1]);
  const goToLine = () => {
    const start = text.split("\n").slice(0, line - 1).join("\n").length + (line > 1);
    editor.setSelectionRange(start, start + text.split("\n")[line - 1].length);
    editor.focus();
  };
  const mend = async () => {
    await call("mend", { old: text, new: editor.value });
    await watch();
    await follow({ keepPlace: true });
  };
  return element(
    "div", { class: "caution verbatim" },
    element("strong", {}, "fleet.toml has a fault, so nothing can be refreshed or changed. "),
    element("span", { class: "lines" }, message),
    text != null && element("details", { ontoggle: (event) => event.target.open && line && goToLine() }, element("summary", {}, "Mend it here"), editor, fault, button("Save fleet.toml", () => attempt(mend))),
  );
}

function statusLine({ refresh, isLocked, hasSettings, isStale, failure, hasUnsaved, fault }) {
  const line = (kind, ...content) => element("div", { class: kind }, content);
  const again = button("Refresh", startRefresh, { class: "main" });
  const lastWords = refresh.lines?.at(-1);
  if (refresh.status === null) return line("working", element("progress", { "aria-label": "Refreshing" }), `Refreshing. ${lastWords ?? ""}`);
  if (fault) return brokenSettings(fault);
  if (isLocked) return line("working", element("progress", { "aria-label": "Refreshing" }), "A refresh that was started elsewhere is running.");
  if (hasUnsaved && location.hash === "#files") return has("fleet") && line("notice", "There are unsaved changes, which the results do not have.");
  if (hasUnsaved) return line("notice", element("span", {}, "There are unsaved changes to ", element("a", { href: "#files" }, "the files"), ", which the results do not have."));
  if (failure || (isStale && ![undefined, PUBLISHED, PARTLY_FAILED].includes(refresh.status))) return line("caution", element("span", { class: "lines" }, `The last refresh published nothing. ${failure ?? lastWords ?? ""}`), again);
  if (isStale) return line("notice", has("fleet") ? "Your files or settings have changed since these results." : "There are no results yet.", again);
  if (hasSettings && !has("fleet")) return line("notice", "These results are from another version of fleetlife.", again);
  if (refresh.status != null && /^#(files|settings)$/.test(location.hash)) {
    return line("done", element("span", {}, `The results are up to date${refresh.status === PARTLY_FAILED ? ", but incomplete" : ""}. `, element("a", { href: "#today" }, "Read them"), "."));
  }
  return null;
}

async function watch() {
  const place = document.getElementById("status");
  let status;
  try {
    status = await call("status");
    if (status.results !== document.getElementById("data").dataset.stamp) await takeResults();
  } catch (error) {
    status = { error: error.message };
  }
  // Drawn only when it would differ, so that a screen reader is not told the same again, and typing is not lost.
  const told = JSON.stringify([status, status.fault ? null : location.hash, has("fleet")]);
  if (told !== toldStatus) redraw(place, status.error ? caution(status.error) : statusLine(status));
  toldStatus = told;
  clearTimeout(watchTimer);
  watchTimer = setTimeout(watch, status.refresh?.status === null ? QUICK_WATCH : SLOW_WATCH);
}

addEventListener("hashchange", watch);
started.then(watch).then(() => {
  // The model takes seconds to load, so it is made ready for a what-if. A very large one waits until it is wanted.
  if (has("months") && !isHeld("asset_list")) call("what-if", { edits: [] }).catch(() => {});
});
