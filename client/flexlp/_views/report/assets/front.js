// The page of a front. A position is a point's number, and with a fraction a mix with the next.
const { names, zs, proved, mixes, frames } = numbers;
const last = zs[0].length - 1;
const SNAP = 9; // in the picture's units: a click this near a point picks it

function mixAt(position) {
  const before = Math.floor(position);
  return [before, Math.min(before + 1, last), position - before];
}

function zAt(k, position) {
  const [before, after, weight] = mixAt(position);
  return zs[k][before] + weight * (zs[k][after] - zs[k][before]);
}

// Where objective k has this value, or comes nearest to it.
function positionOf(k, value) {
  const direction = Math.sign(zs[k][last] - zs[k][0]);
  const after = zs[k].findIndex((z) => direction * (z - value) > 0);
  if (after < 1) return after ? last : 0;
  const position = after - 1 + (value - zs[k][after - 1]) / (zs[k][after] - zs[k][after - 1]);
  return mixes ? position : Math.round(position);
}

function place(position) {
  const [across, up] = frames.map(({ low, high }, k) => (zAt(k, position) - low) / (high - low));
  const { left, top, width, height } = frames[1];
  return [left + across * width, top + (1 - up) * height];
}

function nearest(x, y, positions) {
  const distances = positions.map((position) => Math.hypot(place(position)[0] - x, place(position)[1] - y));
  const least = distances.reduce((a, b) => Math.min(a, b));
  return [positions[distances.indexOf(least)], least];
}

// On each piece, the place nearest to (x, y).
function feet(x, y) {
  return points.slice(0, -1).map((k) => {
    const [[x0, y0], [x1, y1]] = [place(k), place(k + 1)];
    return k + clamp(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2) || 0, 0, 1);
  });
}

function describe(position) {
  const [before, after, weight] = mixAt(position);
  const which = weight ? `A mix of points ${before} and ${after}` : `Point ${before}`;
  const figures = names.map((name, k) => `${name} ${figure(zAt(k, position))}`).join(", ");
  return `${which}: ${figures}${proved[before] ? "" : ". Best found, not proved."}`;
}

function pick(position, typedIn) {
  const top = byId("controls").getBoundingClientRect().top;
  shown = position;
  remember({ point: position === opening ? null : position });
  const [one, other] = [0, 1].map((k) => amount(zAt(k, position)));
  setTitle(position === opening ? openingTitle : `${names[0]} comes to ${one}, and ${names[1]} to ${other}`);
  names.forEach((_, k) => {
    byId(`objective${k}`).value = zAt(k, position);
    const box = byId(`objective${k}-number`);
    if (typedIn !== box) box.value = Number(zAt(k, position).toPrecision(7));
  });
  const [x, y] = place(position);
  byId("shown-mark").setAttribute("cx", x);
  byId("shown-mark").setAttribute("cy", y);
  byId("verdict").textContent = describe(position);
  byId("earlier").disabled = position === 0;
  byId("later").disabled = position === last;
  const figures = names.map((name, k) => [name, zAt(k, opening), zAt(k, position)]);
  drawPlan(mixAt(position), mixAt(opening), position === opening ? [] : figures);
  // What is above may have changed in height, and a slider must stay under the finger.
  if (typedIn) window.scrollBy(0, byId("controls").getBoundingClientRect().top - top);
}

const step = (direction) => pick(clamp(direction > 0 ? Math.floor(shown) + 1 : Math.ceil(shown) - 1, 0, last));
const points = [...zs[0].keys()];
// The page opens at the point whose worse objective has come furthest from its worst.
const balance = (j) => Math.min((zs[0][j] - zs[0][last]) / (zs[0][0] - zs[0][last]), (zs[1][j] - zs[1][0]) / (zs[1][last] - zs[1][0]));
const opening = points.reduce((best, j) => (balance(j) > balance(best) ? j : best));
const openingTitle = byId("title").textContent;
let shown = opening;

names.forEach((_, k) => {
  const [slider, ends] = [byId(`objective${k}`), [zs[k][0], zs[k][last]]];
  Object.assign(slider, { min: Math.min(...ends), max: Math.max(...ends) });
  for (const input of [slider, byId(`objective${k}-number`)]) {
    input.addEventListener("input", () => Number.isFinite(input.valueAsNumber) && pick(positionOf(k, input.valueAsNumber), input));
    input.addEventListener("change", () => pick(shown));
  }
  // A small step of the slider would fall back to the same point.
  slider.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (mixes || !direction) return;
    event.preventDefault();
    step(direction * Math.sign(ends[1] - ends[0]));
  });
});
byId("earlier").addEventListener("click", () => step(-1));
byId("later").addEventListener("click", () => step(1));
const picture = byId("front").querySelector("svg");
picture.addEventListener("click", (event) => {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  const [point, distance] = nearest(x, y, points);
  pick(mixes && last && distance > SNAP ? nearest(x, y, feet(x, y))[0] : point);
});
byId("save")?.addEventListener("click", () => savePlan(mixAt(shown), names.map((name, k) => ["objective", name, zAt(k, shown)])));
followAddress(() => {
  const position = clamp(recalledNumber("point") ?? opening, 0, last);
  pick(mixes ? position : Math.round(position));
});
