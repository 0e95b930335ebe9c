// The options that every adapter takes, checked.
import type { Formula } from '../../runtime/labels/formula.js';
import { formulaOf } from '../../runtime/labels/label.js';
import { inside } from '../../runtime/plumbing/handle.js';
import { checkOptions } from '../../runtime/plumbing/misuse.js';
import { guardFlow, ordinaryFiber } from '../../runtime/programs/monitor.js';
import type { Grant } from '../../runtime/programs/places.js';
import type { AnyLabel } from '../../types/label.js';
import { readAllowed } from '../catalog/allowed.js';
import type { Allow } from '../catalog/allowed.js';
import type { Handle } from '../planning.js';
import { NOBODY } from '../policy/owners.js';
import type { Settings } from './guard.js';

export interface GuardConfig {
  /** What queries may use besides the built-in lists. */
  readonly allow?: Allow;
  /** The label of the server's own words about an error, which can quote any row. By default nobody's. */
  readonly failure?: AnyLabel;
}

export const GUARD_OPTIONS = ['allow', 'failure'];

export const settingsOf = ({
  allow,
  failure,
  pool,
}: GuardConfig & { readonly pool?: unknown }): Settings => ({
  keepsNames: pool !== undefined,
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

/** The handle of one view, and the transaction that it is to run in. */
export function viewOf(handle: Scoped, options: unknown = {}): [Scoped, transaction: unknown] {
  const fiber = ordinaryFiber('view');
  checkOptions(options, ['label', 'transaction']);
  const { label, transaction } = options as { label?: unknown; transaction?: unknown };
  const viewer = label === undefined ? handle.viewer : formulaOf(label);
  guardFlow(
    fiber,
    viewer,
    handle.viewer,
    'view',
    undefined,
    'choose a label that the viewer holds',
  );
  return [{ ...handle, viewer, isView: true }, transaction];
}
