// Between two breakpoints everything is linear, so the page mixes their plans and solves nothing.
// `crossing` follows Curve.decide, and a test holds the two together.
const curve = numbers;
const { thetas, zs, sign, frame, rounding, justMet } = curve;
const last = thetas.length - 1;
const state = {};

const short = (z) => sign * (z - state.aspiration);

const usesAt = (theta) => usesOf(missesAt(between(theta)), limitsAt(between(theta)));
// The share of its tolerance that the goal may use.
const allowedAt = (theta) => shareAt(curve.shape, Math.min(theta, 1 - curve.floor));
const bends = [...curve.shape.map(([, level]) => level), 1 - curve.floor].sort((a, b) => a - b);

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
  const at = [...thetas, ...bends.filter((bend) => thetas[0] < bend && bend < thetas[last])].sort((a, b) => a - b);
  const misses = at.map((theta) => short(zAt(theta)) - allowedAt(theta) * state.tolerance);
  const i = misses.findIndex((miss) => miss <= rounding + justMet * state.tolerance);
  if (i < 0) return null;
  if (i === 0 || misses[i] >= 0) return at[i];
  return at[i] + ((at[i] - at[i - 1]) * misses[i]) / (misses[i - 1] - misses[i]);
}

function satisfactionAt(theta) {
  const miss = short(zAt(theta));
  const met = miss <= rounding || theta === state.decision;
  const goal = state.tolerance ? 1 - levelAt(curve.shape, clamp(miss / state.tolerance, 0, 1)) : Number(met);
  if (!missesAt) return Math.min(goal, Math.max(1 - theta, curve.leastFloor));
  return usesAt(theta).reduce((least, use) => Math.min(least, 1 - use.level), goal);
}

function gainAt(theta) {
  const forced = curve.forced && ` ${curve.forced}`;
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
  if (curve.isBent) standing = `Satisfaction is ${percent(satisfaction)}: no goal or limit is less satisfied than that.`;
  if (satisfaction >= 1 - 1e-9) standing = "Satisfaction is 100%: every goal and limit is met in full.";
  if (numbers.isRough) standing = `Satisfaction is ${percent(satisfaction)} at one reading of the rough figures. It may be less if they turn out otherwise.`;
  if (short(zAt(state.theta)) > allowedAt(1) * state.tolerance + rounding && state.theta !== state.decision) {
    standing = `It misses the goal of ${amount(state.aspiration)} by more than is allowed.`;
  }
  const isAside = state.decision !== null && state.theta !== state.decision;
  setTitle(state.decision === null ? `The goal is out of reach. ${achieved}` : achieved);
  byId("gain").textContent = gainAt(state.theta);
  byId("standing").textContent = standing + (isAside ? " This is not the decision for the goal." : "");
}

const isOwnGoal = () => state.aspiration === curve.aspiration && state.tolerance === curve.tolerance;
const ownRates = [...(byId("rates")?.childNodes ?? [])];

