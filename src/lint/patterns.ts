// Turns the patterns that a user writes into those that ESLint needs.
import path from 'node:path';

/** The files that match one of `include`, and none of `exclude`. */
export interface Selection {
  readonly include: string[];
  readonly exclude: string[];
}

export function strings(option: string, list: unknown, example: string): string[] {
  const isName = (item: unknown): item is string => typeof item === 'string' && item.trim() !== '';
  if (Array.isArray(list) && list.every(isName)) return list;
  throw new TypeError(`typed-ifc: ${option} must be an array of strings, such as ['${example}'].`);
}

/** ESLint would match nothing with these, and say nothing. */
function faultOf(pattern: string): string | undefined {
  if (path.win32.isAbsolute(pattern)) return 'is absolute. Write it relative to the config file';
  if (/\\(?![[\](){}*?!+@])/.test(pattern)) return 'has a backslash. Use / on every system';
  if (pattern.split('/').includes('..')) return 'has `..`. Put the config file above all it names';
  return undefined;
}

/** `[tenant]` and `[...slug].ts` are names that routers use, not classes of characters. */
function withLiteralBrackets(segment: string): string {
  return segment.replace(/^\[+[^[\]]+\]+(?=$|\.)/, (name) => name.replace(/[[\]]/g, '\\$&'));
}

/** ESLint lints no TypeScript file for a pattern that is a folder, or ends in `*`. */
function withExtensions(pattern: string): string {
  const last = pattern.slice(pattern.lastIndexOf('/') + 1);
  // An extension, or a pattern for one, as in `*.{ts,tsx}`.
  if (/\.([cm]?[jt]sx?|\*|[^.]*[?\]})]\w*)$/.test(last.replace(/\\./g, ''))) return pattern;
  const isFileName = last.endsWith('*') && last !== '**';
  const files = isFileName ? pattern : path.posix.join(pattern.replace(/\*\*$/, ''), '**/*');
  return `${files}.{ts,tsx,mts,cts,js,jsx,mjs,cjs}`;
}

function normalized(option: string, pattern: string): string {
  const fault = faultOf(pattern);
  if (fault) throw new TypeError(`typed-ifc: the pattern '${pattern}' in ${option} ${fault}.`);
  return path.posix.normalize(pattern).split('/').map(withLiteralBrackets).join('/');
}

/** A pattern as it stands, for a name such as `rates.json`, and as a folder. */
const eitherWay = (pattern: string): string[] => [
  ...new Set([pattern.replace(/\/$/, ''), withExtensions(pattern)]),
];

export function selection(option: 'files' | 'trusted', list: unknown): Selection {
  const all = strings(option, list, option === 'files' ? 'src/app' : 'src/policy.ts');
  const include = all.filter((pattern) => !pattern.startsWith('!'));
  const exclude = all.filter((pattern) => pattern.startsWith('!'));
  return {
    include: include
      .map((pattern) => normalized(option, pattern))
      .flatMap(option === 'files' ? withExtensions : eitherWay),
    exclude: exclude.map((pattern) => normalized(option, pattern.slice(1))).flatMap(eitherWay),
  };
}

/** The `ignores` of a config that leaves a selection out. */
export const asIgnores = ({ include, exclude }: Selection): string[] => [
  ...include,
  ...exclude.map((pattern) => `!${pattern}`),
];

const isWild = (segment: string): boolean => /(?<!\\)[*?[{]|[!+@]\(/.test(segment);

/** The folder under which all matches lie. */
export function fixedPart(pattern: string): string {
  const folders = pattern.split('/').slice(0, -1);
  const wild = folders.findIndex(isWild);
  return (wild < 0 ? folders : folders.slice(0, wild)).join('/').replaceAll('\\', '');
}

/** Whether this `**` stands for folders that the user did not mean to name, such as `dist`. */
function isOpen(segments: readonly string[], index: number): boolean {
  const namesFolder = segments.slice(index, -1).some((segment) => !isWild(segment));
  return segments[index] === '**' && (index === 0 || namesFolder);
}

export function hasOpenFolder(pattern: string): boolean {
  return pattern.split('/').some((_, index, segments) => isOpen(segments, index));
}

/** Patterns that undo any earlier `ignores` of the matching files, or of the folders they name. */
export function unignored(patterns: readonly string[]): string[] {
  const paths = patterns.flatMap((pattern) => {
    const segments = pattern.split('/');
    const folders = segments
      .slice(0, -1)
      .flatMap((_, index) =>
        isOpen(segments, index) ? [] : segments.slice(0, index + 1).join('/'),
      );
    return [...folders.map((folder) => `${folder}/`), pattern];
  });
  return [...paths.map((each) => `!${each}`), '**/node_modules/', '.git/'];
}
