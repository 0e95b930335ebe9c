// Grants, parents and flags, the options of a table, and the client that follows its caller.
import { guardSuite } from '../guard.js';

export default [
  guardSuite(
    'database/meets.ts',
    ['grants'],
    [
      ['a when always holds', '!(rule.isSql && way.isForGood) && rule.sql(row.sql)', 'true'],
      ['SQL is true for good', '!(rule.isSql && way.isForGood) &&', ''],
      ['one part of both is enough', 'return allOf(rule.parts', 'return oneOf(rule.parts'],
      ['Nobody can be held in a rule', 'if (label === NOBODY) return false;', ''],
      ['Nobody can be held', 'rule !== NOBODY &&', ''],
      [
        'one clause of a granted label is enough',
        'allOf(clausesOf(label)',
        'oneOf(clausesOf(label)',
      ],
      ['a grant lasts for good', 'way.isForGood ? undefined :', ''],
      ['a grant is for any id', 'isSameId(id, idIn(this.planning, row, grant.id))', 'true'],
      [
        'a grant is for anyone',
        'allOf([own, ...rules.map((rule) => this.rule(rule, row, wayOf(rule)))])',
        'own',
      ],
      [
        'a written row grants to anyone',
        'this.rule(to, written.row, { ...way, written: { ...written, counted } })',
        'true',
      ],
      [
        'a written row grants any id',
        'isSameId(id, idIn(this.planning, written.row, column))',
        'true',
      ],
      ['a step of a tree leads anywhere', 'isSameId(reached, idIn(planning, row, from))', 'true'],
      [
        'a step of a tree has no condition',
        'this.#ids(grant, rest, near',
        'this.#ids(grant, [], near',
      ],
      [
        'an id is cast to the type of its tree',
        'this.#typeOf(arms, id.type)',
        'this.#typeOf(arms)',
      ],
      ['one alternative of a viewer is enough', 'allOf(alternativesOf(', 'oneOf(alternativesOf('],
      ['a grant is not locked', 'const isLocked = way.locks &&', 'const isLocked = false &&'],
    ],
  ),
  guardSuite(
    'database/matching.ts',
    ['grants'],
    [
      ['an empty id matches', 'if (!mayBeEmpty(a.type) || !mayBeEmpty(b.type))', 'if (true)'],
      ['an empty id is among those held', '!mayBeEmpty(type) ||', 'true ||'],
      ['equal values match', 'if (!isExact(a) || !isExact(b)) return false;', ''],
      ['an id of a label is cast', 'fits(id, type.kind)', 'true'],
    ],
  ),
  guardSuite(
    'database/flows.ts',
    ['grants'],
    [
      ['SQL counts as it is now', '!rule.isSql && isTrue(', 'isTrue('],
      ['a when has no readers', '!rule.isSql && isTrue(rule.sql(row.sql), false)', '!rule.isSql'],
      [
        'one part of an either has all its readers',
        "rule.kind === 'either' ? allOf(parts) : oneOf(parts)",
        'oneOf(parts)',
      ],
      ['a tag reads any value', 'needsKnown(planning, leaf, names)', 'true'],
      [
        'SQL that is true now frees a cell',
        "rule.kind === 'when' && !rule.isSql &&",
        "rule.kind === 'when' &&",
      ],
      [
        'one part of a both is all that a copy keeps',
        'allOf(clausesOfRule(from.rule)',
        'oneOf(clausesOfRule(from.rule)',
      ],
      [
        'a viewer’s own id stands for a granted one',
        '|| usesGrants(planning.catalog.policy.grants, rule)',
        '',
      ],
    ],
  ),
  guardSuite(
    'database/policy/labels.ts',
    ['grants'],
    [
      [
        'a false when is public',
        'values.shift() === true ? BOTTOM : NOBODY',
        '(values.shift(), BOTTOM)',
      ],
      ['a both is an either', 'parts.reduce(conjoin)', 'parts.reduce(disjoin)'],
      [
        'any part of a viewer reads a granted cell',
        '(clause.size > 1 ? inGroups : matched).has(familyIn(name))',
        'true',
      ],
      [
        'a grant stands in for a tag',
        'flows(clause, viewer) ? clause : disjoin(clause, parts)',
        'disjoin(clause, parts)',
      ],
    ],
  ),
  guardSuite(
    'database/label/labeler.ts',
    ['grants'],
    [['every cell is granted', '(isMet || values[0] === true)', 'true']],
  ),
  guardSuite(
    'database/rewrite/cells.ts',
    ['grants'],
    [
      [
        'a row that is read grants all its cells',
        'isRead && column.label === table.read',
        'isRead',
      ],
    ],
  ),
  guardSuite(
    'database/policy/parents.ts',
    ['grants'],
    [
      ['a write goes through the parent’s read', "differs(through) ? given : 'read'", "'read'"],
      ['a write goes through a grandparent’s read', '|| differs(read)', ''],
      ['a parent’s family is its name', 'THROUGH + parent.title', 'parent.title'],
      [
        'two rules of a parent share a family',
        "rule && createHash('sha256')",
        "false && createHash('sha256')",
      ],
      ['two keys of a parent share a family', 'otherKey !== undefined &&', 'false &&'],
      ['a foreign key is not followed', 'referred?.to ?? primary', 'primary'],
    ],
  ),
  guardSuite(
    'database/rules.ts',
    ['grants'],
    [
      [
        'a change of a grant is not audited',
        "planning.release({ operation: 'grant', name: table.title, from: fixed(describe(to)).of });",
        '',
      ],
      ['a privilege shares any value', 'flow(planning, from, privilege),', ''],
      ['a privilege shares into any cell', ', isCovered(planning, column.label, row)]', ']'],
      ['sharing is not audited', 'if (isShared !== false)', 'if (false)'],
      ['unscoped gives new owners', 'planning.isElevated ||', '!planning.viewer ||'],
    ],
  ),
  guardSuite(
    'database/rules.ts',
    ['options'],
    [
      [
        'a value may be carried out of its setBy',
        "typeof was === 'boolean' ? !was : isTrue(was, false)",
        'true',
      ],
      ['one setBy opens the whole row', 'rules.length < columns.length', 'rules.length === 0'],
      [
        'setBy is ignored',
        'oneOf([isKept, allOf(rows.map((row) => inScope(planning, setBy, row, way)))])',
        'true',
      ],
      ['setBy may hold before or after', 'allOf(rows.map(', 'oneOf(rows.map('],
      ['anyone may use a lookup with a label', 'lookup !== true && viewer &&', 'false &&'],
      [
        'any lookup takes a labeled value',
        'if (column.lookup === true) parameterUsed(planning, index); else',
        '',
      ],
      ['a labeled guess is not audited', 'else if (label)', 'else if (false)'],
      ['a secret null may be made public', 'to.isNullPublic && !from.isNullPublic', 'false'],
      [
        'any cell counts as empty',
        'column.isNullPublic && isSame(before.sql(column), NULL)',
        'column.isNullPublic',
      ],
    ],
  ),
  guardSuite(
    'database/check/expression.ts',
    ['options'],
    [['any null may be tested', 'column.isNullPublic &&', '']],
  ),
  guardSuite(
    'database/rewrite/set.ts',
    ['options', 'grants'],
    [
      ['a column that is not yet seen gets new readers', 'unseen ? [unseen] : []', '[]'],
      ['a new value keeps its own collation', 'collated(planning, given, column)', 'given'],
      ['a when may be generated', "if ('sql' in leaf)", 'if (false)'],
      ['a secret may be repeated', '!isSecret(column) && set.some', 'set.some'],
      ['any value is a repeat', '&& areKept(all)', ''],
      [
        'setBy is not checked before a row or a default',
        'const first = setters.first();',
        'const first = [];',
      ],
      ['setBy is not checked for a secret', 'first: setters.first(),', 'first: [],'],
      [
        'setBy is not checked beside an owner',
        'setters.first(setters.guarded.filter((column) => !repeatable.includes(column)))',
        '[]',
      ],
      [
        'the columns under SQL may change',
        'hasSql(column.label) && areKept(columnsIn(column.label))',
        'hasSql(column.label)',
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/proposal.ts',
    ['options'],
    [['an insert sets any column', 'slots.filter(({ column }) => column.setBy)', '[]']],
  ),
  guardSuite(
    'database/rewrite/proposal.ts',
    ['grants'],
    [
      ['a given row may be anyone’s', 'enforce(planning, [inScope(given)])', 'true'],
      [
        'a value that is dropped is taken as stored',
        "this.insert.node.override === 'OVERRIDING_USER_VALUE'",
        'false',
      ],
      [
        'a given value has the default collation',
        'collated(planning, sql(column), column)',
        'sql(column)',
      ],
      ['the first row speaks for all', 'second ||', ''],
      [
        'a unique violation comes before the scope',
        'const given = this.#givenRow();',
        'const given = undefined;',
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/setters.ts',
    ['options'],
    [['setBy need not hold afterwards', '[before, after] : [before]', '[before] : [before]']],
  ),
  guardSuite(
    'database/check/write.ts',
    ['options'],
    [
      ['a constraint compares nothing', 'if (constraint === undefined) return [];', 'return [];'],
      ['a new constraint compares nothing', "|| names.includes('')", ''],
    ],
  ),
  guardSuite(
    'pg/stream.ts',
    ['current'],
    [['an elevated cursor reads on', 'checkLive(statement.request);', '']],
  ),
  guardSuite(
    'kysely/session.ts',
    ['current'],
    [['an elevated stream reads on', 'if (statement.request.elevation?.isOver) break;', '']],
  ),
  guardSuite(
    'database/rewrite/write.ts',
    ['options', 'grants'],
    [
      ['strict writes what it reads', 'isStrict && scope !== table.read', 'false'],
      [
        'strict refuses for a row that is not matched',
        'ifMatched(isMatched, refusal)',
        'ifMatched(true, refusal)',
      ],
      ['an upsert passes setBy', 'enforce(planning, set.first)', 'true'],
      [
        'an upsert finds its grants too late',
        'shared.foundBefore(conflictFilter(rewriting, write, conflict, set, way))',
        'conflictFilter(rewriting, write, conflict, set, way)',
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/from.ts',
    ['options', 'grants'],
    [
      ['a hidden row is matched', 'allOf([guard(), ...from', 'allOf([...from'],
      ['a hidden row is joined', '&& from.length === 0', ''],
    ],
  ),
  guardSuite(
    'database/rewrite/ways.ts',
    ['grants'],
    [
      [
        'a scope is joined with what can fail',
        '!risks.anyCanFail([...clauses, ...keys.map(({ value }) => value)]) &&',
        '',
      ],
      ['a changed column changes no grant', '...grantsIn(grants, table, columns),', ''],
      [
        'a new row changes no grant',
        "write.kind === 'update' ? [] : grantsIn(grants, table)",
        '[]',
      ],
    ],
  ),
  guardSuite(
    'database/rewrite/filters.ts',
    ['options'],
    [['a renamed secret is public', 'planning.guessed.add(title);', ';']],
  ),
  guardSuite(
    'database/run/guard.ts',
    ['grants'],
    [
      [
        'a view may have a label that is not granted',
        '!(await this.holds(holder, label, ask))',
        'false',
      ],
      ['a viewer holds any label', "textField(row, 'holds') === 'yes'", 'true'],
      ['a viewer holds Nobody', 'return label !== NOBODY', 'return true'],
    ],
  ),
  guardSuite(
    'database/run/guarded.ts',
    ['current'],
    [
      [
        'current is unscoped with no viewer',
        'if (frame) return frame.db;',
        'return frame?.db ?? unscoped;',
      ],
      [
        'elevated is not audited',
        "audit(ordinaryFiber('elevated'), 'release', NOBODY, BOTTOM, 'elevated', name);",
        '',
      ],
      ['elevated never ends', 'elevation.isOver = true;', ''],
    ],
  ),
  guardSuite(
    'database/run/handles.ts',
    ['current'],
    [['an elevated client lives on', 'if (elevation?.isOver)', 'if (false)']],
  ),
  guardSuite(
    'database/policy/build.ts',
    ['verify-rules'],
    [
      ['a subquery of a when may read a secret', ', ...inSubqueries]', ']'],
      ['a policy may have a cycle', 'checkCycles(grants);', ''],
      ['a lookup label may be granted', 'checkLookups(building);', ''],
    ],
  ),
  guardSuite(
    'database/policy/conditions.ts',
    ['verify-rules'],
    [
      ['a when may take the caller’s parameter', "if ('ParamRef' in node)", 'if (false)'],
      ['a when may read a whole row', 'readsRows ||', ''],
    ],
  ),
  guardSuite(
    'database/policy/terms.ts',
    ['verify-rules'],
    [['a family may be that of a parent', 'name.startsWith(THROUGH)', 'false']],
  ),
  guardSuite(
    'database/verify/verify.ts',
    ['verify-rules'],
    [
      ['a child may hide more of a secret', '(isSecret(own) && tellsMore)', 'false'],
      ['a child may have a stricter setBy', '|| isSetByMore', ''],
      ['a when is not tried', 'faults.push(...(await faultyConditions(ask, catalog, table)));', ''],
      ['keys are not looked for', 'findings.push(...missingKeys(catalog, table, own));', ''],
      ['slips are not looked for', '...slips(catalog, items),', ''],
    ],
  ),
  guardSuite(
    'database/verify/escalation.ts',
    ['verify-rules'],
    [
      ['a member is as strong as an admin', '!isWeaker(grants, family, granted)', 'true'],
      ['an array has power over its ids', '&& !catalog.typeOf(id)?.isArray', ''],
      ['a key of another table is new', 'targetsOf(table, id).length === 0 &&', ''],
      ['a key that others grant is new', '.every(isOfIt)', '.some(isOfIt)'],
      ['no default grants', 'texts.some((text) => mayMeet(column, text))', 'false'],
    ],
  ),
];
