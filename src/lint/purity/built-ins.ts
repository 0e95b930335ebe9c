// What the built-ins do, in code that is written in good faith. Such code may use all that a safe
// file may, and may also reflect on data, since it is not hunting for a way out.
import {
  GLOBAL_CALLS,
  GLOBAL_VALUES,
  members,
  MUTATORS,
  READERS,
  TYPED_ARRAYS,
} from '../allowed.js';
import { words } from '../ast.js';
import { ITERATOR_KEY } from '../keys.js';
import { builtInMethod, globalCall } from '../ownership/built-in-calls.js';
import type { BuiltInCall } from '../ownership/built-in-calls.js';
import { ANY_FIELD, FOREIGN, load, merge } from '../ownership/heap.js';
import type { Values } from '../ownership/heap.js';
import { partsOf } from '../types.js';
import type { BuiltIn } from '../types.js';
import type { Invocation, Scene } from './scene.js';

/** Calls whatever the values may be. */
export type Invoke = (callee: Values, call: Invocation) => Values;

const CHANGES_FIRST = words(`${members('Reflect', 'defineProperty deleteProperty set')}
  ${members('Object', 'assign defineProperties defineProperty freeze preventExtensions seal setPrototypeOf')}`);

const MORE_GLOBALS = words(`ArrayBuffer ArrayBuffer.isView DataView Headers Object SharedArrayBuffer
  Blob DOMException File Response Response.json Symbol.for TextDecoder URL.canParse URL.parse escape unescape
  ${members('Buffer', 'alloc byteLength compare concat from isBuffer')}
  ${members('Intl', 'DisplayNames Locale Segmenter getCanonicalLocales')}
  ${members('Reflect', 'get getOwnPropertyDescriptor getPrototypeOf has ownKeys')}
  ${members(
    'Object',
    `getOwnPropertyDescriptor getOwnPropertyDescriptors getOwnPropertyNames getOwnPropertySymbols
     getPrototypeOf isExtensible isFrozen isSealed`,
  )}`);

const MORE_READERS = words(`${ITERATOR_KEY} decode equals isPrototypeOf of propertyIsEnumerable
  resolvedOptions segment subarray trimLeft trimRight`);
const READS_BYTES = /^(get|read)(Big)?(U?[Ii]nt|Float|Double)/;
const WRITES_BYTES = /^(set|write)(Big)?(U?[Ii]nt|Float|Double)/;

const TAKES_ITEMS = /^(Array\.from|(Weak)?(Map|Set)|Object\.fromEntries|\w+\.groupBy)$/;

/** Whether a method of this name, on a value of unknown type, is most likely the language's own. */
export function isCommonMethod(name: string): boolean {
  const isOfData =
    name === 'has' ||
    [[], '', 0, new Date(0), /./, new Uint8Array()].some((sample) => name in Object(sample));
  // Clients of databases and services have these too.
  return (
    isOfData &&
    (READERS.has(name) || MUTATORS.has(name) || MORE_READERS.has(name)) &&
    !/^(exec|find|search|set)$/.test(name)
  );
}

function modelOf({ heap }: Scene, invoke: Invoke, name: string, call: Invocation): BuiltInCall {
  const { at, place, args } = call;
  return {
    heap,
    node: at,
    name,
    count: args.length,
    argument: (position) => (position === undefined ? merge(...args) : (args[position] ?? [])),
    callBack: (position, inputs) =>
      invoke(args[position] ?? [], { at, place, self: [FOREIGN], args: inputs }),
  };
}

function otherGlobal({ heap, node, name, argument, callBack }: BuiltInCall): Values {
  const first = argument(0);
  const made = (contents: Values, role = ''): Values => heap.make('object', node, contents, role);
  if (name === 'Object') return first;
  if (name === 'Reflect.get') return load(first, ANY_FIELD);
  if (name.endsWith('getPrototypeOf')) return [FOREIGN];
  if (name.includes('Descriptor')) return made(load(first, ANY_FIELD));
  if (name.endsWith('Error')) return made(merge(argument(), load(argument(), 'cause')));
  if (name.endsWith('.groupBy')) {
    const items = heap.items(first);
    const keys = callBack(1, [items]);
    const groups = heap.make('collection', node, items, 'group');
    return name === 'Map.groupBy'
      ? heap.make('collection', node, heap.pair(node, keys, groups))
      : made(groups);
  }
  if (CHANGES_FIRST.has(name)) {
    heap.store(first, ANY_FIELD, merge(argument(2), load(argument(2), 'value')));
    return first;
  }
  // A reviver or a replacer.
  if (name.startsWith('JSON.'))
    return merge(
      heap.make('tree', node, []),
      callBack(1, [[], name === 'JSON.parse' ? [] : [FOREIGN]]),
    );
  return heap.make('tree', node, []);
}

