// typescript-eslint's parser, with two more cares for a config that covers a whole project: files
// that no tsconfig.json includes, and files that change on disk while an editor keeps ESLint alive.
import type { TSESLint } from '@typescript-eslint/utils';
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type ts from 'typescript';
import { parser as typescript } from 'typescript-eslint';

type Options = TSESLint.ParserOptions;
type Result = TSESLint.Parser.ParseResult;

const typed = typescript as { parseForESLint(text: string, options: Options): Result };

const parsedBefore = new Set<string | undefined>();

/**
 * On the command line and in CI, typescript-eslint takes a second parse of a file for a pass of
 * `--fix`, and gives it a program with no imports. In that, no label would be found.
 */
export function parse(text: string, options: Options): Result {
  const isRepeated = parsedBefore.has(options.filePath);
  parsedBefore.add(options.filePath);
  const settings = isRepeated ? { ...options, disallowAutomaticSingleRunInference: true } : options;
  return typed.parseForESLint(text, settings);
}

/** After a pause this long, files may have been saved. A run of ESLint makes no such pause. */
const PAUSE_MS = 500;

/** When each file of a program that was seen had last been changed. */
const stamps = new Map<string, number | undefined>();
const seenPrograms = new WeakSet<ts.Program>();
const parsedSinceRefresh = new Set<string>();
let lastParse = 0;

const stampOf = (file: string): number | undefined =>
  statSync(file, { throwIfNoEntry: false })?.mtimeMs;

function remember(program: ts.Program): void {
  if (seenPrograms.has(program)) return;
  seenPrograms.add(program);
  for (const { fileName, isDeclarationFile } of program.getSourceFiles()) {
    if (!isDeclarationFile && !stamps.has(fileName)) stamps.set(fileName, stampOf(fileName));
  }
}

function parseWithTypes(text: string, options: Options): Result {
  try {
    return parse(text, options);
  } catch (error) {
    const isOutside =
      error instanceof Error && error.message.includes('not found by the project service');
    if (!isOutside) throw error;
    return parse(text, { ...options, projectService: false, project: null });
  }
}

/** The project service watches nothing. It learns of a change only when it is given the file. */
function refresh(options: Options): void {
  parsedSinceRefresh.clear();
  for (const [file, stamp] of stamps) {
    const now = stampOf(file);
    if (now === stamp) continue;
    if (now === undefined) {
      stamps.delete(file);
      continue;
    }
    stamps.set(file, now);
    try {
      parseWithTypes(readFileSync(file, 'utf8'), {
        ...options,
        filePath: path.resolve(file),
        disallowAutomaticSingleRunInference: true,
      });
    } catch {
      // Its syntax error is reported when that file is linted.
    }
  }
}

function parseForESLint(text: string, given: Options): Result {
  const isSetUp = [given.projectService, given.project, given.programs].some(Boolean);
  const options = isSetUp ? given : { ...given, projectService: true };
  const file = options.filePath ?? '';
  const isNewRound = parsedSinceRefresh.has(file) || performance.now() - lastParse > PAUSE_MS;
  if (isNewRound && options.projectService) refresh(options);
  parsedSinceRefresh.add(file);
  const result = parseWithTypes(text, options);
  const program = result.services?.program;
  if (program) remember(program);
  lastParse = performance.now();
  return result;
}

export const parser = { ...typescript, parseForESLint };
