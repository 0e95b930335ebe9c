// Each of these gives valid input, or refuses the request with a 400.
import type { ZodError, ZodType } from 'zod';
import type { Env } from '../policy.js';
import { Refusal } from './errors.js';
import type { Body, Secret, SecretField } from './exchange.js';

const problemIn = (error: ZodError | undefined): string => error?.issues[0]?.message ?? '';

export function parse<T>(schema: ZodType<T>, value: unknown): T {
  const { success, data, error } = schema.safeParse(value);
  if (!success) throw new Refusal(400, problemIn(error));
  return data;
}

/** An unknown field is refused, or a misspelt `sharedWith` would pass for a private note. */
export function bodyWith({ body }: { body: Body | undefined }, ...known: string[]): Body {
  if (body === undefined) throw new Refusal(400, 'the body must be a JSON object in UTF-8');
  if (body.fields.every((field) => known.includes(field))) return body;
  const only = known.length === 1 ? 'the only field is' : 'the only fields are';
  throw new Refusal(400, `${only} ${known.join(' and ')}`);
}

export function secret(env: Env['Bindings'], field: SecretField): Secret {
  const { parsed, isValid } = env.check(field);
  if (isValid) return parsed.map(({ data }) => data ?? '');
  const problem = parsed.map(({ error }) => problemIn(error));
  throw new Refusal(400, problem);
}
