import { label, Public, tag, type Labeled } from 'typed-ifc';
import { sealer } from 'typed-ifc/sealed';
import { reveal } from 'typed-ifc/trusted';
import fixtures from '../../fixtures/sealed-ifc1.json' with { type: 'json' };

const hr = tag('hr');
const older = Uint8Array.from({ length: 32 }, (_, index) => index);
const newer = new Uint8Array(32).fill(7);

type Pay = { salary: Labeled<'hr', number>; at?: Date; bytes?: Uint8Array };
const before = sealer<Pay>({ keys: [older], purpose: 'test' });
const after = sealer<Pay>({ keys: [newer, older], purpose: 'test' });

const { salary } = await before.unseal(fixtures.labeled.text);
console.log(`pinned: ${reveal(hr, salary)}`);

const pay = { salary: label(hr, 5200), at: new Date(0), bytes: Uint8Array.of(0, 251, 255) };
const text = await before.seal(pay);
const back = reveal(hr, await after.unseal(text));
console.log(
  `rotated: ${back.salary} at ${String(back.at?.toISOString())}, bytes ${String(back.bytes)}`,
);

const changed = text.slice(0, -60) + (text.at(-60) === 'A' ? 'B' : 'A') + text.slice(-59);
await after.unseal(changed).catch(() => {
  console.log('changed: refused');
});

try {
  // @ts-expect-error: hr may not flow to Public
  reveal(Public, salary);
} catch {
  console.log('leak: refused');
}
