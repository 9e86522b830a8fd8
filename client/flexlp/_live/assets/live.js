"use strict";
const POLL_MS = 200;
const REDRAW_MS = 2000; // of the best plan so far, so that it can be read
const GONE = "flexlp open is no longer running, so nothing can be changed or saved.";
const byId = (id) => document.getElementById(id);
const frame = byId("report");

// What was typed and not accepted, by box. It outlasts a search and a reload.
const kept = JSON.parse(sessionStorage.getItem(location.pathname)) ?? { search: "", drafts: {} };
const keep = () => sessionStorage.setItem(location.pathname, JSON.stringify(kept));
let state, poll, listed;
let drawn = { version: 0, at: 0 };
let queue = Promise.resolve();

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Refusal extends Error {}

async function ask(route, body) {
  const response = await fetch(route, body === undefined ? {} : { method: "POST", body });
  if (response.ok) return response;
  const cause = await response.text();
  throw new Refusal(cause.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()));
}
const read = async (route) => (await ask(route)).json();

// One thing at a time, so that changes arrive in the order in which they were made.
function inTurn(work) {
  queue = queue.then(work).catch((error) => {
    byId("live-status").textContent = error instanceof Refusal ? error.message : GONE;
  });
}

function act(route, body = "", told = () => {}) {
  for (const button of document.querySelectorAll("[data-needs-result]")) button.disabled = true;
  inTurn(async () => {
    told(await ask(route, body).then(() => "", (error) => error instanceof Refusal ? error.message : GONE));
    await refresh();
  });
}

function standing() {
  const { phase, version, seconds, failure } = state;
  const best = version ? "This is the best plan so far." : "There is no plan yet.";
  if (phase === "solving") return `Solving, ${Math.round(seconds)} s. ${best}`;
  if (phase === "stopped") return `Stopped. ${best}`;
  if (phase === "failed") return `Could not solve this: ${failure}`;
  return frame.contentDocument.querySelector("h1")?.textContent ?? "";
}

async function refresh() {
  clearTimeout(poll);
  const before = state;
  state = await read("state.json");
  const { phase, version, history, name } = state;
  const solving = phase === "solving";
  if (!solving || JSON.stringify(history) !== JSON.stringify(before?.history)) await list();
  const due = !solving || drawn.history !== String(history) || Date.now() > drawn.at + REDRAW_MS;
  if (version && version !== drawn.version && due) await draw();
  document.title = `flexlp: ${name}`;
  byId("live-name").textContent = name;
  byId("live-status").textContent = standing();
  byId("answer").classList.toggle("outdated", !version);
  byId("answer").hidden = !version && !solving;
  byId("stop").hidden = !solving;
  byId("solve").hidden = solving || phase === "solved";
  byId("undo").disabled = !history.length;
  byId("undo").title = history.at(-1) ?? "";
  for (const button of document.querySelectorAll("[data-needs-result]")) button.disabled = solving || !version;
  if (solving) poll = setTimeout(() => inTurn(refresh), POLL_MS);
}

const reportChoices = () => (drawn.version ? frame.contentWindow.location.hash : (kept.choices ?? ""));

async function draw() {
  const { made, html } = await read("changes.json");
  await new Promise((loaded) => {
    frame.onload = loaded;
    // The time makes it a new page, which a change after the # alone would not.
    frame.contentWindow.location.replace(`report.html?${Date.now()}${reportChoices()}`);
  });
  byId("changed").hidden = !html;
  byId("made").replaceChildren(...made.map((words) => element("li", {}, words)));
  byId("difference").innerHTML = html; // its names are already escaped
  const page = frame.contentDocument.documentElement;
  const fit = () => (frame.style.height = `${page.offsetHeight + 1}px`);
  new frame.contentWindow.ResizeObserver(() => requestAnimationFrame(fit)).observe(page);
  fit();
  drawn = { version: state.version, history: String(state.history), at: Date.now() };
}

function box({ kind, name }, { field, label, blank }) {
  const key = `${kind} ${field} ${name}`;
  const input = element("input", { name: key, placeholder: blank, autocomplete: "off" });
  const send = () => {
    const { value } = input;
    if (value === input.defaultValue || value === input.sent) return;
    input.sent = value;
    act("change", JSON.stringify({ kind, name, field, value }), (fault) => {
      input.sent = undefined;
      if (input.value !== value) return;
      if (fault) kept.drafts[key] = { value, fault };
      else delete kept.drafts[key];
      keep();
    });
  };
  input.oninput = () => {
    if (input.value === input.defaultValue && input.sent === undefined) delete kept.drafts[key];
    else kept.drafts[key] = { value: input.value };
    keep();
    mark(input);
  };
  input.onblur = () => document.hasFocus() && key in kept.drafts && !kept.drafts[key].fault && send();
  input.addEventListener("keydown", (event) => event.key === "Enter" && send());
  return element("div", {}, element("label", {}, label, input), element("p", { className: "fault", role: "alert" }));
}

function mark(input) {
  const fault = kept.drafts[input.name]?.fault ?? (input.name === state.box ? state.failure : "");
  input.setAttribute("aria-invalid", Boolean(fault));
  input.parentElement.nextElementSibling.textContent = fault;
}

async function list() {
  const { items, more } = await read(`boxes.json?${new URLSearchParams({ search: kept.search })}`);
  const shape = JSON.stringify(items, (key, value) => (key === "value" ? undefined : value));
  const inputs = () => [...byId("items").querySelectorAll("input")];
  if (shape !== listed) { // otherwise the boxes stay, and so does the cursor
    const focused = document.activeElement.name;
    listed = shape;
    byId("items").replaceChildren(
      ...items.map((item) =>
        element("fieldset", {}, element("legend", {}, item.name), ...item.boxes.map((each) => box(item, each)))),
    );
    inputs().find((input) => input.name === focused)?.focus();
  }
  const values = items.flatMap((item) => item.boxes.map((each) => each.value));
  inputs().forEach((input, k) => {
    const value = kept.drafts[input.name]?.value ?? values[k];
    if (input.defaultValue !== values[k]) input.defaultValue = values[k];
    if (input.value !== value) input.value = value;
    mark(input);
  });
  const rest = more ? `${more.toLocaleString("en")} more. Search to find them.` : "";
  byId("more").textContent = items.length ? rest : "No name matches.";
}

byId("search").value = kept.search;
byId("search").oninput = ({ target: { value } }) => {
  kept.search = value;
  keep();
  inTurn(() => value === kept.search && list());
};
for (const action of ["stop", "solve", "undo"]) byId(action).onclick = () => act(action);
byId("sheet").onchange = ({ target }) => {
  const [file] = target.files;
  if (!file) return;
  act(`sheet?${new URLSearchParams({ name: file.name })}`, file, (fault) => {
    byId("sheet-fault").textContent = fault === GONE ? `${file.name} could not be sent. It may be too large.` : fault;
    target.value = "";
  });
};
for (const button of document.querySelectorAll("[data-file]")) {
  button.onclick = () => inTurn(async () => {
    const { file } = button.dataset;
    const href = URL.createObjectURL(await (await ask(file)).blob());
    element("a", { href, download: `${state.name.replace(/\..*/, "")}-${file}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
addEventListener("pagehide", () => {
  kept.choices = reportChoices();
  keep();
});
addEventListener("focus", () => inTurn(refresh)); // another tab may have made a change
inTurn(refresh);
