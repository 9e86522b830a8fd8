// Between two breakpoints everything is linear, so the page mixes their plans and solves nothing.
// `crossing` follows Curve.decide, and a test holds the two together.
"use strict";
const byId = (id) => document.getElementById(id);
const curve = JSON.parse(byId("numbers").textContent);
const { thetas, zs, sign, frame, rounding, justMet } = curve;
const last = thetas.length - 1;
const SHOWN = 25;
const state = {};

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const format = new Intl.NumberFormat("en", { maximumSignificantDigits: 7 });
const figure = (value) => format.format(Math.abs(value) < curve.dust ? 0 : value);
const short = (z) => sign * (z - state.aspiration);

function unpack({ first, moving, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const all = new Float64Array(bytes.buffer);
  return ([before, after, weight]) => {
    const mixed = Float64Array.from(first);
    moving.forEach((column, k) => {
      const from = all[before * moving.length + k];
      mixed[column] = from + weight * (all[after * moving.length + k] - from);
    });
    return mixed;
  };
}
const valuesAt = curve.values && unpack(curve.values);
const missesAt = curve.misses && unpack(curve.misses);

function between(theta) {
  const after = thetas.findIndex((each) => each > theta);
  if (after < 1) return after ? [last, last, 0] : [0, 0, 0];
  return [after - 1, after, (theta - thetas[after - 1]) / (thetas[after] - thetas[after - 1])];
}

function zAt(theta) {
  const [before, after, weight] = between(theta);
  return zs[before] + weight * (zs[after] - zs[before]);
}

function crossing() {
  const misses = zs.map((z, i) => short(z) - thetas[i] * state.tolerance);
  const i = misses.findIndex((miss) => miss <= rounding + justMet * state.tolerance);
  if (i < 0) return null;
  if (i === 0 || misses[i] >= 0) return thetas[i];
  return thetas[i] + ((thetas[i] - thetas[i - 1]) * misses[i]) / (misses[i - 1] - misses[i]);
}

function satisfactionAt(theta) {
  const miss = short(zAt(theta));
  const met = miss <= rounding || theta === state.decision;
  const goal = state.tolerance ? clamp(1 - miss / state.tolerance, 0, 1) : Number(met);
  if (!missesAt) return Math.min(goal, 1 - theta);
  return usesAt(theta).reduce((least, use) => Math.min(least, 1 - use.share), goal);
}

// Each row, on the side where it uses more of its tolerance.
function usesAt(theta) {
  const uses = new Map();
  missesAt(between(theta)).forEach((miss, k) => {
    const side = curve.sides[k];
    const reach = miss / side.tolerance;
    if (!(uses.get(side.name)?.reach >= reach)) {
      uses.set(side.name, { ...side, miss, reach, share: clamp(reach, 0, 1) });
    }
  });
  return [...uses.values()];
}

function fill(id, items, cellsOf) {
  const wanted = byId("filter").value.toLowerCase();
  const found = items.filter((item) => item.name.toLowerCase().includes(wanted));
  const listed = byId("everything").checked ? found : found.slice(0, SHOWN);
  const lines = document.createDocumentFragment();
  for (const item of listed) {
    const line = lines.appendChild(document.createElement("tr"));
    for (const content of cellsOf(item)) line.insertCell().append(...[content].flat());
  }
  byId(id).replaceChildren(lines);
  const rest = found.length - listed.length;
  byId(`${id}-rest`).textContent = rest ? `… and ${figure(rest)} more` : "";
}

function drawPlan() {
  const values = valuesAt(between(state.theta));
  const variables = curve.variables.map((name, j) => ({ name, value: values[j] }));
  fill("variables", variables, ({ name, value }) => [name, figure(value)]);
  const uses = usesAt(state.theta).sort((a, b) => Math.round(1e6 * b.share) - Math.round(1e6 * a.share));
  fill("rows", uses, (use) => {
    const meter = Object.assign(document.createElement("meter"), { value: use.share, ariaHidden: "true" });
    return [
      use.name,
      `${use.sign > 0 ? "≤" : "≥"} ${figure(use.limit)}`,
      figure(use.limit + use.sign * use.miss),
      figure(use.tolerance),
      [`${(100 * use.share).toFixed(1)}% `, meter],
    ];
  });
}

function place(theta, z) {
  const down = (frame.high - z) / (frame.high - frame.low);
  return [frame.left + theta * frame.width, frame.top + down * frame.height];
}

function mark(id, theta) {
  const [x, y] = place(theta ?? 0, zAt(theta ?? 0));
  byId(id).setAttribute("cx", x);
  byId(id).setAttribute("cy", y);
  byId(id).style.display = theta === null ? "none" : "";
}

const describe = (theta) =>
  `${curve.name} ${figure(zAt(theta))} at θ = ${figure(theta)}, satisfaction ${figure(satisfactionAt(theta))}`;

function draw(typedIn) {
  for (const key of ["aspiration", "tolerance", "theta"]) {
    byId(key).value = state[key];
    if (typedIn !== byId(`${key}-number`)) byId(`${key}-number`).value = Number(state[key].toPrecision(10));
  }
  byId("verdict").textContent =
    state.decision === null
      ? `Out of reach: with every tolerance spent, the best ${curve.name} is ${figure(zs[last])}.`
      : `Decision: ${describe(state.decision)}`;
  byId("shown").textContent = `Plan shown: ${state.theta === state.decision ? "the decision" : describe(state.theta)}`;
  const ends = [0, 1].map((theta) => place(theta, state.aspiration + sign * theta * state.tolerance).join(" "));
  byId("goal-line").setAttribute("d", `M${ends.join("L")}`);
  mark("decision-mark", state.decision);
  mark("shown-mark", state.theta);
  if (valuesAt) drawPlan();
}

function decide(decision, typedIn) {
  Object.assign(state, { decision, theta: decision ?? 1 });
  draw(typedIn);
}

function reset() {
  Object.assign(state, { aspiration: curve.aspiration, tolerance: curve.tolerance });
  decide(curve.decision ?? crossing());
}

const span = Math.abs(zs[last] - zs[0]) || frame.high - frame.low;
const ranges = {
  aspiration: [Math.min(frame.low, curve.aspiration) - span / 2, Math.max(frame.high, curve.aspiration) + span / 2],
  tolerance: [0, 2 * Math.max(span, curve.tolerance)],
  theta: [thetas[0], 1],
};
for (const [key, [min, max]] of Object.entries(ranges)) {
  Object.assign(byId(key), { min, max });
  for (const input of [byId(key), byId(`${key}-number`)]) {
    input.addEventListener("input", () => {
      const value = input.valueAsNumber;
      if (!Number.isFinite(value)) return;
      state[key] = key === "aspiration" ? value : clamp(value, min, key === "theta" ? max : Infinity);
      if (key === "theta") draw(input);
      else decide(crossing(), input);
    });
    input.addEventListener("change", () => draw());
  }
}
byId("decide").addEventListener("click", () => decide(state.decision));
byId("reset").addEventListener("click", reset);
if (valuesAt) for (const id of ["filter", "everything"]) byId(id).addEventListener("input", drawPlan);
reset();
