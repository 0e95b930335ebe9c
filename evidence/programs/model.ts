// A reference model that reads like the paper: a computation is a function from the current label
// to a result and a new label. It shares no code with the library.
//
// A label is the set of readers who may see the data, as bits: nobody special, A, B, and A with B.

export type Label = number;
export const PUBLIC: Label = 0b1111;
export const flowsTo = (from: Label, to: Label): boolean => (from & to) === to;
export const join = (a: Label, b: Label): Label => a & b;

export class Failure {
  constructor(
    readonly kind: 'user' | 'ifc' | 'sink',
    readonly label: Label,
    readonly cause?: unknown,
    readonly context: readonly string[] = [],
  ) {}
}

/** What a part of a program may read and write, and the privilege that its writes have. */
export interface Setting {
  readonly clearance: Label;
  readonly writeClearance: Label;
  readonly privilege: Label;
}

type Result = { readonly value: unknown; readonly error?: never } | { readonly error: Failure };
type Configuration = readonly [Result, Label];
type Next<T> = (input: T) => LIO;

const failure = (thrown: unknown, at: Label): Failure =>
  thrown instanceof Failure ? thrown : new Failure('user', at, thrown);

function attempt(f: () => unknown, at: Label): Result {
  try {
    return { value: f() };
  } catch (thrown) {
    return { error: failure(thrown, at) };
  }
}

export class Labeled {
  constructor(
    readonly label: Label,
    readonly result: Result,
  ) {}

  map(f: (value: unknown) => unknown): Labeled {
    const { label, result } = this;
    return new Labeled(label, result.error ? result : attempt(() => f(result.value), label));
  }

  static all(values: Labeled[] | Record<string, Labeled>): Labeled {
    if (!Array.isArray(values)) {
      const keys = Object.keys(values);
      return Labeled.all(Object.values(values)).map((items) =>
        Object.fromEntries(keys.map((key, index) => [key, (items as unknown[])[index]])),
      );
    }
    return new Labeled(
      values.map(({ label }) => label).reduce(join),
      collect(values.map(({ result }) => result)),
    );
  }
}

const collect = (results: Result[]): Result =>
  results.find(({ error }) => error?.kind === 'sink') ??
  results.find(({ error }) => error) ?? {
    value: results.map((result) => !result.error && result.value),
  };

export class LIO {
  constructor(readonly run: (current: Label, setting: Setting) => Configuration) {}

  /** Goes on from any result but a sink's failure. */
  andThen(next: Next<Result>): LIO {
    return new LIO((current, setting) => {
      const [result, label] = this.run(current, setting);
      if (result.error?.kind === 'sink') return [result, label];
      const rest = attempt(() => next(result), label);
      return rest.error ? [rest, label] : (rest.value as LIO).run(label, setting);
    });
  }

  bind(next: Next<unknown>): LIO {
    return this.andThen((result) => (result.error ? give(result) : next(result.value)));
  }

  map(f: (value: unknown) => unknown): LIO {
    return this.bind((value) => LIO.of(f(value)));
  }

  catch(recover: Next<Failure>): LIO {
    return this.andThen((result) => (result.error ? recover(result.error) : give(result)));
  }

  finally(cleanUp: () => LIO): LIO {
    return this.andThen((result) => cleanUp().bind(() => give(result)));
  }

  withContext(text: string): LIO {
    return new LIO((current, setting) => {
      const [result, label] = this.run(current, setting);
      const { error: e } = result;
      return [
        e ? { error: new Failure(e.kind, e.label, e.cause, [...e.context, text]) } : result,
        label,
      ];
    });
  }

  *[Symbol.iterator](): Generator<LIO, unknown, unknown> {
    return yield this;
  }

  static of(value: unknown): LIO {
    return give({ value });
  }

  static throw(cause: unknown): LIO {
    return new LIO((current) => [{ error: failure(cause, current) }, current]);
  }

