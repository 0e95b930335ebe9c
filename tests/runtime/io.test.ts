import {
  call,
  dynamic,
  flowsTo,
  join,
  label,
  Labeled,
  labelOf,
  LIO,
  modifyRef,
  newRef,
  principal,
  Public,
  read,
  readRef,
  toLabeled,
  unlabel,
  write,
  writeRef,
} from 'typed-ifc';
import {
  decodeLabel,
  encodeLabel,
  evaluate,
  run,
  runSync,
  service,
  sink,
  source,
} from 'typed-ifc/trusted';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, finance, hr, SECRET, tick, unchecked } from './support.js';

const conflict = new Error(`duplicate key ${SECRET}`);
const failing = {
  sync: () => {
    throw conflict;
  },
  async: () => Promise.reject(conflict),
};

test('async sources and sinks run in order, and what a sink returns is dropped', async () => {
  const seen: number[] = [];
  const out = sink(Public, async (n: number) => {
    await tick();
    return seen.push(n);
  });
  const m = read(source(Public, () => Promise.resolve(1)))
    .bind((n) => write(out, n))
    .bind(() => write(out, 2));
  expect([await run(m), seen]).toEqual([undefined, [1, 2]]);
  expect(
    runSync(
      write(
        sink(hr, () => SECRET),
        1,
      ).map((result): unknown => result),
    ),
  ).toBeUndefined();
});

test('a promise or a thenable is just a value', async () => {
  const then = vi.fn();
  const thenable = { then };
  const m = read(source(Public, tick))
    .bind(() => unlabel(label(Public, 1).map(() => thenable)))
    .map((value) => value);
  const outcome = await evaluate(m);
  expect(outcome.ok && outcome.value).toBe(thenable);
  expect(runSync(LIO.of(thenable))).toBe(thenable);
  expect(then).not.toHaveBeenCalled();
});

test('a sink gets one argument, and no receiver that would expose it', () => {
  const put = vi.fn();
  runSync(write(sink(Public, put), 'hello'));
  expect([put.mock.calls, put.mock.contexts]).toEqual([[['hello']], [undefined]]);
});

describe.each(['sync', 'async'] as const)('a %s failure', (mode) => {
  test('of a sink ends the run at the joined label, past every handler', async () => {
    const handler = vi.fn(() => LIO.of(0));
    const doomed = write(sink(join(hr, finance), failing[mode]), 1).withContext('saving');
    const inGen = LIO.gen(function* () {
      try {
        yield* doomed;
      } finally {
        handler();
      }
    });
    const m = toLabeled(hr, LIO.all([LIO.throw('first'), inGen.catch(handler)]))
      .catch(handler)
      .finally(handler)
      .withContext('outside');
    const error = await failureOf(m);
    expect([error.kind, error.cause, String(error.label), error.context]).toEqual([
      'sink',
      conflict,
      'finance & hr',
      ['saving', 'outside'],
    ]);
    expect(handler).not.toHaveBeenCalled();
  });

  test('of a source or a service can be caught, at its label', async () => {
    for (const m of [
      read(source<'hr', unknown>(hr, failing[mode])),
      call(service(Public, failing[mode] as () => unknown, { returns: hr }), 1),
    ]) {
      const outcome = await evaluate(m.catch((error) => LIO.of([error.kind, error.cause])));
      expect([outcome.ok && outcome.value, String(outcome.label)]).toEqual([
        ['user', conflict],
        'hr',
      ]);
    }
  });
});

test('a refused call does not reach the service', async () => {
  const handle = vi.fn();
  const error = await failureOf(
    unchecked(unlabel(label(hr, 1))).bind((n) => call(service(Public, handle), n)),
  );
  expect([error.kind, handle.mock.calls]).toEqual(['ifc', []]);
});

test('rows with their own labels raise the label only when they are opened', async () => {
  const table = ['ada', 'bo'].map((id) => ({ id, label: encodeLabel(principal('user', id)) }));
  const db = service(Public, () => table.map((row) => label(decodeLabel(row.label), row.id)));
  const ada = dynamic(principal('user', 'ada'));
  const rows = call(db, undefined);
  const mine = rows.bind((all) =>
    unlabel(Labeled.all(all.filter((row) => flowsTo(labelOf(row), ada)))),
  );
  expect(await run(mine, { observer: ada })).toEqual(['ada']);
  await expect(
    run(
      rows.bind((all) => unlabel(Labeled.all(all))),
      { observer: ada },
    ),
  ).rejects.toThrow(/may not flow/);
});

describe('a reference', () => {
  test('is new in each run, and keeps what was written', () => {
    const m = LIO.gen(function* () {
      const ref = yield* newRef(hr, 1);
      yield* modifyRef(ref, (n) => n + 1);
      yield* writeRef(ref, (yield* readRef(ref)) * 10);
      return yield* readRef(ref);
    });
    expect([runSync(m, { observer: hr }), runSync(m, { observer: hr })]).toEqual([20, 20]);
  });

  test('keeps its value when a write is refused or a change throws', async () => {
    const ref = runSync(newRef(finance, 1));
    const afterSecret = unchecked(unlabel(label(hr, 2)));
    await failureOf(afterSecret.bind((n) => writeRef(ref, n)));
    await failureOf(afterSecret.bind((n) => modifyRef(ref, () => n)));
    expect(String((await failureOf(modifyRef(ref, failing.sync))).label)).toBe('finance');
    expect(runSync(readRef(ref), { observer: finance })).toBe(1);
  });
});
