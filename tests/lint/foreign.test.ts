// Safe mode and objects that come from elsewhere, with the real packages' types.
import ifc from 'typed-ifc/eslint';
import { beforeAll, expect, test } from 'vitest';
import { caseFiles, lintProject, misjudged } from './support.js';

const top = `import type { Context } from 'hono';
import type { Kysely } from 'kysely';
import type { Pool } from 'pg';
import type { LogFn, Logger } from 'pino';
import type { ZodString } from 'zod';
import type { Readable } from 'node:stream';
import { call, label, LIO, Public, tag, toLabeled, unlabel, write, type Service, type Sink } from 'typed-ifc';
import type { Mailer, Notify } from '../types.js';
import { join, log, logger, hrFile, type Clock } from '../policy.js';
const secret = label(tag('hr'), 's');
`;

const cases = {
  'a method of a package is reported, however it is reached': `
(l: Logger) => secret.map((s) => l.info(s)); // foreign
(c: Context) => secret.map((s) => c.header('x', s)); // foreign
(c: Context) => secret.map((s) => c.req.param(s)); // foreign
(db: Kysely<{ t: { a: string } }>) => secret.map((a) => db.insertInto('t').values({ a })); // foreign
(pool: Pool) => secret.map((s) => pool.query(s)); // foreign
(pool: Pool) => secret.map((s) => pool.emit(s)); // members
(m: Mailer) => secret.map((s) => m.send(s)); // foreign
secret.map((s) => logger.info(s)); // foreign
(l?: Logger) => secret.map((s) => l?.['info'](s)); // foreign
({ info }: Logger) => secret.map((s) => info(s)); // foreign
(l: Logger) => secret.map(l.info); // foreign
(l: Logger & { id: 1 }) => secret.map((s) => l.info(s)); // foreign
(l: Pick<Logger, 'info'>) => secret.map((s) => l.info(s)); // foreign
(l: Record<'say', LogFn>) => secret.map((s) => l.say(s)); // foreign
(l: { [K in keyof Mailer]: (s: string) => void }) => secret.map((s) => l.send(s)); // foreign
<L extends Logger>(l: L) => secret.map((s) => l.info(s)); // foreign
(say: Logger['info']) => secret.map(say); // foreign
(say: Notify) => secret.map((s) => say(s)); // foreign
(say: typeof console.log) => secret.map((s) => say(s)); // foreign
(all: LogFn[]) => secret.map((s) => all[0](s)); // foreign
(Made: typeof Pool) => secret.map((host) => new Made({ host })); // foreign
(m: Mailer) => secret.map((s) => m.tag\`\${s}\`); // foreign
(l: Logger) => secret.map((s) => ({ ...l }).info(s)); // foreign
(l: Logger, c: Context) => [l.level, c.req.path, label(Public, l)];
(schema: ZodString, clock: Clock) => secret.map((s) => [schema.parse(s), join(s), clock.show(0)]);`,

  'such a method cannot pass for checked code under another type': `
interface Mine { info(s: string): void }
const say = (to: Mine) => secret.map((s) => to.info(s));
const sayTo = <T extends Mine>(to: T) => secret.map((s) => to.info(s));
(l: Logger) => say(l); // foreign
(l: Logger) => sayTo(l); // foreign
(l: Logger): Mine => ({ ...l }); // foreign
(ls: Logger[]): Mine[] => ls; // foreign
(deps: { l: Logger }): { l: Mine } => deps; // foreign
(ls: Logger[]) => ls.map((l: Mine) => say(l)); // foreign
(l: Logger): { level: string } => l;
say({ info: () => undefined });`,

  "the platform's objects are known wherever their types are declared": `
(h: Headers) => secret.map((s) => h.set('x', s)); // mutation
(h: Headers) => secret.map((s) => h.append('x', s)); // mutation
(h: Headers) => secret.map((s) => h.get(s));
(r: Response) => secret.map((s) => s && r.text()); // members
(f: FormData) => secret.map((s) => f.set('x', s)); // members
(r: Readable) => secret.map((s) => s && r.toArray()); // members`,

  'an iterator may go to a port only if nobody else can hold it': `
const it = new Set([1]).values();
unlabel(secret).bind((s) => (s ? write(hrFile, it) : LIO.of(undefined))); // mutation
write(hrFile, { rows: [it] }); // mutation
(box: { rows: Iterable<number>[] }) => write(hrFile, box); // mutation
(to: Service<'hr', unknown, 1>) => call(to, it); // mutation
const pass = <A>(to: Sink<'hr', A>, value: A) => write(to, value);
pass(hrFile, it); // mutation
write(hrFile, [new Set([1]).values(), new Map([[1, 2]]), secret]);`,

  'a static method, and a date format with a date, are accepted': `
class Money { constructor(readonly cents: number) {} static create(n: number) { return new Money(n); } }
Money.create(1);
(date: Date) => new Intl.DateTimeFormat('en').format(date);
(date?: Date) => new Intl.DateTimeFormat('en').format(date); // members
new Intl.DateTimeFormat('en').formatToParts(); // members
(dates: undefined[]) => dates.map(new Intl.DateTimeFormat('en').format); // members`,

  'one leak in a generator is reported at its read and its write, and nowhere else': `
export const leak = LIO.gen(function* () {
  const safe = yield* toLabeled(tag('hr'), unlabel(secret));
  const salary = yield* unlabel(secret); // flow
  yield* write(hrFile, salary);
  yield* write(log, 'paid'); // flow
  return { safe, size: salary.length };
});
export const user = leak.map((got) => [got.size.toFixed(), got.safe.map((text) => text.length)]);
LIO.gen(function* () { const { size } = yield* leak; yield* write(log, size.toFixed()); });
function* reading() { return yield* unlabel(secret); }
function* byName() {
  yield* reading(); // flow
  yield* write(log, 'paid'); // flow
}
LIO.gen(byName);
LIO.gen(function* () { yield* write(hrFile, yield* reading()); });`,
};

const others = {
  'types.ts': `export interface Mailer { send(s: string): void; tag: (parts: TemplateStringsArray, s: string) => void }
export type Notify = (s: string) => void;`,
  'policy.ts': `import { pino } from 'pino';
import { Public, tag } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';
export { join } from 'node:path';
export interface Clock { show(time: number): string }
export const logger = pino();
export const log = sink(Public, (_: unknown) => undefined);
export const hrFile = sink(tag('hr'), (_: unknown) => undefined);`,
};

const { entries, files } = caseFiles(top, cases);
let found: Awaited<ReturnType<typeof lintProject>>;

beforeAll(async () => {
  const config = ifc.safe({ files: ['app'], trusted: ['policy.ts', 'zod'] });
  found = await lintProject({ ...others, ...files }, config);
});

test.each(entries)('$title', ({ file, code }) => {
  expect(misjudged(code, found.get(file))).toEqual([]);
});
