// What a type tells about the value at run time.
import ts = require('typescript');
import { READERS, TYPED_ARRAYS } from './allowed.js';
import { words } from './ast.js';
import type { Call, Node } from './ast.js';
import type { File } from './file.js';
import { ownerOf } from './origin.js';

const { TypeFlags: Flags } = ts;

/** The members of a union, without `null` and `undefined`. A type parameter gives its bound's. */
export function partsOf({ checker }: File, type: ts.Type): ts.Type[] {
  const bound =
    type.flags & Flags.Instantiable ? (checker.getBaseConstraintOfType(type) ?? type) : type;
  const parts = bound.isUnion() ? bound.types : [bound];
  return parts.filter(({ flags }) => !(flags & (Flags.Null | Flags.Undefined | Flags.Never)));
}

/** The `T` of `T[]`, and the `K` and `V` of `Map<K, V>`. */
export function typeArgumentsOf({ checker }: File, type: ts.Type): readonly ts.Type[] {
  const isReference =
    type.flags & Flags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
  return isReference ? checker.getTypeArguments(type as ts.TypeReference) : [];
}

/** A branded type is an intersection, and has the flags of any of its members. */
export function hasFlag(type: ts.Type, flags: ts.TypeFlags): boolean {
  return type.isIntersection()
    ? type.types.some((part) => hasFlag(part, flags))
    : !!(type.flags & flags);
}

const PRIMITIVE: ts.TypeFlags =
  Flags.StringLike | Flags.NumberLike | Flags.BigIntLike | Flags.BooleanLike | Flags.ESSymbolLike;

/**
 * `void` does not count: a function that returns it may return anything. Nor does `null` alone:
 * a variable keeps that narrowed type after a callback has assigned to it.
 */
export function isPrimitive(file: File, type: ts.Type): boolean {
  const parts = partsOf(file, type);
  return parts.length > 0 && parts.every((part) => hasFlag(part, PRIMITIVE));
}

export function isCallable(file: File, type: ts.Type): boolean {
  return partsOf(file, type).some(
    (part) => part.getCallSignatures().length + part.getConstructSignatures().length > 0,
  );
}

/** Whether the type leaves open what the value is. */
export function isOpen(file: File, type: ts.Type): boolean {
  const open = Flags.Any | Flags.Unknown | Flags.NonPrimitive | Flags.InstantiableNonPrimitive;
  return partsOf(file, type).some(({ flags }) => flags & open);
}

export function mayBeFunction(file: File, type: ts.Type): boolean {
  const isUntyped = partsOf(file, type).some((part) => part.getSymbol()?.name === 'Function');
  return isUntyped || isOpen(file, type) || isCallable(file, type);
}

export type BuiltIn = 'array' | 'map' | 'set' | 'text';

const ARRAYS = words('Array ReadonlyArray RegExpExecArray RegExpMatchArray TemplateStringsArray');

function builtInPart(file: File, type: ts.Type): BuiltIn | undefined {
  if (type.isIntersection()) {
    // Another part may bring a `forEach` of its own.
    const overrides = (part: ts.Type): boolean =>
      !builtInPart(file, part) && part.getProperties().some(({ name }) => READERS.has(name));
    return type.types.some(overrides)
      ? undefined
      : type.types.map((part) => builtInPart(file, part)).find(Boolean);
  }
  if (type.flags & Flags.StringLike) return 'text';
  if (file.checker.isTupleType(type)) return 'array';
  const symbol = type.getSymbol();
  if (!symbol || !file.isBuiltIn(symbol.declarations?.[0])) return undefined;
  if (ARRAYS.has(symbol.name) || TYPED_ARRAYS.has(symbol.name)) return 'array';
  if (/^(Readonly|Weak)?Map$/.test(symbol.name)) return 'map';
  if (/^(Readonly|Weak)?Set$/.test(symbol.name)) return 'set';
  return symbol.name === 'RegExp' ? 'text' : undefined;
}

/** The built-in that an expression certainly is. `'text'` is a string or a regular expression. */
export function builtInOf(file: File, node: Node): BuiltIn | undefined {
  const [first, ...rest] = partsOf(file, file.typeOf(node)).map((part) => builtInPart(file, part));
  return rest.every((other) => other === first) ? first : undefined;
}

