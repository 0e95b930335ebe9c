// Who meets which rule, by the plainest means. It shares nothing with the guard.
import { idsIn, keyOf, tableIn } from './policy.js';
import type { Clauses, Policy, Row, Rule, Table, Through, World } from './policy.js';

/** Which of a parent's scopes a `through` means by default. */
export type Context = 'read' | 'update';

/** Each list has one name of each clause. */
export const alternativesOf = (clauses: Clauses): string[][] =>
  clauses.reduce<string[][]>(
    (all, clause) => all.flatMap((start) => clause.map((name) => [...start, name])),
    [[]],
  );

/** Stands for whoever meets a `through` in one parent row. */
export const parentName = (child: Table, rule: Through, id: string, context: Context): string =>
  JSON.stringify([rule.table, keyOf(child, rule), rule.rule, context, id]);

export const hasValues = ({ values }: Extract<Rule, { kind: 'when' }>, row: Row): boolean =>
  Object.entries(values).every(([column, listed]) => listed.some((value) => value === row[column]));

export class Model {
  readonly #held = new Map<string, ReadonlySet<string>>();

  /** The grants of a `written` row count besides those of the world. */
  constructor(
    readonly policy: Policy,
    readonly world: World,
    readonly written?: readonly [Table, Row],
  ) {}

  #rows(table: Table): readonly Row[] {
    const rows = this.world[table.name] ?? [];
    return this.written?.[0] === table ? [...rows, this.written[1]] : rows;
  }

  /** Adds what the rows grant, until nothing more comes. */
  heldBy(names: readonly string[]): ReadonlySet<string> {
    const known = this.#held.get(names.join());
    if (known) return known;
    const held = new Set(names);
    for (let size = -1; size < held.size;) {
      size = held.size;
      for (const table of this.policy.tables)
        for (const { family, id, to } of table.grants)
          for (const row of this.#rows(table))
            if (this.#isMet(held, to, table, row, 'read', []))
              for (const own of idsIn(row[id])) held.add(`${family}:${own}`);
    }
    this.#held.set(names.join(), held);
    return held;
  }

  isTrue({ test }: Extract<Rule, { kind: 'sql' }>, { rank }: Row): boolean {
    if (test === 'ranked') return Number(rank) > 1;
    if (test === 'unranked') return Number(rank) < 2;
    return !this.world['t0']?.some(
      (other) => rank !== null && other['rank'] === rank && other['flag'] === 'true',
    );
  }

  #isMet(
    held: ReadonlySet<string>,
    rule: Rule,
    table: Table,
    row: Row,
    context: Context,
    path: readonly string[],
  ): boolean {
    const isMet = (part: Rule): boolean => this.#isMet(held, part, table, row, context, path);
    switch (rule.kind) {
      case 'nobody':
        return false;
      case 'label':
        return rule.clauses.every((clause) => clause.some((name) => held.has(name)));
      case 'owners':
        return rule.owners.some(([family, column]) =>
          idsIn(row[column]).some((id) => held.has(`${family}:${id}`)),
        );
      case 'when':
        return hasValues(rule, row);
      case 'sql':
        return this.isTrue(rule, row);
      case 'either':
        return rule.parts.some(isMet);
      case 'both':
        return rule.parts.every(isMet);
      case 'through':
        return idsIn(row[rule.column]).some((id) => {
          const [parent, name] = [
            tableIn(this.policy, rule.table),
            parentName(table, rule, id, context),
          ];
          if (held.has(name)) return true;
          if (path.includes(name)) return false;
          return this.#rows(parent).some(
            (other) =>
              other[keyOf(table, rule)] === id &&
              this.#isMet(held, rule.rule ?? parent[context], parent, other, context, [
                ...path,
                name,
              ]),
          );
        });
    }
  }

  meets(viewer: Clauses, rule: Rule, table: Table, row: Row, context: Context = 'read'): boolean {
    return alternativesOf(viewer).every((names) =>
      this.#isMet(this.heldBy(names), rule, table, row, context, []),
    );
  }

  holds(viewer: Clauses, label: Clauses): boolean {
    return alternativesOf(viewer).every((names) =>
      label.every((clause) => clause.some((name) => this.heldBy(names).has(name))),
    );
  }

  /** What the viewer holds here, and not in `other`. */
  gainedOn(other: Model, viewer: Clauses): string[] {
    return [...this.heldBy(viewer.flat())].filter(
      (name) => this.holds(viewer, [[name]]) && !other.holds(viewer, [[name]]),
    );
  }

  visible(viewer: Clauses, table: Table): Row[] {
    return this.#rows(table).filter((row) => this.meets(viewer, table.read, table, row));
  }
}
