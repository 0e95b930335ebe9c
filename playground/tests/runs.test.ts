import { describe, expect, test } from 'vitest';
import { compile } from '../compiler/script.js';
import { MODES, MOST_LINES, MOST_STEPS } from '../run/protocol.js';
import { runs, seen, verdicts } from './support.js';

const copy = (from: string, to: string) => `unlabel(${from}).bind((n) => write(${to}, n))`;

describe('the verdict', () => {
  test.each([
    ['secret', 'log'],
    ['secret', 'adasInbox'],
    ['secret', 'bosInbox'],
    ['adasNote', 'log'],
    ['adasNote', 'vault'],
    ['adasNote', 'bosInbox'],
  ])('%s leaks to %s only with no enforcement', async (from, to) => {
    expect(await verdicts(copy(from, to))).toEqual(['Leaks', 'Refused: no leak', 'No leak']);
  });

  test.each([
    ['secret', 'vault', 'vault', [['1'], ['3']]],
    ['adasNote', 'adasInbox', 'ada', [['1'], ['3']]],
    ['sharedNote', 'bosInbox', 'bo', [['9'], ['9']]],
  ] as const)('%s reaches %s under all three', async (from, to, observer, lines) => {
    expect(await verdicts(copy(from, to))).toEqual(['No leak', 'No leak', 'No leak']);
    for (const mode of MODES) expect(await seen(observer, copy(from, to), mode)).toEqual(lines);
  });

  test('a side effect leaks under all three', async () => {
    const text = 'LIO.of(secret.map((n) => console.log(n)))';
    expect(await verdicts(text)).toEqual(['Leaks', 'Leaks', 'Leaks']);
  });

  test.each(['n > 2 ? null : undefined', 'n > 2 ? 1 : "1"', 'new Set([n])', '"x".repeat(999) + n'])(
    'the difference in %s shows',
    async (value) => {
      expect(await verdicts(`unlabel(secret).bind((n) => write(log, ${value}))`)).toContain(
        'Leaks',
      );
    },
  );

  test('a labeled value prints closed', async () => {
    expect(await seen('public', 'write(log, [secret])', 'monitor')).toEqual([
      ['[ [Labeled] ]'],
      ['[ [Labeled] ]'],
    ]);
  });
});

describe('labels that a program makes', () => {
  const own = ['high', "tag('x')", "principal('user', 7)", 'lattice({ a: [] }).levels.a'];
  test.each(own)('%s hides a value, except with no enforcement', async (l) => {
    const shown = [];
    for (const mode of MODES) shown.push(await seen('public', copy(`label(${l}, 5)`, 'log'), mode));
    expect(shown.map(([lines]) => lines)).toEqual([['5'], [], []]);
  });
});

describe('under facets', () => {
  test.each(['secret', 'adasNote', 'sharedNote'])('the public gets 0 for %s', async (name) => {
    expect(await seen('public', copy(name, 'log'), 'facets')).toEqual([['0'], ['0']]);
  });

  test.each([
    'toLabeled(high, LIO.of(7)).bind(unlabel).bind((n) => write(log, n))',
    'newRef(high, 7).bind(readRef).bind((n) => write(log, n))',
  ])('a run reads back what it computed: %s', async (text) => {
    expect(await seen('public', text, 'facets')).toEqual([['7'], ['7']]);
  });

  test('no two runs share a variable', async () => {
    const text = 'let count = 0; LIO.of(0).bind(() => write(bosInbox, ++count))';
    expect(await seen('bo', text, 'facets')).toEqual([['1'], ['1']]);
  });

  test('a failure names the run that it ended', async () => {
    const { second } = await runs(
      "unlabel(secret).bind((n) => n ? LIO.throw('x') : LIO.of(0))",
      'facets',
    );
    expect(second.ending).toBe("'x' (in the run for secret)");
  });
});

