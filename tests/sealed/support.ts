import { calculateJwkThumbprint, compactDecrypt, CompactEncrypt } from 'jose';
import { label, unlabel, type Label, type Labeled } from 'typed-ifc';
import { sealer } from 'typed-ifc/sealed';
import { evaluate } from 'typed-ifc/trusted';

export const key = Uint8Array.from({ length: 32 }, (_, index) => index);
export const { seal, unseal } = sealer({ keys: [key], purpose: 'test' });

export const MIB = 2 ** 20;

export const roundTrip = async <T>(value: T) => (await unseal(await seal(value))) as T;

export const outcomeOf = (v: Labeled<string, unknown>) =>
  evaluate(unlabel(v as Labeled<'any', unknown>));

export async function valueOf<A>(v: Labeled<string, A>) {
  const outcome = await outcomeOf(v);
  if (!outcome.ok) throw outcome.error;
  return outcome.value as A;
}

export async function failureOf(v: Labeled<string, unknown>) {
  const outcome = await outcomeOf(v);
  if (outcome.ok) throw new Error('It holds a value.');
  return outcome.error;
}

export const failing = <L extends string>(l: Label<L>, cause: unknown) =>
  label(l, 0).map((): unknown => {
    throw cause;
  });

export const plaintextOf = async (text: string) =>
  Buffer.from((await compactDecrypt(text, key)).plaintext).toString();

const kid = await calculateJwkThumbprint({ kty: 'oct', k: Buffer.from(key).toString('base64url') });

/** What another program with the key could write, from the manual alone. */
export const forge = (plaintext: string | Uint8Array, header: object = {}) =>
  new CompactEncrypt(Buffer.from(plaintext))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', ifc: 1, kid, purpose: 'test', ...header })
    .encrypt(key);

export function nested(depth: number, innermost: unknown = 0) {
  let value = innermost;
  for (let level = 0; level < depth; level++) value = [value];
  return value;
}
