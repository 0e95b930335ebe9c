import { describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { typeCost } from '../../tools/type-cost.js';
import { range } from '../runtime/support.js';

const header = `import { join, label, lattice, LIO, tag, unlabel, write } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';
${range(200)
  .map((n) => `const t${n} = tag('t${n}');`)
  .join(' ')}
const allBut = join(${range(199)
  .map((n) => `t${n}`)
  .join()}), all = join(allBut, t199);\n`;

const levels = (below: (n: number) => number[]) =>
  `lattice({ ${range(50)
    .map(
      (n) =>
        `l${n}: [${below(n)
          .map((lower) => `'l${lower}'`)
          .join()}]`,
    )
    .join()} })`;

const shapes = {
  chain: (n: number) => (n ? [n - 1] : []),
  grid: (n: number) => [...(n % 10 ? [n - 1] : []), ...(n >= 10 ? [n - 10] : [])],
  flat: (n: number) => (n === 49 ? range(49) : []),
};

/** Each takes the label of its sink: one that accepts all that it reads, or one that does not. */
const programs: Record<string, (isSecure: boolean) => string> = {
  binds: (isSecure) =>
    `LIO.of(0)${range(200)
      .map((n) => `.bind((sum) => unlabel(label(t${n}, sum + 1)))`)
      .join('')}.bind((n) => write(sink(${isSecure ? 'all' : 'allBut'}, String), n));`,
  yields: (isSecure) =>
    `const out = sink(${isSecure ? 'all' : 'allBut'}, String); LIO.gen(function* () { ${range(250)
      .map(
        (n) => `const v${n} = yield* unlabel(label(t${n % 200}, ${n})); yield* write(out, v${n});`,
      )
      .join(' ')} });`,
  ...Object.fromEntries(
    Object.entries(shapes).map(([name, below]) => [
      name,
      (isSecure: boolean) =>
        `const org = ${levels(below)}; unlabel(label(org.join(org.levels.l9, org.levels.l40), 1)).bind((n) => write(sink(org.levels.${isSecure ? 'l49' : 'l9'}, String), n));`,
    ]),
  ),
};

describe.each(compilers)('TypeScript %s', (compiler) => {
  test('checks 200 binds, 500 yields, 200 tags and 50 levels, and still finds the leak', async () => {
    const files = Object.entries(programs).flatMap(([name, write]): [string, string][] => [
      [`${name}-secure.ts`, header + write(true)],
      [`${name}-leak.ts`, header + write(false)],
    ]);
    const { errors } = await compile(compiler, Object.fromEntries(files));
    expect(errors.map(({ file, text }) => [file, text.includes('Leak<')])).toEqual(
      Object.keys(programs)
        .sort()
        .map((name) => [`${name}-leak.ts`, true]),
    );
  });
});

test.each(['6.0', '7'] as const)(
  'on TypeScript %s, 1,000 programs keep to their budget of instantiations',
  async (compiler) => {
    const [ours, effect] = await Promise.all([
      typeCost(compiler, 'ours', 1000),
      typeCost(compiler, 'effect', 1000),
    ]);
    expect(ours.instantiations).toBeLessThanOrEqual(Math.min(effect.instantiations, 135_000));
  },
);
