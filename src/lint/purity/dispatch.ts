// Finds what a call runs, and has it run: a function of this one, another's summary, or a built-in.
import ts = require('typescript');
import { MUTATORS, READERS } from '../allowed.js';
import { isFunction } from '../ast.js';
import type { FunctionNode } from '../ast.js';
import {
  ANY_FIELD,
  FOREIGN,
  INHERITED,
  load,
  merge,
  newSite,
  reachable,
} from '../ownership/heap.js';
import type { Site, Values } from '../ownership/heap.js';
import { isOpen } from '../types.js';
import { callGlobal, callMethod, isCommonMethod } from './built-ins.js';
import type { Invoke } from './built-ins.js';
import { UNTRACED } from './callees.js';
import type { Callee, Callees } from './callees.js';
import { isGiven, wayTo } from './outside.js';
import type { Inputs } from './outside.js';
import { BOUND, CHECKED, replay } from './replay.js';
import type { Invocation, Scene } from './scene.js';
import type { Summary } from './summary.js';
import type { Code } from './tracer.js';

export interface Knowledge {
  readonly callees: Callees;
  readonly summaryOf: (code: Code) => Summary;
}

/** A function that is given itself could be replayed for ever. */
const DEEPEST = 6;

/** So many positions are filled where the number of arguments is not known. */
export const anyArguments = (values: Values): Values[] => Array.from({ length: 8 }, () => values);

/** What `x.constructor` gives. With `new`, it makes another of the same kind as `x`. */
export const SAME_CLASS: Site = newSite('opaque');

export class Dispatcher {
  #depth = 0;

  constructor(
    readonly scene: Scene,
    readonly knowledge: Knowledge,
    /** Runs a function that is nested in the one being walked. */
    readonly enter: (target: FunctionNode, inputs: Inputs) => Values,
  ) {}

