// Trusted: what the demonstrations may use.
import { setTimeout } from 'node:timers/promises';
import { tag } from 'typed-ifc';
import type { Labeled, LIO, Public, Sink } from 'typed-ifc';
import { service, sink } from 'typed-ifc/trusted';

export const hidden = tag('secret');
export const slowService = service(hidden, (milliseconds: number) => setTimeout(milliseconds));
export const fullDisk = sink(hidden, (line: string) => {
  throw new Error(`no room for ${line}`);
});

export type Demonstration = (
  secret: Labeled<'secret', boolean>,
  log: Sink<Public, string>,
) => LIO<Public, unknown>;
