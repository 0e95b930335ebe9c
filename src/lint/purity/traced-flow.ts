// The flow of one function with all the functions that are nested in it, following each call.
import type { TSESTree } from '@typescript-eslint/utils';
import type ts from 'typescript';
import { ancestors, contains, isClass, isFunction, unwrap } from '../ast.js';
import type { Call, ClassNode, FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { keyOf, soleName } from '../keys.js';
import type { Key } from '../keys.js';
import { programsIn } from '../library.js';
import { Flow } from '../ownership/flow.js';
import { ANY_FIELD, FOREIGN, load, merge, Overrun, reachable } from '../ownership/heap.js';
import type { Values } from '../ownership/heap.js';
import { mayPrecede } from '../ownership/order.js';
import { iteratorsToPort } from '../ports.js';
import { isCallable, isOpen, mayBeIterator, readsClock } from '../types.js';
import { isCommonMethod } from './built-ins.js';
import { anyArguments, Dispatcher, SAME_CLASS } from './dispatch.js';
import type { Knowledge } from './dispatch.js';
import { converting, implicitCallees, iterating, reading, writing } from './implicit.js';
import type { Trigger } from './implicit.js';
import { isGiven } from './outside.js';
import type { Inputs, Start } from './outside.js';
import { CHECKED } from './replay.js';
import { Scene } from './scene.js';
import type { Invocation } from './scene.js';
import type { Summary } from './summary.js';
import { isLazyConstant, lastWrite } from './variables.js';

const LEAST_BUDGET = 400_000;
const BUDGET_PER_CHARACTER = 100;

/** The function or class whose `this` and `arguments` a node sees. */
const hostOf = (node: Node): Node | undefined =>
  [...ancestors(node)].find(
    (outer) => isClass(outer) || (isFunction(outer) && outer.type !== 'ArrowFunctionExpression'),
  );

function constructorOf({ body }: ClassNode): FunctionNode | undefined {
  for (const member of body.body) {
    const isConstructor = member.type === 'MethodDefinition' && member.kind === 'constructor';
    if (isConstructor && isFunction(member.value)) return member.value;
  }
  return undefined;
}

export class TracedFlow extends Flow {
  readonly scene: Scene;
  readonly #dispatcher: Dispatcher;
  /** The function that takes the inputs: the root, or the constructor of a class. */
  readonly #entry: FunctionNode | undefined;
  #isOneFaultEnough = false;

  constructor(
    file: File,
    readonly knowledge: Knowledge,
    root: Node,
  ) {
    super(file, root);
    this.scene = new Scene(file, this.heap, knowledge.callees.tracer, root);
    this.#dispatcher = new Dispatcher(this.scene, knowledge, (target, inputs) =>
      this.#enter(target, inputs),
    );
    if (isClass(root)) this.#entry = constructorOf(root);
    else if (isFunction(root)) this.#entry = root;
  }

  /** Walks the root as secret code, which is given secrets of these types. */
  check(types: readonly ts.Type[]): void {
    const { root, scene } = this;
    const inputs = { self: [], args: types.flatMap((type) => [this.#outside({ type })]) };
    const callee = this.#outside({ expression: this.file.tsNode(root) });
    this.#settle(() => {
      const where = scene.where(root);
      const result = isFunction(root)
        ? this.#run(root, inputs)
        : this.#dispatcher.invoke(callee, { ...where, ...inputs, self: [FOREIGN] });
      // `LIO.gen` advances the generator that it gets.
      scene.use(
        result.filter(({ part }) => part),
        'iterator',
        where,
      );
    });
  }

  /** Walks the root, a function or a class, for any caller. */
  summarize(): Summary {
    const { root, scene } = this;
    const parameters =
      this.#entry?.params.filter((part) => part.type !== 'Identifier' || part.name !== 'this') ??
      [];
    const inputs = {
      self: this.#outside({ input: 'this' }),
      args: parameters.map((_, input) => this.#outside({ input })),
    };
    this.#isOneFaultEnough = true;
    let result: Values = [];
    let handedOut: Values = [];
    this.#settle(() => {
      if (isClass(root)) this.#initialize(root, inputs.self);
      result = this.#entry ? this.#run(this.#entry, inputs) : [];
      // A function that is handed out may be called with anything.
      const handed = scene.calls.flatMap(({ args }) => args.flat());
      handedOut = [...reachable([...result, ...handed, ...scene.outside.given])];
      for (const { kind, node, role } of handedOut) {
        if (kind === 'function' && role !== CHECKED && isFunction(node))
          this.#enter(node, { self: [FOREIGN], args: anyArguments([FOREIGN]) });
      }
    });
    const [fault] = scene.faults.values();
    const rest = parameters.findIndex(({ type }) => type === 'RestElement');
    return {
      fault,
      needs: scene.needs,
      calls: scene.calls,
      given: scene.outside.given,
      result,
      made: handedOut.filter(({ kind }) => kind !== 'opaque').length,
      rest,
    };
  }

  /** The work is bounded by the length of the code, and code that needs more is reported. */
  #settle(walk: () => void): void {
    const { root, scene } = this;
    this.heap.budget = LEAST_BUDGET + BUDGET_PER_CHARACTER * (root.range[1] - root.range[0]);
    try {
      this.settle(walk);
      this.#checkOrder();
    } catch (error) {
      if (!(error instanceof Overrun)) throw error;
      if (scene.faults.size === 0) scene.fail(scene.where(root), 'intricate');
    }
  }

  /** A generator sees higher secrets as it goes on, so it must leave alone what it has given to a step. */
  #checkOrder(): void {
    for (const [escape, values] of this.escapes) {
      const letOut = reachable(values);
      for (const [at, { place, sites }] of this.scene.changes) {
        const change = { target: at, at };
        if (sites.some((site) => letOut.has(site) && mayPrecede(this, escape, change, site)))
          this.scene.fail({ at, place }, 'change');
      }
    }
  }

  #outside(start: Start): Values {
    return [this.scene.outside.site(start)];
  }

  #cellAt(target: Node, role: 'this' | 'yields' | 'arguments'): Values {
    return [this.heap.site('cell', target, role)];
  }

  #enter(target: FunctionNode, { self, args }: Inputs): Values {
    const { heap } = this;
    heap.store(this.#cellAt(target, 'this'), ANY_FIELD, self);
    heap.store(this.#cellAt(target, 'arguments'), ANY_FIELD, merge(...args));
    const result = this.enter(target, args);
    if (!target.generator) return result;
    const steps = heap.make('iterator', target, load(this.#cellAt(target, 'yields'), ANY_FIELD));
    // What it is given, it may give to a step.
    for (const site of steps) heap.hold(site, merge(...args));
    return steps;
  }

  #walk(target: FunctionNode): void {
    if (target.async) this.#refuseAsync(target);
    this.body(target);
  }

  #run(target: FunctionNode, inputs: Inputs): Values {
    this.#enter(target, inputs);
    this.#walk(target);
    return this.#enter(target, inputs);
  }

  #refuseAsync(node: Node): void {
    this.scene.fail(this.scene.where(node), 'async');
  }

  #initialize(made: ClassNode, self: Values): void {
    this.heap.store(this.#cellAt(made, 'this'), ANY_FIELD, self);
    if (made.superClass && !this.#entry) {
      const args = anyArguments(this.#outside({ input: 'arguments' }));
      this.#construct(made, { ...this.scene.where(made.superClass), self, args });
    }
    for (const member of made.body.body) {
      if (member.type !== 'PropertyDefinition' || member.static || !member.value) continue;
      this.heap.store(self, soleName(this.key(member)) ?? ANY_FIELD, this.evaluate(member.value));
    }
  }

  /** Runs the constructor of the class above `made`. */
  #construct({ superClass }: ClassNode, call: Invocation): Values {
    return superClass ? this.#dispatcher.invoke(this.evaluate(superClass), call) : [];
  }

  protected owns({ scope, defs }: Variable): boolean {
    const isTraced = defs.some(
      ({ type, node }) =>
        type === 'ClassName' ||
        type === 'TSEnumName' ||
        (type === 'FunctionName' && node === this.root),
    );
    return !isTraced && contains(this.root, scope.block) && scope.block.type !== 'Program';
  }

  protected outer(name: Node): Values {
    const host = this.file.globalName(name) === 'arguments' ? hostOf(name) : undefined;
    if (!host) return this.#outside({ expression: this.file.tsNode(name) });
    const own = load(this.#cellAt(host, 'arguments'), ANY_FIELD);
    const more = host === this.#entry ? this.#outside({ input: 'arguments' }) : [];
    return this.heap.make('collection', name, merge(own, more));
  }

  protected receiver(node: TSESTree.Super | TSESTree.ThisExpression): Values {
    const host = hostOf(node);
    if (host && contains(this.root, host)) return load(this.#cellAt(host, 'this'), ANY_FIELD);
    return this.#outside({ type: this.file.typeOf(node) });
  }

  protected closure(node: FunctionNode | ClassNode): Values {
    if (isClass(node)) return this.#outside({ expression: this.file.tsNode(node) });
    const made = [this.heap.site('function', node)];
    if (node.id) this.assign(node.id, made);
    this.enter(node, []);
    this.#walk(node);
    return made;
  }

  protected override field(owners: Values, key: Key): Values {
    return soleName(key) === 'constructor' ? [SAME_CLASS] : super.field(owners, key);
  }

  #consume(values: Values, type: ts.Type, node: Node): void {
    this.#runImplicitly(node, values, type, iterating);
    if (mayBeIterator(this.file, type)) this.scene.use(values, 'iterator', this.scene.where(node));
  }

  #consumeAt(node: Node): void {
    this.#consume(this.valuesAt(node), this.file.typeOf(node), node);
  }

  #yield(node: TSESTree.YieldExpression): Values {
    const { file, heap } = this;
    const { argument, delegate } = node;
    const values = argument ? this.evaluate(argument) : [];
    if (argument && delegate) {
      this.#consumeAt(argument);
      if (programsIn(file, file.typeOf(argument)).length > 0) this.letOut(values, node);
    }
    const generator = [...ancestors(node)].find(isFunction) ?? this.root;
    if (!this.escapes.has(node))
      heap.store(
        this.#cellAt(generator, 'yields'),
        ANY_FIELD,
        delegate ? heap.items(values) : values,
      );
    return this.#outside({ type: file.typeOf(node) });
  }

  #runImplicitly(
    at: Node,
    self: Values,
    type: ts.Type,
    trigger: Trigger,
    args: Values[] = [],
  ): Values {
    const callees = self.length > 0 ? implicitCallees(this.file, this.root, type, trigger) : [];
    return callees.length > 0
      ? this.#dispatcher.run(callees, { ...this.scene.where(at), self, args })
      : [];
  }

  #access(node: TSESTree.MemberExpression, trigger: Trigger, args?: Values[]): Values {
    if (this.valuesAt(node.object).length === 0) return [];
    return this.#runImplicitly(
      node,
      this.valuesAt(node.object),
      this.file.typeOf(node.object),
      trigger,
      args,
    );
  }

  #convert(node: Node): void {
    if (this.valuesAt(node).length === 0) return;
    this.#runImplicitly(node, this.valuesAt(node), this.file.typeOf(node), converting);
  }

  protected override compute(node: Node): Values {
    const { file, scene } = this;
    if (this.#isOneFaultEnough && scene.faults.size > 0) return [];
    switch (node.type) {
      case 'Identifier': {
        const variable = file.variableOf(node);
        const written = variable && this.owns(variable) && lastWrite(variable, node);
        return written ? this.valuesAt(written) : super.compute(node);
      }
      case 'YieldExpression':
        return this.#yield(node);
      case 'AwaitExpression':
      case 'ImportExpression':
        this.#refuseAsync(node);
        return [];
      case 'JSXElement':
      case 'JSXFragment':
        scene.fail(scene.where(node), 'untraced');
        return [];
      case 'UpdateExpression':
        this.assign(node.argument, []);
        return [];
      case 'MemberExpression':
        return merge(super.compute(node), this.#access(node, reading(keyOf(file, node).names)));
      default:
    }
    const values = super.compute(node);
    if (node.type === 'UnaryExpression' && node.operator === 'delete')
      this.assign(node.argument, []);
    if (node.type === 'VariableDeclaration' && node.kind.includes('using'))
      scene.fail(scene.where(node), 'untraced');
    if (node.type === 'TemplateLiteral') for (const part of node.expressions) this.#convert(part);
    if (node.type === 'SpreadElement') this.#consumeAt(node.argument);
    if (node.type === 'ForOfStatement') this.#consumeAt(node.right);
    return values;
  }

  protected override assign(pattern: Node, values: Values): void {
    super.assign(pattern, values);
    const { file, scene } = this;
    const target = unwrap(pattern);
    if (target.type === 'Identifier' && !this.cell(file.variableOf(target))) {
      if (!isLazyConstant(file.variableOf(target), target))
        scene.fail(scene.where(target), 'change');
    } else if (target.type === 'MemberExpression') {
      scene.use(this.valuesAt(target.object), 'change', scene.where(target.parent, target));
      this.#access(target, writing(keyOf(file, target).names), [values]);
    } else if (target.type === 'ObjectPattern') {
      const names = target.properties.flatMap((part) =>
        part.type === 'Property' ? keyOf(file, part).names : [],
      );
      this.#runImplicitly(target, values, file.typeOfPattern(target), reading(names));
    } else if (target.type === 'ArrayPattern') {
      this.#consume(values, file.typeOfPattern(target), target);
    } else if (target.type === 'TSParameterProperty') {
      const { parameter } = target;
      const name = parameter.type === 'AssignmentPattern' ? parameter.left : parameter;
      const self = this.#outside({ input: 'this' });
      this.heap.store(self, name.name, this.evaluate(name));
    }
  }

  #arguments(node: Call | TSESTree.TaggedTemplateExpression): Values[] {
    if (node.type === 'TaggedTemplateExpression')
      return [[], ...node.quasi.expressions.map((part) => this.evaluate(part))];
    const values = node.arguments.map((argument) => this.evaluate(argument));
    const [first] = node.arguments;
    const name = this.file.globalName(node.callee) ?? '';
    if (first && /^(String|Number|JSON\.stringify)$/.test(name)) this.#convert(first);
    if (first && /^(Array\.from|Map|Set)$/.test(name)) this.#consumeAt(first);
    const spread = node.arguments.findIndex(({ type }) => type === 'SpreadElement');
    for (const part of iteratorsToPort(this.file, node)) {
      const shared = this.valuesAt(part).filter(({ kind }) => kind === 'opaque');
      if (shared.some(isGiven)) this.scene.use(shared, 'iterator', this.scene.where(part));
      else if (shared.length > 0) this.scene.fail(this.scene.where(part), 'iterator');
    }
    return spread < 0
      ? values
      : [...values.slice(0, spread), ...anyArguments(merge(...values.slice(spread)))];
  }

  protected call(node: Call | TSESTree.TaggedTemplateExpression): Values {
    const callee = unwrap(node.type === 'TaggedTemplateExpression' ? node.tag : node.callee);
    const isNew = node.type === 'NewExpression';
    const isMethod = callee.type === 'MemberExpression' && !isNew;
    const values = this.evaluate(isMethod ? callee.object : callee);
    const all = node.type === 'TaggedTemplateExpression' ? [] : node.arguments;
    const written = all.some(({ type }) => type === 'SpreadElement') ? [] : all;
    const call = { ...this.scene.where(node, callee), args: this.#arguments(node), written, isNew };
    if (isMethod) return this.#callMethod(callee, { ...call, self: values });
    if (callee.type !== 'Super')
      return this.#dispatcher.invoke(values, { ...call, self: [FOREIGN] });
    const made = [...ancestors(node)].find(isClass);
    return made ? this.#construct(made, { ...call, self: values }) : [];
  }

  #callMethod(callee: TSESTree.MemberExpression, call: Invocation): Values {
    const { file } = this;
    const dispatcher = this.#dispatcher;
    const key = this.key(callee);
    if (key.anyName || key.other) return dispatcher.invoke(this.field(call.self, key), call);
    const type = file.typeOf(callee.object);
    const results = key.names.flatMap((name) => {
      if (call.at.type === 'CallExpression' && readsClock(file, type, name, call.at))
        this.scene.fail(call, 'effect');
      const isIndirect = /^(apply|bind|call)$/.test(name) && isCallable(file, type);
      const isCommon = isOpen(file, type) && isCommonMethod(name);
      if (isIndirect || isCommon)
        return dispatcher.run(
          [{ is: 'method', owner: isIndirect ? 'Function' : 'Array', name }],
          call,
        );
      const callees = this.knowledge.callees.ofMethod(type, name);
      return callees ? dispatcher.run(callees, call) : dispatcher.method(call.self, name, call);
    });
    return merge(results);
  }
}
