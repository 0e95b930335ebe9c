import {
  anyOf,
  call,
  declassify,
  dynamic,
  join,
  label,
  Labeled,
  labelOf,
  lattice,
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
import type { Label } from 'typed-ifc';
import {
  decodeLabel,
  evaluate,
  privilege,
  runSync,
  service,
  sink,
  source,
} from 'typed-ifc/trusted';
import { describe, expect, test, vi } from 'vitest';
import {
  dump,
  failureOf,
  finance,
  hr,
  recorder,
  SECRET,
  thrownBy,
  tick,
  unchecked,
} from './support.js';

const secret = label(hr, SECRET);
const failWithSecret = unlabel(secret).bind(LIO.throw);

test('a program does nothing until it runs, and runs many times', () => {
  const { seen, out } = recorder();
  const m = LIO.gen(function* () {
    yield* write(out, 1);
    return 2;
  });
  expect(seen).toEqual([]);
  expect([runSync(m), runSync(m), seen]).toEqual([2, 2, [1, 1]]);
});

test('a refused write is a failure at the current label, which can be caught', async () => {
  const { seen, out } = recorder(Public, 'log');
  const leak = unchecked(unlabel(secret)).bind((text) => write(out, text));
  const error = await failureOf(leak);
  expect([error.kind, String(error.label), seen]).toEqual(['ifc', 'hr', []]);
  expect(error.message).toMatch(/^write \(log\) refused: hr may not flow to Public\./);
  expect(
    runSync(
      leak.catch((e) => LIO.of(e.kind)),
      { observer: hr },
    ),
  ).toBe('ifc');
});

test('catch never lowers the label', async () => {
  const { label: last } = await evaluate(failWithSecret.catch(() => LIO.of(0)));
  expect(String(last)).toBe('hr');
});

test('a failure carries its cause, label and context', async () => {
  const error = await failureOf(
    failWithSecret.withContext('inner').map(String).withContext('outer'),
  );
  expect([error.kind, error.cause, error.context, String(error.label)]).toEqual([
    'user',
    SECRET,
    ['inner', 'outer'],
    'hr',
  ]);
  expect(`${error.message}${String(error.stack)}`).not.toContain(SECRET);
});

test('a context that was left adds nothing', async () => {
  expect((await failureOf(LIO.of(1).withContext('left').bind(LIO.throw))).context).toEqual([]);
});

test('a generator catches the error that catch would, frozen, and a rethrow passes unchanged', async () => {
  let caught: unknown, rethrown: unknown;
  const error = await failureOf(
    LIO.gen(function* () {
      try {
        yield* failWithSecret.withContext('inside');
      } catch (e) {
        caught = e;
        throw e;
      }
    }).catch((e) => LIO.throw((rethrown = e))),
  );
  expect(caught).toBe(rethrown);
  expect(Object.isFrozen(caught) && Object.isFrozen((caught as typeof error).context)).toBe(true);
  expect(error.context).toEqual(['inside']);
});

test('finally keeps the outcome, unless it fails itself', async () => {
  const { seen, out } = recorder();
  expect(runSync(LIO.of(1).finally(() => write(out, 'a')))).toBe(1);
  expect((await failureOf(LIO.throw(1).finally(() => write(out, 'b')))).cause).toBe(1);
  expect((await failureOf(LIO.throw(1).finally(() => LIO.throw(2)))).cause).toBe(2);
  expect(seen).toEqual(['a', 'b']);
});

describe('a delayed failure', () => {
  const thrower = (value: unknown) => () => {
    throw value;
  };

  test('of map waits for unlabel, and is thrown at the raised label', async () => {
    const delayed = secret.map(thrower('boom'));
    expect(delayed.map(String)).not.toBe(delayed);
    const outcome = await evaluate(unlabel(delayed.map(String)));
    expect([outcome.ok || outcome.error.cause, String(outcome.label)]).toEqual(['boom', 'hr']);
  });

  test('holds even a value that throws when it is looked at', async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const confined = runSync(toLabeled(hr, unlabel(secret).map(thrower(proxy))));
    for (const delayed of [secret.map(thrower(proxy)), confined]) {
      expect((await failureOf(unlabel(delayed))).cause === proxy).toBe(true);
    }
  });

  test('survives Labeled.all, first by position', async () => {
    const all = Labeled.all([label(finance, 1), secret.map(thrower(1)), secret.map(thrower(2))]);
    expect(String(labelOf(all))).toBe('finance & hr');
    expect((await failureOf(unlabel(all))).cause).toBe(1);
    expect(runSync(unlabel(Labeled.all([secret, label(Public, 2)])), { observer: hr })).toEqual([
      SECRET,
      2,
    ]);
  });
});

describe('toLabeled', () => {
  test('restores the label, and labels the result as it was told to', async () => {
    const outcome = await evaluate(toLabeled(join(hr, finance), unlabel(secret)));
    expect([String(outcome.label), outcome.ok && String(labelOf(outcome.value))]).toEqual([
      'Public',
      'finance & hr',
    ]);
  });

  test('restores the outer label, and no lower', async () => {
    const { label: last } = await evaluate(toLabeled(join(hr, finance), unlabel(secret)), {
      start: finance,
    });
    expect(String(last)).toBe('finance');
  });

  test('delays a failure', async () => {
    expect((await failureOf(unlabel(runSync(toLabeled(hr, failWithSecret))))).cause).toBe(SECRET);
  });

  test('when its check fails, tells nothing of what happened inside', async () => {
    const slow = read(source(finance, tick));
    const insides = [
      unlabel(secret),
      failWithSecret.withContext(SECRET),
      unlabel(secret).bind(() => slow),
    ];
    const errors = await Promise.all(
      insides.map((m) => failureOf(toLabeled(Public, unchecked<unknown>(m)).bind(unlabel))),
    );
    expect(
      errors.map(({ kind, label, cause, context }) => [kind, String(label), cause, context]),
    ).toEqual(Array(3).fill(['ifc', 'Public', undefined, []]));
    expect(new Set(errors.map(dump)).size).toBe(1);
    expect(dump(errors[0])).not.toMatch(/\bhr\b|hunter/);
  });
});

