import fc from 'fast-check';
import { anyOf, flowsTo, join, label, lattice, principal, Public, tag, unlabel } from 'typed-ifc';
import type { Label } from 'typed-ifc';
import { decodeLabel, encodeLabel, runSync } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { heapUsed, range, same } from './support.js';

type Formula = { id: number } | { and: Formula[] } | { or: Formula[] };

const { formula } = fc.letrec<{ formula: Formula }>((tie) => ({
  formula: fc.oneof(
    { maxDepth: 3 },
    fc.record({ id: fc.nat(4) }),
    fc.record({ and: fc.array(tie('formula'), { maxLength: 3 }) }),
    fc.record({ or: fc.array(tie('formula'), { minLength: 1, maxLength: 3 }) }),
  ),
}));

const user = (id: string | number | bigint) => principal('user', id);

function build(f: Formula): Label<`user:${string}`> {
  if ('id' in f) return user(f.id);
  return 'and' in f ? join(...f.and.map(build)) : anyOf(...f.or.map(build));
}

function holds(f: Formula, world: number): boolean {
  if ('id' in f) return !!(world & (1 << f.id));
  return 'and' in f ? f.and.every((g) => holds(g, world)) : f.or.some((g) => holds(g, world));
}

const implies = (a: Formula, b: Formula) => range(32).every((w) => !holds(a, w) || holds(b, w));

test('flows-to is implication, and equivalent labels encode alike', () => {
  const verdicts = new Set<boolean>();
  fc.assert(
    fc.property(formula, formula, (a, b) => {
      const [x, y] = [build(a), build(b)];
      verdicts.add(flowsTo(x, y));
      // Twice each way, since answers are remembered.
      expect([flowsTo(x, y), flowsTo(y, x), flowsTo(x, y), flowsTo(y, x)]).toEqual([
        implies(b, a),
        implies(a, b),
        implies(b, a),
        implies(a, b),
      ]);
      expect(flowsTo(join(x, y), y)).toBe(implies(b, a));
      expect(encodeLabel(x) === encodeLabel(y)).toBe(implies(a, b) && implies(b, a));
      expect(same(decodeLabel(encodeLabel(x)), x)).toBe(true);
    }),
    { seed: 1, numRuns: 5000 },
  );
  expect(verdicts.size).toBe(2);
});

test('no two ids collide, and each survives storage', () => {
  const unit = fc.constantFrom(
    'a',
    ':',
    '|',
    '&',
    '(',
    ')',
    '%',
    '%0061',
    '003a',
    ']',
    '\0',
    '\ud800',
    '\ufffd',
    'é',
    'e\u0301',
    ' ',
  );
  const id = fc.oneof(
    fc.string({ unit, minLength: 1, maxLength: 3 }),
    fc.string({ unit: 'binary', minLength: 1 }),
  );
  fc.assert(
    fc.property(id, id, (a, b) => {
      const stored = encodeLabel(user(a));
      expect(stored).toMatch(/^[!-~]+$/);
      expect(flowsTo(decodeLabel(stored), user(a))).toBe(true);
      expect(flowsTo(decodeLabel(stored), user(b))).toBe(a === b);
    }),
    { seed: 2, numRuns: 3000 },
  );
});

test('an integer id is its decimal digits, and families are apart', () => {
  expect(same(user(42), user('42')) && same(user(42n), user(42)) && same(user(0), user('0'))).toBe(
    true,
  );
  expect(flowsTo(user(42), user('042'))).toBe(false);
  expect(flowsTo(user(42), principal('tenant', 42))).toBe(false);
});

test.each([undefined, null, '', NaN, 1.5, 2 ** 53, {}, ['a'], true])(
  '%o is refused as an id',
  (id) => {
    expect(() => user(id as never)).toThrow(/expected an id/);
  },
);

