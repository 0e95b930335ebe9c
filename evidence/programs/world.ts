// The inputs and outputs that generated programs use, and one run of a program among them.
import type { LabelName } from './generator.js';
import { BITS } from './implementation.js';
import type { Implementation, Options, Plain } from './implementation.js';

export const NAMES = Object.keys(BITS) as LabelName[];

const OPERATIONS =
  `call currentLabel declassify Fac facet flowsTo forward label Labeled labelOf LIO modifyRef narrow
  newRef read readRef relabel toLabeled unlabel withClearance withPrivilege write writeRef`.split(
    /\s+/,
  );

const PER_LABEL = NAMES.flatMap((name) =>
  ['', 'x', 'f', 'in', 'out', 'api'].map((role) => role + name),
);

/** Every name that a program may use. */
export const FREE_NAMES = [
  ...OPERATIONS,
  ...PER_LABEL,
  'database',
  'teller',
  'brittle',
  'rightA',
  'odd',
  'boom',
  'sum',
  'probe',
  'orElse',
  'lift',
];

/** The value of the input with each label, for one of eight settings of the secrets. */
export function inputsOf(setting: number): Record<LabelName, number> {
  const [a, b, s] = [setting & 1, (setting >> 1) & 1, setting >> 2];
  return { P: 1, A: a, B: b, AB: a ^ b, S: s };
}

const odd = (n: number): boolean => n % 2 === 1;

function boom(n: number): number {
  // eslint-disable-next-line @typescript-eslint/only-throw-error -- a number is easy to compare
  if (odd(n)) throw n;
  return n;
}

function orElse(f: () => unknown, other: unknown): unknown {
  try {
    return f();
  } catch {
    return other;
  }
}

/** The same names for the compiler, which is given the labels `a` and `b`, or `Public` for both. */
export function declarations(isLabeled: boolean): string {
  const perLabel = ['P', 'A', 'B', 'AB'].map(
    (l) => `export const x${l} = label(${l}, 0), f${l} = Fac.of(0), in${l} = source(${l}, () => 0),
      out${l} = sink(${l}, (_: unknown) => 0), api${l} = service(${l}, (n: number) => n);`,
  );
  return `import { Fac, join, label, Public, tag, type Labeled } from 'typed-ifc';
    import { privilege, service, sink, source } from 'typed-ifc/trusted';
    export const P = Public, A = ${isLabeled ? "tag('a')" : 'P'}, B = ${isLabeled ? "tag('b')" : 'P'}, AB = join(A, B);
    ${perLabel.join('\n')}
    export const database = service(P, (n: number) => n, { returns: A }), brittle = outA, rightA = privilege(A);
    export const teller = service(A, (n: number) => n, { reply: P });
    export declare const orElse: <T, U>(f: () => T, other: U) => T | U;
    export declare const lift: <L extends string = never>(v: Labeled<L, number> | number) => Labeled<L, number>;
    export declare const odd: (n: number) => boolean, boom: (n: number) => number;
    export declare const sum: (items: readonly unknown[]) => number, probe: (error: unknown) => number;`;
}

export const IMPORTS = `import { ${OPERATIONS.join(', ')} } from 'typed-ifc';
import { ${FREE_NAMES.filter((name) => !OPERATIONS.includes(name) && !name.endsWith('S')).join(', ')} } from './world.js';`;

export interface Transcript {
  readonly writes: readonly { readonly label: number; readonly value: Plain }[];
  readonly releases: readonly Plain[];
  /** The current label at the end. */
  readonly label: number;
  readonly result: Plain;
}

export interface RunOptions extends Options {
  /** Makes every source, sink and service wait. */
  readonly isAsync?: boolean;
  /** Gives the faceted inputs the same value on both sides. */
  readonly isUnfaceted?: boolean;
}

type Operation = (...inputs: unknown[]) => { map(f: (value: unknown) => unknown): unknown };
type Api = Record<
  'label' | 'facet' | 'source' | 'sink' | 'service' | 'privilege' | 'declassify',
  Operation
> & { Fac: { of: Operation } };

/** The free names under one implementation and one setting of the secrets. Runs take turns in it. */
class World {
  writes: { label: number; value: Plain }[] = [];
  releases: Plain[] = [];
  readonly names: Record<string, unknown>;

