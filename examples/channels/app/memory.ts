import { LIO } from 'typed-ifc';
import type { Demonstration } from '../policy.js';

export const memory: Demonstration = (secret) =>
  LIO.of(secret.map((set) => new Uint8Array(set ? 64_000_000 : 0)));
