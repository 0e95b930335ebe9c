// The flow of a region in a safe file. It need not look into what it calls, as that is safe too.
import type { TSESTree } from '@typescript-eslint/utils';
import { ancestors, isFunction, unwrap } from '../ast.js';
import type { Call, ClassNode, FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { keyOf, soleName } from '../keys.js';
import { evaluateCall } from './calls.js';
import type { Callees } from './calls.js';
import { Flow } from './flow.js';
import { ANY_FIELD, FOREIGN, merge } from './heap.js';
import type { Site, Values } from './heap.js';

export class LocalFlow extends Flow {
  /** `this`. Only a constructor has made it. */
  readonly #self: Values;

  constructor(
    file: File,
    readonly callees: Callees,
    root: Node,
  ) {
    super(file, root);
    const method = root.parent;
    const isConstructor = method?.type === 'MethodDefinition' && method.kind === 'constructor';
    this.#self = isConstructor ? [this.heap.site('object', root, 'this')] : [FOREIGN];
    this.settle(() => {
      if (isConstructor) this.#initialize(method.parent);
      if (isFunction(root)) {
        const inputs = root.params.map(() => [FOREIGN]);
        this.enter(root, inputs);
        this.body(root);
      } else {
        this.children(root);
      }
    });
  }

  /** The fields of `this`. A getter or an inherited member may give anything. */
  #initialize({ body }: TSESTree.ClassBody): void {
    const self = this.#self;
    const own = new Set<string>();
    for (const member of body) {
      if (member.type !== 'PropertyDefinition' || member.static) continue;
      const name = soleName(keyOf(this.file, member));
      if (member.value) this.heap.store(self, name ?? ANY_FIELD, this.evaluate(member.value));
      if (name) own.add(name);
    }
    this.heap.storeRest(self, this.heap.opaque(this.root, self, 'inherited'), own);
  }

  protected call(node: Call | TSESTree.TaggedTemplateExpression): Values {
    if (node.type !== 'TaggedTemplateExpression') return evaluateCall(this, node);
    const tag = unwrap(node.tag);
    const parts = [node.tag, ...node.quasi.expressions].map((part) => this.evaluate(part));
    const receiver = tag.type === 'MemberExpression' ? this.valuesAt(tag.object) : [];
    this.letOut(merge(...parts, receiver), node);
    return [FOREIGN];
  }

  /** A function or class of another region holds the variables that it uses. */
  protected closure(node: FunctionNode | ClassNode): Values {
    if (this.regions.isInline(node)) {
      this.enter(node, []);
      this.body(node);
      return [];
    }
    const closure = this.heap.opaque(node, merge(this.#cellsUsedBy(node), this.#self), 'closure');
    if (node.id && node.type.endsWith('Declaration')) this.assign(node.id, closure);
    return closure;
  }

  /** The variables of the region that a nested function or class uses. */
  #cellsUsedBy(node: Node): Values {
    const used = this.file.source.scopeManager?.acquire(node)?.through ?? [];
    return used.flatMap(({ identifier }) => this.cell(this.file.variableOf(identifier)) ?? []);
  }

  protected receiver(node: TSESTree.Super | TSESTree.ThisExpression): Values {
    const owner = [...ancestors(node)].find(
      (outer) => isFunction(outer) && outer.type !== 'ArrowFunctionExpression',
    );
    const isSelf = node.type === 'ThisExpression' && owner === this.root;
    return isSelf ? this.#self : this.heap.opaque(node, this.#self);
  }

  protected override cell(variable: Variable | undefined): Site | undefined {
    const cell = super.cell(variable);
    // An import, an enum, or a function's or class's name for itself.
    const isPlain = variable?.defs.every(({ type }) =>
      /^(Variable|Parameter|CatchClause)$/.test(type),
    );
    if (cell && !isPlain) this.heap.store([cell], ANY_FIELD, [FOREIGN]);
    return cell;
  }

  protected owns(variable: Variable): boolean {
    return this.regions.homeOf(variable) === this.root;
  }

  protected outer(): Values {
    return [FOREIGN];
  }
}
