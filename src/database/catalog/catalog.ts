// What the live schema said of the policy's tables when it was last read.
import { quoted, unsupported } from '../errors.js';
import { tableSql } from '../policy/policy.js';
import type { Column, Table, Tables } from '../policy/policy.js';
import type { Allowed } from './allowed.js';
import { Names } from './names.js';
import type { Live, LiveColumn, LiveTable } from './read.js';

export class Catalog {
  readonly names: Names;
  readonly #tables = new Map<Table, LiveTable>();
  readonly #columns = new Map<Column, LiveColumn>();
  /** The tables under their other name: with the schema that the policy leaves out, or the reverse. */
  readonly #otherNames = new Map<string, Table>();

  constructor(
    readonly tables: Tables,
    allowed: Allowed,
    /** A `Live`, as JSON. */
    readonly text: string,
  ) {
    const live = JSON.parse(text) as Live;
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
