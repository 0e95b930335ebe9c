// What a part of a program may read and write: clearances, privileges, and forward.
import {
  anyOf,
  call,
  currentLabel,
  dynamic,
  forward,
  join,
  label,
  LIO,
  modifyRef,
  narrow,
  newRef,
  principal,
  Public,
  readRef,
  toLabeled,
  unlabel,
  withClearance,
  withPrivilege,
  write,
  writeRef,
} from 'typed-ifc';
import type { LIOError } from 'typed-ifc';
import { privilege, run, runSync, service, sink } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { audited, fail, inside, labelText } from '../ordinary/support.js';
import { failureOf, finance, hr, recorder, SECRET, unchecked } from './support.js';

const both = join(hr, finance);
const [salary, budget] = [unlabel(label(hr, 1)), unlabel(label(finance, 2))];

test('currentLabel follows the reads, and raises nothing', () => {
  const labels = LIO.all([
    currentLabel(),
    salary.bind(currentLabel),
    toLabeled(hr, salary).bind(currentLabel),
  ]);
  expect(runSync(labels, { observer: hr }).map(String)).toEqual(['Public', 'hr', 'Public']);
});

describe('withPrivilege', () => {
  const right = privilege(hr, { name: 'pay' });

  test('audits each write that needs it, and no other', () => {
    const [{ seen, out }, events] = [recorder(), audited()];
    const post = withPrivilege(right, write(out, 1));
    runSync(
      post
        .bind(() => salary)
        .bind(() => LIO.all([post, withPrivilege(right, toLabeled(Public, LIO.of(1)))])),
      { observer: hr },
    );
    expect([seen, events]).toEqual([
      [1, 1],
      ['release write pay hr > Public', 'release toLabeled pay hr > Public'],
    ]);
  });

  test('reaches the members of LIO.all, and adds to an outer one', () => {
    const { seen, out } = recorder();
    const post = withPrivilege(privilege(finance), withPrivilege(right, LIO.all([write(out, 1)])));
    runSync(
      LIO.all([salary, budget]).bind(() => post),
      { observer: both },
    );
    expect(seen).toEqual([1]);
  });

  test('ends with its part, also by a failure', async () => {
    const { seen, out } = recorder();
    const after = unchecked(salary)
      .bind(() => withPrivilege(right, LIO.throw(0)))
      .catch(() => write(out, 1));
    expect([(await failureOf(after)).kind, seen]).toEqual(['ifc', []]);
  });
});

test('a narrowed privilege keeps its name, and one for a user opens only what they may read', async () => {
  const [ada, bo] = [principal('user', 'ada'), principal('user', 'bo')];
  const [{ out }, events] = [recorder(), audited()];
  const adas = narrow(privilege(join(ada, bo), { name: 'admin' }), ada);
  const post = (l: typeof ada) =>
    unlabel(label(l, 1)).bind((n) => withPrivilege(adas, write(out, n)));
  await run(post(anyOf(ada, bo)), { observer: ada });
  expect((await failureOf(post(bo))).kind).toBe('ifc');
  expect(events[0]).toMatch(/^release write admin/);
  expect(() => narrow(adas, bo)).toThrow('narrow (admin) refused');
});

describe('withClearance', () => {
  test('holds inside toLabeled and LIO.all, under a privilege, and only for its part', () => {
    const hidden = withClearance(
      hr,
      withPrivilege(privilege(both), LIO.all([toLabeled(finance, budget)])),
    );
    const [[inner], after] = runSync(
      hidden.bind((first) => budget.map((n) => [first, n] as const)),
      { observer: both },
    );
    expect([(inside(inner) as LIOError).message, after]).toEqual([
      expect.stringContaining('withClearance'),
      2,
    ]);
  });

  test('cannot widen an outer one, or the run’s', async () => {
    const wide = unchecked(withClearance(both, budget));
    expect((await failureOf(withClearance(hr, wide))).kind).toBe('ifc');
    expect((await failureOf(wide, { clearance: hr })).kind).toBe('ifc');
  });

  test('with a run-time label needs the monitor', () => {
    expect(() => runSync(withClearance(dynamic(hr), LIO.of(1)), { monitor: false })).toThrow(
      'needs the monitor',
    );
  });
});

test('under a writeClearance, one user’s run cannot write another’s row', async () => {
  const [ada, bo] = [principal('user', 'ada'), principal('user', 'bo')];
  const writesTo = (l: typeof ada) => {
    const [{ seen, out }, cell] = [recorder(l), runSync(newRef(l, 0))];
    const api = service(l, (n: number) => seen.push(n));
    return [
      write(out, 1),
      call(api, 1),
      forward(out, 1),
      forward(cell, 1),
      writeRef(cell, 1),
      modifyRef(cell, () => 1),
      newRef(l, 1),
      withPrivilege(privilege(l), write(out, 1)),
    ];
  };
  for (const m of writesTo(bo)) {
    expect((await failureOf(m, { writeClearance: ada })).message).toContain('writeClearance');
  }
  for (const m of writesTo(anyOf(ada, bo))) await run(m, { observer: ada, writeClearance: ada });
  expect(() => runSync(LIO.of(1), { writeClearance: undefined })).toThrow('expected a label');
});

describe('forward', () => {
  test('opens values for a port or a cell, and leaves the current label as it was', async () => {
    const [{ seen, out }, cell] = [recorder(hr), runSync(newRef(hr, ['']))];
    const secret = label(hr, SECRET);
    const replies = await run(
      LIO.all([
        forward(out, { secret }),
        forward(cell, [secret]),
        forward(
          service(hr, (s: string) => Promise.resolve(s)),
          secret,
        ),
      ]),
    );
    expect([seen, runSync(readRef(cell), { observer: hr })]).toEqual([
      [{ secret: SECRET }],
      [SECRET],
    ]);
    expect(replies.map((reply) => [labelText(reply), inside(reply)])).toEqual([
      ['hr', undefined],
      ['hr', undefined],
      ['hr', SECRET],
    ]);
  });

  test('delays a sink’s failure, and leaves a cell unchanged by a delayed one', () => {
    const [cell, events] = [runSync(newRef(hr, 7)), audited()];
    const replies = runSync(
      LIO.all([forward(sink(hr, fail), 1), forward(cell, label(hr, 2).map(fail))]),
    );
    expect(replies.map((reply) => (inside(reply) as LIOError).cause)).toEqual([1, 2]);
    expect([runSync(readRef(cell), { observer: hr }), events]).toEqual([
      7,
      Array(2).fill('failure forward hr > hr'),
    ]);
  });

  test('checks a field that the type leaves out, with the monitor off too', async () => {
    const row: { id: number } = { id: 1, ...{ pay: label(hr, 1) } };
    expect((await failureOf(forward(recorder().out, row), { monitor: false })).kind).toBe('ifc');
  });

  test('to a cell is a write', async () => {
    const cell = runSync(newRef(Public, 0));
    expect((await failureOf(unchecked(salary).bind(() => forward(cell, 1)))).kind).toBe('ifc');
  });
});

test('a call with a public reply raises nothing, is audited, and keeps its failure’s cause labeled', async () => {
  const events = audited();
  const teller = service(hr, (n: number) => (n ? n : fail(SECRET)), { reply: Public });
  expect(await run(call(teller, 1))).toBe(1);
  expect(events).toEqual(['release call hr > Public']);
  expect(labelText((await failureOf(call(teller, 0))).cause)).toBe('hr');
});
