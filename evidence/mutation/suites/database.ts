import { inFile } from '../mutant.js';
import type { Suite } from '../mutant.js';

const rules = 'database/rules.ts';
const walk = (name: string): string => `kysely/walk/${name}.ts`;

const READING = [
  ...inFile(rules, [
    ['every row exists', 'inScope(access, table.read, row);', 'true;'],
    ['every column is a lookup', 'if (!column.isLookup)', 'if (false)'],
    ['a look-up is not audited', "statement.release({ operation: 'lookup', name, from });", ''],
  ]),
  ...inFile('database/flows.ts', [
    [
      'any id is sent',
      'const ids = idsAmong(names, family).filter((id) => fits(id, kind));',
      'const ids = idsAmong(names, family);',
    ],
    ['one of a group is enough', /allOf\(\s*itemsOf\(group\)/, 'oneOf(itemsOf(group)'],
  ]),
  ...inFile('database/owners.ts', [
    [
      'a row with no owner is public',
      'ofClause(clause) : NOBODY',
      'ofClause(clause) : { ...NOBODY, names: undefined }',
    ],
  ]),
  ...inFile('database/quote.ts', [
    ['an id can end its array item', `item.replace(/["\\\\]/g, '\\\\$&')`, 'item'],
  ]),
  ...inFile('database/results.ts', [
    ['a null cell is plain', 'if (owners === null && secret.isOptional)', 'if (value === null)'],
    ['a row gets the label of the one before', ' && last.text === text', ''],
  ]),
  ...inFile('database/fragment.ts', [
    ['any function is allowed', 'if (functions.has(lower))', 'if (true)'],
    ['any type is allowed', ' && types.has(match[1].toLowerCase())', ''],
    ['raw SQL may have any shape', '  checkShape(tokens);', ''],
    ['raw SQL may have a comment', '(?!--|/\\*)', ''],
  ]),
  ...inFile(walk('nodes'), [
    ['an unknown field is ignored', "if (key === 'kind' || fields.has(key))", 'if (true)'],
    [
      'a keyword is copied',
      'const sql = words.get(word);',
      'const sql = words.get(word) ?? String(word);',
    ],
  ]),
  ...inFile(walk('values'), [
    ['any number is a literal', 'Number.isFinite(value)', "typeof value === 'number'"],
    ['a parameter of db may be the viewer’s secret', 'isView ? viewer : BOTTOM', 'viewer'],
  ]),
  ...inFile(walk('expression'), [
    ['a secret may be used', 'if (secret) throw secretUsed(secret.column, use);', ''],
    ['a subquery may give a secret', 'secret && use !== undefined', 'false'],
    [
      'a look-up takes any operand',
      "operator === '=' ? right.kind === 'ValueNode' :",
      "operator === '=' ||",
    ],
    [
      'a look-up has no parentheses',
      'return `(${left.sql} ${operator} ${expression(right, scope, use)})`',
      'return `${left.sql} ${operator} ${expression(right, scope, use)}`',
    ],
    ['secret rows may be distinct', 'secret && node.distinct', 'false'],
    ['a subquery under in is not fenced', 'walk.risks > risks ? fenced : sql', 'sql'],
  ]),
  ...inFile(walk('nested'), [
    ['nested rows are plain', 'return column && { kind, column, fields };', 'return undefined;'],
  ]),
  ...inFile(walk('filter'), [
    ['a condition is not guarded', 'if (unfiltered.length === 0)', 'if (true)'],
    ['having is not guarded', /return hasHiddenRows\s*\?/, 'return false ?'],
  ]),
  ...inFile(walk('from'), [
    ['a subquery is not fenced', 'hasHiddenRows ? fenced : sql', 'sql'],
    ['a CTE is not fenced', 'hasHiddenRows || node.materialized', 'node.materialized'],
    ['an inner join is not scoped', 'if (!isLeft) filters.push(filter);', ''],
    ['a left join is not scoped', 'isLeft ? [filter, ...own] : own', 'own'],
    ['a full join is not scoped', ' where ${filter} offset 0', ''],
  ]),
  ...inFile(walk('select'), [
    ['an output may be sorted by', '    publicSql(output, use);', ''],
    ['a number is no output', /if \(\/\^\[\\s\(\)\+[^]*?- 1\);/, ''],
    ['a group may be a tuple', "allPublic(selected, 'a query that groups by a tuple')", 'void 0'],
    ['secrets may be distinct', "allPublic(selected, 'distinct');", ''],
    [
      'the first arm of a union may be secret',
      "allPublic(selected, 'union, intersect or except');",
      '',
    ],
    ['the second arm of a union may be secret', 'allPublic(fields, word);', ''],
  ]),
  ...inFile(walk('insert'), [['an insert may select a secret', 'if (secret)', 'if (false)']]),
];

const WRITING = [
  ...inFile(rules, [
    ['a write touches all that it reads', ', inScope(access, table[how], row)]', ']'],
    [
      'a write touches what it cannot read',
      'allOf([exists(access, table, row), inScope',
      'allOf([inScope',
    ],
    ['a row may leave the scope', 'holds: inScope(access, table[how], row)', 'holds: true'],
    ['a cell may gain readers', 'oneOf([isHigher, isCovered])', 'true'],
    [
      'any privilege covers any cell',
      'privilege ? flow(statement, old, privilege) : false',
      '!!privilege',
    ],
    ['a relabeling is not audited', 'if (isCovered !== false)', 'if (false)'],
    ['the outcome of a write is not audited', 'if (from !== BOTTOM)', 'if (false)'],
    ['a known refusal is ignored', 'if (check.holds === false)', 'if (false)'],
    ['an unknown owner passes a check', ') is not true then', ') is false then'],
  ]),
  ...inFile('database/flows.ts', [
    [
      'one clause of a label is enough',
      'return allOf(clausesOf(from)',
      'return oneOf(clausesOf(from)',
    ],
    [
      'one of the owners is enough',
      'allOf(ownership.owners.map(isAmong))',
      'oneOf(ownership.owners.map(isAmong))',
    ],
  ]),
  ...inFile('database/owners.ts', [
    [
      'the text of an array is one id',
      / \|\| type.isArray !== Array.isArray\(value\)\)([^]*)type.isArray \? /,
      ')$1Array.isArray(value) ? ',
    ],
  ]),
  ...inFile(walk('assigned'), [
    ['a secret may be divided', "['+', '-', '*', '||']", "['+', '-', '*', '||', '/']"],
    [
      'a secret may be cast',
      "return before?.kind === 'part' && before.part.kind === 'ValueNode'",
      'return true',
    ],
    ['a cell brings no label', '    this.inputs.push(label);\n    return sql;', '    return sql;'],
    [
      'an operand has no parentheses',
      '`(${expression(node, this.scope, USE)})`',
      'expression(node, this.scope, USE)',
    ],
  ]),
  ...inFile(walk('set'), [
    ['any row is the same row', 'source === own ?', 'true ?'],
    [
      'a set value is checked against the old owners',
      'mayLand(walk, input, column, after)',
      'mayLand(walk, input, column, before)',
    ],
  ]),
  ...inFile(walk('target'), [['returning holds no check', "check === true ? ''", "true ? ''"]]),
  ...inFile(walk('insert'), [
    ['an inserted value may land anywhere', 'this.checks.push(check);', ''],
    [
      'selected rows may be anyone’s',
      "this.checks.push(staysInScope(walk, this.target.table, 'insert', this.target.row));",
      '',
    ],
    ['an upsert takes any row', 'isOwn === true', 'true'],
    ['a conflict’s key may be secret', 'lookUp(scope.walk, column);', 'void 0;'],
    ['excluded is plain', "isPerRow ? labelIn(rowOf('excluded'), column.label) : joined", 'BOTTOM'],
    ['an insert may name no columns', 'node.values && columns.length === 0', 'false'],
  ]),
  ...inFile('kysely/connection.ts', [
    ['a delayed failure is sent as null', 'if (delayed) throw delayed.failure;', ''],
  ]),
];

const HANDLES = [
  ...inFile(rules, [
    ['a view has every row', ', ...readable]', ']'],
    ['a view has every column', 'isOwnership(label) || mayFlow(label, viewer)', 'true'],
  ]),
  ...inFile(walk('from'), [['a comparison of a secret cannot fail', 'walk.risks++;', '']]),
  ...inFile(walk('filter'), [
    [
      'statistics are tried',
      '`coalesce(case when ${String(guard)} then ${sql} end, false)`',
      '`case when ${String(guard)} then ${sql} end`',
    ],
  ]),
  ...inFile(walk('select'), [['a view may lock', 'if (scope.walk.isView)', 'if (false)']]),
  ...inFile(walk('target'), [['a view may write', 'if (walk.isView)', 'if (false)']]),
  ...inFile('kysely/view.ts', [
    ['a view may have any label', /guardFlow\([^;]*;/, ''],
    ['a caller’s plugin sees a view', /transaction\s*\.withoutPlugins\(\)/, 'transaction'],
  ]),
  ...inFile('kysely/executor.ts', [
    ['a secret callback may run a query', "ordinaryFiber('query');", ''],
  ]),
  ...inFile('kysely/engine.ts', [
    ['the error of a commit is plain', "textField(thrown, 'code') ?", 'false ?'],
    ['any dialect will do', 'if (!isPostgres(adapter))', 'if (false)'],
  ]),
  ...inFile('kysely/plan.ts', [
    ['compile shows secrets', 'plan.statement.shown', 'plan.statement.opened'],
  ]),
  ...inFile('kysely/connection.ts', [
    ['a view has no savepoint', 'const result = this.isInTransaction', 'const result = false'],
    ['another handle’s plan is used', 'plan?.handle === this.handle ?', 'plan ?'],
    ['the log shows secrets', 'plan.statement.shown', 'plan.statement.opened'],
    ['a secret’s method chooses the code', ' || statement.hasSecretCode', ''],
    ['a view can be probed', ' || this.#viewInFlight', ''],
  ]),
  ...inFile('database/errors.ts', [
    [
      'the server’s text is public',
      "loggable('user', message, label,",
      "loggable('user', message, BOTTOM,",
    ],
  ]),
  ...inFile('database/policy.ts', [
    ['an owner may be secret', 'if (secret) throw', 'if (false) throw'],
  ]),
  ...inFile('database/verify.ts', [
    ['verify rejects nothing', 'if (faults.length > 0)', 'if (false)'],
  ]),
];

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

const ORACLES = [
  ...inFile(walk('select'), [
    ['all is taken for a function in group by', '/^(all|distinct)\\b/.test(sql)', 'false'],
    ['a negative limit cannot fail', ' && Number(node.value) >= 0', ''],
  ]),
  ...inFile(walk('filter'), [
    [
      'a guarded subquery is no risk',
      'if (walk.risks === risks) return sql;',
      'if (walk.risks === risks) return sql; walk.risks = risks;',
    ],
    ['a condition with no column is not guarded', 'scope.sources.length === 1', 'false'],
  ]),
  ...inFile(walk('expression'), [
    ['a JSON path cannot fail', "'^@', '->'", "'^@', '@@', '->'"],
    ['a pattern can fail only by its end', 'node.value.includes(', 'node.value.endsWith('],
  ]),
  ...inFile(walk('insert'), [
    ['a generated value is public', 'if (this.#defaulted.has(column))', 'if (false)'],
  ]),
  ...inFile(walk('assigned'), [['a facet is written', 'if (facetNodeIn(value))', 'if (false)']]),
  ...inFile('database/statement.ts', [
    ['a labeled undefined erases a cell', 'copy === undefined', 'false'],
  ]),
];

const OWNERS = [
  ...inFile('database/flows.ts', [
    ['the first of two owners is known', ' || rule.owners.length > 1', ''],
    ['an array has one owner', ' || type.isArray) return row;', ') return row;'],
    ['the first of two ids is known', 'if (count !== 1) return row;', ''],
    ['an id takes the type of its column', "type.kind === 'text' ? '::text' : ''", "''"],
    ['every column holds the known owner', 'column === owner.column ?', 'true ?'],
    ['a viewer gets the ids of the one before', 'last?.reader !== reader.id', '!last'],
    ['a family gets the ids of the one before', ' || last.family !== family', ''],
    ['a type gets the ids of the one before', ' || last.kind !== kind', ''],
  ]),
  ...inFile(walk('set'), [
    [
      'a changed owner is still the known one',
      '? { sql: (column) =>',
      '? { ...inScopes(walk, [table.read], before), sql: (column) =>',
    ],
  ]),
  ...inFile('database/results.ts', [
    ['a row with no owner is missing', 'owners === null && secret.isOptional', 'owners === null'],
    ['a joined row with no owner is missing', "`coalesce(${cell.owners}, '')`", 'cell.owners'],
  ]),
  ...inFile('database/quote.ts', [
    ['a null in an array is an id', " && word !== 'NULL'", ''],
    ['an escaped quote ends an id', "if (text[at] === '\\\\') at++;", ';'],
    ['the bounds of an array are an id', "text.indexOf('{') + 1", '0'],
  ]),
];

const on = (file: string): string[][] => [[`tests/database/${file}.test.ts`]];

export default [
  { mutants: READING, stages: on('reading') },
  { mutants: WRITING, stages: on('writing') },
  { mutants: HANDLES, stages: on('handles') },
  { mutants: ORACLES, stages: on('oracles') },
  { mutants: OWNERS, stages: on('owners') },
  { mutants: TYPES, stages: on('types'), isOfTypes: true },
].map((suite): Suite => ({
  ...(suite as Suite),
  // So that `npm run test:mutation -- database:` picks all of these.
  mutants: suite.mutants.map((mutant) => ({ ...mutant, name: `database: ${mutant.name}` })),
}));
