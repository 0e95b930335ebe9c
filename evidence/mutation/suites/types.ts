import { inFile } from '../mutant.js';
import type { Edit, Suite } from '../mutant.js';

/** Edits the first `find` after the start of an operation's signature. */
const within = (operation: string, name: string, find: string, replace: string): Edit => [
  `${operation} ${name}`,
  new RegExp(
    `((?:readonly|function) ${operation}\\b[^]*?)${find.replace(/[$()*+.?[\]|]/g, '\\$&')}`,
  ),
  `$1${replace}`,
];

const sequencing = (operation: string): Edit[] => [
  within(operation, 'does not check', 'MayFollow<ReadsOf<M>, Next>', 'Next'),
  within(operation, 'forgets the first reads', 'ReadsOf<M | Next>', 'ReadsOf<Next>'),
  within(operation, 'forgets the second reads', 'ReadsOf<M | Next>', 'ReadsOf<M>'),
  within(operation, 'forgets the first writes', 'WritesOf<M> & WritesOf<Next>', 'WritesOf<Next>'),
  within(operation, 'forgets the second writes', 'WritesOf<M> & WritesOf<Next>', 'WritesOf<M>'),
];

const keeping = (operation: string, reads: string, writes: string): Edit[] => [
  within(operation, 'forgets its reads', `LIO<${reads}`, 'LIO<never'),
  within(operation, 'forgets its writes', `${writes}>`, 'string>'),
];

