// The checks that ordinary code, errors, authority and faceted execution rest on.
import { inFile } from '../mutant.js';
import type { Suite } from '../mutant.js';

/** The generated async clients must catch these by themselves. */
const BAD_DESIGNS = [
  ...inFile('runtime/delivery/open.ts', [
    ['a secret failure rejects', /this.failure = asFailure.*/, 'throw thrown;'],
    [
      'a secret failure ends the public walk',
      /(#labeled\(\{[^]*?\{)/,
      '$1 if (this.failure) return undefined;',
    ],
  ]),
  ...inFile('runtime/programs/monitor.ts', [
    [
      'ordinary code starts inside a secret callback',
      'if (!secretsSeen()) return ORDINARY;',
      'return ORDINARY;',
    ],
    ['a sink’s failure ends all of a confined program', 'sinkFailed:', 'unused:'],
  ]),
];

const ORDINARY = [
  ...inFile('runtime/delivery/open.ts', [
    ['a labeled value is opened for anyone', /guardFlow\(this.#fiber.*/, ''],
    [
      'a value inside another is opened for anyone',
      'guardFlow(this.#fiber',
      'if (!this.#isInside) guardFlow(this.#fiber',
    ],
    ['a secret getter counts as ordinary code', 'calledBy(this.#fiber, work)', 'work()'],
    ['there is no limit to depth', 'depth > DEEPEST', 'false'],
    ['a port gets the record itself', '{ ...record }', 'record'],
    ['an instance is not looked into', 'checkInstance(value, this.operation);', ''],
  ]),
  ...inFile('runtime/delivery/reply.ts', [
    ['every reply is plain', 'l !== BOTTOM', 'false'],
    ['a public run-time label gives a plain reply', 'l !== BOTTOM', 'l.names'],
    [
      'the labeled reply of a sink has its result',
      "port.kind === 'Sink' ? undefined : reply",
      'reply',
    ],
    ['a released reply is not audited', 'releaseFrom(fiber, port, port.reply, operation);', ''],
    [
      'a released reply holds the failure of its input',
      '!isReleased && port.reply !== BOTTOM',
      'true',
    ],
    [
      'the failure of the input has the label of the port’s own',
      'toLabeledValue(port.knows',
      'toLabeledValue(port.failure ?? port.knows',
    ],
    ['an unsent request is not reported', 'reportFailure(fiber, port, operation);', ''],
  ]),
  ...inFile('runtime/delivery/reveal.ts', [
    ['reveal throws the failure itself', /throw withFrames.*/, 'throw failure;'],
  ]),
  ...inFile('runtime/programs/port.ts', [
    ['a cause shares in the release of the reply', '(reply ? knows : undefined)', 'reply'],
    ['a released reply lacks the label that is added', 'conjoin(reply, returns)', 'reply'],
  ]),
  ...inFile('runtime/programs/port-failure.ts', [
    [
      'the option failure labels nothing',
      'port.failure ? toLabeledValue',
      'false ? toLabeledValue',
    ],
    ['a failing port is not reported', /audit\(raised.*/, ''],
  ]),
  ...inFile('runtime/programs/invoke.ts', [
    [
      'a callback after a port counts as trusted',
      /fiber.isInTrustedCode = false;(\s*if \(isAsync)/,
      '$1',
    ],
    ['a handler after a port counts as trusted', 'fiber.isInTrustedCode = false;', ''],
  ]),
  ...inFile('runtime/programs/monitor.ts', [
    ['a confined result shows that a higher sink failed', '!flows(sink, result)', 'false'],
    [
      'a confined sink’s failure can be caught',
      /fiber.skipsHandlers = true;(\s*throw sinkFailure)/,
      '$1',
    ],
  ]),
  ...inFile('runtime/programs/interpreter.ts', [
    ['a program’s callback counts as ordinary code', 'callers.push(fiber);', ''],
  ]),
  ...inFile('runtime/labeled/labeled.ts', [
    ['a callback of map counts as ordinary code', 'callers.push(contents);', ''],
  ]),
  ...inFile('runtime/facets/projection.ts', [
    [
      'a facet’s callback counts as ordinary code',
      'calledBy({ label: reader }, () => walk(reader, node))',
      'walk(reader, node)',
    ],
  ]),
  ...inFile('runtime/facets/fac.ts', [
    [
      'the view of a facet is public',
      'toLabeledValue(label, projectNode',
      'toLabeledValue({ ...label, names: undefined }, projectNode',
    ],
  ]),
  ...inFile('runtime/programs/relabel.ts', [['relabel does not check', /guardFlow\(pure.*/, '']]),
  ...inFile('async/confine.ts', [
    ['confine starts inside a secret callback', "ordinaryFiber('confine');", ''],
  ]),
];

const ERRORS = [
  ...inFile('runtime/programs/monitor.ts', [
    ['a secret cause prints', 'unprinted(shown)', 'thawed(shown)'],
    ['hideCause hides nothing', 'hideCause ? withLabeledCause', 'false ? withLabeledCause'],
  ]),
  ...inFile('runtime/labeled/outgoing.ts', [
    ['a secret context prints', "conceal(copy, 'context');", ''],
  ]),
  ...inFile('runtime/labeled/error.ts', [
    ['a program catches a changed copy', 'originals.set(copy, error)', 'originals.set(copy, copy)'],
  ]),
];

const AUTHORITY = [
  ...inFile('runtime/programs/monitor.ts', [
    ['a write ignores the writeClearance', 'if (bound) guardFlow', 'if (false) guardFlow'],
    ['a read ignores withClearance', 'const clearance of clearances', 'const clearance of []'],
    ['withClearance lifts an outer one', '[...stricter, l]', '[l]'],
    [
      'withPrivilege lifts a clearance',
      'clearances: [], ...authority?.limits',
      '...authority?.limits, clearances: []',
    ],
    ['any privilege covers a write', '!permits(run, label, conjoin(to, grant.label))', 'false'],
    ['a privileged write is not audited', /audit\(fiber, 'release', label.*/, ''],
  ]),
  ...inFile('runtime/programs/scope.ts', [
    ['a privilege outlasts its part', 'fiber.authority = outer;', ''],
  ]),
  ...inFile('runtime/programs/fiber.ts', [
    ['members of all lose their clearance', 'parent?.authority', 'undefined'],
  ]),
  ...inFile('runtime/programs/privilege.ts', [['narrow widens', /guardFlow\(pure.*/, '']]),
  ...inFile('runtime/delivery/forward.ts', [
    ['forward to a port is no write', /guardWrite\(fiber, port.*/, ''],
    ['forward to a cell is no write', /guardWrite\(fiber, cell.*/, ''],
  ]),
];

const FACETED = [
  ...inFile('runtime/programs/monitor.ts', [
    ['a faceted run reads above its observer', '!flows(l, faceted.observer)', 'false'],
    ['a handler sees that a read was hidden', 'fiber.skipsHandlers = true;', ''],
  ]),
  ...inFile('runtime/multi-execution/observer-run.ts', [
    ['a faceted run hears a higher reply', 'this.#ofCall(fiber, port, given)', 'given'],
    ['every run performs every write', 'at === this.#own', 'true'],
    ['every run changes a cell', 'canonical(cell.label) === this.#own', 'true'],
    ['a lost write is not reported', 'this.lost ??= error;', ''],
  ]),
  ...inFile('runtime/multi-execution/replay.ts', [
    ['any request gets the recorded reply', /if \(!isSameRequest.*/, ''],
  ]),
  ...inFile('runtime/multi-execution/order.ts', [
    ['runs go in the order given', 'compareLabels(a.clauses, b.clauses))', '0)'],
  ]),
  ...inFile('runtime/multi-execution/run-faceted.ts', [
    ['an outcome is for everyone', 'branch(observer,', 'branch(BOTTOM,'],
  ]),
];

export default [
  {
    mutants: BAD_DESIGNS,
    stages: [['tests/theorems/async-clients.test.ts']],
    says: 'Noninterference fails',
  },
  { mutants: ORDINARY, stages: [['tests/ordinary']] },
  { mutants: ERRORS, stages: [['tests/runtime/errors.test.ts']] },
  { mutants: AUTHORITY, stages: [['tests/runtime/authority.test.ts']] },
  { mutants: FACETED, stages: [['tests/runtime/multi-execution.test.ts']] },
] satisfies Suite[];
