import type { Linter } from 'eslint';
import { withScratch } from '../../tools/project.js';
import type { Files } from '../../tools/project.js';
import { lintWith, STRICT_PROJECT } from '../../tools/safe-mode.js';

/** The messages for each file of a new project. */
export const lintProject = (files: Files, config: Linter.Config[]) =>
  withScratch({ 'tsconfig.json': STRICT_PROJECT, ...files }, (folder) => lintWith(folder, config));

/**
 * The lines that were judged wrongly. A line that ends in `// rule` must be reported by
 * that rule, and any other line by none.
 */
export function misjudged(code: string, messages: Linter.LintMessage[] | undefined) {
  if (!messages) throw new Error('The file was not linted.');
  const lines = code.split('\n').map((text, index) => {
    const wanted = /\/\/ ([a-z-]+)$/.exec(text)?.[1];
    const found = messages.filter(({ line }) => line === index + 1);
    const isRight = wanted
      ? found.some(({ ruleId }) => ruleId === `ifc/${wanted}`)
      : found.length === 0;
    return isRight ? [] : [`${text} => ${found.map(({ message }) => message).join(' | ')}`];
  });
  return lines.flat();
}

/** A file for each group of cases, by the title of its test. */
export function caseFiles(top: string, cases: Record<string, string>) {
  const entries = Object.entries(cases).map(([title, code], index) => ({
    title,
    file: `app/${index}.ts`,
    code: top + code,
  }));
  return { entries, files: Object.fromEntries(entries.map(({ file, code }) => [file, code])) };
}
