// Scopes, fences, checks in SQL, and labels.
import { guardSuite } from '../guard.js';

export default [
  guardSuite(
    'database/rewrite/from.ts',
    ['reading', 'fences'],
    [
      ['a table is not scoped', 'this.filters.push(toNode(filter));', ''],
      [
        'an outer join is not scoped',
        'if (source.isOptional) return join',
        'if (source.isOptional) return table; if (false) return join',
      ],
      ['a table under a full join is not fenced', 'this.fence.needsWalls(each)', 'false'],
      ['a subquery is open to a condition', 'this.fence.exposed.has(source) ||', ''],
      ['a subquery that could fail is merged', '|| risks.sourceCanFail(source)', ''],
      ['a CTE is merged', '!isKept &&', 'false &&'],
    ],
  ),
  guardSuite(
    'database/rewrite/from.ts',
    ['writing'],
    [['the target of a write is not scoped', 'level.item(written);', ';']],
  ),
  guardSuite(
    'database/rewrite/fence.ts',
    ['fences', 'oracles', 'reading'],
    [
      [
        'a condition is not guarded',
        'guard === true ? node : cases([[toNode(guard), node]])',
        'node',
      ],
      ['statistics are tried', 'if (guard === true && (', 'if (guard === true || ('],
      ['a condition with no column is not guarded', 'own.length > 0 ? own :', 'true ? own :'],
      ['a constant operand has no gate', 'of constants ?? []', 'of []'],
      ['any operand is constant', 'risky.every((operand) => risks.isColumnFree(operand))', 'true'],
      [
        'a join is not apart',
        'subquery(rewriting, value, true)',
        'subquery(rewriting, value, false)',
      ],
      [
        'a correlated subquery is a join',
        'usesOf({ ...value, test: undefined }).sources.size === 0',
        'true',
      ],
      [
        'a subquery in an on is a join',
        "!join && value.kind === 'subquery'",
        "value.kind === 'subquery'",
      ],
      ['an equality stays at its table', '&& this.#staysAtItsTable(value)', ''],
      ['a locked subquery has no guard', 'if (this.locked.has(source))', 'if (false)'],
      ['what a locked subquery computes cannot fail', 'this.locked.size > 0 &&', 'false &&'],
      [
        'a join of subqueries converts nothing',
        'risks.conversions.canCompare(value.operands)',
        'true',
      ],
      ['having is not guarded', 'return rewriting.hasHiddenRows ?', 'return false ?'],
    ],
  ),
  guardSuite(
    'database/rewrite/risks.ts',
    ['fences', 'oracles'],
    [
      ['any type can be compared', 'type.isTame ? type : undefined', 'type'],
      ['a domain is checked beforehand', '?.isDomain === false', '!== undefined'],
      ['a precision is checked beforehand', '&& !type.typmods', ''],
      [
        'a parameter has the type of each cast',
        "value.kind === 'parameter' ? this.planning.isUsedOnce(value.index)",
        "value.kind === 'parameter' ? true",
      ],
      ['a JSON path cannot fail', "this.#anchor(operand)?.bare === 'tsvector'", 'true'],
      ['a pattern can fail only by its end', 'value.includes(', 'value.endsWith('],
      [
        'a list of patterns cannot fail',
        "&& bodyOf(value.node, 'A_Expr')?.kind === 'AEXPR_OP';",
        ';',
      ],
      ['a negative limit cannot fail', "!this.#passes(count, 'count', isCount)", 'false'],
      ['a simple case cannot fail', '&& node.CaseExpr.arg)', '&& false)'],
      ['a comparison converts nothing', '!this.conversions.canCompare(operands)', 'false'],
      ['a list converts nothing', 'isList &&', 'false &&'],
      ['coalesce converts nothing', 'this.conversions.canUnify(value.operands)', 'true'],
      ['in converts nothing', 'this.conversions.canCompareWith(test, query)', 'true'],
      ['a union converts nothing', '!this.conversions.canUnifyRows(query)', 'false'],
      ['a hidden cell can be compared in a view', 'this.planning.isView &&', 'false &&'],
      ['a subquery cannot fail', '|| this.queryCanFail(value.query)', ''],
      ['a subquery has one row', 'test !== undefined &&', 'test === undefined ||'],
      ['a lock tells nothing', 'query.locks.length > 0 ||', ''],
      [
        'a CTE cannot fail',
        'sourcesIn(query.from).some((source) => this.sourceCanFail(source))',
        'false',
      ],
      [
        'no function is volatile',
        'this.planning.catalog.names.isVolatile(stringsIn(call.funcname))',
        'false',
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/conversions.ts',
    ['fences'],
    [
      ['an oid is any number', "['int8', 'oid'],", ''],
      ['a date is a time', "['date', 'timestamptz'],", ''],
      ['a date is a time with no zone', "['date', 'timestamp'],", ''],
      ['a time fits any zone', "['timestamp', 'timestamptz'],", ''],
      ['a long address is a short one', "['macaddr8', 'macaddr'],", ''],
      ['collations agree', 'isCollation(other) && other !== trait', 'false'],
      ['a literal has no type', '?.fval ?', '?.bsval ?'],
      [
        'a parameter has the type of each use',
        'if (parameters.get(index) === 1) return [];',
        'return [];',
      ],
      ['the first arm of a union decides', ', this.#ofOutput(query.right, index)]', ']'],
    ],
  ),
  guardSuite(
    'database/rewrite/expression.ts',
    ['sql', 'handles'],
    [
      ['a cell in JSON is plain', "rewriting.checked.secrets.get(value)?.kind === 'cell'", 'false'],
      ['a secret goes through jsonb', "name.replace('jsonb', 'json')", 'name'],
      ['a whole row of a write holds its check', 'body && isWrite(body)', 'false'],
      [
        'a whole row has every column',
        "source.kind === 'table' || source.fields.length !== outputs.length) return false;",
        "source.kind === 'table') return true;",
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/cells.ts',
    ['sql', 'owners', 'reading', 'writing'],
    [
      ['a missing row has a label', '!source.isOptional ||', 'true ||'],
      ['a written row has the viewer’s label', 'isRead ? [table.read] : []', '[table.read]'],
      ['another row’s owner serves', '&& value.field.source === cell.field.source', ''],
    ],
  ),
  guardSuite(
    'database/rewrite/proposal.ts',
    ['writing', 'sql', 'schemas', 'oracles'],
    [
      ['an inserted row may be anyone’s', 'this.checks.push(...inScopes(row, values));', ''],
      ['selected rows may be anyone’s', 'if (this.#rows.length === 0)', 'if (false)'],
      ['an unknown row takes any value', 'this.checks.push(check);', ';'],
      ['a parameter’s text is its id', 'planning.isUsedOnce(index) &&', ''],
      ['a changed row needs no check', '...(first ?', '...(false ?'],
      [
        'a computed owner matches no row',
        '!isConstant(value)) return true;',
        '!isConstant(value)) return Boolean(!value);',
      ],
      ['a generated value is public', 'if (!isDefaulted)', 'if (true)'],
    ],
  ),
  guardSuite(
    'database/rewrite/set.ts',
    ['writing', 'sql', 'owners', 'schemas'],
    [
      [
        'a set value is checked against the old owners',
        'landings(rewriting, set, own, after, proposal)',
        'landings(rewriting, set, own, before, proposal)',
      ],
      [
        'excluded is plain',
        'return proposal.landings(',
        'return []; if (false) proposal.landings(',
      ],
      ['every cell moves with its row', '&& input.column.label === column.label', ''],
      ['a subscript may add a reader', 'checks.some(({ holds }) => holds !== true)', 'false'],
      [
        'a default may leave the scope',
        "staysInScope(planning, table, 'update', scope, before, way),",
        '',
      ],
      [
        'an owner may be an empty set',
        "coalesce(typed(expression(rewriting, value), column, 'bare'))",
        "typed(expression(rewriting, value), column, 'bare')",
      ],
      ['an owner is cut short', "column, 'bare')", "column, 'sized')"],
    ],
  ),
  guardSuite(
    'database/rewrite/write.ts',
    ['writing'],
    [
      ['an upsert takes any row', 'isOwn === true ? checked', 'true ? checked'],
      ['nothing is checked in returning', 'if (check !== true) exprs', 'if (false) exprs'],
    ],
  ),
  guardSuite(
    'database/label/labeler.ts',
    ['owners', 'reading', 'sql'],
    [
      ['a null cell is plain', 'if (tag === null)', 'if (tag === null || value === null)'],
      ['a row gets the label of the one before', 'seen?.text === text', 'seen'],
      [
        'nested cells are plain',
        'else if (isObject(part)) pending.push(part);',
        'else if (isObject(part) && holder === root) pending.push(part);',
      ],
    ],
  ),
];
