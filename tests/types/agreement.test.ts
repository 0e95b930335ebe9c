// The run-time lattice computes each answer, and the compiler is asked to confirm it.
import { anyOf, dynamic, flowsTo, join, lattice, tag } from 'typed-ifc';
import type { AnyLabel } from 'typed-ifc';
import { expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';

const subsets = Array.from({ length: 16 }, (_, bits) =>
  ['a', 'b', 'c', 'd'].filter((_, index) => bits & (1 << index)),
);
const labelFor = (names: string[]): AnyLabel =>
  join(...names.map((name) => tag<never>(name as never)));
const typeOf = (names: string[]) => names.map((name) => `'${name}'`).join(' | ') || 'never';
const tagsIn = (l: AnyLabel, names: string[]) =>
  names.filter((name) => flowsTo(labelFor([name]), l));

function tagClaims() {
  return subsets.flatMap((a) =>
    subsets.flatMap((b) => {
      const pair = `${typeOf(a)}, ${typeOf(b)}`;
      const joined = join(dynamic(labelFor(a)), dynamic(labelFor(b)));
      const met = anyOf(dynamic(labelFor(a)), dynamic(labelFor(b)));
      return [
        `same<FlowsTo<${pair}>, ${String(flowsTo(labelFor(a), labelFor(b)))}>(true);`,
        `same<Join<${pair}>, ${typeOf(tagsIn(joined, ['a', 'b', 'c', 'd']))}>(true);`,
        `same<Meet<${pair}>, ${typeOf(tagsIn(met, ['a', 'b', 'c', 'd']))}>(true);`,
      ];
    }),
  );
}

const declaration = {
  a: [],
  b: [],
  c: ['a'],
  d: ['a', 'b'],
  e: ['d'],
  f: ['c', 'e'],
  g: ['f'],
} as const;

function levelClaims() {
  const org = lattice(declaration);
  const names = Object.keys(declaration) as (keyof typeof declaration)[];
  return names.flatMap((a) =>
    names.map((b) => {
      const least = org.join(org.levels[a] as never, org.levels[b] as never);
      return `{ const l = org.join(org.levels.${a}, org.levels.${b}); same<TagsOf<typeof l>, ${typeOf(tagsIn(least, names))}>(true); }`;
    }),
  );
}

test.each(compilers)('on TypeScript %s the two lattices agree on every pair', async (compiler) => {
  const header = `import { lattice, type FlowsTo, type Join, type Meet, type TagsOf } from 'typed-ifc';
    declare function same<A, B>(verdict: [A, B] extends [B, A] ? true : false): void;
    const org = lattice(${JSON.stringify(declaration)});\n`;
  const { errors } = await compile(compiler, {
    'claims.ts': header + [...tagClaims(), ...levelClaims()].join('\n'),
    'wrong.ts': `${header}same<FlowsTo<'a', 'b'>, true>(true);`,
  });
  expect(errors.map(({ file }) => file)).toEqual(['wrong.ts']);
});
