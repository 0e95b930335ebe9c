// Kysely reaches its driver only after an await, and by then a secret callback has left the stack.
// Its executor is the last place that is still synchronous, so the check is made there.
import { DefaultQueryExecutor } from 'kysely';
import type {
  ConnectionProvider,
  DialectAdapter,
  KyselyPlugin,
  QueryCompiler,
  QueryId,
  RootOperationNode,
} from 'kysely';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import type { Mark } from './marks.js';

export class Executor extends DefaultQueryExecutor {
  readonly #compiler: QueryCompiler;
  readonly #provider: ConnectionProvider;
  readonly #mark: Mark | undefined;

  constructor(
    compiler: QueryCompiler,
    adapter: DialectAdapter,
    provider: ConnectionProvider,
    plugins: readonly KyselyPlugin[],
    mark?: Mark,
  ) {
    super(compiler, adapter, provider, [...plugins]);
    this.#compiler = compiler;
    this.#provider = provider;
    this.#mark = mark;
  }

  override transformQuery<T extends RootOperationNode>(node: T, queryId: QueryId): T {
    const transformed = super.transformQuery(node, queryId);
    return this.#mark?.on(transformed) ?? transformed;
  }

  /** Every query, stream and transaction starts here. */
  override provideConnection<T>(
    ...given: Parameters<ConnectionProvider['provideConnection']>
  ): Promise<T> {
    ordinaryFiber('query');
    return this.#provider.provideConnection(...given) as Promise<T>;
  }

  #with(plugins: readonly KyselyPlugin[], provider = this.#provider): Executor {
    return new Executor(this.#compiler, this.adapter, provider, plugins, this.#mark);
  }

  override withPlugins(plugins: readonly KyselyPlugin[]): Executor {
    return this.#with([...this.plugins, ...plugins]);
  }

  override withPlugin(plugin: KyselyPlugin): Executor {
    return this.#with([...this.plugins, plugin]);
  }

  override withPluginAtFront(plugin: KyselyPlugin): Executor {
    return this.#with([plugin, ...this.plugins]);
  }

  override withoutPlugins(): Executor {
    return this.#with([]);
  }

  override withConnectionProvider(provider: ConnectionProvider): Executor {
    return this.#with(this.plugins, provider);
  }
}
