import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { decodeProtectedHeader } from 'jose';
import { label, tag } from 'typed-ifc';
import { sealer } from 'typed-ifc/sealed';
import { describe, expect, test } from 'vitest';
import { PINNED } from './pinned.js';
import { forge, key, MIB, plaintextOf, seal, unseal } from './support.js';

const secret = label(tag('hr'), 's3cret');
const text = await seal({ secret });

const fixtures = JSON.parse(
  readFileSync(new URL('../fixtures/sealed-ifc1.json', import.meta.url), 'utf8'),
) as Record<keyof typeof PINNED, { json: string; text: string }>;

/** The message, once it is known that the error is ours and holds nothing else. */
async function refusalOf(attempt: Promise<unknown>) {
  const error = await attempt.then(
    () => expect.unreachable('It was accepted.'),
    (thrown: unknown) => thrown as Error,
  );
  expect(String(error)).toMatch(/^TypeError: typed-ifc: (?!.*s3cret)/);
  expect(Object.getOwnPropertyNames(error).join()).toBe('stack,message');
  return error.message;
}

describe('version 1', () => {
  test.each(Object.keys(PINNED) as (keyof typeof PINNED)[])('is pinned for %s', async (name) => {
    const { json, text: stored } = fixtures[name];
    const written = await seal(PINNED[name]);
    expect((await plaintextOf(written)).trimEnd()).toBe(json);
    expect([written.split('.')[0], written.length]).toEqual([stored.split('.')[0], stored.length]);
    // Sealing it again shows what lies under the labels, which `toEqual` cannot see.
    if (name !== 'lost')
      expect((await plaintextOf(await seal(await unseal(stored)))).trimEnd()).toBe(json);
    expect(await unseal(stored)).toEqual(PINNED[name]);
  });

  test('is a standard JWE, fit for a cookie, and new each time', async () => {
    expect(decodeProtectedHeader(text)).toMatchObject({ alg: 'dir', enc: 'A256GCM', ifc: 1 });
    expect(encodeURIComponent(text)).toBe(text);
    expect(await seal({ secret })).not.toBe(text);
    expect(await unseal(await forge('["array", 1]'))).toEqual([1]);
  });
});

describe('keys', () => {
  const newer = new Uint8Array(32).fill(7);

  test('the first seals, any unseals, and one that is dropped opens nothing', async () => {
    const both = sealer({ keys: [newer, key], purpose: 'test' });
    const onlyNewer = sealer({ keys: [newer], purpose: 'test' });
    expect(await both.unseal(await seal(1))).toBe(1);
    expect(await onlyNewer.unseal(await both.seal(2))).toBe(2);
    expect(await refusalOf(onlyNewer.unseal(text))).toContain('a key that is not in keys');
  });

  test('wiping the caller’s copy changes nothing', async () => {
    const mine = Buffer.from(key);
    const made = sealer({ keys: [mine], purpose: 'test' });
    mine.fill(0);
    expect(await unseal(await made.seal(1))).toBe(1);
  });

  test.each([
    [{ keys: [], purpose: 'a' }, 'at least one key'],
    [{ keys: key, purpose: 'a' }, 'expected an array'],
    [{ keys: [key, new Uint8Array(31)], purpose: 'a' }, '32 bytes, not 31'],
    [{ keys: ['s3cret'.padEnd(32)], purpose: 'a' }, 'as 32 random bytes'],
    [{ keys: [undefined], purpose: 'a' }, 'but got undefined'],
    [{ keys: [key] }, 'purpose must be'],
    [{ keys: [key], purpose: '' }, 'purpose must be'],
    [{ keys: [key], purpose: 'a'.repeat(201) }, 'purpose must be'],
    [{ keys: [key], purpose: 'a', ttl: 60 }, 'unknown option ttl'],
    [undefined, 'expected options'],
  ])('wrong options are refused at once (%#)', (options, why) => {
    expect(() => sealer(options as never)).toThrow(why);
  });

  test('the longest purpose, of any characters, can be read back', async () => {
    const odd = sealer({ keys: [key], purpose: '\ud800'.repeat(200) });
    expect(await odd.unseal(await odd.seal(1))).toBe(1);
  });
});

