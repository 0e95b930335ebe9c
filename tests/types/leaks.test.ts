import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { LIOError } from 'typed-ifc';
import { evaluate } from 'typed-ifc/trusted';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { root, withScratch } from '../../tools/project.js';

const folder = path.join(root, 'type-tests');
const MARK = /[\w.]+([,;]?) \/\* leak: (.+?) \*\//g;

const files = { 'policy.ts': readFileSync(path.join(folder, 'policy.ts'), 'utf8') };
const cases = readdirSync(path.join(folder, 'leaks'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    const text = readFileSync(path.join(folder, 'leaks', file), 'utf8');
    Object.assign(files, {
      [`secure/${file}`]: text,
      [`leak/${file}`]: text.replace(MARK, '$2$1'),
    });
    const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
    const table = source.statements.find(ts.isExportAssignment)?.expression;
    const lineOf = (position: number) => source.getLineAndCharacterOfPosition(position).line + 1;
    return (table as ts.ObjectLiteralExpression).properties.map((entry) => ({
      file,
      name: (entry.name as ts.StringLiteral).text,
      from: lineOf(entry.getStart()),
      to: lineOf(entry.getEnd()),
      marks: entry.getText().match(MARK)?.length,
    }));
  });

test('there are at least 60 leaks, each one name away from its twin', () => {
  expect(cases.length).toBeGreaterThanOrEqual(60);
  expect(cases.filter(({ marks }) => marks !== 1)).toEqual([]);
});

describe.each(compilers)('TypeScript %s', (compiler) => {
  let errors: Awaited<ReturnType<typeof compile>>['errors'];
  beforeAll(async () => {
    ({ errors } = await compile(compiler, files));
  });

  test('compiles every secure twin', () => {
    expect(errors.filter(({ file }) => !file.startsWith('leak/'))).toEqual([]);
  });

  test.each(cases)('refuses when $name', ({ file, from, to }) => {
    const found = errors.filter((e) => e.file === `leak/${file}` && from <= e.line && e.line <= to);
    // A mismatch of types, and not an unknown name or a syntax error.
    expect(found[0]?.code).toMatch(/^TS(2322|2345|2379|2739|2740|2741)$/);
  });
});

describe('the monitor', () => {
  const programs = new Map<string, Record<string, () => unknown>>();
  beforeAll(() =>
    withScratch(files, async (scratch) => {
      for (const file of Object.keys(files)) {
        const module = (await import(path.join(scratch, file))) as { default: never };
        programs.set(file, module.default);
      }
    }),
  );

  async function verdict(file: string, name: string) {
    const events: string[] = [];
    try {
      const made = await programs.get(file)?.[name]?.();
      const outcome = (
        String(made) === '[LIO]'
          ? await evaluate(made as never, { audit: ({ kind }) => events.push(kind) })
          : made
      ) as { error?: LIOError };
      if (outcome.error) throw outcome.error;
    } catch (error) {
      const refused = error instanceof LIOError && error.kind === 'ifc';
      if (refused || /typed-ifc: expected/.test(String(error))) return 'stopped';
      throw error;
    }
    return events.includes('refusal') ? 'stopped' : 'passed';
  }

  test.each(cases)('steps in only when $name', async ({ file, name }) => {
    expect(await verdict(`secure/${file}`, name)).toBe('passed');
    expect(await verdict(`leak/${file}`, name)).toBe('stopped');
  });
});
