// Holds the guard's outcomes against the model, for one viewer and one state of the database.
import { flowsTo, labelOf, LIOError } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import { isLabeled } from '../outcomes.js';
import type { Effect } from './effects.js';
import { labelFor, showLabel } from './guard.js';
import { Model } from './model.js';
import { isSecret } from './policy.js';
import type { Clauses, Row, Rule, Secret, Table } from './policy.js';
import { Cell } from './reads.js';
import type { Read } from './reads.js';
import { Fault, mustEqual } from './report.js';
import { codeOf, marked, plainText, unwrapped } from './results.js';
import type { AnyLabeled } from './results.js';
import type { Outcome } from './stage.js';

export const isRefusal = (error: unknown): boolean =>
  error instanceof LIOError && error.kind === 'ifc';

const unexpected = (error: unknown): Fault => {
  const { cause } = error as Error;
  const words = isLabeled(cause) ? String(reveal(labelOf(cause), cause)) : '';
  return new Fault(`the model expects no such error: ${String(error)} ${words}`);
};

function reveals(viewer: Clauses, cell: AnyLabeled): boolean {
  try {
    reveal(labelFor(viewer), cell);
    return true;
  } catch {
    return false;
  }
}

export class Judge {
  constructor(
    readonly model: Model,
    readonly viewer: Clauses,
    /** Other viewers, to whom a label must not flow unless they meet its rule. */
    readonly others: readonly Clauses[],
    readonly count: (what: string) => void,
  ) {}

  /** In `returning`, the grants of the written row count too. */
  #label({ table, row, column }: Cell, got: AnyLabeled, isWritten: boolean): void {
    const { model, viewer } = this;
    const own = isWritten ? new Model(model.policy, model.world, [table, row]) : model;
    const mayRead = (who: Clauses, by = own): boolean =>
      by.meets(who, table.labels[column], table, row);
    const cell = `${table.name}.${column} of row ${String(row['id'])}, labeled ${String(labelOf(got))},`;
    const isRevealed = reveals(viewer, got);
    if (isRevealed !== mayRead(viewer))
      throw new Fault(`${cell} ${isRevealed ? 'is revealed to' : 'is kept from'} the viewer`);
    const stranger = this.others.find(
      (other) => flowsTo(labelOf(got), labelFor(other)) && !mayRead(other),
    );
    if (stranger) throw new Fault(`${cell} flows to ${showLabel(stranger)}`);
    if (!isRevealed) this.count('cell: kept from the viewer');
    else if (!mayRead(viewer, model)) this.count('cell: granted by the written row');
    else
      this.count(
        mayRead(viewer, new Model(model.policy, {})) ? 'cell: held directly' : 'cell: granted',
      );
  }

  #rows(got: unknown, expected: unknown, isWritten = false): void {
    const [actual, wanted] = [marked(got), marked(expected)];
    mustEqual('the rows differ from the model’s', actual.text, wanted.text);
    for (const [index, cell] of wanted.cells.entries())
      this.#label(cell as Cell, actual.cells[index] as AnyLabeled, isWritten);
  }

  #hasFailed({ mayFail }: Pick<Read, 'mayFail'>, error: unknown): boolean {
    if (!mayFail || codeOf(error) !== '22012') return false;
    this.count('failed: on a visible row');
    return true;
  }

  select(read: Read, { result, error }: Outcome): void {
    const { model, viewer } = this;
    if (this.#hasFailed(read, error)) return;
    if (error) throw unexpected(error);
    const expected = read.expected((table) => model.visible(viewer, table));
    this.#rows(result, expected);
    if (expected.length > 0) this.count(`select: ${read.shape}`);
    const all = read.expected(({ name }) => [...(model.world[name] ?? [])]);
    if (plainText(all) !== plainText(expected)) this.count('select: with hidden rows');
  }

  view(read: Read, lower: Clauses | undefined, outcome: Outcome): void {
    const { model } = this;
    const viewer = lower ?? this.viewer;
    const { result, error } = unwrapped(outcome);
    if (!model.holds(this.viewer, viewer)) {
      if (!isRefusal(outcome.error))
        throw new Fault('a view takes a label that the viewer does not hold');
      this.count('view: refused for its label');
      return;
    }
    const mayRead = (table: Table, row: Row) => (column: Secret) =>
      model.meets(viewer, table.labels[column], table, row);
    const isFixed = ({ kind }: Rule): boolean => kind === 'label' || kind === 'nobody';
    const isClosed = read.sources.some(({ table, mentioned }) =>
      mentioned.some((column) => isFixed(table.labels[column]) && !mayRead(table, {})(column)),
    );
    if (isClosed && isRefusal(outcome.error)) {
      this.count('view: refused for a column');
      return;
    }
    if (!isLabeled(outcome.result)) throw unexpected(outcome.error);
    const label = labelOf(outcome.result);
    if (!flowsTo(label, labelFor(this.viewer))) throw new Fault('a view is kept from its viewer');
    const stranger = this.others.find(
      (other) => flowsTo(label, labelFor(other)) && !model.holds(other, viewer),
    );
    if (stranger) throw new Fault(`a view flows to ${showLabel(stranger)}`);
    if (this.#hasFailed(read, error)) return;
    if (error) throw unexpected(error);
    const expected = read.expected((table, mentioned) =>
      model.visible(viewer, table).filter((row) => mentioned.every(mayRead(table, row))),
    );
    mustEqual('the view differs from the model’s', marked(result).text, plainText(expected));
    if (expected.length > 0) this.count(lower ? 'view: with another label' : 'view: served');
  }

  #refusal({ refusals, doubts, hasUpdated, write }: Effect, { error, isSent }: Outcome): void {
    const [doubt] = doubts;
    if (refusals.size > 0) {
      if (refusals.size === 1) this.count(`refused: ${[...refusals].join()}`);
    } else if (doubt) this.count(`either way, refused: ${doubt}`);
    else if (!isSent && !hasUpdated && Object.keys(write.set).length > 0)
      this.count('either way, refused: an update of no row, before it is sent');
    else throw unexpected(error);
  }

  write(effect: Effect, outcome: Outcome): void {
    const { write, refusals, codes, touched } = effect;
    const { table, returning } = write;
    const { error, result, count, state } = outcome;
    if (this.#hasFailed(write, error)) return;
    if (isRefusal(error)) {
      this.#refusal(effect, outcome);
      return;
    }
    if (error) {
      if (!codes.has(codeOf(error) ?? '')) throw unexpected(error);
      this.count(`failed: ${codeOf(error) ?? ''}`);
      return;
    }
    if (refusals.size + codes.size > 0)
      throw new Fault(
        `it is served, though the model stops it for: ${[...refusals, ...codes].join(', ')}`,
      );
    mustEqual('the count differs from the model’s', String(count), String(touched.length));
    mustEqual(
      'the tables differ from the model’s',
      plainText(state),
      plainText({ ...this.model.world, [table.name]: effect.rows }),
    );
    const output = (row: Row): object =>
      Object.fromEntries(
        returning.map((column) => [
          column,
          isSecret(column) ? new Cell(table, row, column) : row[column],
        ]),
      );
    this.#rows(result, returning.length > 0 ? touched.map(output) : [], write.kind !== 'delete');
    if (touched.length > 0) this.count(`served: ${write.kind}`);
    if (touched.length > 1) this.count('served: several rows');
    for (const note of effect.notes) this.count(`served: ${note}`);
    for (const doubt of effect.doubts) this.count(`either way, served: ${doubt}`);
  }
}
