// What each allowed built-in does with the objects that it is given, and which results are new.
import { MUTATORS, TYPED_ARRAYS, VISITORS } from '../allowed.js';
import { words } from '../ast.js';
import type { Node } from '../ast.js';
import { ITERATOR_KEY } from '../keys.js';
import type { BuiltIn } from '../types.js';
import { ANY_FIELD, load, merge, reachable } from './heap.js';
import type { Heap, Values } from './heap.js';

export interface BuiltInCall {
  readonly heap: Heap;
  readonly node: Node;
  readonly name: string;
  /** How many arguments it is given. */
  readonly count: number;
  /** The values of one argument, or of all. */
  readonly argument: (position?: number) => Values;
  /** Calls the callback at a position, and gives its results. */
  readonly callBack: (position: number, inputs: Values[]) => Values;
}

const STORES = words('add fill push splice unshift');
const GIVES_NO_ITEM = words('clear delete has includes indexOf push unshift');
const GIVES_RECEIVER = words('add copyWithin fill reverse set');
const GIVES_ITEM = words('at find findLast get pop shift');
const GIVES_COPY = words('filter slice splice toReversed toSorted');
const GIVES_MIXED_COPY = words(
  'concat difference intersection symmetricDifference toSpliced union with',
);

function iterator(heap: Heap, node: Node, source: Values, items: Values): Values {
  heap.make('iterator', node, items);
  return heap.hold(heap.site('iterator', node), source);
}

function reduce({ heap, node, count, argument, callBack }: BuiltInCall, receiver: Values): Values {
  const items = heap.items(receiver);
  const total = heap.make('cell', node, count > 1 ? argument(1) : items);
  heap.store(total, ANY_FIELD, callBack(0, [load(total, ANY_FIELD), items, [], receiver]));
  return load(total, ANY_FIELD);
}

function textMethod({ heap, node, name, callBack }: BuiltInCall): Values | undefined {
  if (name.startsWith('replace')) callBack(1, []);
  if (name === 'matchAll' || name === ITERATOR_KEY)
    return iterator(heap, node, [], heap.make('tree', node, []));
  return /^(exec|match|split)$/.test(name) ? heap.make('tree', node, []) : undefined;
}

function store({ heap, name, argument }: BuiltInCall, kind: BuiltIn, receiver: Values): void {
  if (kind === 'map' && name === 'set') {
    const entries = heap.items(receiver);
    heap.store(entries, '0', argument(0));
    heap.store(entries, '1', argument(1));
    return;
  }
  if (name !== 'push') heap.shuffle(receiver);
  if (STORES.has(name)) heap.store(receiver, ANY_FIELD, argument());
}

/** The result of a method of a built-in, or nothing if it is not known to be new. */
export function builtInMethod(
  call: BuiltInCall,
  kind: BuiltIn,
  receiver: Values,
): Values | undefined {
  if (kind === 'text') return textMethod(call);
  const { heap, node, name, argument, callBack } = call;
  if (MUTATORS.has(name)) store(call, kind, receiver);
  // Without a look at the items, a long run of these takes linear time.
  if (GIVES_NO_ITEM.has(name)) return [];
  if (GIVES_RECEIVER.has(name)) return receiver;
  const members = heap.items(receiver);
  const keys = kind === 'map' ? load(members, '0') : members;
  const items = kind === 'map' ? load(members, '1') : members;
  const copy = (contents: Values): Values => heap.make('collection', node, contents);

  if (name === 'sort' || name === 'toSorted') callBack(0, [items, items]);
  if (name.startsWith('reduce')) return reduce(call, receiver);
  const results = VISITORS.has(name) ? callBack(0, [items, keys, receiver]) : [];

  if (name === 'sort') return receiver;
  if (GIVES_ITEM.has(name)) return items;
  if (GIVES_COPY.has(name)) return copy(items);
  if (GIVES_MIXED_COPY.has(name)) return copy(merge(items, argument(), heap.items(argument())));
  switch (name) {
    case 'map':
      return copy(results);
    case 'flatMap':
      return copy(merge(results, heap.items(results)));
    case 'flat':
      return copy([...reachable(items)]);
    case 'keys':
      return iterator(heap, node, receiver, keys);
    case 'values':
      return iterator(heap, node, receiver, items);
    case 'entries':
      return iterator(heap, node, receiver, heap.pair(node, keys, items));
    case ITERATOR_KEY:
      return iterator(heap, node, receiver, members);
    default:
      return undefined;
  }
}

/** The result of a global function or constructor, or nothing if it is not known to be new. */
export function globalCall({
  heap,
  node,
  name,
  count,
  argument,
  callBack,
}: BuiltInCall): Values | undefined {
  const first = argument(0);
  const items = heap.items(first);
  const collection = (contents: Values, role?: string): Values =>
    heap.make('collection', node, contents, role);
  if (TYPED_ARRAYS.has(name.replace(/\.(from|of)$/, ''))) return collection([]);
  switch (name) {
    case 'Array':
    case 'Array.of':
      return collection(argument());
    case 'Array.from': {
      // From an object with a length, the items are its fields.
      const inputs = merge(items, load(first, ANY_FIELD));
      return collection(count > 1 ? callBack(1, [inputs]) : inputs);
    }
    case 'Set':
    case 'WeakSet':
      return collection(items);
    case 'Map':
    case 'WeakMap':
      return collection(heap.pair(node, load(items, '0'), load(items, '1')));
    case 'Date':
    case 'Object.keys':
      return collection([]);
    case 'Object.values':
      return collection(load(first, ANY_FIELD));
    case 'Object.entries':
      return collection(heap.pair(node, [], load(first, ANY_FIELD)));
    case 'Object.fromEntries':
      return heap.make('object', node, load(items, '1'));
    case 'Object.create':
    case 'RegExp':
    case 'URL':
    case 'URLSearchParams':
      return heap.make('object', node, []);
    case 'Object.assign':
      heap.store(first, ANY_FIELD, load(argument(), ANY_FIELD));
      return first;
    case 'Object.freeze':
      return first;
    case 'JSON.parse':
    case 'structuredClone':
      return count === 1 ? heap.make('tree', node, []) : undefined;
    default:
      return undefined;
  }
}
