// Once a subquery is inside another query, Kysely does not say whose it was. So each query that a
// handle builds carries a mark, which survives plugins, and which no compiler prints.
import type {
  OperationNode,
  RawNode,
  RootOperationNode,
  SelectModifierNode,
  ValueNode,
} from 'kysely';
import { unsupported } from '../database/errors.js';
import type { Handle } from '../database/planning.js';
import { isObject } from '../runtime/plumbing/misuse.js';
import { mayFlow } from '../runtime/programs/monitor.js';

const WRITES = ['InsertQueryNode', 'UpdateQueryNode', 'DeleteQueryNode'];

type Modified = RootOperationNode & { readonly endModifiers?: readonly OperationNode[] };

export class Mark {
  readonly #handle: Handle;
  readonly #node: RawNode;

  constructor(handle: Handle) {
    this.#handle = handle;
    const value: ValueNode = { kind: 'ValueNode', value: this };
    this.#node = { kind: 'RawNode', sqlFragments: [], parameters: [value] };
  }

  on<Node extends Modified>(node: Node): Node {
    const isSelect = node.kind === 'SelectQueryNode';
    if (!isSelect && !WRITES.includes(node.kind)) return node;
    const mark = isSelect ? { kind: 'SelectModifierNode', rawModifier: this.#node } : this.#node;
    return { ...node, endModifiers: node.endModifiers ? [...node.endModifiers, mark] : [mark] };
  }

  /** The handle that runs a statement decides its scopes, so it must not see more than the builder's. */
  checkRunBy({ viewer }: Handle): void {
    const own = this.#handle.viewer;
    if (!own || (viewer && mayFlow(viewer, own))) return;
    throw unsupported(
      'a subquery was built by a handle that sees fewer rows than the one that would run it. Run it by itself, and pass its result',
    );
  }

  static in(node: OperationNode | undefined): Mark | undefined {
    const raw = ((node as Partial<SelectModifierNode> | undefined)?.rawModifier ?? node) as
      Partial<RawNode> | undefined;
    const value: unknown =
      raw?.sqlFragments?.length === 0
        ? (raw.parameters?.[0] as ValueNode | undefined)?.value
        : undefined;
    return isObject(value) && #handle in value ? value : undefined;
  }

  static of({ endModifiers }: Modified): Mark | undefined {
    return Mark.in(endModifiers?.at(-1));
  }
}
