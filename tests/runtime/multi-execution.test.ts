import fc from 'fast-check';
import {
  anyOf,
  call,
  dynamic,
  Fac,
  facet,
  flowsTo,
  forward,
  join,
  label,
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
} from 'typed-ifc';
import type { AnyLabel, LIOError, Outcome } from 'typed-ifc';
import { project, runFaceted, runSync, service, sink, source } from 'typed-ifc/trusted';
import { expect, test } from 'vitest';
import { audited, fail, inside } from '../ordinary/support.js';
import { dump, finance, hr, range, recorder, SECRET, unchecked } from './support.js';

const pay = facet(hr, Fac.of(5200), Fac.of(0));
const observers = [hr, Public];

const seenBy = (observer: AnyLabel, outcomes: Fac<Outcome<unknown>>) => {
  const outcome = project(observer, outcomes);
  return outcome.ok ? outcome.value : outcome.error.message;
};

test('each sink gets what its readers’ view produces, once, and each observer their own outcome', async () => {
  const [log, file] = [recorder(), recorder(hr)];
  const programs = pay.map((n) =>
    write(file.out, n)
      .bind(() => write(log.out, n))
      .map(() => n),
  );
  const outcomes = await runFaceted(programs, { observers: [...observers, dynamic(hr)] });
  expect([log.seen, file.seen]).toEqual([[0], [5200]]);
  expect([Public, finance, hr, join(hr, finance)].map((l) => seenBy(l, outcomes))).toEqual([
    0, 0, 5200, 5200,
  ]);
  expect(String(project(hr, outcomes).label)).toBe('hr');
});