// Each limit's rate was measured at one plan and goal. Elsewhere, the curve tells that of all together.
function drawRates() {
  if (isOwnGoal() && state.theta === state.opening) return byId("rates")?.replaceChildren(...ownRates);
  const [before, after] = between(state.theta);
  const gain = after > before ? tidy(Math.abs(zs[after] - zs[before]) / (thetas[after] - thetas[before]) / 100) : 0;
  let words = `From this plan, each further 0.01 of θ ${sign < 0 ? "earns" : "saves"} ${amount(gain)} in ${curve.name}.`;
  if (!gain) words = state.theta < 1 ? "From this plan, more of the tolerances gains nothing." : "This plan may use all the tolerance there is.";
  const aside = "The rates of single limits are known only for the plan that this page opened with.";
  byId("rates")?.replaceChildren(make("p", "", words), make("p", "aside", aside));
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

const loosest = curve.hasFloors ? "as much tolerance as the floors allow" : "every tolerance spent";
const floorWords = curve.floor ? ` The goal's floor is ${percent(curve.floor)}.` : "";
const describe = (theta) =>
  `${curve.name} ${figure(zAt(theta))} at θ = ${figure(theta)}, satisfaction ${figure(satisfactionAt(theta))}`;

function draw(typedIn) {
  const controlsTop = () => byId("controls").getBoundingClientRect().top;
  const top = controlsTop();
  for (const key of ["aspiration", "tolerance", "theta"]) {
    byId(key).value = state[key];
    byId(`${key}-hint`).textContent = state.hint?.[key] ?? "";
    if (typedIn !== byId(`${key}-number`)) byId(`${key}-number`).value = Number(state[key].toPrecision(7));
  }
  byId("verdict").textContent =
    state.decision === null
      ? `Out of reach: with ${loosest}, the best ${curve.name} is ${figure(zs[last])}.${floorWords} Ask for less, or let the goal be missed by more.`
      : `Decision: ${describe(state.decision)}`;
  const ends = bends.map((theta) => place(theta, state.aspiration + sign * allowedAt(theta) * state.tolerance).join(" "));
  byId("goal-line").setAttribute("d", `M${ends.join("L")}`);
  const asked = [state.aspiration, state.aspiration + sign * state.tolerance];
  byId("goal-key").hidden = Math.max(...asked) < frame.low || Math.min(...asked) > frame.high;
  mark("decision-mark", state.decision);
  mark("shown-mark", state.theta);
  drawSummary();
  drawRates();
  remember({
    goal: isOwnGoal() ? null : state.aspiration,
    tolerance: isOwnGoal() ? null : state.tolerance,
    theta: state.theta === (state.decision ?? 1) ? null : state.theta,
  });
  const hasMoved = Math.abs(state.theta - state.opening) > 1e-12;
  drawPlan(between(state.theta), between(state.opening), hasMoved ? [[curve.name, zAt(state.opening), zAt(state.theta)]] : []);
  // What is above may have changed in height, and a slider must stay under the finger.
  if (typedIn) window.scrollBy(0, controlsTop() - top);
}

function decide(decision, typedIn) {
  Object.assign(state, { decision, theta: decision ?? 1 });
  draw(typedIn);
}

// null stands for the problem's own.
function start(aspiration, tolerance, theta) {
  Object.assign(state, { aspiration: curve.aspiration, tolerance: curve.tolerance, hint: null });
  const own = curve.decision ?? crossing();
  Object.assign(state, { aspiration: aspiration ?? curve.aspiration, tolerance: Math.max(tolerance ?? curve.tolerance, 0) });
  const decision = isOwnGoal() ? own : crossing();
  Object.assign(state, { decision, opening: own ?? 1, theta: clamp(theta ?? decision ?? 1, thetas[0], 1) });
  draw();
}

// What a typed value is taken for, and a word on that if it is not the same.
function reading(key, typed) {
  if (key === "aspiration") return [typed, ""];
  const isPercent = key === "theta" && typed > 1 && typed <= 100;
  const meant = isPercent ? typed / 100 : typed;
  const value = clamp(meant, ranges[key][0], key === "theta" ? 1 : Infinity);
  if (value !== meant) return [value, `Taken as ${figure(value)}, the nearest that is possible.`];
  return [value, isPercent ? `Taken as ${figure(typed)}%.` : ""];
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
      if (!Number.isFinite(input.valueAsNumber)) return;
      const [value, hint] = reading(key, input.valueAsNumber);
      Object.assign(state, { [key]: value, hint: { [key]: hint } });
      if (key === "theta") draw(input);
      else decide(crossing(), input);
    });
    input.addEventListener("change", () => draw());
  }
}
byId("decide").addEventListener("click", () => {
  state.hint = null;
  decide(state.decision);
});
byId("reset").addEventListener("click", () => start(null, null, null));
byId("save")?.addEventListener("click", () =>
  savePlan(between(state.theta), [["objective", curve.name, zAt(state.theta)], ["satisfaction", "", satisfactionAt(state.theta)]]),
);
followAddress(() => start(...["goal", "tolerance", "theta"].map(recalledNumber)));
