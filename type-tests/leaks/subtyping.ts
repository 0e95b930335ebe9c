import { join, label, Labeled, LIO, Public, read, toLabeled, unlabel, write } from 'typed-ifc';
import type { Label, Sink, Source, Step } from 'typed-ifc';
import { runSync, sink } from 'typed-ifc/trusted';
import {
  both,
  budget,
  finance,
  financeFile,
  hr,
  hrFile,
  log,
  news,
  notice,
  payroll,
  salary,
  vault,
  yes,
} from '../policy.js';

const show = (n: number) => write(log, n);

export default {
  'a labeled value is narrowed': () => {
    const v: Labeled<Public, number> = notice; /* leak: salary */
    return unlabel(v).bind(show);
  },
  'a widened value keeps its wide label': () => {
    const v: Labeled<'hr' | 'finance', number> = budget;
    return unlabel(v).bind((n) => write(vault /* leak: hrFile */, n));
  },
  'a value is widened to string': () => {
    const v: Labeled<string, number> = salary;
    return unlabel(notice /* leak: v */).bind((n) => write(log, [n, v]));
  },
  'a program hides what it read': () => {
    const m: LIO<Public, number> = unlabel(notice /* leak: salary */);
    return m.bind(show);
  },
  'a program hides where it writes': () => {
    const m: LIO<'hr', void> = write(hrFile /* leak: log */, 1);
    return unlabel(salary).bind(() => m);
  },
  'a declared return type hides a write': () => {
    const save = (n: number): LIO<'hr', void> => write(hrFile /* leak: log */, n);
    return unlabel(salary).bind(save);
  },
  'a sink claims to accept more': () => {
    const out: Sink<'hr', number> = vault; /* leak: log */
    return unlabel(salary).bind((n) => write(out, n));
  },
  'a source claims to give less': () => {
    const from: Source<Public, number> = news; /* leak: payroll */
    return read(from).bind(show);
  },
  'a label is widened': () => {
    const l: Label<'hr' | 'finance'> = both; /* leak: finance */
    return unlabel(salary).bind((n) => write(sink(l, String), n));
  },
  'a label is narrowed': () => {
    const l: Label<'hr'> = hr; /* leak: both */
    return unlabel(label(l, 1)).bind((n) => write(hrFile, n));
  },
  'one of two labels passes for their join': () => {
    const l = yes ? both /* leak: finance */ : both;
    return unlabel(salary).bind((n) => write(sink(l, String), n));
  },
  'one of two labels is joined': () => {
    const l = join(yes ? hr /* leak: finance */ : hr, Public);
    return unlabel(salary).bind((n) => write(sink(l, String), n));
  },
  'one of two labels is the observer': () =>
    runSync(unlabel(salary), { observer: yes ? hr /* leak: finance */ : hr }),
  'one of two values is read': () =>
    unlabel(yes ? budget : salary).bind((n) => write(vault /* leak: hrFile */, n)),
  'one of two programs is bound': () =>
    (yes ? unlabel(budget) : unlabel(salary)).bind((n) => write(vault /* leak: hrFile */, n)),
  'one of two sinks is written': () =>
    unlabel(salary).bind((n) => write(yes ? hrFile /* leak: log */ : vault, n)),
  'an array mixes labels': () =>
    LIO.all([notice, salary].map(unlabel)).bind((all) => write(hrFile /* leak: log */, all)),
  'a function parameter is contravariant': () => {
    const f: (v: Labeled<Public, number>) => LIO<Public, void> = (v) => unlabel(v).bind(show);
    return f(notice /* leak: salary */);
  },
  'a program is seen through a structural type': () => {
    const m: Iterable<Step<Public>, number, unknown> = unlabel(notice /* leak: salary */);
    return LIO.gen(function* () {
      yield* show(yield* m);
    });
  },
  'a generic helper is given too low a sink': () => {
    const copy = <L extends string>(v: Labeled<L, number>, to: Sink<L, number>) =>
      unlabel(v).bind((n) => write(to, n));
    return copy(salary, hrFile /* leak: log */);
  },
  'a generic helper writes to a fixed sink': () => {
    const copy = <L extends string>(v: Labeled<L, number>, to: Sink<L, number>) =>
      unlabel(v).bind((n) => write(to /* leak: log */, n));
    return copy(salary, hrFile);
  },
  'a generic generator writes to a fixed sink': () => {
    const copy = <L extends string>(v: Labeled<L, number>, to: Sink<L, number>) =>
      LIO.gen(function* () {
        yield* write(to /* leak: log */, yield* unlabel(v));
      });
    return copy(salary, hrFile);
  },
  'a generic helper mixes up two labels': () => {
    const copy = <A extends string, B extends string>(
      v: Labeled<A, number>,
      to: Sink<A, number>,
      other: Sink<B, number>,
    ) => write(other, 0).bind(() => unlabel(v).bind((n) => write(to /* leak: other */, n)));
    return copy(salary, hrFile, financeFile);
  },
  'a generic helper confines under a fixed label': () => {
    const copy = <L extends string>(l: Label<L>, v: Labeled<L, number>) =>
      toLabeled(l /* leak: Public */, unlabel(v));
    return copy(hr, salary);
  },
  'a spread look-alike is opened': () =>
    unlabel(notice /* leak: { ...salary, ...notice } */).bind(show),
  'a look-alike poses as a sink': () =>
    unlabel(salary).bind((n) => write(hrFile /* leak: { ...hrFile } */, n)),
  'a string poses as a label': () => runSync(unlabel(salary), { observer: hr /* leak: 'hr' */ }),
};
