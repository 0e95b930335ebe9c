import fc from 'fast-check';
import { anyOf, dynamic, flowsTo, join, principal, Public, tag } from 'typed-ifc';
import { decodeLabel, encodeLabel } from 'typed-ifc/trusted';
import { expect, test } from 'vitest';
import { range, same } from './support.js';
import { readFileSync } from 'node:fs';

type Name = string | [string, string | number];

// Users have stored these. They must never change.
const fixtures = JSON.parse(
  readFileSync(new URL('../fixtures/labels-ifc1.json', import.meta.url), 'utf8'),
) as { text: string; clauses: Name[][] }[];

const named = (name: Name) =>
  dynamic(
    typeof name === 'string'
      ? tag<never>(name as never)
      : principal<never>(name[0] as never, name[1]),
  );

test.each(fixtures)('$text is written and read as pinned', ({ text, clauses }) => {
  const l = join(...clauses.map((clause) => anyOf(...clause.map(named))));
  expect(encodeLabel(l)).toBe(text);
  expect(same(decodeLabel(text), l)).toBe(true);
});

test.each([
  '',
  ' ',
  'hr',
  'Public',
  'ifc1',
  'ifc1[',
  'ifc0[]',
  'ifc01[]',
  'IFC1[]',
  'ifc1[]\n',
  '\ufeffifc1[]',
  'ifc1[ ]',
  'ifc1[&]',
  'ifc1[()]',
  'ifc1[(a)]',
  'ifc1[a|b]',
  'ifc1[b&a]',
  'ifc1[a&a]',
  'ifc1[a&(a|b)]',
  'ifc1[%0061]',
  'ifc1[%00E9]',
  'ifc1[%zzzz]',
  'ifc1[é]',
  'ifc1[user:]',
  'ifc1[:dynamic]',
  'ifc1[a:b:c]',
  'ifc1[a%003ab]',
])('%j is malformed', (text) => {
  expect(() => decodeLabel(text)).toThrow(/malformed/);
});

test('a newer, oversized or missing label is refused by name', () => {
  expect(() => decodeLabel('ifc2[]')).toThrow(/newer format; upgrade/);
  expect(() => decodeLabel('ifc10[a]')).toThrow(/newer format/);
  expect(() => decodeLabel(`ifc1[${'a'.repeat(2_000_000)}]`)).toThrow(/at most 2,000,000/);
  expect(() => decodeLabel(`ifc1[${'(a|b)&'.repeat(10_001)}]`)).toThrow(/10,000 anyOf groups/);
  expect(() => decodeLabel(null as never)).toThrow(/expected the text from encodeLabel/);
});

test('a label that could not be read back is not written', () => {
  expect(() => encodeLabel(principal('user', 'a'.repeat(2_000_000)))).toThrow(/at most/);
});

test('no truncation of a stored label is accepted', () => {
  for (const { text } of fixtures) {
    for (const end of range(text.length)) expect(() => decodeLabel(text.slice(0, end))).toThrow();
  }
});

test('the decoder accepts exactly what the encoder writes', () => {
  const piece = fc.constantFrom(
    'a',
    'b',
    ':',
    '&',
    '|',
    '(',
    ')',
    '%',
    '%0020',
    '[',
    ']',
    '(a|b)',
    '\0',
  );
  const pieces = fc.string({ unit: piece, maxLength: 6 });
  const edited = fc
    .tuple(fc.constantFrom(...fixtures), fc.nat(30), fc.nat(3), pieces)
    .map(([{ text }, at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut));
  let accepted = 0;
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string({ unit: 'binary' }),
        pieces.map((body) => `ifc1[${body}]`),
        edited,
      ),
      (text) => {
        let decoded;
        try {
          decoded = decodeLabel(text);
        } catch (error) {
          expect(String(error)).toMatch(/^TypeError: typed-ifc: /);
          return;
        }
        accepted++;
        expect(encodeLabel(decoded)).toBe(text);
        expect(flowsTo(decoded, Public)).toBe(text === 'ifc1[]');
      },
    ),
    { seed: 3, numRuns: 20_000 },
  );
  expect(accepted).toBeGreaterThan(500);
});
