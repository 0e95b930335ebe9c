import { LIO, toLabeled, unlabel, write } from 'typed-ifc';
import { budget, hr, hrFile, log, salary, vault } from '../policy.js';

export default {
  'a branch decides whether to write': () =>
    unlabel(salary).bind((n) =>
      n > 0 ? write(hrFile /* leak: log */, 'paid') : LIO.of(undefined),
    ),
  'a branch decides where to write': () =>
    unlabel(salary).bind((n) => (n < 0 ? write(vault, 1) : write(hrFile /* leak: log */, 1))),
  'an early return skips a write': () =>
    unlabel(salary).bind((n) => {
      if (n < 0) return LIO.of(0);
      return write(hrFile /* leak: log */, 'paid');
    }),
  'a constant is written after a read': () =>
    unlabel(salary).bind(() => write(hrFile /* leak: log */, 'done')),
  'a loop runs a secret number of times': () =>
    LIO.gen(function* () {
      const n = yield* unlabel(salary);
      for (let i = 0; i < n % 3; i++) yield* write(hrFile /* leak: log */, 'tick');
    }),
  'a later turn of a loop writes after an earlier read': () =>
    LIO.gen(function* () {
      let last = 0;
      for (let i = 0; i < 2; i++) {
        yield* write(hrFile /* leak: log */, last);
        last = yield* unlabel(salary);
      }
    }),
  'a switch picks a write': () =>
    LIO.gen(function* () {
      switch (yield* unlabel(salary)) {
        case 5200:
          yield* write(hrFile /* leak: log */, 'a');
          break;
        default:
          yield* write(vault, 'b');
      }
    }),
  'a secret picks a program from a table': () =>
    unlabel(salary).bind(
      (n) => [write(hrFile /* leak: log */, 'even'), write(vault, 'odd')][n % 2] ?? LIO.of(0),
    ),
  'a secret decides which secret is read': () =>
    unlabel(salary)
      .bind((n) => (n > 0 ? unlabel(budget) : LIO.of(0)))
      .bind((n) => write(vault /* leak: hrFile */, n)),
  'a delegated generator writes': () => {
    function* say() {
      yield* write(hrFile /* leak: log */, 'paid');
    }
    return LIO.gen(function* () {
      if ((yield* unlabel(salary)) > 0) yield* say();
    });
  },
  'a write inside toLabeled follows a read inside it': () =>
    toLabeled(
      hr,
      unlabel(salary).bind((n) => write(hrFile /* leak: log */, n)),
    ),
  'a write inside toLabeled follows a read outside it': () =>
    unlabel(salary).bind((n) => toLabeled(hr, write(hrFile /* leak: log */, n))),
};
