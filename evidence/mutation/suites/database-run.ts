// Kept plans, errors, and the adapters.
import { guardSuite } from '../guard.js';

export default [
  guardSuite(
    'database/plan/cache.ts',
    ['sql'],
    [
      ['a plan serves any answers', 'question(binding) !== answer', 'false'],
      [
        'a kept plan takes any number of values',
        'if (plan.parameters === binding.values.length &&',
        'if (',
      ],
    ],
  ),
  guardSuite(
    'database/plan/plan.ts',
    ['sql', 'parser'],
    [
      ['a caller may supply the viewer’s id', 'wanted !== given', 'false'],
      [
        'the guard’s parameters have no limit',
        'parameters + planning.supplied.length',
        'parameters',
      ],
    ],
  ),
  guardSuite(
    'database/plan/control.ts',
    ['client'],
    [['any setting may be changed', '!SETTINGS.includes(setting)', 'false']],
  ),
  guardSuite(
    'database/run/request.ts',
    ['oracles', 'handles', 'writing'],
    [
      ['a labeled undefined erases a cell', 'copy === undefined', 'false'],
      ['a view takes any label', 'this.isView ? (this.viewer ?? BOTTOM) : label', 'label'],
      ['a secret’s method chooses the code', 'to !== BOTTOM && !isData(copy)', 'false'],
    ],
  ),
  guardSuite(
    'database/run/statement.ts',
    ['handles', 'writing', 'schemas'],
    [
      ['a delayed failure is sent as null', 'if (request.delayed) throw', 'if (false) throw'],
      [
        'the log shows secrets',
        'this.#with(this.request.shown)',
        'this.#with(this.request.values)',
      ],
      ['a secret’s method chooses the table', 'live.length > 0 ? table : undefined', 'table'],
      [
        'a secret’s method chooses the constraint',
        'isConstraint ? constraint : undefined',
        'constraint',
      ],
      [
        'a view has no savepoint',
        'await ask?.(`rollback to savepoint ${SAVEPOINT}`, []).catch(() => undefined);',
        '',
      ],
    ],
  ),
  guardSuite(
    'database/run/guard.ts',
    ['schemas'],
    [['each request reads the catalog', 'while (this.#reading)', 'while (false)']],
  ),
  guardSuite(
    'database/run/handles.ts',
    ['handles'],
    [['a view may have any label', 'if (!holder) checkViewLabel', 'if (false) checkViewLabel']],
  ),
  guardSuite(
    'pg/session.ts',
    ['client'],
    [
      ['a released client still works', 'if (this.#isReleased) return', 'if (false) return'],
      [
        'a statement may come between those of a view',
        'this.#waiting++ === 0 ?',
        'this.#waiting++ >= 0 ?',
      ],
      ['a rolled back commit resolves', "result.command === 'ROLLBACK' &&", 'false &&'],
      ['a transaction stays open', 'if (this.#isInTransaction) await', 'if (false) await'],
      ['a cursor stores [Labeled]', "value.includes('[Labeled]')", 'false'],
    ],
  ),
  guardSuite(
    'pg/query.ts',
    ['client'],
    [['a caller’s parser sees a secret arrive', 'types: types && AS_TEXT', 'types']],
  ),
  guardSuite(
    'pg/client.ts',
    ['client'],
    [
      [
        'a secret callback may use a client',
        "ordinaryFiber('query'); const session",
        'const session',
      ],
      ['a client tells of notices', "event !== 'error'", 'false'],
    ],
  ),
  guardSuite(
    'pg/handles.ts',
    ['client'],
    [
      ['a pool may begin a transaction', 'if (statement.plan.control)', 'if (false)'],
      [
        'a secret callback may connect',
        "ordinaryFiber('query'); const connected",
        'const connected',
      ],
    ],
  ),
  guardSuite(
    'kysely/marks.ts',
    ['schemas'],
    [['any handle may run a subquery', 'if (!own ||', 'if (true ||']],
  ),
  guardSuite(
    'kysely/compiled.ts',
    ['schemas'],
    [['given parameters are ignored', 'given && given.parameters.length > 0', 'false']],
  ),
  guardSuite(
    'kysely/compiler.ts',
    ['reading', 'writing'],
    [
      ['any number is a literal', 'Number.isFinite(value)', "typeof value === 'number'"],
      ['a look-up has no parentheses', 'const isLookUp =', 'const isLookUp = false &&'],
      ['an operand has no parentheses', 'isOperand &&', 'false &&'],
    ],
  ),
  guardSuite(
    'kysely/session.ts',
    ['handles', 'reading'],
    [
      ['another handle’s plan is used', 'prepared?.access === this.access', 'prepared'],
      ['a view can be probed', '|| this.#viewInFlight)', ')'],
      ['raw SQL may end a transaction', "control === 'begin' || control === 'end'", 'false'],
    ],
  ),
  guardSuite(
    'kysely/view.ts',
    ['handles'],
    [['a caller’s plugin sees a view', '.withoutPlugins()', '']],
  ),
  guardSuite(
    'kysely/executor.ts',
    ['handles'],
    [['a secret callback may run a query', "ordinaryFiber('query');", '']],
  ),
  guardSuite(
    'kysely/engine.ts',
    ['handles'],
    [
      ['any dialect will do', 'if (!isPostgres(adapter))', 'if (false)'],
      ['the error of a commit is plain', "throw textField(thrown, 'code')", 'throw false'],
    ],
  ),
];