  readonly invoke: Invoke = (targets, call) =>
    merge(targets.flatMap((target) => this.#invoke(target, call)));

  #invoke(target: Site, call: Invocation): Values {
    const { scene } = this;
    scene.heap.spend(1 + call.args.flat().length);
    if (target.kind === 'function') {
      if (target.role.endsWith(BOUND)) return this.#callBound(target, call);
      const isNested = target.role !== CHECKED && isFunction(target.node);
      // Any other was found to be pure whatever it is given.
      return isNested ? this.enter(target.node, call) : [FOREIGN];
    }
    if (target.kind !== 'opaque' || target === INHERITED) return [];
    if (call.isNew && target === SAME_CLASS) return scene.heap.make('tree', call.at, []);
    const way = wayTo(target);
    if (isGiven(target)) return scene.defer(target, undefined, call);
    if (!way) return call.isGuess ? [] : this.run([UNTRACED], call);
    const traced = scene
      .trace(way)
      .filter(({ type }) => !call.isGuess || !isOpen(scene.file, type));
    const callees = this.knowledge.callees.of(traced);
    // What a listed package made needs no look until it is really called.
    if (call.isGuess && callees.every(({ is }) => is === 'listed')) return [];
    if (callees.some(({ is }) => is === 'listed')) this.#runCallbacksOf([target], call);
    return this.run(callees, call);
  }

  /** Calls a method on values whose type does not tell which it is. */
  method(receivers: Values, name: string, call: Invocation): Values {
    if (name === 'call' || name === 'apply' || name === 'bind') {
      const functions = receivers.filter(({ kind }) => kind === 'function');
      if (functions.length > 0)
        return this.run([{ is: 'method', owner: 'Function', name }], { ...call, self: receivers });
    }
    return merge(
      receivers.flatMap((receiver) => this.#method(receiver, name, { ...call, self: [receiver] })),
    );
  }

  #method(receiver: Site, name: string, call: Invocation): Values {
    const { scene, knowledge } = this;
    const way = wayTo(receiver);
    if (isGiven(receiver)) return scene.defer(receiver, name, call);
    const asBuiltIn = (owner: string): Values => this.run([{ is: 'method', owner, name }], call);
    if (receiver.kind === 'opaque') {
      const isUntyped = !way || scene.trace(way).some(({ type }) => isOpen(scene.file, type));
      if (isUntyped && isCommonMethod(name)) return asBuiltIn('Array');
      // In a secret, unlike in a variable of the module, what has `get` is a map and no client.
      const isData = way ? 'type' in way.start : receiver === SAME_CLASS;
      if (isUntyped && name === 'get' && isData) return asBuiltIn('Map');
      return this.invoke(load([receiver], name), call);
    }
    const own = this.invoke(receiver.kind === 'object' ? load([receiver], name) : [], call);
    const classes = [...receiver.classes];
    if (classes.length > 0) {
      const instances = classes.map((code) => ({
        type: scene.tracer.checker.getTypeAtLocation(code),
      }));
      const methods = knowledge.callees.of(scene.tracer.step(instances, name));
      // A function in a field is among the fields, and is better known there.
      return merge(
        own,
        this.run(
          methods.filter((callee) => callee !== UNTRACED),
          call,
        ),
      );
    }
    if (receiver.kind === 'object' || (!READERS.has(name) && !MUTATORS.has(name))) return own;
    if (receiver.kind === 'iterator') return asBuiltIn('Iterator');
    const isMap = load([receiver], ANY_FIELD).some(({ role }) => role.endsWith('pair'));
    return asBuiltIn(isMap && !(name in []) ? 'Map' : 'Array');
  }

  run(callees: readonly Callee[], call: Invocation): Values {
    return merge(callees.flatMap((callee) => this.#run(callee, call)));
  }

  #run(callee: Callee, call: Invocation): Values {
    const { scene } = this;
    switch (callee.is) {
      case 'code':
        return this.#runCode(callee.code, call);
      case 'global':
        return callGlobal(scene, this.invoke, callee.name, call);
      case 'method':
        return callee.owner.endsWith('Function') && callee.name !== 'toString'
          ? this.#runIndirectly(callee.name, call)
          : callMethod(scene, this.invoke, callee.owner, callee.name, call);
      case 'core':
        // Its callbacks are secret code, and are checked where they are written.
        return scene.heap.opaque(call.at, merge(call.self, ...call.args));
      case 'listed':
        this.#mayCall(merge(...call.args), call);
        this.#runCallbacksOf(call.self, call);
        return [scene.outside.site({ type: scene.file.typeOf(call.at) })];
      case 'impure':
        scene.fail(call, callee.problem, callee.owner);
        return [];
    }
  }

  #runCode(code: Code, call: Invocation): Values {
    const { scene } = this;
    // A decorator puts another function in its place.
    const isReplaced = ts.isMethodDeclaration(code) && !!ts.getDecorators(code);
    if (isReplaced || this.#depth >= DEEPEST) return this.#run(UNTRACED, call);
    const made = call.isNew ? [scene.heap.site('object', call.at, 'instance')] : undefined;
    if (ts.isClassLike(code)) made?.[0]?.classes.add(code);
    const inputs = { ...call, self: made ?? call.self };
    const dispatch = (targets: Values, method: string | undefined, inner: Invocation): Values =>
      method === undefined ? this.invoke(targets, inner) : this.method(targets, method, inner);
    const summary = this.knowledge.summaryOf(code);
    this.#depth++;
    const result = replay(scene, dispatch, summary, inputs);
    this.#depth--;
    return merge(made ?? [], result);
  }

  /** `f.call(self, a)`, `f.apply(self, [a])` and `f.bind(self, a)`. */
  #runIndirectly(name: string, call: Invocation): Values {
    const [self = [], ...rest] = call.args;
    const { heap } = this.scene;
    const inner = { at: call.at, place: call.place, self };
    if (name === 'call') return this.invoke(call.self, { ...inner, args: rest });
    if (name === 'apply')
      return this.invoke(call.self, {
        ...inner,
        args: anyArguments(load(rest[0] ?? [], ANY_FIELD)),
      });
    const bound = [heap.site('function', call.at, BOUND)];
    [call.self, self, ...rest].forEach((values, position) => {
      heap.store(bound, `#${position}`, values);
    });
    return bound;
  }

  /** Its fields are the function, its `this`, and the arguments that it was given in advance. */
  #callBound(bound: Site, call: Invocation): Values {
    const [target = [], self = [], ...first] = [...bound.fields].flatMap(([field, values]) =>
      field.startsWith('#') ? [[...values]] : [],
    );
    if (this.#depth >= DEEPEST) return this.#run(UNTRACED, call);
    this.#depth++;
    const result = this.invoke(target, {
      at: call.at,
      place: call.place,
      self,
      args: [...first, ...call.args],
    });
    this.#depth--;
    return result;
  }

  /** Code out of sight may call any function that it is given, also in an object of options. */
  #mayCall(values: Values, { at, place }: Invocation): void {
    const inputs = { self: [FOREIGN], args: anyArguments([FOREIGN]), isGuess: true };
    const candidates = [...reachable(values)].filter(({ role }) => role !== CHECKED);
    this.invoke(candidates, { ...inputs, at, place });
  }

  #runCallbacksOf(values: Values, { at, place }: Invocation): void {
    const { scene } = this;
    for (const site of values) {
      const way = wayTo(site);
      const traced = way && !isGiven(site) ? scene.trace({ ...way, keys: [] }) : [];
      const makers = traced.flatMap(({ maker }) =>
        maker && ts.isCallExpression(maker) ? maker : [],
      );
      for (const code of makers.flatMap((maker) => scene.tracer.callbacksIn(maker)))
        this.#runCode(code, { at, place, self: [FOREIGN], args: anyArguments([FOREIGN]) });
    }
  }
}