  static gen(body: () => Generator<LIO>): LIO {
    const from = (steps: Generator<LIO>, step: IteratorResult<LIO>): LIO =>
      step.done
        ? LIO.of(step.value)
        : step.value.andThen((r) =>
            from(steps, r.error ? steps.throw(r.error) : steps.next(r.value)),
          );
    return LIO.of(body).bind(() => {
      const steps = body();
      return from(steps, steps.next());
    });
  }

  static all(members: LIO[]): LIO {
    return new LIO((current, setting) => {
      const ends = members.map((member) => member.run(current, setting));
      return [collect(ends.map(([result]) => result)), ends.map(([, label]) => label).reduce(join)];
    });
  }
}

const give = (result: Result): LIO => new LIO((current) => [result, current]);
const refused = (at: Label): Result => ({ error: new Failure('ifc', at) });
const done: Result = { value: undefined };

const taint = (l: Label): LIO =>
  new LIO((current, setting) =>
    flowsTo(l, setting.clearance) ? [done, join(current, l)] : [refused(current), current],
  );

const check = (holds: (current: Label, setting: Setting) => boolean): LIO =>
  new LIO((current, setting) => [holds(current, setting) ? done : refused(current), current]);

const influence = (l: Label): LIO =>
  check((current, { privilege }) => flowsTo(current, join(l, privilege)));

const guard = (l: Label): LIO =>
  check((_, { writeClearance }) => flowsTo(l, writeClearance)).bind(() => influence(l));

export const currentLabel = (): LIO => new LIO((current) => [{ value: current }, current]);

// What flows to both clearances is readable by the readers of either.
export const withClearance = (l: Label, m: LIO): LIO =>
  new LIO((current, setting) => m.run(current, { ...setting, clearance: setting.clearance | l }));

export const withPrivilege = (right: Label, m: LIO): LIO =>
  new LIO((current, setting) =>
    m.run(current, { ...setting, privilege: join(setting.privilege, right) }),
  );

function checked<T>(from: Label, to: Label, result: T): T {
  if (flowsTo(from, to)) return result;
  throw new Error('refused');
}

export const relabel = (l: Label, v: Labeled): Labeled =>
  checked(v.label, l, new Labeled(l, v.result));
export const narrow = (right: Label, l: Label): Label => checked(l, right, l);

export const label = (l: Label, value: unknown): Labeled => new Labeled(l, { value });
export const labelOf = (v: Labeled): Label => v.label;
export const unlabel = (v: Labeled): LIO => taint(v.label).bind(() => give(v.result));

export const toLabeled = (l: Label, m: LIO): LIO =>
  new LIO((current, setting) => {
    const [result, last] = m.run(current, setting);
    if (result.error?.kind === 'sink') return [result, last];
    return [
      {
        value: new Labeled(
          l,
          flowsTo(last, join(l, setting.privilege)) ? result : refused(current),
        ),
      },
      current,
    ];
  });

interface Port {
  readonly label: Label;
  readonly perform: (request?: unknown) => unknown;
  readonly returns?: Label | undefined;
  readonly reply?: Label | undefined;
}

export const source = (label: Label, perform: Port['perform']): Port => ({ label, perform });
export const sink = source;
export const service = (
  label: Label,
  perform: Port['perform'],
  { returns, reply }: Pick<Port, 'returns' | 'reply'> = {},
): Port => ({ label, perform, returns, reply });

export const read = (from: Port): LIO => taint(from.label).map(() => from.perform());

export const write = (to: Port, value: unknown): LIO =>
  guard(to.label).bind(
    () =>
      new LIO((current) => {
        const { error } = attempt(() => to.perform(value), current);
        return error
          ? [{ error: new Failure('sink', to.label, error.cause) }, to.label]
          : [done, current];
      }),
  );

export const call = (to: Port, request: unknown): LIO =>
  guard(to.label)
    .bind(() => taint(join(to.reply ?? to.label, to.returns ?? PUBLIC)))
    .bind(() => {
      const result = attempt(() => to.perform(request), to.label);
      if (!result.error) return give(result);
      const { cause } = result.error;
      return LIO.throw(to.reply === undefined ? cause : label(to.label, cause));
    });

