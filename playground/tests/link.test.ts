import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fromFragment, toFragment } from '../page/link.js';

const program = { text: "write(log, 'Hriţcu 🔒 #&%')\n", secrets: [-1.5, 30] } as const;
const packed = (json: string) => `#program=${deflateSync(json).toString('base64url')}`;

test('a link gives back the text and the secrets', async () => {
  const fragment = await toFragment(program);
  expect(fragment).toMatch(/^#program=[\w-]+$/);
  expect(await fromFragment(fragment)).toEqual(program);
});

test('a link that is cut short anywhere is called damaged', async () => {
  const fragment = await toFragment(program);
  for (let end = '#program='.length; end < fragment.length; end++) {
    await expect(fromFragment(fragment.slice(0, end))).rejects.toThrow('damaged');
  }
});

test.each([
  '#program=%%%',
  packed('not JSON'),
  packed('null'),
  packed('{"text":1,"secrets":[1,2]}'),
  packed('{"text":"","secrets":[1]}'),
  packed('{"text":"","secrets":[1,1e999]}'),
])('%s is called damaged', async (fragment) => {
  await expect(fromFragment(fragment)).rejects.toThrow('damaged');
});

test('too large a program is refused at both ends, however well it packs', async () => {
  const large = { ...program, text: ' '.repeat(5_000_000) };
  await expect(toFragment(large)).rejects.toThrow('at most 20 kB');
  await expect(fromFragment(packed(JSON.stringify(large)))).rejects.toThrow('at most 20 kB');
  await expect(fromFragment(`#program=${'A'.repeat(100_000)}`)).rejects.toThrow('at most 20 kB');
});
