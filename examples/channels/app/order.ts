import { call, LIO, toLabeled, unlabel, write } from 'typed-ifc';
import { hidden, slowService } from '../policy.js';
import type { Demonstration } from '../policy.js';

export const order: Demonstration = (secret, log) => {
  const waitIfSet = unlabel(secret).bind((set) => (set ? call(slowService, 0) : LIO.of(0)));
  return LIO.all([toLabeled(hidden, waitIfSet).bind(() => write(log, 'a')), write(log, 'b')]);
};