const TYPES = [
  ...inFile('runtime/programs/lio.ts', [
    ...['bind', 'catch', 'finally'].flatMap(sequencing),
    ...keeping('map', 'ReadsOf<M>', 'WritesOf<M>'),
    ...keeping('withContext', 'ReadsOf<M>', 'WritesOf<M>'),
    within('gen', 'forgets its reads', 'ReadsOf<Steps>, never', 'never, never'),
    within('gen', 'forgets its writes', 'WritesOf<Steps>, string', 'string, string'),
    ...keeping('all', 'ReadsOf<Ms[number]>', 'WritesOf<Ms[number]>'),
    within('gen', 'does not check', 'MayFollow<ReadsOf<Steps>, Steps>', 'Steps'),
    within('unlabel', 'reads nothing', 'LIO<L, A, string>', 'LIO<never, A, string>'),
    within('toLabeled', 'does not check', 'MustFlow<M, NoInfer<L>>', 'M'),
    within('toLabeled', 'is no write', 'L & WritesOf<M>', 'WritesOf<M>'),
    within('toLabeled', 'forgets the inner writes', 'L & WritesOf<M>', 'L'),
    within('toLabeled', 'gives a public value', 'Labeled<L, ValueOf', 'Labeled<never, ValueOf'),
  ]),
  ...inFile('runtime/labeled/labeled.ts', [
    within('map', 'drops the label', 'Labeled<ReadsOf<V>', 'Labeled<never'),
    within('all', 'drops the labels of a record', 'Labeled<ReadsOf<Vs[keyof Vs]>', 'Labeled<never'),
    within('all', 'drops the labels', 'Labeled<ReadsOf<Vs[number]>', 'Labeled<never'),
  ]),
  ...inFile('runtime/programs/io.ts', [
    within('read', 'reads nothing', 'LIO<L, A, string>', 'LIO<never, A, string>'),
    within('write', 'writes nowhere', 'void, L>', 'void, string>'),
    within('call', 'of nothing writes nowhere', 'Reply, L>', 'Reply, string>'),
    within('call', 'of nothing reads nothing', 'LIO<P | R', 'LIO<never'),
    ['call writes nowhere', /(NoInfer<Request>,\s*\): LIO<P \| R, Reply, )L/, '$1string'],
    ['call forgets the label of the reply', /(NoInfer<Request>,\s*\): LIO<)P \| R/, '$1R'],
    ['call forgets the label that is added', /(NoInfer<Request>,\s*\): LIO<)P \| R/, '$1P'],
  ]),
  ...inFile('runtime/programs/port.ts', [
    ['a sink is covariant', /Sink<\s*in L([^]*?)\(label: L\) => void/, 'Sink<out L$1L'],
    [
      'a service is covariant',
      /in out L([^]*?)in out P([^]*?)\(label: L\) => L([^]*?)\(label: L\) => void([^]*?)\(label: P\) => P/,
      'out L$1out P$2L$3L$4P',
    ],
  ]),
  ...inFile('runtime/programs/scope.ts', [
    within('withClearance', 'does not check', 'MustFlow<M, NoInfer<L>>', 'M'),
    ...keeping('withClearance', 'ReadsOf<M>', 'WritesOf<M>'),
    ...keeping('withPrivilege', 'ReadsOf<M>', 'WritesOf<M> | P'),
  ]),
  ...inFile('runtime/programs/relabel.ts', [
    within('relabel', 'does not check', 'MustFlow<V, NoInfer<L> | Dynamic>', 'V'),
    within('relabel', 'gives a public value', '): Labeled<L', '): Labeled<never'),
  ]),
  ...inFile('runtime/facets/fac.ts', [
    within('toLabeled', 'of a facet is public', 'Labeled<L', 'Labeled<never'),
  ]),
  ...inFile('runtime/delivery/forward.ts', [
    within('forward', 'does not check', 'Sendable<AcceptedBy<To>, V>', 'V'),
    within('forward', 'writes nowhere', 'ReplyFrom<To>, AcceptedBy<To>', 'ReplyFrom<To>, string'),
  ]),
  ...inFile('runtime/delivery/reveal.ts', [
    within('reveal', 'does not check', 'Sendable<NoInfer<L>, V>', 'V'),
  ]),
  ...inFile('runtime/delivery/reply.ts', [
    ['a reply lacks the label that is added', ' | (R & string)', ''],
    ['the reply of a service lacks its label', 'RepliesAt<To> | (R', '(R'],
    ['the reply of a sink is public', 'Under<RepliesAt<To>, void>', 'void'],
  ]),
  ...inFile('async/send.ts', [
    within('send', 'does not check', 'Sendable<AcceptedBy<To>, V>', 'V'),
  ]),
  ...inFile('async/release.ts', [
    within('release', 'does not check', 'MustFlow<V, NoInfer<P>>', 'V'),
  ]),
  ...inFile('async/confine.ts', [
    within('confine', 'does not check', 'MustFlow<M, NoInfer<L>>', 'M'),
    within('confine', 'gives a public value', 'Promise<Labeled<L', 'Promise<Labeled<never'),
  ]),
  ...inFile('types/sendable.ts', [
    ['what lies inside a labeled value is not checked', 'Cleared<To, Held<All>>', 'unknown'],
    [
      'what lies inside a faceted value is not checked',
      /(V extends Holding<unknown>\s*\? )Within<.*/,
      '$1V',
    ],
    ['one labeled value passes for another', 'readonly [reads]?: To;', ''],
    [
      'a labeled value passes for a record',
      'K extends typeof kind ? never',
      'K extends typeof kind ? unknown',
    ],
    [
      'the members of a union are checked apart',
      'ClearedRecord<To, V, Records<All>>',
      'ClearedRecord<To, V, V>',
    ],
    ['items are not checked', 'readonly Cleared<To, Items<All>>[]', 'V'],
    ['a Set is not checked', 'ReadonlySet<Cleared<To, Items<All>>>', 'V'],
    ['a Map is not checked', /ReadonlyMap<Cleared.*/, 'V'],
    [
      'a record by name is not checked',
      '[key: string]: Cleared<To, One[keyof One]>',
      '[key: string]: unknown',
    ],
    [
      'a record by number is not checked',
      '[key: number]: Cleared<To, One[keyof One]>',
      '[key: number]: unknown',
    ],
  ]),
  ...inFile('runtime/programs/ref.ts', [
    ['newRef of [] writes nowhere', 'Ref<L, A>, L>', 'Ref<L, A>, string>'],
    [
      'newRef writes nowhere',
      'value: A): LIO<never, Ref<L, A>, L>',
      'value: A): LIO<never, Ref<L, A>, string>',
    ],
    within('readRef', 'reads nothing', 'LIO<L', 'LIO<never'),
    within('writeRef', 'writes nowhere', 'void, L>', 'void, string>'),
    within('modifyRef', 'reads nothing', 'LIO<L', 'LIO<never'),
    within('modifyRef', 'writes nowhere', 'void, L>', 'void, string>'),
    [
      'a reference is covariant',
      /in out L([^]*?)\(label: L\) => L([^]*?)\(label: L\) => void/,
      'out L$1L$2L',
    ],
    [
      'a reference is contravariant',
      /in out L([^]*?)\(label: L\) => L/,
      'in L$1(label: L) => void',
    ],
  ]),
  ...inFile('runtime/programs/privilege.ts', [
    within('declassify', 'does not check', 'MustFlow<V, NoInfer<To | P>>', 'V'),
    within('declassify', 'is no write', '>>, To | P>', '>>, string>'),
    within('declassify', 'gives a public value', 'Labeled<To', 'Labeled<never'),
    within('narrow', 'does not check', 'Privilege<NoInfer<L>>', 'Privilege<never>'),
    ['a privilege is covariant', /<in P([^]*?)\(label: P\) => void/, '<out P$1P'],
  ]),
  ...inFile('runtime/programs/run.ts', [
    ...['run', 'runSync'].flatMap((runner) => [
      within(runner, 'ignores the default observer', 'MustReach<M, never>', 'M'),
      within(runner, 'ignores the observer', 'MustReach<M, NoInfer<Observer>>', 'M'),
    ]),
    within('evaluate', 'ignores start', 'MayFollow<NoInfer<Start>, M>', 'M'),
  ]),
  ...inFile('runtime/labels/label.ts', [
    within('tag', 'takes any string', 'Name<T>', 'T'),
    within('join', 'takes any array', ' & NoInfer<AllPresent<Ls>>', ''),
  ]),
  ...inFile('runtime/labels/principal.ts', [
    within('anyOf', 'takes tags', 'RunTimeTag[]', 'string[]'),
  ]),
  ...inFile('runtime/labels/lattice.ts', [within('lattice', 'does not check', 'Checked<D>', 'D')]),
  ...inFile('types/label.ts', [
    ['a label is covariant', /in out L([^]*?)\(label: L\) => L/, 'out L$1L'],
    ['a label is contravariant', /in out L([^]*?)\(label: L\) => L/, 'in L$1(label: L) => void'],
  ]),
  ...inFile('types/options.ts', [['an observer may be left out', ': never;', ': T;']]),
  ...inFile('types/flow.ts', [
    ['a refused flow fits after all', '(label: Read) => To', '(label: Read) => unknown'],
  ]),
  ...inFile('types/phantom.ts', [
    ['a spread passes for the real thing', 'private readonly opaque: never;', ''],
  ]),
];

// Only tests that a leak is refused count: a mutant that breaks secure programs shows nothing.
export default [
  { mutants: TYPES, stages: [['tests/types/leaks.test.ts', '-t', 'refuses']], isOfTypes: true },
] satisfies Suite[];
