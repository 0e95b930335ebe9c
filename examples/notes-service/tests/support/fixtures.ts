import { readFileSync } from 'node:fs';

export const fixture = (name: string): Buffer =>
  readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

/** The token of each user, in the first release's folder and in its server's database. */
export const TOKENS = JSON.parse(fixture('tokens.json').toString()) as Record<
  'folder' | 'server',
  Record<string, string>
>;
