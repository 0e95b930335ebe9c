// What `recommended` takes for pure. A line that ends in a rule's name must be reported by it.
import ifc from 'typed-ifc/eslint';
import { beforeAll, expect, test } from 'vitest';
import { caseFiles, lintProject, misjudged } from './support.js';

const top = `import { Fac, label, Labeled, LIO, modifyRef, newRef, Public, tag, toLabeled, unlabel, write, type Ref } from 'typed-ifc';
import * as lib from '../lib/index.js';
import { each, fill, print, total } from '../lib/index.js';
import { hrFile, log, logger, right, review } from '../policy.js';
const secret = label(tag('hr'), 's');
const list = label(tag('hr'), [3, 1, 2]);
const shared: number[] = [];
`;

const cases = {
  'every callback that sees a secret is checked, inline or by name': `
declare const ref: Ref<'hr', number[]>;
secret.map((s) => console.log(s)); // secret-code
secret.map(print); // secret-code
secret.map(console.log); // secret-code
secret.map(lib.print); // secret-code
unlabel(secret).map(print); // secret-code
unlabel(secret).bind((s) => LIO.of(print(s))); // secret-code
unlabel(secret).catch((error) => LIO.of(print(error))); // secret-code
unlabel(secret).finally(() => LIO.of(print(1))); // secret-code
LIO.gen(function* () { print(yield* unlabel(secret)); }); // secret-code
const { gen } = LIO; gen(function* () { print(yield* unlabel(secret)); }); // secret-code
modifyRef(ref, (items) => items.sort()); // secret-code
Fac.of(1).map(print); // secret-code
Fac.of(1).bind((n) => Fac.of(print(n))); // secret-code
secret['map'](shared.length ? String : print); // secret-code
[1].map(print); Promise.resolve().catch(print); label(Public, print);
list.map(total); secret.map(Number); secret.map(JSON.parse); list.map(lib.default);`,

  'a function is followed into any file, with no annotation': `
list.map((xs) => lib.deep(xs)); // secret-code
list.map((xs) => xs.forEach(print)); // secret-code
list.map((xs) => xs.toSorted((a) => lib.deep([a]))); // secret-code
list.map((xs) => { const say = xs[0] ? print : String; say(1); }); // secret-code
list.map((xs) => print.call(null, xs)); // secret-code
list.map((xs) => print.bind(null, xs)()); // secret-code
list.map((xs) => lib.ping(xs.length)); // secret-code
list.map((xs) => review(xs)); // secret-code
list.map(lib.next); // secret-code
secret.map(lib.remembered); // secret-code
secret.map((s) => JSON.stringify(s, print)); // secret-code
list.map((xs) => lib.isEven(total(xs)) && lib.double(lib.overloaded(1)));
secret.map((s) => lib.words.format(s) + lib.SETTINGS.limit + process.env['UNIT']);`,

  'the clock, randomness and async work are impure': `
import { confine, release, send } from 'typed-ifc/async';
import { opened, runSync } from '../policy.js';
secret.map((s) => s && send(log, 'x')); // secret-code
secret.map((s) => s && confine(Public, write(log, 'x'))); // secret-code
secret.map((s) => s && release(right, secret)); // secret-code
secret.map(lib.notify); // secret-code
secret.map((s) => s && opened(tag('hr'), secret)); // secret-code
secret.map((s) => s && runSync(write(log, 'x'))); // secret-code
secret.map(async (s) => s); // secret-code
secret.map(lib.later); // secret-code
secret.map((s) => Promise.resolve(s)); // secret-code
secret.map((s) => import(s)); // secret-code
secret.map((s) => fetch(s)); // secret-code
secret.map((s) => s + Date.now()); // secret-code
secret.map((s) => [s, new Date()]); // secret-code
secret.map((s) => s + Math.random()); // secret-code
secret.map((s) => new Intl.DateTimeFormat(s).format()); // secret-code
secret.map((s) => new Intl.DateTimeFormat('en').format(new Date(s)));
secret.map((s) => toLabeled(tag('hr'), write(hrFile, Labeled.all([secret, label(Public, s)]))));`,

  'a callee that cannot be traced is reported': `
import type { Context } from 'hono';
import type { Kysely } from 'kysely';
import type { Pool } from 'pg';
import { appendFileSync } from 'node:fs';
(f: (s: string) => void) => secret.map(f); // secret-code
(f: (s: string) => void) => secret.map((s) => f(s)); // secret-code
(to: lib.Teller) => secret.map((s) => to.tell(s)); // secret-code
(to: any) => secret.map((s) => to.info(s)); // secret-code
(to: any) => secret.map((s) => to.push(s)); // secret-code
(f: Labeled<'hr', () => void>) => f.map((g) => g()); // secret-code
let changing = (s: string) => s; secret.map(changing); // secret-code
secret.map((s) => logger.info(s)); // secret-code
secret.map(logger.info.bind(logger)); // secret-code
const { warn } = logger; secret.map((s) => warn(s)); // secret-code
(c: Context) => secret.map((s) => c.header('x', s)); // secret-code
(h: Headers) => secret.map((s) => h.set('x', s)); // secret-code
(pool: Pool) => secret.map((s) => pool.query(s)); // secret-code
(db: Kysely<{ t: { a: string } }>) => secret.map((a) => db.insertInto('t').values({ a }).execute()); // secret-code
secret.map((s) => appendFileSync('log', s)); // secret-code
(c: Context, h: Headers) => secret.map((s) => [c.req.path, h.get(s)]);`,

  'what a helper calls is traced at the call of the helper': `
list.map((xs) => each(xs, print)); // secret-code
list.map((xs) => each(xs, (x) => shared.push(x))); // secret-code
list.map((xs) => each([shared], (to) => to.push(...xs))); // secret-code
secret.map((s) => lib.tell({ tell: print }, s)); // secret-code
secret.map((s) => lib.tell(lib.teller, s)); // secret-code
secret.map((s) => lib.info(logger, s)); // secret-code
secret.map((s) => lib.twice(print)(s)); // secret-code
secret.map((s) => lib.hooks.forEach((hook) => hook(s))); // secret-code
const late = [] as ((s: string) => void)[]; secret.map((s) => late.map((f) => f(s))); // secret-code
secret.map((s) => lib.plugins.first(s)); // secret-code
secret.map((s) => lib.LOUD[s]?.(s)); // secret-code
secret.map((s) => lib.QUIET[s]?.(s) ?? lib.BY_NAME.get(s)?.(s));
list.map((xs) => { let sum = 0; each(xs, (x) => { sum += x; }); return sum; });
list.map((xs) => [each(xs, lib.double), lib.twice(lib.double)(1), lib.tell({ tell: String }, '')]);`,

  'secret code may change what it made, itself or through a helper': `
let seen = 0;
list.map((xs) => { seen = xs.length; }); // secret-code
list.map((xs) => xs.sort()); // secret-code
list.map((xs) => fill(xs)); // secret-code
list.map(fill); // secret-code
list.map((xs) => xs[0] && fill(shared)); // secret-code
list.map((xs) => lib.same(shared).push(...xs)); // secret-code
list.map((xs) => lib.wrap(shared).items.push(...xs)); // secret-code
list.map((xs) => lib.fillInner({ items: xs })); // secret-code
list.map((xs) => { const box = lib.wrap([0]); lib.put(box, xs); box.items.pop(); }); // secret-code
list.map((xs) => lib.clear({ next: { next: lib.chain } }, xs)); // secret-code
list.map((xs) => { delete lib.SETTINGS.limit; Object.assign({}, xs); }); // secret-code
list.map((xs) => { if (xs[0]) xs = [...xs]; xs.sort(); }); // secret-code
list.map((xs) => fill([...xs]).sort());
list.map((xs) => lib.same([...xs]).push(1) + lib.wrap(xs.slice()).items.push(1));
list.map((xs) => { lib.wrap(xs).items = []; lib.fillInner({ items: [] }); lib.clear({ next: {} }, 1); });
list.map((xs) => lib.pattern().exec(String(xs)) ?? lib.clone(xs).push(1));
list.map((xs) => lib.latest(xs)); // secret-code
list.map((xs) => { xs = [...xs]; xs.sort(); return xs; });
list.map((xs) => { const by: Record<string, number[]> = {}; for (const x of xs) (by[x] ??= []).push(x); return by; });
(day: Labeled<'hr', Date>) => day.map((d) => lib.nextDay(d));`,

  'classes are followed through constructors, getters and overrides': `
const bag = new lib.Bag();
list.map((xs) => bag.add(xs.length)); // secret-code
list.map((xs) => new lib.Bag(xs).add(1)); // secret-code
list.map((xs) => xs[0] && bag.counted); // secret-code
list.map((xs) => { const { counted } = bag; return xs[counted]; }); // secret-code
list.map((xs) => [...new lib.Cursor(xs)]); // secret-code
list.map((xs) => JSON.stringify(new lib.Cursor(xs))); // secret-code
list.map((xs) => new lib.Cursor(xs).rows.length);
list.map((xs) => new lib.Noisy(xs)); // secret-code
(n: lib.Notifier) => secret.map((s) => n.notify(s)); // secret-code
secret.map((s) => lib.tell(new lib.LoudTeller(), s)); // secret-code
secret.map((s) => lib.tell(new lib.QuietTeller(), s));
list.map((xs) => new lib.Bag([...xs]).add(1).add(2).size + bag.size);
list.map((xs) => lib.Bag.of(xs).add(1));
list.map((xs) => { throw new lib.Refusal(String(xs)); });
(shape: lib.Shape) => list.map(() => shape.area());`,

  'a shared position is state': `
const steps = shared.values();
const word = /a/g;
secret.map((s) => s && [...steps]); // secret-code
secret.map((s) => s && lib.count(steps)); // secret-code
secret.map((s) => s && write(hrFile, steps)); // secret-code
secret.map((s) => word.test(s)); // secret-code
secret.map((s) => lib.matches(word, s)); // secret-code
secret.map((s) => s.replace(word, '') + lib.matches(/a/g, s) + lib.count(shared) + lib.count(lib.upTo(3)));`,

  'a generator may not change what it has given to a step': `
LIO.gen(function* () { const own = ['']; yield* newRef(tag('hr'), own); own.push(yield* unlabel(secret)); }); // secret-code
LIO.gen(function* () { const own = []; for (const _ of [1, 2]) own.push(yield* unlabel(secret)); yield* write(hrFile, own); });
LIO.gen(function* () { return (yield* lib.reading(secret)).trim(); });`,

  'a package that is listed as pure may be called, but not with impure code': `
import { z } from 'zod';
import path from 'node:path';
const schema = z.object({ name: z.string().transform((s) => s.trim()) });
const loud = z.object({ name: z.string().refine((s) => print(s)) });
const louder = loud.extend({});
secret.map((x) => schema.parse(x)); secret.map(schema.parse); secret.map((x) => path.join(x));
secret.map((x) => z.array(schema).safeParse(x).data?.map(({ name }) => name));
secret.map((x) => loud.parse(x)); // secret-code
secret.map((x) => louder.parse(x)); // secret-code
secret.map((x) => z.string().transform(print).parse(x)); // secret-code`,

  'assertions, overloads and predicates are fine': `
const isText = (value: unknown): value is string => typeof value === 'string';
list.map((xs) => (xs as unknown[]).filter(isText).concat((xs as any).slice(1)));`,
};

