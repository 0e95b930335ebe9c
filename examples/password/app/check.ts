import { declassify, Public, unlabel } from 'typed-ifc';
import type { LIO } from 'typed-ifc';
import { loginCheck, matches, stored } from '../policy.js';

/** The hash is compared under its label, and only the yes or no is released. */
export function checkPassword(guess: string): LIO<Public, boolean> {
  const verdict = stored.map((credential) => matches(credential, guess));
  return declassify(loginCheck, verdict, Public).bind(unlabel);
}
