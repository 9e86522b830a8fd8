// The page of one plan, whose tables have whatever columns the result gave them.
// With later variables, what is stretched comes counted over the scenarios.
const uses = numbers.later ? [] : usesOf(numbers.misses.first, numbers.limits.first);
const stretchedNames = numbers.stretched ?? uses.filter(isStretched).map((use) => use.name);
const stretchedRows = new Set(stretchedNames);
const itemsOf = ({ lines }) => lines.map(([name, family, ...cells]) => ({ name, family, cells }));

const value = numbers.variables.header.indexOf("value");
const rows = itemsOf(numbers.rows).map((item) => ({ ...item, marked: stretchedRows.has(item.name) }));

drawStretched(uses);
for (const key of ["variables", "later"].filter((key) => numbers[key])) {
  const variables = itemsOf(numbers[key]).map((item) => ({ ...item, isZero: !tidy(item.cells[value]) }));
  listing(key, "variable", "", ["value", "upper"])(numbers[key].header, variables);
}
listing("rows", "limit", "stretched", ["lower", "upper", "activity", "membership"])(numbers.rows.header, rows);
