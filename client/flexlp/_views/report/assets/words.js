// Figures and elements. Names reach the page only through `make`, and so only as text.
"use strict";
const byId = (id) => document.getElementById(id);
const numbers = JSON.parse(byId("numbers").textContent);

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const [sevenDigits, fourDigits, threeDigits] = [7, 4, 3].map((n) => formatter({ maximumSignificantDigits: n }));
const whole = formatter({ maximumFractionDigits: 0 });
const tidy = (value) => (Math.abs(value) < numbers.dust ? 0 : value);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const figure = (value) => (Math.abs(value) < 1e7 ? sevenDigits : whole)(tidy(value));
const amount = (value) => (Math.abs(value) < 1000 ? fourDigits : whole)(tidy(value));
const signed = (value) => `${value < 0 ? "−" : "+"}${amount(Math.abs(value))}`;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function percent(share) {
  const shown = threeDigits(tidy(100 * share));
  return shown === "100" && share < 1 - 1e-6 ? "over 99.9%" : `${shown}%`;
}

function make(tag, className, ...content) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...content);
  return element;
}

function setTitle(words) {
  byId("title").textContent = words;
  document.title = `flexlp: ${words}`;
}

// In the order of each family's first member.
function byFamily(items, familyOf = (item) => item.family) {
  const families = new Map();
  for (const item of items) {
    const family = familyOf(item);
    if (!families.has(family)) families.set(family, []);
    families.get(family).push(item);
  }
  return [...families];
}
