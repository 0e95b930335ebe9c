// A statement as a caller hands it in. Its values are copied at once, so the caller can no longer
// change them between the check and the send.
import { DEEPEST, open } from '../../runtime/delivery/open.js';
import { facetNodeIn } from '../../runtime/facets/facet-node.js';
import { userFailure } from '../../runtime/labeled/error.js';
import type { LIOError } from '../../runtime/labeled/error.js';
import { contentsIn } from '../../runtime/labeled/labeled.js';
import { BOTTOM, canonical, conjoin } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { isObject, isRecord, misuse } from '../../runtime/plumbing/misuse.js';
import type { Fiber } from '../../runtime/programs/fiber.js';
import { mayFlow, ordinaryFiber } from '../../runtime/programs/monitor.js';
import { LIMITS, overLimit } from '../parse/limits.js';
import type { Binding, Handle, Secret } from '../planning.js';
import { checkLive } from './handles.js';

/** The outermost labels in a value. A label inside another is a secret of the outer one. */
class Survey {
  label = BOTTOM;
  hasFacet = false;
  isPlain = true;
  #seen: Set<unknown> | undefined;

  add(value: object, depth: number): this {
    const contents = contentsIn(value);
    if (contents ?? facetNodeIn(value)) {
      this.isPlain = false;
      if (!contents) this.hasFacet = true;
      else if (!mayFlow(contents.label, BOTTOM)) this.label = conjoin(this.label, contents.label);
    } else if (depth <= DEEPEST && (Array.isArray(value) || isRecord(value))) {
      for (const part of Object.values<unknown>(value as unknown[])) {
        if (!isObject(part) || this.#seen?.has(part)) continue;
        (this.#seen ??= new Set()).add(part);
        this.add(part, depth + 1);
      }
    }
    return this;
  }
}

/** It takes a copy from `open`, which has no cycle and no getter. */
function isData(value: unknown): boolean {
  if (!isObject(value)) return typeof value !== 'function';
  if (Array.isArray(value)) return value.every(isData);
  if (isRecord(value)) return Reflect.ownKeys(value).every((key) => isData(value[key]));
  return value instanceof Uint8Array || Object.getPrototypeOf(value) === Date.prototype;
}

/** An ORM leaves a column out for `undefined`. Under a label it cannot, and would erase the cell. */
const undefinedFailure = (label: Formula): LIOError =>
  userFailure(misuse('a labeled undefined cannot be sent; use null, or leave it out'), label);

const NO_SECRETS: ReadonlyMap<number, Secret> = new Map();

export class Request implements Binding {
  readonly viewer: Formula | undefined;
  readonly privilege: Formula | undefined;
  readonly isView: boolean;
  readonly holder: Handle['holder'];
  readonly elevation: Handle['elevation'];
  readonly fiber: Fiber;
  /** The parameters with their secrets still labeled. */
  readonly shown: readonly unknown[];
  /** For the driver alone. */
  readonly values: unknown[];
  secrets = NO_SECRETS;
  pattern = '';
  /** A delayed failure in a parameter. */
  delayed: { readonly failure: LIOError; readonly label: Formula } | undefined;
  /** Whether a secret in it has a method that the driver may call, and that could throw the secret. */
  hasSecretCode = false;

  constructor(
    handle: Handle,
    readonly text: string,
    given: readonly unknown[],
  ) {
    const { viewer, privilege, isView, holder, elevation } = handle;
    checkLive(handle);
    this.viewer = viewer;
    this.holder = holder;
    this.elevation = elevation;
    this.privilege = privilege;
    this.isView = isView;
    this.fiber = ordinaryFiber(isView ? 'view' : 'query');
    if (given.length > LIMITS.parameters) throw overLimit('parameters');
    this.shown = given;
    this.values = given.slice();
    if (this.values.some(isObject)) this.#openAll();
  }

  #openAll(): void {
    const secrets = new Map<number, Secret>();
    const firsts = new Map<string, number>();
    for (const [index, value] of this.values.entries()) {
      if (!isObject(value)) continue;
      const { label, hasFacet, isPlain } = new Survey().add(value, 0);
      // In a view, any parameter shapes a result that has the view's label.
      this.values[index] = this.#opened(value, this.isView ? (this.viewer ?? BOTTOM) : label);
      if (label === BOTTOM && !hasFacet && (isPlain || !this.isView)) continue;
      // The first needs no text until there is a second.
      const text =
        secrets.size === 0 && !this.shown.slice(index + 1).some(isObject) ? '' : canonical(label);
      const first = firsts.get(text) ?? index;
      firsts.set(text, first);
      secrets.set(index, { label, first, hasFacet });
      this.pattern += `${index} ${label === BOTTOM ? 'public' : first} ${String(hasFacet)},`;
    }
    this.secrets = secrets;
  }

  #opened(value: object, to: Formula): unknown {
    const { value: copy, failure: unopened } = open(this.fiber, to, value, 'query');
    const failure = unopened ?? (copy === undefined ? undefinedFailure(to) : undefined);
    if (failure) this.delayed ??= { failure, label: to };
    if (to !== BOTTOM && !isData(copy)) this.hasSecretCode = true;
    return copy;
  }
}
