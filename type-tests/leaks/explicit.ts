import { join, label, Labeled, LIO, Public, read, unlabel, write } from 'typed-ifc';
import { evaluate, run, runSync, sink } from 'typed-ifc/trusted';
import {
  budget,
  finance,
  financeFile,
  hr,
  hrFile,
  input,
  levels,
  log,
  news,
  notice,
  payroll,
  quarantine,
  salary,
  vault,
} from '../policy.js';

export default {
  'a secret is written': () => unlabel(salary).bind((n) => write(hrFile /* leak: log */, n)),
  'a secret goes to another department': () =>
    unlabel(salary).bind((n) => write(hrFile /* leak: financeFile */, n)),
  'a source is written': () => read(payroll).bind((n) => write(hrFile /* leak: log */, n)),
  'a secret is mapped while labeled': () =>
    unlabel(salary.map(String)).bind((text) => write(hrFile /* leak: log */, text)),
  'a secret is mapped after the read': () =>
    unlabel(salary)
      .map((n) => n + 1)
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a secret passes through withContext': () =>
    unlabel(salary)
      .withContext('paying')
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a write passes through map and withContext': () =>
    unlabel(salary).bind((n) =>
      write(hrFile /* leak: log */, n)
        .map(() => 1)
        .withContext('paying'),
    ),
  'a secret is written three steps later': () =>
    unlabel(salary)
      .bind(LIO.of)
      .bind((n) => LIO.of([n]))
      .bind((list) => write(hrFile /* leak: log */, list)),
  'a secret is read in a callback and written after it': () =>
    LIO.of(1)
      .bind(() => unlabel(salary))
      .bind((n) => write(hrFile /* leak: log */, n)),
  'a write is first in a nested chain': () =>
    unlabel(salary).bind((n) => write(hrFile /* leak: log */, n).bind(() => LIO.of(1))),
  'a write is last in a nested chain': () =>
    unlabel(salary).bind((n) => LIO.of(1).bind(() => write(hrFile /* leak: log */, n))),
  'a sum of two secrets goes to one owner': () =>
    unlabel(salary).bind((a) =>
      unlabel(budget).bind((b) => write(vault /* leak: hrFile */, a + b)),
    ),
  'Labeled.all goes to one owner': () =>
    unlabel(Labeled.all([salary, budget])).bind((pair) => write(vault /* leak: hrFile */, pair)),
  'a joined label goes to one owner': () =>
    unlabel(label(join(hr, finance), 1)).bind((n) => write(vault /* leak: financeFile */, n)),
  'untrusted text reaches a trusting sink': () =>
    unlabel(input).bind((text) => write(quarantine /* leak: log */, text)),
  'a level flows sideways': () =>
    unlabel(label(levels.legal, 1)).bind((n) =>
      write(sink(levels.board /* leak: levels.sales */, String), n),
    ),
  'a level flows down': () =>
    unlabel(label(levels.legal, 1)).bind((n) =>
      write(sink(levels.legal /* leak: levels.internal */, String), n),
    ),
  'a generator writes a secret': () =>
    LIO.gen(function* () {
      yield* write(hrFile /* leak: log */, yield* unlabel(salary));
    }),
  'a generator returns a secret that is then written': () =>
    LIO.gen(function* () {
      return yield* unlabel(salary);
    }).bind((n) => write(hrFile /* leak: log */, n)),
  'a generator writes what was read before it': () =>
    unlabel(salary).bind((n) =>
      LIO.gen(function* () {
        yield* write(hrFile /* leak: log */, n);
      }),
    ),
  'runSync gives a secret to the wrong observer': () =>
    runSync(unlabel(salary), { observer: hr /* leak: finance */ }),
  'runSync gives a secret to the default observer': () =>
    runSync(unlabel(notice /* leak: salary */)),
  'run gives a secret to the wrong observer': () =>
    run(read(payroll), { observer: hr /* leak: Public */ }),
  'run gives a secret to the default observer': () => run(read(news /* leak: payroll */)),
  'run has options but no observer': () => run(read(news /* leak: payroll */), { monitor: true }),
  'evaluate starts above a write': () => evaluate(write(log, 1), { start: Public /* leak: hr */ }),
};