/** A view on a buffer shares its memory, and `RegExp(re)` without `new` gives `re`. */
function sharesFirst({ file }: Scene, name: string, { isNew, args, written }: Invocation): boolean {
  if (name === 'RegExp') return !isNew && (args[0]?.length ?? 0) > 0;
  if (name !== 'DataView' && name !== 'Buffer.from' && !TYPED_ARRAYS.has(name)) return false;
  const type = written?.[0] && file.typeOf(written[0]);
  return (
    !!type && partsOf(file, type).some((part) => part.getSymbol()?.name.endsWith('ArrayBuffer'))
  );
}

export function callGlobal(scene: Scene, invoke: Invoke, name: string, call: Invocation): Values {
  const isKnown = [GLOBAL_VALUES, GLOBAL_CALLS, MORE_GLOBALS, CHANGES_FIRST].some((names) =>
    names.has(name),
  );
  const readsClock = name === 'Date' && (!call.isNew || call.args.length === 0);
  if (!isKnown || readsClock) {
    scene.fail(call, name.startsWith('Promise') ? 'async' : 'effect');
    return [];
  }
  const model = modelOf(scene, invoke, name, call);
  const first = model.argument(0);
  if (CHANGES_FIRST.has(name)) scene.use(first, 'change', call);
  if (TAKES_ITEMS.test(name))
    scene.use(
      first.filter(({ part }) => part),
      'iterator',
      call,
    );
  // A typed array takes a function only to map numbers.
  if (name.endsWith('Array.from') && name !== 'Array.from') model.callBack(1, []);
  if (sharesFirst(scene, name, call)) return first;
  const made = globalCall(model) ?? otherGlobal(model);
  // What it inherits is as shared as its prototype.
  if (name === 'Object.create')
    scene.heap.store(
      made,
      ANY_FIELD,
      load(
        first.filter((site) => site !== FOREIGN),
        ANY_FIELD,
      ),
    );
  return made;
}

function kindOf(owner: string): BuiltIn {
  if (/^(Readonly|Weak)?Map$/.test(owner)) return 'map';
  return owner === 'String' || owner === 'RegExp' ? 'text' : 'array';
}

/** `owner` is the interface that declares the method, such as `Array`. */
export function callMethod(
  scene: Scene,
  invoke: Invoke,
  owner: string,
  name: string,
  call: Invocation,
): Values {
  const { heap } = scene;
  const { self, at } = call;
  const changes = MUTATORS.has(name) || WRITES_BYTES.test(name);
  if (!changes && !READERS.has(name) && !MORE_READERS.has(name) && !READS_BYTES.test(name)) {
    scene.fail(call, owner.startsWith('Promise') ? 'async' : 'effect');
    return [];
  }
  const isStep = /Iterator|Generator/.test(owner);
  if (changes && !isStep) scene.use(self, 'change', call);
  if (isStep || name === ITERATOR_KEY) scene.use(self, 'iterator', call);
  if (name === 'exec' || name === 'test') scene.use(self, 'position', call);
  if (owner === 'ListFormat')
    scene.use(
      call.args.flat().filter(({ part }) => part),
      'iterator',
      call,
    );
  // A `Uint8Array` may be a Node `Buffer`, whose `slice` shares memory.
  if (name === 'slice' && (owner === 'Buffer' || owner === 'Uint8Array')) return self;

  const result = builtInMethod(modelOf(scene, invoke, name, call), kindOf(owner), self);
  if (result) return result;
  if (/^(drop|subarray|take|valueOf)$/.test(name)) return self;
  return isStep ? heap.make('collection', at, heap.items(self)) : heap.make('tree', at, []);
}
