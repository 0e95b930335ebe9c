// A `from` with its joins. `using` and `natural` become an `on`, and an alias of a join disappears.
import type { JoinExpr, Node } from 'libpg-query';
import { quoted, unsupported } from '../errors.js';
import { binary, cast, coalesce, expectNode, NULL, stringsIn } from '../parse/nodes.js';
import { parseType } from '../parse/parser.js';
import { operation, optional } from './expression.js';
import { EMPTY, findAmong, merged, Relation, within } from './scope.js';
import type { Entry, Namespace, Scope } from './scope.js';
import { functionSource, namedSource, querySource, renamed } from './sources.js';
import { sourcesIn } from './tree.js';
import type { Expression, From } from './tree.js';

interface Item extends Namespace {
  readonly from: From;
  /** All its columns, as `*` has them. */
  readonly whole: Relation;
}

/** `before` gives what stands to its left, which a lateral item sees. */
function item(node: Node | undefined, outer: Scope, before: () => Namespace): Item {
  if (node && 'JoinExpr' in node) return join(node.JoinExpr, outer, before);
  const [from, whole] =
    node && 'RangeVar' in node
      ? namedSource(node.RangeVar, outer)
      : node && 'RangeSubselect' in node
        ? querySource(
            node.RangeSubselect,
            node.RangeSubselect.lateral ? within(outer, before()) : outer,
          )
        : functionSource(expectNode(node, 'RangeFunction'), within(outer, before()));
  return { from, whole, named: [whole], open: [whole] };
}

type Pair = readonly [left: Entry, right: Entry];

function pairsOf(node: JoinExpr, left: Relation, right: Relation): Pair[] {
  const shared = left.entries
    .map(({ name }) => name)
    .filter((name) => node.isNatural && right.entries.some((entry) => entry.name === name));
  return [...shared, ...stringsIn(node.usingClause)].map((name) => {
    const [first, second] = [findAmong([left], name), findAmong([right], name)];
    if (!first || !second)
      throw unsupported(`the column ${quoted(name)} of using is not on both sides of its join`);
    return [first, second];
  });
}

/** The one column that `using` makes of two. */
function commonEntry(
  [left, right]: Pair,
  type: JoinExpr['jointype'],
  { resolution }: Scope,
): Entry {
  const typeOf = (value: Expression): string | undefined =>
    value.kind === 'field' && value.field.column
      ? resolution.catalog.typeOf(value.field.column)?.bare
      : undefined;
  const use = (): Expression => {
    const kept = type === 'JOIN_RIGHT' ? right.use() : left.use();
    if (type !== 'JOIN_FULL' && typeOf(kept) === undefined) return kept;
    const other = type === 'JOIN_RIGHT' ? left.use() : right.use();
    if (type === 'JOIN_FULL') return operation(coalesce(NULL, NULL), [kept, other]);
    const theirs = typeOf(other);
    if (theirs === undefined || theirs === typeOf(kept)) return kept;
    // Where their types differ, it has the wider one.
    return operation(coalesce(NULL, NULL), [
      kept,
      operation(cast(NULL, parseType(theirs)), [operation(NULL, [])]),
    ]);
  };
  return { name: left.name, isListed: true, use };
}

function equalities(pairs: readonly Pair[]): Expression | undefined {
  const tests = pairs.map(([left, right]) =>
    operation(binary(NULL, '=', NULL), [left.use(), right.use()]),
  );
  return tests.length > 1
    ? operation({ BoolExpr: { boolop: 'AND_EXPR', args: tests.map(() => NULL) } }, tests)
    : tests[0];
}

function join(node: JoinExpr, outer: Scope, before: () => Namespace): Item {
  const { jointype: type = 'JOIN_INNER', alias, join_using_alias: usingAlias } = node;
  const left = item(node.larg, outer, before);
  const right = item(node.rarg, outer, () => merged(before(), left));
  const pairs = pairsOf(node, left.whole, right.whole);
  const on = equalities(pairs) ?? optional(node.quals, within(outer, merged(left, right)));

  const missable = [
    ...(/RIGHT|FULL/.test(type) ? [left.from] : []),
    ...(/LEFT|FULL/.test(type) ? [right.from] : []),
  ];
  for (const source of sourcesIn(missable)) source.isOptional = true;

  const common = pairs.map((pair) => commonEntry(pair, type, outer));
  const rest = ({ entries }: Relation, side: 0 | 1): Entry[] =>
    entries.filter((entry) => !pairs.some((pair) => pair[side] === entry));
  const entries = [...common, ...rest(left.whole, 0), ...rest(right.whole, 1)];
  const whole = new Relation(alias?.aliasname, alias ? renamed(entries, alias) : entries);
  const named = alias
    ? [whole]
    : [
        ...left.named,
        ...right.named,
        ...(usingAlias ? [new Relation(usingAlias.aliasname, common)] : []),
      ];
  return {
    from: { kind: 'join', type, left: left.from, right: right.from, on },
    whole,
    named,
    open: [whole],
  };
}

/** Gives the items, and the scope of the clauses that follow them. `first` is the target of a write. */
export function fromClause(
  nodes: readonly Node[] = [],
  outer: Scope,
  first = EMPTY,
): [From[], Scope] {
  const items: Item[] = [];
  for (const node of nodes) items.push(item(node, outer, () => merged(...items)));
  return [items.map(({ from }) => from), within(outer, merged(first, ...items))];
}
