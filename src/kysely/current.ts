// A `Kysely` of which each call goes to the handle that is current when the call is made.
import { Kysely } from 'kysely';

type Db = Kysely<unknown>;

/** These run no query, so they need no viewer. */
const UNBOUND: readonly PropertyKey[] = [
  'fn',
  'dynamic',
  'case',
  'isTransaction',
  'destroy',
  Symbol.asyncDispose,
];

export function following(now: () => Db, unscoped: Db): Db {
  const current = Object.create(Kysely.prototype) as Db;
  for (const level of [Object.getPrototypeOf(Kysely.prototype) as object, Kysely.prototype]) {
    for (const key of Reflect.ownKeys(level).filter((name) => name !== 'constructor')) {
      const dbOf = UNBOUND.includes(key) ? () => unscoped : now;
      const member: unknown = Reflect.getOwnPropertyDescriptor(level, key)?.value;
      const own: PropertyDescriptor =
        typeof member === 'function'
          ? { value: (...given: unknown[]): unknown => Reflect.apply(member, dbOf(), given) }
          : { get: (): unknown => Reflect.get(dbOf(), key) };
      Object.defineProperty(current, key, { ...own, configurable: true });
    }
  }
  return Object.freeze(current) as Db;
}
