// The options that every adapter takes, checked.
import type { Formula } from '../../runtime/labels/formula.js';
import { formulaOf } from '../../runtime/labels/label.js';
import { inside } from '../../runtime/plumbing/handle.js';
import { checkOptions, expected, misuse } from '../../runtime/plumbing/misuse.js';
import type { Fiber } from '../../runtime/programs/fiber.js';
import { guardFlow, mayFlow, ordinaryFiber } from '../../runtime/programs/monitor.js';
import type { Grant } from '../../runtime/programs/places.js';
import type { AnyLabel } from '../../types/label.js';
import { readAllowed } from '../catalog/allowed.js';
import type { Allow, Allowed } from '../catalog/allowed.js';
import { quoted } from '../errors.js';
import type { Handle } from '../planning.js';
import { NOBODY } from '../policy/owners.js';
import type { Policy } from '../policy/policy.js';

export interface GuardConfig {
  /** What queries may use besides the built-in lists. */
  readonly allow?: Allow;
  /** The label of the server's own words about an error, which can quote any row. By default nobody's. */
  readonly failure?: AnyLabel;
  /** Refuses an update or a delete that matches a row which the viewer may read but not write. It is on by default, except with Kysely's `dialect`. */
  readonly strict?: boolean;
}

export interface Settings {
  readonly allowed: Allowed;
  readonly failure: Formula;
  readonly isStrict: boolean;
  /** Whether the driver gives each column under the name that the server sent. A dialect may not. */
  readonly keepsNames: boolean;
}

export const GUARD_OPTIONS = ['allow', 'failure', 'strict'];

export const settingsOf = ({
  allow,
  failure,
  pool,
  strict = pool !== undefined,
}: GuardConfig & { readonly pool?: unknown }): Settings => ({
  keepsNames: pool !== undefined,
  isStrict: typeof strict === 'boolean' ? strict : expected('true or false as strict', strict),
  allowed: readAllowed(allow),
  failure: failure === undefined ? NOBODY : formulaOf(failure),
});

export const UNSCOPED: Handle = { viewer: undefined, privilege: undefined, isView: false };

export interface Scoped extends Handle {
  readonly viewer: Formula;
}

export function handleOf(label: unknown, options: { readonly privilege?: unknown } = {}): Scoped {
  checkOptions(options, ['privilege']);
  const viewer = formulaOf(label);
  const grant =
    options.privilege === undefined ? undefined : inside<Grant>('Privilege', options.privilege);
  return { viewer, privilege: grant?.label, isView: false };
}

export function checkViewLabel(fiber: Fiber, label: Formula, viewer: Formula): void {
  guardFlow(fiber, label, viewer, 'view', undefined, 'choose a label that the viewer holds');
}

/** The handle of one view, and the transaction that it is to run in. */
export function viewOf(
  { grants }: Policy,
  handle: Scoped,
  options: unknown = {},
): [Scoped, transaction: unknown] {
  const fiber = ordinaryFiber('view');
  checkOptions(options, ['label', 'transaction']);
  const { label, transaction } = options as { label?: unknown; transaction?: unknown };
  const viewer = label === undefined ? handle.viewer : formulaOf(label);
  // Only the database can tell whether a grant gives it.
  const holder = grants.size > 0 && !mayFlow(viewer, handle.viewer) ? handle.viewer : undefined;
  if (!holder) checkViewLabel(fiber, viewer, handle.viewer);
  return [{ ...handle, viewer, holder, isView: true }, transaction];
}

/** What was left behind by a call of `elevated`, such as a client or a query, must not outlive it. */
export function checkLive({ elevation }: Handle): void {
  if (elevation?.isOver)
    throw misuse(
      `the elevated call ${quoted(elevation.name)} has ended, and so has its handle. Await each query inside it`,
    );
}