interface Ref {
  readonly label: Label;
  value: unknown;
}

export const newRef = (label: Label, value: unknown): LIO =>
  guard(label).map((): Ref => ({ label, value }));
export const readRef = (ref: Ref): LIO => taint(ref.label).map(() => ref.value);
export const writeRef = (ref: Ref, value: unknown): LIO =>
  guard(ref.label).map(() => void (ref.value = value));
export const modifyRef = (ref: Ref, f: (value: unknown) => unknown): LIO =>
  guard(ref.label)
    .bind(() => readRef(ref))
    .bind((value) => writeRef(ref, f(value)));

function opened(value: unknown, to: Label, at: Label): Result {
  if (!(value instanceof Labeled)) return { value };
  if (!flowsTo(value.label, to)) return refused(at);
  return value.result.error ? value.result : opened(value.result.value, to, at);
}

function deliver(to: Port | Ref, request: Result): Result {
  if (!('perform' in to))
    return request.error ? request : attempt(() => void (to.value = request.value), to.label);
  const result = request.error ? request : attempt(() => to.perform(request.value), to.label);
  if (!result.error || to.label !== PUBLIC) return result;
  const { cause } = result.error;
  const isExplained = cause !== undefined && !(cause instanceof Labeled);
  return { error: new Failure('user', PUBLIC, label(PUBLIC, isExplained ? cause : result.error)) };
}

export const forward = (to: Port | Ref, value: unknown): LIO =>
  guard(to.label)
    .bind(() => check(() => !(value instanceof Labeled) || flowsTo(value.label, to.label)))
    .bind(currentLabel)
    .bind((current) => {
      const result = deliver(to, opened(value, to.label, join(current as Label, to.label)));
      return to.label === PUBLIC ? give(result) : LIO.of(new Labeled(to.label, result));
    });

export const privilege = (l: Label): Label => l;

export const declassify = (right: Label, v: Labeled, to: Label): LIO =>
  influence(join(to, right)).bind(
    () =>
      new LIO((current) => {
        const released = new Labeled(
          to,
          v.result.error ? { error: new Failure('user', to) } : v.result,
        );
        return [
          flowsTo(v.label, join(to, right)) ? { value: released } : refused(current),
          current,
        ];
      }),
  );

/** The paper's tree. A leaf may hold what a callback threw there. */
export class Fac {
  constructor(
    readonly node: { value: unknown } | { thrown: unknown } | { label: Label; sides: [Fac, Fac] },
  ) {}

  bind(next: (value: unknown) => Fac): Fac {
    const { node } = this;
    if ('label' in node)
      return facet(node.label, node.sides[0].bind(next), node.sides[1].bind(next));
    try {
      return 'value' in node ? next(node.value) : this;
    } catch (thrown) {
      return new Fac({ thrown });
    }
  }

  map(f: (value: unknown) => unknown): Fac {
    return this.bind((value) => Fac.of(f(value)));
  }

  static of(value: unknown): Fac {
    return new Fac({ value });
  }

  static all([first, ...rest]: Fac[]): Fac {
    return first?.bind((a) => Fac.all(rest).map((others) => [a, ...(others as [])])) ?? Fac.of([]);
  }

  static toLabeled(l: Label, f: Fac): Labeled {
    return new Labeled(
      l,
      attempt(() => project(l, f), l),
    );
  }

  static fromLabeled({ label, result }: Labeled, otherwise: unknown): Fac {
    return facet(
      label,
      new Fac(result.error ? { thrown: result.error } : result),
      Fac.of(otherwise),
    );
  }
}

export const facet = (label: Label, visible: Fac, otherwise: Fac): Fac =>
  new Fac({ label, sides: [visible, otherwise] });

export function project(observer: Label, { node }: Fac): unknown {
  if ('label' in node) return project(observer, node.sides[flowsTo(node.label, observer) ? 0 : 1]);
  if ('thrown' in node) throw node.thrown;
  return node.value;
}
