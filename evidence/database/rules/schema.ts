// The tables of a generated policy, and its scopes once more as row-level security.
import type { Context } from './model.js';
import { COLUMNS, DEFAULTS, GRANTED, keyOf, sqlOf, tableIn, typeOf } from './policy.js';
import type { Policy, Rule, Table } from './policy.js';

/** Its value is a JSON list of the viewer's alternatives, each a list of names. */
export const VIEWER_SETTING = 'test.viewer';

function tableSql(table: Table): string {
  const columns = COLUMNS.map((column) => {
    const value = DEFAULTS[column];
    return `${column} ${typeOf(table, column)}${typeof value === 'string' ? ` default '${value}'` : ''}`;
  });
  return `create table ${table.name} (${columns.join(', ')}, primary key (id), unique (code))`;
}

/** A key tells `through` which column it means. It is not enforced, so that rows may lack a parent. */
const keySql = ({ name, refers }: Table): string[] =>
  refers ? [`alter table ${name} add foreign key (b) references ${refers} (code)`] : [];

/** Each grant and each `through` is a function that searches from one id, and keeps its path to end cycles. */
class Security {
  readonly functions: string[] = [];
  readonly #names = new Map<string, string>();

  constructor(readonly policy: Policy) {}

  #call(key: string, id: string, body: () => string): string {
    const known = this.#names.get(key);
    const name = known ?? `search_${this.#names.size}`;
    if (!known) {
      this.#names.set(key, name);
      const definition = `create function ${name}(names jsonb, wanted text, path text[]) returns boolean
        language plpgsql stable security definer as $$ begin
          if coalesce(wanted, '') = '' or '${name} ' || wanted = any(path) then return false; end if;
          path := path || ('${name} ' || wanted);
          return ${body()};
        end $$`;
      this.functions.push(definition);
    }
    return `${name}(names, ${id}, path)`;
  }

  #anyId(row: string, column: string, test: (id: string) => string): string {
    return column === 'many'
      ? `exists (select from unnest(${row}.many) item where ${test('item::text')})`
      : test(`${row}.${column}::text`);
  }

  /** The `case` keeps the search from rows with other ids. */
  #anyRow(table: Table, column: string, rule: Rule, context: Context): string {
    const isWanted = this.#anyId('r', column, (id) => `${id} = wanted`);
    return `exists (select from ${table.name} r where case when ${isWanted} then ${this.#rule(rule, table, 'r', context)} end)`;
  }

  #holds(family: string, id: string): string {
    if (!GRANTED.includes(family)) return `names ? ('${family}:' || ${id})`;
    return this.#call(family, id, () =>
      [
        `names ? ('${family}:' || wanted)`,
        ...this.policy.tables.flatMap((table) =>
          table.grants
            .filter((grant) => grant.family === family)
            .map((grant) => this.#anyRow(table, grant.id, grant.to, 'read')),
        ),
      ].join(' or '),
    );
  }

  #rule(rule: Rule, table: Table, row: string, context: Context): string {
    const all = (parts: string[]): string => `(${['true', ...parts].join(' and ')})`;
    const any = (parts: string[]): string => `(${['false', ...parts].join(' or ')})`;
    const hasName = (name: string): string => {
      const [family = '', id] = name.split(':');
      return id ? this.#holds(family, `'${id}'`) : `names ? '${name}'`;
    };
    switch (rule.kind) {
      case 'nobody':
        return 'false';
      case 'label':
        return all(rule.clauses.map((clause) => any(clause.map(hasName))));
      case 'owners':
        return any(
          rule.owners.map(([family, column]) =>
            this.#anyId(row, column, (id) => this.#holds(family, id)),
          ),
        );
      case 'when':
        return all(
          Object.entries(rule.values).map(([column, values]) =>
            any(
              values.map(
                (value) => `${row}.${column} ${value === null ? 'is null' : `= '${value}'`}`,
              ),
            ),
          ),
        );
      case 'sql':
        return rule.test === 'unblocked'
          ? `is_unblocked(${row}.rank)`
          : `(${sqlOf(rule.test, row)})`;
      case 'through': {
        const [parent, key] = [tableIn(this.policy, rule.table), keyOf(table, rule)];
        return this.#anyId(row, rule.column, (id) =>
          this.#call(JSON.stringify([parent.name, key, rule.rule, context]), id, () =>
            this.#anyRow(parent, key, rule.rule ?? parent[context], context),
          ),
        );
      }
      default:
        return (rule.kind === 'both' ? all : any)(
          rule.parts.map((part) => this.#rule(part, table, row, context)),
        );
    }
  }

  policies(table: Table): string[] {
    const { name } = table;
    const scope = (how: 'read' | 'insert' | 'update' | 'delete'): string =>
      `not exists (select from jsonb_array_elements(current_setting('${VIEWER_SETTING}')::jsonb) names,
        (select '{}'::text[] as path) start
        where (${this.#rule(table[how], table, name, how === 'read' ? how : 'update')}) is not true)`;
    return [
      `alter table ${name} enable row level security`,
      `create policy reads on ${name} for select using (${scope('read')})`,
      `create policy inserts on ${name} for insert with check (${scope('insert')})`,
      `create policy updates on ${name} for update using (${scope('read')} and ${scope('update')}) with check (${scope('update')})`,
      `create policy deletes on ${name} for delete using (${scope('read')} and ${scope('delete')})`,
    ];
  }
}

export function definitionOf(policy: Policy, role: string): string {
  const { tables } = policy;
  const security = new Security(policy);
  const policies = tables.flatMap((table) => security.policies(table));
  return [
    'drop schema if exists rules cascade',
    'create schema rules',
    ...tables.map(tableSql),
    ...tables.flatMap(keySql),
    `create function is_unblocked(int) returns boolean language sql stable security definer
      as $$ select ${sqlOf('unblocked', 'r')} from (select $1 as rank) r $$`,
    ...security.functions,
    ...policies,
    `grant usage on schema rules to ${role}`,
    `grant all on all tables in schema rules to ${role}`,
  ].join(';\n');
}