describe('unseal refuses', () => {
  test('text for another purpose, also if its header is swapped', async () => {
    const other = sealer({ keys: [key], purpose: 'other' });
    expect(await refusalOf(other.unseal(text))).toContain('another purpose');
    const swapped = text.replace(/^[^.]+/, String((await other.seal(1)).split('.')[0]));
    expect(await refusalOf(other.unseal(swapped))).toContain('damaged');
  });

  test('a change to any character, and every truncation', async () => {
    for (let at = 0; at < text.length; at++) {
      await refusalOf(
        unseal(text.slice(0, at) + (text[at] === 'A' ? 'B' : 'A') + text.slice(at + 1)),
      );
      await refusalOf(unseal(text.slice(0, at)));
    }
  });

  test('other spellings of the same bytes', async () => {
    const nextLetter = (last: string) => String.fromCharCode(last.charCodeAt(0) + 1);
    const long = await seal('x'.repeat(300));
    for (const spelling of [
      ...[text, long].map((each) => each.replace(/.(?=\.[^.]+$)/, nextLetter)),
      text.replace(/.$/, nextLetter),
      `${text}==`,
      `${text}\n`,
      `${text.slice(0, -30)} ${text.slice(-30)}`,
    ]) {
      expect(await refusalOf(unseal(spelling))).toContain('damaged');
    }
  });

  test('what is no text, too long, newer, or another kind of JWE', async () => {
    expect(await refusalOf(unseal(null as never))).toContain('the text from seal, but got null');
    expect(await refusalOf(unseal(text.padEnd(22 * MIB, 'A')))).toContain('longer than any');
    expect(await refusalOf(unseal(await forge('1', { ifc: 2 })))).toContain('newer format');
    for (const header of [
      { ifc: undefined },
      { zip: 'DEF' },
      { enc: 'A128CBC-HS256' },
      { alg: 'A256KW' },
    ]) {
      expect(await refusalOf(unseal(await forge('1', header)))).toContain('damaged');
    }
  });

  test.each([
    's3cret',
    '[]',
    '["undefined",1]',
    '["number","1"]',
    '["bigint",""]',
    '["date","s3cret"]',
    '["bytes","a b"]',
    '["map",1]',
    '["bare",["array"]]',
    '["lost","size"]',
    '["labeled","hr",false,"s3cret"]',
    '["labeled","ifc1[hr]",null,"s3cret"]',
    '["labeled","ifc1[hr]",false]',
    '["labeled","ifc1[hr]",false,["lost","constructor"]]',
    '["labeled","ifc1[hr]",false,["failure","fatal","s3cret",null,[],null,1]]',
    '["labeled","ifc1[hr]",false,["failure","user","s3cret",null,[1],null,1]]',
    `${'["array",'.repeat(504)}1${']'.repeat(504)}`,
    Buffer.from([0x22, 0xff, 0x22]),
  ])('contents that seal did not write (%#)', async (contents) => {
    expect(await refusalOf(unseal(await forge(contents)))).toContain('did not write its contents');
  });
});

test('fuzzed contents are refused clearly, or give a value that can be sealed again', async () => {
  const tokens = Object.values(fixtures).map(
    ({ json }) => json.match(/"(?:[^"\\]|\\.)*"|[\w.-]+|./g) ?? [],
  );
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(2),
    fc.array(fc.constantFrom(...tokens.flat()), { maxLength: 2 }),
  );
  const seen = { accepted: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...tokens),
      fc.array(edit, { minLength: 1, maxLength: 2 }),
      async (original, edits) => {
        const edited = [...original];
        for (const [at, count, items] of edits) edited.splice(at % edited.length, count, ...items);
        const attempt = unseal(await forge(edited.join('')));
        const isAccepted = await attempt.then(
          () => true,
          () => false,
        );
        seen[isAccepted ? 'accepted' : 'refused']++;
        if (isAccepted) await unseal(await seal(label(tag('hr'), await attempt)));
        else expect(await refusalOf(attempt)).toContain('did not write its contents');
      },
    ),
    { seed: 1, numRuns: 800 },
  );
  expect(Math.min(seen.accepted, seen.refused)).toBeGreaterThan(30);
});
