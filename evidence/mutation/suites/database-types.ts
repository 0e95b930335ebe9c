import { inCode } from '../mutant.js';
import type { Suite } from '../mutant.js';

const TYPES = [
  ...inCode('kysely/types.ts', [
    ['a secret column is read as plain', ': Labeled<L, T>;', ': T;'],
    [
      'a column takes any label',
      'Labeled<L, Exclude<T, undefined>>',
      'Labeled<string, Exclude<T, undefined>>',
    ],
    ['a view has every column', 'true extends FlowsTo<Needed<Rule>, L>', 'true extends true'],
    ['a view has a column under both without its tag', ': Exclude<L, RunTimeTag>', ': never'],
    ['a column whose null is public is read as plain', 'Labeled<L, NonNullable<T>> |', 'T |'],
    ['every null is public', 'Column extends PublicNulls ? true : false', 'true'],
    ['a granted cell takes any tag', 'L | RunTimeTag', 'string'],
    ['every cell takes any family', '? L : L | RunTimeTag', '? L | RunTimeTag : L | RunTimeTag'],
    ['the viewer holds every family', 'Holder<Viewer | Granted<P>>', 'Holder<Viewer | RunTimeTag>'],
    [
      'a view takes any family',
      'L extends Viewer | Granted<P> =',
      'L extends Viewer | RunTimeTag =',
    ],
  ]),
  ...inCode('pg/types.ts', [
    ['a view of plain SQL infers its label from its use', 'Labeled<NoInfer<L>,', 'Labeled<L,'],
    ['a view of plain SQL takes any label', 'Among<Viewer | Granted>', 'AnyLabel'],
    [
      'a granted view of plain SQL has the viewer’s label',
      'Labeled<Viewer | Granted,',
      'Labeled<Viewer,',
    ],
    ['the viewer of plain SQL holds every tag', 'Holder<Viewer | Granted>', 'Holder<string>'],
  ]),
  ...inCode('database/policy/types.ts', [
    [
      'a rule with no tags gives plain cells',
      '[L] extends [never] ? ByRule',
      '[L] extends [never] ? never',
    ],
    ['either drops its shared tags', '| (Shared<Rules> & string)', ''],
    [
      'either has the tags of every arm',
      '(Shared<Rules> & string)',
      "Exclude<TagsIn<Rules[number]>, 'nobody:at-all'>",
    ],
    [
      'either drops its families',
      "Exclude<Extract<TagsIn<Rules[number]>, RunTimeTag>, 'nobody:at-all'> |",
      '',
    ],
    ['both is typed as either', '= Mixed<TagsIn<Rules[number]>>', '= EitherTags<Rules>'],
  ]),
  ...inCode('database/policy/terms.ts', [
    ['a cell under when is plain', 'Rule<ByRule,', 'Rule<never,'],
    ['a cell under through is plain', 'Rule<Through,', 'Rule<never,'],
    ['Nobody is Public', "Label<'nobody:at-all'>", 'Label<never>'],
    ['when reads no columns', 'keyof Values & string', 'never'],
    ['a through in a through is not checked', '| ParentsOf<NoInfer<R>>', ''],
  ]),
  ...inCode('database/policy/shape.ts', [
    ['otherColumns are plain', '? Other : unknown', '? Label<never> : unknown'],
    [
      'one of two policies hides the other’s columns',
      "T['columns'] : object",
      "T['columns'] : unknown",
    ],
    ['an unknown table passes', /Refused<'the database has no such table[^>]*>/, 'unknown'],
    ['an unknown parent passes', /Refused<\s*'through names a table[^>]*>/, 'never'],
    ['an unknown column passes', /Refused<\s*'the table has no such column[^>]*>/, 'never'],
    ['an unknown column of a parent passes', /Refused<\s*'the parent has no such[^>]*>/, 'never'],
    ['a rule may read a secret', /Refused<\s*'a rule reads this column[^>]*>/, 'never'],
    [
      'a rule may read a secret of a parent',
      /Refused<\s*'the rule of through reads[^>]*>/,
      'never',
    ],
    ['a name may be any string', 'Excused = never', 'Excused = Refused<AsConst, string>'],
    ['an unknown option passes', 'Exclude<Keys<T>, Known>', 'never'],
    ['a column needs no label', '& OrFine<Unlabeled<T, Row>>', ''],
    ['the keys of columns and setBy are not checked', 'NameFault<Keys<V>, Row> |', ''],
    ['the rules of columns and setBy are not checked', '| RuleFault<Values<V>, T, Row, P, DB>', ''],
    ['the scopes of write are not checked', 'RuleFault<Scopes<V>, T, Row, P, DB> |', ''],
    ['the id of a grant is not checked', "| ReadFault<Option<G, 'id'>, T, Row>", ''],
    ['the rule of a grant is not checked', "| RuleFault<Option<G, 'to'>, T, Row, P, DB>", ''],
    ['a list of columns is not checked', '[] ? NameFault<Column, Row>', '[] ? never'],
    ['the keys of lookup are not checked', 'NameFault<keyof Lookup, Row>', 'never'],
    ['a lookup label may be granted', 'Extract<TagsIn<Values<Lookup>>, Granted<P>>', 'never'],
  ]),
  ...inCode('kysely/database.ts', [['a policy is not checked', '& NoInfer<Checked<P, DB>>', '']]),
  ...inCode('pg/database.ts', [
    ['a policy for plain SQL is not checked', '& NoInfer<CheckedAlone<P>>', ''],
  ]),
];

const mutants = TYPES.map((mutant) => ({ ...mutant, name: `database: ${mutant.name}` }));

export default [
  { mutants, stages: [['tests/database/types.test.ts']], isOfTypes: true },
] satisfies Suite[];
