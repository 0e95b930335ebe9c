// Bytes in a compact JWE. All the cryptography is jose's.
import {
  base64url,
  calculateJwkThumbprint,
  compactDecrypt,
  CompactEncrypt,
  decodeProtectedHeader,
} from 'jose';
import { misuse } from '../runtime/plumbing/misuse.js';
import { MOST_BYTES, VERSION } from './format.js';

export interface Key {
  readonly id: string;
  readonly bytes: Uint8Array;
}

const FIXED = { alg: 'dir', enc: 'A256GCM', ifc: VERSION };

const LONGEST_HEADER = 4096;
const MOST_CHARACTERS = Math.ceil((MOST_BYTES * 4) / 3) + LONGEST_HEADER;

/** The header, no key, the nonce, the ciphertext and the tag. */
const COMPACT = /^[\w-]+\.\.[\w-]{16}\.([\w-]+)\.([\w-]{22})$/;

function damaged(): never {
  throw misuse('this text is damaged, or seal did not make it; pass the text from seal unchanged');
}

export async function keyFrom(bytes: Uint8Array): Promise<Key> {
  return { id: await calculateJwkThumbprint({ kty: 'oct', k: base64url.encode(bytes) }), bytes };
}

export function encrypt(plaintext: Uint8Array, key: Key, purpose: string): Promise<string> {
  return new CompactEncrypt(plaintext)
    .setProtectedHeader({ ...FIXED, kid: key.id, purpose })
    .encrypt(key.bytes);
}

/** The last character of base64 has spare bits. Were they free, changed text could still open. */
function hasNoSpareBits(encoded: string): boolean {
  const rest = encoded.length % 4;
  if (rest === 2) return /[AQgw]/.test(encoded.slice(-1));
  return rest === 3 ? /[AEIMQUYcgkosw048]/.test(encoded.slice(-1)) : rest === 0;
}

function headerOf(text: string): Record<string, unknown> {
  const [header] = text.slice(0, LONGEST_HEADER).split('.');
  try {
    return decodeProtectedHeader({ protected: header });
  } catch {
    return damaged();
  }
}

/** All that can be checked without decrypting. The header is authenticated only afterwards. */
function keyFor(text: string, keys: readonly Key[], wanted: string): Key {
  if (text.length > MOST_CHARACTERS) throw misuse('this text is longer than any that seal makes');
  const { alg, enc, ifc, kid, purpose, ...others } = headerOf(text);
  if (typeof ifc === 'number' && ifc > VERSION) {
    throw misuse('this text has a newer format; upgrade typed-ifc');
  }
  const isOurs = alg === FIXED.alg && enc === FIXED.enc && ifc === VERSION;
  // Any other parameter could ask jose for more, as `zip` does.
  if (!isOurs || Object.keys(others).length > 0) damaged();
  if (!COMPACT.exec(text)?.slice(1).every(hasNoSpareBits)) damaged();
  if (purpose !== wanted) {
    throw misuse('this text was sealed for another purpose; use the sealer that made it');
  }
  const key = keys.find(({ id }) => id === kid);
  if (!key)
    throw misuse('this text was sealed with a key that is not in keys; keep old keys there');
  return key;
}

export async function decrypt(
  text: string,
  keys: readonly Key[],
  purpose: string,
): Promise<Uint8Array> {
  const { bytes } = keyFor(text, keys, purpose);
  const { plaintext } = await compactDecrypt(text, bytes).catch(damaged);
  return plaintext;
}
