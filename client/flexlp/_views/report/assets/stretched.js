// Which limits a plan stretches, by family.
const FAMILIES_STRETCHED = 4;
const UNSTRETCHED = 1e-6; // of a tolerance: within the margin of the plan's check

// A shape is its points [share, level], with both ends. A level is 1 - membership.
function along(shape, given, value) {
  const after = Math.max(shape.findIndex((point) => point[given] >= value), 1);
  const [from, to] = [shape[after - 1], shape[after]];
  return from[1 - given] + ((value - from[given]) / (to[given] - from[given])) * (to[1 - given] - from[1 - given]);
}
const levelAt = (shape, share) => along(shape, 0, share);
const shareAt = (shape, level) => along(shape, 1, level);

const worthRanks = new Map(numbers.worthFirst.map((name, rank) => [name, rank]));
const worthRank = (use) => worthRanks.get(use.name) ?? worthRanks.size;

// Each row, on the side where it uses more of its tolerance.
function usesOf(misses, limits) {
  const [uses, greatest] = [new Map(), new Map()];
  misses.forEach((miss, k) => {
    const side = numbers.sides[k];
    const reach = miss / side.tolerance;
    greatest.set(side.name, Math.max(greatest.get(side.name) ?? 0, miss));
    if (!(uses.get(side.name)?.reach >= reach)) {
      const share = clamp(reach, 0, 1);
      uses.set(side.name, { ...side, limit: limits[k], miss, reach, share, level: levelAt(numbers.shapes[side.shape ?? 0], share) });
    }
  });
  for (const use of uses.values()) use.greatestMiss = greatest.get(use.name);
  return [...uses.values()];
}

const isStretched = (use) => use.share > UNSTRETCHED;
const activityOf = (use) => use.limit + use.sign * use.miss;
const paidFor = (uses) => uses.reduce((sum, use) => sum + (use.cost ?? 0) * use.greatestMiss, 0);

function stretchedEntry(family, members, size) {
  const [worst] = members;
  const alone = members.length === 1;
  const way = worst.sign > 0 ? "over its limit" : "short of its target";
  const paid = paidFor(members);
  const cost = !paid ? "" : alone ? `, which costs ${amount(paid)}` : `. Together they cost ${amount(paid)}`;
  const words = `${amount(worst.miss)} ${way} of ${amount(worst.limit)}${cost}`;
  const bar = make("div", "bar", make("i"));
  bar.firstChild.style.width = `${100 * worst.share}%`;
  const name = make("b", "", alone ? worst.name : family, alone ? "" : make("span", "", ` ${whole(members.length)} of ${whole(size)}`));
  const used = make("span", "", `${alone ? "" : "up to "}${percent(worst.share)} of tolerance`);
  return make("li", "", make("div", "line", name, used), bar, make("p", "", alone ? words : `${worst.name} is ${words}`));
}

function drawStretched(uses) {
  if (!byId("stretched")) return;
  const rank = (use) => Math.round(use.share / UNSTRETCHED);
  const stretched = uses.filter(isStretched).sort((a, b) => rank(b) - rank(a) || worthRank(a) - worthRank(b) || b.miss - a.miss);
  const none = numbers.isRough ? "None, at this reading of the rough figures." : `None: the plan keeps every limit${numbers.hasPast ? " that is not settled" : ""}.`;
  if (!stretched.length) return byId("stretched").replaceChildren(make("p", "", none));
  const all = new Map(byFamily(uses));
  const families = byFamily(stretched);
  const entries = families
    .slice(0, FAMILIES_STRETCHED)
    .map(([family, members]) => stretchedEntry(family, members, all.get(family).length));
  const rest = families.length > entries.length ? " See “The limits” for all of them." : "";
  const count = `Stretched: ${whole(stretched.length)} of ${counted(uses.length, "soft limit")}.${rest}`;
  byId("stretched").replaceChildren(make("ul", "", ...entries), make("p", "aside", count));
}
