// What a policy costs the compiler: 100 tables of 30 columns, a third of them secret, and four queries on each.
import { compile, compilers } from '../../tools/compilers.js';
import type { Compiler } from '../../tools/compilers.js';
import type { Files } from '../../tools/project.js';
import { atMost, range } from '../measure.js';
import type { Row } from '../measure.js';

const TABLES = range(100);
// Each table has names of its own, so that none is checked from a cache.
const columnsOf = (table: number): string[] => range(28).map((index) => `c${table}_${index}`);
const isSecret = (index: number): boolean => index >= 18;

const schema = `import type { Generated } from 'kysely';
export interface DB {${TABLES.map((table) => {
  const columns = columnsOf(table).map(
    (name, index) => `${name}: ${index % 2 ? 'number' : 'string'} | null`,
  );
  return `t${table}: { id: Generated<number>; owner: string; ${columns.join('; ')} }`;
}).join('\n')}}`;

const policy = TABLES.map((table) => {
  const labels = columnsOf(table).map(
    (name, index) => `${name}: ${isSecret(index) ? (index % 3 ? 'owner' : 'hr') : 'Public'}`,
  );
  return `t${table}: { columns: { id: Public, owner: Public, ${labels.join(', ')} }, read: owner, write: owner }`;
});

// Every fifth table grants a family. Of the others, half have an owner and a flag, and half a parent.
const rules = TABLES.map((table) => {
  const [group, flag] = [table - (table % 5), `c${table}_1`];
  const member = `ownedBy({ group${group}: 'c${table}_2' })`;
  const parent = `through('c${table}_3', 't${table - 1}')`;
  const hasParent = table % 5 === 2 || table % 5 === 4;
  const labels = columnsOf(table).flatMap((name, index) =>
    isSecret(index) ? `${name}: ${index % 3 ? (hasParent ? parent : member) : 'hr'}` : [],
  );
  const scopes = hasParent
    ? `read: ${parent}, write: both(owner, ${parent})`
    : `read: either(${member}, when({ ${flag}: 1 }), hr), write: ${member}`;
  const grants =
    table === group
      ? `, grants: { group${group}: { id: 'c${table}_2', to: both(owner, when({ ${flag}: 2 })) } }`
      : '';
  return `t${table}: { columns: { ${labels.join(', ')} }, otherColumns: Public, setBy: { ${flag}: hr }, ${scopes}${grants} }`;
});

const IMPORTS = `import { Kysely, type Dialect } from 'kysely'; import type { DB } from './schema.js'; declare const dialect: Dialect;`;
const PLAIN = `${IMPORTS} export const db = new Kysely<DB>({ dialect });`;
const guardedBy = (tables: readonly string[]): string =>
  `${IMPORTS} import { principal, Public, tag } from 'typed-ifc';
    import { both, database, either, ownedBy, through, when } from 'typed-ifc/kysely';
    const owner = ownedBy({ user: 'owner' }), hr = tag('hr');
    export const { db } = database<DB>({ dialect }).tables({${tables.join(',\n')}}).as(principal('user', 1));`;
const HANDLES = {
  'checking 100 tables of 30 columns': guardedBy(policy),
  'checking 100 tables with grants, parents and flags': guardedBy(rules),
};

function queriesOf(table: number): string {
  const [own, next] = [`t${table}`, `t${(table + 1) % TABLES.length}`];
  const [open, secret] = [`c${table}_0`, `c${table}_20`];
  return `import { db } from './db.js';
    export const one = async () => (await db.selectFrom('${own}').selectAll().where('id', '=', 1).executeTakeFirstOrThrow()).${secret};
    export const joined = () => db.selectFrom('${own}').innerJoin('${next}', '${next}.id', '${own}.id').select(['${open}', '${secret}', '${next}.owner']).orderBy('${open}').execute();
    export const add = () => db.insertInto('${own}').values({ owner: 'a', ${secret}: 'b' }).returning('id').execute();
    export const change = () => db.updateTable('${own}').set({ ${secret}: 'b' }).where('${open}', '=', 'a').execute();`;
}

const projectOf = (handle: string): Files => ({
  'schema.ts': schema,
  'db.ts': handle,
  ...Object.fromEntries(TABLES.map((table) => [`${table}.ts`, queriesOf(table)])),
});

async function costOf(
  compiler: Compiler,
  handle: string,
): Promise<[seconds: number, instantiations: number]> {
  const { errors, output } = await compile(compiler, projectOf(handle), {
    extendedDiagnostics: true,
  });
  if (errors[0]) throw new Error(`The queries do not compile: ${errors[0].text}`);
  const figure = (name: string): number =>
    Number(new RegExp(`^${name}: +([\\d.]+)`, 'm').exec(output)?.[1]);
  return [figure('Check time'), figure('Instantiations')];
}

const ROUNDS = 3;

async function rowOf(work: string, handle: string, compiler: Compiler): Promise<Row> {
  let [plain, guard, instantiations] = [Infinity, Infinity, NaN];
  for (let round = 0; round < ROUNDS; round++) {
    const [without, within] = [await costOf(compiler, PLAIN), await costOf(compiler, handle)];
    [plain, guard, instantiations] = [
      Math.min(plain, without[0]),
      Math.min(guard, within[0]),
      within[1] / without[1],
    ];
  }
  const figures = `${guard.toFixed(2)} s against ${plain.toFixed(2)} s, ${instantiations.toFixed(2)}× the instantiations`;
  return atMost(`${work} on TypeScript ${compiler} (${figures})`, guard / plain, 1.3);
}

export async function typeRows(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [work, handle] of Object.entries(HANDLES)) {
    for (const compiler of compilers) rows.push(await rowOf(work, handle, compiler));
  }
  return rows;
}
