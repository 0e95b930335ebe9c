import fc from 'fast-check';
import {
  call,
  declassify,
  Fac,
  facet,
  label,
  Labeled,
  LIO,
  modifyRef,
  newRef,
  Public,
  read,
  readRef,
  toLabeled,
  unlabel,
  write,
  writeRef,
} from 'typed-ifc';
import { privilege, project, run, runSync, service, sink, source } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { checkNoninterference, checkTransparency, equivalent } from 'typed-ifc/testing';
import { finance, hr, recorder, unchecked } from '../runtime/support.js';

const broken = (cause: unknown) =>
  label(hr, 0).map(() => {
    throw cause;
  });
const cyclic = (n: number) => {
  const list: unknown[] = [label(hr, n)];
  list.push(list);
  return list;
};
class Coded extends Error {
  readonly #code: number;
  constructor(code: number) {
    super();
    this.#code = code;
  }
  get code() {
    return this.#code;
  }
}
class Other extends Error {}
const { out: log } = recorder(Public, 'log');
const { out: hrFile } = recorder(hr);

describe('observer equivalence', () => {
  // Each row: two values, whether the public confuses them, and whether hr does.
  test.each<[string, unknown, unknown, boolean, boolean]>([
    ['equal primitives', [true, NaN, 'a', 1n], [true, NaN, 'a', 1n], true, true],
    ['a number and its text', 1, '1', false, false],
    ['errors', new Error('a'), new Error('b'), false, false],
    ['errors made in different places', new Error('a'), (() => new Error('a'))(), true, true],
    ['classes of errors', new Other(), new Error(), false, false],
    ['getters of errors', new Coded(1), new Coded(2), false, false],
    ['DOM exceptions', new DOMException('a'), new DOMException('b'), false, false],
    ['the fields of a match', /a/.exec('a1'), /a/.exec('a2'), false, false],
    ['the fields of a date', Object.assign(new Date(0), { a: 1 }), new Date(0), false, false],
    ['a hole and undefined', new Array(1), [undefined], false, false],
    ['labeled values', label(hr, 1), label(hr, 2), true, false],
    ['the labels of values', label(hr, 1), label(finance, 1), false, false],
    ['a value and a delayed failure', label(hr, 1), broken(1), true, false],
    ['delayed failures', broken(1), broken(2), true, false],
    ['nested labels', label(hr, label(finance, 1)), label(hr, label(finance, 2)), true, true],
    ['products', [1, { a: label(hr, 1) }], [1, { a: label(hr, 2) }], true, false],
    ['the sides of a sum', { left: label(hr, 1) }, { right: label(hr, 1) }, false, false],
    ['the lengths of arrays', [label(hr, 1)], [label(hr, 1), label(hr, 1)], false, false],
    ['maps', new Map([[1, label(hr, 1)]]), new Map([[1, label(hr, 2)]]), true, false],
    [
      'dates and bytes',
      [new Date(1), Uint8Array.of(1)],
      [new Date(1), Uint8Array.of(2)],
      false,
      false,
    ],
    ['cycles', cyclic(1), cyclic(2), true, false],
    ['references', runSync(newRef(hr, 1)), runSync(newRef(hr, 2)), true, false],
    ['facets', facet(hr, Fac.of(1), Fac.of(0)), Fac.of(0), true, false],
    ['the other sides of facets', facet(hr, Fac.of(1), Fac.of(0)), Fac.of(1), false, true],
    ['results at a high label', unlabel(label(hr, 1)), unlabel(broken(1)), true, false],
    ['two high labels', unlabel(label(hr, 1)), unlabel(label(finance, 1)), true, false],
    ['a high and a low label', unlabel(label(hr, 1)), LIO.of(1), false, false],
    ['writes', write(hrFile, 1), write(hrFile, 2), true, false],
    [
      'programs that differ only from a higher start',
      newRef(Public, 0).map(() => 0),
      LIO.of(0),
      true,
      false,
    ],
  ])('of %s', async (_, a, b, toPublic, toHr) => {
    expect([await equivalent(Public, a, b), await equivalent(hr, a, b)]).toEqual([toPublic, toHr]);
  });

  test('refuses what it cannot see into', async () => {
    await expect(equivalent(Public, String, String)).rejects.toThrow(
      /functions cannot be compared/,
    );
    await expect(equivalent(Public, new URL('a:'), 1)).rejects.toThrow(/return plain data/);
  });
});

