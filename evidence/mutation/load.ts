import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../tools/project.js';
import type { Mutant, Suite } from './mutant.js';

/** Each file in `suites` gives the suites of one part of the library. */
export async function loadSuites(): Promise<Suite[]> {
  const names = readdirSync(path.join(import.meta.dirname, 'suites'));
  const modules = await Promise.all(
    names.map(
      (name) => import(/* @vite-ignore */ `./suites/${name}`) as Promise<{ default: Suite[] }>,
    ),
  );
  return modules.flatMap((module) => module.default);
}

/** The text of a mutant's file, with its edit made. */
export function mutated({ name, file, find, replace }: Mutant): string {
  const text = readFileSync(path.join(root, 'src', file), 'utf8');
  const changed = text.replace(find, replace);
  if (changed === text) throw new Error(`The mutant "${name}" no longer matches ${file}.`);
  return changed;
}
