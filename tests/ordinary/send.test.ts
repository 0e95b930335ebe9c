import {
  call,
  dynamic,
  Fac,
  facet,
  join,
  label,
  LIO,
  LIOError,
  principal,
  Public,
  read,
  unlabel,
  write,
} from 'typed-ifc';
import { confine, release, send } from 'typed-ifc/async';
import { onAudit, privilege, reveal, run, service, sink, source } from 'typed-ifc/trusted';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  dump,
  failureOf,
  finance,
  hr,
  range,
  recorder,
  SECRET,
  thrownBy,
} from '../runtime/support.js';
import { audited, fail, inside, labelText, rejection } from './support.js';

const secret = label(hr, SECRET);
const broken = secret.map((s) => fail(new Error(s)));

test('a refusal rejects before any effect, is audited, and shows where it came from', async () => {
  const [{ seen, out }, events] = [recorder(hr, 'file'), audited()];
  const error = await rejection(send(out, [broken, label(finance, 1)] as never));
  expect(error.message).toMatch(
    /^send \(file\) refused: finance may not flow to hr. This may be a leak/,
  );
  expect([error.kind, seen, events]).toEqual(['ifc', [], ['refusal send file finance > hr']]);
  expect(error.stack).toContain('send.test.ts');
  expect(Object.isFrozen(error)).toBe(false);
});

test.each([
  ['a delayed failure', broken, 'user'],
  ['a higher value inside', label(hr, label(finance, 1)), 'ifc'],
  ['a facet that throws', facet(hr, Fac.of(1), Fac.of(0)).map(() => fail(SECRET)), 'user'],
  [
    'a getter that throws',
    secret.map((s) => ({
      get a() {
        return fail(s);
      },
    })),
    'user',
  ],
])('%s stays in the labeled reply, and onAudit hears of it', async (_, value, kind) => {
  const [{ seen, out }, events] = [recorder(hr), audited()];
  const reply = await send(out, { value } as never);
  expect([labelText(reply), (inside(reply) as LIOError).kind, seen]).toEqual(['hr', kind, []]);
  expect(events.at(-1)).toBe('failure send hr > hr');
});

test('a reply has the label of its port, and a sink’s is empty', async () => {
  const db = service(hr, (s: string) => Promise.resolve(s.length), { returns: finance });
  const replies = [
    await send(db, secret),
    await send(
      sink(hr, () => SECRET),
      1,
    ),
  ];
  expect(replies.map((reply) => [labelText(reply), inside(reply)])).toEqual([
    ['finance & hr', 7],
    ['hr', undefined],
  ]);
});

test('only the literal Public gives a plain reply', async () => {
  expect(
    await send(
      service(Public, () => 1),
      0,
    ),
  ).toBe(1);
  expect(
    labelText(
      await send(
        service(dynamic(Public), () => 1),
        0,
      ),
    ),
  ).toBe('Public');
});

test('a public port rejects with an error that is safe to log', async () => {
  const error = await rejection(
    send(
      sink(Public, () => fail(SECRET)),
      1,
    ),
  );
  expect([error.kind, inside(error.cause), Object.isFrozen(error)]).toEqual([
    'sink',
    SECRET,
    false,
  ]);
});

describe('a port whose reply is public', () => {
  const duplicate = Object.assign(new Error(`Key (email)=(${SECRET}) exists`), { code: '23505' });
  const insert = (handle: () => unknown) =>
    service<'hr', unknown, unknown, never, never>(hr, handle, {
      name: 'users',
      reply: Public,
      code: (thrown) => (thrown as typeof duplicate).code,
    });

  test('gives it plain, and that is an audited release', async () => {
    const events = audited();
    expect(
      await send(
        insert(() => 42),
        secret,
      ),
    ).toBe(42);
    expect(events).toEqual(['release send users hr > Public']);
  });

  test('rejects with a public code, and a cause as secret as the request', async () => {
    const events = audited();
    const error = await rejection(
      send(
        insert(() => Promise.reject(duplicate)),
        secret,
      ),
    );
    expect([error.code, labelText(error.cause), inside(error.cause)]).toEqual([
      '23505',
      'hr',
      duplicate,
    ]);
    expect(dump(error) + JSON.stringify(error)).not.toContain(SECRET);
    expect(events).toEqual([
      'failure send users hr > Public 23505',
      'release send users hr > Public',
    ]);
  });

  test('tells that its input could not be opened, and not why', async () => {
    const events = audited();
    const inputs = [
      broken,
      label(hr, label(finance, 1)),
      label(hr, label(principal('user', 1), 1)),
    ];
    const errors = await Promise.all(
      inputs.map((input) => rejection(send(insert(String), input as never))),
    );
    const own = await rejection(
      send(
        insert(() => fail({})),
        1,
      ),
    );
    expect(new Set([...errors, own].map(dump)).size).toBe(1);
    expect(events.filter((event) => event.startsWith('release'))).toHaveLength(4);
    expect(errors.map(({ cause }) => labelText(cause))).toEqual(['hr', 'hr', 'hr']);
  });

  test('keeps the failure of its input from the readers of its own failures', async () => {
    const port = service(hr, () => fail('down'), { reply: Public, failure: finance });
    const events = audited();
    expect(labelText((await rejection(send(port, 1))).cause)).toBe('finance');
    expect(events).toContain('release send hr > finance');
    expect(labelText((await rejection(send(port, broken))).cause)).toBe('hr');
  });

  test('still has the label that returns adds', async () => {
    expect(labelText(await send(service(hr, String, { reply: Public, returns: finance }), 1))).toBe(
      'finance',
    );
  });
});