describe('checkNoninterference', () => {
  const salary = fc.nat().map((n) => label(hr, n));
  const options = { observer: Public, inputs: salary, seed: 1 };
  const leak = (v: Labeled<'hr', number>) =>
    unchecked(unlabel(v)).bind((n) => write(log, n > 1000));

  test('passes a secure program, and a leak that the monitor stops', async () => {
    const inputs = fc.record({ bonus: fc.nat(), all: fc.array(salary) });
    const pay = ({ bonus, all }: { bonus: number; all: Labeled<'hr', number>[] }) =>
      toLabeled(
        hr,
        unlabel(Labeled.all(all)).bind((list) => write(hrFile, list)),
      ).bind(() => write(log, [bonus, all.length]));
    await expect(checkNoninterference(pay, { ...options, inputs })).resolves.toBeUndefined();
    await expect(checkNoninterference(leak, options)).resolves.toBeUndefined();
  });

  test('finds a leak in a write, and prints the smallest pair with its seed', async () => {
    const failure = checkNoninterference(leak, { ...options, monitor: false });
    await expect(failure).rejects.toThrow(/Noninterference fails \(seed 1, shrunk \d+ times\)/);
    await expect(failure).rejects.toThrow(/label\(hr, 0\)\n.*false to Sink\(Public\) "log"/);
    await expect(failure).rejects.toThrow(/label\(hr, 1001\)\n.*true to Sink\(Public\) "log"/);
  });

  test.each<[string, (v: Labeled<'hr', number>) => unknown]>([
    [
      'a captured variable',
      (v) => {
        let seen = 0;
        v.map((n) => (seen = n));
        return seen;
      },
    ],
    ['a release of too much', (v) => declassify(privilege(hr), v, Public)],
    [
      'a request',
      (v) =>
        declassify(privilege(hr), v, Public)
          .bind(unlabel)
          .bind((n) =>
            call(
              service(Public, () => 0),
              n,
            ),
          ),
    ],
    [
      'an exception',
      (v) => {
        throw new Error(String(runSync(unlabel(v), { observer: hr })));
      },
    ],
    ['a promise', (v) => run(unlabel(v), { observer: hr })],
  ])('finds a leak through %s', async (_, f) => {
    await expect(checkNoninterference(f, options)).rejects.toThrow(/Noninterference fails/);
  });

  const released = (v: Labeled<'hr', number>) => declassify(privilege(hr), v, Public).bind(unlabel);
  const cell = runSync(newRef(Public, 0));
  const [first, second] = [sink(Public, () => 0), sink(Public, () => 0)];

  test.each<[string, (n: number) => LIO<never, unknown>]>([
    ['a write to a reference', (n) => writeRef(cell, n)],
    ['a change to a reference', (n) => modifyRef(cell, () => n)],
    ['the choice of a sink', (n) => write(n % 2 ? first : second, 'x')],
    [
      'a value that changes after it is written',
      (n) => {
        const batch = [n];
        return write(log, batch).map(() => (batch.length = 0));
      },
    ],
    ['a program that is written', (n) => write(log, LIO.of(n))],
  ])('tells %s of a secret from that of a constant', async (_, use) => {
    const check = (f: (n: number) => number) =>
      checkNoninterference((v) => released(v).map(f).bind(use), options);
    await expect(check((n) => n)).rejects.toThrow(/Noninterference fails/);
    await expect(check(() => 1)).resolves.toBeUndefined();
  });

  test('starts each run from the same references, and leaves them as they were', async () => {
    const count = () => modifyRef(cell, (n) => n + 1).bind(() => readRef(cell));
    await checkNoninterference(count, options);
    expect(runSync(readRef(cell))).toBe(0);
  });

  test('passes a function that makes its own sinks and references', async () => {
    const own = () =>
      newRef(Public, 0)
        .bind((ref) => writeRef(ref, 1))
        .bind(() => write(sink(Public, String), 1));
    await expect(checkNoninterference(own, options)).resolves.toBeUndefined();
  });

  test('varies a secret in a set, a reference or a source', async () => {
    const inputs = fc.record({
      set: salary.map((v) => new Set([v])),
      ref: fc.nat().map((n) => runSync(newRef(hr, n))),
      from: fc.nat().map((n) => source(hr, () => n)),
    });
    type Input = typeof inputs extends fc.Arbitrary<infer T> ? T : never;
    const readers: ((input: Input) => LIO<'hr', unknown>)[] = [
      ({ set }) => unlabel(Labeled.all([...set])),
      ({ ref }) => readRef(ref),
      ({ from }) => read(from),
    ];
    for (const reader of readers) {
      await checkNoninterference((input) => [input, reader(input)], { ...options, inputs });
      await expect(
        checkNoninterference((input) => run(reader(input), { observer: hr }), {
          ...options,
          inputs,
        }),
      ).rejects.toThrow(/Noninterference fails/);
    }
  });

  test.each<[string, (v: Labeled<string, number>) => unknown]>([
    ['an instance', (v) => Object.assign(new Other(), { list: [v] })],
    ['a visible reference', (v) => runSync(newRef(Public, v))],
  ])('refuses a secret that it cannot vary, in %s', async (_, wrap) => {
    const check = (wrapped: fc.Arbitrary<Labeled<string, number>>) =>
      checkNoninterference(() => 0, { ...options, inputs: fc.tuple(salary, wrapped.map(wrap)) });
    await expect(check(salary)).rejects.toThrow(/cannot be varied/);
    await expect(check(fc.constant(label(Public, 1)))).resolves.toBeUndefined();
  });

  test('blames state between calls, and not the secret', async () => {
    let calls = 0;
    await expect(checkNoninterference(() => calls++, options)).rejects.toThrow(/make all state/);
  });

  test('refuses a function that always throws, unless it is the monitor that refuses', async () => {
    await expect(checkNoninterference(() => BigInt('x'), options)).rejects.toThrow(/SyntaxError/);
    await checkNoninterference((v) => runSync(unchecked(unlabel(v))), options);
  });

  test('skips what fc.pre skips', async () => {
    const parity = (v: Labeled<'hr', number>) => {
      const isEven = runSync(released(v)) % 2 === 0;
      fc.pre(isEven);
      return isEven;
    };
    await checkNoninterference(parity, options);
    await expect(
      checkNoninterference(() => fc.pre(false), { ...options, runs: 2 }),
    ).rejects.toThrow(/gave up/);
  });

  test.each([{ runs: 0 }, { runs: -1 }, { runs: NaN }, { seed: 'x' }, { monitor: 0 }])(
    'refuses the option %o',
    async (bad) => {
      await expect(checkNoninterference(leak, { ...options, ...(bad as object) })).rejects.toThrow(
        new RegExp(`^typed-ifc: .*${Object.keys(bad).join()}`),
      );
    },
  );

  test('finds the paper’s isAlicePos', async () => {
    const inputs = fc.integer().map((n) => facet(hr, Fac.of(n), Fac.of(0)));
    await checkNoninterference((f) => f.map((n) => n > 0), { ...options, inputs });
    await expect(
      checkNoninterference((f) => Fac.of(project(hr, f) > 0), { ...options, inputs }),
    ).rejects.toThrow('facet(hr, Fac.of(1), Fac.of(0))');
  });

  test('refuses a search that could not fail, and bad options', async () => {
    await expect(checkNoninterference(leak, { ...options, observer: hr })).rejects.toThrow(
      /no two inputs differed/,
    );
    await expect(checkNoninterference(leak, { ...options, inputs: [] as never })).rejects.toThrow(
      /fast-check arbitrary/,
    );
    for (const f of [() => String, () => write(log, String).catch(() => LIO.of(0))]) {
      await expect(checkNoninterference(f, options)).rejects.toThrow(
        /functions cannot be compared/,
      );
    }
  });
});

