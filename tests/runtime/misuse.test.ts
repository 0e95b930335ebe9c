// Calls that the types refuse, as plain JavaScript would make them.
import {
  declassify,
  Fac,
  facet,
  label,
  LIO,
  LIOError,
  newRef,
  Public,
  read,
  readRef,
  toLabeled,
  unlabel,
  write,
} from 'typed-ifc';
import {
  evaluate,
  privilege,
  project,
  run,
  runSync,
  service,
  sink,
  source,
} from 'typed-ifc/trusted';
import { describe, expect, test, vi } from 'vitest';
import { dump, hr, SECRET, thrownBy } from './support.js';

const secret = label(hr, SECRET);
const js = (value: unknown) => value as never;
const inProgram = (f: (text: string) => unknown) => () =>
  runSync(unlabel(secret).bind(f as () => LIO<'hr', unknown>), { observer: hr });

test.each<[string, () => unknown, RegExp]>([
  [
    'a string for a label',
    () => label(js(SECRET), 1),
    /expected a label, such as tag\('hr'\), but got string/,
  ],
  ['a look-alike label', () => label(js({ tags: [SECRET] }), 1), /expected a label/],
  ['an heir of a label', () => label(js(Object.create(hr)), 1), /expected a label/],
  ['a proxy of a labeled value', () => unlabel(new Proxy(secret, {})), /expected a labeled value/],
  ['a plain value for unlabel', () => unlabel(js(SECRET)), /expected a labeled value/],
  ['a function for a sink', () => write(js(String), SECRET), /expected a Sink, from sink\(\)/],
  ['a source for a sink', () => write(js(source(hr, String)), SECRET), /expected a Sink/],
  [
    'a sink for a privilege',
    () => declassify(js(sink(hr, String)), secret, Public),
    /expected a Privilege/,
  ],
  ['a look-alike reference', () => readRef(js({ value: SECRET })), /expected a Ref, from newRef/],
  ['a value for a callback', () => LIO.of(1).bind(js(SECRET)), /expected a function/],
  ['a value for a facet', () => facet(hr, js(SECRET), Fac.of(1)), /expected a Fac, such as Fac.of/],
  ['a value for a program', () => runSync(js(SECRET)), /expected an LIO/],
  ['a program for a list', () => LIO.all(js(LIO.of(SECRET))), /expected an array/],
  ['a hole in a list', () => LIO.all(js(Array(1))), /expected an LIO/],
  [
    'yield without a star',
    inProgram((text) =>
      LIO.gen(function* () {
        yield js(LIO.of(text));
      }),
    ),
    /yield\* before an LIO, not yield/,
  ],
  [
    'an async generator',
    inProgram((text) =>
      LIO.gen(
        js(async function* () {
          yield await Promise.resolve(text);
        }),
      ),
    ),
    /not async/,
  ],
  ['a plain function for gen', inProgram((text) => LIO.gen(js(() => text))), /function\*/],
  [
    'an async source under runSync',
    () => runSync(toLabeled(hr, read(source(hr, () => Promise.resolve(SECRET))))),
    /async source.*use run/,
  ],
  ['a label for options', () => runSync(LIO.of(1), js(hr)), /expected options \{ observer/],
  [
    'a misspelt option',
    () => runSync(LIO.of(1), js({ clearence: hr })),
    /unknown option clearence; use .*clearance/,
  ],
  [
    'a misspelt reply label',
    () => service(Public, String, js({ return: hr })),
    /unknown option return/,
  ],
  [
    'a missing reply label',
    () => service(Public, String, { returns: undefined }),
    /expected a label/,
  ],
  ['a missing clearance', () => runSync(LIO.of(1), { clearance: undefined }), /expected a label/],
  ['a string for monitor', () => runSync(LIO.of(1), js({ monitor: '' })), /true or false/],
  [
    'a controller for a signal',
    () => runSync(LIO.of(1), js({ signal: new AbortController() })),
    /expected an AbortSignal/,
  ],
  [
    'a look-alike signal',
    () => runSync(LIO.of(1), js({ signal: { aborted: false } })),
    /expected an AbortSignal/,
  ],
  [
    'a value for the audit hook',
    () => runSync(LIO.of(1), js({ audit: true })),
    /expected a function/,
  ],
  ['making an error', () => Reflect.construct(LIOError, [{}, {}]) as unknown, /use LIO.throw/],
])('%s gets an error that says what to do, and holds no secret', (_, misuse, advice) => {
  const error = thrownBy(misuse);
  expect(error.message).toMatch(advice);
  expect(dump(error)).not.toContain(SECRET);
});

// The interpreter checks each of these callbacks in a place of its own.
describe.each<[string, (f: never) => unknown]>([
  ['bind on one step', (f) => unlabel(secret).bind(f)],
  ['bind on any other program', (f) => LIO.of(1).bind(f)],
  ['catch', (f) => LIO.throw('failed').catch(f)],
  ['finally', (f) => LIO.of(1).finally(f)],
])('a callback of %s', (_, program) => {
  test.each([
    ['no LIO', () => SECRET, /expected an LIO, such as LIO.of/],
    ['a promise', () => Promise.resolve(SECRET), /a promise; do async work in a source/],
  ])('that gives %s gets an error that says what to do, and holds no secret', (_, f, advice) => {
    const error = thrownBy(inProgram(() => program(js(f))));
    expect(error.message).toMatch(advice);
    expect(dump(error)).not.toContain(SECRET);
  });
});

test('run and evaluate reject, and do not throw', async () => {
  await expect(run(js(1))).rejects.toThrow(/expected an LIO/);
  await expect(evaluate(LIO.of(1), { start: undefined })).rejects.toThrow(/expected a label/);
});

test('a value from a second copy of the package is named as such', async () => {
  vi.resetModules();
  const copy = await import('typed-ifc');
  const uses = [
    () => label(copy.tag('hr'), 1),
    () => unlabel(copy.label(copy.Public, SECRET)),
    () => runSync(copy.LIO.of(1)),
    () => project(hr, copy.Fac.of(1)),
    () =>
      runSync(
        LIO.gen(function* () {
          yield* copy.LIO.of(1);
        }),
      ),
  ];
  for (const use of uses) expect(use).toThrow(/second copy of typed-ifc; run npm dedupe/);
});

describe.each([
  ['[Labeled]', secret],
  ['[LIO]', LIO.of(SECRET)],
  ['[Fac]', facet(hr, Fac.of(SECRET), Fac.of(''))],
  ['[Ref]', runSync(newRef(hr, SECRET))],
  ['[Source]', source(hr, () => SECRET)],
  ['[Sink]', sink(hr, String)],
  ['[Service]', service(hr, String)],
  ['[Privilege]', privilege(hr)],
] as [string, { toString(): string }][])('%s', (placeholder, value) => {
  test('prints as a placeholder', () => {
    expect([String(value), JSON.parse(JSON.stringify(value)), dump(value)]).toEqual(
      Array(3).fill(placeholder),
    );
    expect(dump(structuredClone(value))).toBe('{}');
  });

  test('has no property, and no way to its class', () => {
    const prototype = Object.getPrototypeOf(value) as object;
    expect([Reflect.ownKeys(value), value.constructor, Object.isFrozen(prototype)]).toEqual([
      [],
      Object,
      true,
    ]);
  });
});
