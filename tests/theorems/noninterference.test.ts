// Noninterference by itself, with no model to compare with. The mutation suite checks that this
// catches each of the known bad designs.
import { expect, test } from 'vitest';
import { RELEASES } from '../../evidence/programs/generator.js';
import { withTags } from '../../evidence/programs/implementation.js';
import { interference } from '../../evidence/programs/observation.js';
import { allPrograms, randomProgram } from '../../evidence/programs/program.js';
import { executeAll, load } from '../../evidence/programs/world.js';

test('no observer tells runs apart that differ only in secrets', async () => {
  const random = Array.from(
    { length: 3000 },
    (_, seed) => randomProgram(seed, { without: RELEASES }).code,
  );
  // Each small program, after a secret has chosen what to read, or whether to fail.
  const openings = [
    'unlabel(xA).bind((n) => (odd(n) ? unlabel(xB) : LIO.of(n)))',
    'unlabel(xA).map(boom)',
  ];
  const small = [...allPrograms('lio labeled num', 2, ['catch', 'toLabeled'])].flatMap(({ code }) =>
    openings.map((opening) => code.replaceAll('unlabel(xA)', opening)),
  );
  for (const code of [...small, ...random]) {
    expect(
      interference(await executeAll(code, load(code), withTags)),
      `Noninterference fails: ${code}`,
    ).toBeUndefined();
  }
});
