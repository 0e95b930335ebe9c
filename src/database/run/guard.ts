// The one engine behind every adapter: a policy, what it knows of the live schema, and its plans.
import { BOTTOM } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { mayFlow } from '../../runtime/programs/monitor.js';
import { Catalog, Outdated } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read.js';
import type { Ask } from '../catalog/read.js';
import { verify } from '../verify/verify.js';
import type { Finding, PolicyFinding } from '../verify/findings.js';
import { databaseError, textField } from '../errors.js';
import { isParserLoaded, loadParser } from '../parse/parser.js';
import { Plans } from '../plan/cache.js';
import { askingHolds } from '../plan/holds.js';
import { checkGuesses, planOf } from '../plan/plan.js';
import { buildPolicy } from '../policy/build.js';
import type { Draft } from '../policy/draft.js';
import { heldByGrant, partsThatCount } from '../policy/labels.js';
import { NOBODY } from '../policy/owners.js';
import type { Policy } from '../policy/policy.js';
import { checkViewLabel } from './handles.js';
import type { Settings } from './handles.js';
import type { Request } from './request.js';
import { Statement } from './statement.js';

export class Guard {
  /** As far as it can be known with no database. */
  readonly policy: Policy;
  readonly #drafts: readonly Draft[];
  #catalog: Catalog | undefined;
  #plans = new Plans();
  #reading: Promise<Catalog> | undefined;

  constructor(
    drafts: readonly Draft[],
    readonly settings: Settings,
  ) {
    this.#drafts = drafts;
    this.policy = buildPolicy(drafts, settings.isStrict);
  }

  #planned(request: Request, catalog: Catalog): Statement {
    const plan = planOf(request.text, catalog, request, this.settings.keepsNames);
    if (!plan.isProvisional && catalog === this.#catalog) this.#plans.keep(request.text, plan);
    return new Statement(request, plan, catalog, this.settings.failure);
  }

  /** Gives nothing if it must first load the parser, or read the schema. Then `statement` does. */
  statementNow(request: Request): Statement | undefined {
    const catalog = this.#catalog;
    if (!catalog || catalog.isOutdated) return undefined;
    const kept = this.#plans.find(request.text, request);
    if (kept) return new Statement(request, kept, catalog, this.settings.failure);
    try {
      const statement = isParserLoaded() ? this.#planned(request, catalog) : undefined;
      return statement?.plan.isProvisional ? undefined : statement;
    } catch (thrown) {
      if (thrown instanceof Outdated) return undefined;
      throw thrown;
    }
  }

  /** `ask` must use the caller's own connection, since the pool may have no other. */
  async statement(request: Request, ask: Ask): Promise<Statement> {
    const isFirst = !this.#catalog;
    if (isFirst) await this.#read(ask);
    while (!isParserLoaded()) await loadParser();
    const ready = this.statementNow(request);
    if (ready) return ready;
    // A migration may have run since.
    const catalog = (isFirst ? this.#catalog : undefined) ?? (await this.#read(ask));
    while (!isParserLoaded()) await loadParser();
    const statement = catalog.asCurrent(() => this.#planned(request, catalog));
    checkGuesses(statement.plan.guessed);
    return statement;
  }

  isCurrent({ catalog }: Statement): boolean {
    return catalog === this.#catalog && !catalog.isOutdated;
  }

  async holds(viewer: Formula, label: Formula, ask: Ask): Promise<boolean> {
    if (mayFlow(label, viewer)) return label !== NOBODY;
    if (this.policy.grants.size === 0) return false;
    const known = this.#catalog;
    const isWhole =
      known && [...known.policy.grants.values()].flat().every(({ id }) => known.typeOf(id));
    const catalog = isWhole ? known : await this.#read(ask);
    while (!isParserLoaded()) await loadParser();
    const question = askingHolds(catalog, viewer, label);
    if (typeof question === 'boolean') return question;
    const [row] = await ask(...question).catch(this.#failed);
    return textField(row, 'holds') === 'yes';
  }

  /** The label of a view's result. A view at a granted label is refused unless its viewer holds that now. */
  async labelOfView({ request, catalog }: Statement, ask: Ask): Promise<Formula> {
    const { viewer: label = BOTTOM, holder } = request;
    if (!holder) return label;
    if (!(await this.holds(holder, label, ask))) checkViewLabel(request.fiber, label, holder);
    return heldByGrant(label, holder, partsThatCount(catalog.policy, label)(holder));
  }

  readonly #failed = (thrown: unknown): never => {
    throw databaseError(thrown, this.settings.failure);
  };

  /** All who ask at one time share one read. If that fails, as in an aborted transaction, the next tries. */
  async #read(ask: Ask): Promise<Catalog> {
    while (this.#reading) {
      const shared = await this.#reading.catch(() => undefined);
      if (shared) return shared;
    }
    this.#reading = this.#fresh((...query) => ask(...query).catch(this.#failed)).finally(
      () => (this.#reading = undefined),
    );
    return this.#reading;
  }

  async #fresh(ask: Ask): Promise<Catalog> {
    const { allowed, isStrict } = this.settings;
    const [text] = await Promise.all([readCatalog(ask, this.policy.tables, allowed), loadParser()]);
    if (text === this.#catalog?.text) {
      this.#catalog.isOutdated = false;
      return this.#catalog;
    }
    const catalog = new Catalog((live) => buildPolicy(this.#drafts, isStrict, live), allowed, text);
    this.#plans = new Plans();
    return (this.#catalog = catalog);
  }

  async verify(ask: Ask): Promise<(Finding | PolicyFinding)[]> {
    return verify(ask, await this.#fresh(ask), !this.settings.keepsNames);
  }
}
