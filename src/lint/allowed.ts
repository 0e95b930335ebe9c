// The built-ins that a safe file may use. Whatever is not here is refused.
import { words } from './ast.js';

export const members = (owner: string, names: string): string =>
  [...words(names)].map((name) => `${owner}.${name}`).join(' ');

export const ERRORS = words(
  'Error EvalError RangeError ReferenceError SyntaxError TypeError URIError',
);

export const TYPED_ARRAYS = words(`Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array
  Int32Array Uint32Array Float32Array Float64Array BigInt64Array BigUint64Array`);

/** The types of the platform that only hold data, so that a method's name tells what it does. */
export const PLAIN_PLATFORM = words(`Buffer Headers HeadersIterator RelativeIndexable
  SpecIterableIterator SpecIterator TextDecoder TextEncoder URL URLSearchParams URLSearchParamsIterator`);

/** Constants, and functions that change and consume no argument. They may be passed around. */
export const GLOBAL_VALUES = words(`undefined NaN Infinity Boolean Number String BigInt
  isFinite isNaN parseFloat parseInt atob btoa
  decodeURI decodeURIComponent encodeURI encodeURIComponent
  Array.isArray Date.parse Date.UTC Object.entries Object.hasOwn Object.is Object.keys Object.values
  ${members('BigInt', 'asIntN asUintN')}
  ${members('String', 'fromCharCode fromCodePoint raw')}
  ${members(
    'Number',
    `EPSILON MAX_SAFE_INTEGER MAX_VALUE MIN_SAFE_INTEGER MIN_VALUE NaN NEGATIVE_INFINITY
     POSITIVE_INFINITY isFinite isInteger isNaN isSafeInteger parseFloat parseInt`,
  )}
  ${members(
    'Math',
    `E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos acosh asin asinh atan atan2 atanh cbrt ceil
     clz32 cos cosh exp expm1 floor fround hypot imul log log10 log1p log2 max min pow round sign
     sin sinh sqrt tan tanh trunc`,
  )}`);

/** These must be called where they are named, so that the rules see their arguments. */
export const GLOBAL_CALLS = words(`AggregateError Array Date Map RegExp Set Symbol WeakMap WeakSet
  TextEncoder URL URLSearchParams structuredClone Array.from Array.of JSON.parse JSON.stringify Map.groupBy
  ${members('Object', 'assign create freeze fromEntries groupBy')}
  ${members('Object.prototype', 'hasOwnProperty.call toString.call')}
  ${members('Intl', 'Collator DateTimeFormat ListFormat NumberFormat PluralRules RelativeTimeFormat')}
  ${[...ERRORS].join(' ')}
  ${[...TYPED_ARRAYS].map((name) => `${name} ${members(name, 'from of')}`).join(' ')}`);

const DATE_PARTS = [...words('Date FullYear Hours Milliseconds Minutes Month Seconds')];
const dateMethods = (verb: string): string =>
  DATE_PARTS.map((part) => `${verb}${part} ${verb}UTC${part}`).join(' ');

/** Methods that change their receiver. */
export const MUTATORS =
  words(`add append clear copyWithin delete fill pop push reverse set shift sort
  splice unshift next return throw setTime ${dateMethods('set')}`);

/** Methods of a collection that call back with each item, before they return. */
export const VISITORS = words(`every filter find findIndex findLast findLastIndex flatMap forEach
  map some`);

/** Methods that change nothing, except that each one of an iterator advances it. */
export const READERS = words(`${[...VISITORS].join(' ')}
  hasOwnProperty toJSON toLocaleString toString valueOf
  at concat entries flat includes indexOf join keys lastIndexOf reduce reduceRight slice toReversed
  toSorted toSpliced values with
  get has difference intersection isDisjointFrom isSubsetOf isSupersetOf symmetricDifference union
  drop take toArray
  charAt charCodeAt codePointAt endsWith isWellFormed localeCompare match matchAll normalize padEnd
  padStart repeat replace replaceAll search split startsWith substr substring toLocaleLowerCase
  toLocaleUpperCase toLowerCase toUpperCase toWellFormed trim trimEnd trimStart
  toExponential toFixed toPrecision exec test compare format formatRange formatRangeToParts
  formatToParts select encode getAll
  getDay getTime getTimezoneOffset getUTCDay ${dateMethods('get')}
  toDateString toISOString toLocaleDateString toLocaleTimeString toTimeString toUTCString`);

/** Properties that hold an object. Those that hold a primitive are allowed, except `stack`. */
export const DATA = words('cause errors groups indices raw searchParams value');

/** These lead to constructors and prototypes from any object, whatever its type says. */
export const REFLECTIVE = words(`constructor prototype __proto__ __defineGetter__ __defineSetter__
  __lookupGetter__ __lookupSetter__`);