function namesOf(sample: object, more = ''): ReadonlySet<string> {
  const names = new Set(words(more));
  for (let at: unknown = sample; at; at = Object.getPrototypeOf(at)) {
    for (const name of Object.getOwnPropertyNames(at)) names.add(name);
  }
  return names;
}

const STEPS = words(
  'next return throw drop every filter find flatMap forEach map reduce some take toArray',
);
const ITERATOR = namesOf({}, [...STEPS].join(' '));

/** The members of each kind of built-in object that a safe file can get hold of. */
const FAMILIES = [
  ITERATOR,
  namesOf([], 'groups index indices input raw'),
  namesOf(new Map(), 'getOrInsert getOrInsertComputed'),
  namesOf(
    new Set(),
    'difference intersection isDisjointFrom isSubsetOf isSupersetOf symmetricDifference union',
  ),
  namesOf(new Date(0)),
  namesOf(/./),
  namesOf(new URLSearchParams()),
  namesOf(new Uint8Array(), 'setFromBase64 setFromHex toBase64 toHex'),
  namesOf(Object, 'groupBy'),
];

/** Types are structural: `{ push(n: number): number }` may be an array. */
function mayBe(file: File, type: ts.Type, family: ReadonlySet<string>): boolean {
  // A class has a `prototype`, as `Object` does, but its static members are the user's own.
  const isClass = !!((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class);
  if (isClass && type.getProperty('prototype')) return false;
  return (
    !hasFlag(type, PRIMITIVE) &&
    file.checker.getPropertiesOfType(type).every(({ name, flags }) => {
      const isWellKnown = /^__@(iterator|toStringTag|dispose|unscopables|toPrimitive)@/.test(name);
      return flags & ts.SymbolFlags.Optional || isWellKnown || family.has(name);
    })
  );
}

/** Whether `name`, on a value of this type, may be a built-in method that is not a plain reader. */
export function mayBeBuiltInMethod(file: File, receiver: ts.Type, name: string): boolean {
  if (READERS.has(name)) return false;
  const families = FAMILIES.filter((family) => family.has(name));
  return partsOf(file, receiver).some((part) =>
    families.some((family) => mayBe(file, part, family)),
  );
}

const iterators = new WeakMap<ts.Type, boolean>();

/** Whether going through a value of this type may use it up. */
export function mayBeIterator(file: File, type: ts.Type): boolean {
  const known = iterators.get(type);
  if (known !== undefined) return known;
  const may = partsOf(file, type).some((part) => {
    const members = file.checker.getPropertiesOfType(part);
    const isBuiltIn = members.some(
      ({ name, declarations }) => name === 'next' && file.isBuiltIn(declarations?.[0]),
    );
    const isStep = (member: ts.Symbol): boolean =>
      member.name.startsWith('__@iterator@') ||
      (STEPS.has(member.name) && isCallable(file, file.checker.getTypeOfSymbol(member)));
    return isBuiltIn || (members.some(isStep) && mayBe(file, part, ITERATOR));
  });
  iterators.set(type, may);
  return may;
}

export function mayBeTypedArray(file: File, type: ts.Type): boolean {
  return partsOf(file, type).some((part) => part.getProperty('byteLength'));
}

/** Whether this is `format` or `formatToParts` of a `DateTimeFormat`, with no certain date. */
export function readsClock(file: File, receiver: ts.Type, name: string, call: Call): boolean {
  if (name !== 'format' && name !== 'formatToParts') return false;
  const [date] = call.arguments;
  const type = date && date.type !== 'SpreadElement' ? file.typeOf(date) : undefined;
  const parts = type?.isUnion() ? type.types : [type];
  const isCertain = (part: ts.Type | undefined): boolean =>
    !!part && !(part.flags & (Flags.Undefined | Flags.Void | Flags.Any));
  const formatsDates = (part: ts.Type): boolean =>
    !!part.getProperty(name)?.declarations?.some((each) => ownerOf(each) === 'DateTimeFormat');
  return !parts.every(isCertain) && partsOf(file, receiver).some(formatsDates);
}
