import { inFile } from '../mutant.js';
import type { Suite } from '../mutant.js';

const PUBLIC = '{ names: undefined, groups: undefined, dynamic: false, id: -1, below: 0 }';

/** Designs that are known to leak. The test of noninterference must catch these by itself. */
const BAD_DESIGNS = [
  ...inFile('runtime/programs/program.ts', [
    [
      'catch restores the label',
      /return settle\(this, \(value, failure\) => \(failure \? handle.*/,
      `return new Program(Op.Act, (f) => { const outer = f.label; return settle(this, (value, failure) => (failure ? ((f.label = outer), handle(failure)) : of(value))); }).bind(programOf);`,
    ],
  ]),
  ...inFile('runtime/programs/monitor.ts', [
    [
      'an exception escapes toLabeled',
      'fiber.label = outer;',
      'fiber.label = outer; if (error) throw error;',
    ],
    [
      'a result is labeled with its final label',
      /fiber.label = outer;([^]*?)return toLabeledValue\(to,/,
      'const last = fiber.label; fiber.label = outer;$1return toLabeledValue(last,',
    ],
    ['an error names the inner label', 'what was read may not', '${brief(fiber.label)} may not'],
  ]),
];

const RUNTIME = [
  ...inFile('runtime/programs/monitor.ts', [
    ['run-time labels pass with the monitor off', 'l.dynamic && !run.monitor', 'false'],
    ['a run-time target passes with the monitor off', 'admit(run, to);', ''],
    ['a run-time source passes with the monitor off', 'admit(run, l);', ''],
    ['a run-time start passes with the monitor off', 'admit(run, start);', ''],
    ['a run-time release passes with the monitor off', 'admit(fiber.run, from);', ''],
    ['every flow is permitted', '!run.monitor || flows(from, to)', 'true'],
    ['a read replaces the current label', 'conjoin(fiber.label, l)', 'l'],
    ['a start ignores the clearance', '!flows(start, run.clearance)', 'false'],
    ['a read ignores the clearance', 'if (run.clearance) guardFlow', 'if (false) guardFlow'],
    ['toLabeled does not check', '!mayInfluence(fiber, to, operation)', 'false'],
    ['toLabeled restores Public', 'fiber.label = outer;', `fiber.label = ${PUBLIC};`],
    [
      'the error of toLabeled carries the inner label',
      'message, outer);',
      'message, fiber.label);',
    ],
    ['a release is no write', 'guardInfluence(fiber, covered, operation, name);', ''],
    ['a privilege covers everything', '!permits(fiber.run, from, covered)', 'false'],
    ['a release keeps the cause of a failure', /delayed && failure\(.*/, 'delayed;'],
    ['the failure of a sink lacks its label', 'raise(fiber, sink);', ''],
    ['the failure of a sink can be caught', /makeFatal\(fiber, (.*)\);/, '$1;'],
    ['all forgets what its members read', 'raise(fiber, member.label);', ';'],
    ['a carried failure keeps no label', 'if (error?.label)', 'if (false)'],
    ['the observer gets every failure', 'error ? flows(fiber.label, observer)', 'error ? true'],
    ['the observer gets every value', 'permits(fiber.run, fiber.label, observer)', 'true'],
  ]),
  ...inFile('runtime/programs/lio.ts', [
    ['unlabel does not taint', "taint(fiber, label, 'unlabel');", ''],
  ]),
  ...inFile('runtime/programs/io.ts', [
    ['read does not taint', /taint\(fiber, port.label, 'read'.*/, ''],
    ['write does not check', /guardWrite\(fiber, port.label, 'write'.*/, ''],
    ['call does not check', /guardWrite\(fiber, port.label, 'call'.*/, ''],
    ['call does not taint', /if \(!fiber.run.faceted\) taint.*/, ''],
    ['a sink answers', 'replied: () => undefined', 'replied: (_, __, reply) => reply'],
  ]),
  ...inFile('runtime/programs/port.ts', [
    ['a reply lacks the label of its service', 'conjoin(label, returns)', 'returns'],
    ['a reply lacks the label that is added', 'conjoin(label, returns)', 'label'],
  ]),
  ...inFile('runtime/programs/ref.ts', [
    ['newRef does not check', /guardWrite\(.*'newRef'\);/, ''],
    ['readRef does not taint', /taint\(.*'readRef'\);/, ''],
    ['writeRef does not check', /guardWrite\(.*'writeRef'\);/, ''],
    ['modifyRef does not check', /guardWrite\(.*'modifyRef'\);/, ''],
    ['modifyRef does not taint', /taint\(.*'modifyRef'\);/, ''],
  ]),
  ...inFile('runtime/programs/all.ts', [
    ['members of all start at Public', 'program, label, onDone', `program, ${PUBLIC}, onDone`],
    ['all lets the failure of a sink be caught', 'failed.fatal ? makeFatal', 'false ? makeFatal'],
  ]),
  ...inFile('runtime/programs/run.ts', [
    ['a run-time observer passes with the monitor off', 'admit(run, l);', ''],
    ['evaluate ignores start', 'complete(state, m, start)', 'complete(state, m, BOTTOM)'],
  ]),
  ...inFile('runtime/labeled/labeled.ts', [
    [
      'an exception escapes map',
      /return toLabeledValue\(label, undefined, asFailure.*/,
      'throw thrown;',
    ],
    ['Labeled.all keeps one label', '.reduce(conjoin, BOTTOM)', '[0] ?? BOTTOM'],
  ]),
  ...inFile('runtime/facets/projection.ts', [
    ['everyone sees the visible side', 'flows(label, reader)', 'true'],
    ['one observer gets the value of another', 'shared: !label', 'shared: true'],
  ]),
  ...inFile('runtime/labels/formula.ts', [
    ['flows-to ignores names', 'has(to.names, name);', 'true;'],
    ['a refused flow is remembered as permitted', 'if (holds) from.below', 'from.below'],
    ['a join forgets that it is dynamic', 'a.dynamic || b.dynamic', 'a.dynamic && b.dynamic'],
  ]),
  ...inFile('runtime/labels/groups.ts', [
    ['flows-to ignores groups', 'overlap(group, names) ||', 'true ||'],
  ]),
  ...inFile('runtime/labels/principal.ts', [
    ['ids are not escaped', 'escapeName(String(id))', 'String(id)'],
  ]),
  ...inFile('runtime/labels/label.ts', [['a tag may hold a colon', " || name.includes(':')", '']]),
  ...inFile('runtime/labels/encoding.ts', [
    ['any text decodes', 'encode(parsed) === text', 'true'],
  ]),
  ...inFile('runtime/plumbing/handle.ts', [
    ['a sink passes for a privilege', 'held?.kind === kind', 'held'],
  ]),
];

const runtimeTests = (...names: string[]): string[] =>
  names.map((name) => `tests/runtime/${name}.test.ts`);

export default [
  {
    mutants: BAD_DESIGNS,
    stages: [['tests/theorems/noninterference.test.ts']],
    says: 'Noninterference fails',
  },
  {
    mutants: RUNTIME,
    stages: [
      runtimeTests('lio', 'io', 'release', 'facets', 'misuse'),
      ['tests/types/monitor.test.ts', ...runtimeTests('concurrency')],
      runtimeTests('encoding', 'labels'),
    ],
  },
] satisfies Suite[];
