import { LIO, toLabeled, unlabel, write } from 'typed-ifc';
import { fullDisk, hidden } from '../policy.js';
import type { Demonstration } from '../policy.js';

export const termination: Demonstration = (secret, log) => {
  const endIfSet = unlabel(secret).bind((set) => (set ? write(fullDisk, 'x') : LIO.of(0)));
  return toLabeled(hidden, endIfSet).bind(() => write(log, 'still running'));
};
