// A request with its plan: all that an adapter needs to send it, and to hand on its outcome.
import { asFailure } from '../../runtime/labeled/error.js';
import { toLabeledValue } from '../../runtime/labeled/labeled.js';
import { explanationOf, loggable, withFrames } from '../../runtime/labeled/outgoing.js';
import { BOTTOM } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { audit } from '../../runtime/programs/audit.js';
import { raised } from '../../runtime/programs/monitor.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Ask } from '../catalog/read.js';
import { databaseError, isKnownCode, reportOf, textField } from '../errors.js';
import type { Report } from '../errors.js';
import { Labeler } from '../label/labeler.js';
import type { Raw } from '../label/labeler.js';
import type { Plan } from '../plan/plan.js';
import { RAISED } from '../planning.js';
import type { Request } from './request.js';

const DELAYED =
  'The query was not sent: a labeled value in it could not be opened. See cause, which is labeled.';
const SAVEPOINT = '"typed-ifc view"';

export class Statement {
  constructor(
    readonly request: Request,
    readonly plan: Plan,
    readonly catalog: Catalog,
    /** The label of the server's own words about an error. */
    readonly failure: Formula,
  ) {}

  #with(given: readonly unknown[]): unknown[] {
    const all = given.slice();
    for (const supply of this.plan.supplied) all.push(supply(this.request));
    return all;
  }

  /** Its parameters, with secrets still labeled. */
  shown(): unknown[] {
    return this.#with(this.request.shown);
  }

  /** Its parameters, for the driver. Call it each time that the statement is sent, since it audits. */
  send(): unknown[] {
    const { request } = this;
    for (const { from, operation, name } of this.plan.releases)
      audit(request.fiber, 'release', from(request), BOTTOM, operation, name);
    if (request.delayed) throw request.delayed.failure;
    return this.#with(request.values);
  }

  objects(rows: Raw[]): Raw[] {
    return this.plan.hasNoRows ? [] : new Labeler(this.plan.layout, this.request).objects(rows);
  }

  arrays(rows: readonly Raw[]): unknown[][] {
    const labeler = new Labeler(this.plan.layout, this.request);
    return this.plan.hasNoRows ? [] : rows.map((raw) => labeler.array(raw));
  }

  /** A secret's own method may have thrown it, so only what the server could have said is passed on. */
  #vetted({ code, table, constraint }: Report): Report {
    if (!isKnownCode(code)) return {};
    const live = [...this.catalog.tables.values()]
      .filter(({ name }) => name === table)
      .map((each) => this.catalog.live(each));
    const isConstraint = live.some((each) => each?.constraints.includes(constraint ?? ''));
    return {
      code,
      table: live.length > 0 ? table : undefined,
      constraint: isConstraint ? constraint : undefined,
    };
  }

  /** The error for the caller. */
  errorFor(thrown: unknown): Error {
    const { request, plan } = this;
    const { delayed, fiber, isView, viewer = BOTTOM, hasSecretCode } = request;
    const found = reportOf(thrown);
    const check =
      found.code === '22P02' ? RAISED.exec(textField(thrown, 'message') ?? '')?.[1] : undefined;
    const refusal = check === undefined ? undefined : plan.errors[Number(check)]?.(request);
    if (refusal) return refusal;
    if (found.code === '42703') this.catalog.loseColumn();
    // In a view, even that there was an error is a secret.
    const at = isView ? viewer : BOTTOM;
    const label = delayed?.label ?? this.failure;
    const report = delayed ? {} : hasSecretCode ? this.#vetted(found) : found;
    audit(
      raised(fiber, at),
      'failure',
      label,
      at,
      isView ? 'view' : 'query',
      undefined,
      report.code,
    );
    if (!delayed) return databaseError(thrown, label, report);
    return withFrames(loggable('user', DELAYED, label, explanationOf(delayed.failure)));
  }

  /**
   * Runs a view, and gives its rows or its failure as one labeled value. In a transaction, `ask`
   * must be given, so that a failure leaves no trace there.
   */
  async viewed(
    label: Formula,
    run: (values: unknown[]) => Promise<Raw[]>,
    ask?: Ask,
  ): Promise<unknown> {
    await ask?.(`savepoint ${SAVEPOINT}`, []).catch((thrown: unknown) => {
      throw databaseError(thrown, this.failure);
    });
    let outcome: unknown;
    try {
      outcome = toLabeledValue(label, this.objects(await run(this.send())));
    } catch (thrown) {
      outcome = toLabeledValue(label, undefined, asFailure(this.errorFor(thrown), label));
    }
    // These fail only if the connection is lost, which the transaction's next statement will say.
    await ask?.(`rollback to savepoint ${SAVEPOINT}`, []).catch(() => undefined);
    await ask?.(`release savepoint ${SAVEPOINT}`, []).catch(() => undefined);
    return outcome;
  }
}
