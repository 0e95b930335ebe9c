import { Fac, facet, join, label, principal, Public } from 'typed-ifc';
import { project } from 'typed-ifc/trusted';
import { expect, test, vi } from 'vitest';
import { finance, hr, range, thrownBy } from './support.js';

const user = (id: number) => principal('user', id);
const add = (a: Fac<number>, b: Fac<number>) => a.bind((x) => b.bind((y) => Fac.of(x + y)));

test('a sum over 1,000 owners projects for each observer', () => {
  const shares = range(1000).map((id) => facet(user(id), Fac.of(id), Fac.of(0)));
  for (const sum of [
    shares.reduce(add),
    Fac.all(shares).map((all) => all.reduce((a, b) => a + b)),
  ]) {
    expect(
      [Public, user(7), join(user(1), user(2)), join(...range(1000).map(user))].map((l) =>
        project(l, sum),
      ),
    ).toEqual([0, 7, 3, 499_500]);
  }
});

test('a value added to itself 200 times runs 200 additions', () => {
  let additions = 0;
  let value = facet(hr, Fac.of(1), Fac.of(3));
  for (let n = 0; n < 200; n++) value = add(value, value).map((sum) => (additions++, sum));
  expect([project(hr, value), additions]).toEqual([2 ** 200, 200]);
  expect(project(Public, value)).toBe(3 * 2 ** 200);
});

test('work that rests on no facet is done once for all observers', () => {
  const work = vi.fn((n: number) => n + 1);
  const base = Fac.of(1).map(work);
  const total = range(100)
    .map((id) => facet(user(id), base, Fac.of(0)))
    .reduce(add, base);
  expect(range(100).map((id) => project(user(id), total))).toEqual(Array(100).fill(4));
  expect(work).toHaveBeenCalledOnce();
});

test('a callback that gives a facet runs once too, if its input rests on none', () => {
  const work = vi.fn((n: number) => facet(hr, Fac.of(n), Fac.of(0)));
  const f = Fac.of(1).bind(work);
  expect([hr, Public, hr].map((observer) => project(observer, f))).toEqual([1, 0, 1]);
  expect(work).toHaveBeenCalledOnce();
});

test('a callback that throws or loops on a hidden side never affects the observer', () => {
  const f = facet(hr, Fac.of('throw'), facet(finance, Fac.of('loop'), Fac.of('fine'))).map(
    (side) => {
      while (side === 'loop');
      if (side === 'throw') throw new Error('seen');
      return side;
    },
  );
  expect(() => project(hr, f)).toThrow('seen');
  expect(project(Public, f)).toBe('fine');
});

test('a projection inside a callback does not disturb the outer one', () => {
  const f = facet(hr, Fac.of('secret'), Fac.of('public'));
  expect(
    project(
      Public,
      f.bind((a) => (project(hr, f), f.map((b) => a + b))),
    ),
  ).toBe('publicpublic');
});

test('a labeled value becomes a facet, and only its readers meet its failure', () => {
  const f = Fac.fromLabeled(label(hr, 1), 'hidden');
  expect([project(hr, f), project(finance, f)]).toEqual([1, 'hidden']);
  const failed = Fac.fromLabeled(
    label(hr, 1).map(() => {
      throw new Error();
    }),
    'hidden',
  );
  expect(thrownBy(() => project(hr, failed)).kind).toBe('user');
  expect(project(Public, failed)).toBe('hidden');
});

test('Fac.all gives each observer an array of their own', () => {
  const both = Fac.all([Fac.of(0), facet(hr, Fac.of(1), Fac.of(2))]);
  expect([project(hr, both), project(Public, both), project(hr, Fac.all([]))]).toEqual([
    [0, 1],
    [0, 2],
    [],
  ]);
});
