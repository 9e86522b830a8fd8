// The page of one plan, whose tables have whatever columns the result gave them.
const uses = usesOf(numbers.misses.first, numbers.limits.first);
const ranks = new Map(uses.filter(isStretched).map((use, rank) => [use.name, rank]));
const itemsOf = ({ lines }) => lines.map(([name, family, ...cells]) => ({ name, family, cells }));
const rankOf = (row) => ranks.get(row.name) ?? ranks.size;

const value = numbers.variables.header.indexOf("value");
const variables = itemsOf(numbers.variables).map((item) => ({ ...item, isZero: !tidy(item.cells[value]) }));
const rows = itemsOf(numbers.rows).map((item) => ({ ...item, marked: ranks.has(item.name) }));
rows.sort((a, b) => rankOf(a) - rankOf(b));

drawStretched(uses);
listing("variables", "variable", "", ["value", "upper"])(numbers.variables.header, variables);
listing("rows", "limit", "stretched", ["lower", "upper", "activity", "membership"])(numbers.rows.header, rows);
