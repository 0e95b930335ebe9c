// All that is in scope for a program, under each kind of enforcement.
import * as ifc from 'typed-ifc';
import { anyOf, Fac, join, label, principal, Public, tag } from 'typed-ifc';
import type { AnyLabel, Label } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';
import type { Names } from './names.js';
import type { Inputs, Mode, Observer } from './protocol.js';
import { show } from './text.js';

export type Scope = Readonly<Record<string, unknown>>;
type Publish = (to: Observer, text: string) => void;

const [high, ada, bo] = [tag('secret'), principal('user', 'ada'), principal('user', 'bo')];

export const SHARED = anyOf(ada, bo);

export const LABELS: Readonly<Record<Observer, AnyLabel>> = {
  public: Public,
  vault: high,
  ada,
  bo,
  both: join(ada, bo),
};

function namesFor(mode: Mode, inputs: Inputs, publish: Publish): Names {
  const place = <L extends string>(l: Label<L>): Label<L> =>
    mode === 'none' ? (Public as never) : l;
  // A faceted run is given its observer's view of each secret, which that observer may read.
  const data = <L extends string>(l: Label<L>): Label<L> =>
    mode === 'monitor' ? l : (Public as never);
  const output = <L extends string>(l: Label<L>, to: Observer) =>
    sink(place(l), (value: unknown) => {
      publish(to, show(value));
    });
  const secret = label(data(high), inputs.secret);
  return {
    low: Public,
    high: place(high),
    ada: place(ada),
    bo: place(bo),
    secret,
    hidden: Fac.fromLabeled(secret, 0),
    adasNote: label(data(ada), inputs.adasNote),
    sharedNote: label(data(SHARED), inputs.sharedNote),
    log: output(Public, 'public'),
    vault: output(high, 'vault'),
    adasInbox: output(ada, 'ada'),
    bosInbox: output(bo, 'bo'),
    isDebug: false,
    console: {
      log(...values) {
        publish('public', values.map(show).join(' '));
      },
    },
  };
}

const OVERRIDES: Readonly<Record<Mode, Scope>> = {
  // The labels that a program makes for itself are `Public` too.
  none: {
    tag: () => Public,
    principal: () => Public,
    lattice: (levels: object) => ({
      levels: Object.fromEntries(Object.keys(levels).map((level) => [level, Public])),
      join,
    }),
  },
  monitor: {},
  // A faceted run reads nothing above its observer, and must be able to read back what it computed.
  facets: {
    toLabeled: (_: AnyLabel, m: never) => ifc.toLabeled(Public, m),
    newRef: (_: AnyLabel, value: unknown) => ifc.newRef(Public, value),
  },
};

export function scopeFor(mode: Mode, inputs: Inputs, publish: Publish): Scope {
  return { ...ifc, ...OVERRIDES[mode], ...namesFor(mode, inputs, publish) };
}
