// Finds which objects each expression of a region may give, and where objects are let out.
// It ignores the order of statements; `order.ts` puts that back.
import type { TSESTree } from '@typescript-eslint/utils';
import { ancestors, childrenOf, isClass, isFunction, unwrap } from '../ast.js';
import type { Call, ClassNode, FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { keyOf, soleName } from '../keys.js';
import type { Key } from '../keys.js';
import { isPrimitive } from '../types.js';
import { ANY_FIELD, FOREIGN, Heap, INHERITED, load, merge } from './heap.js';
import type { Site, Values } from './heap.js';
import { regionsOf } from './regions.js';
import type { Regions } from './regions.js';

const isPrototypeMember = (name: string): boolean =>
  [Array, Map, Set, Date, RegExp].some(({ prototype }) => name in prototype);

/** The walk over one region. What a call does, and what lies outside, is left to a subclass. */
export abstract class Flow {
  readonly heap = new Heap();
  /** Each place that hands objects to code that may keep them. */
  readonly escapes = new Map<Node, Values>();
  readonly cells = new Map<Variable, Site>();
  readonly #values = new Map<Node, Values>();

  constructor(
    readonly file: File,
    readonly root: Node,
  ) {}

  get regions(): Regions {
    return regionsOf(this.file);
  }

  protected abstract call(node: Call | TSESTree.TaggedTemplateExpression): Values;

  protected abstract closure(node: FunctionNode | ClassNode): Values;

  /** What `this` or `super` gives. */
  protected abstract receiver(node: TSESTree.Super | TSESTree.ThisExpression): Values;

  /** Whether the variable belongs to the region. */
  protected abstract owns(variable: Variable): boolean;

  /** What a name gives that does not. */
  protected abstract outer(name: Node): Values;

  /** Repeats `walk` until it finds nothing new. */
  protected settle(walk: () => void): void {
    do {
      this.heap.changed = false;
      walk();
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
      this.assign(parameter, isRest ? merge(...inputs.slice(position)) : (inputs[position] ?? []));
    });
    return this.resultsOf(target);
  }

  resultsOf(target: Node): Values {
    return load([this.heap.site('cell', target, 'result')], ANY_FIELD);
  }

  evaluate(node: Node): Values {
    let values = this.compute(node);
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

  protected compute(node: Node): Values {
    const { heap } = this;
    if (unwrap(node) !== node) return this.evaluate(unwrap(node));
    if (isFunction(node) || isClass(node)) return this.closure(node);
    switch (node.type) {
      case 'Identifier':
        return this.#read(node);
      case 'Literal':
        return 'regex' in node ? heap.make('object', node, []) : [];
      case 'Super':
      case 'ThisExpression':
        return this.receiver(node);
      case 'ArrayExpression':
        return this.#array(node);
      case 'ObjectExpression':
        return this.#object(node);
      case 'SpreadElement':
        return heap.items(this.evaluate(node.argument));
      case 'MemberExpression':
        return this.field(this.evaluate(node.object), this.key(node));
      case 'CallExpression':
      case 'NewExpression':
      case 'TaggedTemplateExpression':
        return this.call(node);
      case 'ConditionalExpression':
        this.evaluate(node.test);
        return merge(this.evaluate(node.consequent), this.evaluate(node.alternate));
      case 'LogicalExpression':
        return merge(this.evaluate(node.left), this.evaluate(node.right));
      case 'SequenceExpression':
        return node.expressions.map((part) => this.evaluate(part)).at(-1) ?? [];
      case 'AssignmentExpression': {
        const values = this.evaluate(node.right);
        this.assign(node.left, values);
        const left = unwrap(node.left);
        if (node.operator === '=') return values;
        if (left.type !== 'MemberExpression') return merge(values, this.evaluate(left));
        return merge(values, this.field(this.valuesAt(left.object), keyOf(this.file, left)));
      }
      case 'YieldExpression':
        this.letOut(node.argument ? this.evaluate(node.argument) : [], node);
        return [FOREIGN];
      case 'VariableDeclarator':
        this.assign(node.id, node.init ? this.evaluate(node.init) : []);
        return [];
      case 'ForOfStatement':
      case 'ForInStatement': {
        const { left } = node;
        const items = heap.items(this.evaluate(node.right));
        this.assign(left.type === 'VariableDeclaration' ? left.declarations[0].id : left, items);
        return this.evaluate(node.body);
      }
      case 'ReturnStatement':
        if (node.argument)
          this.#return([...ancestors(node)].find(isFunction) ?? this.root, node.argument);
        return [];
      case 'ThrowStatement':
        return this.mayThrow(this.evaluate(node.argument));
      case 'CatchClause':
        if (node.param) this.assign(node.param, this.mayThrow([]));
        return this.evaluate(node.body);
      default:
        this.children(node);
        return [];
    }
  }

  protected children(node: Node): void {
    for (const child of childrenOf(this.file.source, node)) {
      if (child.type !== 'TSTypeAnnotation') this.evaluate(child);
    }
  }

  protected cell(variable: Variable | undefined): Site | undefined {
    const name = variable?.identifiers[0];
    if (!variable || !name || !this.owns(variable)) return undefined;
    const cell = this.heap.site('cell', name, '', variable);
    this.cells.set(variable, cell);
    return cell;
  }

  #read(name: Node): Values {
    const cell = this.cell(this.file.variableOf(name));
    if (cell) return load([cell], ANY_FIELD);
    return this.file.references.has(name) && this.file.globalName(name) !== 'undefined'
      ? this.outer(name)
      : [];
  }

  protected key(
    member: TSESTree.MemberExpression | TSESTree.Property | TSESTree.PropertyDefinition,
  ): Key {
    if (member.computed) this.evaluate('key' in member ? member.key : member.property);
    return keyOf(this.file, member);
  }

  protected field(owners: Values, key: Key): Values {
    const name = soleName(key);
    const mayInherit = owners.some(
      (site) =>
        key.anyName ||
        key.names.some((known) => isPrototypeMember(known) && !site.fields.has(known)),
    );
    return merge(load(owners, name ?? ANY_FIELD), mayInherit ? [INHERITED] : []);
  }

  protected assign(pattern: Node, values: Values): void {
    const { heap } = this;
    const target = unwrap(pattern);
    switch (target.type) {
      case 'Identifier': {
        const cell = this.cell(this.file.variableOf(target));
        heap.store(cell ? [cell] : [], ANY_FIELD, values);
        break;
      }
      case 'MemberExpression': {
        const key = this.key(target);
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
        this.assign(target.parameter, values);
        break;
      case 'AssignmentPattern':
        this.assign(target.left, merge(values, this.evaluate(target.right)));
        break;
      case 'RestElement':
        this.assign(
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
            this.assign(element, isIndexed ? load(values, String(index)) : heap.items(values));
        });
        break;
      case 'ObjectPattern':
        for (const part of target.properties) {
          if (part.type === 'RestElement') this.assign(part, load(values, ANY_FIELD));
          else this.assign(part.value, this.field(values, this.key(part)));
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
      const name = soleName(this.key(part));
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

  #return(target: Node, expression: Node): void {
    this.heap.make('cell', target, this.evaluate(expression), 'result');
  }

  protected body(target: FunctionNode): void {
    if (target.body.type === 'BlockStatement') this.evaluate(target.body);
    else this.#return(target, target.body);
  }
}
