// From the drafts to the policy. It is built once by itself, so that a mistake shows at once, and
// again for each read of the live schema, which gives it its other columns and its keys.
import { escapeName } from '../../runtime/labels/formula.js';
import type { Clause, Formula } from '../../runtime/labels/formula.js';
import { ofClause } from '../../runtime/labels/groups.js';
import { single, union } from '../../runtime/labels/set.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import type { LiveTable } from '../catalog/read.js';
import { boolean } from '../parse/nodes.js';
import { ofSql, ofValues } from './conditions.js';
import type { Trusted } from './conditions.js';
import type { Draft } from './draft.js';
import { checkCycles, usesGrants } from './families.js';
import { NOBODY } from './owners.js';
import { contextFor, familyName, keyOf } from './parents.js';
import type { Context, Through } from './parents.js';
import { isSecret, mix } from './policy.js';
import type { Column, Grant, Owner, Policy, RowRule, Rule, Table, When } from './policy.js';
import type { Term } from './terms.js';

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

const anyOfNames = (names: readonly string[]): Formula =>
  ofClause(names.map((name): Clause => single(name)).reduce((a, b) => union(a, b)));

class Builder {
  readonly table: Mutable<Table>;
  readonly #columns = new Map<string, Column>();
  readonly #ruleColumns = new Set<Column>();
  readonly #others = new Set<Column>();
  readonly #rules = new Map<string, RowRule>();

  constructor(
    readonly draft: Draft,
    readonly live: LiveTable | undefined,
    readonly all: Building,
  ) {
    const { schema, name, sql, isOptional, other } = draft;
    const scopes = { read: NOBODY, insert: NOBODY, update: NOBODY, delete: NOBODY };
    const title = schema === undefined ? name : `${schema}.${name}`;
    this.table = {
      title,
      schema,
      name,
      sql,
      isOptional,
      columns: this.#columns,
      ruleColumns: this.#ruleColumns,
      others: other && this.#others,
      ...scopes,
    };
    for (const column of draft.labels.keys()) this.#add(column);
    for (const column of other ? (live?.columns ?? []) : [])
      this.column(column.name, 'otherColumns');
  }

  #add(name: string): Column {
    const { lookups, publicNulls } = this.draft;
    // Until it gets its own label, it has the highest.
    const column = {
      name,
      title: `${this.table.title}.${name}`,
      lookup: lookups.get(name),
      isNullPublic: publicNulls.has(name),
      label: NOBODY,
      setBy: undefined,
    };
    this.#columns.set(name, column);
    return column;
  }

  column(name: string, where: string): Column {
    const known = this.#columns.get(name);
    if (!known && !this.draft.other)
      throw misuse(`${where} of ${this.draft.key} names ${name}, which is not in its columns`);
    if (known) return known;
    const column = this.#add(name);
    this.#others.add(column);
    return column;
  }

  /** A column that a rule reads. */
  read(name: string, where: string): Column {
    const column = this.column(name, where);
    this.#ruleColumns.add(column);
    return column;
  }

  #once(rule: RowRule): RowRule {
    const known = this.#rules.get(rule.key) ?? rule;
    this.#rules.set(rule.key, known);
    return known;
  }

  #ownership(owners: readonly Owner[]): Rule {
    const names = owners.map(({ family, column }) => `${family}:${escapeName(column.title)}`);
    return this.#once({
      kind: 'owners',
      key: names.sort().join(),
      description: anyOfNames(names),
      owners,
      columns: owners.map(({ column }) => column),
    });
  }

  #when(condition: unknown, parts: Pick<When, 'sql' | 'columns' | 'values'>): Rule {
    const [{ title }, text] = [this.table, JSON.stringify(condition)];
    const { sql, columns, values } = parts;
    for (const column of columns) this.#ruleColumns.add(column);
    return this.#once({
      kind: 'when',
      key: `${title} when ${text}`,
      description: anyOfNames([`when:${escapeName(title)}`]),
      text,
      sql,
      columns,
      values,
      isSql: !values,
    });
  }

  rule(term: Term, context: Context): Rule {
    if (!('kind' in term)) return term;
    const { spell } = this.draft;
    switch (term.kind) {
      case 'owners':
        return this.#ownership(
          term.owners.map(([family, name]) => ({
            family,
            column: this.read(spell(name), 'an ownedBy'),
          })),
        );
      case 'through': {
        const column = this.read(spell(term.column), 'a through');
        return this.#ownership([
          { family: this.all.familyOf(this, column, term, context), column },
        ]);
      }
      case 'values': {
        const values = term.values.map(
          ([name, texts]) => [this.read(spell(name), 'a when'), texts] as const,
        );
        return this.#when(Object.fromEntries(term.values), {
          sql: ofValues(values),
          columns: values.map(([column]) => column),
          values,
        });
      }
      case 'sql':
        return this.#when(term.text, this.all.trusted(this, term.text));
      default:
        return this.#once(
          mix(
            term.kind,
            term.parts.map((part) => this.rule(part, context)),
          ),
        );
    }
  }

  scopesAndGrants(): void {
    const { scopes, grants, setBy, lookups, publicNulls } = this.draft;
    for (const how of ['read', 'insert', 'update', 'delete'] as const)
      this.table[how] = this.rule(scopes[how], how === 'read' ? how : 'update');
    for (const { family, id, to } of grants)
      this.all.grant({
        family,
        table: this.table,
        id: this.read(id, 'a grant'),
        to: this.rule(to, 'read'),
        isThrough: false,
      });
    for (const [name, term] of setBy) this.column(name, 'setBy').setBy = this.rule(term, 'update');
    for (const name of lookups.keys()) this.column(name, 'lookup');
    for (const name of publicNulls) this.column(name, 'nullIsPublic');
  }

  /** A label may name a column that no other part has named, which then needs a label too. */
  labels(): void {
    const { other } = this.draft;
    const unseen = {
      name: '',
      title: `${this.table.title}.*`,
      lookup: undefined,
      setBy: undefined,
    };
    this.table.unseen = other && {
      ...unseen,
      isNullPublic: false,
      label: this.rule(other, 'read'),
    };
    for (const column of this.#columns.values())
      column.label = this.rule(
        this.draft.labels.get(column.name) ?? this.draft.other ?? NOBODY,
        'read',
      );
  }
}

