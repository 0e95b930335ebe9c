// Holds the lists of allowed built-ins against what this engine really has and does.
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { GLOBAL_CALLS, GLOBAL_VALUES, MUTATORS, READERS } from '../../src/lint/allowed.js';
import { withScratch } from '../../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../../tools/safe-mode.js';

const samples: Record<string, () => object> = {
  'number[]': () => [3, 1, 2],
  'Map<number, number>': () => new Map([[1, 2]]),
  'Set<number>': () => new Set([1, 2]),
  'WeakMap<object, number>': () => new WeakMap([[samples, 1]]),
  'WeakSet<object>': () => new WeakSet([samples]),
  Uint8Array: () => Uint8Array.of(3, 1, 2),
  Date: () => new Date(1e12 + 7),
  RegExp: () => /a/,
  Error: () => Object.assign(new Error(), { stack: '' }),
  object: () => ({}),
};
const argumentLists = [
  [],
  [0],
  [1],
  [0, 1],
  [5, 5],
  [[9]],
  [samples],
  [{}, 1],
  [() => -1],
  ['x', () => 1],
];

function methodsOf(value: object) {
  const names = new Set<string>();
  for (let at: unknown = value; (at = Object.getPrototypeOf(at));) {
    for (const name of Object.getOwnPropertyNames(at)) names.add(name);
  }
  return [...names].filter((name) => typeof Reflect.get(value, name) === 'function');
}

function changes(make: () => object, name: string) {
  return argumentLists.some((inputs) => {
    const value = make();
    const before = inspect(value, { showHidden: true });
    try {
      Reflect.apply(Reflect.get(value, name) as () => unknown, value, inputs);
    } catch {
      // These arguments do not suit this method.
    }
    return inspect(value, { showHidden: true }) !== before;
  });
}

const mutating = Object.entries(samples).flatMap(([type, make]) =>
  methodsOf(make())
    .filter((name) => changes(make, name))
    .map((name) => ({ type, name })),
);

async function unreported(lines: string[]) {
  const found = await withScratch(
    { 'tsconfig.json': STRICT_PROJECT, 'app/a.ts': `${lines.join('\n')}\nexport {};` },
    (folder) => lintFolder(folder, { files: ['app/*.ts'] }),
  );
  const reported = new Set(
    found
      .get('app/a.ts')
      ?.filter(({ ruleId }) => ruleId !== 'ifc/any')
      .map(({ line }) => line),
  );
  return lines.filter((_, index) => !reported.has(index + 1));
}

test('no method that changes its receiver is listed as a reader', () => {
  expect(mutating.length).toBeGreaterThan(40);
  expect(mutating.filter(({ name }) => READERS.has(name))).toEqual([]);
  expect([...MUTATORS].filter((name) => READERS.has(name))).toEqual([]);
});

test('every such method is reported on a parameter, under its own type and a structural one', async () => {
  const calls = mutating.flatMap(({ type, name }) => [
    ...(name === 'setYear' ? [] : [`(shared: ${type}) => shared.${name}();`]),
    `(shared: { ${name}(): void }) => shared.${name}();`,
  ]);
  const harmless = '(shared: number[]) => shared.slice();';
  expect(await unreported([...calls, harmless])).toEqual([harmless]);
});

test('every global, and every member of one, is reported unless it is listed', async () => {
  const identifier = /^[a-z_]\w*$/i;
  const paths = Object.getOwnPropertyNames(globalThis).flatMap((name) => {
    const value: unknown = Object.getOwnPropertyDescriptor(globalThis, name)?.value;
    const members = Object(value) === value ? Object.getOwnPropertyNames(value) : [];
    return identifier.test(name)
      ? [
          name,
          ...members
            .filter((member) => identifier.test(member))
            .map((member) => `${name}.${member}`),
        ]
      : [];
  });
  expect(paths.length).toBeGreaterThan(500);
  const passed = await unreported(paths.map((name) => `[${name}];`));
  expect(passed).toEqual(
    paths.filter((name) => GLOBAL_VALUES.has(name)).map((name) => `[${name}];`),
  );
  expect([...GLOBAL_VALUES].filter((name) => GLOBAL_CALLS.has(name))).toEqual([]);
});
