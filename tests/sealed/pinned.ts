// The values of tests/fixtures/sealed-ifc1.json, which was sealed with the key in support.ts.
// That file never changes: text like it lies in users' caches and queues.
import { anyOf, dynamic, join, label, LIO, principal, Public, tag, toLabeled } from 'typed-ifc';
import { runSync } from 'typed-ifc/trusted';

const hr = tag('hr');
const shared = anyOf(principal('user', 'ada'), principal('user', 'Bö'));
const thrown = Object.assign(new RangeError('too high', { cause: 1n }), { status: 422 });

export const PINNED = {
  json: { text: 'é\n😀\ud800', number: -1.5, flags: [true, false, null] },
  numbers: [undefined, NaN, Infinity, -Infinity, -0, 255n, -255n],
  objects: [
    new Date(86_400_000),
    new Date(NaN),
    Uint8Array.of(0, 251, 255),
    Buffer.from('hi'),
    new Map([[1, new Set(['a'])]]),
    Object.assign(Object.create(null) as object, { a: 1 }),
  ],
  labels: [Public, dynamic(Public), hr, dynamic(hr), join(hr, shared)],
  labeled: { salary: label(hr, 5200), note: label(shared, { pin: label(tag('pin'), '4711') }) },
  failure: runSync(toLabeled(hr, LIO.throw(thrown).withContext('paying'))),
  lost: label(hr, Symbol.iterator),
};
