import { expect, test } from 'vitest';
import { Laboratory } from '../../evidence/database/evidence.js';
import { freshDatabase } from '../../evidence/database/server.js';

test('2,000 generated statements tell nothing of hidden cells, and agree with row-level security', async () => {
  const pool = await freshDatabase('generated', 1);
  const client = await pool.connect();
  const laboratory = new Laboratory(client);
  await laboratory.create();
  const tally = await laboratory.run(0, 2000).finally(() => {
    client.release();
    return pool.end();
  });
  // A guard that refused everything, or a generator that found nothing, would pass too.
  for (const kind of ['selects', 'views', 'writes']) {
    expect(tally[`${kind} with rows`]).toBeGreaterThan(100);
    expect(tally[`${kind} refused`]).toBeGreaterThan(50);
  }
  expect(tally['comparisons with row-level security']).toBeGreaterThan(1000);
  expect(tally['labels that match their cell’s']).toBeGreaterThan(1000);
});
