import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '..');

/** The built declarations. The mutation suite points this at a weakened copy. */
export const dist = process.env['TYPED_IFC_DIST'] ?? path.join(root, 'dist');

export type Files = Readonly<Record<string, string>>;

export function writeFiles(folder: string, files: Files): void {
  for (const [name, text] of Object.entries(files)) {
    const file = path.join(folder, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text);
  }
}

/** Lends a folder with `files` in it. It is inside the package, so `typed-ifc` resolves there. */
export async function withScratch<T>(
  files: Files,
  use: (folder: string) => T | Promise<T>,
): Promise<T> {
  const parent = path.join(root, '.scratch');
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(path.join(parent, 'run-'));
  try {
    writeFiles(folder, files);
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
