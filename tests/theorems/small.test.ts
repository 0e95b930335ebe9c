import { expect, test } from 'vitest';
import { allPrograms } from '../../evidence/programs/program.js';
import {
  checkInterpreted,
  checkStaticSoundness,
  checkTransparency,
  verdicts,
} from '../../evidence/programs/theorems.js';

const CORE = ['bind', 'catch', 'throw', 'toLabeled'];

test('every program of up to two of the paper’s compound forms satisfies the theorems', async () => {
  const programs = (['lio void', 'lio num', 'lio labeled num'] as const).flatMap((type) => [
    ...allPrograms(type, 2, CORE),
  ]);
  expect(new Set(programs.map(({ code }) => code)).size).toBe(6494);
  const compiles = await verdicts('7', programs);
  for (const [turn, program] of programs.entries()) {
    await checkInterpreted(program, turn);
    if (compiles[turn]) await checkStaticSoundness(program);
  }
});

test('every writing program with at most one compound form of any kind does', async () => {
  const programs = [...allPrograms('lio void', 1)];
  expect(programs).toHaveLength(21_348);
  for (const [turn, program] of programs.entries()) await checkInterpreted(program, turn);
});

test('every faceted value of up to two compound forms does', async () => {
  const programs = [...allPrograms('fac', 2)];
  expect(programs).toHaveLength(7736);
  for (const [turn, program] of programs.entries()) {
    await checkInterpreted(program, turn, true);
    // `Fac.toLabeled` picks one observer's view on purpose.
    if (!program.used.has('Fac.toLabeled')) await checkTransparency(program);
  }
});
