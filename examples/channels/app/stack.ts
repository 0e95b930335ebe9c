import { call, LIO, toLabeled, unlabel } from 'typed-ifc';
import { hidden, slowService } from '../policy.js';
import type { Demonstration } from '../policy.js';

/** The frames under a callback show whether the run has waited. Safe code cannot read them, but a logger can. */
export const stack: Demonstration = (secret) => {
  const waitIfSet = unlabel(secret).bind((set) => (set ? call(slowService, 0) : LIO.of(0)));
  return toLabeled(hidden, waitIfSet).map(() => new Error('a public error'));
};
