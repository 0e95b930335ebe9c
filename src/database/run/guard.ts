// The one engine behind every adapter: a policy, what it knows of the live schema, and its plans.
import type { Formula } from '../../runtime/labels/formula.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import type { Allowed } from '../catalog/allowed.js';
import { Catalog } from '../catalog/catalog.js';
import { readCatalog } from '../catalog/read.js';
import type { Ask } from '../catalog/read.js';
import { verify } from '../catalog/verify.js';
import type { Finding } from '../catalog/verify.js';
import { databaseError } from '../errors.js';
import { isParserLoaded, loadParser } from '../parse/parser.js';
import { Plans } from '../plan/cache.js';
import { planOf } from '../plan/plan.js';
import type { Tables } from '../policy/policy.js';
import type { Request } from './request.js';
import { Statement } from './statement.js';

export interface Settings {
  readonly allowed: Allowed;
  /** The label of the server's own words about an error. */
  readonly failure: Formula;
  /** Whether the driver gives each column under the name that the server sent. A dialect may not. */
  readonly keepsNames: boolean;
}

export class Guard {
  #catalog: Catalog | undefined;
  #plans = new Plans();
  #reading: Promise<Catalog> | undefined;

  constructor(
    readonly tables: Tables,
    readonly settings: Settings,
  ) {}

  #planned(request: Request, catalog: Catalog): Statement {
    const plan = planOf(request.text, catalog, request, this.settings.keepsNames);
    if (!plan.isProvisional && catalog === this.#catalog) this.#plans.keep(request.text, plan);
    return new Statement(request, plan, catalog, this.settings.failure);
  }

  /** Gives nothing if it must first load the parser, or read the schema. Then `statement` does. */
  statementNow(request: Request): Statement | undefined {
    const catalog = this.#catalog;
    const kept = this.#plans.find(request.text, request);
    if (catalog && kept) return new Statement(request, kept, catalog, this.settings.failure);
    const statement = catalog && isParserLoaded() ? this.#planned(request, catalog) : undefined;
    return statement?.plan.isProvisional ? undefined : statement;
  }

  /** `ask` must use the caller's own connection, since the pool may have no other. */
  async statement(request: Request, ask: Ask): Promise<Statement> {
    const isFirst = !this.#catalog;
    if (isFirst) await Promise.all([this.#read(ask), loadParser()]);
    while (!isParserLoaded()) await loadParser();
    const ready = this.statementNow(request);
    if (ready) return ready;
    // A migration may have run since.
    const catalog = (isFirst ? this.#catalog : undefined) ?? (await this.#read(ask));
    while (!isParserLoaded()) await loadParser();
    const statement = this.#planned(request, catalog);
    const { guessed } = statement.plan;
    if (guessed.length === 0) return statement;
    throw misuse(
      `the query needs a column of an ownedBy that is missing from the database, or generated: ${guessed.join(', ')}. Migrate first, and call verify()`,
    );
  }

  isCurrent({ catalog }: Statement): boolean {
    return catalog === this.#catalog;
  }

  /** All who ask at one time share one read. If that fails, as in an aborted transaction, the next tries. */
  async #read(ask: Ask): Promise<Catalog> {
    while (this.#reading) {
      const shared = await this.#reading.catch(() => undefined);
      if (shared) return shared;
    }
    this.#reading = this.#fresh(ask)
      .catch((thrown: unknown) => {
        throw databaseError(thrown, this.settings.failure);
      })
      .finally(() => (this.#reading = undefined));
    return this.#reading;
  }

  async #fresh(ask: Ask): Promise<Catalog> {
    const { allowed } = this.settings;
    const text = await readCatalog(ask, this.tables, allowed);
    if (text === this.#catalog?.text) return this.#catalog;
    this.#plans = new Plans();
    return (this.#catalog = new Catalog(this.tables, allowed, text));
  }

  async verify(ask: Ask): Promise<Finding[]> {
    const [catalog] = await Promise.all([this.#fresh(ask), loadParser()]);
    return verify(ask, catalog);
  }
}
