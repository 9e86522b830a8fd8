// The plan that a page shows among several. A mix is [one plan's number, another's, the other's weight].
const CHANGES_SHOWN = 4;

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
const valuesAt = numbers.values && unpack(numbers.values);
const missesAt = numbers.misses && unpack(numbers.misses);
const limitsAt = numbers.limits && unpack(numbers.limits);
const listVariables = valuesAt && listing("variables", "variable", "changed", ["value"]);
const listRows = valuesAt && listing("rows", "soft limit", "stretched", ["activity", "membership"]);
const [hardMissesAt, hardLimitsAt] = valuesAt ? [numbers.hard.misses, numbers.hard.limits].map(unpack) : [];
const listHardRows = valuesAt && listing("hard-rows", "hard limit", "binding", ["activity", "slack"]);

const boundOf = (use) => `${use.isEqual ? "=" : use.sign > 0 ? "≤" : "≥"} ${figure(use.limit)}`;

// Each row that has a side with no tolerance, on the side where it has less room.
function hardRows(mix) {
  const [rows, limits] = [new Map(), hardLimitsAt(mix)];
  hardMissesAt(mix).forEach((miss, k) => {
    const side = numbers.hard.sides[k];
    if (!(rows.get(side.name)?.miss >= miss)) rows.set(side.name, { ...side, limit: limits[k], miss });
  });
  return [...rows.values()].map((row) => {
    const marked = !row.isEqual && -row.miss <= numbers.dust * (1 + Math.abs(row.limit));
    return { ...row, marked, cells: [boundOf(row), activityOf(row), marked ? 0 : -row.miss] };
  });
}

function drawChanges(variables, objectives) {
  const changed = variables.filter((v) => v.marked).sort((a, b) => Math.abs(b.change) - Math.abs(a.change));
  const entry = ([name, from, to]) =>
    make("div", "line", make("b", "", name), make("span", "", `${amount(from)} → ${amount(to)} (${signed(to - from)})`));
  const largest = changed.slice(0, CHANGES_SHOWN).map((v) => [v.name, v.value - v.change, v.value]);
  const count = valuesAt ? `${whole(changed.length)} of ${counted(variables.length, "variable")} changed from` : "Against";
  const hasMoved = objectives.length > 0;
  byId("changes").classList.toggle("idle", !hasMoved);
  byId("changed").replaceChildren(
    ...(hasMoved ? [...objectives, ...largest].map(entry) : []),
    make("p", "aside", hasMoved ? `${count} the plan that this page opened with.` : "Nothing yet. Move a slider to compare plans."),
  );
}

// `objectives` has each one's name and its values in `openingMix` and in `mix`, unless those are the same plan.
function drawPlan(mix, openingMix, objectives) {
  if (!valuesAt) return drawChanges([], objectives);
  const [values, opening] = [mix, openingMix].map(valuesAt);
  const variables = numbers.variables.map((variable, j) => {
    const value = values[j];
    const marked = Math.abs(value - opening[j]) > numbers.dust * (1 + Math.abs(value));
    const change = marked ? value - opening[j] : 0;
    return { ...variable, value, change, marked, isZero: !tidy(value) && !marked, cells: [value, change] };
  });
  const uses = usesOf(missesAt(mix), limitsAt(mix));
  const rows = uses.map((use) => {
    const membership = numbers.shapes.length > 1 ? 1 - use.level : null;
    const cells = [boundOf(use), activityOf(use), use.tolerance, `${(100 * use.share).toFixed(1)}%`, membership, paidFor([use])];
    return { ...use, marked: isStretched(use), cells };
  });
  if (byId("paid")) byId("paid").textContent = numbers.spent === null ? "what is" : amount(tidy(numbers.spent + paidFor(uses)));
  drawStretched(uses);
  drawChanges(variables, objectives);
  listVariables(["value", "change"], variables);
  listRows(["bound", "activity", "tolerance", "used", "membership", "paid"], rows);
  listHardRows(["bound", "activity", "slack"], hardRows(mix));
}
