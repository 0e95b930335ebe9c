// What input must look like. No message quotes what it refuses.
import { z } from 'zod';

const MAX_SHARES = 50;
const NAME = /^[a-z0-9_-]{1,32}$/;
const NAME_RULE = '1 to 32 of a-z, 0-9, _ and -';

const name = (what: string) => z.string(`${what} must be ${NAME_RULE}`).regex(NAME);

const string = (field: string, min: number, max: number) =>
  z
    .string(`${field} must be a string`)
    .refine(
      ({ length }) => length >= min && length <= max,
      `${field} must have ${min} to ${max} characters`,
    )
    // PostgreSQL refuses a NUL, and UTF-8 would silently replace a lone surrogate.
    .regex(/^[^\0\p{Surrogate}]*$/u, `${field} must hold no NUL and no lone surrogate`);

// Eighteen digits always fit a bigint column.
const id = (field: string) =>
  z.string(`${field} must be a positive integer of at most 18 digits`).regex(/^[1-9]\d{0,17}$/);

export const Name = name('name');
export const Id = id('id');
export const Before = id('before').optional();

export const SharedWith = z
  .array(z.unknown(), `sharedWith must be an array of at most ${MAX_SHARES} names`)
  .max(MAX_SHARES)
  .pipe(z.array(name('each name in sharedWith')))
  .transform((names) => [...new Set(names)]);

/** The secret fields of a body. These schemas run inside `map`, so their callbacks must be pure. */
export const SECRETS = { password: string('password', 8, 256), text: string('text', 1, 10_000) };
