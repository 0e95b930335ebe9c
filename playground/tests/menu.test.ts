import { readFileSync } from 'node:fs';
import { evaluate } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { createService } from '../compiler/service.js';
import { MODES, OBSERVERS } from '../run/protocol.js';
import type { Line } from '../run/protocol.js';
import { scopeFor } from '../run/world.js';
import { readMenu } from '../site/menu.js';
import { readProject } from '../site/project.js';
import { runs, scriptOf, seen, verdicts } from './support.js';

const menu = readMenu();
const service = createService(readProject());
const comparison = menu.filter(({ group }) => group.startsWith('Comparison'));
const own = menu.filter((example) => !comparison.includes(example));

function example(start: string) {
  const found = own.find(({ title }) => title.startsWith(start));
  if (!found) throw new Error(`No example starts with ${start}.`);
  return found;
}

test('the menu has each program of the comparison', () => {
  const file = readFileSync(new URL('../../compare/programs.txt', import.meta.url), 'utf8');
  const headings = comparison.map(
    ({ group, title }) => `${group.replace('Comparison:', '##')}: ${title}`,
  );
  expect(headings).toEqual(file.match(/^## .*/gm));
});

describe.each(comparison)('$group: $title', ({ text }) => {
  test('has all its names, and no error but a leak', async () => {
    expect(service.problems(text).filter(({ message }) => !message.includes('Leak<'))).toEqual([]);
    for (const mode of MODES) {
      const { first, second } = await runs(text, mode);
      expect(first.ending + second.ending).not.toMatch(/ReferenceError|TypeError|needs data/);
    }
  });

  test('writes the same with the trace as without', async () => {
    const lines: Line[] = [];
    const inputs = { secret: 3, adasNote: 3, sharedNote: 9 };
    const scope = scopeFor('monitor', inputs, (to, text) => lines.push({ to, text }));
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is our own
    const make = new Function(...Object.keys(scope), scriptOf(text));
    await evaluate(Reflect.apply(make, undefined, Object.values(scope)) as never);
    expect((await runs(text, 'monitor')).second.lines).toEqual(lines);
  });
});

test('only a side effect leaks under the monitor or under facets', async () => {
  const leaking = new Set();
  for (const { group, text } of comparison) {
    if ((await verdicts(text)).slice(1).includes('Leaks')) leaking.add(group);
  }
  expect([...leaking]).toEqual(['Comparison: side effects']);
});

test('each of the playground’s own examples does what its comment says', async () => {
  const found = [];
  for (const { title, text, secrets } of own) {
    const [problem] = service.problems(text);
    const types = problem ? /Leak<|does not exist/.exec(problem.message)?.[0] : 'compiles';
    found.push([title, types, ...(await verdicts(text, secrets))].join(' | '));
  }
  expect(found).toEqual([
    'a secret leaks through a branch | Leak< | Leaks | Refused: no leak | No leak',
    'the same program, mended | compiles | No leak | No leak | No leak',
    'a leak that the compiler cannot see | compiles | Leaks | Refused: no leak | No leak',
    'a false alarm, which facets avoid | Leak< | No leak | Refused: no leak | No leak',
    'the sum of two faceted values | compiles | No leak | Does not apply | No leak',
    'isCold, a client of facets | compiles | Leaks | Does not apply | No leak',
    'isAlicePos, an ill-behaved client | does not exist | No leak | Does not apply | No leak',
    'a client of Booleans is monotone | compiles | No leak | No leak | No leak',
    'toLabeled restores the current label | compiles | No leak | No leak | No leak',
    'an exception is delayed | compiles | No leak | No leak | No leak',
    'toLabeled with too low a label | Leak< | Leaks | Refused: no leak | No leak',
    'transparency | Leak< | No leak | Refused: no leak | No leak',
  ]);
});

test('the sum has the paper’s four leaves', async () => {
  const views: Record<string, unknown> = {};
  for (const observer of OBSERVERS) {
    views[observer] = Number((await seen(observer, example('the sum').text, 'facets'))[0]);
  }
  expect(views).toEqual({ both: 0 + 2, ada: 0 + 3, bo: 1 + 2, public: 1 + 3, vault: 1 + 3 });
});

test('isCold tells Ada the temperature, and Bo nothing', async () => {
  const { text, secrets } = example('isCold');
  expect(await seen('ada', text, 'facets', secrets)).toEqual([["'Cold'"], ["'Hot'"]]);
  expect(await seen('bo', text, 'facets', secrets)).toEqual([["'Cold'"], ["'Cold'"]]);
});

test('under facets, a secure program writes what a plain run does', async () => {
  const { text } = example('transparency');
  for (const observer of OBSERVERS) {
    expect(await seen(observer, text, 'facets')).toEqual(await seen(observer, text, 'none'));
  }
});

test('an error at either end of the text stays inside it', () => {
  for (const text of ['}}}', 'write(log, `', '/* open']) {
    const problems = service.problems(text);
    expect(problems).not.toEqual([]);
    expect(problems.filter(({ from, to }) => from < 0 || to > text.length)).toEqual([]);
  }
});
