// The real dialect, and the `Kysely`s that reach it only through the guard. A plugin would not do:
// `withoutPlugins()` and `executeQuery()` go round it.
import { Kysely, Log, PostgresAdapter } from 'kysely';
import type {
  DatabaseConnection,
  Dialect,
  Driver,
  KyselyConfig,
  KyselyPlugin,
  QueryCompiler,
} from 'kysely';
import type { Ask } from '../database/catalog/read.js';
import { abortedTransaction, databaseError, textField, unsupported } from '../database/errors.js';
import { expected, isObject, misuse } from '../runtime/plumbing/misuse.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import { Compiled } from './compiled.js';
import type { Access } from './compiled.js';
import { Connection, sessionOf } from './connection.js';
import { Executor } from './executor.js';
import { Mark } from './marks.js';
import { askOn, Session } from './session.js';

/** By name too, since a dialect may come with a copy of Kysely of its own. */
function isPostgres(adapter: unknown): boolean {
  if (!isObject(adapter)) return false;
  return (
    adapter instanceof PostgresAdapter ||
    adapter.constructor.name === 'PostgresAdapter' ||
    isPostgres(Object.getPrototypeOf(adapter))
  );
}

/** The server answers the commit of an aborted transaction with a rollback, and some drivers do not tell. */
const isAborted = ({ real }: Session): Promise<boolean> =>
  askOn(real)('select 1', []).then(
    () => false,
    () => true,
  );

const internal = (): never => {
  throw misuse('a guarded database makes its own connections');
};

export class Engine {
  readonly plugins: readonly KyselyPlugin[];
  /** Unguarded. It starts the driver once, and lends its connections. */
  readonly #real: Kysely<unknown>;
  readonly #driver: Driver;
  readonly #dialect: Dialect;
  readonly #log: Log | undefined;

  constructor({ dialect, plugins = [], log }: KyselyConfig) {
    if (!isObject(dialect) || typeof dialect.createAdapter !== 'function')
      expected('a Kysely dialect', dialect);
    const adapter = dialect.createAdapter();
    if (!isPostgres(adapter)) {
      throw misuse(
        'the guard knows only PostgreSQL; pass a dialect whose adapter is a PostgresAdapter',
      );
    }
    const [driver, compiler] = [dialect.createDriver(), dialect.createQueryCompiler()];
    this.plugins = [...plugins];
    this.#log = log && new Log(log);
    this.#dialect = {
      createAdapter: () => adapter,
      createDriver: internal,
      createQueryCompiler: internal,
      createIntrospector: () => {
        throw unsupported(
          'introspection reads tables that the policy does not name. Use a Kysely of your own for it',
        );
      },
    };
    this.#real = new Kysely({
      dialect: {
        ...this.#dialect,
        createDriver: () => driver,
        createQueryCompiler: () => compiler,
      },
    });
    this.#driver = this.#transactions(driver, compiler);
  }

  /** All that a `Kysely` asks of its driver, once it has an executor. */
  #transactions(driver: Driver, compiler: QueryCompiler): Driver {
    const savepoint =
      (command: 'savepoint' | 'rollbackToSavepoint' | 'releaseSavepoint') =>
      async (connection: DatabaseConnection, name: string): Promise<void> => {
        if (!driver[command]) throw misuse('this dialect has no savepoints');
        await driver[command]((await sessionOf(connection)).real, name, (node, id) =>
          compiler.compileQuery(node, id),
        );
      };
    return {
      init: internal,
      acquireConnection: internal,
      releaseConnection: internal,
      destroy: () => {
        ordinaryFiber('destroy');
        return this.#real.destroy();
      },
      beginTransaction: async (connection, settings) => {
        const session = await sessionOf(connection);
        await driver.beginTransaction(session.real, settings);
        session.isInTransaction = true;
        session.hasFailed = false;
      },
      commitTransaction: async (connection) => {
        const session = await sessionOf(connection);
        const wasAborted = session.hasFailed && (await isAborted(session));
        try {
          await driver.commitTransaction(session.real);
        } catch (thrown) {
          // A deferred constraint quotes its row here. Kysely's own errors have no code, and no row.
          throw textField(thrown, 'code')
            ? databaseError(thrown, session.access.guard.settings.failure)
            : thrown;
        } finally {
          session.isInTransaction = false;
        }
        if (wasAborted) throw abortedTransaction();
      },
      rollbackTransaction: async (connection) => {
        const session = await sessionOf(connection);
        session.isInTransaction = false;
        await driver.rollbackTransaction(session.real);
      },
      savepoint: savepoint('savepoint'),
      rollbackToSavepoint: savepoint('rollbackToSavepoint'),
      releaseSavepoint: savepoint('releaseSavepoint'),
    };
  }

  #kysely<DB>(
    compiler: QueryCompiler,
    provider: Pick<Executor, 'provideConnection'>,
    mark?: Mark,
  ): Kysely<DB> {
    const dialect = this.#dialect;
    const executor = new Executor(compiler, dialect.createAdapter(), provider, this.plugins, mark);
    return new Kysely<DB>({ config: { dialect }, dialect, driver: this.#driver, executor });
  }

  guarded<DB>(access: Access): Kysely<DB> {
    const lend = async <T>(
      real: DatabaseConnection,
      use: (connection: DatabaseConnection) => Promise<T>,
    ): Promise<T> => {
      const session = new Session(real, access, this.#log);
      try {
        return await use(new Connection(session));
      } finally {
        session.isReleased = true;
      }
    };
    return this.#kysely(
      { compileQuery: (node, queryId) => new Compiled(access, node, queryId) },
      {
        provideConnection: (use, ...options) =>
          this.#real
            .getExecutor()
            .provideConnection((real) => lend(real, use), ...options) as never,
      },
      new Mark(access.handle),
    );
  }

  /** It builds queries, with the plugins, and runs none. */
  builder<DB>(): Kysely<DB> {
    return this.#kysely(
      { compileQuery: (query, queryId) => ({ query, queryId, sql: '', parameters: [] }) },
      {
        provideConnection: () => {
          throw misuse(
            'the callback of a view only builds the query; return it, without execute()',
          );
        },
      },
    );
  }

  unguarded<T>(use: (ask: Ask) => Promise<T>): Promise<T> {
    return this.#real.getExecutor().provideConnection((real) => use(askOn(real)));
  }
}
