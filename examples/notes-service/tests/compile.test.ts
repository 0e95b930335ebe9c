import { describe, expect, test } from 'vitest';
import { compile } from './support/compile.js';

const USES = {
  'logging it': 'write(services.log, { value })',
  'returning it in a response': 'answer({ status: 200, body: { value } })',
  'putting it in the message of a 400': 'answer(refusal(400, `bad hash ${value}`))',
  'throwing it with LIO.throw': 'LIO.throw(value)',
  'putting it in the message of a thrown Error': 'LIO.throw(new Error(`bad hash ${value}`))',
  'putting it in the context of a failure': 'LIO.throw("failed").withContext(value)',
};

// The program runs as in main.ts.
const snippet = (label: string, use: string): string => `
  import { call, LIO, unlabel, write, type Labeled, type Public, type Service } from 'typed-ifc';
  import { run } from 'typed-ifc/trusted';
  import { answer } from './app/answer.js';
  import { refusal } from './app/reply.js';
  import type { Admission, Services } from './policy.js';
  declare const services: Services;
  declare const { observer, clearance }: Admission;
  declare const lookUp: Service<Public, string, Labeled<${label}, string>>;
  const program = call(lookUp, 'user-a').bind(unlabel).bind((value) => ${use});
  await run(program, { observer, clearance });
`;

const leak = (use: string): string => snippet(`'hash'`, use);
const twin = (use: string): string => snippet('Public', use);
const real = (use: string): string => twin(use).replace('call(lookUp', 'call(services.hashOf');

const errorsOf = compile(Object.values(USES).flatMap((use) => [leak(use), twin(use), real(use)]));
const HASH_LEAK = /Leak<"hash", "may not flow to"/;

describe.each(Object.entries(USES))('given a value, %s', (_, use) => {
  test('does not compile if its label is hash', () => {
    expect(errorsOf(leak(use)).join('\n')).toMatch(HASH_LEAK);
  });

  test('compiles if its label is Public', () => {
    expect(errorsOf(twin(use))).toEqual([]);
  });

  test('does not compile if it is the hash that the policy gives', () => {
    expect(errorsOf(real(use)).join('\n')).toMatch(HASH_LEAK);
  });
});
