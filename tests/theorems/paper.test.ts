// The examples of "Dynamic IFC Theorems for Free!", with its values.
import { Fac, facet, join, Public, tag } from 'typed-ifc';
import { project } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { equivalent } from 'typed-ifc/testing';

const alice = tag('Alice');
const bob = tag('Bob');

test('the sum of Alice’s and Bob’s values has the paper’s four leaves', () => {
  const f0 = facet(alice, Fac.of(0), Fac.of(1));
  const f1 = facet(bob, Fac.of(2), Fac.of(3));
  const sum = f0.bind((x) => f1.bind((y) => Fac.of(x + y)));
  expect([join(alice, bob), alice, bob, Public].map((l) => project(l, sum))).toEqual([
    0 + 2,
    0 + 3,
    1 + 2,
    1 + 3,
  ]);
});

test('isCold tells Alice the temperature, and Bob nothing', async () => {
  const isCold = (f: Fac<number>) => f.bind((x) => Fac.of(x > 25 ? 'Hot' : 'Cold'));
  const results = [10, 30].map((degrees) => isCold(facet(alice, Fac.of(degrees), Fac.of(0))));
  expect(results.map((f) => [project(alice, f), project(bob, f)])).toEqual([
    ['Cold', 'Cold'],
    ['Hot', 'Cold'],
  ]);
  expect(await equivalent(bob, results[0], results[1])).toBe(true);
});

describe('a client of Booleans', () => {
  interface Booleans<B> {
    true: B;
    false: B;
    and(a: B, b: B): B;
    neg(a: B): B;
  }
  type Client = <B>(m: Booleans<B>, input: B) => B;

  const booleans: Booleans<boolean> = {
    true: true,
    false: false,
    and: (a, b) => a && b,
    neg: (a) => !a,
  };

  function clients(depth: number, withNeg: boolean): Client[] {
    const leaves: Client[] = [(m) => m.true, (m) => m.false, (_, input) => input];
    if (depth === 0) return leaves;
    const smaller = clients(depth - 1, withNeg);
    const ands = smaller.flatMap((a) =>
      smaller.map(
        (b): Client =>
          (m, input) =>
            m.and(a(m, input), b(m, input)),
      ),
    );
    const negs = withNeg
      ? smaller.map(
          (a): Client =>
            (m, input) =>
              m.neg(a(m, input)),
        )
      : [];
    return [...leaves, ...ands, ...negs];
  }

  const isMonotone = (client: Client) => !client(booleans, false) || client(booleans, true);

  test('is monotone, for all 21,612 up to depth three', () => {
    expect(clients(3, false).filter(isMonotone)).toHaveLength(21_612);
    expect(clients(3, false)).toHaveLength(21_612);
  });

  test('need not be, once neg is added', () => {
    expect(clients(1, true).every(isMonotone)).toBe(false);
  });
});
