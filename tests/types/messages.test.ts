import { expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { typeTest } from './cases.js';

// Each mistake, the code that its error must sit on, and what its first two lines must say.
const mistakes = [
  ['unlabel(salary).bind((n) => write(log, n));', 'write(log', /"hr", "may not flow to", Public/],
  [
    'unlabel(salary).bind((n) => write(financeFile, n));',
    'write(',
    /"hr", "may not flow to", "finance"/,
  ],
  [
    'unlabel(salary).bind((n) => (n > 0 ? write(log, 1) : LIO.of(0)));',
    /write\(log|\(n > 0/,
    /"hr", "may not flow to", Public/,
  ],
  [
    'LIO.gen(function* () { yield* write(log, yield* unlabel(salary)); });',
    'function*',
    /"hr", "may not flow to", Public/,
  ],
  [
    'unlabel(salary).catch(() => write(log, "failed"));',
    'write(log',
    /"hr", "may not flow to", Public/,
  ],
  ['toLabeled(finance, unlabel(salary));', 'unlabel(', /"hr", "may not flow to", "finance"/],
  ['run(unlabel(salary));', 'unlabel(', /"hr", "may not flow to", Public/],
  [
    'runSync(unlabel(salary), { observer: finance });',
    'unlabel(',
    /"hr", "may not flow to", "finance"/,
  ],
  [
    'unlabel(adasNote).bind((text) => call(publicApi, text));',
    'call(',
    /`user:\$\{string\}`, "may not flow to", Public/,
  ],
  ['declassify(financeRight, salary, Public);', 'salary', /"hr", "may not flow to", "finance"/],
  [
    'run(unlabel(salary).bind((n) => write(log, n)), { observer: hr });',
    'write(log',
    /"hr", "may not flow to", Public/,
  ],
  ['unlabel(salary).bind((n) => n + 1);', 'n + 1', /followed by an LIO/],
  ['tag(String(1));', 'String', /one string literal/],
  ['lattice({ a: ["b"], b: ["a"] });', '', /cycle", "a" \| "b"/],
  ['lattice({ a: [], b: ["c"] });', '', /not declared", "c"/],
  ['lattice({ a: [], b: [] });', '', /least upper bound", "a" \| "b"/],
] as const;

const header = `import { call, declassify, lattice, LIO, Public, tag, toLabeled, unlabel, write } from 'typed-ifc';
import { run, runSync } from 'typed-ifc/trusted';
import { adasNote, finance, financeFile, financeRight, hr, log, publicApi, salary } from './policy.js';
`;

test.each(compilers)(
  'TypeScript %s names what was read and where it may not go',
  async (compiler) => {
    const { errors } = await compile(compiler, {
      'policy.ts': typeTest('policy.ts'),
      'mistakes.ts': header + mistakes.map(([code]) => code).join('\n'),
    });
    const shown = mistakes.map(([code, place, says], index) => {
      const error = errors.find(({ line }) => line === index + 4);
      const text = error?.text.split('\n').slice(0, 2).join('\n');
      const column = (error?.column ?? 1) - 1;
      expect(text).toMatch(says);
      expect(code.slice(column, column + 12)).toMatch(place);
      return `${code}\n${' '.repeat(column)}^\n${String(text)}\n`;
    });
    await expect(shown.join('\n')).toMatchFileSnapshot(`snapshots/messages-${compiler}.txt`);
  },
);

test.each(compilers)('TypeScript %s gives one error for one leak', async (compiler) => {
  const { errors } = await compile(compiler, {
    'policy.ts': typeTest('policy.ts'),
    'bind.ts': `${header}run(unlabel(salary).bind((n) => write(log, n)));`,
    'throws.ts': `${header}run(unlabel(salary).bind((n) => { throw n; }));`,
    'gen.ts': `${header}export const pay = LIO.gen(function* () {
      const n = yield* unlabel(salary); yield* write(log, n); return n; });`,
    'uses.ts': `${header}import { pay } from './gen.js';
      const declared: LIO<'hr', number> = pay;
      run(pay.bind((n) => write(log, n)));
      LIO.gen(function* () { yield* write(financeFile, yield* toLabeled(finance, pay)); });`,
  });
  expect(errors.map(({ file }) => file)).toEqual(['bind.ts', 'gen.ts', 'throws.ts']);
});
