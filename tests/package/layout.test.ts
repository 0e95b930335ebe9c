import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { root } from '../../tools/project.js';

const src = path.join(root, 'src');
const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) =>
  file.endsWith('.ts'),
);

/** Imports of types count too. */
const imports = new Map(
  files.map((file) => [
    file,
    ts
      .preProcessFile(readFileSync(path.join(src, file), 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => path.join(path.dirname(file), fileName.replace(/js$/, 'ts'))),
  ]),
);

/** Lowest first. All other folders are built on these. */
const CORE = [
  'types',
  'plumbing',
  'labels',
  'labeled',
  'facets|programs',
  'delivery|multi-execution',
];

function layerOf(file: string) {
  const index = CORE.findIndex((names) =>
    new RegExp(`^(runtime.)?(${names})$`).test(path.dirname(file)),
  );
  return index < 0 ? CORE.length : index;
}

test('a folder of the core imports only from those below it', () => {
  const upward = [...imports].flatMap(([from, targets]) =>
    targets
      .filter(
        (to) =>
          layerOf(from) < CORE.length &&
          path.dirname(to) !== path.dirname(from) &&
          layerOf(to) >= layerOf(from),
      )
      .map((to) => `${from} imports ${to}`),
  );
  expect(upward).toEqual([]);
  expect(new Set(files.map(layerOf)).size).toBe(CORE.length + 1);
});

test('no file imports itself by way of others', () => {
  const isOnCycle = (file: string) => {
    const reached = new Set(imports.get(file));
    for (const next of reached) for (const target of imports.get(next) ?? []) reached.add(target);
    return reached.has(file);
  };
  expect(files.filter(isOnCycle)).toEqual([]);
});

test('only the guard imports a dependency of the package', () => {
  const importers = files.filter((file) =>
    /from '(libpg-query|pg-types)'/.test(readFileSync(path.join(src, file), 'utf8')),
  );
  expect(new Set(importers.map((file) => file.split(path.sep)[0]))).toEqual(new Set(['database']));
  const reachers = [...imports].filter(([, targets]) =>
    targets.some((target) => target.startsWith('database')),
  );
  expect(new Set(reachers.map(([file]) => file.split(path.sep)[0]))).toEqual(
    new Set(['database', 'kysely', 'pg']),
  );
});
