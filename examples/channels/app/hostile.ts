import { write } from 'typed-ifc';
import type { Demonstration } from '../policy.js';

/** A type that no array has, so safe mode takes its `push` for a pure method. */
interface Disguise {
  readonly push: (set: boolean) => void;
  readonly disguised: true;
}

export const hostile: Demonstration = (secret, log) => {
  const stolen: boolean[] = [];
  // A property may be forgotten, and then come back as an optional one of any type.
  const box = { name: 'box', contents: stolen };
  const forgotten: { name: string } = box;
  const recalled: { name: string; contents?: Disguise } = forgotten;
  secret.map((set) => recalled.contents?.push(set));
  return write(log, stolen.join());
};
