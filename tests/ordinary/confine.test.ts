import { label, LIO, Public, read, toLabeled, unlabel, write } from 'typed-ifc';
import type { LIOError } from 'typed-ifc';
import { confine } from 'typed-ifc/async';
import { sink, source } from 'typed-ifc/trusted';
import { expect, test } from 'vitest';
import { dump, finance, hr, recorder, SECRET, unchecked } from '../runtime/support.js';
import { audited, fail, inside, labelText } from './support.js';

const brittle = sink(hr, () => fail(SECRET));

test('a value and a failure both come back under the label', async () => {
  const results = [
    await confine(hr, read(source(hr, () => Promise.resolve(1)))),
    await confine(hr, LIO.throw(2)),
  ];
  expect(results.map(labelText)).toEqual(['hr', 'hr']);
  expect([inside(results[0]), (inside(results[1]) as LIOError).cause]).toEqual([1, 2]);
});

test('a read above the label, or above the clearance, is a delayed refusal', async () => {
  const budget = unchecked(unlabel(label(finance, SECRET)));
  for (const result of [
    await confine(hr, budget),
    await confine(finance, budget, { clearance: hr }),
  ]) {
    expect((inside(result) as LIOError).kind).toBe('ifc');
    expect(dump(inside(result))).not.toContain(SECRET);
  }
});

test('it rejects when its signal aborts', async () => {
  const controller = new AbortController();
  const pending = confine(hr, read(source(hr, () => new Promise(() => 0))), {
    signal: controller.signal,
  });
  controller.abort('gone');
  await expect(pending).rejects.toBe('gone');
});

test('it cannot be told to leave the monitor off', async () => {
  await expect(confine(hr, LIO.of(1), { monitor: false } as never)).rejects.toThrow(
    'unknown option',
  );
});

test('a sink’s failure passes every handler, and ends the confined part', async () => {
  const [{ seen, out }, events] = [recorder(hr), audited()];
  const result = await confine(
    hr,
    write(brittle, 1)
      .catch(() => write(out, 'caught'))
      .bind(() => write(out, 'next')),
  );
  expect([(inside(result) as LIOError).kind, seen, events]).toEqual([
    'sink',
    [],
    ['failure write hr > hr'],
  ]);
});

test.each([true, false])(
  'a failure that a secret chooses (%s) ends only its toLabeled',
  async (chosen) => {
    const { seen, out } = recorder();
    const branch = unlabel(label(hr, chosen)).bind((is) =>
      is ? LIO.all([write(brittle, 1)]) : LIO.of(0),
    );
    const result = await confine(
      Public,
      toLabeled(hr, branch).bind((outcome) => write(out, 'next').map(() => outcome)),
    );
    expect([seen, inside(inside(result)) instanceof Error]).toEqual([['next'], chosen]);
  },
);

test('a sink that the result’s readers may not know of fails to onAudit alone', async () => {
  const events = audited();
  const program = toLabeled(hr, LIO.of(0)).bind(() => write(brittle, 1));
  expect(
    inside(
      await confine(
        Public,
        program.map(() => 'done'),
      ),
    ),
  ).toBe('done');
  expect(events).toEqual(['failure write hr > hr']);
});
