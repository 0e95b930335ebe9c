import { expect, test } from 'vitest';
import { runManyFaceted } from '../../evidence/programs/evidence.js';

test('under runFaceted, 1,500 programs are noninterfering, and the secure ones are transparent', async () => {
  const applied = await runManyFaceted(1500);
  expect(applied.get('monitor')).toBeGreaterThan(200);
  expect(applied.get('views')).toBeGreaterThan(400);
});
