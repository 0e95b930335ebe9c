import { expectTypeOf } from 'expect-type';
import {
  anyOf,
  call,
  declassify,
  dynamic,
  Fac,
  facet,
  join,
  Labeled,
  labelOf,
  lattice,
  LIO,
  newRef,
  principal,
  Public,
  read,
  tag,
  toLabeled,
  unlabel,
  write,
} from 'typed-ifc';
import type { Dynamic, Label, Outcome, Ref, TagsOf } from 'typed-ifc';
import { decodeLabel, evaluate, project, run, runSync } from 'typed-ifc/trusted';
import {
  acme,
  ada,
  both,
  finance,
  hr,
  hrDatabase,
  hrFile,
  hrRight,
  input,
  log,
  payroll,
  salary,
  vault,
} from './policy.js';

type User = `user:${string}`;

expectTypeOf(Public).toEqualTypeOf<Label<never>>();
expectTypeOf(tag('hr')).toEqualTypeOf<Label<'hr'>>();
expectTypeOf(join()).toEqualTypeOf<Label<never>>();
expectTypeOf(join(hr, finance, Public)).toEqualTypeOf<Label<'hr' | 'finance'>>();
expectTypeOf(join(hr, ...[ada, ada].map((l) => l))).toEqualTypeOf<Label<'hr' | User>>();
expectTypeOf(anyOf(ada, acme)).toEqualTypeOf<Label<User | `tenant:${string}`>>();
expectTypeOf(anyOf(...['a', 'b'].map((id) => principal('user', id)))).toEqualTypeOf<Label<User>>();
expectTypeOf(dynamic(hr)).toEqualTypeOf<Label<Dynamic>>();
expectTypeOf(labelOf(salary)).toEqualTypeOf<Label<Dynamic>>();
expectTypeOf(decodeLabel('ifc1[]')).toEqualTypeOf<Label<Dynamic>>();
expectTypeOf<TagsOf<typeof both>>().toEqualTypeOf<'hr' | 'finance'>();

const org = lattice({
  internal: [],
  hr: ['internal'],
  finance: ['internal'],
  board: ['hr', 'finance'],
});
expectTypeOf(org.levels.hr).toEqualTypeOf<Label<'hr' | 'internal'>>();
expectTypeOf(org.join(org.levels.hr, org.levels.finance)).toEqualTypeOf(org.levels.board);
expectTypeOf(org.join(org.levels.hr, Public)).toEqualTypeOf(org.levels.hr);
expectTypeOf(org.join(Public, Public)).toEqualTypeOf(Public);

expectTypeOf(salary.map(String)).toEqualTypeOf<Labeled<'hr', string>>();
expectTypeOf(Labeled.all([salary, input])).toEqualTypeOf<
  Labeled<'hr' | 'untrusted', [number, string]>
>();
expectTypeOf(Labeled.all([salary].map((v) => v))).toEqualTypeOf<Labeled<'hr', number[]>>();

expectTypeOf(LIO.of(1)).toEqualTypeOf<LIO<never, number, string>>();
expectTypeOf(LIO.throw('no')).toEqualTypeOf<LIO<never, never, string>>();
expectTypeOf(read(payroll)).toEqualTypeOf<LIO<'hr', number, string>>();
expectTypeOf(write(vault, 1)).toEqualTypeOf<LIO<never, void, 'hr' | 'finance'>>();
expectTypeOf(call(hrDatabase, 1)).toEqualTypeOf<LIO<'hr', unknown, never>>();
expectTypeOf(unlabel(salary).bind((n) => write(hrFile, n))).toEqualTypeOf<LIO<'hr', void>>();
expectTypeOf(unlabel(salary).bind((n) => (n > 0 ? write(hrFile, n) : unlabel(input)))).toExtend<
  LIO<'hr' | 'untrusted', unknown, 'hr'>
>();
expectTypeOf(unlabel(salary).catch(() => LIO.of('none'))).toEqualTypeOf<
  LIO<'hr', number | string, string>
>();
expectTypeOf(LIO.of(1).finally(() => write(log, 1))).toEqualTypeOf<LIO<never, number, never>>();
expectTypeOf(
  LIO.of(1).bind(() => {
    throw new Error();
  }),
).toEqualTypeOf<LIO<never, never, string>>();
expectTypeOf(toLabeled(both, unlabel(salary))).toEqualTypeOf<
  LIO<never, Labeled<'hr' | 'finance', number>, 'hr' | 'finance'>
>();
expectTypeOf(LIO.all([unlabel(salary), unlabel(input)])).toEqualTypeOf<
  LIO<'hr' | 'untrusted', [number, string], string>
>();
expectTypeOf(LIO.all([])).toEqualTypeOf<LIO<never, [], string>>();
expectTypeOf(newRef(hr, 0)).toEqualTypeOf<LIO<never, Ref<'hr', number>, 'hr'>>();
expectTypeOf(declassify(hrRight, salary, Public)).toEqualTypeOf<
  LIO<never, Labeled<never, number>, 'hr'>
>();
expectTypeOf(
  LIO.gen(function* () {
    const n = yield* unlabel(salary);
    yield* write(vault, n);
    return String(n);
  }),
).toEqualTypeOf<LIO<'hr', string, 'hr' | 'finance'>>();

expectTypeOf(runSync(LIO.of(Promise.resolve(1)))).toEqualTypeOf<Promise<number>>();
expectTypeOf(run(read(payroll), { observer: hr })).toEqualTypeOf<Promise<number>>();
expectTypeOf(evaluate(read(payroll))).toEqualTypeOf<Promise<Outcome<number>>>();

const pay = facet(hr, Fac.of(1), Fac.of('hidden'));
expectTypeOf(pay).toEqualTypeOf<Fac<number | string>>();
expectTypeOf(pay.bind((p) => (p === 1 ? Fac.of(true) : Fac.of(null)))).toEqualTypeOf<
  Fac<boolean | null>
>();
expectTypeOf(Fac.all([pay, Fac.of(1)])).toEqualTypeOf<Fac<[number | string, number]>>();
expectTypeOf(Fac.fromLabeled(salary, null)).toEqualTypeOf<Fac<number | null>>();
expectTypeOf(project(hr, pay)).toEqualTypeOf<number | string>();