test('a tag, family or level cannot pose as a principal', () => {
  expect(() => tag<never>('user:ada' as never)).toThrow(/colon/);
  expect(() => principal<never>('user:a' as never, 'b')).toThrow(/colon/);
  expect(() => lattice({ 'user:ada': [] } as never)).toThrow(/colon/);
  expect(flowsTo(tag('user%003aada'), user('ada'))).toBe(false);
});

test('anyOf of nobody is refused, and anyOf with Public is public', () => {
  expect(() => anyOf()).toThrow(/at least one/);
  expect(flowsTo(anyOf(Public, user(1)), Public)).toBe(true);
});

test('10,000 principals are ordinary, at once or one at a time', () => {
  const users = range(10_000).map(user);
  for (const shared of [anyOf(...users), users.reduce((a, b) => anyOf(a, b))]) {
    expect(users.every((reader) => flowsTo(shared, reader))).toBe(true);
    expect(flowsTo(shared, user('outsider'))).toBe(false);
    expect(same(decodeLabel(encodeLabel(shared)), shared)).toBe(true);
  }
  const everyone = users.reduce((a, b) => join(a, b));
  expect(same(everyone, decodeLabel(encodeLabel(join(...users))))).toBe(true);
  expect(flowsTo(everyone, join(...users.slice(1)))).toBe(false);
  const orAdmin = anyOf(everyone, user('admin'));
  expect([user('admin'), everyone, user(1)].map((l) => flowsTo(orAdmin, l))).toEqual([
    true,
    true,
    false,
  ]);
  expect(same(decodeLabel(encodeLabel(orAdmin)), orAdmin)).toBe(true);
});

test('a formula that would explode is refused at the stated limit', () => {
  const pairs = range(40).map((n) => join(user(2 * n), user(2 * n + 1)));
  expect(flowsTo(anyOf(...pairs.slice(0, 10)), join(user(2), user(3)))).toBe(true);
  expect(() => anyOf(...pairs)).toThrow(/100,000/);
});

test('a million principals leave the heap flat', () => {
  const held = user('held');
  const churn = (from: number, to: number) => {
    for (let id = from; id < to; id++) {
      const l = join(held, user(id));
      runSync(unlabel(label(l, id)), { observer: l });
    }
  };
  churn(0, 10_000);
  const before = heapUsed();
  churn(10_000, 1_000_000);
  expect(heapUsed() - before).toBeLessThan(2_000_000);
});

test('a label prints for people, and an id cannot forge a line', () => {
  expect(String(Public)).toBe('Public');
  expect(String(join(tag('données'), anyOf(user(1), user('a\nb'))))).toBe(
    'données & (user:1 | user:a%000ab)',
  );
});

describe('a declared lattice', () => {
  const org = lattice({
    internal: [],
    hr: ['internal'],
    finance: ['internal'],
    board: ['hr', 'finance'],
  });
  const { internal, hr, finance, board } = org.levels;

  test('orders its levels, and joins to the named bound', () => {
    expect([flowsTo(internal, board), flowsTo(hr, finance), flowsTo(board, hr)]).toEqual([
      true,
      false,
      false,
    ]);
    expect(org.join(hr, finance)).toBe(board);
    expect(org.join(internal, hr)).toBe(hr);
    expect(org.join(Public, Public)).toBe(Public);
    expect(() => org.join(tag('other') as never, hr)).toThrow(/a level of this lattice/);
  });

  test.each([
    [{ a: ['b'], b: ['a'] }, /a and b form a cycle/],
    [{ a: ['a'] }, /a and a form a cycle/],
    [{ a: ['constructor'] }, /a lists constructor, which is not declared/],
    [{ a: [], b: [] }, /a and b have no unique least upper bound/],
    [{ a: [], b: [], c: ['a', 'b'], d: ['a', 'b'], e: ['c', 'd'] }, /a and b have no unique/],
    [{ a: 'b' }, /expected an array/],
    [['a'], /expected an object/],
  ])('%j is refused', (declaration, message) => {
    expect(() => lattice(declaration as never)).toThrow(message);
  });
});
