// The names that the programs use.
import { anyOf, label, principal, Public, tag } from 'typed-ifc';
import type { Label } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';

export const high = tag('secret');
export const [ada, bo] = [principal('user', 'ada'), principal('user', 'bo')];

/** Where labels are kept. All others are `Public`, so that nothing there is refused or hidden. */
export type Labels = 'nowhere' | 'everywhere' | 'on sinks';

export function policy(
  secrets: { readonly secret: number; readonly note: number },
  labels: Labels,
  publish: (line: unknown) => void,
) {
  const onData = <L extends string>(l: Label<L>): Label<L> =>
    labels === 'everywhere' ? l : (Public as never);
  const onSink = <L extends string>(l: Label<L>): Label<L> =>
    labels === 'nowhere' ? (Public as never) : l;
  const keep = (line: unknown): unknown => line;
  return {
    low: Public,
    high: onData(high),
    secret: label(onData(high), secrets.secret),
    log: sink(Public, publish),
    vault: sink(onSink(high), keep),
    adasNote: label(onData(ada), secrets.note),
    sharedNote: label(onData(anyOf(ada, bo)), 9),
    adasInbox: sink(onSink(ada), keep),
    bosInbox: sink(onSink(bo), publish),
    isDebug: false as boolean,
  };
}
