import {
  anyOf,
  declassify,
  join,
  label,
  labelOf,
  LIO,
  LIOError,
  principal,
  Public,
  toLabeled,
  unlabel,
  write,
} from 'typed-ifc';
import type { AuditEvent } from 'typed-ifc';
import { evaluate, privilege, runSync } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { dump, failureOf, finance, hr, recorder, SECRET, unchecked } from './support.js';

const right = privilege(hr, { name: 'payroll' });
const secret = label(hr, SECRET);

function audited(m: LIO<string, unknown, never>, options = {}) {
  const events: AuditEvent[] = [];
  try {
    runSync(unchecked(m), { ...options, audit: (event) => events.push(event) });
  } catch (error) {
    if (!(error instanceof LIOError)) throw error;
  }
  expect(dump(events)).not.toContain(SECRET);
  return events.map((e) =>
    [e.kind, e.operation, e.name, e.from, e.to, e.label, e.context.join('<')].join(' / '),
  );
}

test('a release relabels the value, and leaves the current label alone', async () => {
  expect(
    runSync(
      declassify(
        right,
        secret.map((text) => text.length),
        Public,
      ).bind(unlabel),
    ),
  ).toBe(7);
  const outcome = await evaluate(declassify(right, secret, finance), { start: hr });
  expect([outcome.ok && String(labelOf(outcome.value)), String(outcome.label)]).toEqual([
    'finance',
    'hr',
  ]);
});

test('the privilege of one user opens their data, and what is shared with them, alone', async () => {
  const [ada, bo] = [principal('user', 'ada'), principal('user', 'bo')];
  const opens = async (l: typeof ada) =>
    (await evaluate(declassify(privilege(ada), label(l, 1), Public))).ok;
  expect(await Promise.all([ada, anyOf(ada, bo), bo, join(ada, bo)].map(opens))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test('releasing a failed check does not release its exception', async () => {
  const check = secret.map((text) => {
    throw new Error(`bad hash ${text}`);
  });
  const error = await failureOf(declassify(right, check, Public).bind(unlabel));
  expect([error.kind, String(error.label)]).toEqual(['user', 'Public']);
  expect(dump(error)).not.toContain(SECRET);
});

describe('the audit hook', () => {
  const { out } = recorder(Public, 'log');
  const leak = unchecked(unlabel(secret)).bind((text) => write(out, text));

  test('sees each release, with its context', () => {
    const m = LIO.of(1)
      .withContext('left')
      .bind(() =>
        LIO.throw(1)
          .withContext('failed')
          .catch(() => LIO.all([declassify(right, secret, Public).withContext('inner')])),
      );
    expect(audited(m.withContext('outer'))).toEqual([
      'release / declassify / payroll / hr / Public / Public / inner<outer',
    ]);
  });

  test('sees each refusal, even one that is caught or delayed', () => {
    expect(
      audited(
        toLabeled(
          hr,
          leak.catch(() => LIO.of(0)),
        ),
      ),
    ).toEqual(['refusal / write / log / hr / Public / hr / ']);
    expect(audited(toLabeled(Public, unchecked(unlabel(secret))))).toEqual([
      'refusal / toLabeled /  / hr / Public / hr / ',
    ]);
    expect(audited(unlabel(secret))).toEqual(['refusal / run /  / hr / Public / hr / ']);
    expect(audited(unlabel(secret), { clearance: finance })).toEqual([
      'refusal / unlabel /  / hr / finance / Public / ',
    ]);
    expect(audited(declassify(right, label(finance, 1) as never, Public))).toEqual([
      'refusal / declassify / payroll / finance / hr / Public / ',
    ]);
  });

  test.each([
    () => {
      throw new Error();
    },
    () => Promise.reject(new Error()),
    () => true,
    (event: object) => Object.assign(event, { to: hr }),
  ])('cannot change the outcome', async (audit) => {
    expect((await failureOf(leak, { audit })).kind).toBe('ifc');
    expect(runSync(declassify(right, secret, Public).bind(unlabel), { audit })).toBe(SECRET);
  });
});
