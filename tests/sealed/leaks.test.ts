import * as fc from 'fast-check';
import { label, labelOf, principal, Public, tag, type Labeled } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { sealer } from 'typed-ifc/sealed';
import { checkNoninterference } from 'typed-ifc/testing';
import { reveal, sink } from 'typed-ifc/trusted';
import { describe, expect, test } from 'vitest';
import { failing, failureOf, key, MIB, nested, roundTrip, seal, valueOf } from './support.js';

const hr = tag('hr');
const pin = tag('pin');
const tenant = (id: string) => principal('tenant', id);
type Owned = Labeled<`tenant:${string}`, string>;

test('a cache key that lacks the tenant does not give one tenant the other’s data', async () => {
  const reports = sealer<{ report: Owned }>({ keys: [key], purpose: 'reports' });
  const cache = new Map<string, string>();
  async function get(id: string) {
    const text =
      cache.get('report') ??
      (await reports.seal({ report: label(tenant(id), `figures of ${id}`) }));
    cache.set('report', text);
    return reveal(tenant(id), await reports.unseal(text));
  }
  expect(await get('acme')).toEqual({ report: 'figures of acme' });
  await expect(get('globex')).rejects.toThrow('tenant:acme may not flow to tenant:globex');
  expect(await get('acme')).toEqual({ report: 'figures of acme' });
});

test('a queued job keeps its labeled value, and a worker that loses the tenant is refused', async () => {
  const options = { keys: [key], purpose: 'jobs' };
  const job = { body: label(tenant('acme'), 'invoice 7') };
  const queued = JSON.stringify({ plain: job, sealed: await sealer(options).seal(job) });
  const { plain, sealed } = JSON.parse(queued) as { plain: unknown; sealed: string };
  expect(plain).toEqual({ body: '[Labeled]' });

  const sent: unknown[] = [];
  const outbox = (id: string) =>
    sink(tenant(id), (mail: { body: string }) => sent.push([id, mail]));
  const taken = await sealer<typeof job>(options).unseal(sealed);
  await expect(send(outbox('globex'), taken)).rejects.toThrow('may not flow to tenant:globex');
  await send(outbox('acme'), taken);
  expect(sent).toEqual([['acme', { body: 'invoice 7' }]]);
});

test('a leak after unseal does not compile, and a false type does not fool the monitor', async () => {
  const options = { keys: [key], purpose: 'pay' };
  const pay = sealer<Labeled<'hr', number>>(options);
  const text = await pay.seal(label(hr, 5200));
  const salary = await pay.unseal(text);
  expect(reveal(hr, salary)).toBe(5200);
  // @ts-expect-error: hr may not flow to Public
  expect(() => reveal(Public, salary)).toThrow('hr may not flow to Public');

  const mistyped = await sealer<Labeled<Public, number>>(options).unseal(text);
  expect(() => reveal(Public, mistyped)).toThrow('hr may not flow to Public');
});

describe('one secret does not decide what becomes of another', () => {
  test('what an observer gets back does not depend on the secrets above it', async () => {
    const awkward = fc.oneof(
      fc.nat(),
      fc.constantFrom<unknown>(Symbol.iterator, nested(600), new WeakSet()),
    );
    const above = awkward.map((value) => label(pin, value));
    const inputs = fc.tuple(above, fc.nat(), above);
    await checkNoninterference(
      ([beside, n, within]) => roundTrip([beside, label(hr, { n, within })]),
      { observer: hr, inputs, seed: 1, runs: 50 },
    );
  });

  test('an inner value that cannot be sealed fails alone', async () => {
    for (const secret of [Symbol.iterator, nested(600), 'x'.repeat(17 * MIB)]) {
      const outer = await valueOf(await roundTrip(label(hr, { n: 1, inner: label(pin, secret) })));
      expect([outer.n, String(labelOf(outer.inner))]).toEqual([1, 'pin']);
      await failureOf(outer.inner);
    }
  });

  test('a large secret takes no room from another label, beside it or around it', async () => {
    const large = label(pin, 'x'.repeat(15 * MIB));
    const modest = label(hr, 'y'.repeat(1.5 * MIB));
    const [, beside] = await roundTrip([large, modest] as const);
    const [, after] = await roundTrip([label(hr, large), modest] as const);
    for (const back of [beside, after]) expect(await valueOf(back)).toHaveLength(1.5 * MIB);
  });

  test('secrets that are too large together still give text that opens', async () => {
    const half = label(hr, 'x'.repeat(8 * MIB));
    const [first, second] = await roundTrip([half, half] as const);
    expect(await valueOf(first)).toHaveLength(8 * MIB);
    expect((await failureOf(second)).message).toContain('16 MiB');
  });
});

describe('the length', () => {
  const lengthOf = async (value: unknown) => (await seal(value)).length;

  test('is the same for all short secrets, however long the public part is', async () => {
    const secrets = [true, false, null, 2 ** 53, '', 'x'.repeat(62), Symbol.iterator];
    for (let size = 130; size < 230; size += 3) {
      const lengths = secrets.map((secret) => lengthOf(['p'.repeat(size), label(hr, secret)]));
      expect(new Set(await Promise.all(lengths)).size).toBe(1);
    }
  });

  test('shows the rough size of a secret, since nothing is compressed', async () => {
    const of = (size: number) => lengthOf(label(hr, 'a'.repeat(size)));
    expect(await of(1100)).toBe(await of(2000));
    expect(await of(2100)).toBeGreaterThan(await of(2000));
    expect(await lengthOf(failing(hr, 'no'))).toBe(await of(1));
  });
});
