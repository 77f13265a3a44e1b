// The form: reading it, filling it in, and showing what the server says of each field.

const byId = (id) => document.getElementById(id);
const fields = new Map(
  [...document.querySelectorAll(".field[data-name]")].map((row) => [
    row.dataset.name,
    {
      rivals: row.dataset.rivals.split(" "),
      value: row.querySelector(".value"),
      sd: row.querySelector(".sd"),
      slider: row.querySelector("[type=range]"),
      origin: row.querySelector(".origin"),
      state: null, // what the last run used
      slid: false, // then the slider keeps its range
    },
  ]),
);
let references = {};

export function read() {
  const typed = (part) =>
    Object.fromEntries(
      [...fields].map(([name, field]) => [name, field[part]?.value.trim()]).filter(([, text]) => text),
    );
  return {
    title: byId("title").value,
    samples: byId("samples").value,
    stopping: byId("stopping")?.checked ?? true,
    values: typed("value"),
    sds: typed("sd"),
    ...references,
  };
}

export function fill(design) {
  byId("title").value = design.title ?? "";
  byId("samples").value = design.samples ?? "";
  if (byId("stopping")) byId("stopping").checked = design.stopping ?? true;
  for (const [name, field] of fields) {
    field.value.value = design.values?.[name] ?? "";
    if (field.sd) field.sd.value = design.sds?.[name] ?? "";
    if (field.value.value) field.value.closest("details").open = true;
    field.slid = false;
  }
  setReferences(design);
  showStates({});
}

export function setReferences({ references: receipt = "", references_name: name = "" }) {
  references = { references: receipt, references_name: name };
  byId("references-name").textContent = name;
  byId("remove-references").hidden = !receipt;
}

/** Writes the numbers that have moved with a slider. */
export function follow(values) {
  for (const [name, text] of Object.entries(values)) {
    const { value } = fields.get(name);
    if (value.value.trim() !== text) value.value = text;
  }
}

/** Shows the value that each empty field stands for, and sets the sliders. */
export function showStates(states) {
  for (const [name, field] of fields) {
    const state = (field.state = states[name]);
    if (!field.slider) {
      field.value.options[0].textContent =
        state?.text && !field.value.value ? `(${state.text.replaceAll("_", " ")})` : "not stated";
      continue;
    }
    field.value.placeholder = state?.text ?? "";
    if (field.sd) field.sd.placeholder = state?.sd || "sd";
    showOrigin(field);
    if (field.slid) continue;
    field.slider.hidden = !state?.slider;
    if (state?.slider) {
      const { min, max, step, value, unit } = state.slider;
      Object.assign(field.slider, { min, max, step, value });
      field.slider.dataset.unit = unit;
    }
  }
}

function showOrigin(field) {
  const origin = field.value.value ? "" : (field.state?.origin ?? "");
  field.origin.textContent = origin;
  field.origin.classList.toggle("assumed", origin === "assumed");
}

/** Shows each sentence at its field. One that has no field stands above the results. */
export function showFaults(faults) {
  for (const place of document.querySelectorAll(".fault")) place.textContent = "";
  for (const input of document.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  for (const [name, sentence] of Object.entries(faults)) {
    const place = byId(`fault-${name}`) ?? byId("fault-");
    place.textContent = sentence;
    place.closest("details")?.setAttribute("open", "");
    if (name) byId(name)?.setAttribute("aria-invalid", "true");
    if (name === "references") place.scrollIntoView({ block: "nearest" });
  }
}

/** Calls `typed(name)` after a key or a choice, and `slid(name, textBefore)` after a slider's move. */
export function listen(typed, slid) {
  byId("design").addEventListener("submit", (event) => event.preventDefault());
  for (const id of ["title", "samples", "stopping"]) byId(id)?.addEventListener("input", () => typed(id));
  for (const [name, field] of fields) {
    const replaceRivals = () => {
      for (const rival of field.rivals.map((other) => fields.get(other)).filter(Boolean)) {
        rival.value.value = "";
        if (rival.sd) rival.sd.value = "";
      }
      showOrigin(field);
    };
    field.value.addEventListener("input", () => {
      field.slid = false;
      if (field.value.value) replaceRivals();
      typed(name);
    });
    field.sd?.addEventListener("input", () => {
      field.value.value ||= field.value.placeholder; // an assumed value is given an uncertainty
      if (field.value.value) replaceRivals();
      typed(name);
    });
    field.slider?.addEventListener("input", () => {
      const before = field.value.value;
      field.slid = true;
      field.value.value = `${field.slider.value} ${field.slider.dataset.unit}`.trim();
      field.slider.setAttribute("aria-valuetext", field.value.value);
      replaceRivals();
      slid(name, before);
    });
  }
}