describe('checkTransparency', () => {
  const options = { observer: hr, inputs: fc.integer(), seed: 1 };

  test('passes a pure client, also one that makes a facet on some inputs', async () => {
    const passed = checkTransparency(
      (m, f) => f.bind((n) => (n % 2 ? m.facet(finance, m.of(1), m.of(2)) : f.map((k) => k + n))),
      options,
    );
    await expect(passed).resolves.toBeUndefined();
  });

  test('finds a client that relies on when its callbacks run', async () => {
    const failure = checkTransparency((m, f) => {
      let largest = 0;
      f.map((n) => (largest = Math.max(largest, n)));
      return m.of(largest);
    }, options);
    await expect(failure).rejects.toThrow(
      /seed 1.*\n.*facet\(hr, Fac.of\(1\), Fac.of\(0\)\)\n +standard +1\n +faceted +0/,
    );
  });

  test('refuses a client that always makes a facet, or goes round the interface', async () => {
    await expect(checkTransparency((m, f) => m.facet(hr, f, f), options)).rejects.toThrow(
      /on every input/,
    );
    await expect(checkTransparency((_, f) => f.bind(Fac.of), options)).rejects.toThrow(/m\.of/);
    await expect(checkTransparency((_, f) => Fac.all([f]), options)).rejects.toThrow(/not Fac/);
    await expect(checkTransparency((_, f) => f.map(() => BigInt('x')), options)).rejects.toThrow(
      /SyntaxError/,
    );
  });
});
