// What the live schema said of the policy's tables when it was last read.
import { quoted, unsupported } from '../errors.js';
import { isSecret, tableSql } from '../policy/policy.js';
import type { Column, Policy, Table, Tables } from '../policy/policy.js';
import type { Allowed } from './allowed.js';
import { Names } from './names.js';
import type { Live, LiveColumn, LiveTable } from './read.js';

/** Thrown in place of a refusal, where a fresh read of the schema may know the name. */
export class Outdated extends Error {}

/** A name that a client made up must not cost a read of the schema each time. */
const QUIET_MILLISECONDS = 1000;

export class Catalog {
  readonly policy: Policy;
  readonly tables: Tables;
  /** Whether the server has missed a column that `otherColumns` gave, so that it must be read again. */
  isOutdated = false;
  /** When a fresh read last lacked a column that a statement named. */
  #missedAt = -Infinity;
  #isFresh = false;
  readonly #hasOthers: boolean;
  readonly names: Names;
  readonly #tables = new Map<Table, LiveTable>();
  readonly #columns = new Map<Column, LiveColumn>();
  /** The tables under their other name: with the schema that the policy leaves out, or the reverse. */
  readonly #otherNames = new Map<string, Table>();

  constructor(
    policyFor: (live: readonly LiveTable[]) => Policy,
    allowed: Allowed,
    /** A `Live`, as JSON. */
    readonly text: string,
  ) {
    const live = JSON.parse(text) as Live;
    const { tables } = (this.policy = policyFor(live.tables ?? []));
    this.tables = tables;
    this.#hasOthers = [...tables.values()].some(({ others }) => others);
    this.names = new Names(live, allowed);
    for (const found of live.tables ?? []) {
      const table = tables.get(found.key);
      if (table) this.#add(table, found);
    }
  }

  #add(table: Table, live: LiveTable): void {
    this.#tables.set(table, live);
    this.#otherNames.set(tableSql(live.schema, table.name), table);
    if (live.isVisible) this.#otherNames.set(tableSql(undefined, table.name), table);
    for (const found of live.columns) {
      const column = table.columns.get(found.name);
      if (column) this.#columns.set(column, found);
    }
  }

  tableNamed(schema: string | undefined, name: string): Table {
    const key = tableSql(schema, name);
    const table = this.tables.get(key) ?? this.#otherNames.get(key);
    if (table) return table;
    throw unsupported(
      `the policy names no table ${quoted(schema === undefined ? name : `${schema}.${name}`)}`,
    );
  }

  /** For a column that a statement names, and that a migration may have added. */
  missColumn(): void {
    if (this.#isFresh) this.#missedAt = performance.now();
    if (this.#hasOthers && performance.now() - this.#missedAt > QUIET_MILLISECONDS)
      throw new Outdated();
  }

  /** For work that follows a read, so that a column which is missing now is refused. */
  asCurrent<T>(work: () => T): T {
    this.#isFresh = true;
    try {
      return work();
    } finally {
      this.#isFresh = false;
    }
  }

  /** For a column that the server says is gone. */
  loseColumn(): void {
    this.isOutdated ||= this.#hasOthers;
  }

  /** The secret columns that a table with `otherColumns` lacks. One may be among those under a new name. */
  lostSecrets(table: Table): Column[] {
    if (!table.others || !this.live(table)) return [];
    return [...table.columns.values()].filter((column) => isSecret(column) && !this.typeOf(column));
  }

  live(table: Table): LiveTable | undefined {
    return this.#tables.get(table);
  }

  schemaOf(table: Table): string | undefined {
    return table.schema ?? this.live(table)?.schema;
  }

  /** In the table's own order, and then those of the policy that it lacked. */
  columnNames(table: Table): string[] {
    const live = this.live(table)?.columns.map(({ name }) => name) ?? [];
    return [...new Set([...live, ...table.columns.keys()])];
  }

  typeOf(column: Column): LiveColumn | undefined {
    return this.#columns.get(column);
  }
}
