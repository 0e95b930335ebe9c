// Labels whose type would say more than their value, and attempts to look inside a value.
// Each refused line follows a twin that compiles.
import {
  anyOf,
  dynamic,
  Fac,
  join,
  Labeled,
  lattice,
  LIO,
  principal,
  read,
  tag,
  toLabeled,
  unlabel,
  write,
} from 'typed-ifc';
import { runSync } from 'typed-ifc/trusted';
import { budget, log, finance, hr, hrFile, notice, payroll, salary, yes } from './policy.js';

declare const either: 'hr' | 'finance';
declare const text: string;
declare const pattern: `team-${number}`;
declare const literal: 'hr';

tag(literal);
// @ts-expect-error a union of names
tag(either);
// @ts-expect-error any string
tag(text);
// @ts-expect-error a pattern of names
tag(pattern);
// @ts-expect-error a name of type any
tag(JSON.parse('"hr"')); // eslint-disable-line @typescript-eslint/no-unsafe-argument
tag<'hr'>('hr');
// @ts-expect-error a union, given explicitly
tag<'hr' | 'finance'>('hr');
tag('user-ada');
// @ts-expect-error a tag that poses as a principal
tag('user:ada');
// @ts-expect-error an empty name
tag('');

principal(literal, text);
// @ts-expect-error a union of families
principal(either, text);
// @ts-expect-error a missing id
principal(literal, undefined);

anyOf(dynamic(hr), dynamic(finance));
// @ts-expect-error as a sink, its type would accept the join of the two
anyOf(hr, finance);

const tuple = [hr] as const;
const array = [hr];
join(...tuple);
// @ts-expect-error the array may be empty
join(...array);
join(finance, ...tuple);
// @ts-expect-error the array may be empty
join(finance, ...array);
declare const shortOrLong: [typeof hr] | [typeof hr, typeof finance];
// @ts-expect-error the second label may be absent
join(...shortOrLong);
join<['hr']>(hr);
// @ts-expect-error the second label is absent
join<['hr'] | ['hr', 'finance']>(hr);

lattice({ a: [], b: ['a'] });
// @ts-expect-error a cycle of levels
lattice({ a: ['b'], b: ['a'] });
// @ts-expect-error an unknown level
lattice({ a: [], b: ['c'] });
// @ts-expect-error no upper bound
lattice({ a: [], b: [] });
lattice({ a: [], b: [], c: ['a', 'b'], d: ['c'], e: ['c', 'd'] });
// @ts-expect-error two minimal upper bounds
lattice({ a: [], b: [], c: ['a', 'b'], d: ['a', 'b'], e: ['c', 'd'] });
lattice({ a: [], b: ['a'], c: [yes ? 'b' : 'b', 'b'] });
// @ts-expect-error one of two levels
lattice({ a: [], b: ['a'], c: [yes ? 'a' : 'b', 'b'] });
declare const maybeEmpty: 'a'[];
// @ts-expect-error the list may be empty
lattice({ a: [], b: maybeEmpty });
declare const loaded: Record<string, string[]>;
// @ts-expect-error levels that the compiler cannot see
lattice(loaded);

runSync(unlabel(salary), { observer: hr });
// @ts-expect-error an observer in the type alone
runSync<LIO<'hr', number>, 'hr'>(unlabel(salary), {});
// @ts-expect-error an observer in the type alone
runSync<LIO<'hr', number>, 'hr'>(unlabel(salary));

// A type argument must describe the value, even one that would itself be refused.
const secretly = unlabel(salary);
toLabeled<'hr', LIO<'hr', void>>(hr, write(hrFile, 1));
// @ts-expect-error it claims to write nowhere
toLabeled<'hr', LIO<'finance', void, string>>(hr, write(log, 1));
secretly.bind<typeof secretly, LIO<'finance', number, 'hr'>>(() => unlabel(budget));
// @ts-expect-error it claims to read nothing
secretly.bind<typeof secretly, LIO<never, number>>(() => unlabel(budget));
runSync<LIO<never, Labeled<'hr', number>>>(LIO.of(salary));
// @ts-expect-error it claims to give a public value
runSync<LIO<'finance', Labeled<never, number>>>(LIO.of(salary));

export const joinOne: (l: typeof hr) => typeof hr = join;
// @ts-expect-error it could be called with no label
export const joinAny: (...ls: (typeof hr)[]) => typeof hr = join;

// @ts-expect-error a labeled value is no program
runSync(salary, { observer: hr });
// @ts-expect-error a sink is no program
secretly.bind(() => hrFile);

// The paper's well-behaved client, and its ill-behaved one, which takes a facet apart.
export const isPos = (f: Fac<number>): Fac<boolean> => f.map((n) => n > 0);
export const isAlicePos = (f: Fac<number>): Fac<boolean> =>
  // @ts-expect-error a Fac has no sides to match on
  Fac.of(f.visible > 0);
export const positive: Fac<boolean> = isPos(Fac.of(1));
// @ts-expect-error a faceted value is no plain value
export const plain: boolean = isPos(Fac.of(1));
export const labeled: Labeled<'hr', number> = salary;
// @ts-expect-error a labeled value is no plain value
export const number: number = salary;
export const exit = read(payroll).bind((n) => write(hrFile, n));
// @ts-expect-error a source is no labeled value
export const opened = unlabel(payroll);

// With a method in place of a property, this type would let a public write follow any read.
interface Bindable {
  bind(next: (n: number) => LIO<never, void>): LIO<never, void>;
}
export const wrapped: Bindable = { bind: (next) => unlabel(notice).bind(next) };
// @ts-expect-error the receiver has read a secret
export const wrappedSecret: Bindable = { bind: (next) => unlabel(salary).bind(next) };
// @ts-expect-error the receiver has read a secret
export const structural: Bindable = unlabel(salary);
