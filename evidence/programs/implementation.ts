// The library and the model behind one face, with their results in one plain form.
import * as ifc from 'typed-ifc';
import * as ordinary from 'typed-ifc/async';
import * as trusted from 'typed-ifc/trusted';
import type { LabelName } from './generator.js';
import * as model from './model.js';

/** Each label as the model writes it. Plain results use these for the library's labels too. */
export const BITS: Record<LabelName, number> = {
  P: 0b1111,
  A: 0b1010,
  B: 0b1100,
  AB: 0b1000,
  S: 0b1110,
};

export type Plain =
  | number
  | string
  | { readonly is: 'list'; readonly items: readonly Plain[] }
  | undefined
  | { readonly is: 'labeled'; readonly label: number; readonly inside: Plain }
  | {
      readonly is: 'failure';
      readonly label: number;
      readonly kind: string;
      readonly context: readonly string[];
      readonly cause: Plain;
      readonly message?: string;
    }
  | { readonly is: 'fac'; readonly seen: Readonly<Record<number, Plain>> }
  | { readonly is: 'thrown'; readonly what: Plain };

export interface Options {
  readonly monitor?: boolean;
  readonly clearance?: LabelName;
  readonly writeClearance?: LabelName;
  readonly onRefusal?: () => void;
}

export interface Implementation {
  /** The operations, by the names that programs use. */
  readonly api: Readonly<Record<string, unknown>>;
  readonly labels: Readonly<Record<LabelName, unknown>>;
  readonly plain: (value: unknown) => Plain;
  readonly evaluate: (
    program: unknown,
    options: Options,
  ) => Promise<{ label: number; result: Plain }>;
}

function projections(project: (name: LabelName) => unknown, plain: Implementation['plain']): Plain {
  const seenBy = (name: LabelName): Plain => {
    try {
      return plain(project(name));
    } catch (thrown) {
      return { is: 'thrown', what: plain(thrown) };
    }
  };
  const names = Object.keys(BITS) as LabelName[];
  return { is: 'fac', seen: Object.fromEntries(names.map((name) => [BITS[name], seenBy(name)])) };
}

function modelPlain(value: unknown): Plain {
  if (value instanceof model.Labeled) {
    const { label, result } = value;
    return { is: 'labeled', label, inside: modelPlain(result.error ?? result.value) };
  }
  if (value instanceof model.Failure) {
    const { label, kind, context, cause } = value;
    return { is: 'failure', label, kind, context, cause: modelPlain(cause) };
  }
  if (value instanceof model.Fac)
    return projections((name) => model.project(BITS[name], value), modelPlain);
  return value as Plain;
}

export const reference: Implementation = {
  api: model,
  labels: BITS,
  plain: modelPlain,
  evaluate(program, { clearance, writeClearance }) {
    const [result, label] = (program as model.LIO).run(model.PUBLIC, {
      clearance: clearance ? BITS[clearance] : 0,
      writeClearance: writeClearance ? BITS[writeClearance] : 0,
      privilege: model.PUBLIC,
    });
    return Promise.resolve({ label, result: modelPlain(result.error ?? result.value) });
  },
};

type Policy = Record<LabelName, ifc.AnyLabel>;
type AnyProgram = ifc.LIO<string, unknown, never>;

function library(labels: Policy): Implementation {
  const readers = [labels.P, labels.A, labels.B, labels.AB];
  const bits = (l: ifc.AnyLabel | undefined): number =>
    readers.reduce((sum, reader, bit) => sum + (l && ifc.flowsTo(l, reader) ? 1 << bit : 0), 0);

  function plain(value: unknown): Plain {
    if (typeof value !== 'object') return value as Plain;
    if (value instanceof ifc.LIOError) {
      const { label, kind, context, cause, message } = value;
      return { is: 'failure', label: bits(label), kind, context, cause: plain(cause), message };
    }
    if (value instanceof Error) return value.message;
    if (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) {
      return { is: 'list', items: Object.values(value as object).map(plain) };
    }
    if ('bind' in (value as object))
      return projections((name) => trusted.project(labels[name], value as never), plain);
    const labeled = value as ifc.Labeled<string, unknown>;
    let inside: unknown;
    try {
      // Facets open a labeled value without the monitor, which is under test.
      inside = trusted.project(ifc.labelOf(labeled), ifc.Fac.fromLabeled(labeled, undefined));
    } catch (failure) {
      inside = failure;
    }
    return { is: 'labeled', label: bits(ifc.labelOf(labeled)), inside: plain(inside) };
  }

  return {
    api: { ...ifc, ...trusted, ...ordinary },
    labels,
    plain,
    async evaluate(program, { monitor, clearance, writeClearance, onRefusal }) {
      const outcome = await trusted.evaluate(program as AnyProgram, {
        monitor,
        ...(clearance && { clearance: labels[clearance] }),
        ...(writeClearance && { writeClearance: labels[writeClearance] }),
        audit:
          onRefusal &&
          (({ kind }) => {
            if (kind === 'refusal') onRefusal();
          }),
      });
      return {
        label: bits(outcome.label),
        result: plain(outcome.ok ? outcome.value : outcome.error),
      };
    },
  };
}

const [a, b] = [ifc.tag('a'), ifc.tag('b')];
const [ada, bo] = [ifc.principal('user', 'ada'), ifc.principal('user', 'bo')];
const stored = (l: ifc.AnyLabel): ifc.AnyLabel => trusted.decodeLabel(trusted.encodeLabel(l));
const org = ifc.lattice({ a: [], b: [], top: ['a', 'b'] });
const either = ifc.anyOf(ifc.dynamic(a), ifc.dynamic(b));

/** The labels that the compiler is given. Programs for it do not use `S`. */
export const withTags = library({ P: ifc.Public, A: a, B: b, AB: ifc.join(a, b), S: either });

/** The same lattice, from each other way of making labels. */
export const libraries: readonly Implementation[] = [
  withTags,
  library({
    P: ifc.dynamic(ifc.Public),
    A: ada,
    B: bo,
    AB: ifc.join(ada, bo),
    S: ifc.anyOf(ada, bo),
  }),
  library({
    P: stored(ifc.Public),
    A: stored(ada),
    B: bo,
    AB: stored(ifc.join(bo, ada)),
    S: stored(ifc.anyOf(bo, ada)),
  }),
  library({
    P: ifc.Public,
    A: org.levels.a,
    B: org.levels.b,
    AB: ifc.join(org.levels.a, org.levels.b),
    S: either,
  }),
];
