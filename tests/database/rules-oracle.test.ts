import { expect, test } from 'vitest';
import { missingFrom } from '../../evidence/database/rules/expected.js';
import { RulesLaboratory } from '../../evidence/database/rules/laboratory.js';
import { onPglite } from '../../evidence/database/rules/stage.js';
import { emptyPglite } from './empty.js';

test('under generated policies, the guard agrees with a model and tells nothing of hidden cells', async () => {
  const pglite = await emptyPglite();
  const laboratory = new RulesLaboratory(onPglite(pglite));
  await laboratory.create();
  const tally = await laboratory.run(12, 17).finally(() => pglite.close());
  expect(missingFrom(tally)).toEqual([]);
});
