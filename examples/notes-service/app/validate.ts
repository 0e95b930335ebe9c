// Checks of input. No refusal quotes what it refuses.
import type { Request } from '../policy.js';
import { refusal, type Reply } from './reply.js';

export type Checked<A> =
  { readonly ok: true; readonly value: A } | { readonly ok: false; readonly reply: Reply };

const good = <A>(value: A): Checked<A> => ({ ok: true, value });
const bad = (problem: string): Checked<never> => ({ ok: false, reply: refusal(400, problem) });

const MAX_SHARES = 50;
const NAME = /^[a-z0-9_-]{1,32}$/;
const NAME_RULE = '1 to 32 of a-z, 0-9, _ and -';

function checkString(field: string, value: unknown, min: number, max: number): Checked<string> {
  if (typeof value !== 'string') return bad(`${field} must be a string`);
  if (value.length < min || value.length > max)
    return bad(`${field} must have ${min} to ${max} characters`);
  // PostgreSQL refuses a NUL, and UTF-8 would silently replace a lone surrogate.
  if (value.includes('\0') || /\p{Surrogate}/u.test(value))
    return bad(`${field} must hold no NUL and no lone surrogate`);
  return good(value);
}

export const checkPassword = (value: unknown): Checked<string> =>
  checkString('password', value, 8, 256);
export const checkText = (value: unknown): Checked<string> => checkString('text', value, 1, 10_000);

// Eighteen digits always fit a bigint column.
export const checkId = (field: string, value: string): Checked<string> =>
  /^[1-9]\d{0,17}$/.test(value)
    ? good(value)
    : bad(`${field} must be a positive integer of at most 18 digits`);

export const checkBefore = (value: string | undefined): Checked<string | null> =>
  value === undefined ? good(null) : checkId('before', value);

// An unknown field is refused, or a misspelt `sharedWith` would pass for a private note.
function checkFields(
  body: Request['body'],
  known: readonly string[],
): Checked<NonNullable<Request['body']>> {
  if (body === undefined) return bad('the body must be a JSON object in UTF-8');
  return body.fields.every((field) => known.includes(field))
    ? good(body)
    : bad(`the only fields are ${known.join(' and ')}`);
}

/** The name in the body of a sign-up or login. */
export function checkName(body: Request['body']): Checked<string> {
  const checked = checkFields(body, ['name', 'password']);
  if (!checked.ok) return checked;
  const { name } = checked.value;
  return typeof name === 'string' && NAME.test(name)
    ? good(name)
    : bad(`name must be ${NAME_RULE}`);
}

/** The distinct names in the body of a new note. */
export function checkSharedWith(body: Request['body']): Checked<string[]> {
  const checked = checkFields(body, ['text', 'sharedWith']);
  if (!checked.ok) return checked;
  const { sharedWith = [] } = checked.value;
  if (!Array.isArray(sharedWith) || sharedWith.length > MAX_SHARES)
    return bad(`sharedWith must be an array of at most ${MAX_SHARES} names`);
  const names = sharedWith.filter((name: unknown) => typeof name === 'string');
  return names.length === sharedWith.length && names.every((name) => NAME.test(name))
    ? good([...new Set(names)])
    : bad(`each name in sharedWith must be ${NAME_RULE}`);
}
