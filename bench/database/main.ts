// Usage: npm run bench:database -- [sql | rules | queries | planning | types]
import { planningRows } from './planning.js';
import { queryRows } from './queries.js';
import { ruleRows } from './rules.js';
import { sqlRows } from './sql.js';
import { typeRows } from './types.js';

const PARTS = {
  sql: sqlRows,
  rules: ruleRows,
  queries: queryRows,
  planning: planningRows,
  types: typeRows,
};
const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined)
  throw new TypeError(`There is no part ${unknown}; use ${Object.keys(PARTS).join(' or ')}.`);

for (const [name, measure] of Object.entries(PARTS)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  for (const { work, result, target = '', isMet } of await measure()) {
    console.log(
      `${result.padStart(6)}  ${target.padEnd(7)} ${isMet === undefined ? '      ' : isMet ? 'met   ' : 'MISSED'}  ${work}`,
    );
  }
}
