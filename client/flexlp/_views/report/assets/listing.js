// The plan and the limits in full, folded by family. Only what is open is laid out.
const FIRST_LINES = 25;
const FURTHER_LINES = 500;
const PRINTED_LINES = 2000;
const SHORT = 12; // lines, up to which a listing starts open
const SMALL_SEARCH = 4; // families, up to which a search opens them
const FAMILY_LIST = Symbol();

// Nobody can see which kind of space or joiner a name has, so a search passes over them all.
const searchable = (text) => text.normalize("NFKC").replace(/[\s\p{Cf}]/gu, "").toLowerCase();

// A name must have each word of a search. A * stands for anything.
const searchedWords = () => byId("filter").value.split(/[\s*]+/).map(searchable).filter(Boolean);

// The model's own order, but names that differ only in their numbers go by those.
const byNumber = new Intl.Collator("en", { numeric: true }).compare;
const inOrder = (items) =>
  byFamily(items, ({ name }) => name.replace(/\d+/g, "0")).flatMap(([, alike]) => alike.sort((a, b) => byNumber(a.name, b.name)));

const listings = [];
let isPrinting = false;

function drawListings(isNewSearch) {
  const words = `Filtered: only names that match “${byId("filter").value.trim()}” are listed.`;
  byId("filtered").textContent = searchedWords().length ? words : "";
  for (const draw of listings) draw(isNewSearch);
}

if (byId("filter")) {
  for (const id of ["filter", "zeros"]) {
    byId(id).addEventListener("input", () => {
      remember({ find: byId("filter").value || null, zeros: byId("zeros").checked ? 1 : null });
      drawListings(id === "filter");
    });
  }
  for (const type of ["beforeprint", "afterprint"]) {
    window.addEventListener(type, () => {
      isPrinting = type === "beforeprint";
      drawListings(false);
    });
  }
  followAddress(() => {
    byId("filter").value = address().get("find") ?? "";
    byId("zeros").checked = address().has("zeros");
    drawListings(true);
  });
}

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
    const shown = all.slice(0, isPrinting ? PRINTED_LINES : (lengths.get(key) ?? FIRST_LINES));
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
      // Where not all fit, those that are marked are among the ones that do.
      const ordered = inOrder(visible);
      const [first, more] = firstOf(family, [...ordered].sort((a, b) => Boolean(b.marked) - Boolean(a.marked)), fill);
      const chosen = new Set(first);
      const shown = ordered.filter((item) => chosen.has(item));
      content.replaceChildren(shown.length ? tableOf(shown, visible) : make("p", "aside", "All are zero."), more);
      return content;
    }
    details.open = isPrinting || (opened.get(family) ?? startsOpen);
    if (details.open) fill();
    summary.addEventListener("click", () => {
      opened.set(family, !details.open);
      fill();
    });
    return details;
  }

  function draw(isNewSearch) {
    if (isNewSearch) opened.clear();
    const words = searchedWords();
    const wanted = words.length > 0;
    const isVisible = (item) => !item.isZero || wanted || byId("zeros").checked;
    const sizes = new Map(byFamily(items).map(([family, members]) => [family, members.length]));
    const found = wanted ? items.filter((item) => words.every((word) => searchable(item.name).includes(word))) : items;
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

  listings.push(draw);
  return (newHeader, newItems) => {
    [header, items] = [newHeader, newItems];
    draw();
  };
}
