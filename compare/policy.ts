// The names that the programs use.
import { anyOf, Fac, facet, label, principal, Public, tag } from 'typed-ifc';
import type { Label } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';

/** Without enforcement every label is `Public`, so nothing is ever refused or hidden. */
export function policy(value: number, isEnforced: boolean, publish: (line: unknown) => void) {
  const enforced = <L extends string>(l: Label<L>): Label<L> =>
    isEnforced ? l : (Public as never);
  const high = enforced(tag('secret'));
  const [ada, bo] = [enforced(principal('user', 'ada')), enforced(principal('user', 'bo'))];
  const keep = (line: unknown): unknown => line;
  return {
    low: Public,
    high,
    secret: label(high, value),
    hidden: facet(high, Fac.of(value), Fac.of(0)),
    log: sink(Public, publish),
    vault: sink(high, keep),
    adasNote: label(ada, value),
    sharedNote: label(anyOf(ada, bo), 9),
    adasInbox: sink(ada, keep),
    bosInbox: sink(bo, publish),
    isDebug: false as boolean,
  };
}
