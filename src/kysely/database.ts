import { sql } from 'kysely';
import type { Kysely, KyselyConfig } from 'kysely';
import { readAllowed } from '../database/allowed.js';
import type { Allow } from '../database/allowed.js';
import { NOBODY } from '../database/owners.js';
import { readPolicy } from '../database/policy.js';
import type { Speller } from '../database/policy.js';
import type { Checked, Policy } from '../database/types.js';
import { verify } from '../database/verify.js';
import { formulaOf } from '../runtime/labels/label.js';
import { inside } from '../runtime/plumbing/handle.js';
import { checkOptions, misuse } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import type { Grant } from '../runtime/programs/places.js';
import type { AnyLabel } from '../types/label.js';
import { Engine } from './engine.js';
import type { Handle } from './plan.js';
import type { GuardedDatabase } from './types.js';
import { view } from './view.js';
import { expect, nameOf, tableName } from './walk/nodes.js';

interface Config extends KyselyConfig {
  /** What queries may use besides the built-in lists. */
  readonly allow?: Allow;
  /** The label of the server's own words about an error, which can quote any row. By default nobody's. */
  readonly failure?: AnyLabel;
}

interface Database<DB> {
  /** Takes the policy: a label for every column, and the scopes of every table. */
  readonly tables: <const P extends Policy<DB>>(
    policy: P & NoInfer<Checked<P, DB>>,
  ) => GuardedDatabase<DB, P>;
}

/** The guard sees a query after the plugins, such as `CamelCasePlugin`, so it asks them for the names. */
function spellerOf(builder: Kysely<Record<string, Record<string, unknown>>>): Speller {
  return (table, columns) => {
    const ids = columns.map((column) => sql.id(column).as('column'));
    const { from, selections = [] } = builder.selectFrom(table).select(ids).toOperationNode();
    if (selections.length !== columns.length)
      throw misuse('a plugin in the config must not add to what a query selects');
    const { schema, name } = tableName(from?.froms[0]);
    const spelt = selections.map(({ selection }) => nameOf(expect(selection, 'AliasNode').node));
    return { schema, table: name, columns: spelt };
  };
}

/**
 * A PostgreSQL database in which every query is checked against a policy. It takes Kysely's own
 * config. `DB` is the type of the tables, as for `Kysely<DB>`.
 * @example
 * declare const dialect: import('kysely').Dialect;
 * const owner = ownedBy({ user: 'owner' });
 * const data = database<{ notes: { owner: string; text: string } }>({ dialect }).tables({
 *   notes: { columns: { owner: Public, text: owner }, read: owner, write: owner },
 * });
 * const { db, view } = data.as(principal('user', 'ada'));
 */
export function database<DB>(config: Config): Database<DB> {
  checkOptions(config, ['dialect', 'plugins', 'log', 'allow', 'failure']);
  const allowed = readAllowed(config.allow);
  const engine = new Engine(
    config,
    config.failure === undefined ? NOBODY : formulaOf(config.failure),
  );
  const { plugins } = engine;
  const builder = engine.builder<unknown>();

  function tables(policy: unknown): object {
    const tables = readPolicy(policy, spellerOf(engine.builder()));
    const unscoped: Handle = {
      tables,
      allowed,
      viewer: undefined,
      privilege: undefined,
      isView: false,
    };
    return Object.freeze({
      as(label: unknown, options: { readonly privilege?: unknown } = {}): object {
        checkOptions(options, ['privilege']);
        const viewer = formulaOf(label);
        const grant =
          options.privilege === undefined
            ? undefined
            : inside<Grant>('Privilege', options.privilege);
        const handle = { tables, allowed, viewer, privilege: grant?.label, isView: false };
        const db = engine.guarded<unknown>(handle);
        const viewing = { handle, viewer, db, builder, plugins };
        return { db, view: (build: unknown, given: unknown) => view(viewing, build, given) };
      },
      unscoped: engine.guarded(unscoped),
      verify: () => engine.unguarded((ask) => verify(ask, tables)),
    });
  }

  return typed({ tables });
}
