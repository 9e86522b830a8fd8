// Between two breakpoints everything is linear, so the page mixes their plans and solves nothing.
// `crossing` follows Curve.decide, and a test holds the two together.
const curve = numbers;
const { thetas, zs, sign, frame, rounding, justMet } = curve;
const last = thetas.length - 1;
const CHANGES_SHOWN = 4;
const state = {};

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
const usesAt = (theta) => usesOf(missesAt(between(theta)));
const listVariables = valuesAt && listing("variables", "variable", "changed", ["value"]);
const listRows = valuesAt && listing("rows", "limit", "stretched", ["activity"]);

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

function gainAt(theta) {
  const forced = thetas[0] ? ` Any plan must stretch a limit by at least ${percent(thetas[0])} of its tolerance.` : "";
  const other = `the best plan with ${thetas[0] ? "the least stretch" : "no tolerance"}`;
  const change = zAt(theta) - zs[0];
  if (Math.abs(tidy(change)) <= rounding) return `That equals ${other}.${forced}`;
  const share = zs[0] * zAt(theta) > 0 ? ` (${percent(Math.abs(change / zs[0]))})` : "";
  const size = `${amount(Math.abs(change))}${share} ${change > 0 ? "more" : "less"}`;
  return `That is ${size} than ${other} (${amount(zs[0])}).${forced}`;
}

function drawSummary() {
  const satisfaction = satisfactionAt(state.theta);
  const achieved = `${curve.subject} comes to ${amount(zAt(state.theta))}`;
  let standing = `Satisfaction is ${percent(satisfaction)}: no goal or limit gives way by more than ${percent(1 - satisfaction)} of its tolerance.`;
  if (satisfaction >= 1 - 1e-9) standing = "Satisfaction is 100%: every goal and limit is met in full.";
  if (short(zAt(state.theta)) > state.tolerance + rounding && state.theta !== state.decision) {
    standing = `It misses the goal of ${amount(state.aspiration)} by more than is allowed.`;
  }
  const isAside = state.decision !== null && state.theta !== state.decision;
  byId("title").textContent = state.decision === null ? `The goal is out of reach. ${achieved}` : achieved;
  byId("gain").textContent = gainAt(state.theta);
  byId("standing").textContent = standing + (isAside ? " This is not the decision for the goal." : "");
}

// Against the plan that the page opened with.
function drawChanges(variables) {
  const changed = variables.filter((v) => v.marked).sort((a, b) => Math.abs(b.change) - Math.abs(a.change));
  const entry = (name, from, to) =>
    make("div", "line", make("b", "", name), make("span", "", `${amount(from)} → ${amount(to)} (${signed(to - from)})`));
  const entries = changed.slice(0, CHANGES_SHOWN).map((v) => entry(v.name, v.value - v.change, v.value));
  const count = valuesAt ? `${whole(changed.length)} of ${counted(variables.length, "variable")} changed from` : "Against";
  const hasMoved = Math.abs(state.theta - state.opening) > 1e-12;
  byId("changes").classList.toggle("idle", !hasMoved);
  byId("changed").replaceChildren(
    ...(hasMoved ? [entry(curve.name, zAt(state.opening), zAt(state.theta)), ...entries] : []),
    make("p", "aside", hasMoved ? `${count} the plan that this page opened with.` : "Nothing yet. Move a slider to compare plans."),
  );
}

function drawPlan() {
  const [values, opening] = [state.theta, state.opening].map((theta) => valuesAt(between(theta)));
  const variables = curve.variables.map((variable, j) => {
    const value = values[j];
    const marked = Math.abs(value - opening[j]) > curve.dust * (1 + Math.abs(value));
    const change = marked ? value - opening[j] : 0;
    return { ...variable, value, change, marked, isZero: !tidy(value) && !marked, cells: [value, change] };
  });
  const uses = usesAt(state.theta);
  const rows = uses.map((use) => {
    const limit = `${use.sign > 0 ? "≤" : "≥"} ${figure(use.limit)}`;
    const cells = [limit, activityOf(use), use.tolerance, `${(100 * use.share).toFixed(1)}%`];
    return { ...use, marked: isStretched(use), cells };
  });
  drawStretched(uses);
  drawChanges(variables);
  listVariables(["value", "change"], variables);
  listRows(["bound", "activity", "tolerance", "used"], rows);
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
  const controlsTop = () => byId("controls").getBoundingClientRect().top;
  const top = controlsTop();
  for (const key of ["aspiration", "tolerance", "theta"]) {
    byId(key).value = state[key];
    if (typedIn !== byId(`${key}-number`)) byId(`${key}-number`).value = Number(state[key].toPrecision(7));
  }
  byId("verdict").textContent =
    state.decision === null
      ? `Out of reach: with every tolerance spent, the best ${curve.name} is ${figure(zs[last])}.`
      : `Decision: ${describe(state.decision)}`;
  const ends = [0, 1].map((theta) => place(theta, state.aspiration + sign * theta * state.tolerance).join(" "));
  byId("goal-line").setAttribute("d", `M${ends.join("L")}`);
  const asked = [state.aspiration, state.aspiration + sign * state.tolerance];
  byId("goal-key").hidden = Math.max(...asked) < frame.low || Math.min(...asked) > frame.high;
  mark("decision-mark", state.decision);
  mark("shown-mark", state.theta);
  drawSummary();
  if (valuesAt) drawPlan();
  else drawChanges([]);
  // What is above may have changed in height, and a slider must stay under the finger.
  if (typedIn) window.scrollBy(0, controlsTop() - top);
}

function decide(decision, typedIn) {
  Object.assign(state, { decision, theta: decision ?? 1 });
  draw(typedIn);
}

function reset() {
  Object.assign(state, { aspiration: curve.aspiration, tolerance: curve.tolerance });
  const decision = curve.decision ?? crossing();
  state.opening = decision ?? 1;
  decide(decision);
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
reset();
