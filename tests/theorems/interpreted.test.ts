import fc from 'fast-check';
import { tag } from 'typed-ifc';
import type { Fac } from 'typed-ifc';
import { checkTransparency } from 'typed-ifc/testing';
import { expect, test } from 'vitest';
import { interpretMany } from '../../evidence/programs/evidence.js';
import { withTags } from '../../evidence/programs/implementation.js';
import { interference } from '../../evidence/programs/observation.js';
import { randomFacetProgram, randomFunction } from '../../evidence/programs/program.js';
import { executeAll, load } from '../../evidence/programs/world.js';

const runsOf = (code: string, isFaceted = false, options = {}) =>
  executeAll(code, load(code, isFaceted), withTags, options);

test('20,000 programs are noninterfering, transparent, and agree with the model', async () => {
  const uses = await interpretMany(20_000);
  const operations = `of throw bind map catch finally withContext gen all label labelOf unlabel toLabeled
    Labeled.map Labeled.all read write call newRef readRef writeRef modifyRef declassify Fac.of facet
    Fac.bind Fac.map Fac.all Fac.fromLabeled branch exception probe function application
    forward relabel Fac.toLabeled currentLabel narrow withClearance withPrivilege`;
  expect(operations.split(/\s+/).filter((name) => (uses.get(name) ?? 0) < 20)).toEqual([]);
});

test('the comparison of runs sees a leak, and tells the two claims about release apart', async () => {
  const leak = 'unlabel(xA).bind((n) => write(outP, n))';
  expect(interference(await runsOf(leak))).toBeUndefined();
  expect(interference(await runsOf(leak, false, { monitor: false }))).toMatch(/^P tells/);

  const release = await runsOf('declassify(rightA, xA, P)');
  expect(interference(release)).toMatch(/^P tells/);
  expect(
    interference(release, { alsoKnows: 'A' }) ?? interference(release, { knowsReleases: true }),
  ).toBeUndefined();
  const beyond = await runsOf('declassify(rightA, xB, P)', false, { monitor: false });
  expect(interference(beyond, { alsoKnows: 'A' })).toMatch(/^P tells/);
});

test('generated clients of Multef are transparent under the paper’s Maybe semantics', async () => {
  let checked = 0;
  for (let seed = 0; seed < 1000; seed++) {
    const { code } = randomFacetProgram(seed, {
      labels: ['A'],
      without: ['facet', 'Fac.all', 'Fac.fromLabeled', 'exception'],
    });
    const now = { of: () => ({ map: (get: () => unknown) => get() }) };
    const client = load(code, true);
    await checkTransparency(
      (m, fA) => client({ LIO: now, Fac: m, fA, odd: (n: number) => n % 2 }) as Fac<unknown>,
      { observer: tag('a'), inputs: fc.nat(3), runs: 4, seed },
    );
    checked += Number(code.includes('fA'));
  }
  expect(checked).toBeGreaterThan(500);
});

test.each([
  ['LIO', 'lio num'],
  ['Fac', 'fac'],
] as const)('%s obeys the monad laws', async (monad, type) => {
  for (let seed = 0; seed < 900; seed += 3) {
    const [h, f, g] = [0, 1, 2].map((offset) => randomFunction(seed + offset, type)) as [
      string,
      string,
      string,
    ];
    const laws = [
      [`${monad}.of(1).bind(${f})`, `${f}(1)`],
      [`${h}(2).bind(${monad}.of)`, `${h}(2)`],
      [`${h}(2).bind(${f}).bind(${g})`, `${h}(2).bind((x) => ${f}(x).bind(${g}))`],
    ];
    for (const law of laws) {
      // Inside a bind, so that an exception while a side is built falls at the same place in both.
      const [left = '', right = ''] = law.map((side) => `${monad}.of(0).bind(() => ${side})`);
      expect(await runsOf(left, monad === 'Fac'), left).toEqual(
        await runsOf(right, monad === 'Fac'),
      );
    }
  }
});
