import path from 'node:path';
import { LIOError } from 'typed-ifc';
import { evaluate, onAudit } from 'typed-ifc/trusted';
import { beforeAll, describe, expect, test } from 'vitest';
import { withScratch } from '../../tools/project.js';
import { cases, files } from './cases.js';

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
    const stop = onAudit(({ kind }) => events.push(kind));
    try {
      const made = await programs.get(file)?.[name]?.();
      const outcome = (String(made) === '[LIO]' ? await evaluate(made as never) : made) as
        { error?: LIOError } | undefined;
      if (outcome?.error) throw outcome.error;
    } catch (error) {
      const refused = error instanceof LIOError && error.kind === 'ifc';
      if (refused || /typed-ifc: expected/.test(String(error))) return 'stopped';
      throw error;
    } finally {
      stop();
    }
    return events.includes('refusal') ? 'stopped' : 'passed';
  }

  test.each(cases)('steps in only when $name', async ({ file, name }) => {
    expect(await verdict(`secure/${file}`, name)).toBe('passed');
    expect(await verdict(`leak/${file}`, name)).toBe('stopped');
  });
});
