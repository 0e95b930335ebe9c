// A plan is made once for a text, and then serves every viewer and all values that look the same to
// it. So it never reads them: it asks questions with few answers, and leaves gaps for the ids.
import type { Node } from 'libpg-query';
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import type { Catalog } from './catalog/catalog.js';
import { binary, builtInType, call, cast, text } from './parse/nodes.js';

/** On whose behalf a statement runs. */
export interface Handle {
  /** Absent for `unscoped`. In a view, the label of its result. */
  readonly viewer: Formula | undefined;
  /** The label that the handle's privilege covers. */
  readonly privilege: Formula | undefined;
  readonly isView: boolean;
  /** In a view at a label that the viewer holds only by grants, that viewer. */
  readonly holder?: Formula | undefined;
  /** Of the handle of `elevated`, which ends with its call. */
  readonly elevation?: { readonly name: string; readonly isOver: boolean } | undefined;
}

/** Of a parameter that is not plain. Those with equal labels have the same `first`. */
export interface Secret {
  readonly label: Formula;
  readonly first: number;
  readonly hasFacet: boolean;
}

/** All that one run of a plan depends on. */
export interface Binding extends Handle {
  /** Copies of the parameters, opened. */
  readonly values: readonly unknown[];
  readonly secrets: ReadonlyMap<number, Secret>;
  /** The same for two bindings whose `secrets` differ in nothing but their labels. */
  readonly pattern: string;
}

export type Late<T> = (binding: Binding) => T;

/** A value that is known when the plan runs, before anything is sent. Equal keys give equal values. */
export interface Known<T> {
  readonly key: string;
  readonly of: Late<T>;
  /** Of a label: whether it is a cell's, and not a reader's. */
  readonly isOfCell?: boolean;
}

export const fixed = (label: Formula): Known<Formula> => ({
  key: `label ${label.id}`,
  of: () => label,
});

const VIEWER: Known<Formula> = { key: 'viewer', of: ({ viewer = BOTTOM }) => viewer };
const PRIVILEGE: Known<Formula> = { key: 'privilege', of: ({ privilege = BOTTOM }) => privilege };

type Answer = boolean | number | string;

export interface Assumption {
  readonly question: Late<Answer>;
  readonly answer: Answer;
}

/** Something that ordinary code learns of a secret by running the statement. */
export interface Release {
  readonly operation: string;
  readonly name: string;
  readonly from: Late<Formula>;
}

const kindOf: Late<string> = ({ viewer, isView }) =>
  isView ? 'view' : viewer ? 'scoped' : 'unscoped';
const patternOf: Late<string> = ({ pattern }) => pattern;
const hasPrivilege: Late<boolean> = ({ privilege }) => privilege !== undefined;

const isElevated: Late<boolean> = ({ elevation }) => elevation !== undefined;

export class Planning {
  readonly isView: boolean;
  readonly viewer: Known<Formula> | undefined;
  /** A later question may rely on the answers to earlier ones. */
  readonly assumptions = new Map<string, Assumption>();
  /** The guard's own parameters. They follow the caller's. */
  readonly supplied: Late<string>[] = [];
  readonly releases = new Map<string, Release>();
  readonly errors: Late<Error>[] = [];
  /** The titles of the columns that a rule rests on, and that the catalog lacked. With any, it must not be sent. */
  readonly guessed = new Set<string>();
  /** How often the text uses each parameter. */
  uses: ReadonlyMap<number, number> = new Map();
  readonly #binding: Binding;
  readonly #remembered = new Map<string, unknown>();
  #aliases = 0;

  constructor(
    readonly catalog: Catalog,
    binding: Binding,
  ) {
    this.#binding = binding;
    const kind = this.ask('handle', kindOf);
    this.isView = kind === 'view';
    this.viewer = kind === 'unscoped' ? undefined : VIEWER;
    this.ask('secrets', patternOf);
  }

  /** The answer must rest on labels and public values alone, since the SQL can be logged. */
  ask<T extends Answer>(key: string, question: Late<T>): T {
    const assumption = this.assumptions.get(key) ?? { question, answer: question(this.#binding) };
    this.assumptions.set(key, assumption);
    return assumption.answer as T;
  }

  /** For an error, after which no plan is kept. */
  now<T>(late: Late<T>): T {
    return late(this.#binding);
  }

  /** Gives the same object for the same key. */
  once<T>(key: string, make: () => T): T {
    if (!this.#remembered.has(key)) this.#remembered.set(key, make());
    return this.#remembered.get(key) as T;
  }

  get privilege(): Known<Formula> | undefined {
    return this.ask('privilege', hasPrivilege) ? PRIVILEGE : undefined;
  }

  get isElevated(): boolean {
    return !this.viewer && this.ask('elevated', isElevated);
  }

  /** For the tables that a rule reads. None is like those of the statement's own sources. */
  newAlias(): string {
    return `g${++this.#aliases}`;
  }

  /** The label of a parameter, unless it is public. */
  labelOf(index: number): Known<Formula> | undefined {
    const { label = BOTTOM, first = index } = this.#binding.secrets.get(index) ?? {};
    if (label === BOTTOM) return undefined;
    return this.once(`label of ${first}`, () => labelAt(first));
  }

  hasFacet(index: number): boolean {
    return this.#binding.secrets.get(index)?.hasFacet ?? false;
  }

  /** A parameter's type, and so its meaning, is certain only if no other use can decide it. */
  isUsedOnce(index: number): boolean {
    return this.uses.get(index) === 1;
  }

  /** Whether a parameter is public, and passes a test. */
  tests(index: number, name: string, test: (value: unknown) => boolean): boolean {
    return !this.#binding.secrets.has(index) && this.ask(`${name} ${index}`, passes(index, test));
  }

  /** A parameter of the guard's. It gets its number when it is printed, since an unused one has no type. */
  supply(key: string, value: Late<string>): Node {
    const numbered = (): number =>
      this.once(`number of ${key}`, () => this.#binding.values.length + this.supplied.push(value));
    return {
      ParamRef: {
        get number(): number {
          return numbered();
        },
      },
    };
  }

  release(release: Release): void {
    const key = `${release.operation} ${release.name}`;
    if (!this.releases.has(key)) this.releases.set(key, release);
  }

  /**
   * A condition that aborts the whole statement if it is ever evaluated. SQL has no `raise`, so it
   * is a cast that fails. `random()` keeps the planner from trying it ahead of time.
   */
  raise(error: Late<Error>): Node {
    const message = text(`typed-ifc check ${this.errors.push(error) - 1} `);
    return cast(binary(message, '||', call('random')), builtInType('bool'));
  }
}

// These stand apart, so that a kept plan does not hold on to the values that it was made for.
const labelAt = (index: number): Known<Formula> => ({
  key: `$${index}`,
  of: ({ secrets }) => secrets.get(index)?.label ?? BOTTOM,
});

const passes =
  (index: number, test: (value: unknown) => boolean): Late<boolean> =>
  ({ values }) =>
    test(values[index]);

export const RAISED = /typed-ifc check (\d+) /;