class Building {
  readonly grants = new Map<string, Grant[]>();
  readonly builders: readonly Builder[];
  /** The grants of `through`, which may need the scopes of any table. */
  readonly pending = new Map<string, () => void>();
  readonly conditions: Trusted[] = [];

  constructor(
    readonly drafts: readonly Draft[],
    readonly live: readonly LiveTable[] | undefined,
  ) {
    this.builders = drafts.map(
      (draft) =>
        new Builder(
          draft,
          live?.find(({ key }) => key === draft.sql),
          this,
        ),
    );
  }

  grant(grant: Grant): void {
    const { isOptional, sql } = grant.table;
    if (isOptional && this.live?.every(({ key }) => key !== sql)) return;
    this.grants.set(grant.family, [...(this.grants.get(grant.family) ?? []), grant]);
  }

  /** The parser is loaded only by the time that the schema is read. */
  trusted({ table, live }: Builder, text: string): Pick<Trusted, 'sql' | 'columns'> {
    if (!live) return { sql: () => boolean(false), columns: [] };
    const trusted = ofSql(text, table.name, table.columns);
    this.conditions.push(trusted);
    return trusted;
  }

  /** Of a `through`, which its parent then grants. */
  familyOf(child: Builder, column: Column, term: Through, given: Context): string {
    const parent = this.builders.find(({ draft }) => draft.key === term.table);
    if (!parent)
      throw misuse(
        `a through of ${child.draft.key} names the table ${term.table}, which is not in the policy. Add it there`,
      );
    const context = contextFor(this.drafts, term, given);
    const key = parent.live && keyOf(column, child.live, parent.table, parent.live);
    const family = familyName(
      parent.table,
      key === parent.live?.primary ? undefined : key,
      term,
      context,
    );
    const { table } = parent;
    const grant = (): void => {
      // With no table to tell its key, the statement is not sent, since this column has no type.
      const id =
        key === undefined
          ? { ...column, title: `the key of ${table.title}` }
          : parent.read(key, 'a through');
      this.grant({
        family,
        table,
        id,
        to: term.rule ? parent.rule(term.rule, context) : table[context],
        isThrough: true,
      });
    };
    if (!this.pending.has(family)) this.pending.set(family, grant);
    return family;
  }
}

/** A label is no secret, and nor is which rows a viewer gets. So neither is what they are made from. */
function checkPublic({ builders, conditions }: Building): void {
  const tables = builders.map(({ table }) => table);
  const inSubqueries = conditions.flatMap(({ mayRead }) =>
    tables.flatMap((table) =>
      [...table.columns.values()].filter(({ name }) => mayRead(table.name, name)),
    ),
  );
  const secret = [...tables.flatMap(({ ruleColumns }) => [...ruleColumns]), ...inSubqueries].find(
    isSecret,
  );
  if (secret)
    throw misuse(
      `${secret.title} is read by a rule, so it must be Public. Write ${secret.name}: Public in its columns`,
    );
}

/** Whether a statement may compare a column is decided before it is sent. */
function checkLookups({ builders, grants }: Building): void {
  for (const { lookup, title } of builders.flatMap(({ table }) => [...table.columns.values()])) {
    if (typeof lookup === 'object' && usesGrants(grants, lookup))
      throw misuse(
        `the lookup label of ${title} names a granted family. Write one that a viewer holds directly, such as tag('login')`,
      );
  }
}

export function buildPolicy(
  drafts: readonly Draft[],
  isStrict: boolean,
  live?: readonly LiveTable[],
): Policy {
  const building = new Building(drafts, live);
  const { builders, pending, grants } = building;
  for (const builder of builders) builder.scopesAndGrants();
  for (const builder of builders) builder.labels();
  for (const grant of pending.values()) grant();
  // The keys and rules of parents may have named more columns.
  for (const builder of builders) builder.labels();
  checkPublic(building);
  checkCycles(grants);
  checkLookups(building);
  return { tables: new Map(builders.map(({ table }) => [table.sql, table])), grants, isStrict };
}
