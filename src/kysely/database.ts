import { PostgresDialect, sql } from 'kysely';
import type {
  AliasNode,
  Dialect,
  IdentifierNode,
  Kysely,
  KyselyConfig,
  PostgresDialectConfig,
  RawNode,
  TableNode,
} from 'kysely';
import type { Finding, PolicyFinding } from '../database/verify/findings.js';
import { POOL_OPTIONS, poolOf } from '../database/drivers/config.js';
import type { PoolConfig } from '../database/drivers/config.js';
import { draftsOf } from '../database/policy/draft.js';
import type { Speller } from '../database/policy/draft.js';
import type { Checked, Policy } from '../database/policy/shape.js';
import { Guard } from '../database/run/guard.js';
import { guarded } from '../database/run/guarded.js';
import { GUARD_OPTIONS, settingsOf } from '../database/run/handles.js';
import type { GuardConfig } from '../database/run/handles.js';
import { checkOptions, misuse } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import { Compiler } from './compiler.js';
import { following } from './current.js';
import { Engine } from './engine.js';
import type { PolicyDatabase } from './types.js';
import { view } from './view.js';

interface Config extends KyselyConfig, GuardConfig {}

interface ConfigWithPool extends Omit<Config, 'dialect'>, PoolConfig {
  /** The class of `pg-cursor`, for `stream()`. */
  readonly cursor?: PostgresDialectConfig['cursor'];
}

function dialectOf(config: Config | ConfigWithPool): Dialect {
  if (!('pool' in config)) {
    if ('prepare' in config || 'cursor' in config)
      throw misuse('prepare and cursor go with a pool, in place of the dialect');
    return config.dialect;
  }
  if ('dialect' in config) throw misuse('pass a dialect or a pool, and not both');
  return new PostgresDialect({ pool: typed(poolOf(config)), cursor: config.cursor });
}

type OptionsIn<T> = T extends unknown ? keyof T : never;

/** With a `dialect`, a policy that has neither of these options gets no `PolicyFinding`. */
type Found<P, Always> = [Extract<OptionsIn<P[keyof P]>, 'grants' | 'otherColumns'>] extends [never]
  ? Always
  : Finding | PolicyFinding;

interface Database<DB, Always = Finding> {
  /** Takes the policy: a label for every column, and the scopes of every table. */
  readonly tables: <const P extends Policy<DB>>(
    policy: P & NoInfer<Checked<P, DB>>,
  ) => PolicyDatabase<DB, P, Found<P, Always>>;
}

/** The guard sees a query after the plugins, such as `CamelCasePlugin`, so it asks them for the names. */
function spellerOf(builder: Kysely<Record<string, Record<string, unknown>>>): Speller {
  return (table, columns) => {
    const ids = columns.map((column) => sql.id(column).as('column'));
    const { from, selections = [] } = builder.selectFrom(table).select(ids).toOperationNode();
    if (selections.length !== columns.length)
      throw misuse('a plugin in the config must not add to what a query selects');
    const { schema, identifier } = (from?.froms[0] as TableNode).table;
    const spelt = selections.map(
      ({ selection }) =>
        (((selection as AliasNode).node as RawNode).parameters[0] as IdentifierNode).name,
    );
    return { schema: schema?.name, table: identifier.name, columns: spelt };
  };
}

/**
 * A PostgreSQL database in which every query is checked against a policy. It takes Kysely's own
 * config, or a `pool` in place of its `dialect`. `DB` is the type of the tables, as for `Kysely<DB>`.
 * @example
 * declare const dialect: import('kysely').Dialect;
 * const owner = ownedBy({ user: 'owner' });
 * const data = database<{ notes: { owner: string; text: string } }>({ dialect }).tables({
 *   notes: { columns: { owner: Public, text: owner }, read: owner, write: owner },
 * });
 * const { db, view } = data.as(principal('user', 'ada'));
 */
export function database<DB>(config: ConfigWithPool): Database<DB, Finding | PolicyFinding>;
export function database<DB>(config: Config): Database<DB>;
export function database<DB>(
  config: Config | ConfigWithPool,
): Database<DB, Finding | PolicyFinding> {
  checkOptions(config, ['dialect', 'plugins', 'log', 'cursor', ...POOL_OPTIONS, ...GUARD_OPTIONS]);
  const settings = settingsOf(config);
  const engine = new Engine({ ...config, dialect: dialectOf(config) });
  const { plugins } = engine;
  const builder = engine.builder<unknown>();

  function tables(policy: unknown): object {
    const guard = new Guard(draftsOf(policy, spellerOf(engine.builder())), settings);
    const compiler = new Compiler(guard.policy.tables);
    return guarded<Kysely<unknown>>(guard, {
      dbOf: (handle) => engine.guarded({ guard, compiler, handle }),
      view: (handle, db, [build, options]) =>
        view({ access: { guard, compiler, handle }, db, builder, plugins }, build, options),
      following,
      asking: (use) => engine.unguarded(use),
    });
  }

  return typed({ tables });
}
