// What a policy may mean, and more often has by a slip.
import { BOTTOM, unescapeName } from '../../runtime/labels/formula.js';
import type { Catalog } from '../catalog/catalog.js';
import { familiesIn } from '../policy/families.js';
import { isSecret, rulesOf } from '../policy/policy.js';
import type { Table } from '../policy/policy.js';
import { THROUGH } from '../policy/terms.js';
import type { PolicyFinding } from './findings.js';
import type { Item } from './objects.js';

const SECRET_NAME =
  /pass(word|wd|phrase|code)|secret|token|hash|digest|salt|credential|(api|private|access|signing|encryption)_?key|(^|_)(t?otp|ssn|pin|cvc|cvv|iban)($|_)|card_?number|(recovery|backup)_?code/i;

/** A count of tokens, or the time at which one expires, is none. */
const HOLDS_NO_SECRET = /^(boolean|smallint|integer|bigint|date|time.*)$/;

const slip = (table: string, name: string, message: string): PolicyFinding => ({
  kind: 'policy',
  table,
  name,
  message,
});

function secretNames(catalog: Catalog, table: Table): PolicyFinding[] {
  return [...(table.others ?? [])]
    .filter((column) => !isSecret(column) && SECRET_NAME.test(column.name))
    .filter((column) => !HOLDS_NO_SECRET.test(catalog.typeOf(column)?.bare ?? ''))
    .map(({ name, title }) =>
      slip(
        table.title,
        name,
        `${title} looks secret, and otherColumns makes it Public. Name it in columns, with a label or with Public.`,
      ),
    );
}

function openChildren({ tables }: Catalog, table: Table, items: readonly Item[]): PolicyFinding[] {
  if (table.read !== BOTTOM) return [];
  return items.flatMap(({ key, kind, target, columns }) => {
    const parent = key === table.sql && kind === 'foreign key' && tables.get(target ?? '');
    if (!parent || parent.read === BOTTOM) return [];
    const [name = ''] = JSON.parse(columns) as string[];
    const message = `Anyone reads ${table.title}, but its ${name} leads to ${parent.title}, which is scoped. If its rows belong to those, write read: through('${name}', '${parent.title}').`;
    return [slip(table.title, name, message)];
  });
}

/** Whether they differ only in case, or by one letter that is added, changed or swapped. */
function areNear(one: string, other: string): boolean {
  const [a, b] = [one.toLowerCase(), other.toLowerCase()];
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const isRestSame = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && isRestSame(2, 2);
  return isRestSame(1, 0) || isRestSame(0, 1) || isRestSame(1, 1) || isSwap;
}

/** Any family may be held directly, so one that is misspelt is no error. It only matches nobody. */
function strayFamilies({ policy }: Catalog): PolicyFinding[] {
  const { tables, grants } = policy;
  const rules = [...tables.values()].flatMap((table) => rulesOf(policy, table));
  const isOwn = (family: string): boolean => !family.startsWith(THROUGH);
  const named = [...new Set(rules.flatMap(familiesIn).map(unescapeName))].filter(isOwn);
  const granted = Array.from(grants.keys(), unescapeName).filter(isOwn);
  const unused = granted
    .filter((family) => !named.includes(family))
    .map((family) =>
      slip(
        '',
        family,
        `The family ${family} is granted, and no rule names it. Check its spelling.`,
      ),
    );
  const misspelt = named.flatMap((family, place) => {
    const others = granted.includes(family) ? [] : [...granted, ...named.slice(0, place)];
    const meant = others.find((other) => family.length > 3 && areNear(family, other));
    if (meant === undefined) return [];
    const message = `A rule names ${family}, which no table grants, and the policy also has ${meant}. If they are the same, write one of them everywhere.`;
    return [slip('', family, message)];
  });
  return [...unused, ...misspelt];
}

export const slips = (catalog: Catalog, items: readonly Item[]): PolicyFinding[] => [
  ...[...catalog.tables.values()].flatMap((table) => [
    ...secretNames(catalog, table),
    ...openChildren(catalog, table, items),
  ]),
  ...strayFamilies(catalog),
  ...items
    .filter(({ kind }) => kind === 'unnamed')
    .map(({ name }) =>
      slip(
        name,
        name,
        `The policy lacks the table ${name}, so each statement on it is refused. Add it, with read: Nobody and write: Nobody if it is to stay closed.`,
      ),
    ),
];
