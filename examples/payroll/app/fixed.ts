import { LIO, read, toLabeled, write } from 'typed-ifc';
import { hr, log, payslips, staff } from '../policy.js';
import { total } from './total.js';

const pay = LIO.gen(function* () {
  const all = yield* read(staff);
  for (const { id, salary } of all) yield* write(payslips, `${id} ${salary}`);
  yield* write(payslips, `total ${total(all)}`);
});

// `toLabeled` confines what `pay` reads, and whether it fails, so the log may be written after it.
export default LIO.gen(function* () {
  yield* write(log, 'payroll started');
  const outcome = yield* toLabeled(hr, pay);
  yield* write(log, 'payroll ended');
  return outcome;
});
