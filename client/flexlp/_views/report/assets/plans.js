// The plan that a page shows among several. A mix is [one plan's number, another's, the other's weight].
const CHANGES_SHOWN = 4;

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

// `kept` has a bit for each plan of each moving column. Between the values that are kept, a column is straight.
function unpack({ first, moving, kept, base64 }) {
  const [bits, stored, { along }] = [bytesOf(kept), new Float64Array(bytesOf(base64).buffer), numbers];
  const all = new Float64Array(moving.length * along.length);
  for (let i = 0, next = 0, previous = 0; i < all.length; i++) {
    if (!(bits[i >> 3] & (1 << (i & 7)))) continue;
    all[i] = stored[next++];
    const [from, to] = [along[previous % along.length], along[i % along.length]];
    for (let j = previous + 1; j < i; j++) {
      all[j] = all[previous] + ((along[j % along.length] - from) / (to - from)) * (all[i] - all[previous]);
    }
    previous = i;
  }
  return ([before, after, weight]) => {
    const mixed = Float64Array.from(first);
    moving.forEach((column, k) => {
      const from = all[k * along.length + before];
      mixed[column] = from + weight * (all[k * along.length + after] - from);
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

// `figures` are lines of [kind, name, value], which come before the variables.
function savePlan(mix, figures) {
  const values = valuesAt(mix);
  // A spreadsheet runs a cell that starts like a formula, quoted or not.
  const quoted = (text) => `"${text.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const cell = (content) => (typeof content === "string" ? quoted(content) : Number(tidy(content).toPrecision(11)));
  const lines = [["kind", "name", "value"], ...figures, ...numbers.variables.map(({ name }, j) => ["variable", name, values[j]])];
  const text = lines.map((line) => `${line.map(cell).join(",")}\r\n`).join("");
  const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // or Excel takes it for a legacy code page
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  Object.assign(make("a"), { href, download: "plan.csv" }).click();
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
