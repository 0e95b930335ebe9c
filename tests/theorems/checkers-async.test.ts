import fc from 'fast-check';
import { label, LIO, Public, unlabel, write } from 'typed-ifc';
import type { Fac, Labeled } from 'typed-ifc';
import { confine, release, send } from 'typed-ifc/async';
import { checkNoninterference, checkTransparency } from 'typed-ifc/testing';
import { privilege, run, sink } from 'typed-ifc/trusted';
import { expect, test } from 'vitest';
import { hr, tick } from '../runtime/support.js';

const [log, file] = [sink(Public, String, { name: 'log' }), sink(hr, String, { name: 'file' })];
const options = { observer: Public, inputs: fc.nat().map((n) => label(hr, n)), seed: 1, runs: 20 };
type Salary = Labeled<'hr', number>;

const secure = async (salary: Salary) => {
  await tick();
  await send(log, 'paid');
  await send(file, { salary });
};

const leaky = async (salary: Salary) => {
  await tick();
  await send(log, release(privilege(hr), salary));
};

test('checkNoninterference sees what an async function sends, beside another check too', async () => {
  const [passes, fails] = await Promise.allSettled(
    [secure, leaky].map((f) => checkNoninterference(f, options)),
  );
  expect([passes?.status, fails?.status]).toEqual(['fulfilled', 'rejected']);
  expect(String((fails as PromiseRejectedResult).reason)).toMatch(
    /sends \[\d+ to Sink\(Public\) "log"\]/,
  );
});

test('it sees the writes of a confined program', async () => {
  const f = async (salary: Salary) => {
    await confine(Public, write(log, release(privilege(hr), salary)));
  };
  await expect(checkNoninterference(f, options)).rejects.toThrow('Noninterference fails');
});

test('it refuses a sent value that it cannot compare, though the function catches everything', async () => {
  const f = () => send(log, new URL('https://example.com')).catch(String);
  await expect(checkNoninterference(f, options)).rejects.toThrow('cannot be compared');
});

test('it compares the error of a run, cause and all', async () => {
  const f = (salary: Salary) => run(unlabel(salary).bind(LIO.throw), { observer: hr });
  await expect(checkNoninterference(f, options)).rejects.toThrow('Noninterference fails');
});

test('checkTransparency holds runFaceted against a plain run, sink by sink', async () => {
  const check = (to: typeof log, observers = [Public]) =>
    checkTransparency(
      (_, pay: Fac<number>) => pay.map((n) => write(log, 'start').bind(() => write(to, n))),
      {
        observer: hr,
        observers,
        inputs: fc.nat(),
        seed: 1,
      },
    );
  await check(file);
  await expect(check(log)).rejects.toThrow(/standard {2}writes \["start" to .*\] at Public/);
  await expect(check(file, [])).rejects.toThrow('faceted   writes [] at Public');
});
