// Finds which objects each expression of a region may give, and where objects are let out.
// It ignores the order of statements; `order.ts` puts that back.
import type { TSESTree } from '@typescript-eslint/utils';
import type ts from 'typescript';
import { ancestors, isClass, isFunction, unwrap } from '../ast.js';
import type { FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { keyOf, soleName } from '../keys.js';
import type { Key } from '../keys.js';
import { isPrimitive } from '../types.js';
import { evaluateCall } from './calls.js';
import { ANY_FIELD, FOREIGN, Heap, INHERITED, load, merge } from './heap.js';
import type { Kind, Site, Values } from './heap.js';
import type { Regions } from './regions.js';

export interface Surroundings {
  readonly file: File;
  readonly regions: Regions;
  readonly isSafe: (source: ts.SourceFile) => boolean;
  /** The kind of new object that a function always returns, if it does. */
  readonly freshResultOf: (target: FunctionNode) => Kind | undefined;
}

const isPrototypeMember = (name: string): boolean =>
  [Array, Map, Set, Date, RegExp].some(({ prototype }) => name in prototype);

export class Flow implements Surroundings {
  readonly file: File;
  readonly regions: Regions;
  readonly isSafe: Surroundings['isSafe'];
  readonly freshResultOf: Surroundings['freshResultOf'];
  readonly heap = new Heap();
  /** Each place that hands objects to code that may keep them. */
  readonly escapes = new Map<Node, Values>();
  readonly cells = new Map<Variable, Site>();
  /** `this`. Only a constructor has made it. */
  readonly self: Values;
  readonly #values = new Map<Node, Values>();

  constructor(
    surroundings: Surroundings,
    readonly root: Node,
  ) {
    ({
      file: this.file,
      regions: this.regions,
      isSafe: this.isSafe,
      freshResultOf: this.freshResultOf,
    } = surroundings);
    const method = root.parent;
    const isConstructor = method?.type === 'MethodDefinition' && method.kind === 'constructor';
    this.self = isConstructor ? [this.heap.site('object', root, 'this')] : [FOREIGN];
    do {
      this.heap.changed = false;
      if (isConstructor) this.#initialize(method.parent);
      if (isFunction(root)) {
        this.enter(
          root,
          root.params.map(() => [FOREIGN]),
        );
        this.#body(root);
      } else {
        this.#children(root);
      }
    } while (this.heap.changed as boolean);
  }

  /** Nothing, for code that the walk did not reach, which therefore owns nothing. */
  valuesAt(node: Node): Values {
    return this.#values.get(node) ?? [];
  }

  letOut(values: Values, at: Node): void {
    this.escapes.set(at, values);
  }

  mayThrow(values: Values): Values {
    return this.heap.opaque(this.root, values, 'thrown');
  }

  /** Passes inputs to a function of this region, and gives what it returns. */
  enter(target: FunctionNode, inputs: readonly Values[]): Values {
    const parameters = target.params.filter(
      (part) => part.type !== 'Identifier' || part.name !== 'this',
    );
    parameters.forEach((parameter, position) => {
      const isRest = parameter.type === 'RestElement';
      this.#assign(parameter, isRest ? merge(...inputs.slice(position)) : (inputs[position] ?? []));
    });
    return this.resultsOf(target);
  }

  resultsOf(target: Node): Values {
    return load([this.heap.site('cell', target, 'result')], ANY_FIELD);
  }

  evaluate(node: Node): Values {
    let values = this.#compute(node);
    // The narrowed type of a variable is out of date once a callback has assigned to it.
    const trustsType =
      node.type === 'Identifier'
        ? values.length > 0 && !this.#isNarrowed(node)
        : /^(Member|Call)Expression$/.test(node.type);
    if (values.length > 0 && trustsType && isPrimitive(this.file, this.file.typeOf(node)))
      values = [];
    this.#values.set(node, values);
    return values;
  }

  #isNarrowed(name: Node): boolean {
    const declared = this.file.variableOf(name)?.identifiers[0];
    return !declared || !isPrimitive(this.file, this.file.typeOf(declared));
  }

  #compute(node: Node): Values {
    const { heap } = this;
    if (unwrap(node) !== node) return this.evaluate(unwrap(node));
    if (isFunction(node) || isClass(node)) return this.#closure(node);
    switch (node.type) {
      case 'Identifier':
        return this.#read(node);
      case 'Literal':
        return 'regex' in node ? heap.make('object', node, []) : [];
      case 'Super':
        return heap.opaque(node, this.self);
      case 'ThisExpression': {
        const owner = [...ancestors(node)].find(
          (outer) => isFunction(outer) && outer.type !== 'ArrowFunctionExpression',
        );
        return owner === this.root ? this.self : heap.opaque(node, this.self);
      }
      case 'ArrayExpression':
        return this.#array(node);
      case 'ObjectExpression':
        return this.#object(node);
      case 'SpreadElement':
        return heap.items(this.evaluate(node.argument));
      case 'MemberExpression':
        return this.#load(this.evaluate(node.object), this.#key(node));
      case 'CallExpression':
      case 'NewExpression':
        return evaluateCall(this, node);
      case 'TaggedTemplateExpression': {
        const tag = unwrap(node.tag);
        const parts = [node.tag, ...node.quasi.expressions].map((part) => this.evaluate(part));
        this.letOut(
          merge(...parts, tag.type === 'MemberExpression' ? this.valuesAt(tag.object) : []),
          node,
        );
        return [FOREIGN];
      }
      case 'ConditionalExpression':
        this.evaluate(node.test);
        return merge(this.evaluate(node.consequent), this.evaluate(node.alternate));
      case 'LogicalExpression':
        return merge(this.evaluate(node.left), this.evaluate(node.right));
      case 'SequenceExpression':
        return node.expressions.map((part) => this.evaluate(part)).at(-1) ?? [];
      case 'AssignmentExpression': {
        const values = this.evaluate(node.right);
        this.#assign(node.left, values);
        const left = unwrap(node.left);
        if (node.operator === '=') return values;
        if (left.type !== 'MemberExpression') return merge(values, this.evaluate(left));
        return merge(values, this.#load(this.valuesAt(left.object), keyOf(this.file, left)));
      }
      case 'YieldExpression':
        this.letOut(node.argument ? this.evaluate(node.argument) : [], node);
        return [FOREIGN];
      case 'VariableDeclarator':
        this.#assign(node.id, node.init ? this.evaluate(node.init) : []);
        return [];
      case 'ForOfStatement':
      case 'ForInStatement': {
        const { left } = node;
        const items = heap.items(this.evaluate(node.right));
        this.#assign(left.type === 'VariableDeclaration' ? left.declarations[0].id : left, items);
        return this.evaluate(node.body);
      }
      case 'ReturnStatement':
        if (node.argument)
          this.#return([...ancestors(node)].find(isFunction) ?? this.root, node.argument);
        return [];
      case 'ThrowStatement':
        return this.mayThrow(this.evaluate(node.argument));
      case 'CatchClause':
        if (node.param) this.#assign(node.param, this.mayThrow([]));
        return this.evaluate(node.body);
      default:
        this.#children(node);
        return [];
    }
  }

  #children(node: Node): void {
    for (const key of this.file.source.visitorKeys[node.type] ?? []) {
      const children = [Reflect.get(node, key) as Node | Node[] | null | undefined].flat();
      for (const child of children)
        if (child && child.type !== 'TSTypeAnnotation') this.evaluate(child);
    }
  }

  #cell(variable: Variable | undefined): Site | undefined {
    const name = variable?.identifiers[0];
    if (!variable || !name || this.regions.homeOf(variable) !== this.root) return undefined;
    const cell = this.heap.site('cell', name, '', variable);
    this.cells.set(variable, cell);
    // An import, an enum, or a function's or class's name for itself.
    const isPlain = variable.defs.every(({ type }) =>
      /^(Variable|Parameter|CatchClause)$/.test(type),
    );
    if (!isPlain) this.heap.store([cell], ANY_FIELD, [FOREIGN]);
    return cell;
  }

  #read(name: Node): Values {
    const cell = this.#cell(this.file.variableOf(name));
    if (cell) return load([cell], ANY_FIELD);
    return this.file.references.has(name) && this.file.globalName(name) !== 'undefined'
      ? [FOREIGN]
      : [];
  }

  #key(member: TSESTree.MemberExpression | TSESTree.Property | TSESTree.PropertyDefinition): Key {
    if (member.computed) this.evaluate('key' in member ? member.key : member.property);
    return keyOf(this.file, member);
  }

  #load(owners: Values, key: Key): Values {
    const name = soleName(key);
    const mayInherit = owners.some(
      (site) =>
        key.anyName ||
        key.names.some((known) => isPrototypeMember(known) && !site.fields.has(known)),
    );
    return merge(load(owners, name ?? ANY_FIELD), mayInherit ? [INHERITED] : []);
  }

  #assign(pattern: Node, values: Values): void {
    const { heap } = this;
    const target = unwrap(pattern);
    switch (target.type) {
      case 'Identifier': {
        const cell = this.#cell(this.file.variableOf(target));
        heap.store(cell ? [cell] : [], ANY_FIELD, values);
        break;
      }
      case 'MemberExpression': {
        const key = this.#key(target);
        // If the key is `__proto__`, the fields of the value become those of the owner.
        const inherited = key.anyName
          ? load(
              values.filter(({ kind }) => kind === 'object'),
              ANY_FIELD,
            )
          : [];
        const objects = inherited.filter(({ kind }) => kind === 'opaque');
        heap.store(
          this.evaluate(target.object),
          soleName(key) ?? ANY_FIELD,
          merge(values, objects),
        );
        break;
      }
      case 'TSParameterProperty':
        this.#assign(target.parameter, values);
        break;
      case 'AssignmentPattern':
        this.#assign(target.left, merge(values, this.evaluate(target.right)));
        break;
      case 'RestElement':
        this.#assign(
          target.argument,
          heap.make(
            target.parent.type === 'ObjectPattern' ? 'object' : 'collection',
            target,
            values,
          ),
        );
        break;
      case 'ArrayPattern':
        this.#values.set(target, values);
        target.elements.forEach((element, index) => {
          const isIndexed =
            element?.type !== 'RestElement' && values.every(({ kind }) => kind === 'collection');
          if (element)
            this.#assign(element, isIndexed ? load(values, String(index)) : heap.items(values));
        });
        break;
      case 'ObjectPattern':
        for (const part of target.properties) {
          if (part.type === 'RestElement') this.#assign(part, load(values, ANY_FIELD));
          else this.#assign(part.value, this.#load(values, this.#key(part)));
        }
        break;
      default:
    }
  }

  #array(node: TSESTree.ArrayExpression): Values {
    const made = [this.heap.site('collection', node)];
    const spreads = node.elements.some((element) => element?.type === 'SpreadElement');
    node.elements.forEach((element, index) => {
      if (element)
        this.heap.store(made, spreads ? ANY_FIELD : String(index), this.evaluate(element));
    });
    return made;
  }

  #object(node: TSESTree.ObjectExpression): Values {
    const { heap } = this;
    const made = [heap.site('object', node)];
    // From the last part to the first, because a later field replaces one that a spread brought.
    const replaced = new Set<string>();
    for (const part of [...node.properties].reverse()) {
      if (part.type === 'SpreadElement') {
        heap.storeRest(made, load(this.evaluate(part.argument), ANY_FIELD), replaced);
        continue;
      }
      const name = soleName(this.#key(part));
      const values = this.evaluate(part.value);
      // A getter may give anything that the object holds.
      heap.store(
        made,
        name ?? ANY_FIELD,
        part.kind === 'init' ? values : heap.opaque(part, merge(values, made)),
      );
      if (name) replaced.add(name);
    }
    return made;
  }

  /** The fields of `this`. A getter or an inherited member may give anything. */
  #initialize({ body }: TSESTree.ClassBody): void {
    const own = new Set<string>();
    for (const member of body) {
      if (member.type !== 'PropertyDefinition' || member.static) continue;
      const name = soleName(keyOf(this.file, member));
      if (member.value) this.heap.store(this.self, name ?? ANY_FIELD, this.evaluate(member.value));
      if (name) own.add(name);
    }
    this.heap.storeRest(this.self, this.heap.opaque(this.root, this.self, 'inherited'), own);
  }

  #return(target: Node, expression: Node): void {
    this.heap.make('cell', target, this.evaluate(expression), 'result');
  }

  #body(target: FunctionNode): void {
    if (target.body.type === 'BlockStatement') this.evaluate(target.body);
    else this.#return(target, target.body);
  }

  /** A function or class of another region holds the variables that it uses. */
  #closure(node: FunctionNode | TSESTree.ClassDeclaration | TSESTree.ClassExpression): Values {
    if (this.regions.isInline(node)) {
      this.enter(node, []);
      this.#body(node);
      return [];
    }
    const used = this.file.source.scopeManager?.acquire(node)?.through ?? [];
    const cells = used.flatMap(
      ({ identifier }) => this.#cell(this.file.variableOf(identifier)) ?? [],
    );
    const closure = this.heap.opaque(node, merge(cells, this.self), 'closure');
    if (node.id && node.type.endsWith('Declaration')) this.#assign(node.id, closure);
    return closure;
  }
}
