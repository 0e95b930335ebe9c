// Where a secret may be used.
import { guardSuite } from '../guard.js';

export default [
  guardSuite(
    'database/check/expression.ts',
    ['sql', 'reading'],
    [
      [
        'a secret may be used',
        'if (!isLookUp(checking, value, parts)) refuseAll(parts, use);',
        'isLookUp(checking, value, parts);',
      ],
      [
        'a subquery under in may give a secret',
        'refuseAll(outputs, node.subLinkType',
        'void (outputs, node.subLinkType',
      ],
      ['a secret may be tested by in', 'mustBePublic(checking, test, use);', ''],
      ['secret rows may be distinct', 'if (call.agg_distinct)', 'if (false)'],
      ['a secret may be a key of JSON', '|| !isValue(place)', ''],
      ['a secret may be spread', '&& !call.func_variadic', ''],
      ['a fallback may fail', 'fallbacks.every((value) => isFallback(checking, value))', 'true'],
      ['a cell may be a fallback', "part?.kind !== 'json' || part.isBoxed", 'part?.isBoxed'],
      ['a look-up takes any operand', 'index === place || isGuess(operand)', 'true'],
      ['a look-up may round', "!type.startsWith('float')", 'true'],
      ['a look-up takes any operator', "symbolOf(value) === '=' &&", ''],
      ['a look-up may test for null', '|| cell.hasFallback', ''],
    ],
  ),
  guardSuite(
    'database/check/secrecy.ts',
    ['sql'],
    [
      ['a cell may meet JSON in a union', 'if (left.kind !== right.kind)', 'if (false)'],
      ['the second arm of a union is plain', 'return left ?? right;', 'return left;'],
    ],
  ),
  guardSuite(
    'database/check/check.ts',
    ['sql', 'reading'],
    [
      [
        'a recursion is checked once',
        'isSettled = !this.#running.get(cte) ||',
        'isSettled = true ||',
      ],
      ['a cycle may compare secrets', 'if (addedNames(cte).length > 0)', 'if (false)'],
      ['a whole row may be selected', "secrecy?.kind === 'row'", 'false'],
      ['an output may be sorted by', "if (key.kind === 'position')", 'if (false)'],
      ['a join may use a secret', "mustBePublic(this, on, 'a join');", ';'],
      ['a filter may use a secret', "mustBePublic(this, where, 'a filter');", ''],
      ['a function in from may use a secret', "if (source.kind === 'function')", 'if (false)'],
      ['secrets may be distinct', 'query.distinct?.length === 0', 'false'],
      ['distinct on may use a secret', 'query.distinct ?? []', '[]'],
      ['a group may use a secret', "this.#keys(query.groups, outputs, 'group by');", ''],
      ['grouping sets may blank an owner', 'if (hasGroupingSets(query))', 'if (false)'],
      ['having may use a secret', "mustBePublic(this, query.having, 'having');", ''],
      ['a window may use a secret', 'of query.windows', 'of []'],
      ['a values list may hold a secret', 'of query.rows.flat()', 'of []'],
      ['a union may compare secrets', '|| !query.node.all', ''],
      ['an intersection may compare secrets', "query.node.op !== 'SETOP_UNION' ||", ''],
      ['a limit may use a secret', "mustBePublic(this, query.limit, 'limit');", ''],
      ['an offset may use a secret', "mustBePublic(this, query.offset, 'offset');", ''],
      ['JSON may change the value of a subquery', 'secrecy.columns.some(isAltered)', 'false'],
    ],
  ),
  guardSuite(
    'database/check/write.ts',
    ['writing', 'sql', 'oracles'],
    [
      ['a secret may be divided', "['+', '-', '*', '||']", "['+', '-', '*', '||', '/']"],
      ['any row is the same row', '&& isSameRow(source, column))', ')'],
      ['a cell brings no label', 'found.push({ source, column });', ';'],
      ['a parameter brings no label', 'if (label) found.push(label);', ''],
      ['a facet is written', 'if (checking.planning.hasFacet(bare.index))', 'if (false)'],
      ['a subscript may be secret', 'of steps', 'of []'],
      ['a write to a part of a cell is not audited', '|| steps.length > 0', ''],
      ['a row may be set from secrets', "else if (value.kind === 'subquery')", 'else if (false)'],
      [
        'selected rows may be secret',
        'refuseAll(checking.query(rows),',
        'void (checking.query(rows),',
      ],
      ['a conflict’s key may be secret', 'lookUp(checking.planning, column);', ';'],
      [
        'a conflict’s index may use a secret',
        "mustBePublic(checking, conflict.keyWhere, 'on conflict');",
        '',
      ],
      [
        'a conflict’s filter may use a secret',
        "mustBePublic(checking, conflict.where, 'a filter');",
        '',
      ],
      ['a column that was not proposed is plain', '&& placesOf(column).length > 0', ''],
    ],
  ),
];