const library = `import { unlabel, type Labeled } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { log } from '../policy.js';
import { print } from './print.js';
export * from './print.js';
export const total = (xs: number[]) => xs.reduce((a, b) => a + b, 0);
export default function (xs: number[]) { return total(xs); }
export const deep = (xs: number[]) => { if (xs.length) print(xs); return 0; };
export const isEven = (n: number): boolean => n === 0 || !isEven(n - 1);
export function ping(n: number): void { if (n) pong(n - 1); }
function pong(n: number): void { ping(n); print(n); }
const times = (by: number) => (n: number) => n * by;
export const double = times(2);
const counter = () => { let n = 0; return () => n++; };
export const next = counter();
const cache = new Map<string, number>();
export const remembered = (s: string) => cache.get(s) ?? cache.set(s, 1);
export function overloaded(n: number): number;
export function overloaded(n: unknown) { return n; }
export const words = { format(s: string) { return this.trim(s); }, trim: (s: string) => s.trim() };
export const SETTINGS: { limit?: number } = { limit: 1 };
export const notify = (s: string) => void send(log, s);
export const later = async (s: string) => s;
export function each<T>(xs: T[], f: (x: T) => unknown) { for (const x of xs) f(x); }
export const twice = <T>(f: (x: T) => unknown) => (x: T) => [f(x), f(x)];
export interface Teller { tell(s: string): unknown }
export const tell = (to: Teller, s: string) => to.tell(s);
export const teller: Teller = { tell: print };
export class LoudTeller implements Teller { tell(s: string) { print(s); } }
export class QuietTeller implements Teller { told = ''; tell(s: string) { this.told = s; } }
export const info = (to: { info(s: string): void }, s: string) => to.info(s);
export const hooks: ((s: string) => unknown)[] = [String];
export const register = (hook: (s: string) => void) => hooks.push(hook);
export const plugins = { first: (s: string): unknown => s };
plugins.first = print;
export const LOUD: Record<string, (s: string) => unknown> = { a: String, b: print };
export const QUIET: Record<string, (s: string) => unknown> = { a: String, b: (s) => s };
export const BY_NAME = new Map<string, (s: string) => unknown>([['a', (s) => s]]);
export function fill(xs: number[]) { xs.push(0); return xs; }
export const fillInner = (box: { items: number[] }) => fill(box.items);
export const same = <T>(x: T) => x;
export const wrap = (items: number[]) => ({ items });
export const put = (box: { items: number[] }, items: number[]) => { box.items = items; };
export interface Link { next?: Link; mark?: unknown }
export const chain: Link = {};
export function clear(link: Link | undefined, mark: unknown) { for (; link; link = link.next) link.mark = mark; }
const copy = (d: Date) => new (d.constructor as DateConstructor)(+d);
export function nextDay(d: Date) { const day = copy(d); day.setDate(day.getDate() + 1); return day; }
let compiled: RegExp | undefined;
export function pattern() { return (compiled ??= new RegExp('a')); }
let last: unknown;
export function latest(value: unknown) { return (last ??= value); }
export function clone<T>(value: T): T { return Array.isArray(value) ? (value.map(clone) as T) : structuredClone(value); }
export class Bag {
  #reads = 0;
  constructor(readonly items: number[] = []) {}
  static of(xs: number[]) { return new Bag([...xs]); }
  add(n: number) { this.items.push(n); return this; }
  get size() { return this.items.length; }
  get counted() { return this.#reads++; }
}
export class Cursor {
  constructor(readonly rows: number[]) {}
  *[Symbol.iterator]() { print(this.rows); yield* this.rows; }
  toJSON() { return print(this.rows); }
}
class Talker { constructor(what: unknown) { print(what); } }
export class Noisy extends Talker {}
export class Refusal extends Error { constructor(why: string) { super(why); this.name = 'Refusal'; } }
export class Notifier { notify(_: string) {} }
export class Printer extends Notifier { override notify(s: string) { print(s); } }
export abstract class Shape { abstract area(): number; }
export class Square extends Shape { area() { return 1; } }
export const count = (xs: Iterable<number>) => [...xs].length;
export function* upTo(n: number) { for (let i = 0; i < n; i++) yield i; }
export const matches = (pattern: RegExp, s: string) => pattern.test(s);
export function* reading(v: Labeled<'hr', string>) { return yield* unlabel(v); }`;

