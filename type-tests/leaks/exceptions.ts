import { call, LIO, toLabeled, unlabel, write } from 'typed-ifc';
import { failingHrDatabase, hr, hrFile, log, salary } from '../policy.js';

const failIfPaid = unlabel(salary).bind((n) => (n > 0 ? LIO.throw(n) : LIO.of(0)));
const explode = (n: number): number => {
  throw new RangeError(String(n));
};

export default {
  'a handler writes': () => failIfPaid.catch(() => write(hrFile /* leak: log */, 'failed')),
  'a handler writes the cause': () =>
    unlabel(salary)
      .map(explode)
      .catch((error) => write(hrFile /* leak: log */, error.cause)),
  'a write follows a handler': () =>
    failIfPaid.catch(() => LIO.of(1)).bind((n) => write(hrFile /* leak: log */, n)),
  'a handler reads, and a write follows': () =>
    LIO.throw('no')
      .catch(() => unlabel(salary))
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a handler writes what was read outside': () =>
    unlabel(salary).bind((n) => LIO.throw('no').catch(() => write(hrFile /* leak: log */, n))),
  'a caught program writes what was read outside': () =>
    unlabel(salary).bind((n) => write(hrFile /* leak: log */, n).catch(() => LIO.of(0))),
  'finally writes': () => unlabel(salary).finally(() => write(hrFile /* leak: log */, 'done')),
  'a write follows finally': () =>
    unlabel(salary)
      .finally(() => LIO.of(0))
      .bind((n) => write(hrFile /* leak: log */, n)),
  'finally reads, and a write follows': () =>
    LIO.of(1)
      .finally(() => unlabel(salary))
      .bind((n) => write(hrFile /* leak: log */, n)),
  'finally writes what was read outside': () =>
    unlabel(salary).bind((n) => LIO.of(1).finally(() => write(hrFile /* leak: log */, n))),
  'a program with finally writes what was read outside': () =>
    unlabel(salary).bind((n) => write(hrFile /* leak: log */, n).finally(() => LIO.of(0))),
  'a delayed failure of map is caught': () =>
    unlabel(salary.map(explode)).catch(() => write(hrFile /* leak: log */, 'failed')),
  'a delayed failure of toLabeled is caught': () =>
    toLabeled(hr, failIfPaid)
      .bind(unlabel)
      .catch(() => write(hrFile /* leak: log */, 'failed')),
  'try and catch in a generator writes': () =>
    LIO.gen(function* () {
      try {
        yield* failIfPaid;
      } catch {
        yield* write(hrFile /* leak: log */, 'failed');
      }
    }),
  'try and finally in a generator writes': () =>
    LIO.gen(function* () {
      try {
        yield* unlabel(salary);
      } finally {
        yield* write(hrFile /* leak: log */, 'done');
      }
    }),
  'the failure of a service is written': () =>
    call(failingHrDatabase, 1).catch(() => write(hrFile /* leak: log */, 'failed')),
};
