import { call, toLabeled, unlabel } from 'typed-ifc';
import { hidden, slowService } from '../policy.js';
import type { Demonstration } from '../policy.js';

export const timing: Demonstration = (secret) =>
  toLabeled(
    hidden,
    unlabel(secret).bind((set) => call(slowService, set ? 200 : 0)),
  );
