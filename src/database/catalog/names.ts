// Which function or type a name stands for, and whether a statement may use it.
import { quoted, unsupported } from '../errors.js';
import { FUNCTIONS, TYPES } from './allowed.js';
import type { Allowed } from './allowed.js';
import type { Live, LiveFunction, NamedType, Result } from './read.js';

type Path = readonly string[];

/** A name that holds a dot must not pass for one with a schema. */
const isListed = (list: ReadonlySet<string>, path: Path): boolean =>
  !path.some((part) => part.includes('.')) && list.has(path.join('.'));

const mayBeBuiltIn = (path: Path): boolean =>
  path.length === 1 || (path.length === 2 && path[0] === 'pg_catalog');

export class Names {
  readonly #functions: ReadonlyMap<string, LiveFunction>;
  readonly #types = new Map<string, NamedType[]>();

  constructor(
    { functions = [], types = [] }: Live,
    readonly allowed: Allowed,
  ) {
    this.#functions = new Map(functions.map((live) => [live.name, live]));
    for (const type of types)
      this.#types.set(type.name, [...(this.#types.get(type.name) ?? []), type]);
  }

  #isServed(name: string): boolean {
    const live = this.#functions.get(name);
    if (FUNCTIONS.has(name)) return !live || live.builtIn !== undefined;
    return live?.builtIn === true && !name.startsWith('pg_');
  }

  /** The name to send. It has its schema, so that no function of another can stand in for it. */
  functionNamed(path: Path): Path {
    if (isListed(this.allowed.functions, path)) return path;
    const name = path.at(-1) ?? '';
    if (!mayBeBuiltIn(path) || !this.#isServed(name))
      throw unsupported(
        `the function ${quoted(path.join('.'))} is not on the list. If it reads no table and changes nothing, add it to allow.functions`,
      );
    // An extension may add its own of that name, as citext does for `max`.
    return path.length === 1 && this.#functions.get(name)?.custom === true
      ? path
      : ['pg_catalog', name];
  }

  isVolatile(path: Path): boolean {
    const live = this.#functions.get(path.at(-1) ?? '');
    return !live || live.isVolatile === true;
  }

  resultOf(path: Path): Result | undefined {
    return this.#functions.get(path.at(-1) ?? '')?.result;
  }

  typeNamed(path: Path): NamedType | undefined {
    const candidates = path.length > 2 ? [] : this.#types.get(path.at(-1) ?? '');
    return candidates?.find(({ schema, isVisible }) =>
      path.length === 1 ? isVisible : schema === path[0],
    );
  }

  fieldsOfType(path: Path): readonly string[] | undefined {
    return this.typeNamed(path)?.fields;
  }

  #isServedType(path: Path): boolean {
    if (isListed(this.allowed.types, path) || this.typeNamed(path)?.isServed) return true;
    return mayBeBuiltIn(path) && TYPES.has(path.at(-1) ?? '');
  }

  checkType(path: Path): void {
    const name = path.at(-1) ?? '';
    // The server's own name for an array of a type starts with an underscore.
    const isArray = name.startsWith('_') && !this.typeNamed(path);
    if (
      this.#isServedType(path) ||
      (isArray && this.#isServedType([...path.slice(0, -1), name.slice(1)]))
    )
      return;
    throw unsupported(
      `the type ${quoted(path.join('.'))} is not on the list. If a cast to it reads no table, add it to allow.types`,
    );
  }

  /** Where `x` has no such field, the server takes `(x).name` for a call, or for a cast. */
  checkField(name: string): void {
    const live = this.#functions.get(name);
    const isCall =
      live &&
      !isListed(this.allowed.functions, [name]) &&
      (!this.#isServed(name) || live.custom === false);
    if (isCall || (this.typeNamed([name]) && !this.#isServedType([name])))
      throw unsupported(
        `the field ${quoted(name)} could be taken for a function or a type that is not on the lists. Cast its row to its type first`,
      );
  }
}
