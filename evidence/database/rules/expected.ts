// What even a short run must exercise. Else a guard that refused everything, or a generator that
// found nothing, would pass too.
import type { Tally } from '../evidence.js';

const EXPECTED = {
  policy: [
    'owners',
    'owners in an array',
    'through',
    'through with a rule',
    'when',
    'sql',
    'either',
    'both',
    'nobody',
    'label',
    'a chain of grants',
    'a tree of grants',
    'a tree by through',
    'several grants of a family',
    'a foreign key',
    'mixed types',
    'uuids',
    'setBy',
    'nullIsPublic',
    'strict',
    'not strict',
  ],
  viewer: ['anyOf', 'a tag', 'a granted family, held directly'],
  select: [
    'list',
    'look-up',
    'join',
    'left join',
    'subquery',
    'count',
    'nested JSON',
    'union',
    'page',
    'lock',
    'with hidden rows',
  ],
  view: ['served', 'with another label', 'refused for its label'],
  cell: ['granted', 'held directly', 'kept from the viewer'],
  served: [
    'insert',
    'upsert',
    'update',
    'delete',
    'several rows',
    'a skipped row',
    'a wider setBy',
    'a repeated value',
    'a labeled value',
    'a value that was read',
    'a privileged write',
    'a privileged relabeling',
    'a cell that gains no reader',
  ],
  refused: [
    'strict',
    'the insert scope',
    'the update scope',
    'setBy',
    'a labeled value',
    'a new reader',
  ],
  failed: ['23505', 'on a visible row'],
  holds: ['true', 'false'],
  sequence: ['a principal gained', 'a principal lost'],
  compared: [
    'two databases',
    'a select with row-level security',
    'a write with row-level security',
  ],
};

export const missingFrom = (tally: Tally): string[] =>
  Object.entries(EXPECTED)
    .flatMap(([group, names]) => names.map((name) => `${group}: ${name}`))
    .filter((what) => !tally[what]);