describe('the trace', () => {
  async function trace(text: string) {
    const { second } = await runs(text, 'monitor');
    return second.steps.map(
      ({ depth, text, label, refusal }) =>
        `${'  '.repeat(depth)}${text} @ ${label}${refusal ? ` ! ${refusal}` : ''}`,
    );
  }

  test('gives the current label after each step, up to the refusal', async () => {
    const text = `LIO.gen(function* () {
      yield* write(log, 'start');
      const boxed = yield* toLabeled(high, unlabel(secret));
      yield* unlabel(adasNote);
      yield* write(log, yield* unlabel(boxed));
      yield* write(vault, 'never');
    })`;
    expect(await trace(text)).toEqual([
      "write(log, 'start') @ Public",
      'toLabeled(high, …) @ Public',
      '  unlabel(secret) @ secret',
      'end of toLabeled @ Public',
      'unlabel(adasNote) @ user:ada',
      'unlabel([Labeled]) @ secret & user:ada',
      'write(log, 3) @ secret & user:ada ! secret & user:ada may not flow to Public',
    ]);
  });

  test('shows each member of LIO.all at its own label', async () => {
    expect(await trace('LIO.all([unlabel(secret), write(log, 1)])')).toEqual([
      'LIO.all(…) @ Public',
      '  unlabel(secret) @ secret',
      '  write(log, 1) @ Public',
      'end of LIO.all @ secret',
    ]);
  });

  test.each([
    ['toLabeled(low, unlabel(secret))', 'end of toLabeled @ Public'],
    ['withClearance(low, unlabel(secret))', '  unlabel(secret) @ Public'],
    ['forward(log, { secret })', 'forward(log, { secret: [Labeled] }) @ Public'],
    ['LIO.of(relabel(low, secret))', 'relabel(…) @ Public'],
  ])('shows the refusal in %s', async (text, step) => {
    expect(await trace(text)).toContain(`${step} ! secret may not flow to Public`);
  });

  test('keeps the refusal of a long run', async () => {
    const steps = await trace(`LIO.gen(function* () {
      for (let i = 0; i < 500; i++) yield* unlabel(secret);
      for (let i = 0; i < 500; i++) yield* write(log, i).catch(() => LIO.of(0));
    })`);
    expect(steps.slice(MOST_STEPS)).toEqual([
      '… more steps … @ ',
      'write(log, 0) @ secret ! secret may not flow to Public',
      '… more steps … @ ',
    ]);
  });
});

describe('the output limit', () => {
  test.each([
    'LIO.gen(function* () { for (;;) yield* write(log, 1); })',
    'for (;;) console.log(); LIO.of(0)',
    "write(log, 'x'.repeat(1e6))",
  ])('ends %s', async (text) => {
    expect(await verdicts(text)).toEqual(Array(3).fill('Did not finish'));
  });

  test('lets the last line through', async () => {
    const { first } = await runs(
      `for (let i = 0; i < ${MOST_LINES}; i++) console.log(i); LIO.of(0)`,
      'none',
    );
    expect([first.status, first.lines.length]).toEqual(['done', MOST_LINES]);
  });
});

describe('the text of a program', () => {
  test.each([
    'const log2 = log\nwrite(log2, 1) // the end',
    'const secret: number = 1; write(log, secret);',
    'if (isDebug) throw 0\nwrite(log, 1)',
    'enum E { A = 1 }\nwrite(log, E.A)',
  ])('%j runs', async (text) => {
    expect(await seen('public', text, 'monitor')).toEqual([['1'], ['1']]);
  });

  test.each([
    ['', 'End with the expression'],
    ['const p = write(log, 1);', 'End with the expression'],
    ['\nwrite(log, ', 'Line 2:'],
    ["import { tag } from 'typed-ifc'; tag('a')", 'Leave out import'],
  ])('%j is refused with advice', (text, advice) => {
    expect(compile(text)).toEqual({ error: expect.stringContaining(advice) as string });
  });

  test.each([
    ['42', 'TypeError: End with a program'],
    ['missing', 'ReferenceError: missing is not defined'],
    ["throw 'x'.repeat(999); 0", "'xxx"],
  ])('%j fails with its cause', async (text, cause) => {
    for (const mode of MODES) expect((await runs(text, mode)).first.ending).toContain(cause);
  });
});
