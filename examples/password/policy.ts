// Trusted: the label, the one privilege, and the hash function, which is pure.
import { randomBytes, scryptSync, timingSafeEqual } from 'node:crypto';
import { label, tag } from 'typed-ifc';
import { privilege } from 'typed-ifc/trusted';

export interface Credential {
  readonly salt: Buffer;
  readonly hash: Buffer;
}

const password = tag('password');
const salt = randomBytes(16);

export const stored = label(password, { salt, hash: scryptSync('correct horse', salt, 32) });
export const loginCheck = privilege(password, { name: 'login' });

export function matches(credential: Credential, guess: string): boolean {
  return timingSafeEqual(credential.hash, scryptSync(guess, credential.salt, 32));
}
