// Secure programs that must compile without help. They are exported, because the test also emits
// their declarations.
import {
  declassify,
  dynamic,
  Fac,
  facet,
  join,
  Labeled,
  lattice,
  LIO,
  newRef,
  Public,
  read,
  readRef,
  toLabeled,
  unlabel,
  write,
  writeRef,
} from 'typed-ifc';
import type { Label, Privilege, RunOptions, Sendable, Sink, Source } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { evaluate, reveal, runSync, sink } from 'typed-ifc/trusted';
import {
  budget,
  finance,
  hidden,
  hr,
  hrFile,
  hrRight,
  log,
  notice,
  payroll,
  salary,
  vault,
} from './policy.js';

export const branches = unlabel(salary).bind((n) =>
  n > 100 ? write(hrFile, n) : n > 10 ? write(vault, n) : n > 1 ? unlabel(budget) : LIO.throw(n),
);

export const loop = LIO.gen(function* () {
  let total = 0;
  for (const v of [salary, budget, notice]) total += yield* unlabel(v);
  yield* write(vault, total);
  return total;
});

export function countDown(n: number): LIO<'hr', number> {
  return n === 0 ? unlabel(salary) : write(hrFile, n).bind(() => countDown(n - 1));
}

export const publicFirst = write(log, 'start')
  .bind(() => unlabel(salary))
  .bind((n) => write(hrFile, n));

export const confined = LIO.gen(function* () {
  const raised = yield* toLabeled(
    hr,
    unlabel(salary).map((n) => n + 1),
  );
  yield* write(log, 'done');
  return raised;
});

export const independentMembers = LIO.all([unlabel(salary), write(log, 'start')]);

export function copy<L extends string, A>(from: Labeled<L, A>, to: Sink<L, A>) {
  return unlabel(from).bind((a) => write(to, a));
}

export function copyUp<To extends string, From extends To>(
  from: Source<From, number>,
  to: Sink<To, number>,
) {
  return read(from).bind((n) => (n > 0 ? write(to, n) : LIO.of(undefined)));
}

export function addAll<L extends string>(values: Labeled<L, number>[], to: Sink<L, number>) {
  return LIO.gen(function* () {
    let total = 0;
    for (const v of values) total += yield* unlabel(v);
    yield* write(to, total);
    return total;
  });
}

export function addTwo<A extends string, B extends string>(
  a: Labeled<A, number>,
  b: Labeled<B, number>,
  to: Sink<A | B, number>,
): LIO<A | B, void> {
  return LIO.gen(function* () {
    yield* write(to, (yield* unlabel(a)) + (yield* unlabel(b)));
  });
}

export function retry<L extends string, A>(m: LIO<L, A>, times: number): LIO<L, A> {
  return times === 0 ? m : m.catch(() => retry(m, times - 1));
}

export function hide<L extends string, A>(l: Label<L>, m: LIO<L, A>) {
  return toLabeled(l, m);
}

export function pair<A extends string, B extends string>(a: Label<A>, b: Label<B>) {
  return join(a, b);
}

export function runAs<L extends string, A>(observer: Label<L>, m: LIO<L, A, never>) {
  return runSync(m, { observer });
}

export const runPublicly = (options?: RunOptions) => runSync(LIO.of(1), options);

export function publish<P extends string, A>(right: Privilege<P>, v: Labeled<P, A>) {
  return declassify(right, v, Public).bind(unlabel);
}

export function count<L extends string>(l: Label<L>, v: Labeled<L, number>) {
  return newRef(l, 0).bind((ref) =>
    unlabel(v)
      .bind((n) => writeRef(ref, n))
      .bind(() => readRef(ref)),
  );
}

export function* steps() {
  return yield* unlabel(salary);
}

export const uses = [
  copy(salary, hrFile),
  copy(salary, vault),
  copyUp(payroll, vault),
  addAll([salary], hrFile),
  addTwo(salary, budget, vault),
  retry(countDown(1), 2),
  hide(hr, countDown(1)),
  publish(hrRight, salary),
  count(hr, salary),
] as const;
export const amongDynamic = unlabel(hidden).bind((n) => write(sink(dynamic(Public), String), n));
export const org = lattice({ low: [], high: ['low'] });
export const report = Fac.all([Fac.fromLabeled(salary, 0), facet(finance, Fac.of(1), Fac.of(0))]);
export const outcome = evaluate(loop);
export const archive = <L extends string>(to: Sink<L, number>, v: Labeled<L, number>) =>
  send(to, v);
export const respond = <V>(body: Sendable<'hr', V>) => reveal(hr, body);

// A generator over a bounded label keeps a type that other generic code can go on from.
export function bounded<L extends 'hr'>(
  l: Label<L>,
  v: Labeled<L, number>,
  to: Sink<L, number>,
): LIO<L, number> {
  const filed = LIO.gen(function* () {
    yield* write(hrFile, yield* unlabel(v));
    return yield* addAll([v], to);
  });
  const again = LIO.gen(function* () {
    yield* write(to, yield* filed);
  });
  return toLabeled(l, again).bind(() => filed.bind((n) => write(to, n)).bind(() => filed));
}
