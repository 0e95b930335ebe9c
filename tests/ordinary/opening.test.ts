// How send, forward and reveal copy a value, and what they refuse.
import vm from 'node:vm';
import {
  anonymous,
  dynamic,
  Fac,
  facet,
  flowsTo,
  label,
  Labeled,
  LIO,
  principal,
  Public,
  relabel,
} from 'typed-ifc';
import type { LIOError } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { reveal, run, runSync, sink } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { dump, finance, hr, range, recorder, SECRET, thrownBy } from '../runtime/support.js';
import { fail, inside, labelText, rejection } from './support.js';

const secret = label(hr, SECRET);

test('labeled and faceted values are opened in arrays, records, maps and sets', () => {
  const foreign = vm.runInNewContext('(a) => ({ a: [a] })') as (a: unknown) => object;
  const body = {
    list: [1, secret, label(hr, { deep: [secret] })],
    view: facet(hr, Fac.of(secret), Fac.of(label(hr, ''))),
    hidden: facet(finance, Fac.of(1), Fac.of(0)),
    map: new Map([[secret, [secret]]]),
    set: new Set([secret]),
    bare: Object.assign(Object.create(null) as object, { secret }),
    foreign: foreign(secret),
    url: new URL('https://example.com/'),
  };
  expect(reveal(hr, body)).toStrictEqual({
    list: [1, SECRET, { deep: [SECRET] }],
    view: SECRET,
    hidden: 0,
    map: new Map([[SECRET, [SECRET]]]),
    set: new Set([SECRET]),
    bare: Object.assign(Object.create(null) as object, { secret: SECRET }),
    foreign: { a: [SECRET] },
    url: body.url,
  });
});

test('a port changes only its own copy', async () => {
  const make = () => ({ row: { id: 1 }, list: [1], at: new Date(0), bytes: Buffer.from('a') });
  const value = make();
  const driver = sink(hr, (given: ReturnType<typeof make>) => {
    Object.assign(given.row, { _id: 1 });
    given.list.push(given.at.setTime(1));
    given.bytes.fill(0);
  });
  const replies = [await send(driver, value), await send(driver, label(hr, value))];
  expect([value, replies.map(inside)]).toEqual([make(), [undefined, undefined]]);
});

test('a key __proto__ stays a key', () => {
  const value = JSON.parse('{"__proto__": 1}') as Record<string, unknown>;
  value['__proto__'] = label(hr, { isAdmin: true });
  const all = reveal(hr, Labeled.all(value as Record<string, Labeled<'hr', unknown>>));
  for (const copy of [reveal(hr, value), all]) {
    expect([JSON.stringify(copy), Object.getPrototypeOf(copy)]).toEqual([
      '{"__proto__":{"isAdmin":true}}',
      Object.prototype,
    ]);
  }
});

class Account {
  constructor(readonly fields: unknown) {}
}