const links = Array.from(
  { length: 600 },
  (_, n) => `function f${n}(s: string): void { f${n + 1}(s); }`,
);

const others = {
  'lib/index.ts': library,
  'lib/print.ts':
    'export function print(value: unknown) {\n  console.log(value);\n  return true;\n}',
  'chain.ts': `import { label, Public } from 'typed-ifc';
export const v = label(Public, '').map(f0);
function f600(s: string) { console.log(s); }
${links.join('\n')}`,
  'policy.ts': `import { pino } from 'pino';
import { Public, tag } from 'typed-ifc';
import { privilege, sink } from 'typed-ifc/trusted';
export { reveal as opened, runSync } from 'typed-ifc/trusted';
export const logger = pino();
export const log = sink(Public, (line: unknown) => console.log(line));
export const hrFile = sink(tag('hr'), (line: unknown) => logger.info(line));
export const right = privilege(tag('hr'));
export const review = (value: unknown) => logger.info(value);`,
};

const { entries, files } = caseFiles(top, cases);
let found: Awaited<ReturnType<typeof lintProject>>;

beforeAll(async () => {
  found = await lintProject({ ...others, ...files }, [
    ...ifc.recommended({ trusted: ['policy.ts'], pure: ['zod', 'node:path', 'typed-ifc'] }),
    // Each case stands alone, and so drops its result.
    { rules: { 'ifc/dropped': 'off' } },
  ]);
});

test.each(entries)('$title', ({ file, code }) => {
  expect(misjudged(code, found.get(file))).toEqual([]);
});

test('the report is at the call, and names the impure line', () => {
  const [first] = found.get('app/1.ts') ?? [];
  expect(first).toMatchObject({ line: 9, column: 18, endColumn: 30 });
  expect(first?.message).toMatch(/leads to lib.print\.ts:2, which calls `console\.log`/);
});

test('ordinary code, and the callbacks of ports, are left alone', () => {
  for (const file of ['lib/index.ts', 'lib/print.ts', 'policy.ts'])
    expect(found.get(file)).toEqual([]);
});

test('a chain of 600 calls is followed to its end', () => {
  expect(found.get('chain.ts')?.map(({ message }) => message)).toEqual([
    expect.stringContaining('chain.ts:3'),
  ]);
});
