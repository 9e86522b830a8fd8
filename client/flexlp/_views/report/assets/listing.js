// The plan and the limits in full, folded by family. Only what is open is laid out.
const FIRST_LINES = 25;
const FURTHER_LINES = 500;
const SHORT = 12; // lines, up to which a listing starts open
const SMALL_SEARCH = 4; // families, up to which a search opens them
const FAMILY_LIST = Symbol();

// Nobody can see which kind of space or joiner a name has, so a search passes over them all.
const searchable = (text) => text.normalize("NFKC").replace(/[\s\p{Cf}]/gu, "").toLowerCase();

// An item has a name, a family and `cells` under the header. `isZero` hides it, and those
// that are `marked` are counted on their family's fold. A column of zeros is left out, unless
// it is among `keepsZeros`.
function listing(id, noun, mark, keepsZeros) {
  const opened = new Map();
  const lengths = new Map();
  let header = [];
  let items = [];

  // `key` stands for a family, or for the list of families.
  function firstOf(key, all, redraw) {
    const shown = all.slice(0, lengths.get(key) ?? FIRST_LINES);
    if (shown.length === all.length) return [shown, ""];
    const button = make("button", "", "Show more");
    button.addEventListener("click", () => {
      lengths.set(key, shown.length + FURTHER_LINES);
      redraw().focus({ preventScroll: true });
    });
    return [shown, make("p", "aside", `${whole(shown.length)} of ${whole(all.length)} shown `, button)];
  }

  function tableOf(shown, members) {
    const says = (cell, j) => (typeof cell === "number" && !keepsZeros.includes(header[j]) ? tidy(cell) !== 0 : cell !== null);
    const columns = [...header.keys()].filter((j) => members.some(({ cells }) => says(cells[j], j)));
    const written = (cell) => (typeof cell === "number" ? figure(cell) : (cell ?? ""));
    const line = (tag, cells) => make("tr", "", ...cells.map((cell) => make(tag, "", written(cell))));
    const body = make("tbody");
    for (const { name, cells } of shown) body.append(line("td", [name, ...columns.map((j) => cells[j])]));
    return make("table", "", make("thead", "", line("th", [noun, ...columns.map((j) => header[j])])), body);
  }

  function fold(family, label, members, visible, startsOpen) {
    const marked = members.filter((item) => item.marked).length;
    const zeros = members.length - visible.length;
    const counts = [counted(members.length, noun)];
    if (zeros) counts.push(`${whole(zeros)} at zero`);
    if (marked) counts.push(`${whole(marked)} ${mark}`);
    const content = Object.assign(make("div", "wide"), { tabIndex: -1 });
    const summary = make("summary", "", make("b", "", label), " ", make("span", "", counts.join(", ")));
    const details = make("details", "", summary, content);
    function fill() {
      const [shown, more] = firstOf(family, visible, fill);
      content.replaceChildren(shown.length ? tableOf(shown, visible) : make("p", "aside", "All are zero."), more);
      return content;
    }
    details.open = opened.get(family) ?? startsOpen;
    if (details.open) fill();
    summary.addEventListener("click", () => {
      opened.set(family, !details.open);
      fill();
    });
    return details;
  }

  function draw() {
    const wanted = searchable(byId("filter").value);
    const isVisible = (item) => !item.isZero || wanted || byId("zeros").checked;
    const sizes = new Map(byFamily(items).map(([family, members]) => [family, members.length]));
    const found = wanted ? items.filter((item) => searchable(item.name).includes(wanted)) : items;
    const families = byFamily(found, (item) => (sizes.get(item.family) > 1 ? item.family : null));
    const startsOpen = found.filter(isVisible).length <= SHORT || Boolean(wanted && families.length <= SMALL_SEARCH);
    const loose = `${sizes.size === items.length ? "All" : "Other"} ${noun}s`;
    const [shown, more] = firstOf(FAMILY_LIST, families, draw);
    const folds = shown.map(([family, members]) => fold(family, family ?? loose, members, members.filter(isVisible), startsOpen));
    const none = `There are no ${noun}s${numbers.hasLater ? " that are the same in every scenario" : ""}.`;
    const nothing = make("p", "aside", wanted ? `No ${noun} has that in its name.` : none);
    byId(id).replaceChildren(...(folds.length ? folds : [nothing]), more);
    return Object.assign(byId(id), { tabIndex: -1 });
  }

  byId("zeros").addEventListener("input", draw);
  byId("filter").addEventListener("input", () => {
    opened.clear();
    draw();
  });
  return (newHeader, newItems) => {
    [header, items] = [newHeader, newItems];
    draw();
  };
}