class Private {
  readonly #held = secret;
  toJSON() {
    return { held: this.#held };
  }
}

const cycle: Record<string, unknown> = {};
cycle['left'] = cycle['right'] = cycle;
const nested = (depth: number, wrap: (inner: unknown) => unknown) =>
  range(depth).reduce<unknown>(wrap, 0);

describe.each([
  ['an instance', new Account({ list: [secret] }), /instance of a class/],
  ['an instance with a facet', new Account(Fac.of(1)), /instance of a class/],
  ['a private field that JSON shows', new Private(), /instance of a class/],
  ['the cause of an error', new Error('', { cause: secret }), /instance of a class/],
  ['a subclass of Map', new (class extends Map {})().set(1, secret), /instance of a class/],
  [
    'a second copy of the library',
    Object.create({ [Symbol.for('typed-ifc')]: Symbol() }) as object,
    /npm dedupe/,
  ],
  ['a cycle', cycle, /no cycle/],
  ['100,000 arrays', nested(100_000, (inner) => [inner]), /500 levels/],
  ['600 maps', nested(600, (inner) => new Map([[1, inner]])), /500 levels/],
])('%s', (_, value, message) => {
  test('is refused clearly where it is public', async () => {
    const { seen, out } = recorder(hr);
    expect(() => reveal(hr, value)).toThrow(message);
    await expect(send(out, value)).rejects.toThrow(message);
    expect(seen).toEqual([]);
  });

  test('is a delayed failure where it is secret', async () => {
    const reply = await send(recorder(hr).out, label(hr, value));
    expect((inside(reply) as LIOError).message).toMatch(message);
  });
});

test('500 levels are taken, and labels nest no deeper', () => {
  const deep = nested(500, (inner) => ({ inner }));
  expect(reveal(hr, deep)).toEqual(deep);
  const error = thrownBy(() =>
    reveal(
      hr,
      nested(100_000, (inner) => label(hr, inner)),
    ),
  );
  expect(error.message).toContain('500 levels');
});

test('an error of this library goes to a log with its cause still labeled', async () => {
  const { seen, out } = recorder();
  const error = await rejection(
    send(
      sink(hr, () => fail(SECRET), { reply: Public }),
      1,
    ),
  );
  await send(out, { error, wrapped: new Error('failed', { cause: error }) });
  expect(dump(seen)).toMatch(/\[Labeled\]/);
  expect(dump(seen)).not.toContain(SECRET);
});

describe('reveal', () => {
  test('names no label that lies inside another, and quotes no cause', () => {
    const errorFor = (id: number) =>
      thrownBy(() => reveal(hr, label(hr, label(principal('user', id), 1)) as never));
    const [first, second] = [1, 2].map(errorFor);
    expect([first?.kind, dump(first)]).toEqual(['ifc', dump(second)]);
    expect(String(inside(first?.cause))).toContain('user:1 may not flow to hr');

    const failed = thrownBy(() => reveal(hr, [1, secret.map(fail)]));
    expect([failed.kind, labelText(failed.cause), inside(failed.cause)]).toEqual([
      'user',
      'hr',
      SECRET,
    ]);
    expect(dump(failed)).not.toContain(SECRET);
  });

  test('leads to the message and code of a failure whose own cause is higher', async () => {
    const reply = await send(sink(hr, fail, { failure: finance, code: () => 'E1' }), 1);
    const { cause } = thrownBy(() => reveal(hr, reply));
    expect(reveal(hr, cause)).toMatchObject({ code: 'E1', kind: 'sink' });
  });

  test('serves a login, whose observer is known only at the end', () => {
    const ada = principal('user', 'ada');
    const body = { email: label(ada, 'ada@example.com') };
    expect(() => reveal(anonymous('user'), body)).toThrow('user:ada may not flow to Public');
    expect(reveal(ada, body)).toEqual({ email: 'ada@example.com' });
  });
});

test('anonymous is Public, and a run-time label', () => {
  expect(flowsTo(anonymous('user'), Public)).toBe(true);
  expect(() => runSync(LIO.of(1), { observer: anonymous('user'), monitor: false })).toThrow(
    'needs the monitor',
  );
  expect(() => anonymous('a:b' as never)).toThrow('colon');
});

test('relabel keeps a delayed failure, and throws where the label does not flow', async () => {
  const raised = relabel(hr, label(dynamic(Public), 1).map(fail));
  expect([labelText(raised), (inside(raised) as LIOError).cause]).toEqual(['hr', 1]);
  expect(() => relabel(finance, label(dynamic(hr), 1))).toThrow(
    'relabel refused: hr may not flow to finance',
  );
  expect(await run(LIO.of(0).map(() => labelText(relabel(hr, secret))))).toBe('hr');
});

test('Fac.toLabeled gives one observer’s view under their label, and delays an exception', () => {
  const view = facet(hr, Fac.of(1), Fac.of(0));
  const labeled = [Fac.toLabeled(hr, view), Fac.toLabeled(finance, view)];
  expect(labeled.map((v) => [labelText(v), inside(v)])).toEqual([
    ['hr', 1],
    ['finance', 0],
  ]);
  const failed = Fac.toLabeled(hr, view.map(fail));
  expect([labelText(failed), (inside(failed) as LIOError).cause]).toEqual(['hr', 1]);
});
