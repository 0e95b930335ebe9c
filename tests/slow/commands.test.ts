// The commands that the README and the docs give.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { scoreTable } from '../../compare/tables.js';
import type { Score } from '../../compare/score.js';
import { root } from '../../tools/project.js';
import { textOf } from '../package/samples.js';

function tsx(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', 'tsx', ...args], {
    cwd: root,
    encoding: 'utf8',
  });
  return { status, output: stdout + stderr };
}

test('npm start shows the compile error, the refusal, and a forgotten filter that does no harm', () => {
  const { status, output } = tsx('examples/start.ts');
  expect(output).toMatch(
    /'hash'[^]*Leak<"password", "may not flow to", `user:[^]*ada@example.com[^]*reveal refused/,
  );
  expect(output).toContain('Ada: [{"owner":"ada","text":"Buy milk"}]\n');
  expect([status, /scrypt|bo@/.test(output)]).toEqual([0, false]);
});

test('the payroll example shows the error, the refusal, the output and three views', () => {
  const { status, output } = tsx('examples/payroll/main.ts');
  expect(output).toMatch(
    /Leak<"hr", "may not flow to", Public>[^]*write \(log\) refused[^]*total 15400/,
  );
  expect(output.match(/E-102 engineering \w+/g)?.map((line) => line.split(' ')[2])).toEqual([
    'hidden',
    '5400',
    '5400',
  ]);
  expect([status, textOf('examples/payroll/out/public.log')]).toEqual([
    0,
    'payroll started\npayroll ended\n',
  ]);
});

describe('the verdict on a file outside the checkout', () => {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'typed-ifc-'));
  afterAll(() => {
    rmSync(folder, { recursive: true });
  });

  const header = `import { dynamic, label, LIO, Public, tag, unlabel, write } from 'typed-ifc';
    import { run, sink } from 'typed-ifc/trusted';
    const key = tag('key'), log = sink(Public, (line: unknown) => console.log(line));\n`;
  const secure = `${header}export default write(log, 'héllo');`;

  test.each([
    [
      'a secure program in UTF-16',
      Buffer.from(`\ufeff${secure}`, 'utf16le'),
      /^compiler: accepted\nhéllo\nmonitor: accepted/,
      0,
    ],
    [
      'a leak',
      `${header}export default unlabel(label(key, 's3cret')).bind((k) => write(log, k.length));`,
      /^compiler: refused[^]*Leak<"key"[^]*monitor: refused\n +write: key may not flow to Public\n$/,
      1,
    ],
    [
      'a dynamic leak that is caught, in a run that nobody waits for',
      `${header}const d = dynamic(key);
      void run(unlabel(label(d, 1)).bind((n) => write(sink(dynamic(Public), String), n)).catch(() => LIO.of(0)), { observer: d });`,
      /^compiler: accepted\nmonitor: refused/,
      1,
    ],
    [
      'a file in a legacy code page',
      Buffer.from(secure, 'latin1'),
      /no verdict.*save it as UTF-8/,
      2,
    ],
    [
      'ordinary code that sends',
      `${header}import { send } from 'typed-ifc/async'; await send(log, 'sent');`,
      /^compiler: accepted\nsent\nmonitor: accepted/,
      0,
    ],
    ['a file that runs nothing', header, /no verdict, because nothing ran/, 2],
    [
      'a file that fails',
      `${header}export default LIO.throw(new RangeError());`,
      /no verdict, because the file failed.*RangeError/,
      2,
    ],
  ])('is right for %s', (name, text, verdict, code) => {
    const file = path.join(folder, `${name}.ts`);
    writeFileSync(file, text);
    const { status, output } = tsx('examples/start.ts', file);
    expect([output, status]).toEqual([expect.stringMatching(verdict), code]);
  });

  test('names a file that is missing', () => {
    expect(tsx('examples/start.ts', 'missing.ts')).toEqual({
      status: 2,
      output: expect.stringMatching(/There is no file .*missing\.ts/) as string,
    });
  });
});

test('the password check releases only the yes or no', () => {
  expect(tsx('examples/password/main.ts').output).toMatch(
    /^audit: release by login.*\nwrong horse: no\naudit: .*\ncorrect horse: yes\n$/,
  );
});

test('each open channel tells the two secrets apart', () => {
  const lines = Array.from(
    tsx('examples/channels/main.ts').output.matchAll(/^(\w+): (.*) if false, (.*) if true$/gm),
  );
  expect(lines.map(([, name]) => name)).toEqual([
    'termination',
    'timing',
    'stack',
    'order',
    'hostile',
    'memory',
  ]);
  // The clock is left to the reader: no test depends on it.
  expect(lines.filter(([, name, unset, set]) => name !== 'timing' && unset === set)).toEqual([]);
});

test('the comparison gives the figures and the chart that the docs show', async () => {
  const chart = textOf('docs/comparison.svg');
  const result = JSON.parse(tsx('compare/main.ts', '--json').output) as {
    programs: unknown[];
    written: Score[];
    generated: Score[];
  };
  expect(result.programs.length).toBeGreaterThanOrEqual(40);
  expect(textOf('docs/comparison.md')).toContain(
    await scoreTable('Written programs', result.written),
  );
  expect(textOf('docs/comparison.md')).toContain(
    await scoreTable('Generated programs', result.generated),
  );
  expect(textOf('docs/comparison.svg')).toBe(chart);
});