describe('an observer', () => {
  const { out } = recorder();

  test('who may not see the outcome gets one error for a value and for every failure', () => {
    const broken = sink(hr, () => {
      throw new Error(SECRET);
    });
    const outcomes = [
      unlabel(secret),
      failWithSecret.withContext(SECRET),
      unlabel(label(finance, 1)),
      unchecked(unlabel(secret)).bind((text) => write(out, text)),
      LIO.throw('public').finally(() => unlabel(secret)),
      write(broken, 1),
    ].map((m) => thrownBy(() => runSync(unchecked<unknown>(m))));
    expect(new Set(outcomes.map(dump)).size).toBe(1);
    expect(outcomes.map(({ cause, context, label: l }) => [cause, context, l])[0]).toEqual([
      undefined,
      [],
      undefined,
    ]);
  });

  test('who may see a failure gets all of it', () => {
    expect(thrownBy(() => runSync(failWithSecret, { observer: hr })).cause).toBe(SECRET);
  });

  test('does not get a secret failure that was carried into another run', async () => {
    const carried = await failureOf(failWithSecret);
    const error = thrownBy(() => runSync(LIO.throw(carried)));
    expect([error.kind, error.cause]).toEqual(['ifc', undefined]);
  });
});

describe('with the monitor off', () => {
  const off = { monitor: false };

  test('the compiler is the only enforcement', () => {
    const { seen, out } = recorder();
    expect(
      runSync(
        unchecked(unlabel(secret)).bind((text) => write(out, text).map(() => text)),
        off,
      ),
    ).toBe(SECRET);
    expect(seen).toEqual([SECRET]);
  });

  test('the failure of a sink, which the types do not track, is still hidden', () => {
    const broken = sink(hr, () => {
      throw new Error(SECRET);
    });
    const error = thrownBy(() => runSync(write(broken, 1), off));
    expect([error.kind, error.cause]).toEqual(['ifc', undefined]);
  });

  const user = principal('user', 1);
  const runTimeLabels = [
    dynamic(Public),
    user,
    anyOf(user, Public),
    join(hr, user),
    join(dynamic(Public), hr),
    labelOf(secret),
    decodeLabel('ifc1[]'),
    lattice({ hr: [] }).join(dynamic(hr) as never, Public),
  ];

  test.each(runTimeLabels as unknown as Label<never>[])(
    'every operation refuses the run-time label %s',
    async (l) => {
      const ref = runSync(newRef(l, 0));
      const programs = [
        unlabel(label(l, 1)),
        unlabel(Labeled.all([label(l, 1)])),
        toLabeled(l, LIO.of(1)),
        read(source(l, String)),
        write(sink(l, String), 1),
        call(service(l, String), 1),
        call(service(Public, String, { returns: l }), 1),
        newRef(l, 0),
        readRef(ref),
        writeRef(ref, 1),
        modifyRef(ref, Number),
        declassify(privilege(l), label(Public, 1), Public),
        declassify(privilege(hr), label(l, 1), Public),
        declassify(privilege(hr), secret, l),
      ];
      for (const m of programs) {
        const guarded = toLabeled(
          Public,
          unchecked<unknown>(m).catch(() => LIO.of(0)),
        );
        expect(() => runSync(guarded, off)).toThrow(/needs the monitor/);
      }
      expect(() => runSync(LIO.throw(1), { ...off, observer: l })).toThrow(/needs the monitor/);
      expect(() => runSync(LIO.of(1), { ...off, clearance: l })).toThrow(/needs the monitor/);
      await expect(evaluate(LIO.of(1), { ...off, start: l })).rejects.toThrow(/needs the monitor/);
    },
  );
});

describe('with a clearance', () => {
  const cleared = { clearance: finance };

  test('no operation raises the label above it, and no far side is called', async () => {
    const spy = vi.fn();
    const ref = runSync(newRef(hr, 0));
    const reads = [
      unlabel(secret),
      read(source(hr, spy)),
      call(service(Public, spy, { returns: hr }), 1),
      readRef(ref),
      modifyRef(ref, spy),
      LIO.all([unlabel(secret)]),
    ];
    for (const m of reads) {
      const error = await failureOf(m, cleared);
      expect([error.kind, String(error.label)]).toEqual(['ifc', 'Public']);
    }
    expect(spy).not.toHaveBeenCalled();
  });

  test('toLabeled and monitor: false are no way round it', () => {
    const spy = vi.fn();
    runSync(toLabeled(hr, unlabel(secret).map(spy)), cleared);
    runSync(toLabeled(hr, unlabel(secret).map(spy)), { ...cleared, monitor: false });
    expect(spy).not.toHaveBeenCalled();
  });

  test('a read below it goes on, and a start above it is refused', async () => {
    expect(runSync(unlabel(label(finance, 1)), { ...cleared, observer: finance })).toBe(1);
    await expect(evaluate(LIO.of(1), { ...cleared, start: hr })).rejects.toThrow(/start must flow/);
  });
});