test('a failure that quotes rows has a label of its own, in a program too', async () => {
  const db = service(Public, () => fail(SECRET), { failure: hr, code: () => fail('no code') });
  for (const error of [await rejection(send(db, 1)), await failureOf(call(db))]) {
    expect([labelText(error.cause), inside(error.cause), error.code]).toEqual([
      'hr',
      SECRET,
      undefined,
    ]);
  }
});

test('a broadcast reaches each of 1,000 clients that may read it, though some fail', async () => {
  const [got, events] = [[] as number[], audited()];
  const team = principal('team', 1);
  const clients = range(1000).map((id) =>
    sink(join(principal('team', id % 10 ? 1 : 2), principal('user', id)), () => {
      if (id % 7 === 0) throw new Error('closed');
      return id % 11 === 0 ? Promise.reject(new Error('reset')) : got.push(id);
    }),
  );
  const outcomes = await Promise.allSettled(
    clients.map((client) => send(client, label(team, 'hello'))),
  );
  const readers = range(1000).filter((id) => id % 10);
  expect(got).toEqual(readers.filter((id) => id % 7 && id % 11));
  expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(100);
  expect(events.filter((event) => event.startsWith('failure'))).toHaveLength(
    readers.length - got.length,
  );
});

test('whether a request was sent does not change the order of what follows', async () => {
  const order = async (value: unknown, put: () => unknown) => {
    const done: string[] = [];
    await Promise.all([
      send(sink(hr, put), value).then(() => done.push('secret')),
      send(sink(Public, String), 1).then(() => done.push('public')),
    ]);
    return done.join();
  };
  expect([
    await order(secret, String),
    await order(broken, String),
    await order(secret, () => fail(1)),
  ]).toEqual(Array(3).fill('secret,public'));
});

describe.each([
  ['send', (out: never) => send(out, 1 as never)],
  ['confine', (out: never) => confine(Public, write<never, number>(out, 1))],
  ['release', () => release(privilege(hr), secret)],
  ['reveal', () => reveal(hr, secret)],
])('%s', (name, effect) => {
  test.each([
    ['map', (f: () => unknown) => inside(secret.map(f))],
    ['a program', (f: () => unknown) => failureOf(unlabel(secret).map(f))],
    ['a program after a port', (f: () => unknown) => failureOf(read(source(hr, () => 1)).map(f))],
    [
      'a program after a failing port',
      (f: () => unknown) => failureOf(read(source(hr, () => fail(1))).catch(() => LIO.of(f()))),
    ],
    ['a facet', (f: () => unknown) => inside(Fac.toLabeled(hr, Fac.of(1).map(f)))],
    [
      'a secret getter',
      async (f: () => unknown) =>
        inside(
          await send(
            sink(hr, String),
            label(hr, {
              get a() {
                return f();
              },
            }),
          ),
        ),
    ],
  ])('is refused inside a callback of %s', async (_, within) => {
    const [{ seen, out }, events] = [recorder(), audited()];
    const error = (await within(() => effect(out as never))) as LIOError;
    expect([error.kind, seen]).toEqual(['ifc', []]);
    expect(events).toContain(`refusal ${name} hr > Public`);
    // Afterwards, ordinary code is ordinary again.
    await effect(out as never);
  });
});

test('a port and an audit hook are trusted, and may send', async () => {
  const { seen, out } = recorder();
  await run(
    unlabel(secret).bind(() =>
      write(
        sink(hr, () => send(out, 'port')),
        1,
      ),
    ),
    { observer: hr },
  );
  onTestFinished(onAudit(() => send(out, 'hook')));
  secret.map(() => release(privilege(hr), secret));
  expect(seen).toEqual(['port', 'hook']);
});

test('a hook that throws disturbs nothing, and one that left hears no more', () => {
  const events = audited();
  const heard: string[] = [];
  const stop = onAudit((event) => fail(heard.push(dump(event))));
  expect(release(privilege(hr, { name: 'pay' }), secret)).toBe(SECRET);
  stop();
  release(privilege(hr), secret);
  expect([heard.length, events]).toEqual([
    1,
    ['release release pay hr > Public', 'release release hr > Public'],
  ]);
  expect(heard[0]).not.toContain(SECRET);
});

test('release throws a delayed failure without its cause', () => {
  const error = thrownBy(() => release(privilege(hr), broken));
  expect([error.kind, error.cause, Object.isFrozen(error)]).toEqual(['user', undefined, false]);
  expect(dump(error)).not.toContain(SECRET);
});

test('what is no port, or no option, is refused by name', async () => {
  await expect(send(source(hr, String) as never, 1 as never)).rejects.toThrow(
    'expected a sink or a service',
  );
  expect(() => sink(hr, String, { reply: undefined })).toThrow('expected a label');
  expect(() => sink(hr, String, { replies: Public } as never)).toThrow('unknown option replies');
  expect(() => source(hr, String, { reply: Public } as never)).toThrow('unknown option reply');
});
