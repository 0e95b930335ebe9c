import {
  call,
  Fac,
  label,
  LIO,
  modifyRef,
  newRef,
  principal,
  Public,
  read,
  unlabel,
  write,
} from 'typed-ifc';
import { evaluate, project, run, runSync, service, sink, source } from 'typed-ifc/trusted';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, finance, hr, range, recorder, SECRET, thrownBy, tick } from './support.js';
import { getEventListeners } from 'node:events';

const pause = (turns: number) =>
  read(
    source(Public, async () => {
      for (let turn = 0; turn < turns; turn++) await Promise.resolve();
    }),
  );

describe('LIO.all', () => {
  test('starts all members before any ends, and keeps their order', async () => {
    const { seen, out } = recorder();
    const member = (id: string, turns: number) =>
      write(out, `start ${id}`)
        .bind(() => pause(turns))
        .bind(() => write(out, `end ${id}`))
        .map(() => id);
    expect(await run(LIO.all([member('a', 9), member('b', 1)]))).toEqual(['a', 'b']);
    expect(seen).toEqual(['start a', 'start b', 'end b', 'end a']);
    expect(runSync(LIO.all([LIO.all([]), LIO.of(1)]))).toEqual([[], 1]);
  });

  test('starts each member at the current label, and joins their labels', async () => {
    const { seen, out } = recorder();
    const outcome = await evaluate(
      LIO.all([unlabel(label(hr, 1)), write(out, 'fine'), unlabel(label(finance, 1))]),
    );
    expect([outcome.ok, String(outcome.label), seen]).toEqual([true, 'finance & hr', ['fine']]);
  });

  test('cancels nobody, and fails with the first failure by position', async () => {
    const { seen, out } = recorder();
    const late = pause(20).bind(() => write(out, 'late'));
    const outcome = await evaluate(
      LIO.all([
        pause(5).bind(() => LIO.throw('first')),
        unlabel(label(hr, 'second')).bind(LIO.throw),
        late,
      ]),
    );
    expect([outcome.ok || outcome.error.cause, String(outcome.label), seen]).toEqual([
      'first',
      'hr',
      ['late'],
    ]);
    const broken = sink(hr, () => {
      throw new Error();
    });
    expect((await failureOf(LIO.all([write(broken, 1), late]))).kind).toBe('sink');
    expect(seen).toEqual(['late', 'late']);
  });
});

test('thousands of interleaved runs never see each other’s label', async () => {
  const labels = await Promise.all(
    range(5000).map(async (id) => {
      const me = principal('user', id);
      const m = pause(id % 7)
        .bind(() => unlabel(label(me, id)))
        .bind((n) => pause(id % 11).bind(() => write(sink(me, tick), n)));
      const outcome = await evaluate(m);
      return outcome.ok && String(outcome.label);
    }),
  );
  expect(labels).toEqual(range(5000).map((id) => `user:${String(id)}`));
});

describe('a signal', () => {
  const reason = new Error('stop');

  test('that has aborted starts nothing', async () => {
    const spy = vi.fn();
    const signal = AbortSignal.abort(reason);
    await expect(run(LIO.of(1).map(spy), { signal })).rejects.toBe(reason);
    expect(thrownBy(() => runSync(LIO.of(1).map(spy), { signal }))).toBe(reason);
    expect(spy).not.toHaveBeenCalled();
  });

  test('reaches each pending source, sink and service, and no program code runs after it', async () => {
    const controller = new AbortController();
    const handler = vi.fn(() => LIO.of(0));
    let reached = 0;
    const hang = (signal?: AbortSignal) =>
      new Promise((_, reject) => {
        signal?.addEventListener('abort', () => {
          reached++;
          reject(new Error(SECRET));
        });
      });
    const members = [
      read(source(Public, hang)),
      write(
        sink(Public, (_, signal) => hang(signal)),
        1,
      ),
      call(
        service(Public, (_, signal) => hang(signal)),
        1,
      ),
      read(source(Public, tick)),
    ];
    const running = run(
      LIO.all(members.map((m) => m.bind(handler).catch(handler).finally(handler))),
      { signal: controller.signal },
    );
    controller.abort(reason);
    await expect(running).rejects.toBe(reason);
    await tick();
    expect([reached, handler.mock.calls]).toEqual([3, []]);
  });

  test('ends a run whose source ignores it', async () => {
    const never = source(hr, () => new Promise(() => undefined));
    await expect(evaluate(read(never), { signal: AbortSignal.timeout(1) })).rejects.toThrow(
      /timeout/,
    );
  });

  test('that aborts in the middle of a synchronous run stops the next write', () => {
    const controller = new AbortController();
    const { seen, out } = recorder();
    const m = LIO.of(1)
      .map(() => {
        controller.abort(reason);
      })
      .bind(() => write(out, 1))
      .catch(() => write(out, 2));
    expect([thrownBy(() => runSync(m, { signal: controller.signal })), seen]).toEqual([reason, []]);
  });

  test('that many runs share has one listener', async () => {
    const { signal } = new AbortController();
    await Promise.all(range(100).map(() => run(pause(1), { signal })));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  });
});

test('no failure becomes an unhandled rejection', async () => {
  const unhandled = vi.fn();
  process.on('unhandledRejection', unhandled);
  const reject = () => Promise.reject(new Error(SECRET));
  const ref = runSync(newRef<never, unknown>(Public, 0));
  label(hr, 1).map(reject);
  void project(hr, Fac.of(1).map(reject));
  thrownBy(() => project(hr, Fac.of(1).bind(reject as never)));
  thrownBy(() => runSync(read(source(Public, reject))));
  const programs = [
    LIO.of(1).map(reject),
    LIO.of(1).bind(reject as never),
    LIO.gen(reject as never),
    LIO.gen(function* () {
      yield* LIO.of(1);
      return reject();
    }),
    LIO.gen(function* () {
      yield reject() as never;
    }),
    modifyRef(ref, reject),
    LIO.all([read(source(hr, reject)), write(sink(hr, reject), 1)]),
  ];
  await Promise.all(programs.map((m) => evaluate(m)));
  await tick();
  process.off('unhandledRejection', unhandled);
  expect(unhandled).not.toHaveBeenCalled();
});
