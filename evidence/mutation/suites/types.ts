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
  within(operation, 'forgets the first reads', 'ReadsOf<M> | ReadsOf<Next>', 'ReadsOf<Next>'),
  within(operation, 'forgets the second reads', 'ReadsOf<M> | ReadsOf<Next>', 'ReadsOf<M>'),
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
    ...keeping('gen', 'ReadsOf<Steps>', 'WritesOf<Steps>'),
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
    within('all', 'drops the labels', 'Labeled<ReadsOf<Vs[number]>', 'Labeled<never'),
  ]),
  ...inFile('runtime/programs/io.ts', [
    within('read', 'reads nothing', 'LIO<L, A, string>', 'LIO<never, A, string>'),
    within('write', 'writes nowhere', 'void, L>', 'void, string>'),
    within('call', 'writes nowhere', 'Reply, L>', 'Reply, string>'),
    within('call', 'forgets the label of the service', 'LIO<L | R', 'LIO<R'),
    within('call', 'forgets the label that is added', 'LIO<L | R', 'LIO<L'),
    ['a sink is covariant', /Sink<in L([^]*?)\(label: L\) => void/, 'Sink<out L$1L'],
    ['a service is covariant', /in out L([^]*?)\(label: L\) => L/, 'out L$1L'],
  ]),
  ...inFile('runtime/programs/ref.ts', [
    within('newRef', 'writes nowhere', 'Ref<L, A>, L>', 'Ref<L, A>, string>'),
    within('readRef', 'reads nothing', 'LIO<L', 'LIO<never'),
    within('writeRef', 'writes nowhere', 'void, L>', 'void, string>'),
    within('modifyRef', 'reads nothing', 'LIO<L', 'LIO<never'),
    within('modifyRef', 'writes nowhere', 'void, L>', 'void, string>'),
    ['a reference is covariant', /in out L([^]*?)\(label: L\) => L/, 'out L$1L'],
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
    ['a privilege is covariant', /<in P([^]*?)\(label: P\) => void/, '<out P$1P'],
  ]),
  ...inFile('runtime/programs/run.ts', [
    ...['run', 'runSync'].flatMap((runner) => [
      within(runner, 'ignores the default observer', 'MustFlow<M, never>', 'M'),
      within(runner, 'ignores the observer', 'MustFlow<M, NoInfer<Observer>>', 'M'),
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
