import vm from 'node:vm';
import * as fc from 'fast-check';
import {
  anyOf,
  dynamic,
  Fac,
  facet,
  join,
  label,
  labelOf,
  LIO,
  LIOError,
  principal,
  Public,
  tag,
  toLabeled,
  unlabel,
  type Labeled,
} from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { equivalent } from 'typed-ifc/testing';
import { encodeLabel, runSync, service, sink } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { failing, failureOf, MIB, nested, roundTrip, seal, unseal, valueOf } from './support.js';

const hr = tag('hr');
const pin = tag('pin');
const ada = principal('user', 'ada');

describe('what comes back', () => {
  test('generated data is as it was, in the clear and under a label', async () => {
    const data = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      stringUnit: 'binary',
      maxDepth: 2,
      maxKeys: 4,
    });
    const bytes = fc.uint8Array();
    await fc.assert(
      fc.asyncProperty(data, bytes, async (...value) => {
        const { plain, secret } = await roundTrip({ plain: value, secret: label(ada, value) });
        expect(plain).toStrictEqual(value);
        expect(await valueOf(secret)).toStrictEqual(value);
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  test('generated labels, one inside another, look as they did to every observer', async () => {
    const labels = [Public, hr, ada, join(hr, ada), anyOf(ada, principal('user', 'b"ö\\'))].map(
      dynamic,
    );
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 5 },
        fc.nat(),
        fc.array(tie('tree'), { maxLength: 3 }),
        fc.tuple(fc.constantFrom(...labels), tie('tree')).map(([l, value]) => label(l, value)),
      ),
    }));
    await fc.assert(
      fc.asyncProperty(tree, async (value) => {
        const back = await roundTrip(value);
        for (const observer of labels) expect(await equivalent(observer, back, value)).toBe(true);
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  test('so are the values that JSON loses', async () => {
    const value = {
      numbers: [NaN, -0, Infinity, -Infinity, -(2n ** 200n), 0n],
      absent: [undefined, { key: undefined }, null],
      invalid: new Date(NaN),
      buffer: Buffer.from('a view of the shared pool').subarray(2, 6),
      halves: ['\ud800', '\udc00\0'],
      lookalikes: [['undefined'], ['labeled', 'ifc1[hr]', false, 1], label(hr, ['lost', 'size'])],
    };
    const back = await roundTrip(value);
    expect(back).toStrictEqual(value);
    expect(await valueOf(back.lookalikes[2] as Labeled<'hr', unknown>)).toEqual(['lost', 'size']);
  });

  test('__proto__ stays a key', async () => {
    const value: unknown = JSON.parse('{"__proto__":{"admin":true},"constructor":1,"toJSON":2}');
    for (const back of [await roundTrip(value), await valueOf(await roundTrip(label(hr, value)))]) {
      expect(Object.getPrototypeOf(back)).toBe(Object.prototype);
      expect(JSON.stringify(back)).toBe(JSON.stringify(value));
    }
  });

  test('data from another realm is carried', async () => {
    const source = '({ at: new Date(1), ids: new Map([[[1], new Set([new Uint8Array(1)])]]) })';
    expect(await roundTrip(vm.runInNewContext(source))).toStrictEqual(vm.runInThisContext(source));
  });

  test('a literal label stays literal, and a run-time label still needs the monitor', async () => {
    const options = { observer: hr, monitor: false } as const;
    const read = async (v: Labeled<string, number>) =>
      runSync(unlabel((await roundTrip(v)) as Labeled<'hr', number>), options);
    expect([await read(label(hr, 1)), await read(label(Public, 2))]).toEqual([1, 2]);
    for (const l of [dynamic(hr), dynamic(Public), dynamic(ada)]) {
      await expect(read(label(l, 1))).rejects.toThrow('a run-time label needs the monitor');
    }
  });

  test('a label is carried as a value too, and Public still gives a plain reply', async () => {
    const back = await roundTrip({ ada, Public });
    expect(encodeLabel(back.ada)).toBe('ifc1[user:ada]');
    expect(
      await send(
        service(back.Public, () => 'plain'),
        0,
      ),
    ).toBe('plain');
  });

  test('a change after the call is not sealed', async () => {
    const value = [1];
    const text = seal(value);
    value.push(2);
    expect(await unseal(await text)).toEqual([1]);
  });
});

describe('a delayed failure', () => {
  const summary = ({ kind, message, code, context, label: at }: LIOError) => [
    kind,
    message,
    code,
    context,
    String(at),
  ];

  test('keeps its kind, message, code, context and label', async () => {
    const down = service(hr, () => Promise.reject(new Error('down')), { code: () => 'E42' });
    const failures = [
      await send(down, 0),
      await send(
        sink(hr, () => Promise.reject(new Error('full'))),
        0,
      ),
      runSync(
        toLabeled(
          join(hr, pin),
          unlabel(label(pin, 0))
            .bind(() => LIO.throw('no'))
            .withContext('inner')
            .withContext('outer'),
        ),
      ),
      runSync(toLabeled(ada, unlabel(label(principal('user', 'bo'), 0)))),
    ];
    const before = await Promise.all(failures.map(failureOf));
    const after = await Promise.all((await roundTrip(failures)).map(failureOf));
    expect(after.map(summary)).toEqual(before.map(summary));
    expect(after.every((error) => error instanceof LIOError)).toBe(true);
    expect(after).toMatchObject([
      { code: 'E42' },
      {},
      { context: ['inner', 'outer'] },
      { kind: 'ifc' },
    ]);
  });

  test('keeps what can be carried of its cause, and the labels in it', async () => {
    const thrown = Object.assign(new RangeError('too high', { cause: new Error('below') }), {
      status: 422,
      row: label(pin, 4711),
      socket: new WeakMap(),
      retry: () => 0,
    });
    Object.assign(thrown, { self: thrown });
    const cause = (await failureOf(await roundTrip(failing(hr, thrown)))).cause as typeof thrown;
    expect(cause).toBeInstanceOf(RangeError);
    expect(cause).toMatchObject({
      status: 422,
      socket: undefined,
      retry: undefined,
      self: undefined,
    });
    expect([cause.stack, String(cause.cause)]).toEqual(['RangeError: too high', 'Error: below']);
    expect([String(labelOf(cause.row)), await valueOf(cause.row)]).toEqual(['pin', 4711]);
  });

  test('loses only its cause if that is too large', async () => {
    const error = await failureOf(await roundTrip(failing(hr, 'x'.repeat(17 * MIB))));
    expect([error.message, error.cause]).toEqual(['The program failed; see cause.', undefined]);
  });

  test('can lie at the greatest depth', async () => {
    const back = await roundTrip(nested(500, failing(hr, 1n)));
    const [deepest] = (back as unknown[]).flat(Infinity) as [Labeled<'hr', unknown>];
    expect((await failureOf(deepest)).cause).toBe(1n);
  });
});

describe('what cannot be sealed', () => {
  const cycle: unknown[] = [];
  cycle.push(cycle, cycle);
  const cases: [string, () => unknown, string][] = [
    ['a function', () => ({ f: () => 's3cret' }), 'no function'],
    ['a symbol', () => Symbol('s3cret'), 'no function, symbol'],
    ['a promise', () => [Promise.resolve('s3cret')], 'promise'],
    ['a facet', () => facet(hr, Fac.of('s3cret'), Fac.of('')), 'facet'],
    ['a program', () => LIO.of('s3cret'), 'pass plain data'],
    ['an instance', () => new URL('https://example.com/s3cret'), 'no instance of a class'],
    ['an error', () => new Error('s3cret'), 'no instance of a class'],
    ['a subclass', () => new (class Cache extends Map {})(), 'no instance of a class'],
    ['another typed array', () => new Float32Array(1), 'no instance of a class'],
    ['a cycle', () => cycle, 'no cycle'],
    ['a deep value', () => nested(100_000), '500 levels'],
    ['a long text', () => 's3cret'.repeat(3 * MIB), '16 MiB'],
    ['a text that is long only in UTF-8', () => '€'.repeat(6 * MIB), '16 MiB'],
    [
      'a value that repeats a part',
      () => Array<string>(10_000).fill('s3cret'.repeat(10_000)),
      '16 MiB',
    ],
  ];

  test.each(cases)(
    '%s is refused in the clear, and a failure under a label',
    async (_, make, why) => {
      const refusal = await seal(make()).catch((error: unknown) => error);
      expect(refusal).toBeInstanceOf(TypeError);
      expect(String(refusal)).toContain(why);
      expect(String(refusal)).not.toContain('s3cret');

      const [bad, good] = await roundTrip([label(hr, make()), label(hr, 'kept')] as const);
      expect(await failureOf(bad)).toMatchObject({
        kind: 'user',
        message: (refusal as Error).message,
      });
      expect([String(labelOf(bad)), await valueOf(good)]).toEqual(['hr', 'kept']);
    },
  );

  test('whatever a secret throws, seal does not reject', async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const getter = {
      get field(): never {
        // eslint-disable-next-line @typescript-eslint/only-throw-error -- it is the hardest case
        throw proxy;
      },
    };
    for (const secret of [proxy, getter]) {
      expect((await failureOf(await roundTrip(label(hr, secret)))).kind).toBe('user');
    }
  });

  test('a getter under a label is secret code, and cannot send', async () => {
    const lines: string[] = [];
    const log = sink(Public, (line: string) => lines.push(line));
    await seal(
      label(hr, {
        get field() {
          return void send(log, 'the getter is there');
        },
      }),
    );
    expect(lines).toEqual([]);
  });

  test('a cycle through a label ends in a failure', async () => {
    const record: { self?: Labeled<'hr', { self?: Labeled<'hr', unknown> }> } = {};
    record.self = label(hr, record);
    const inner = (await valueOf(await roundTrip(record.self))).self;
    expect(inner && (await failureOf(inner)).message).toContain('no cycle');
  });
});
