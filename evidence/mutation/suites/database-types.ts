import { inFile } from '../mutant.js';
import type { Suite } from '../mutant.js';

const TYPES = [
  ...inFile('kysely/types.ts', [
    [
      'a secret column is read as plain',
      'ColumnType<Labeled<L, SelectType<T>>,',
      'ColumnType<SelectType<T>,',
    ],
    [
      'a column takes any label',
      'Labeled<L, Exclude<T, undefined>>',
      'Labeled<string, Exclude<T, undefined>>',
    ],
    ['a view has every column', 'true extends FlowsTo<TagsIn<Rule>, L>', 'true extends true'],
  ]),
  ...inFile('kysely/database.ts', [['a policy is not checked', ' & NoInfer<Checked<P, DB>>', '']]),
];

const mutants = TYPES.map((mutant) => ({ ...mutant, name: `database: ${mutant.name}` }));

export default [
  { mutants, stages: [['tests/database/types.test.ts']], isOfTypes: true },
] satisfies Suite[];
