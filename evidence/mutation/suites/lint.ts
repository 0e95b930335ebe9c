import { inFile } from '../mutant.js';
import type { Mutant, Suite } from '../mutant.js';

const caughtBy = (test: string, ...mutants: Mutant[][]): Suite => ({
  mutants: mutants.flat(),
  stages: [[`tests/lint/${test}.test.ts`]],
});

export default [
  caughtBy(
    'foreign',
    inFile('lint/rules/foreign.ts', [
      ['a foreign method passes', "if (name) report(at, 'unknown', name);", ''],
      ['a foreign function passes', 'if (isForeignFunction(file.typeOf(node)))', 'if (false)'],
      ['a foreign method may be disguised', "if (name) report(node, 'disguised', name);", ''],
    ]),
    inFile('lint/rules/members.ts', [
      ["a stream's method passes for an array's", 'isPlain && (', '('],
    ]),
    inFile('lint/rules/mutation.ts', [['a port may be given an iterator', 'checkPort(call);', '']]),
    inFile('lint/rules/flow.ts', [
      ['a leaking generator is not pointed at', 'bodies.forEach(check);', ''],
    ]),
  ),
  caughtBy(
    'patterns',
    inFile('lint/rules/config.ts', [['a pattern may match nothing', 'if (idle)', 'if (false)']]),
    inFile('lint/rules/imports.ts', [
      [
        'a nested config hides a file',
        "if (rival) report(specifier, 'rival', rival);",
        'if (rival);',
      ],
      ['an ignored folder hides a file', 'else if (unseen)', 'else if (false)'],
    ]),
  ),
  caughtBy(
    'config',
    inFile('lint/rules/imports.ts', [
      ['an inline type import loads a module', "form === 'each' && !isKept", "form === 'each'"],
    ]),
  ),
  caughtBy(
    'secret-code',
    inFile('lint/origin.ts', [
      [
        'the trusted entry is pure',
        'return symbol.declarations?.includes(declaration);',
        'return true;',
      ],
    ]),
    inFile('lint/purity/replay.ts', [
      ["a callee's fault is lost", 'scene.fail({ at, place }, problem, owner);', ''],
      ['a callee may change its argument', 'of summary.needs', 'of summary.needs.slice(0, 0)'],
      ['a callee may call its argument', 'if (isRuledOut(deferred)) continue;', 'continue;'],
    ]),
    inFile('lint/purity/purity.ts', [
      ['a deep chain of calls is cut short', 'else this.#outdated.add(entry);', ''],
    ]),
    inFile('lint/purity/rewrites.ts', [
      ['an override is missed', 'found.subclasses.push(node)', 'void 0'],
    ]),
    inFile('lint/purity/traced-flow.ts', [
      ['an async function passes', 'if (target.async)', 'if (false)'],
      ['a generator may change what it handed on', 'this.#checkOrder();', ''],
    ]),
    inFile('lint/purity/dispatch.ts', [
      ["a schema's callbacks are not checked", 'this.#runCallbacksOf(call.self, call);', ''],
    ]),
  ),
  caughtBy(
    'recommended',
    inFile('lint/parser.ts', [
      ['a saved file goes unnoticed', 'if (now === stamp) continue;', 'continue;'],
    ]),
    inFile('lint/rules/trusted-imports.ts', [['the database entry is not trusted', '|kysely', '']]),
    inFile('lint/rules/dropped.ts', [
      ['an outcome may be dropped', "return 'outcome';", 'return undefined;'],
    ]),
    inFile('lint/rules/conditions.ts', [
      ['a labeled value may be compared', 'BinaryExpression: checkComparison,', ''],
    ]),
    inFile('lint/rules/project.ts', [
      ['a file without types goes unseen', "if (!name.startsWith('.')) continue;", 'continue;'],
    ]),
  ),
] satisfies Suite[];