test('runs go lowest first, whatever the labels', async () => {
  const user = fc.nat(3).map((id) => principal('user', id));
  const group = fc.array(user, { minLength: 1, maxLength: 3 }).map((users) => anyOf(...users));
  const anyLabel = fc.array(group, { maxLength: 3 }).map((groups) => join(...groups));
  await fc.assert(
    fc.asyncProperty(fc.array(anyLabel, { minLength: 1, maxLength: 8 }), async (labels) => {
      const order: AnyLabel[] = [];
      const writes = labels.map((l) =>
        write(
          sink(l, () => order.push(l)),
          0,
        ),
      );
      await runFaceted(Fac.of(LIO.all(writes)), { observers: labels });
      expect(order).toHaveLength(labels.length);
      const isEarly = (l: AnyLabel, at: number) =>
        order.slice(at).some((later) => flowsTo(later, l) && !flowsTo(l, later));
      expect(order.filter(isEarly)).toEqual([]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a service is called once, and a source read once, and higher runs get the same', async () => {
  let calls = 0;
  const clock = source(Public, () => ++calls);
  const fresh = () => service(Public, (request: object) => Promise.resolve([request, ++calls]));
  const down = service(Public, () => fail(++calls));
  const programs = pay.map(() =>
    LIO.all([
      read(clock),
      call(fresh(), { at: new Date(0) }),
      call(down).catch((error) => LIO.of(error.cause)),
      forward(
        sink(Public, () => ++calls),
        1,
      ),
    ]),
  );
  const outcomes = await runFaceted(programs, { observers });
  expect([seenBy(hr, outcomes), calls]).toEqual([seenBy(Public, outcomes), 4]);
  expect(seenBy(hr, outcomes)).toHaveLength(4);
});

test('a higher run that asks something else is reported at its own label, past any handler', async () => {
  const [asked, events] = [[] as unknown[], audited()];
  const api = service(Public, (request: unknown) => asked.push(request), { name: 'api' });
  for (const request of [(n: number) => ({ n: [n] }), (n: number) => label(Public, n)]) {
    const outcomes = await runFaceted(
      pay.map((n) => call(api, request(n)).catch(() => LIO.of(0))),
      { observers },
    );
    expect([seenBy(Public, outcomes), seenBy(hr, outcomes)]).toEqual([
      asked.length,
      expect.stringContaining('did not send this request'),
    ]);
  }
  expect([asked.length, events]).toEqual([2, Array(2).fill('refusal runFaceted api hr > Public')]);
});

test('a write that no run performs is reported to the runs that came to it, which go on', async () => {
  const [ledger, file] = [recorder(finance), recorder(hr)];
  const cell = runSync(newRef(finance, 0));
  for (const lost of [write(ledger.out, 1), forward(cell, 1)]) {
    const programs = pay.map((n) =>
      (n ? lost : LIO.of(0)).bind(() => write(file.out, n)).map(() => 'done'),
    );
    const outcomes = await runFaceted(programs, { observers });
    expect([seenBy(Public, outcomes), seenBy(hr, outcomes)]).toEqual([
      'done',
      expect.stringContaining('no run performs a write to finance'),
    ]);
  }
  expect([ledger.seen, file.seen]).toEqual([[], [5200, 5200]]);
});

test('a run reads nothing above its observer, and no handler of it sees that', async () => {
  const [log, file] = [recorder(), recorder(hr)];
  const cell = runSync(newRef(hr, SECRET));
  const database = service(Public, () => SECRET, { returns: hr });
  const reads = [
    unlabel(label(hr, SECRET)),
    read(source(hr, () => SECRET)),
    readRef(cell),
    call(database),
    call(service(hr, () => SECRET)),
  ];
  for (const m of reads) {
    const part = LIO.all([unchecked(m)])
      .bind(([s]) => write(log.out, s).bind(() => write(file.out, s)))
      .catch(() => write(log.out, 'caught'));
    const program = toLabeled(hr, part).bind(() =>
      LIO.throw(0).catch(() => write(log.out, 'next')),
    );
    await runFaceted(Fac.of(program), { observers });
  }
  expect([log.seen, file.seen]).toEqual([Array(5).fill('next'), Array(5).fill(SECRET)]);
});

test('a reply that only a later run could release ends the lower run', async () => {
  const teller = service(hr, () => 1, { reply: Public });
  for (const m of [call(teller), forward(teller, 1)]) {
    const outcomes = await runFaceted(Fac.of(m), { observers });
    expect([seenBy(Public, outcomes), seenBy(hr, outcomes)]).toEqual([
      expect.stringContaining('may not read'),
      1,
    ]);
  }
});

test('a cell is changed by the run at its label, and each run sees it as a plain run would', async () => {
  const count = runSync(newRef(Public, 10));
  const programs = pay.map((n) =>
    modifyRef(count, (before) => before + n + 1).bind(() => readRef(count)),
  );
  const outcomes = await runFaceted(programs, { observers });
  expect([seenBy(Public, outcomes), seenBy(hr, outcomes), runSync(readRef(count))]).toEqual([
    11, 5211, 11,
  ]);
});

test('an exception in a facet fails only its readers’ run, and does not print', async () => {
  const outcomes = await runFaceted(
    pay.map((n) => (n ? fail(SECRET) : LIO.of(1))),
    { observers },
  );
  const { error } = project(hr, outcomes) as { error: LIOError };
  expect([seenBy(Public, outcomes), error.cause, dump(error).includes(SECRET)]).toEqual([
    1,
    SECRET,
    false,
  ]);
});

test('a higher sink’s labeled reply is no concern of a lower run', async () => {
  const outcomes = await runFaceted(
    Fac.of(
      forward(
        service(hr, () => SECRET),
        1,
      ),
    ),
    { observers },
  );
  expect([
    inside(seenBy(hr, outcomes)),
    (inside(seenBy(Public, outcomes)) as LIOError).kind,
  ]).toEqual([SECRET, 'ifc']);
});

test('5,000 observers each get their own, and one who is not listed is told so', async () => {
  const users = range(5000).map((id) => principal('user', id));
  const outcomes = await runFaceted(facet(principal('user', 7), Fac.of(1), Fac.of(0)).map(LIO.of), {
    observers: users,
  });
  expect([6, 7].map((id) => seenBy(principal('user', id), outcomes))).toEqual([0, 1]);
  expect(seenBy(Public, outcomes)).toContain('add them to observers');
});

test('bad input and an abort reject', async () => {
  await expect(runFaceted(Fac.of(LIO.of(1)), { observers: [] })).rejects.toThrow(
    'nothing would run',
  );
  await expect(runFaceted(LIO.of(1) as never, { observers })).rejects.toThrow('expected a Fac');
  await expect(
    runFaceted(Fac.of(LIO.of(1)), { observers, signal: AbortSignal.abort('gone') }),
  ).rejects.toBe('gone');
});
