import { expect, test } from 'vitest';
import { missingFrom } from '../../evidence/database/rules/expected.js';
import { RulesLaboratory } from '../../evidence/database/rules/laboratory.js';
import { onServer } from '../../evidence/database/rules/stage.js';
import { freshDatabase } from '../../evidence/database/server.js';

test('under generated policies, the guard agrees with a model and tells nothing of hidden cells', async () => {
  const pool = await freshDatabase('rules_oracle', 1);
  const client = await pool.connect();
  const laboratory = new RulesLaboratory(onServer(client));
  await laboratory.create();
  const tally = await laboratory.run(22, 24).finally(() => {
    client.release();
    return pool.end();
  });
  expect(missingFrom(tally)).toEqual([]);
});