  constructor(
    { api: operations, labels, plain }: Implementation,
    setting: number,
    { isAsync, isUnfaceted }: RunOptions,
  ) {
    const api = operations as unknown as Api;
    const inputs = inputsOf(setting);
    const port = (f: (n: number) => unknown): unknown =>
      isAsync ? (n: number) => Promise.resolve(n).then(f) : f;
    const record = (name: LabelName, value: unknown): number =>
      this.writes.push({ label: BITS[name], value: plain(value) });
    const perLabel = NAMES.flatMap((name): [string, unknown][] => {
      const [l, input] = [labels[name], inputs[name]];
      return [
        [name, l],
        [`x${name}`, api.label(l, input)],
        [
          `f${name}`,
          isUnfaceted ? api.Fac.of(input) : api.facet(l, api.Fac.of(input), api.Fac.of(0)),
        ],
        [
          `in${name}`,
          api.source(
            l,
            port(() => input),
          ),
        ],
        [
          `out${name}`,
          api.sink(
            l,
            port((value) => record(name, value)),
          ),
        ],
        [
          `api${name}`,
          api.service(
            l,
            port((n) => (record(name, n), boom(n + input))),
          ),
        ],
      ];
    });
    this.names = {
      ...operations,
      ...Object.fromEntries(perLabel),
      database: api.service(
        labels.P,
        port((n) => (record('P', n), boom(n + inputs.A))),
        { returns: labels.A },
      ),
      teller: api.service(
        labels.A,
        port((n) => (record('A', n), boom(n + inputs.A))),
        { reply: labels.P },
      ),
      brittle: api.sink(
        labels.A,
        port((n) => record('A', boom(n))),
      ),
      rightA: api.privilege(labels.A),
      declassify: (...given: unknown[]) =>
        api.declassify(...given).map((v) => (this.releases.push(plain(v)), v)),
      odd,
      orElse,
      lift: (v: unknown) => (typeof v === 'number' ? api.label(labels.P, v) : v),
      boom,
      sum: (items: unknown[]) => items.reduce<number>((total, n) => total + Number(n ?? 0), 0),
      // A number that depends on all that a handler can see of a failure.
      probe: (error: unknown) => {
        const seen = plain(error);
        if (typeof seen !== 'object' || seen.is !== 'failure') return Number(seen);
        return (
          seen.label +
          seen.kind.length +
          seen.context.length +
          (typeof seen.cause === 'number' ? seen.cause : 0)
        );
      },
    };
  }
}

const worlds = new WeakMap<Implementation, Map<string, World>>();

/** With nothing written yet. */
export function worldFor(
  implementation: Implementation,
  setting: number,
  options: RunOptions,
): World {
  const key = [setting, options.isAsync, options.isUnfaceted].join();
  const known = worlds.get(implementation) ?? new Map<string, World>();
  const world = known.get(key) ?? new World(implementation, setting, options);
  worlds.set(implementation, known.set(key, world));
  world.writes = [];
  world.releases = [];
  return world;
}

export type Client = (names: Record<string, unknown>) => unknown;

/** A faceted value is wrapped in a program, so that both kinds run alike. */
export function load(code: string, isFaceted = false): Client {
  const names = FREE_NAMES.filter((name) => name === 'LIO' || code.includes(name));
  const body = isFaceted ? `LIO.of(0).map(() => ${code})` : `LIO.of(0).bind(() => ${code})`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is our own
  return new Function(`{ ${names.join()} }`, `return ${body}`) as Client;
}

export async function execute(
  client: Client,
  implementation: Implementation,
  setting: number,
  options: RunOptions = {},
): Promise<Transcript> {
  const { names, writes, releases } = worldFor(implementation, setting, options);
  return { writes, releases, ...(await implementation.evaluate(client(names), options)) };
}

/** One run for each setting of the secrets that the program can depend on. */
export async function forEachSetting(
  code: string,
  run: (setting: number) => Promise<Transcript>,
): Promise<Transcript[]> {
  const transcripts: Transcript[] = [];
  for (let setting = 0; setting < (/[a-z]S\b/.test(code) ? 8 : 4); setting++) {
    transcripts.push(await run(setting));
  }
  return transcripts;
}

export const executeAll = (
  code: string,
  client: Client,
  implementation: Implementation,
  options: RunOptions = {},
): Promise<Transcript[]> =>
  forEachSetting(code, (setting) => execute(client, implementation, setting, options));
