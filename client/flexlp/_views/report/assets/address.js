// What the reader has chosen is kept after the # of the address, so it outlasts a reload, Back and a bookmark.
const BURST = 20; // browsers refuse over 100 changes of the address in 30 seconds
const REFILL_MS = 400;
const unwritten = new Map();
let spareWrites = BURST;

const address = () => new URLSearchParams(location.hash.slice(1));

function recalledNumber(key) {
  const value = Number(address().get(key) || NaN);
  return Number.isFinite(value) ? value : null;
}

function writeAddress() {
  const wanted = address();
  for (const [key, value] of unwritten) value === null ? wanted.delete(key) : wanted.set(key, value);
  if (String(wanted) !== String(address())) {
    if (!spareWrites) return;
    spareWrites--;
    try {
      history.replaceState(history.state, "", `${location.href.split("#")[0]}#${wanted}`);
    } catch {
      // A sandboxed frame has no address to change, and the page works without one.
    }
  }
  unwritten.clear();
}

// null stands for what the page opens with.
function remember(choices) {
  for (const [key, value] of Object.entries(choices)) unwritten.set(key, value);
  writeAddress();
}

function followAddress(restore) {
  window.addEventListener("hashchange", restore);
  restore();
}

setInterval(() => {
  spareWrites = Math.min(spareWrites + 1, BURST);
  writeAddress();
}, REFILL_MS);
