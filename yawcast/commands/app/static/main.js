// The page: it sends the form to the server, and shows the answers. It calculates nothing itself.

import * as form from "./form.js";
import { Asker, post, watch } from "./server.js";

const TYPING_MS = 250; // a pause that ends a number
const STORAGE_KEY = location.pathname;
const byId = (id) => document.getElementById(id);
const firstDesign = JSON.parse(byId("first-design").textContent);
const page = crypto.randomUUID();

// All that a reload must keep. `results` is the last good answer.
const state = {
  design: firstDesign,
  kept: null,
  view: "indices",
  edited: "",
  beforeSliding: {},
  results: null,
  ...JSON.parse(sessionStorage.getItem(STORAGE_KEY)),
};
let typingTimer = null;
let resultsAreCurrent = false;
let keepsNextResults = false;

function save() {
  state.design = form.read();
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(state));
  } catch {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ ...state, results: null })); // it was too large
  }
}

function question() {
  const { edited, kept, beforeSliding } = state;
  return { design: form.read(), page, edited, kept, before_sliding: beforeSliding };
}

/** The parts are HTML from the server's templates, which escape all of the user's text. */
function showParts(parts, isNewest) {
  for (const [name, html] of Object.entries(parts)) {
    byId(`part-${name}`).innerHTML = html;
    byId(`part-${name}`).classList.toggle("outdated", !isNewest);
  }
}

function showResults(answer, isNewest) {
  isNewest &&= typingTimer === null;
  if (answer.parts) {
    state.results = answer;
    showParts(answer.parts, isNewest);
    byId("warning-count").textContent = `(${answer.warnings})`;
  }
  if (!isNewest) return;
  resultsAreCurrent = Boolean(answer.parts);
  form.showFaults(answer.faults ?? {});
  byId("outdated").hidden = resultsAreCurrent;
  byId("outdated").textContent =
    (state.results ? "These results are out of date." : "There are no results yet.") +
    (answer.faults ? " Correct what is marked." : "");
  if (resultsAreCurrent) {
    state.beforeSliding = {};
    form.follow(answer.values);
    form.showStates(answer.fields);
    if (keepsNextResults) keep(form.read());
    else askForTheView();
  }
  keepsNextResults = false;
  save();
}

/** Returns the asker for a view that is calculated only while it is shown. */
function askerOfView(view) {
  return new Asker(view, question, (answer, isNewest) => {
    if (answer.parts) showParts(answer.parts, isNewest);
    if (answer.faults) byId(`part-${view}`).textContent = Object.values(answer.faults).join(" ");
    if (answer.faults) byId(`part-${view}`).classList.remove("outdated");
  });
}

const results = new Asker("results", question, showResults);
const views = { difference: askerOfView("difference"), spread: askerOfView("spread") };

function askForTheView() {
  const part = byId(`part-${state.view}`);
  const isNeeded = part.classList.contains("outdated") && (state.view !== "difference" || state.kept);
  if (resultsAreCurrent && isNeeded) views[state.view]?.ask();
}

function showView(view) {
  state.view = view;
  for (const button of document.querySelectorAll("[data-view]")) {
    button.setAttribute("aria-pressed", button.dataset.view === view);
    byId(`view-${button.dataset.view}`).hidden = button.dataset.view !== view;
  }
  byId("nothing-kept").hidden = Boolean(state.kept);
  byId("kept").hidden = byId("part-difference").hidden = !state.kept;
  askForTheView();
  save();
}

/** Marks every answer as out of date, and asks again: at once, or after a pause in the typing. */
function changed(name, pause = 0) {
  if (keepsNextResults) keep(state.design); // the user did not wait
  keepsNextResults = false;
  state.edited = name;
  resultsAreCurrent = false;
  for (const part of document.querySelectorAll(".part")) part.classList.add("outdated");
  for (const asker of Object.values(views)) asker.forget();
  clearTimeout(typingTimer);
  const ask = () => {
    typingTimer = null;
    results.ask();
  };
  if (pause) typingTimer = setTimeout(ask, pause);
  else ask();
  save();
}

function startFrom(design) {
  state.beforeSliding = {};
  form.fill(design);
  changed("");
}

function keep(design) {
  state.kept = design;
  views.difference.forget();
  byId("part-difference").replaceChildren();
  byId("part-difference").classList.add("outdated");
  showView("difference");
}

async function download(kind) {
  const answer = await post(kind, JSON.stringify(question()));
  if (answer.faults) form.showFaults(answer.faults);
  if (!answer.file) return;
  const link = Object.assign(document.createElement("a"), { download: answer.name });
  link.href = URL.createObjectURL(answer.file);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Sends the file that is chosen for `kind`. A refusal is shown at `place`. */
function onUpload(kind, place, accepted) {
  byId(`${kind}-file`)?.addEventListener("change", async ({ target }) => {
    const [file] = target.files;
    if (!file) return;
    const answer = await post(`upload/${kind}?name=${encodeURIComponent(file.name)}`, file);
    target.value = "";
    if (answer.faults) form.showFaults({ [place]: Object.values(answer.faults).join(" ") });
    else if (!answer.stopped) accepted(answer);
  });
}

function onClick(selector, act) {
  for (const button of document.querySelectorAll(selector)) {
    button.addEventListener("click", () => act(button.dataset));
  }
}

form.listen(
  (name) => {
    state.beforeSliding = {};
    changed(name, TYPING_MS);
  },
  (name, textBefore) => {
    state.beforeSliding[name] ??= textBefore;
    changed(name);
  },
);
onClick("[data-view]", ({ view }) => showView(view));
onClick("[data-downloads]", ({ downloads }) => download(downloads));
onClick("[data-chooses]", ({ chooses }) => byId(chooses).click());
onClick("#reset", () => startFrom(firstDesign));
onClick("#clear", () => startFrom({}));
onClick("#keep", () => {
  if (resultsAreCurrent) keep(form.read());
  else if (byId("outdated").hidden) keepsNextResults = true; // numbers may yet follow a slider
  else document.querySelector("[aria-invalid]")?.focus();
});
onClick("#forget", () => keep(null));
onClick("#restore", () => startFrom(state.kept));
onClick("#remove-references", () => {
  form.setReferences({});
  changed("references");
});
onUpload("study", "", startFrom);
onUpload("references", "references", (receipt) => {
  form.setReferences(receipt);
  changed("references");
  showView("references");
});

form.fill(state.design);
if (state.results) {
  showParts(state.results.parts, false);
  form.showStates(state.results.fields);
}
changed(state.edited);
showView(state.view);
watch();
