import { readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from './project.js';

const { exports } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')) as {
  exports: Record<string, string | { default: string }>;
};

/** Each entry of the package, with its module under `src` or `dist`, such as `testing/index`. */
export const entries = Object.entries(exports).flatMap(([subpath, target]) =>
  typeof target === 'string'
    ? []
    : { name: `typed-ifc${subpath.slice(1)}`, module: target.default.slice('./dist/'.length, -3) },
);
