// The rules, the policy, and how a statement is read.
import { guardSuite } from '../guard.js';

export default [
  guardSuite(
    'database/rules.ts',
    ['reading', 'writing', 'handles', 'sql'],
    [
      ['every row exists', 'inScope(planning, table.read, row, way);', 'true;'],
      ['every column is a lookup', 'if (!lookup)', 'if (false)'],
      [
        'a look-up is not audited',
        "planning.release({ operation: 'lookup', name, from: fixed(from).of });",
        '',
      ],
      ['a labeled parameter may shape the result', 'if (label) guardFlow', 'if (false) guardFlow'],
    ],
  ),
  guardSuite(
    'database/rules.ts',
    ['writing', 'handles'],
    [
      [
        'a write touches all that it reads',
        'allOf([exists(planning, table, row, way), inScope(planning, scope, row, way)])',
        'exists(planning, table, row, way)',
      ],
      [
        'a write touches what it cannot read',
        'allOf([exists(planning, table, row, way), inScope',
        'allOf([inScope',
      ],
      ['a row may leave the scope', 'holds: inScope(planning, scope, row, way)', 'holds: true'],
      ['a value may land anywhere', 'holds: oneOf([flows, isShared])', 'holds: true'],
      ['a cell may gain readers', 'oneOf([isKept, isEmpty, isHigher, isAllowed])', 'true'],
      [
        'any privilege covers any cell',
        'privilege !== undefined && meets(planning, rule, row, privilege)',
        'privilege !== undefined',
      ],
      ['a relabeling is not audited', 'if (isAllowed !== false)', 'if (false)'],
      [
        'the outcome of a write is not audited',
        "planning.release({ operation: 'write', name: column.title, from: from.of });",
        '',
      ],
      [
        'a known refusal is ignored',
        'if (holds === false) throw planning.now(error);',
        'if (holds === false) continue;',
      ],
      [
        'an unknown owner passes a check',
        'isTrue(holds, false)',
        "{ BoolExpr: { boolop: 'NOT_EXPR', args: [holds] } }",
      ],
    ],
  ),
  guardSuite(
    'database/rules.ts',
    ['handles'],
    [
      ['a view has every row', ', ...Array.from(mentioned, ({ label }) => label)]', ']'],
      [
        'a view has every column',
        'label === BOTTOM || isRowRule(label)',
        'true || isRowRule(label)',
      ],
      ['a view may write and lock', 'if (!isView) return;', 'return;'],
    ],
  ),
  guardSuite(
    'database/rules.ts',
    ['schemas'],
    [['a misspelt id is silent', 'checkSpelling(planning, rule, viewer);', '']],
  ),
  guardSuite(
    'database/flows.ts',
    ['reading', 'writing'],
    [
      ['one of the owners is enough', 'allOf(leaf.owners.map(', 'oneOf(leaf.owners.map('],
      ['one family of owners is enough', 'allOf(Array.from(families', 'oneOf(Array.from(families'],
    ],
  ),
  guardSuite(
    'database/meets.ts',
    ['reading', 'writing'],
    [['one of a group is enough', 'allOf(group.map(isOwner))', 'oneOf(group.map(isOwner))']],
  ),
  guardSuite(
    'database/readers.ts',
    ['reading', 'writing'],
    [['one clause of a label is enough', 'others.every((clause) => has(clause, name))', 'true']],
  ),
  guardSuite(
    'database/flows.ts',
    ['owners'],
    [
      ['the first of two owners is known', 'if (!owner || second', 'if (!owner'],
      ['an array has one owner', 'isArray || howMany', 'howMany'],
      ['the first of two ids is known', 'howMany(planning, ids) !== 1', 'false'],
      ['every column holds the known owner', 'column === owner.column ?', 'true ?'],
    ],
  ),
  guardSuite(
    'database/ids.ts',
    ['owners', 'reading'],
    [
      [
        'an id takes the type of its column',
        'return compare(value, texts);',
        "return compare(value, given('own'));",
      ],
      ['equal values are equal ids', 'isExact(type) ||', 'true ||'],
    ],
  ),
  guardSuite(
    'database/ids.ts',
    ['handles'],
    [['an owner of an unknown type is guessed', 'planning.guessed.add(column.title);', '']],
  ),
  guardSuite(
    'database/policy/held.ts',
    ['owners', 'reading'],
    [
      ['any id is sent', 'all.filter((id) => fits(id, kind))', 'all'],
      ['a viewer gets the ids of the one before', 'last?.reader !== reader.id', '!last'],
      ['a family gets the ids of the one before', '|| last.family !== family', ''],
      ['a type gets the ids of the one before', '|| last.kind !== kind', ''],
    ],
  ),
  guardSuite(
    'database/policy/owners.ts',
    ['reading', 'writing'],
    [
      [
        'a row with no owner is public',
        'ofClause(clause) : NOBODY',
        'ofClause(clause) : { ...NOBODY, names: undefined }',
      ],
      [
        'the text of an array is one id',
        '|| type.isArray !== Array.isArray(value)) return undefined;',
        ') return undefined; if (type.isArray && !Array.isArray(value)) value = [value];',
      ],
    ],
  ),
  guardSuite(
    'database/policy/build.ts',
    ['handles'],
    [['an owner may be secret', 'if (secret) throw', 'if (false) throw']],
  ),
  guardSuite(
    'database/parse/quote.ts',
    ['owners', 'reading'],
    [
      ['an id can end its array item', "item.includes('\"') || item.includes('\\\\')", 'false'],
      ['a null in an array is an id', "&& word !== 'NULL'", ''],
      ['an escaped quote ends an id', "if (text[at] === '\\\\') at++;", ';'],
      ['the bounds of an array are an id', "text.indexOf('{') + 1", '0'],
    ],
  ),
  guardSuite(
    'database/parse/quote.ts',
    ['fuzz'],
    [['a quote ends a name', "text.includes('\"') ?", 'false ?']],
  ),
  guardSuite(
    'database/parse/known.ts',
    ['parser'],
    [
      ['an unknown field is ignored', 'if (fields && !fields.has(key))', 'if (false)'],
      ['an unknown node is ignored', 'if (!fields && !KNOWN.has(key))', 'if (false)'],
      ['depth has no limit', 'depth > LIMITS.depth', 'false'],
      [
        'a tree may have more than was meant',
        'pending.push(left[key], right[key])',
        'if (key in right) pending.push(left[key], right[key])',
      ],
    ],
  ),
  guardSuite(
    'database/parse/parser.ts',
    ['parser', 'sql'],
    [
      ['a text has any length', 'text.length > LIMITS.characters', 'false'],
      ['a second statement is dropped', '|| more.length > 0', ''],
    ],
  ),
  guardSuite(
    'database/print/statement.ts',
    ['parser'],
    [['the text is not read again', 'if (isSameTree(statementsIn(sql), [meant]))', 'if (true)']],
  ),
  guardSuite(
    'database/catalog/names.ts',
    ['sql'],
    [
      ['any function is allowed', '!mayBeBuiltIn(path) || !this.#isServed(name)', 'false'],
      ['a function of any schema is built in', '!mayBeBuiltIn(path) ||', ''],
      ['the server’s own functions are allowed', "&& !name.startsWith('pg_')", ''],
      [
        'a function is not pinned to its schema',
        'this.#functions.get(name)?.custom === true',
        'true',
      ],
      ['any type is allowed', 'if (isListed(this.allowed.types, path) ||', 'if (true ||'],
      ['a field may be a call', 'if (isCall ||', 'if ('],
      ['a field may be a cast', '|| (this.typeNamed([name]) && !this.#isServedType([name]))', ''],
    ],
  ),
  guardSuite(
    'database/catalog/read.ts',
    ['schemas'],
    [
      [
        'an array of a domain cuts an owner short',
        'type in (pg_type.oid, typarray)',
        'type = pg_type.oid',
      ],
    ],
  ),
  guardSuite(
    'database/verify/verify.ts',
    ['handles', 'schemas'],
    [
      ['verify rejects nothing', 'if (faults.length > 0)', 'if (false)'],
      ['a child may be stricter', 'child ? stricterIn(child, table)', 'child ? []'],
    ],
  ),
  guardSuite(
    'database/verify/objects.ts',
    ['schemas'],
    [
      ['partitions are not looked at', 'on inhparent = family.oid', 'on false'],
      ['domains are not looked at', 'and type <> 0', 'and false'],
    ],
  ),
  guardSuite(
    'database/resolve/expression.ts',
    ['sql'],
    [['a setting may be read', "'SQLValueFunction' in node &&", 'false &&']],
  ),
  guardSuite(
    'database/resolve/sources.ts',
    ['sql'],
    [
      ['a row’s place is served', "key === 'ctid' && !hasSecrets()", "key === 'ctid'"],
      [
        'a column that is not named may be used',
        'if (!column) throw noColumn(resolution, key);',
        "if (!column) return { kind: 'field', field };",
      ],
      ['a function’s columns have any type', 'checkType(typeName, scope);', ';'],
    ],
  ),
  guardSuite(
    'database/resolve/select.ts',
    ['reading', 'sql'],
    [
      ['a number may be that of a tag', '|| index >= names.length', ''],
      [
        'the arms of a union may differ in width',
        'left.names.length !== right.names.length',
        'false',
      ],
    ],
  ),
  guardSuite(
    'database/planning.ts',
    ['sql', 'handles'],
    [
      ['a plan serves labeled values too', "this.ask('secrets', patternOf);", ''],
      ['a plan serves any handle', "this.ask('handle', kindOf)", 'kindOf(binding)'],
    ],
  ),
  guardSuite(
    'database/errors.ts',
    ['handles'],
    [
      [
        'the server’s text is public',
        '`The query failed${known}. See cause, which is labeled.`',
        "textField(thrown, 'detail') ?? known",
      ],
    ],
  ),
];
