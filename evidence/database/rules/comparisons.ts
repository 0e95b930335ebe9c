// The two checks that need no expected rows: against a second database, and against row-level security.
import type { Case } from './cases.js';
import { Effect } from './effects.js';
import { isRefusal } from './judge.js';
import type { Judge } from './judge.js';
import { mustEqual } from './report.js';
import { codeOf, observed, plainText } from './results.js';
import type { Outcome, Stage } from './stage.js';

/** The audited release by which two outcomes may differ. */
function releaseFor(first: Outcome, second: Outcome): string | undefined {
  if ([first, second].some(({ error }) => codeOf(error) === '22003')) return 'release write';
  // A changed grant may show the viewer the row that the statement returns.
  return !first.error && !second.error && first.count === second.count
    ? 'release grant'
    : undefined;
}

export function compareTwins({ viewer, count }: Judge, first: Outcome, second: Outcome): void {
  const [one, other] = [observed(viewer, first), observed(viewer, second)];
  const release = releaseFor(first, second);
  count('compared: two databases');
  if (one !== other && release && first.events.includes(release))
    count(`two databases differ by an audited ${release}`);
  else mustEqual('the viewer can tell two databases apart', one, other);
}

/** Row-level security has no `strict`, `setBy` or labels, and wants a written row to be readable. */
function isPlain({ model, viewer, write, refusals, doubts, touched }: Effect): boolean {
  const { table, kind, set } = write;
  return (
    kind !== 'upsert' &&
    doubts.size === 0 &&
    [...refusals].every((reason) => reason.endsWith('scope')) &&
    !Object.keys(set).some((column) => column in table.setBy) &&
    touched.every((row) => model.meets(viewer, table.read, table, row))
  );
}

function isComparable({ model, viewer }: Judge, test: Case, { isSent }: Outcome): boolean {
  // Whether a row that fails is reached is up to the planner.
  if (test.kind === 'view' || test.statement.mayFail) return false;
  // Under row-level security, a lock needs the update policy.
  if (test.kind === 'select') return test.statement.shape !== 'lock';
  return isSent && isPlain(new Effect(model, viewer, test.statement));
}

export async function compareSecurity(
  stage: Stage,
  judge: Judge,
  test: Case,
  guarded: Outcome,
): Promise<void> {
  if (!isComparable(judge, test, guarded)) return;
  const native = await stage.underSecurity(judge.viewer, test.statement);
  const seen = ({ result, error, count, state }: Outcome): string => {
    if (!error) return plainText(test.kind === 'write' ? { result, count, state } : result);
    const isStopped = isRefusal(error) || ['42501', '23505', '22003'].includes(codeOf(error) ?? '');
    return isStopped ? 'stopped' : (error as Error).message;
  };
  mustEqual('row-level security gives another result', seen(guarded), seen(native));
  judge.count(`compared: a ${test.kind} with row-level security`);
}
