import fc from 'fast-check';
import {
  call,
  declassify,
  Fac,
  facet,
  label,
  Labeled,
  LIO,
  newRef,
  Public,
  toLabeled,
  unlabel,
  write,
} from 'typed-ifc';
import { privilege, project, run, runSync, service } from 'typed-ifc/trusted';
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
const { out: log } = recorder(Public, 'log');
const { out: hrFile } = recorder(hr);

describe('observer equivalence', () => {
  // Each row: two values, whether the public confuses them, and whether hr does.
  test.each<[string, unknown, unknown, boolean, boolean]>([
    ['equal primitives', [true, NaN, 'a', 1n], [true, NaN, 'a', 1n], true, true],
    ['a number and its text', 1, '1', false, false],
    ['errors', new Error('a'), new Error('b'), false, false],
    ['errors made in different places', new Error('a'), (() => new Error('a'))(), true, true],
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
    await expect(failure).rejects.toThrow(/label\(hr, 0\)\n.*\["log", false\]/);
    await expect(failure).rejects.toThrow(/label\(hr, 1001\)\n.*\["log", true\]/);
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
    await expect(checkNoninterference(() => String, options)).rejects.toThrow(
      /functions cannot be compared/,
    );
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
  });
});
