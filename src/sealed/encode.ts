// A value as padded JSON. Whether a part of it fits depends only on what its readers may read, and
// whether this throws, only on what is public.
import { calledBy } from '../runtime/labeled/secret-code.js';
import { BOTTOM, conjoin } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { bytesIn, Draft, lost } from './draft.js';
import type { Hole, Part } from './draft.js';
import { MOST_BYTES } from './format.js';
import type { Obstacle } from './format.js';

const LEAST_BYTES = 256;
const LEAST_BYTES_OF_A_SECRET = 64;

function isInItself({ contents, outer }: Hole): boolean {
  for (let hole = outer; hole; hole = hole.outer) if (hole.contents === contents) return true;
  return false;
}

function attempt(hole: Hole, room: number, write: (draft: Draft) => void): Draft | Obstacle {
  const draft = new Draft(room, hole);
  try {
    write(draft);
    return draft;
  } catch {
    return draft.obstacle ?? 'type';
  }
}

function draftOf(hole: Hole, room: number): Draft | Obstacle {
  const { contents, depth } = hole;
  const { value, failure } = contents;
  if (isInItself(hole)) return 'depth';
  if (!failure) {
    return attempt(hole, room, (draft) => {
      draft.value(value, depth);
    });
  }
  const withCause = (cause: unknown): Draft | Obstacle =>
    attempt(hole, room, (draft) => {
      draft.failure(failure, cause, depth);
    });
  const whole = withCause(failure.cause);
  return whole instanceof Draft ? whole : withCause(undefined);
}

/** Holes of one label, which may therefore take room from each other. */
function fillPool(pool: readonly Hole[], room: number, around: Formula): void {
  const label = conjoin(around, pool[0]?.contents.label ?? BOTTOM);
  const drafts: Draft[] = [];
  let left = room;
  for (const hole of pool) {
    // A getter in there is secret code.
    const draft = calledBy({ label }, () => draftOf(hole, left));
    if (draft instanceof Draft) {
      hole.filling = draft.parts;
      drafts.push(draft);
      left -= draft.bytes;
    } else {
      hole.filling = [lost(draft)];
    }
  }
  fill(
    drafts.flatMap(({ holes }) => holes),
    left,
    label,
  );
}

/** Each label gets an equal share. First come, first served would let one secret spoil another. */
function fill(holes: readonly Hole[], room: number, around: Formula): void {
  const pools = new Map<string, Hole[]>();
  for (const hole of holes) {
    const pool = pools.get(hole.labelText) ?? [];
    pool.push(hole);
    pools.set(hole.labelText, pool);
  }
  for (const pool of pools.values()) fillPool(pool, Math.floor(room / pools.size), around);
}

const render = (parts: readonly Part[]): string =>
  parts.map((part) => (typeof part === 'string' ? part : render(part.filling))).join('');

const roundedUp = (bytes: number, least: number): number =>
  2 ** Math.ceil(Math.log2(Math.max(bytes, least)));

export function encode(value: unknown): Uint8Array {
  const draft = new Draft(MOST_BYTES);
  draft.value(value, 0);
  const { holes } = draft;
  fill(holes, MOST_BYTES - draft.bytes, BOTTOM);

  // Each secret is rounded by itself first. Otherwise a public field could be grown until the
  // total steps up, and so measure the secret to the byte.
  const counted = holes.reduce(
    (sum, { filling }) => sum + roundedUp(bytesIn(render(filling)), LEAST_BYTES_OF_A_SECRET),
    draft.bytes,
  );
  const padded = new Uint8Array(Math.min(roundedUp(counted, LEAST_BYTES), MOST_BYTES));
  new TextEncoder().encodeInto(render(draft.parts), padded.fill(' '.charCodeAt(0)));
  return padded;
}
