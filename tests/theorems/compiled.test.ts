import { expect, test } from 'vitest';
import { compileMany, describeShares } from '../../evidence/programs/evidence.js';
import { randomProgram } from '../../evidence/programs/program.js';
import { verdicts } from '../../evidence/programs/theorems.js';

test('2,000 programs that compile never trip the monitor, and are noninterfering without it', async () => {
  const shares = await compileMany(2000);
  console.log(describeShares(shares));
  expect(shares.compiled / shares.generated).toBeGreaterThan(0.3);
  expect(shares.readAndWrote / shares.compiled).toBeGreaterThan(0.2);
});

const sample = Array.from({ length: 1000 }, (_, seed) => randomProgram(seed));

test('every generated program compiles once all its labels are Public', async () => {
  const compiles = await verdicts('7', sample, false);
  expect(sample.filter((_, index) => !compiles[index])).toEqual([]);
});

test.each(['5.9', '6.0'] as const)(
  'TypeScript %s gives the verdicts that 7 gives',
  async (compiler) => {
    const [theirs, ours] = await Promise.all([verdicts(compiler, sample), verdicts('7', sample)]);
    expect(ours).toContain(false);
    expect(sample.filter((_, index) => theirs[index] !== ours[index])).toEqual([]);
  },
);
